"""The kinds of result that a folder can hold, and the names that each takes."""

import re
from pathlib import Path
from typing import NamedTuple

from bayesspread.files import read_json

DRAWS, DESIGN = "fit.nc", "design.json"
DESIGN_KEYS = ("specification", "truth", "method", "seed")


class Kind(NamedTuple):
    name: str
    files: tuple[str, ...] = ()
    """Those that are known before the work is done."""
    subfolders: tuple[str, ...] = ()
    """Where the names depend on the result."""


RUN = Kind("run", (DRAWS, "summary.json", "report.html", "tables/parameters.csv"), ("tables", "figures"))
SIMULATION = Kind("simulation", ("spec.toml", "README.txt", "truth/parameters.csv"))
COMPARISON = Kind(
    "comparison",
    ("comparison.csv", "report.html", "tables/pointwise.csv", "tables/default_probability.csv"),
    ("figures",),
)
CALIBRATION = Kind(
    "calibration", ("summary.json", "report.html", "tables/coverage.csv", "tables/ranks.csv"), ("figures",)
)
BACKTEST = Kind("backtest", ("summary.json", "report.html", "tables/backtest.csv"), ("tables", "figures"))
BATCH = Kind("batch", ("jobs.csv", "index.html"))
CURVES = Kind("report on curves", ("report.html", "bonds.csv", "parameters.csv"), ("figures",))
COPY = Kind("clean copy")
"""Each stands alone: it may go into any folder, and replaces only the one of its own name."""

# Data may stay beside a result that was made from them.
DATA = {SIMULATION.name, COPY.name}
IN_SUBFOLDER = re.compile(r"tables/\w+\.csv|figures/\w+\.(png|pdf|svg)", re.IGNORECASE)


def holds_design(folder: Path) -> bool:
    """A calibration knows its design by its contents, as it writes that long before its result."""
    return set(read_json(folder / DESIGN)) == set(DESIGN_KEYS)


def unlisted_kinds(folder: Path) -> set[str]:
    """Those that show without a list."""
    signs = {RUN.name: (folder / DRAWS).is_file(), CALIBRATION.name: holds_design(folder)}
    return {name for name, shows in signs.items() if shows}
