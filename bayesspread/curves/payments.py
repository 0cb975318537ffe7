"""What the buyer of each bond pays, and what the bond will pay the buyer."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesspread.curves.calendars import business_days_on
from bayesspread.curves.schedules import LONGEST_EX_DIVIDEND_PERIOD, FixedCouponBond
from bayesspread.curves.settings import CurveSettings

_TERMS = ["issuer", "bond", "coupon", "accrual_start", "first_coupon_date", "maturity_date"]
_BY_BOND = [*_TERMS, "coupons_per_year", "day_count", "calendar"]
_BY_PRICE = ["position", "in_full", "settlement", "ex_dividend_days", "ex_dividend_date", "stated_accrued"]
_PRINCIPAL = 100.0


def attach_schedules(
    quotes: pd.DataFrame, listed: dict[str, pd.Series], settings: CurveSettings
) -> list[pd.Series]:
    """The payments by date, to which the new column `schedule` points.

    Also adds `price`, the dirty price, `ex_dividend`, and `own_accrued` where the bond's terms gave it.
    """
    schedules: list[pd.Series] = []
    schedule, ex_dividend = np.full(len(quotes), -1), np.zeros(len(quotes), bool)
    accrued = np.full(len(quotes), np.nan)
    stated_price = quotes["dirty_price"].fillna(quotes["clean_price"] + quotes["accrued"])
    usable = quotes.assign(position=range(len(quotes)), in_full=stated_price.notna())
    usable = usable[usable["left_out"] == ""]
    # Taking rows from a wide table is slow, and a history holds thousands of bonds.
    groups = usable[_BY_PRICE].groupby([usable[key] for key in _BY_BOND], dropna=False)
    for key, rows in groups:
        terms, positions = dict(zip(_BY_BOND, key, strict=True)), rows["position"].to_numpy()
        if terms["bond"] in listed:
            payments = listed[terms["bond"]]
            bond = None if rows["in_full"].all() else _bond(terms, rows["settlement"].min())
        else:
            bond = _bond(terms, rows["settlement"].min())
            payments = bond.payments()
        by_date = payments if payments.index.is_unique else payments.groupby(level=0).sum()
        forgone = _forgone_coupons(rows, by_date.index, terms)
        for coupon in np.unique(forgone):
            these = forgone == coupon
            schedule[positions[these]], ex_dividend[positions[these]] = len(schedules), coupon >= 0
            due = by_date if coupon < 0 else _without_coupon(by_date, coupon)
            if settings.roll_payments:
                due = due.set_axis(pd.DatetimeIndex(business_days_on(due.index, 0, terms["calendar"])))
            schedules.append(due)
            if bond:
                accrued[positions[these]] = bond.accrued(rows["settlement"].array[these], coupon >= 0)

    quotes["schedule"], quotes["ex_dividend"], quotes["own_accrued"] = schedule, ex_dividend, accrued
    # A stated accrual belongs with stated payments. Beside a regular schedule, that of a long first
    # coupon would raise the price but not the coupon.
    own_price = quotes["clean_price"] + accrued
    price = stated_price.fillna(own_price).where(quotes["bond"].isin(listed), own_price.fillna(stated_price))
    quotes["price"] = price.where(schedule >= 0)
    return schedules


def _bond(terms: dict[str, Any], first_settlement: pd.Timestamp) -> FixedCouponBond:
    start, first_coupon = terms["accrual_start"], terms["first_coupon_date"]
    if pd.isna(start):
        start = first_settlement - pd.DateOffset(years=2)
    return FixedCouponBond(
        terms["coupon"],
        min(start, terms["maturity_date"] - pd.Timedelta(days=1)),
        terms["maturity_date"],
        int(terms["coupons_per_year"]) if terms["coupon"] > 0 else 1,
        terms["day_count"],
        # The date of issue may be that of a reopening, after the first coupon.
        first_coupon if first_coupon > start and terms["coupon"] > 0 else None,
    )


def _forgone_coupons(rows: pd.DataFrame, dates: pd.DatetimeIndex, terms: dict[str, Any]) -> NDArray[np.intp]:
    """For each price, the position of the coming coupon if the seller keeps it, and else -1."""
    settlement, days = rows["settlement"].to_numpy("datetime64[D]"), dates.to_numpy("datetime64[D]")
    coming = np.searchsorted(days, settlement, side="right").clip(max=len(days) - 1)
    due, longest = days[coming], np.timedelta64(LONGEST_EX_DIVIDEND_PERIOD, "D")

    last_with_coupon = business_days_on(due, -rows["ex_dividend_days"].to_numpy(), terms["calendar"])
    # A list may give the ex-dividend date of another coupon than the coming one.
    stated_date = rows["ex_dividend_date"].to_numpy("datetime64[D]")
    applies = (stated_date < due) & (stated_date >= due - longest)
    is_ex = settlement > np.where(applies, stated_date, last_with_coupon)
    stated_accrued = rows["stated_accrued"].fillna(0).to_numpy()
    is_ex = np.where(stated_accrued == 0, is_ex, stated_accrued < 0)
    return np.where(is_ex & (due - settlement <= longest) & (terms["coupon"] != 0), coming, -1)


def _without_coupon(payments: pd.Series, position: int) -> pd.Series:
    remaining = payments.copy()
    remaining.iloc[position] = min(payments.iloc[-1], _PRINCIPAL) if position == len(payments) - 1 else 0.0
    return remaining
