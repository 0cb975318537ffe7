"""Putting users' text, dates and lists into messages."""

from collections.abc import Iterable

import pandas as pd

from bayesspread.errors import printable


def quoted(text: object, limit: int = 60) -> str:
    whole = str(text)
    # Providers' long titles differ at their ends.
    short = whole if len(whole) <= limit else f"{whole[: limit // 3]}...{whole[-2 * limit // 3 :]}"
    return f"'{printable(short)}'"


def listing(items: Iterable[object], limit: int = 5) -> str:
    words = [str(item) for item in items]
    rest = len(words) - limit
    return ", ".join(words[:limit]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def day(label: pd.Timestamp | tuple[pd.Timestamp, pd.Timestamp]) -> str:
    """A date, or the date and the target of a forecast."""
    return f"{day(label[0])} for {day(label[1])}" if isinstance(label, tuple) else label.date().isoformat()


def dated_values(values: pd.Series, limit: int = 5) -> str:
    return listing((f"{day(date)} ({value:.6g})" for date, value in values.items()), limit)
