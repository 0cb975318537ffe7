"""From files and frames to one checked panel."""

from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data.checks.staleness import stale_quotes, without_stale
from bayesspread.data.checks.suspects import suspect_notes
from bayesspread.data.forecasts import long_form, one_year_ahead
from bayesspread.data.frequency import infer_frequency
from bayesspread.data.joining import at_one_frequency, by_frequency, on_same_dates
from bayesspread.data.limits import MAX_CELLS, MAX_DATES, MAX_SERIES, check_limit
from bayesspread.data.marks import is_simulated
from bayesspread.data.panel import Note, Panel
from bayesspread.data.resampling import without_weekends
from bayesspread.data.roles import check_role
from bayesspread.data.settings import DEFAULT_SETTINGS, DataSettings
from bayesspread.data.sources import source_names, tables_in
from bayesspread.data.tables.extraction import Keep, Table, keep_one_contract_each
from bayesspread.data.validation import validate
from bayesspread.data.wording import day, listing
from bayesspread.errors import InputError, printable

# A change of unit moves the last bit, which would be enough to give a sampler other draws.
DIGITS = 14


def read(source: Any, role: str = "yields", **settings: Any) -> Panel:
    """Read one file or several. The keywords are the keys of `[data]`."""
    return load(source, role, validate(DataSettings, settings, "read"))


def load(
    source: Any,
    role: str = "yields",
    settings: DataSettings = DEFAULT_SETTINGS,
    keep: Keep | None = None,
    *,
    drop_stale: bool = False,
) -> Panel:
    """Read, check, cut and resample a path, a DataFrame, a Panel, or a list of those.

    `keep` chooses series by name; a fault in one that it leaves out does not matter. A Panel has been
    checked already, and is only cut and resampled. `drop_stale` takes out stale quotes before that.
    """
    check_role(role)
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError(f"no file of {role} was given.")
    if all(map(is_simulated, sources)):
        settings = settings.model_copy(update={"simulated": True})
    tables = [
        table
        for each in sources
        for table in tables_in(each, role, settings, keep or (lambda _: True), len(sources) == 1)
    ]
    keep_one_contract_each(tables)
    names = tuple(dict.fromkeys(name for each in sources for name in source_names(each)))
    origin = printable(listing(names, 3)) or f"the {role}"
    available = tuple(dict.fromkeys(name for table in tables for name in table.available))
    wanted = _wanted(tables, available, origin)
    notes = [note for table in tables for note in table.notes]
    ahead = [(table.source, table.values) for table in wanted if table.values.index.nlevels > 1]
    forecasts = long_form(settings.within_span(on_same_dates(ahead, role)).round(DIGITS)) if ahead else None
    if realised := [table for table in wanted if table.values.index.nlevels == 1]:
        values, frequency = _realised(realised, role, settings, notes, drop_stale)
    else:
        values = one_year_ahead(forecasts)
        frequency = infer_frequency(values.index)
    values = _without_empty_series(values, wanted, origin, notes).round(DIGITS)
    reading = tuple(dict.fromkeys(line for table in tables for line in table.reading))
    return Panel(values, role, frequency, tuple(dict.fromkeys(notes)), names, forecasts, available, reading)


def _wanted(tables: list[Table], available: tuple[str, ...], origin: str) -> list[Table]:
    """The tables with a kept series. The dates of the others have no say."""
    wanted = [table for table in tables if not table.values.columns.empty]
    if not wanted:
        held = printable(listing(available, 30))
        raise InputError(f"{origin}: none of the series is wanted; the data hold {held}.")
    series = len({name for table in wanted for name in table.values})
    dates = len(np.unique(np.concatenate([table.values.index.get_level_values(0) for table in wanted])))
    check_limit(origin, series, MAX_SERIES, "series")
    check_limit(origin, dates, MAX_DATES, "dates")
    check_limit(origin, series * dates, MAX_CELLS, "cells")
    return wanted


def _realised(
    tables: list[Table], role: str, settings: DataSettings, notes: list[Note], drop_stale: bool
) -> tuple[pd.DataFrame, str]:
    checked = all(table.frequency for table in tables)
    parts = {}
    for frequency, (source, whole) in by_frequency(tables, role, notes).items():
        values = settings.within_span(whole)
        if frequency == "daily":
            values = without_weekends(values, notes)
        if drop_stale and not settings.is_unchecked(role):
            values = without_stale(values, stale_quotes(whole), notes)
        if not checked:
            notes += suspect_notes(values, role)
        parts[frequency] = (source, values)
    return at_one_frequency(parts, settings.frequency, role, notes)


def _without_empty_series(
    values: pd.DataFrame, tables: list[Table], origin: str, notes: list[Note]
) -> pd.DataFrame:
    empty = values.columns[values.isna().all()]
    if len(empty) == values.shape[1]:
        dates = [
            date for table in tables for date in table.values.dropna(how="all").index.get_level_values(0)
        ]
        span = (
            f" between data.start and data.end on a trading day; "
            f"the data run from {day(min(dates))} to {day(max(dates))}"
            if dates
            else ""
        )
        raise InputError(f"{origin}: the series wanted have no values{span}.")
    if len(empty):
        notes.append(Note("left_out", f"Left out for lack of values: {printable(listing(empty, 12))}."))
    return values.drop(columns=empty)
