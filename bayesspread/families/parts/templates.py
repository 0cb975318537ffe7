"""The dates and names that a simulation takes when the user gives no data."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from bayesspread.data import DataSettings, following_dates, series_name
from bayesspread.data.limits import FIRST_YEAR, LAST_YEAR
from bayesspread.errors import InputError


def template_dates(data: DataSettings, count: int = 180, frequency: str = "monthly") -> pd.DatetimeIndex:
    """The dates of a simulation: from `start` to `end`, or `count` of them where one of those is open."""
    for key, day in (("start", data.start), ("end", data.end)):
        if day and not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise InputError(f"data.{key} is {day}, but simulated dates lie in {FIRST_YEAR} to {LAST_YEAR}.")
    frequency = data.frequency or frequency
    days = {"daily": 1, "weekly": 7, "monthly": 28}[frequency]
    if data.start is None and data.end is not None:
        end = pd.Timestamp(data.end)
        dates = following_dates(end - pd.Timedelta(days=2 * days * count), frequency, 2 * count + 1)
        return dates[dates <= end][-count:]
    start = pd.Timestamp(data.start or "2005-01-01")
    steps = count + 2 if data.end is None else (pd.Timestamp(data.end) - start).days // days + 3
    dates = following_dates(start - pd.Timedelta(days=days), frequency, steps)
    dates = dates[dates >= start]
    return dates[:count] if data.end is None else dates[dates <= pd.Timestamp(data.end)]


def template_spreads(
    dates: pd.DatetimeIndex, issuers: Iterable[str], maturities: Sequence[float]
) -> pd.DataFrame:
    """Plausible, gently moving spreads or CDS premia, in basis points."""
    return 50 * template_yields(dates, issuers, maturities)


def template_yields(
    dates: pd.DatetimeIndex, issuers: Iterable[str], maturities: Sequence[float]
) -> pd.DataFrame:
    """Plausible, gently moving curves in percent, each a little above the one before."""
    cycle = 2.0 + np.sin(np.asarray((dates - dates[:1].min()).days) / 700)
    columns = {
        series_name(issuer, maturity): cycle + 1.5 * maturity / (maturity + 5) + 0.25 * rank
        for rank, issuer in enumerate(dict.fromkeys(issuers))
        for maturity in maturities
    }
    return pd.DataFrame(columns, index=dates)
