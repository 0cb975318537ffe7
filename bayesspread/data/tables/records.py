"""Tables of records, such as bonds and their payments, read by the rules for panels."""

import os
import re

import numpy as np
import pandas as pd

from bayesspread.data import vocabulary
from bayesspread.data.cells.date_order import read_dates
from bayesspread.data.cells.dates import numeric_date
from bayesspread.data.cells.grid import DATE, EMPTY, MISSING, NUMBER, TEXT, Grid
from bayesspread.data.cells.opening import open_grids
from bayesspread.data.cells.values import find_decimal_mark, read_numbers
from bayesspread.data.countries import plain_words
from bayesspread.data.limits import MAX_HEADER_ROWS, MAX_SERIES, check_limit
from bayesspread.data.settings import DEFAULT_SETTINGS, DataSettings
from bayesspread.data.wording import listing, quoted
from bayesspread.errors import InputError

_DATE_WORDS = re.compile(r"\b(?:date|datum|maturity|issued?|settlement|redemption)\b")


def read_records(path: str | os.PathLike[str], settings: DataSettings = DEFAULT_SETTINGS) -> pd.DataFrame:
    """The records of a file under lower-cased headers, indexed by the number of each row in the file.

    Text among numbers or dates stays as it is, to be judged by whoever uses the column.
    """
    grids = open_grids(path, settings)
    tables = [(grid, found) for grid in grids if (found := _find_records(grid))]
    if not tables:
        raise InputError(f"{grids[0].source}: found no header with rows of values below it.")
    if len(tables) > 1:
        sheets = listing(quoted(grid.sheet) for grid, _ in tables)
        raise InputError(
            f"{grids[0].source}: the sheets {sheets} all hold tables. Choose one with data.sheet."
        )
    grid, (header, rows) = tables[0]
    names = _names(grid, header, rows)
    kinds = {column: _kind(grid, rows, column, name) for column, name in names.items()}
    numeric = [column for column, kind in kinds.items() if kind == NUMBER]
    mark = find_decimal_mark(grid, grid.cells[np.ix_(rows, numeric)].ravel(), settings, thousands=False)
    dates = _dates(grid, rows, {column: names[column] for column in names if kinds[column] == DATE}, settings)
    records: dict[str, object] = {}
    for column, name in names.items():
        is_text = grid.kinds[rows, column] == TEXT
        if kinds[column] == TEXT:
            records[name] = pd.array([grid.text(row, column) or None for row in rows], dtype="str")
            continue
        values = pd.Series(dates[column] if column in dates else _numbers(grid, rows, column, name, mark))
        if is_text.any():
            values = values.astype(object).mask(is_text, pd.Series(grid.cells[rows, column]))
        records[name] = values.array
    return pd.DataFrame(records, index=pd.Index(grid.rows[rows], name="row"))


def _numbers(grid: Grid, rows: np.ndarray, column: int, name: str, mark: str) -> np.ndarray:
    is_value, values = grid.kinds[rows, column] != TEXT, np.full(len(rows), np.nan)
    numbers = read_numbers(grid, rows[is_value], column, name, mark)
    if numbers.fault:
        raise InputError(numbers.fault)
    values[is_value] = numbers.values
    if (infinite := np.isinf(values)).any():
        raise InputError(f"{grid.place(rows[np.argmax(infinite)], column, name)}: the value is infinite.")
    return values


def _find_records(grid: Grid) -> tuple[int, np.ndarray] | None:
    """The header is the fullest row of text above the first record, and the records end with their values."""
    filled, texts = (grid.kinds != EMPTY).sum(axis=1), (grid.kinds == TEXT).sum(axis=1)
    values = np.isin(grid.kinds, (NUMBER, DATE)).sum(axis=1)
    if not values.any():
        return None
    full = (values > 0) & (filled > 0.6 * np.median(filled[values > 0]))
    above = np.flatnonzero((values == 0) & (texts > 1))
    above = above[above < min(np.flatnonzero(full)[-1], MAX_HEADER_ROWS)]
    if len(above) == 0:
        return None
    # Of a row of groups, one of names and one of units, the names are the most varied.
    header = int(max(above, key=lambda row: len(set(grid.cells[row]) - {""})))
    rows = np.flatnonzero(values > 0)
    rows = rows[rows > header]
    while len(rows) and _is_footnote(grid, rows[-1], bool(full[rows[-1]])):
        rows = rows[:-1]
    if len(rows) == 0:
        return None
    rows = np.arange(rows[0], rows[-1] + 1)
    return header, rows[(filled[rows] > 0) & (grid.cells[rows] != grid.cells[header]).any(axis=1)]


def _is_footnote(grid: Grid, row: int, full: bool) -> bool:
    first = int(np.argmax(grid.kinds[row] != EMPTY))
    words = plain_words(grid.text(row, first))
    is_summary = vocabulary.SUMMARY_ROW.fullmatch(words) is not None
    return is_summary or (not full and vocabulary.ASIDE_HEADING.search(words) is not None)


def _names(grid: Grid, header: int, rows: np.ndarray) -> dict[int, str]:
    check_limit(grid.source, grid.cells.shape[1], MAX_SERIES, "columns")
    names: dict[int, str] = {}
    for column in range(grid.cells.shape[1]):
        name = grid.text(header, column).lower()
        filled = rows[grid.kinds[rows, column] != EMPTY]
        if name in names.values():
            raise InputError(f"{grid.place(header, column)}: a second column is named {quoted(name)}.")
        if name:
            names[column] = name
        elif names and len(filled):
            text = quoted(grid.text(filled[0], column))
            raise InputError(f"{grid.place(filled[0], column)}: {text} stands in a column without a name.")
    return names


def _kind(grid: Grid, rows: np.ndarray, column: int, name: str) -> int:
    kinds = grid.kinds[rows, column]
    numbers = grid.cells[rows[kinds == NUMBER], column]
    dates, texts = int((kinds == DATE).sum()), int((kinds == TEXT).sum())
    if _DATE_WORDS.search(plain_words(name)) and all(map(numeric_date, numbers)) and dates + len(numbers):
        return DATE
    if re.search(r"\b(?:isin|cusip|wkn|sedol|id)\b", plain_words(name)) or texts > dates + len(numbers):
        return TEXT
    return DATE if dates > len(numbers) else NUMBER


def _dates(
    grid: Grid, rows: np.ndarray, names: dict[int, str], settings: DataSettings
) -> dict[int, np.ndarray]:
    """All columns of dates at once, since one of them may show the order of day and month for the rest."""
    spots = [
        (position, column)
        for column in names
        for position in np.flatnonzero(~np.isin(grid.kinds[rows, column], (EMPTY, MISSING, TEXT)))
    ]
    stamps, _ = read_dates(
        [grid.cells[rows[position], column] for position, column in spots],
        lambda at: grid.place(rows[spots[at][0]], spots[at][1], names[spots[at][1]]),
        settings.date_order,
    )
    dates = {column: np.full(len(rows), np.datetime64("NaT", "us")) for column in names}
    for (position, column), stamp in zip(spots, stamps, strict=True):
        dates[column][position] = stamp.date
    return dates
