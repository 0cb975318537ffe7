"""Telling whether a folder holds the very work that is asked for."""

import hashlib
import json
from collections.abc import Mapping

from bayesspread.data import Panel
from bayesspread.families.frame.problem import Problem
from bayesspread.results.format_1 import abridged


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
