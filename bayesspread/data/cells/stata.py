"""Stata's data files."""

import io
import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from bayesspread.data import vocabulary
from bayesspread.data.cells.encodings import decode, guessed_encoding
from bayesspread.data.cells.grid import Grid, grid_of_frame
from bayesspread.data.countries import plain_words
from bayesspread.data.limits import MAX_CELLS, MAX_COLUMNS, check_limit
from bayesspread.data.settings import DataSettings
from bayesspread.data.wording import quoted
from bayesspread.errors import InputError

# Before Stata 13 a file began with its release, its byte order, and a one.
_START = re.compile(rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01[\0-\x1f]")
_UNICODE_START = re.compile(rb"<stata_dta><header><release>(?!117)")
# Counted from 1960 these days end in 2039, and as a spreadsheet's they would end in 1979.
_DOUBTFUL_DAYS = (10_000, 29_220)


def is_stata(content: bytes) -> bool:
    return _START.match(content) is not None


def stata_grid(source: str, content: bytes, settings: DataSettings) -> Grid:
    """The variables under their names, with the labels of the series in a second row."""
    stored, shown, labels = _read(source, content)
    frame = pd.DataFrame({name: _with_periods(shown[name], stored[name]) for name in shown})
    if not any(dtype.kind == "M" for dtype in shown.dtypes):
        _refuse_bare_days(source, stored)
    series = [name for name in shown if shown[name].dtype.kind == "f"]
    if any(labels[name] for name in series):
        second = [(labels[name] or name) if name in series else "" for name in frame]
        frame.columns = pd.MultiIndex.from_arrays([frame.columns, second])
    frame, encoding = (frame, "utf-8") if _UNICODE_START.match(content) else _decoded(source, frame, settings)
    guessed = guessed_encoding(encoding, settings.encoding)
    return replace(grid_of_frame(source, frame), dialect=("Stata",), guessed_encoding=guessed)


def _read(source: str, content: bytes) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """The numbers that are stored, the dates and labels that they stand for, and the variables' labels."""

    def rows(count: int, *, dates: bool, labelled: bool) -> pd.DataFrame:
        with StataReader(io.BytesIO(content)) as reader:
            return reader.read(count, convert_dates=dates, convert_categoricals=labelled)

    with StataReader(io.BytesIO(content)) as reader, warnings.catch_warnings(action="ignore"):
        labels = reader.variable_labels()
        check_limit(source, len(labels), MAX_COLUMNS, "columns")
        try:
            stored = rows(MAX_CELLS // max(len(labels), 1) + 1, dates=False, labelled=False)
        except StopIteration:
            raise InputError(f"{source}: the file holds no observations.") from None
        check_limit(source, stored.size, MAX_CELLS, "cells")
        try:
            return stored, rows(len(stored), dates=True, labelled=True), labels
        except ValueError:
            # Stata lets two values share a label, and pandas does not.
            return stored, rows(len(stored), dates=True, labelled=False), labels


def _with_periods(shown: pd.Series, stored: pd.Series) -> pd.Series:
    """pandas gives a month, a quarter or a year as its first day. The number behind it tells which."""
    if shown.dtype.kind != "M" or not stored.any():
        return shown
    dates = shown.dropna().dt
    years = dates.year.astype("str")
    for count, spelled in (
        (12 * (dates.year - 1960) + dates.month - 1, years + "-" + dates.month.astype("str").str.zfill(2)),
        (4 * (dates.year - 1960) + dates.quarter - 1, years + "Q" + dates.quarter.astype("str")),
        (dates.year, years),
    ):
        if np.array_equal(count, stored.dropna()):
            return spelled.reindex(shown.index)
    return shown


def _refuse_bare_days(source: str, stored: pd.DataFrame) -> None:
    for position, (name, column) in enumerate(stored.select_dtypes("number").items()):
        days = column.dropna()
        may_be_dates = position == 0 or vocabulary.DATE_HEADING.fullmatch(plain_words(name))
        if may_be_dates and (days % 1 == 0).all() and _DOUBTFUL_DAYS[0] <= days.median() <= _DOUBTFUL_DAYS[1]:
            raise InputError(
                f"{source}: the variable {quoted(name)} seems to count days, but has no format of a date. "
                "Give it the format %td in Stata, and save the file again."
            )


def _decoded(source: str, frame: pd.DataFrame, settings: DataSettings) -> tuple[pd.DataFrame, str]:
    """Before Stata 14, text was in the code page of the computer, which pandas takes for Latin-1."""
    worded = [column for _, column in frame.items() if column.dtype.kind == "O"]
    headings = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    cells = dict.fromkeys(cell for each in (*headings, *worded) for cell in each.unique())
    written = {cell: cell.encode("latin-1") for cell in cells if isinstance(cell, str) and not cell.isascii()}
    _, encoding = decode(source, b"\n".join(written.values()), settings.encoding, settings.columns)
    right = {cell: text.decode(encoding) for cell, text in written.items()}
    frame = frame.astype({column.name: object for column in worded}).replace(right)
    return frame.rename(columns=right), encoding
