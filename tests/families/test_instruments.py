"""Quotes from a given survival curve, against QuantLib and against bonds priced cash flow by cash flow."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy import optimize

from bayesspread.families.frame.series import Instrument
from bayesspread.families.parts.instruments import at_flat_rate, on_curve, weights_of

CURVE = on_curve(pd.DataFrame([[0.5, np.nan, 4.0], [-0.5, 1.0, 1.5]], columns=[1.0, 3.0, 10.0]))


def quotes(instrument, maturities, discounting, survival):
    times, above, below = weights_of(instrument, np.array(maturities), discounting)
    curve = np.concatenate(
        [[1.0], -np.log(survival(times)) if instrument is Instrument.SPREAD else survival(times)]
    )
    return (above @ curve) / (below @ curve)


def quantlibs_premium(years, discounts, survival):
    """In percent, at 40% recovery. A year has 365 days and a quarter 91¼, so each day is cut into four."""
    today, days = ql.Date(1, 1, 1990), np.arange(0, 1460 * years + 2)
    ql.Settings.instance().evaluationDate = today
    dates, clock = [today + int(day) for day in days], ql.Actual365Fixed()
    contract = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1.0,
        0.01,
        ql.Schedule(dates[::365]),
        ql.Unadjusted,
        ql.Actual360(),
        True,
        True,
        today,
    )
    hazards = ql.SurvivalProbabilityCurve(dates, survival(days / 1460).tolist(), clock, ql.NullCalendar())
    rates = ql.DiscountCurve(dates, discounts(days / 1460).tolist(), clock)
    handles = ql.DefaultProbabilityTermStructureHandle(hazards), 0.4, ql.YieldTermStructureHandle(rates)
    contract.setPricingEngine(ql.IntegralCdsEngine(ql.Period(1, ql.Days), *handles))
    return 4 * 100 * contract.fairSpread()


@pytest.mark.parametrize(
    ("first", "last", "tolerance"), [(0.002, 0.02, 0.01), (0.05, 0.08, 0.05), (0.5, 0.2, 0.8), (5.0, 3.0, 90)]
)
def test_cds_premia_equal_those_of_quantlib(first, last, tolerance):
    """The tolerances are in basis points. QuantLib's own steps of time make up most of them."""

    def survival(years):
        return np.exp(-last * years - (first - last) * 2 * (1 - np.exp(-years / 2)))

    found = 0.6 * quotes(Instrument.CDS, [1, 5, 10], CURVE, survival)
    for row in range(2):
        expected = [
            quantlibs_premium(years, lambda t, row=row: CURVE(t)[row], survival) for years in (1, 5, 10)
        ]
        assert_allclose(100 * found[row], 100 * np.array(expected), atol=tolerance, rtol=0)


@pytest.mark.parametrize("hazard", [0.001, 0.5, 5.0])
def test_without_interest_a_premium_is_the_hazard_on_a_year_of_360_days(hazard):
    found = quotes(Instrument.CDS, [0.5, 5, 7.3], at_flat_rate(0.0), lambda years: np.exp(-hazard * years))
    assert_allclose(found, 100 * hazard * 360 / 365, rtol=3e-5 if hazard < 1 else 2e-3)


@pytest.mark.parametrize("maturity", [0.5, 2.0, 7.5, 30.0])
def test_a_par_spread_is_the_difference_of_the_coupons_that_price_two_bonds_at_par(maturity):
    def survival(years):
        return np.exp(-0.06 * years + 0.0005 * years**2)

    def coupon(discounts):
        times = np.arange(maturity, 0, -1)[::-1]
        factors, accruals = discounts(times), np.diff(times, prepend=0)
        return optimize.brentq(lambda rate: rate * accruals @ factors + 100 * factors[-1] - 100, -50, 50)

    expected = coupon(lambda t: CURVE(t)[1] * survival(t)) - coupon(lambda t: CURVE(t)[1])
    assert quotes(Instrument.PAR_SPREAD, [maturity, 10], CURVE, survival)[1, 0] == pytest.approx(expected)


def test_a_zero_spread_is_the_mean_rate_of_loss():
    found = quotes(Instrument.SPREAD, [5, 2, 5], CURVE, lambda years: np.exp(-0.01 * years**2))
    assert_allclose(found, [[5, 2, 5]])


def test_a_discount_curve_passes_over_gaps_and_stays_level_beyond_its_ends():
    times = np.array([0.5, 5.5, 20.0])
    assert_allclose(-100 * np.log(CURVE(times)[0]) / times, [0.5, 2.25, 4.0])
