"""A phrase that keeps a note to one line, however many dates it concerns."""

from collections.abc import Iterable

import pandas as pd


def on_dates(dates: Iterable[pd.Timestamp]) -> str:
    days = sorted({f"{date:%Y-%m-%d}" for date in dates})
    if len(days) <= 3:
        return f"on {', '.join(days)}"
    return f"on {len(days)} dates from {days[0]} to {days[-1]}"
