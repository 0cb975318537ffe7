"""The payments and accrued interest of a fixed-coupon bond, from QuantLib."""

import numpy as np
import pandas as pd
import QuantLib as ql
from numpy.typing import NDArray

from bayesspread.curves.settings import DayCount

_DAY_COUNTS = {
    "act/act": ql.ActualActual(ql.ActualActual.ISMA),
    "act/365": ql.Actual365Fixed(),
    "act/360": ql.Actual360(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
}


def _date(day: pd.Timestamp) -> ql.Date:
    return ql.Date(day.day, day.month, day.year)


def fixed_coupon_bond(
    coupon: float,
    start: pd.Timestamp,
    maturity: pd.Timestamp,
    coupons_per_year: int,
    day_count: DayCount,
    settlements: pd.Series,
) -> tuple[pd.Series, NDArray[np.float64]]:
    """Payments by date and accrued interest at each settlement, per 100, for a coupon in percent.

    Coupon dates run back from maturity, so a broken period is a short first one, from `start`.
    """
    schedule = ql.Schedule(
        _date(start),
        _date(maturity),
        ql.Period(12 // coupons_per_year, ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        maturity.is_month_end,
    )
    bond = ql.FixedRateBond(0, 100.0, schedule, [coupon / 100], _DAY_COUNTS[day_count], ql.Unadjusted)
    flows = bond.cashflows()
    payments = pd.Series([flow.amount() for flow in flows], pd.DatetimeIndex([f.date().ISO() for f in flows]))
    return payments, np.array([bond.accruedAmount(_date(day)) for day in settlements])
