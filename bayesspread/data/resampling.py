"""Trading days, and one row of them for each week or month."""

import numpy as np
import pandas as pd

from bayesspread.data.frequency import period_numbers
from bayesspread.data.panel import Note
from bayesspread.data.wording import counted, day, listing

# How far back from a period's end to look for a fuller row: a week of trading.
_LOOK_BACK = np.timedelta64(7, "D")


def without_weekends(values: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    weekend = values.index.day_of_week >= 5
    quoted = values.index[weekend & values.notna().any(axis=1)]
    if len(quoted):
        rows = f"{counted(len(quoted), 'weekend row')} with values: {listing(map(day, quoted), 3)}"
        notes.append(Note("left_out", f"Left out {rows}.", True))
    return values[~weekend]


def resample(values: pd.DataFrame, frequency: str, role: str) -> pd.DataFrame:
    """One row for each period: the fullest of its last trading days, so that spreads are of one day."""
    if values.empty:
        return values
    periods = period_numbers(values.index, frequency)
    counts, dates = values.notna().sum(axis=1).to_numpy(), values.index.to_numpy()
    chosen = []
    for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(periods)) + 1):
        trading = rows[2 * counts[rows] > counts[rows].max()] if counts[rows].any() else rows
        latest_first = trading[dates[trading] > dates[trading[-1]] - _LOOK_BACK][::-1]
        chosen.append(latest_first[np.argmax(counts[latest_first])])
    if role == "returns":
        return ((1 + values).groupby(periods).prod(min_count=1) - 1).set_axis(values.index[chosen])
    return values.iloc[chosen]
