"""Replacing an output folder's files in one step, so that a kill or a full disk leaves the old ones whole.

New files are written to a subfolder. One rename then marks them complete, and they move into place. A move
that was cut short is finished by the next program that opens the folder. Other files in it are left alone.
"""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from bayesspread.errors import InputError
from bayesspread.kernels.jit import cache_folder

STAGING, COMPLETE, MANIFEST = "unfinished-run", ".complete-run", ".files"


def _lock(folder: Path) -> FileLock:
    name = hashlib.sha256(bytes(folder.resolve())).hexdigest()[:16]
    return FileLock(cache_folder() / "locks" / f"{name}.lock")


def require_writable(folder: Path) -> None:
    """Fail now, and not after the sampling. It creates nothing."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{folder} cannot be the output folder: {nearest} is a file.")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None


def _files_in(folder: Path) -> list[Path]:
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())


def _manifest(folder: Path) -> set[str]:
    path = folder / MANIFEST
    return set(path.read_text(encoding="utf-8", errors="replace").splitlines()) if path.is_file() else set()


def _move_into_place(folder: Path) -> None:
    complete = folder / COMPLETE
    if (complete / MANIFEST).is_file():
        for stale in _manifest(folder) - _manifest(complete):
            if (folder / stale).resolve().is_relative_to(folder.resolve()) and (folder / stale).is_file():
                (folder / stale).unlink()
    for name in _files_in(complete):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (complete / name).replace(folder / name)
    shutil.rmtree(complete)


def finish_interrupted(folder: Path) -> None:
    if (folder / COMPLETE).is_dir():
        with _lock(folder), suppress(FileNotFoundError, PermissionError):
            _move_into_place(folder)


@contextmanager
def rewriting(folder: Path, keep_on_failure: str | None = None) -> Iterator[Path]:
    """Yield a folder whose files take the place of those that the last call wrote, if the block succeeds."""
    require_writable(folder)
    finish_interrupted(folder)
    staging = folder / STAGING
    with _lock(folder):
        try:
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir(parents=True)
            yield staging
            names = "".join(f"{name.as_posix()}\n" for name in _files_in(staging))
            (staging / MANIFEST).write_text(names, encoding="utf-8")
            staging.replace(folder / COMPLETE)
        except BaseException as error:
            kept = bool(keep_on_failure) and (staging / str(keep_on_failure)).is_file()
            if not kept:
                shutil.rmtree(staging, ignore_errors=True)
            if not isinstance(error, OSError):
                raise
            rescue = f" The draws are safe: `bayesspread report {staging}` finishes the run." * kept
            raise InputError(
                f"{folder} cannot be written: {error.strerror}. What it held is unchanged.{rescue}"
            ) from None
        try:
            _move_into_place(folder)
        except KeyboardInterrupt:
            _move_into_place(folder)
            raise
