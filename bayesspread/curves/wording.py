"""Phrases that keep a note to one line, however many dates or bonds it concerns."""

from collections.abc import Iterable

import pandas as pd


def on_dates(dates: Iterable[pd.Timestamp]) -> str:
    days = sorted({f"{date:%Y-%m-%d}" for date in dates})
    if len(days) <= 3:
        return f"on {', '.join(days)}"
    return f"on {len(days)} dates from {days[0]} to {days[-1]}"


def listing(names: Iterable[object], most: int = 8) -> str:
    distinct = list(dict.fromkeys(map(str, names)))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
