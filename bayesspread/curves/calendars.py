"""Counting business days, with QuantLib's holidays."""

from functools import cache

import numpy as np
import pandas as pd
import QuantLib as ql
from numpy.typing import ArrayLike, NDArray

type Days = NDArray[np.datetime64]

_CALENDARS = {
    "weekdays": ql.WeekendsOnly(),
    "TARGET": ql.TARGET(),
    "London": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "US bond market": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
    "Tokyo": ql.Japan(),
    "Toronto": ql.Canada(),
    "Zurich": ql.Switzerland(),
}


@cache
def _business_days(calendar: str) -> np.busdaycalendar:
    holidays = _CALENDARS[calendar].holidayList(ql.Date(1, 1, 1902), ql.Date(31, 12, 2198))
    return np.busdaycalendar(holidays=[day.ISO() for day in holidays])


def _days(dates: ArrayLike) -> Days:
    return np.asarray(dates, "datetime64[D]")


def settlement_dates(trades: pd.Series, lags: pd.Series, calendar: str) -> Days:
    """A price dated on a holiday is that of the business day before."""
    days = _days(trades)
    later = np.busday_offset(days, lags.to_numpy(int), roll="backward", busdaycal=_business_days(calendar))
    return np.maximum(later, days)


def business_days_on(dates: ArrayLike, count: ArrayLike, calendar: str) -> Days:
    """`count` business days after each date, or before it. With 0, a holiday moves to the next one."""
    return np.busday_offset(
        _days(dates), np.asarray(count, int), roll="forward", busdaycal=_business_days(calendar)
    )
