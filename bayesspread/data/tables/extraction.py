"""From a table in a grid to named series in decimals, with notes on all that was left out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pandas as pd

from bayesspread.data.cells.values import find_decimal_mark
from bayesspread.data.checks.plausibility import (
    Stated,
    check_units,
    impossible_note,
    without_codes,
    without_impossible,
)
from bayesspread.data.labels.descriptions import Title
from bayesspread.data.labels.identity import Context
from bayesspread.data.labels.naming import identify
from bayesspread.data.labels.quoting import quotes_in
from bayesspread.data.limits import MAX_CELLS, MAX_SERIES, check_limit
from bayesspread.data.merging import merge, on_dates
from bayesspread.data.panel import LABELLED, Note
from bayesspread.data.roles import PER_DECIMAL
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.choice import Chosen, choose, contract_of
from bayesspread.data.tables.columns import Column, split_columns
from bayesspread.data.tables.contracts import Contract, passed_over
from bayesspread.data.tables.header import read_header
from bayesspread.data.tables.layout import Layout
from bayesspread.data.tables.projections import without_projections
from bayesspread.data.tables.row_dates import RowDates, forecasts_apart, row_dates, target_column
from bayesspread.data.tables.series_reader import SeriesReader, origin_line
from bayesspread.data.wording import day, listing
from bayesspread.errors import InputError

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
    contracts: dict[str, Contract] = field(default_factory=dict)


def extract(
    layout: Layout,
    role: str,
    settings: DataSettings,
    keep: Keep,
    only_source: bool,
    no_issuers: frozenset[str],
) -> list[Table]:
    """One table, or two where forecasts and realised figures share the rows."""
    grid, header = layout.grid, read_header(layout)
    title = Title({"title": header.title, "sheet's name": grid.sheet, "file's name": grid.file_stem})
    context = Context(role, settings, title, only_source, no_issuers)
    target = target_column(layout, header, role)
    tables = []
    for part, own_target in forecasts_apart(layout, target):
        notes = list(layout.notes)
        dates = row_dates(part, own_target, role, settings, notes)
        columns = split_columns(dates.layout, header, dates.index, {layout.date_column, target})
        tables.append(_table(dates, columns, context, keep, notes))
    return tables


def keep_one_contract_each(tables: list[Table]) -> None:
    """Take a CDS series out of the tables that give it in another currency or under another clause."""
    for name in dict.fromkeys(name for table in tables for name in table.contracts):
        holders = [table for table in tables if name in table.contracts]
        others = passed_over(name, [table.contracts[name] for table in holders], holders[0].notes)
        for table in holders:
            if (contract := table.contracts[name]).terms in others:
                table.values = table.values.drop(columns=name)
                table.reading = [
                    line for line in table.reading if line != origin_line(name, contract.caption)
                ]


def _table(dates: RowDates, columns: list[Column], context: Context, keep: Keep, notes: list[Note]) -> Table:
    layout, grid, role, settings = dates.layout, dates.layout.grid, context.role, context.settings
    named = choose(layout, list(zip(columns, identify(columns, context), strict=True)), role, notes)
    check_limit(grid.source, len(named), MAX_SERIES, "series")
    check_limit(grid.source, len(named) * dates.index.nunique(), MAX_CELLS, "cells")
    named, index = without_projections(dates, named, set(filter(keep, named)), notes)
    reader = SeriesReader(dates, role, settings, _decimal_mark(layout, named, context, keep))
    parts = {name: [reader.read(name, *pair, keep(name)) for pair in pairs] for name, pairs in named.items()}
    notes += reader.warnings()
    values = on_dates(_checked(grid.source, parts, reader.units, context, keep, notes), index)
    available = [name for name, each in parts.items() if any(part.notna().any() for _, part in each)]

    is_long = any(len(column.rows) < len(layout.body) for column in columns)
    shape = "dates across" if grid.transposed else "long form" if is_long else "wide form"
    remarks = [remark for pairs in named.values() for _, identity in pairs for remark in identity.remarks]
    how = [*grid.dialect, shape, f"values from {grid.line(layout.body[0])}", dates.spelling]
    how += [*reader.dialect(), *dict.fromkeys(remarks)]
    reading = [f"{grid.source}: {'; '.join(how)}.", *reader.origins]
    if role == "yields":
        labels = [[label.text for label in named[name][0][0].labels] for name in values if name in available]
        said = {quotes_in(own, context.title.texts.values()) for own in labels}
        reading += [line for quotes, line in LABELLED.items() if quotes in said]
    contracts = {name: contract_of(named[name][0]) for name in values if name in available}
    return Table(grid.source, values, available, notes, reading, contracts=contracts)


def _decimal_mark(layout: Layout, named: Chosen, context: Context, keep: Keep) -> str:
    """All series bear witness to the mark, but a doubt matters only if it is about one that is kept."""
    in_thousands = context.settings.unit(context.role) == "bp" and not context.role.endswith("bid_ask")

    def mark_of(names: Iterable[str]) -> str:
        positions = sorted({column.position for name in names for column, _ in named[name]})
        cells = layout.grid.cells[layout.body][:, positions].ravel()
        return find_decimal_mark(layout.grid, cells, context.settings, thousands=in_thousands)

    try:
        return mark_of(named)
    except InputError:
        return mark_of(filter(keep, named))


def _checked(
    source: str, parts: _Parts, units: dict[str, Stated], context: Context, keep: Keep, notes: list[Note]
) -> dict[str, pd.Series]:
    """The kept series with one value for each date, and without the values that cannot be."""
    advice = "Remove one, or rename or drop a column in data.columns."
    kept = {
        name: merge(name, parts[name], PER_DECIMAL[units[name].unit], advice).sort_index()
        for name in filter(keep, parts)
    }
    as_they_are = context.settings.is_unchecked(context.role)
    if not as_they_are:
        check_units(source, context.role, kept, {name: each[0][1] for name, each in parts.items()}, units)
    repeats = set()
    for name, values in kept.items():
        if as_they_are:
            kept[name] = without_codes(values, units[name].unit)
        else:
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
