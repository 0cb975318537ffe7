"""Reading columns into decimals, and gathering what there is to say about their spelling."""

from collections import Counter

import numpy as np
import pandas as pd

from bayesspread.data.cells.numerals import is_formula_error
from bayesspread.data.cells.values import MARK_WORDS, Numbers, read_numbers
from bayesspread.data.checks.plausibility import Stated
from bayesspread.data.labels.identity import Identity
from bayesspread.data.panel import Note
from bayesspread.data.roles import PER_DECIMAL, UNIT_WORDS, Unit
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.columns import Column
from bayesspread.data.tables.row_dates import RowDates
from bayesspread.data.wording import counted, listing, quoted
from bayesspread.errors import InputError


class SeriesReader:
    """`units` has the unit of each series read, and `origins` the columns that went by another name."""

    def __init__(self, dates: RowDates, role: str, settings: DataSettings, mark: str) -> None:
        self._dates, self._role, self._settings, self._mark = dates, role, settings, mark
        self._grid = dates.layout.grid
        self._flags: set[str] = set()
        self._missing_marks: set[str] = set()
        self._doubts: dict[str, list[str]] = {}
        self.units: dict[str, Stated] = {}
        self.origins: list[str] = []

    def read(self, name: str, column: Column, identity: Identity, kept: bool) -> tuple[str, pd.Series]:
        """The origin of a column in words, and its values. Only one that is `kept` may be at fault."""
        rows = self._dates.layout.body[column.rows]
        numbers = read_numbers(self._grid, rows, column.position, column.caption, self._mark)
        declared = _unit_of_cells(numbers) or identity.unit
        stated = self._settings.stated_unit(self._role)
        unit = stated or declared or self._settings.unit(self._role)
        self.units[name] = Stated(unit, bool(stated or declared))
        values = numbers.values / np.where(numbers.in_percent, 100.0, PER_DECIMAL[unit])
        usual, doubts = self._of_usual_period(column, values), list(identity.doubts)
        if kept:
            if numbers.fault:
                raise InputError(numbers.fault)
            if declared not in (None, unit) and not numbers.in_percent.any():
                doubts.append(f"data.units is {unit}, and is used, but the file says {declared}")
            if errors := sorted(filter(is_formula_error, numbers.missing_marks)):
                doubts.append(f"cells with {listing(map(quoted, errors))} are taken as missing")
            if np.isfinite(values[~usual]).any():
                doubts.append("the rows are of periods of several lengths; only the most frequent are read")
            self._record(name, column, numbers, doubts)
        source = self._grid.source
        where = source if column.caption == name else f"{quoted(column.caption)} of {source}"
        return where, pd.Series(values[usual], index=self._dates.index[column.rows[usual]])

    def _of_usual_period(self, column: Column, values: np.ndarray) -> np.ndarray:
        periods = self._dates.periods[column.rows]
        if np.isnan(values).all() or (periods == periods[0]).all():
            return np.ones(len(periods), dtype=bool)
        return periods == Counter(periods[~np.isnan(values)].tolist()).most_common(1)[0][0]

    def _record(self, name: str, column: Column, numbers: Numbers, doubts: list[str]) -> None:
        if self._grid.guessed_encoding and not name.isascii():
            doubts.append(
                f"the name is read as {self._grid.guessed_encoding}; if it is garbled, set data.encoding"
            )
        for doubt in doubts:
            self._doubts.setdefault(doubt, []).append(name)
        self._flags |= set(numbers.flags)
        self._missing_marks |= numbers.missing_marks
        if column.caption.upper() != name.upper() and column.has_numbers:
            self.origins.append(origin_line(name, column.caption))

    def warnings(self) -> list[Note]:
        return [
            Note(
                "suspect",
                f"{listing(dict.fromkeys(names))}: {doubt}.",
                True,
                names[0] if len(set(names)) == 1 else None,
            )
            for doubt, names in self._doubts.items()
        ]

    def dialect(self) -> list[str]:
        units = dict.fromkeys(UNIT_WORDS[each.unit] for each in self.units.values())
        words = [MARK_WORDS[self._mark]] if self._grid.separator else []
        words.append(f"in {' and '.join(units)}")
        if self._missing_marks:
            words.append(f"missing values marked {listing(map(quoted, sorted(self._missing_marks)))}")
        if self._flags:
            words.append(f"{counted(len(self._flags), 'flag')} ignored ({listing(sorted(self._flags))})")
        return words


def origin_line(name: str, caption: str) -> str:
    return f"{name} is {quoted(caption)}."


def _unit_of_cells(numbers: Numbers) -> Unit | None:
    half = np.isfinite(numbers.values).sum() / 2
    if numbers.in_percent.sum() > half:
        return "percent"
    return "bp" if sum(flag.lower() in ("bp", "bps") for flag in numbers.flags) > half else None
