import re

import numpy as np
import pandas as pd
import pytest

from bayesspread.curves import zero_curves
from tests.curves.market import TERMS, USUAL, clean_prices, error_bp, left_out, svensson, warnings_of

MANY_TERMS = (*np.arange(0.3, 10.1, 0.35), *np.arange(11.0, 30.1, 1.0))
TARGETS = np.array([1.0, 2, 5, 7, 10, 15, 20, 25, 30])
INVERTED = svensson(0.045, 0.01, -0.015, 0.0, 1.5, 1.0)


def humped(years):
    """Inverted at the short end and 60 bp higher around twenty years, somewhat as Treasuries in late 2023."""
    return INVERTED(years) + 0.006 * np.exp(-(((years - 20) / 4) ** 2) / 2)


def noisy(curve, size):
    errors = np.random.default_rng(0).normal(0, size, len(MANY_TERMS))
    return clean_prices(curve, MANY_TERMS, errors_bp=errors)


def miss_bp(result):
    return 1e4 * np.abs(result.yields.values.to_numpy() - humped(TARGETS)).max()


@pytest.mark.parametrize(("size", "tolerance"), [(0.0, 0.5), (1.0, 4.0)])
def test_the_spline_follows_a_hump_that_svensson_misses(size, tolerance):
    prices = noisy(humped, size)
    spline = zero_curves(prices, method="spline", maturities=list(TARGETS))
    assert miss_bp(spline) < tolerance
    assert not left_out(spline)
    assert not warnings_of(spline)
    usual = zero_curves(prices, maturities=list(TARGETS))
    assert miss_bp(usual) > 14
    assert "fits poorly on 2015-03-10" in warnings_of(usual)
    assert "method=spline" in warnings_of(usual)


def test_noise_is_smoothed_and_not_blamed_on_the_form():
    prices = noisy(USUAL, 8.0)
    assert error_bp(zero_curves(prices, method="spline")) < 8
    assert "spline" not in warnings_of(zero_curves(prices))


def benchmarks(par_yields):
    """One bond at 100 for each maturity, as in a list of on-the-run issues."""
    maturities = [pd.Timestamp(2023 + years, 12, 1) for years in par_yields]
    terms = {"bond": [f"{years}Y" for years in par_yields], "coupon": par_yields.values()}
    return pd.DataFrame(terms).assign(
        maturity_date=maturities, date="2023-11-30", issuer="US", clean_price=100
    )


def test_the_one_bond_on_a_hump_is_no_outlier_of_the_spline():
    prices = benchmarks({1: 5.15, 2: 4.75, 3: 4.5, 5: 4.3, 7: 4.35, 10: 4.35, 20: 4.75, 30: 4.55})
    result = zero_curves(prices, method="spline")
    assert not left_out(result)


def test_a_single_bond_that_the_curve_misses_is_named():
    result = zero_curves(clean_prices(errors_bp=np.where(np.array(TERMS) == 9.4, 15.0, 0.0)))
    assert not left_out(result)
    assert re.fullmatch(r"DE: the curve misses B12 on 2015-03-10, by up to 1\d bp.", warnings_of(result))


def test_the_spline_sets_an_outlier_aside():
    result = zero_curves(clean_prices(errors_bp=np.where(np.array(TERMS) == 5.2, 60.0, 0.0)), method="spline")
    assert left_out(result) == {"B8": "outlier"}
    assert error_bp(result) < 0.5


def test_bonds_of_one_maturity_give_a_spline():
    result = zero_curves(clean_prices(lambda t: 0.03 + 0 * t, terms=[5.0] * 6), method="spline", maturities=5)
    assert result.yields.values.iloc[0, 0] == pytest.approx(0.03, abs=1e-6)
