"""Bonds priced by QuantLib's own classes and engine, with conventions written out here a second time."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from bayesspread.curves import zero_curves
from tests.curves import market
from tests.curves.market import ONE_HUMP, left_out, notes_of, warnings_of

# Nelson–Siegel curves are several times quicker to fit.
fitted = partial(zero_curves, method="nelson_siegel")
error_bp = partial(market.error_bp, curve=ONE_HUMP)

ISMA = ql.ActualActual(ql.ActualActual.ISMA)


@dataclass(frozen=True)
class Desk:
    calendar: ql.Calendar
    frequency: int
    lag: int
    coupon_day: int
    accrual: ql.DayCounter = ISMA
    ex_coupon_days: int = 0
    payment_rule: int = ql.Unadjusted


DESKS = {
    "DE": Desk(ql.TARGET(), ql.Annual, 2, 15),
    "FR": Desk(ql.TARGET(), ql.Annual, 2, 25),
    "IT": Desk(ql.TARGET(), ql.Semiannual, 2, 1),
    "ES": Desk(ql.TARGET(), ql.Annual, 2, 31),
    # QuantLib counts to the first settlement without the coupon, a day after the ex-dividend date.
    "UK": Desk(ql.UnitedKingdom(), ql.Semiannual, 1, 7, ex_coupon_days=6),
    "US": Desk(ql.UnitedStates(ql.UnitedStates.GovernmentBond), ql.Semiannual, 1, 31),
    "JP": Desk(ql.Japan(), ql.Semiannual, 1, 20, ql.Actual365Fixed()),
}
MONTHS = (3, 6, 9, 12, 17, 24, 31, 36, 44, 54, 60, 75, 84, 101, 114, 126, 180, 245, 350, 354)


@pytest.fixture(autouse=True)
def _restore_the_evaluation_date():
    with ql.SavedSettings():
        yield


def priced(issuer, day, desk=None):
    """Two bills, and bonds of which every fourth is in a long first period and the next in a short one."""
    desk, today = desk or DESKS[issuer], ql.DateParser.parseISO(day)
    ql.Settings.instance().evaluationDate = today
    settlement = desk.calendar.advance(today, desk.lag, ql.Days)
    offsets = np.arange(0, 11_500, 5)
    discounts = np.exp(-ONE_HUMP(offsets.clip(1) / 365.25) * offsets / 365.25)
    curve = ql.DiscountCurve([settlement + int(n) for n in offsets], list(discounts), ql.Actual365Fixed())
    engine = ql.DiscountingBondEngine(ql.YieldTermStructureHandle(curve))
    period, rows = ql.Period(desk.frequency), []
    for index, months in enumerate(MONTHS):
        month = ql.Date.endOfMonth(settlement + ql.Period(months, ql.Months))
        maturity = ql.Date(min(desk.coupon_day, month.dayOfMonth()), month.month(), month.year())
        coupon = 0.0 if index in (0, 2) else 1.5 + 1.25 * (index % 6)

        def schedule(start, first, maturity=maturity):
            rule = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, desk.coupon_day == 31)
            return ql.Schedule(start, maturity, period, desk.calendar, *rule, first)

        dates = list(schedule(today - 900, ql.Date()))
        coming = next(n for n, date in enumerate(dates) if date > settlement)
        start, first = dates[1], dates[2]
        if index > 4 and index % 4 < 2:
            start, first = max(today - 20, dates[coming - 1] + 1), dates[coming + 1 - index % 4]
            start = min(start, settlement)

        def bond(day_count, coupon=coupon, terms=schedule(start, first)):  # noqa: B008
            ex_coupon = ql.Period(desk.ex_coupon_days, ql.Days) if desk.ex_coupon_days else ql.Period()
            return ql.FixedRateBond(
                *(desk.lag, 100.0, terms, [coupon / 100], day_count, desk.payment_rule),
                exCouponPeriod=ex_coupon,
                exCouponCalendar=desk.calendar,
            )

        # Under act/365 QuantLib would size whole coupons by their days, but Japan pays exact halves.
        odd = bond(desk.accrual).cashflows()[0].amount() - bond(ISMA).cashflows()[0].amount()
        paying = (
            bond(ISMA)
            if coupon
            else ql.ZeroCouponBond(desk.lag, desk.calendar, 100.0, maturity, desk.payment_rule)
        )
        paying.setPricingEngine(engine)
        dirty = paying.dirtyPrice() + (odd * curve.discount(first) if start != dates[1] else 0.0)
        accrued = bond(desk.accrual).accruedAmount()
        to_maturity = paying.bondYield(
            ql.BondPrice(dirty, ql.BondPrice.Dirty), ISMA, ql.Compounded, desk.frequency
        )
        odd_dates = (start.ISO(), first.ISO()) if coupon else (None, None)
        rows.append(
            (
                f"B{index}",
                coupon,
                *odd_dates,
                maturity.ISO(),
                dirty - accrued,
                dirty,
                accrued,
                100 * to_maturity,
            )
        )
    columns = "isin coupon issue_date first_coupon_date maturity_date clean_price dirty_price accrued yield"
    return pd.DataFrame(rows, columns=columns.split()).assign(date=day, issuer=issuer)


def only(prices, *columns):
    return prices.drop(columns=list({"clean_price", "dirty_price", "accrued", "yield"} - set(columns)))


# Each day is the eve of a holiday in its market, and some of the gilts are ex-dividend.
DAYS = dict.fromkeys(("DE", "FR", "IT", "ES"), "2024-03-28")
DAYS |= {"UK": "2023-04-28", "US": "2023-10-06", "JP": "2024-05-02"}


@pytest.mark.parametrize(
    ("columns", "method"),
    [(["dirty_price"], "svensson"), (["clean_price", "accrued", "yield"], "nelson_siegel")],
)
def test_seven_markets_give_the_curve_back_with_no_convention_set(columns, method):
    prices = pd.concat([priced(issuer, day) for issuer, day in DAYS.items()])
    years = np.array([0.25, 0.5, 1, 2, 5, 10, 20, 30])
    result = zero_curves(only(prices, *columns), method=method, maturities=list(years))
    for issuer, day in DAYS.items():
        found = result.yields.values.loc[day].filter(like=issuer)
        np.testing.assert_allclose(found, ONE_HUMP(years), atol=0.01e-4, rtol=0, err_msg=issuer)
    assert not left_out(result)
    # No warning means that QuantLib's accrued interest and yields agree with ours.
    assert not warnings_of(result)


def test_the_lag_is_that_of_the_day():
    lags = [
        ("FR", "2014-10-03", 3),
        ("FR", "2014-10-06", 2),
        ("JP", "2012-04-20", 3),
        ("JP", "2018-04-27", 2),
    ]
    prices = pd.concat([priced(issuer, day, replace(DESKS[issuer], lag=lag)) for issuer, day, lag in lags])
    result = fitted(only(prices, "dirty_price"))
    assert result.bonds["error_bp"].abs().max(skipna=False) < 0.01
    assert notes_of(result).count("settlement T+2 (its market's) or settlement T+3 (its market's)") == 2


@pytest.mark.parametrize(("day", "is_ex"), [("2024-10-28", False), ("2024-10-29", True)])
def test_the_first_ex_dividend_day_of_gilts(day, is_ex):
    prices = priced("UK", day)
    assert (prices["accrued"] < 0).any() == is_ex
    assert error_bp(fitted(only(prices, "dirty_price"))) < 0.01


@pytest.mark.parametrize("clue", ["accrued", "ex_dividend_date", "ex_dividend_days", "setting"])
def test_an_ex_dividend_period_outside_the_known_markets(clue):
    prices = priced("UK", "2024-06-03").assign(
        issuer="SIM", ex_dividend_date="2024-05-29", ex_dividend_days=7
    )
    prices = only(prices, "dirty_price", clue).drop(
        columns=list({"ex_dividend_date", "ex_dividend_days"} - {clue})
    )
    keys = {"ex_dividend_days": 7} if clue == "setting" else {}
    result = fitted(prices, coupons_per_year=2, settlement_days=1, **keys)
    assert error_bp(result) < 0.01
    assert "prices ex-dividend" in notes_of(result)


def test_payments_on_the_next_business_day():
    prices = only(priced("DE", DAYS["DE"], replace(DESKS["DE"], payment_rule=ql.Following)), "clean_price")
    assert error_bp(fitted(prices, roll_payments=True)) < 0.01 < error_bp(fitted(prices))


def test_the_file_beats_the_settings_which_beat_the_market():
    prices = only(priced("DE", "2024-06-03", replace(DESKS["JP"], lag=0)), "clean_price")
    result = fitted(
        prices.assign(coupon_frequency="Semi-annual"),
        coupons_per_year=4,
        settlement_days=0,
        day_count="act/365",
    )
    assert error_bp(result) < 0.01
    assert (
        "DE conventions: 2 coupons a year (from the file); act/365 (as set); settlement T+0 (as set);"
        " no ex-dividend period (its market's); holidays: TARGET (its market's)"
    ) in notes_of(result)


@pytest.mark.parametrize("settlement", [{"settlement_date": "2024-06-04"}, {"settlement_days": "T+1"}])
def test_every_convention_from_columns(settlement):
    prices = only(priced("JP", "2024-06-03"), "clean_price")
    result = fitted(prices.assign(issuer="SIM", frequency=2, day_count="Actual/365 (Fixed)", **settlement))
    assert error_bp(result) < 0.01


def test_an_unknown_issuer_has_the_defaults():
    result = fitted(only(priced("DE", "2024-06-03"), "clean_price").assign(issuer="SIM"))
    assert error_bp(result) < 0.01
    assert "1 coupon a year (the default); act/act (the default); settlement T+2 (the default)" in notes_of(
        result
    )


@pytest.mark.parametrize(
    ("column", "value"),
    [("day_count", "bus/252"), ("settlement_date", "2019-01-04"), ("first_coupon_date", "soon")],
)
def test_a_convention_that_cannot_be_used_is_named_and_passed_over(column, value):
    prices = only(priced("DE", "2024-06-03"), "clean_price")
    prices.loc[3, column] = value
    result = fitted(prices)
    assert error_bp(result) < 0.01
    assert f"row 4: {column} '{value}'".lower() in warnings_of(result).lower()


def test_a_wrong_convention_shows_in_the_accrued_interest():
    result = fitted(only(priced("IT", "2024-06-03"), "clean_price", "accrued"), settlement_days=0)
    assert "IT: the file's accrued interest differs from ours" in warnings_of(result)
    assert "2 days' interest" in warnings_of(result)


def test_a_yield_that_differs_is_named():
    prices = only(priced("US", "2024-06-03"), "clean_price", "yield")
    prices.loc[9, "yield"] += 0.05
    assert "yield differs from ours for B9 on 2024-06-03, by up to 5 bp" in warnings_of(fitted(prices))
