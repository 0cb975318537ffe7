"""The list, in an output folder, of the files that commands wrote there and of what each then held."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bayesspread.workflow.folders import kinds

LEDGER = ".files"
_HEADING = "# What bayesspread wrote here, and may replace while it is unchanged: kind, SHA-256, name"
# Release 0.1.0 listed bare names. One of them tells the kind.
_BARE_NAME = re.compile(r"(tables/|figures/|truth/)?[^/\t]+\.(csv|png|pdf|nc|json|html|toml|txt)")
_KIND_BY_NAME = {
    kinds.DRAWS: kinds.RUN,
    "job.json": kinds.RUN,
    "comparison.csv": kinds.COMPARISON,
    "jobs.csv": kinds.BATCH,
    "truth/parameters.csv": kinds.SIMULATION,
    "tables/ranks.csv": kinds.CALIBRATION,
}
# It wrote its list last, so a later file was edited. Copying a folder can shift the times by this much.
_SECONDS_TO_COPY = 60


class Entry(NamedTuple):
    kind: str
    digest: str


def lies_in(folder: Path, name: str) -> bool:
    """Whether the name leads into the folder, and through no link."""
    path = folder.resolve() / name
    return "\0" not in name and path.is_relative_to(folder.resolve()) and path.resolve() == path


def digest_of(folder: Path, name: str) -> str | None:
    """None for all but a plain file within the folder."""
    if not (lies_in(folder, name) and (folder / name).is_file()):
        return None
    with (folder / name).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def names_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _of_bare_names(folder: Path, names: list[str]) -> dict[str, Entry] | None:
    kind = next((kind for name, kind in _KIND_BY_NAME.items() if name in names), None)
    if kind is None or not all(map(_BARE_NAME.fullmatch, names)):
        return None
    latest = (folder / LEDGER).stat().st_mtime + _SECONDS_TO_COPY

    def digest(name: str) -> str:
        found = digest_of(folder, name)
        return found if found and (folder / name).stat().st_mtime <= latest else ""

    return {name: Entry(kind.name, digest(name)) for name in names}


def read_ledger(folder: Path) -> dict[str, Entry] | None:
    """By name. It is empty where there is no list, and None where something else has the list's name."""
    path = folder / LEDGER
    if not path.exists(follow_symlinks=False):
        return {}
    if path.is_symlink() or not path.is_file():
        return None
    lines = path.read_text(encoding="utf-8", errors="surrogateescape").removesuffix("\n").split("\n")
    if lines[0] != _HEADING:
        return _of_bare_names(folder, lines)
    rows = [line.split("\t", 2) for line in lines[1:]]
    return {row[2]: Entry(*row[:2]) for row in rows} if all(len(row) == 3 for row in rows) else None


def write_ledger(entries: Mapping[str, Entry], folder: Path) -> None:
    lines = [_HEADING, *("\t".join([*entries[name], name]) for name in sorted(entries))]
    (folder / LEDGER).write_text("\n".join(lines) + "\n", encoding="utf-8", errors="surrogateescape")
