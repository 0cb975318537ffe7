"""A rectangle of cells from any source, each known as empty, missing, a number, a date or text."""

import datetime
import decimal
import numbers
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesspread.data.cells.dates import written_date
from bayesspread.data.cells.numerals import PLAIN_NUMBER, is_missing_mark, numeral
from bayesspread.data.limits import MAX_CELLS, check_limit
from bayesspread.data.names import FORMULA_STARTS
from bayesspread.data.wording import quoted

type Cell = str | float | datetime.date

EMPTY, MISSING, NUMBER, DATE, TEXT = range(5)
_BLANKS = " \t\r\n\u00a0\u202f\u200b\ufeff\u3000"
_GUARDED = tuple(f"'{start}" for start in FORMULA_STARTS)


@dataclass(frozen=True, eq=False)
class Grid:
    """`rows` and `columns` number the cells as the source does, and `lengths` counts those of each line."""

    source: str
    cells: np.ndarray
    kinds: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    dialect: tuple[str, ...] = ()
    file_stem: str = ""
    sheet: str = ""
    separator: str = ""
    guessed_encoding: str = ""
    lengths: np.ndarray | None = None
    transposed: bool = False

    def text(self, row: int, column: int) -> str:
        cell = self.cells[row, column]
        return f"{cell:.12g}" if isinstance(cell, float) else str(cell)

    def line(self, row: int) -> str:
        return f"{'column' if self.transposed else 'row'} {self.rows[row]}"

    def place(self, row: int, column: int, heading: str = "") -> str:
        name = quoted(heading) if heading else self.columns[column]
        if self.transposed:
            known_as = f" ({name})" if heading else ""
            return f"{self.source}, row {self.columns[column]}{known_as}, {self.line(row)}"
        return f"{self.source}, {self.line(row)}, column {name}"

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> "Grid":
        cells, kinds = self.cells[rows, columns], self.kinds[rows, columns]
        return replace(
            self, cells=cells, kinds=kinds, rows=self.rows[rows], columns=self.columns[columns], lengths=None
        )

    def transpose(self) -> "Grid":
        cells, kinds = self.cells.T, self.kinds.T
        return replace(
            self,
            cells=cells,
            kinds=kinds,
            rows=self.columns,
            columns=self.rows,
            lengths=None,
            transposed=True,
        )


def kind_of(cell: Cell) -> int:
    if not isinstance(cell, str):
        return NUMBER if isinstance(cell, float) else DATE
    if not cell:
        return EMPTY
    if PLAIN_NUMBER.fullmatch(cell) or numeral(cell):
        return NUMBER
    if written_date(cell):
        return DATE
    return MISSING if is_missing_mark(cell) else TEXT


def _as_cell(value: object) -> Cell:
    if isinstance(value, str):
        text = value.strip(_BLANKS)
        # An apostrophe keeps a spreadsheet from running text as a formula, and is no part of the text.
        text = text[1:] if text.startswith(_GUARDED) else text
        return text if text.isascii() else unicodedata.normalize("NFC", text)
    if isinstance(value, float):
        return "" if value != value else float(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, np.datetime64):
        return _as_cell(pd.Timestamp(value))
    if isinstance(value, datetime.datetime):
        return value.date() if 1 <= value.year <= 9999 else str(value)
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, pd.Period):
        return value.end_time.date()
    if isinstance(value, numbers.Real | decimal.Decimal) and not isinstance(value, bool):
        # Through its text, a single-precision 3.56 stays 3.56.
        return _as_cell(float(str(value)) if isinstance(value, np.floating) else float(value))
    return str(value)


def grid_of_rows(
    source: str, rows: Sequence[Sequence[object]], numbered: Sequence[int] | None = None
) -> Grid:
    lengths = np.array([len(row) for row in rows], dtype=int)
    width = int(lengths.max(initial=0))
    check_limit(source, len(rows) * width, MAX_CELLS, "cells")
    cells = np.full((len(rows), width), "", dtype=object)
    for position, row in enumerate(rows):
        cells[position, : len(row)] = [value if type(value) is str else _as_cell(value) for value in row]
    codes, distinct = pd.factorize(cells.ravel())
    distinct, codes = (
        np.array([_as_cell(cell) for cell in distinct], dtype=object),
        codes.reshape(cells.shape),
    )
    cells, kinds = distinct[codes], np.array([kind_of(cell) for cell in distinct], dtype=np.int8)[codes]
    row_numbers = np.arange(1, len(rows) + 1) if numbered is None else np.array(numbered, dtype=int)
    return Grid(source, cells, kinds, row_numbers, np.arange(1, width + 1), lengths=lengths)


def grid_of_frame(source: str, frame: pd.DataFrame) -> Grid:
    """The frame as it would look in a file. Its rows are numbered from 1, below its header."""
    check_limit(source, frame.size, MAX_CELLS, "cells")
    index = frame.index
    # An unnamed index of small integers only counts the rows.
    counts_rows = index.name is None and index.dtype.kind in "iu" and (index.empty or index.min() < 1700)
    levels = [] if counts_rows else [index.get_level_values(level) for level in range(index.nlevels)]
    depth = frame.columns.nlevels
    header = [
        [level.name if row == depth - 1 else "" for level in levels]
        + list(frame.columns.get_level_values(row))
        for row in range(depth)
    ]
    columns = [*levels, *(frame.iloc[:, position] for position in range(frame.shape[1]))]
    body = zip(*(each.to_numpy() if each.dtype.kind == "f" else list(each) for each in columns), strict=True)
    rows = [*header, *body]
    return grid_of_rows(source, rows, range(1 - depth, len(rows) + 1 - depth))
