"""Writing files whole or not at all, and keeping users' text from becoming a spreadsheet formula."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the columns of `table`, without its index."""
    safe = table.copy()
    for name in table.select_dtypes(include=["object", "string", "category"]):
        safe[name] = table[name].map({cell: _as_text(cell) for cell in table[name].unique()})
    with replacing(path) as scratch:
        safe.rename(columns=_as_text).to_csv(scratch, index=False, float_format="%.12g", lineterminator="\n")
