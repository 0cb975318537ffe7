"""Keeping one command from writing over the results of another."""

from pathlib import Path

from bayesspread.errors import InputError
from bayesspread.workflow.folder import require_writable

_MARKS = {"run": "fit.nc", "comparison": "comparison.csv", "calibration": "design.json", "batch": "jobs.csv"}


def require_free(folder: Path, kind: str) -> None:
    """The folder must be writable, and hold no results but those of this kind."""
    require_writable(folder)
    for other, mark in _MARKS.items():
        if other != kind and (folder / mark).exists():
            raise InputError(f"{folder} holds a {other}; write the {kind} to another folder.")
