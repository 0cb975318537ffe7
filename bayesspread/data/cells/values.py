"""The numbers of a table's columns, under one decimal mark."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from bayesspread.data.cells.grid import EMPTY, MISSING, NUMBER, Grid
from bayesspread.data.cells.numerals import decimal_mark, numeral
from bayesspread.data.settings import DataSettings
from bayesspread.data.wording import quoted
from bayesspread.errors import InputError

MARK_WORDS = {".": "decimal point", ",": "decimal comma"}


@dataclass
class Numbers:
    """A column as written. `fault` describes its first cell that is no number."""

    values: np.ndarray
    in_percent: np.ndarray
    flags: list[str] = field(default_factory=list)
    missing_marks: set[str] = field(default_factory=set)
    fault: str | None = None


def find_decimal_mark(grid: Grid, cells: Iterable[object], settings: DataSettings, thousands: bool) -> str:
    """`thousands` says whether values of a thousand or more are to be expected."""
    if settings.decimal:
        return settings.decimal
    mark, doubtful = decimal_mark(cell for cell in dict.fromkeys(cells) if isinstance(cell, str))
    if doubtful and thousands and not (mark == "." and grid.separator == ","):
        raise InputError(
            f"{grid.source}: {quoted(doubtful)} could be in thousands or have three decimals. "
            'Set data.decimal to the decimal mark, "." or ",".'
        )
    return mark


def read_numbers(grid: Grid, rows: np.ndarray, column: int, heading: str, mark: str) -> Numbers:
    cells, kinds = grid.cells[rows, column], grid.kinds[rows, column]
    numbers = Numbers(np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool))
    numbers.missing_marks = set(cells[kinds == MISSING])
    filled = np.flatnonzero((kinds != EMPTY) & (kinds != MISSING))
    if mark == "." and (kinds[filled] == NUMBER).all():
        with contextlib.suppress(ValueError):
            numbers.values[filled] = cells[filled].astype(float)
            return numbers
    for position in filled.tolist():
        cell = cells[position]
        if isinstance(cell, float):
            numbers.values[position] = float(cell)
            continue
        written = numeral(cell) if kinds[position] == NUMBER else None
        value = written.value(mark) if written else None
        if written is None or value is None:
            if numbers.fault is None:
                numbers.fault = (
                    f"{grid.place(rows[position], column, heading)}: {quoted(cell)} is not a number"
                )
                numbers.fault += f" with a {MARK_WORDS[mark]} (see data.decimal)." if written else "."
            continue
        numbers.values[position], numbers.in_percent[position] = value, written.percent
        if written.flag:
            numbers.flags.append(written.flag)
    return numbers
