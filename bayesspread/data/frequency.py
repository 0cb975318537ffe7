"""How often data are observed, and how much time passes between their dates."""

import numpy as np
import pandas as pd

# From the finest to the coarsest. Irregular data are counted in calendar days.
PERIODS_PER_YEAR: dict[str, float] = {
    "irregular": 365.25,
    "daily": 260.0,
    "weekly": 52.0,
    "monthly": 12.0,
    "quarterly": 4.0,
    "annual": 1.0,
}
MONTHS_IN = {"monthly": 1, "quarterly": 3, "annual": 12}
_A_MONDAY = np.datetime64("1970-01-05")


def period_numbers(dates: pd.DatetimeIndex, frequency: str) -> np.ndarray:
    """The weekday, week, month, quarter or year of each date, as consecutive integers."""
    days = pd.DatetimeIndex(dates).to_numpy().astype("datetime64[D]")
    if frequency in MONTHS_IN:
        return days.astype("datetime64[M]").astype(np.int64) // MONTHS_IN[frequency]
    if frequency == "daily":
        return np.busday_count(_A_MONDAY, days)
    return (days - _A_MONDAY).astype(np.int64) // (7 if frequency == "weekly" else 1)


def infer_frequency(dates: pd.DatetimeIndex) -> str:
    """The frequency of sorted, distinct dates. Holes are allowed, so long as most steps are regular."""
    if len(dates) < 2:
        return "irregular"
    gaps = np.diff(period_numbers(dates, "irregular"))
    if np.median(np.diff(period_numbers(dates, "daily"))) <= 1:
        return "daily"
    for frequency in ("annual", "quarterly", "monthly", "weekly"):
        steps = np.diff(period_numbers(dates, frequency))
        long_enough = np.median(gaps) > 0.7 * 365.25 / PERIODS_PER_YEAR[frequency]
        # A last row of the period in progress, or a holiday's neighbour, may share a period.
        if long_enough and np.mean(steps == 1) >= 0.5 and np.sum(steps == 0) <= len(steps) // 50:
            return frequency
    return "irregular"


def elapsed_years(dates: pd.DatetimeIndex, frequency: str) -> np.ndarray:
    """The time since the first date. Regular data get equal steps, and a hole counts its periods."""
    periods = period_numbers(dates, frequency)
    if np.any(np.diff(periods) <= 0):
        frequency, periods = "irregular", period_numbers(dates, "irregular")
    # With the step cut to 43 binary places its multiples are exact, so equal steps compare equal.
    step = round(2**43 / PERIODS_PER_YEAR[frequency]) / 2**43
    return (periods - periods[:1]) * step


def following_dates(last: pd.Timestamp | str, frequency: str, count: int) -> pd.DatetimeIndex:
    """The `count` dates after `last`: weekdays, the same day of each week, or the ends of periods."""
    last = pd.Timestamp(last).normalize()
    steps = np.arange(1, count + 1)
    day = np.datetime64(last.date())
    if frequency in MONTHS_IN:
        return period_ends(period_numbers(pd.DatetimeIndex([last]), frequency) + steps, frequency)
    if frequency == "daily":
        return date_index(np.busday_offset(day, steps, roll="backward"))
    return date_index(day + (steps * (7 if frequency == "weekly" else 1)).astype("timedelta64[D]"))


def period_ends(periods: np.ndarray, frequency: str) -> pd.DatetimeIndex:
    """The last calendar days of months, quarters or years given by `period_numbers`."""
    next_months = ((periods + 1) * MONTHS_IN[frequency]).astype("datetime64[M]")
    return date_index(next_months.astype("datetime64[D]") - np.timedelta64(1, "D"))


def date_index(days: object) -> pd.DatetimeIndex:
    """The index of every panel: named, and in one resolution whatever the source had."""
    return pd.DatetimeIndex(np.asarray(days, dtype="datetime64[us]"), name="date")
