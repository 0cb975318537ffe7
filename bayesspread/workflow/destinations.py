"""Output folders that a command comes back to: whose they are, and what they hold already."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesspread.data import Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Problem
from bayesspread.files import replacing
from bayesspread.results.format_1 import abridged
from bayesspread.workflow.folder import require_writable

_MARKS = {"run": "fit.nc", "comparison": "comparison.csv", "calibration": "design.json", "batch": "jobs.csv"}


def require_free(folder: Path, kind: str) -> None:
    """The folder must be writable, and hold no results but those of this kind."""
    require_writable(folder)
    for other, mark in _MARKS.items():
        if other != kind and (folder / mark).exists():
            raise InputError(f"{folder} holds a {other}; write the {kind} to another folder.")


def fingerprint(problem: Problem, data: Mapping[str, Panel]) -> str:
    """It changes with any key, default in force or value in `data`, and not with the place of a file."""
    # Abridged, so that the folders of earlier releases keep their fingerprints while their defaults hold.
    table = abridged(problem)
    table["data"].pop("files")
    digest = hashlib.sha256(json.dumps(table, sort_keys=True, default=str).encode())
    for role, panel in sorted(data.items()):
        digest.update(f"{role}{panel.values.to_csv()}".encode())
        if panel.forecasts is not None:
            digest.update(panel.forecasts.to_csv(index=False).encode())
    return digest.hexdigest()[:24]


def write_json(content: Mapping[str, Any], path: Path) -> None:
    try:
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def read_json(path: Path) -> dict[str, Any]:
    """A file that is missing or damaged is empty, so that its work is done again."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
