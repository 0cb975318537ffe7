"""From files and frames to one checked panel."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.data.frequency import date_index, infer_frequency, period_numbers
from bayesspread.data.panel import Panel
from bayesspread.data.roles import PER_DECIMAL, check_role
from bayesspread.data.settings import DEFAULT_SETTINGS, DataSettings
from bayesspread.data.validation import validate
from bayesspread.errors import InputError


def _values(source: Any, scale: float) -> pd.DataFrame:
    if isinstance(source, Panel):
        return source.values
    if not isinstance(source, pd.DataFrame):
        if not Path(source).is_file():
            raise InputError(f"{source}: no such file.")
        source = pd.read_csv(source)
    frame = source.set_index("date") if "date" in source else source
    return frame.set_axis(date_index(pd.to_datetime(frame.index))).astype(float) / scale


def load(
    source: Any,
    role: str = "yields",
    settings: DataSettings = DEFAULT_SETTINGS,
    keep: Callable[[str], bool] | None = None,
) -> Panel:
    """Read, check, cut and resample a path, a DataFrame, a Panel, or a list of those."""
    sources = list(source) if isinstance(source, list | tuple) else [source]
    scale = PER_DECIMAL[settings.unit(check_role(role))]
    values = pd.concat([_values(each, scale) for each in sources], axis=1, sort=True).sort_index()
    available = tuple(values.columns)
    values = values[[name for name in available if keep is None or keep(name)]]
    if values.columns.empty:
        raise InputError(f"none of the series is wanted; the data hold {', '.join(available)}.")
    values = values.loc[settings.start and str(settings.start) : settings.end and str(settings.end)]
    frequency = infer_frequency(values.index)
    if frequency == "daily":
        values = values[values.index.dayofweek < 5]
    if settings.frequency and settings.frequency != frequency:
        frequency = settings.frequency
        values = values.groupby(period_numbers(values.index, frequency)).tail(1)
    names = tuple(Path(each).name for each in sources if isinstance(each, str | Path))
    return Panel(values, role, frequency, sources=names, available=available)


def read(source: Any, role: str = "yields", **settings: Any) -> Panel:
    """Read one file or several. The keywords are the keys of `[data]`."""
    return load(source, role, validate(DataSettings, settings, "read"))


def read_records(path: str | Path, settings: DataSettings = DEFAULT_SETTINGS) -> pd.DataFrame:
    """A table of records, indexed by the number of each row in the file."""
    records = pd.read_csv(path, encoding=settings.encoding).rename(columns=str.lower)
    dates = {name: pd.to_datetime(records[name]) for name in records if "date" in name}
    return records.assign(**dates).set_axis(records.index + 2)
