"""The tables in one source: a file with its sheets, a DataFrame or a Panel."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.data.cells.grid import Grid, grid_of_frame
from bayesspread.data.cells.opening import open_grids
from bayesspread.data.checks.plausibility import check_declared_units
from bayesspread.data.marks import is_par
from bayesspread.data.panel import LABELLED, Note, Panel
from bayesspread.data.settings import DataSettings
from bayesspread.data.tables.choice import UnnamedError
from bayesspread.data.tables.extraction import Keep, Table, extract
from bayesspread.data.tables.layout import NoTableError, find_tables
from bayesspread.data.tables.sheets import labels_of_no_issuer
from bayesspread.data.wording import listing
from bayesspread.errors import InputError


def source_names(source: Any) -> tuple[str, ...]:
    if isinstance(source, Panel):
        return source.sources
    return (Path(source).name,) if isinstance(source, str | os.PathLike) else ()


def tables_in(source: Any, role: str, settings: DataSettings, keep: Keep, only_source: bool) -> list[Table]:
    """`only_source` says that the settings speak of this source alone."""
    if isinstance(source, Panel):
        return _of_panel(source, role, keep)
    grids = _grids(source, role, settings)
    try:
        tables = _tables_of(grids, role, settings, keep, only_source)
    except InputError as error:
        raise InputError(_with_encoding(str(error), grids[0])) from None
    for table in tables:
        table.notes = [replace(note, text=_with_encoding(note.text, grids[0])) for note in table.notes]
        table.reading += [LABELLED["par"]] if is_par(source) else []
        if settings.stated_unit(role) is None and not settings.is_unchecked(role):
            check_declared_units(table.source, role, table.values)
    return tables


def _tables_of(
    grids: list[Grid], role: str, settings: DataSettings, keep: Keep, only_source: bool
) -> list[Table]:
    tables, failures, no_issuers = [], [], labels_of_no_issuer(grids)
    for grid in grids:
        try:
            layouts = find_tables(grid)
        except NoTableError as failure:
            layouts = []
            failures.append(failure)
        for layout in layouts:
            try:
                tables += extract(layout, role, settings, keep, only_source, no_issuers)
            except NoTableError as failure:
                failures.append(failure)
    if not tables:
        raise InputError(str(max(failures, key=lambda failure: failure.progress)))
    # Sheets of text are passed over without a word.
    skipped = [failure for failure in failures if failure.progress]
    tables[0].notes += [
        Note("left_out", f"Skipped {failure}", isinstance(failure, UnnamedError)) for failure in skipped
    ]
    return tables


def _with_encoding(message: str, grid: Grid) -> str:
    """A message that quotes text in a guessed encoding may be about nothing but a wrong guess."""
    if not grid.guessed_encoding or message.replace(grid.source, "").isascii() or "data.encoding" in message:
        return message
    return f"{message} The text was read as {grid.guessed_encoding}; if it is garbled, set data.encoding."


def _grids(source: Any, role: str, settings: DataSettings) -> list[Grid]:
    if isinstance(source, pd.Series):
        source = source.to_frame("" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return [grid_of_frame(f"the DataFrame of {role}", source)]
    if isinstance(source, str | os.PathLike):
        return open_grids(source, settings)
    raise InputError(f"{role}: give a path, a DataFrame or a Panel, not {type(source).__name__}.")


def _of_panel(panel: Panel, role: str, keep: Keep) -> list[Table]:
    if panel.role != role:
        raise InputError(f"the data given as {role} were read as {panel.role}; read them with role='{role}'.")
    name = listing(panel.sources, 3) or f"the panel of {role}"
    available = list(panel.available or panel.values.columns)
    frames = [panel.values] if panel.is_realised else []
    if panel.forecasts is not None:
        wide = panel.forecasts.pivot(index=["date", "target"], columns="series", values="value")
        frames.append(wide[panel.forecasts["series"].unique()].rename_axis(columns=None))
    tables = [
        Table(name, frame[list(filter(keep, frame))], available, frequency=panel.frequency)
        for frame in frames
    ]
    tables[0].notes = [note for note in panel.notes if note.series is None or keep(note.series)]
    tables[0].reading = list(panel.reading)
    return tables
