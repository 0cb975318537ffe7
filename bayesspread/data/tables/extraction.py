"""From a grid of cells to named series in decimals, with notes on all that was left out."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayesspread.data.cells.date_order import read_dates
from bayesspread.data.cells.grid import EMPTY, NUMBER, TEXT
from bayesspread.data.cells.values import MARK_WORDS, Numbers, find_decimal_mark, read_numbers
from bayesspread.data.checks.plausibility import Stated, check_units, without_impossible
from bayesspread.data.frequency import date_index
from bayesspread.data.limits import MAX_CELLS, MAX_DATES, MAX_SERIES, check_limit
from bayesspread.data.merging import merge, on_dates
from bayesspread.data.panel import Note
from bayesspread.data.roles import CURVE_ROLES, PER_DECIMAL, UNIT_WORDS, Unit
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables import vocabulary
from bayesspread.data.tables.columns import Column, Header, read_header, split_columns
from bayesspread.data.tables.layout import Layout, NoTableError
from bayesspread.data.tables.naming import UNNAMED, Context, Identity, identify
from bayesspread.data.wording import counted, day, listing, quoted
from bayesspread.errors import InputError

type Keep = Callable[[str], bool]


@dataclass(eq=False)
class Table:
    """The kept series of one source, indexed by date, or by date and target for forecasts."""

    source: str
    values: pd.DataFrame
    available: list[str]
    notes: list[Note] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    frequency: str | None = None


class OtherFiguresError(NoTableError):
    """A table of numbers that are known not to be of the role, such as forward rates."""

    progress = 1


class UnnamedError(NoTableError):
    """A table of numbers that a setting could name."""

    progress = 2


def extract(layout: Layout, role: str, settings: DataSettings, keep: Keep, only_source: bool) -> Table:
    grid, notes = layout.grid, list(layout.notes)
    header = read_header(layout)
    layout, index, target, dialect = _dates(layout, header, role, settings, notes)
    columns = split_columns(layout, header, index, {layout.date_column, *target})
    texts = {"title": header.title[:2000], "sheet's name": grid.sheet, "file's name": grid.file_stem}
    identities = identify(columns, Context(role, settings, texts, only_source))
    named = _choose(layout, list(zip(columns, identities, strict=True)), role, notes)
    check_limit(grid.source, len(named), MAX_SERIES, "series")
    check_limit(grid.source, len(named) * index.nunique(), MAX_CELLS, "cells")
    positions = sorted({column.position for pairs in named.values() for column, _ in pairs})
    cells = grid.cells[np.ix_(layout.body, positions)].ravel()
    mark = find_decimal_mark(grid, cells, settings, thousands=settings.unit(role) == "bp")
    reader = _SeriesReader(layout, index, role, settings, mark, notes)
    parts = {name: [reader.read(name, *pair, keep(name)) for pair in pairs] for name, pairs in named.items()}
    everything = {name: pd.concat([values for _, values in each]).dropna() for name, each in parts.items()}
    available = [name for name, values in everything.items() if len(values)]
    advice = "Remove one, or rename or drop a column in data.columns."
    kept = {name: merge(name, parts[name], reader.scale(name), advice) for name in filter(keep, parts)}
    kept = {name: values.sort_index() for name, values in kept.items()}
    check_units(grid.source, role, kept, everything, reader.units)
    for name, values in kept.items():
        kept[name], left_out = without_impossible(grid.source, role, name, values, reader.units[name])
        notes += left_out
    repeats = [date for each in parts.values() for _, values in each[:1] for date in _repeated(values)]
    if repeats:
        dates = listing(dict.fromkeys(map(day, sorted(set(repeats)))))
        notes.append(Note(f"{grid.source}: dropped equal repeats of {dates}."))
    remarks = [remark for pairs in named.values() for _, identity in pairs for remark in identity.remarks]
    long = any(len(column.rows) < len(layout.body) for column in columns)
    shape = "dates across" if grid.transposed else "long form" if long else "wide form"
    how = [
        *grid.dialect,
        shape,
        f"values from {grid.line(layout.body[0])}",
        *dialect,
        *reader.dialect(),
        *remarks,
    ]
    reading = [f"{grid.source}: {'; '.join(dict.fromkeys(how))}.", *reader.origins]
    return Table(grid.source, on_dates(kept, index), available, notes, reading)


def _repeated(values: pd.Series) -> pd.Index:
    return values.index[values.index.duplicated()]


def _dates(
    layout: Layout, header: Header, role: str, settings: DataSettings, notes: list[Note]
) -> tuple[Layout, pd.Index, list[int], list[str]]:
    """The layout without rows of another period, its index, the column of targets, and their spelling."""
    grid, rows = layout.grid, layout.body
    target = [each for each in header.labels if header.is_headed(each, vocabulary.TARGET_HEADING)][:1]
    if target and role in (*CURVE_ROLES, "returns"):
        raise InputError(
            f"{grid.source}: a table with a column {quoted(header.heading(target[0]))} holds forecasts. "
            "Give it the role surveys or fundamentals."
        )
    positions = [layout.date_column, *target]
    stamps, order = read_dates(
        grid.cells[np.ix_(rows, positions)].T.ravel(),
        lambda at: grid.place(rows[at % len(rows)], positions[at // len(rows)]),
        settings.date_order,
    )
    periods = np.array([stamp.period for stamp in stamps[: len(rows)]])
    period = Counter(periods.tolist()).most_common(1)[0][0]
    usual = periods == period
    if not usual.all():
        others = listing(quoted(grid.text(row, layout.date_column)) for row in rows[~usual][:1000])
        notes.append(Note(f"{grid.source}: most rows are of a {period}; left out those of {others}.", True))
    days = np.array([stamp.date for stamp in stamps], dtype="datetime64[D]").reshape(len(positions), -1)
    levels = [date_index(each[usual]) for each in days]
    check_limit(grid.source, levels[0].nunique(), MAX_DATES, "dates")
    index = pd.MultiIndex.from_arrays(levels, names=["date", "target"]) if target else levels[0]
    first = rows[usual][0]
    spelling = f"dates like {quoted(grid.text(first, layout.date_column))}" + (f", {order}" if order else "")
    if grid.kinds[first, layout.date_column] == NUMBER or period != "day":
        spelling += f", read as {day(levels[0][0])}"
    return replace(layout, body=rows[usual]), index, target, [spelling]


def _choose(
    layout: Layout, pairs: list[tuple[Column, Identity]], role: str, notes: list[Note]
) -> dict[str, list[tuple[Column, Identity]]]:
    """The columns of each series. Those left out are noted, and if all are, that is an error."""
    grid = layout.grid
    candidates: dict[str, list[tuple[Column, Identity]]] = defaultdict(list)
    skipped: dict[str, list[str]] = defaultdict(list)
    for column, identity in pairs:
        rows = layout.body[column.rows]
        if column.has_numbers and not column.labels and len(pairs) > 1:
            row = rows[np.argmax(grid.kinds[rows, column.position] == NUMBER)]
            raise InputError(
                f"{grid.place(row, column.position)}: {quoted(grid.text(row, column.position))} stands in a "
                "column without a name. Add a header such as IT_10Y, or look for a separator too many, "
                "as a decimal comma between commas makes."
            )
        if identity.name and (column.has_numbers or _is_empty_series(layout, column, identity)):
            candidates[identity.name].append((column, identity))
        elif column.has_numbers:
            skipped[identity.reason].append(quoted(column.caption))
    named = {}
    for name, rivals in candidates.items():
        rivals = [pair for pair in rivals if pair[0].has_numbers] or rivals[:1]
        best = min(identity.rank for _, identity in rivals)
        named[name] = [pair for pair in rivals if pair[1].rank == best]
        passed_over = [quoted(column.caption) for column, identity in rivals if identity.rank > best]
        if passed_over:
            skipped["another column gives the same series"] += passed_over
    if not any(column.has_numbers for each in named.values() for column, _ in each):
        if not skipped:
            raise NoTableError(f"{grid.source}: found dates, but no series beside them.")
        reason = next((reason for reason in skipped if reason in UNNAMED), next(iter(skipped)))
        hint = " For data other than yields, name the role." if reason in UNNAMED and role == "yields" else ""
        raise (UnnamedError if reason in UNNAMED else OtherFiguresError)(
            f"{grid.source}: no series of {role} found. {listing(skipped[reason], 3)}: {reason}.{hint}"
        )
    for reason, captions in skipped.items():
        notes.append(Note(f"{grid.source}: did not read {listing(captions)}: {reason}.", reason in UNNAMED))
    return named


def _is_empty_series(layout: Layout, column: Column, identity: Identity) -> bool:
    """Whether a column without numbers is meant as a series, and is not one of flags or remarks."""
    kinds = layout.grid.kinds[layout.body[column.rows], column.position]
    spelled_out = column.caption.upper() == (identity.name or "").upper() and "_" in column.caption
    return spelled_out or not ((kinds == TEXT).any() or (identity.remarks and (kinds == EMPTY).all()))


class _SeriesReader:
    """Reads columns into decimals, and gathers what there is to say about their spelling."""

    def __init__(
        self, layout: Layout, index: pd.Index, role: str, settings: DataSettings, mark: str, notes: list[Note]
    ) -> None:
        self.layout, self.index, self.role, self.settings = layout, index, role, settings
        self.mark, self.notes = mark, notes
        self.units: dict[str, Stated] = {}
        self.origins: list[str] = []
        self._flags: set[str] = set()
        self._missing_marks: set[str] = set()

    def scale(self, name: str) -> float:
        return PER_DECIMAL[self.units[name].unit]

    def read(self, name: str, column: Column, identity: Identity, kept: bool) -> tuple[str, pd.Series]:
        """The origin of a column in words, and its values."""
        grid = self.layout.grid
        numbers = read_numbers(
            grid, self.layout.body[column.rows], column.position, column.caption, self.mark
        )
        declared = self._unit_of_cells(numbers) or identity.unit
        stated = self.settings.stated_unit(self.role)
        unit = stated or declared or self.settings.unit(self.role)
        self.units[name] = Stated(unit, bool(stated or declared))
        if kept:
            if numbers.fault:
                raise InputError(numbers.fault)
            doubts = [identity.doubt] if identity.doubt else []
            if declared not in (None, unit) and not numbers.in_percent.any():
                doubts.append(f"data.units is {unit}, and is used, but the file says {declared}")
            self.notes += [Note(f"{name}: {doubt}.", True, name) for doubt in doubts]
            self._flags |= set(numbers.flags)
            self._missing_marks |= numbers.missing_marks
            if column.caption.upper() != name.upper() and column.has_numbers:
                self.origins.append(f"{name} is {quoted(column.caption)}.")
        values = numbers.values / np.where(numbers.in_percent, 100.0, PER_DECIMAL[unit])
        where = grid.source if column.caption == name else f"{quoted(column.caption)} of {grid.source}"
        return where, pd.Series(values, index=self.index[column.rows])

    @staticmethod
    def _unit_of_cells(numbers: Numbers) -> Unit | None:
        half = np.isfinite(numbers.values).sum() / 2
        if numbers.in_percent.sum() > half:
            return "percent"
        return "bp" if sum(flag.lower() in ("bp", "bps") for flag in numbers.flags) > half else None

    def dialect(self) -> list[str]:
        units = dict.fromkeys(UNIT_WORDS[each.unit] for each in self.units.values())
        words = [MARK_WORDS[self.mark]] if self.layout.grid.separator else []
        words.append(f"in {' and '.join(units)}")
        if self._missing_marks:
            words.append(f"missing values marked {listing(map(quoted, sorted(self._missing_marks)))}")
        if self._flags:
            words.append(f"{counted(len(self._flags), 'flag')} ignored ({listing(sorted(self._flags))})")
        return words
