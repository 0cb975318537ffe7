"""The conventions of each government's bond market."""

import datetime
from dataclasses import dataclass

from bayesspread.curves.settings import DayCount

type Lags = tuple[tuple[datetime.date, int], ...]


@dataclass(frozen=True)
class Market:
    """`settlement_days` holds each lag with the first trading day to which it applied, in order.

    `calendar` names one of those in `calendars.py`. `ex_dividend_days` is as the key of that name.
    """

    calendar: str
    coupons_per_year: int
    settlement_days: Lags
    day_count: DayCount = "act/act"
    ex_dividend_days: int = 0


def _lags(first: int, *changes: tuple[str, int]) -> Lags:
    return ((datetime.date.min, first), *((datetime.date.fromisoformat(day), lag) for day, lag in changes))


_EUROPEAN = _lags(3, ("2014-10-06", 2))

MARKETS = {
    **dict.fromkeys(("AT", "BE", "ES", "FI", "FR", "GR", "IE", "NL", "PT"), Market("TARGET", 1, _EUROPEAN)),
    "DE": Market("TARGET", 1, _lags(2)),
    "IT": Market("TARGET", 2, _EUROPEAN),
    "UK": Market("London", 2, _lags(1), ex_dividend_days=7),
    "US": Market("US bond market", 2, _lags(1)),
    "JP": Market("Tokyo", 2, _lags(3, ("2012-04-23", 2), ("2018-05-01", 1)), "act/365"),
    # Until May 2024 the lag depended on the bond's term, so it is left to the file or the user.
    "CA": Market("Toronto", 2, (), "act/365"),
    "CH": Market("Zurich", 1, _EUROPEAN, "30e/360"),
}
