"""From a table in a grid to named series in decimals, with notes on all that was left out."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesspread.data.cells.values import find_decimal_mark
from bayesspread.data.checks.plausibility import Stated, check_units, impossible_note, without_impossible
from bayesspread.data.labels.descriptions import Title
from bayesspread.data.labels.identity import Context
from bayesspread.data.labels.naming import identify
from bayesspread.data.limits import MAX_CELLS, MAX_SERIES, check_limit
from bayesspread.data.merging import merge, on_dates
from bayesspread.data.panel import Note
from bayesspread.data.roles import PER_DECIMAL
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.choice import choose
from bayesspread.data.tables.columns import Column, split_columns
from bayesspread.data.tables.header import read_header
from bayesspread.data.tables.layout import Layout
from bayesspread.data.tables.row_dates import RowDates, forecasts_apart, row_dates, target_column
from bayesspread.data.tables.series_reader import SeriesReader
from bayesspread.data.wording import day, listing

type Keep = Callable[[str], bool]
type _Parts = dict[str, list[tuple[str, pd.Series]]]


@dataclass(eq=False)
class Table:
    """The kept series of one source, indexed by date, or by date and target for forecasts.

    Only a table that was a Panel before knows its `frequency`.
    """

    source: str
    values: pd.DataFrame
    available: list[str]
    notes: list[Note] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    frequency: str | None = None


def extract(layout: Layout, role: str, settings: DataSettings, keep: Keep, only_source: bool) -> list[Table]:
    """One table, or two where forecasts and realised figures share the rows."""
    grid, header = layout.grid, read_header(layout)
    title = Title({"title": header.title, "sheet's name": grid.sheet, "file's name": grid.file_stem})
    context, target = Context(role, settings, title, only_source), target_column(layout, header, role)
    tables = []
    for part, own_target in forecasts_apart(layout, target):
        notes = list(layout.notes)
        dates = row_dates(part, own_target, role, settings, notes)
        columns = split_columns(dates.layout, header, dates.index, {layout.date_column, target})
        tables.append(_table(dates, columns, context, keep, notes))
    return tables


def _table(dates: RowDates, columns: list[Column], context: Context, keep: Keep, notes: list[Note]) -> Table:
    layout, grid, role, settings = dates.layout, dates.layout.grid, context.role, context.settings
    named = choose(layout, list(zip(columns, identify(columns, context), strict=True)), role, notes)
    check_limit(grid.source, len(named), MAX_SERIES, "series")
    check_limit(grid.source, len(named) * dates.index.nunique(), MAX_CELLS, "cells")
    positions = sorted({column.position for pairs in named.values() for column, _ in pairs})
    cells = grid.cells[np.ix_(layout.body, positions)].ravel()
    in_thousands = settings.unit(role) == "bp" and not role.endswith("bid_ask")
    mark = find_decimal_mark(grid, cells, settings, thousands=in_thousands)
    reader = SeriesReader(dates, role, settings, mark)
    parts = {name: [reader.read(name, *pair, keep(name)) for pair in pairs] for name, pairs in named.items()}
    notes += reader.warnings()
    values = on_dates(_checked(grid.source, parts, reader.units, context, keep, notes), dates.index)
    available = [name for name, each in parts.items() if any(part.notna().any() for _, part in each)]

    is_long = any(len(column.rows) < len(layout.body) for column in columns)
    shape = "dates across" if grid.transposed else "long form" if is_long else "wide form"
    remarks = [remark for pairs in named.values() for _, identity in pairs for remark in identity.remarks]
    how = [*grid.dialect, shape, f"values from {grid.line(layout.body[0])}", dates.spelling]
    how += [*reader.dialect(), *dict.fromkeys(remarks)]
    return Table(
        grid.source, values, available, notes, [f"{grid.source}: {'; '.join(how)}.", *reader.origins]
    )


def _checked(
    source: str, parts: _Parts, units: dict[str, Stated], context: Context, keep: Keep, notes: list[Note]
) -> dict[str, pd.Series]:
    """The kept series with one value for each date, and without the values that cannot be."""
    advice = "Remove one, or rename or drop a column in data.columns."
    kept = {
        name: merge(name, parts[name], PER_DECIMAL[units[name].unit], advice).sort_index()
        for name in filter(keep, parts)
    }
    check_units(source, context.role, kept, {name: each[0][1] for name, each in parts.items()}, units)
    repeats = set()
    for name, values in kept.items():
        kept[name] = without_impossible(source, context.role, name, values, units[name])
        if len(kept[name]) < len(values):
            wrong = context.settings.within_span(values.drop(kept[name].index))
            notes += [impossible_note(context.role, name, wrong, units[name].unit)] if len(wrong) else []
        if sum(part.count() for _, part in parts[name]) > len(values):
            dates = pd.concat([part.dropna() for _, part in parts[name]]).index
            repeats |= set(dates[dates.duplicated()])
    if repeats:
        notes.append(
            Note("left_out", f"{source}: dropped equal repeats of {listing(map(day, sorted(repeats)))}.")
        )
    return kept
