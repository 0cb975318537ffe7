"""Writing files whole or not at all, and saying why the machine would not let us."""

import errno
import json
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bayesspread.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# On Windows a virus scanner or an indexer holds a new file for a moment.
PAUSES = (0.05, 0.15, 0.4)
_FULL = (errno.ENOSPC, errno.EDQUOT)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Stamp(NamedTuple):
    """Tells one file in one state from all others, under whichever name or link it is reached."""

    device: int
    inode: int
    size: int
    modified: int


def stamps_of(sources: Iterable[Any]) -> frozenset[Stamp]:
    """Of the files among `sources`, and in the lists among them."""
    stamps: set[Stamp] = set()
    for source in sources:
        if isinstance(source, list | tuple):
            stamps |= stamps_of(source)
        elif isinstance(source, str | os.PathLike):
            with suppress(OSError, ValueError):
                status = Path(source).stat()
                stamps.add(Stamp(status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns))
    return frozenset(stamps)


def cause_of(error: OSError) -> str:
    """What went wrong and what to do, to follow a colon."""
    reason = (error.strerror or str(error)).rstrip(".")
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in _FULL:
        return (
            f"{place}{reason}. Make room on the disk of the output, of the temporary folder (TMPDIR) or of "
            "the compiled code (BAYESSPREAD_CACHE, and PyTensor's base_compiledir)."
        )
    if isinstance(error, PermissionError):
        return f"{place}{reason}. Close it if another program has it open, or check its permissions."
    return f"{place}{reason}."


def machine_fault(error: BaseException) -> str | None:
    """The message for an error that is the machine's fault, and None for one that is the program's."""
    if isinstance(error, OSError):
        return cause_of(error)
    if isinstance(error, MemoryError):
        return "the memory ran out. Close other programs, or take fewer draws or dates."
    # The compilers wrap a full disk in errors of their own, or only quote it.
    for number in _FULL:
        if os.strerror(number) in str(error):
            return cause_of(OSError(number, os.strerror(number)))
    inner = error.__cause__ or error.__context__
    return cause_of(inner) if isinstance(inner, OSError) and inner.errno in _FULL else None


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """A fault of the machine within the block is told as a failure to write `path`."""
    try:
        yield
    except OSError as error:
        cause = cause_of(error).removeprefix(f"{path}: ")
        raise InputError(f"{path} cannot be written: {cause}") from None


def require_replaceable(output: Path, inputs: Iterable[Any]) -> None:
    """A file that the user names as the output may be overwritten, unless it is an input too."""
    if output.is_dir():
        raise InputError(f"{output} is a folder; name a CSV file.")
    if stamps_of([output]) & stamps_of(inputs):
        raise InputError(f"{output} is an input; write to another file.")


def move(source: Path, target: Path) -> None:
    for pause in PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        move(scratch, path)
    except OSError as error:
        if error.errno:
            error.filename = str(path)  # the scratch name would mean nothing to the user
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_json(content: Mapping[str, Any], path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    """A file that is missing or damaged is empty, so that its work is done again."""
    try:
        content = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}


def _as_text(cell: object) -> object:
    """Users' text must not become a spreadsheet formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Write the columns of `table`, without its index."""
    safe = table.copy()
    for name in table.select_dtypes(include=["object", "string", "category"]):
        safe[name] = table[name].map({cell: _as_text(cell) for cell in table[name].unique()})
    with replacing(path) as scratch:
        safe.rename(columns=_as_text).to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n")
