"""What the five replications share: fits that are kept, and a table beside the paper's figures."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import bayesspread as bs

Row = tuple[str, ...]


def fitted(folder: Path, model: bs.Model, method: str, **tables: Any) -> bs.Fit:
    """The run in the folder if there is one, so that a replication goes on where it stopped."""
    if not (folder / "fit.nc").exists():
        model.fit(method=method, seed=1, **tables).save(folder)
    fit = bs.load(folder)
    if not fit.converged:
        print(f"{folder} did not converge: see its report.", file=sys.stderr)
    return fit


def row_of(fit: bs.Fit, table: str, **keys: Any) -> pd.Series:
    rows = fit.table(table)
    (label,) = rows.index[(rows[list(keys)] == pd.Series(keys)).all(axis=1)]
    return rows.loc[label]


def number(value: float, digits: int = 2) -> str:
    return f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")


def band(row: pd.Series, digits: int = 2, scale: float = 1.0) -> str:
    median, lower, upper = (number(scale * row[name], digits) for name in ("median", "lower", "upper"))
    return f"{median} ({lower} to {upper})"


def run(replicate: Callable[[Path, Path], Iterable[Row]]) -> None:
    """Print the rows as a Markdown table, of which the first is the head."""
    if len(sys.argv) != 3:
        sys.exit(f"python {sys.argv[0]} DATA_FOLDER OUTPUT_FOLDER")
    head, *rows = replicate(*map(Path, sys.argv[1:]))
    for row in (head, ("---", *["--:"] * (len(head) - 1)), *rows):
        print(f"| {' | '.join(row)} |")
