"""The payments and accrued interest of a fixed-coupon bond, from QuantLib."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import QuantLib as ql
from numpy.typing import NDArray

from bayesspread.curves.settings import DayCount

LONGEST_EX_DIVIDEND_PERIOD = 27  # calendar days

_DAY_COUNTS = {
    "act/act": ql.ActualActual(ql.ActualActual.ISMA),
    "act/365": ql.Actual365Fixed(),
    "act/360": ql.Actual360(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
}


def _date(day: pd.Timestamp) -> ql.Date:
    return ql.Date(day.day, day.month, day.year)


def _schedule(
    start: pd.Timestamp, first_coupon: pd.Timestamp | None, maturity: pd.Timestamp, months: int
) -> ql.Schedule:
    rule, first, month_ends = ql.DateGeneration.Backward, ql.Date(), maturity.is_month_end
    if first_coupon is not None:
        first, month_ends = _date(first_coupon), month_ends and first_coupon.is_month_end
        # Where the maturity is off the cycle of the first coupon, it is the last period that is broken.
        if (maturity.month - first_coupon.month) % months or abs(maturity.day - first_coupon.day) > 3:
            rule = ql.DateGeneration.Forward
    tenor, unadjusted = ql.Period(months, ql.Months), ql.Unadjusted
    return ql.Schedule(
        _date(start),
        _date(maturity),
        tenor,
        ql.NullCalendar(),
        unadjusted,
        unadjusted,
        rule,
        month_ends,
        first,
    )


class FixedCouponBond:
    """Amounts are per 100, for a coupon in percent, and interest accrues from `start`.

    Coupon dates run back from maturity, so without `first_coupon` a broken period is a short first one.
    """

    def __init__(
        self,
        coupon: float,
        start: pd.Timestamp,
        maturity: pd.Timestamp,
        coupons_per_year: int,
        day_count: DayCount,
        first_coupon: pd.Timestamp | None = None,
    ) -> None:
        self._schedule = _schedule(start, first_coupon, maturity, 12 // coupons_per_year)
        self._coupon, self._coupons_per_year, self._day_count = coupon, coupons_per_year, day_count
        self._bond = self._with_ex_dividend_period(0)

    def _with_ex_dividend_period(self, days: int) -> ql.FixedRateBond:
        return ql.FixedRateBond(
            0,
            100.0,
            self._schedule,
            [self._coupon / 100],
            _DAY_COUNTS[self._day_count],
            ql.Unadjusted,
            exCouponPeriod=ql.Period(days, ql.Days) if days else ql.Period(),
            exCouponCalendar=ql.NullCalendar(),
        )

    def payments(self) -> pd.Series:
        """The coupons by date, the last with the principal."""
        *coupons, principal = self._bond.cashflows()
        amounts = np.array([coupon.amount() for coupon in coupons])
        # A day count says how interest accrues; whole periods pay equal coupons, except in the money market.
        if self._day_count != "act/360":
            regular = [self._schedule.isRegular(period) for period in range(1, len(coupons) + 1)]
            amounts[regular] = self._coupon / self._coupons_per_year
        amounts[-1] += principal.amount()
        return pd.Series(amounts, np.array([coupon.date().ISO() for coupon in coupons], "datetime64[s]"))

    def accrued(self, settlements: Iterable[pd.Timestamp], ex_dividend: bool = False) -> NDArray[np.float64]:
        """Ex-dividend it is negative: the seller keeps the coupon, and owes the buyer its last days."""
        bond = self._with_ex_dividend_period(LONGEST_EX_DIVIDEND_PERIOD) if ex_dividend else self._bond
        return np.array([bond.accruedAmount(_date(day)) for day in settlements])
