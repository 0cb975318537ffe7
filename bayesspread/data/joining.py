"""Several tables on common dates, at one frequency."""

from collections import defaultdict

import numpy as np
import pandas as pd

from bayesspread.data.frequency import (
    MONTHS_IN,
    PERIODS_PER_YEAR,
    date_index,
    infer_frequency,
    period_ends,
    period_numbers,
)
from bayesspread.data.merging import merge, on_dates
from bayesspread.data.panel import Note
from bayesspread.data.resampling import resample
from bayesspread.data.roles import CURVE_ROLES, CUSTOMARY_UNIT, PER_DECIMAL, SLOW_ROLES
from bayesspread.data.tables.extraction import Table
from bayesspread.data.wording import listing

type Part = tuple[str, pd.DataFrame]

_BY_DAY = ("irregular", "daily")
# The last trading day of a month is this near to its last day.
_SAME_CLOSE = np.timedelta64(4, "D")


def on_same_dates(parts: list[Part], role: str) -> pd.DataFrame:
    """Join on the dates as they are. A series may come from several parts, if they agree."""
    if len(parts) == 1:
        return parts[0][1]
    by_name: dict[str, list[tuple[str, pd.Series]]] = defaultdict(list)
    for source, values in parts:
        for name in values:
            by_name[name].append((source, values[name]))
    advice = "Leave one out, rename it in data.columns, or choose a sheet with data.sheet."
    scale = PER_DECIMAL[CUSTOMARY_UNIT[role]]
    dates = parts[0][1].index.append([values.index for _, values in parts[1:]])
    return on_dates({name: merge(name, each, scale, advice) for name, each in by_name.items()}, dates)


def in_same_periods(parts: list[Part], frequency: str, role: str, notes: list[Note]) -> pd.DataFrame:
    """Join by week, month, quarter or year. A period takes the latest of the dates that the parts give it."""
    if frequency in _BY_DAY or len(parts) == 1:
        return on_same_dates(parts, role)
    dates = date_index(np.concatenate([values.index for _, values in parts]))
    latest = pd.Series(dates).groupby(period_numbers(dates, frequency)).max()
    moved = []
    for source, values in parts:
        periods = pd.Index(period_numbers(values.index, frequency))
        # Of two rows that one part has in a period, the earlier keeps its date.
        index = np.where(periods.duplicated(keep="last"), values.index, latest[periods])
        if role in CURVE_ROLES and (np.abs(index - values.index) > _SAME_CLOSE).any():
            text = f"{source}: joined to other {frequency} data by period, although their days differ."
            notes.append(Note("converted", text, True))
        moved.append((source, values.set_axis(date_index(index))))
    return on_same_dates(moved, role)


def by_frequency(tables: list[Table], role: str, notes: list[Note]) -> dict[str, Part]:
    """The tables joined within each frequency, from the finest to the coarsest."""
    found = [table.frequency or infer_frequency(table.values.index) for table in tables]
    # A table of a date or two, such as this month's, has the frequency of the history that it extends.
    longest = max(zip(tables, found, strict=True), key=lambda pair: len(pair[0].values))[1]
    found = [longest if len(table.values) < 3 else each for table, each in zip(tables, found, strict=True)]
    if "daily" in found:
        found = ["daily" if each == "irregular" else each for each in found]
    joined = {}
    for frequency in PERIODS_PER_YEAR:
        parts = [
            (table.source, table.values)
            for table, each in zip(tables, found, strict=True)
            if each == frequency
        ]
        if parts:
            sources = listing(dict.fromkeys(source for source, _ in parts), 3)
            joined[frequency] = (sources, in_same_periods(parts, frequency, role, notes))
    if len(joined) == 1 and len(tables) > 1 and "irregular" in joined:
        return {infer_frequency(joined["irregular"][1].index): joined["irregular"]}
    return joined


def at_one_frequency(
    parts: dict[str, Part], wanted: str | None, role: str, notes: list[Note]
) -> tuple[pd.DataFrame, str]:
    """Join the parts of `by_frequency`, at the frequency `wanted` or the nearest that they allow."""
    common, order = _common_frequency(list(parts), wanted, role), list(PERIODS_PER_YEAR)
    is_market = role not in SLOW_ROLES
    if is_market and wanted and order.index(common) > order.index(wanted):
        notes.append(
            Note("converted", f"data.frequency is {wanted}, but the {role} are only {common}.", True)
        )
    aligned = []
    for frequency, (source, values) in parts.items():
        if order.index(frequency) < order.index(common):
            values = resample(values, common, role)
            how = "compounded" if role == "returns" else "the fullest of the last trading days"
            notes.append(
                Note("converted", f"{source}: {frequency} data made {common}: {how}.", common != wanted)
            )
        elif frequency != common:
            values = values.set_axis(period_ends(period_numbers(values.index, frequency), frequency))
            values = values[~values.index.duplicated(keep="last")]
            notes.append(
                Note("converted", f"{source}: {frequency} values stand in the last month of their period.")
            )
        aligned.append((source, values))
    return in_same_periods(aligned, common, role, notes), common


def _common_frequency(frequencies: list[str], wanted: str | None, role: str) -> str:
    """Market data go to the coarsest frequency; a quarterly series keeps its gaps among monthly ones."""
    order, found = list(PERIODS_PER_YEAR), frequencies[-1]
    if role in SLOW_ROLES and found in MONTHS_IN:
        return max(frequencies[0], "monthly", key=order.index)
    return found if wanted in (None, "daily") else max(found, wanted or found, key=order.index)
