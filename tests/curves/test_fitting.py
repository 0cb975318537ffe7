import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, least_squares

from bayesspread.curves import zero_curves
from bayesspread.curves.interpolation import constant_maturity
from tests.curves.market import (
    TERMS,
    TODAY,
    clean_prices,
    error_bp,
    left_out,
    market,
    svensson,
    warnings_of,
)

BETAS = ["beta0", "beta1", "beta2", "beta3"]
rates = st.floats(-0.06, 0.06)


def noise(seed, count=None, size=2.0):
    return np.random.default_rng(seed).normal(0, size, count or len(TERMS))


@settings(max_examples=15)
@example(0.0, 0.0, -0.0078125, 0.03125, 0.3046875, 4.0)
@given(st.floats(0.0, 0.12), rates, rates, rates, st.floats(0.3, 6), st.floats(0.3, 20))
def test_exact_prices_give_back_any_svensson_curve(beta0, beta1, beta2, beta3, tau1, tau2):
    curve = svensson(beta0, beta1, beta2, beta3, tau1, tau2)
    assert error_bp(zero_curves(clean_prices(curve)), curve) < 0.1


def test_exact_prices_give_back_the_parameters():
    found = zero_curves(clean_prices()).parameters.iloc[0]
    assert_allclose(found[[*BETAS, "tau1", "tau2"]].astype(float), [4.5, -3, -2, 2.5, 1.5, 8], rtol=1e-4)


def test_nelson_siegel_on_request():
    curve = svensson(0.05, -0.02, 0.03, 0, 2.5, 1)
    result = zero_curves(clean_prices(curve), method="nelson-siegel")
    assert error_bp(result, curve) < 0.001
    assert result.parameters.loc[0, "beta3"] == 0
    assert not warnings_of(result)


@pytest.mark.parametrize(
    "curve",
    [
        lambda t: 0.03 + 0 * t,
        lambda t: 0 * t,
        lambda t: 0.01 + 0.001 * t,
        svensson(0.03, 0.0, 0.05, 0.06, 0.4, 9.0),
        svensson(0.04, -0.02, 0.03, -0.05, 2.0, 2.001),
        svensson(0.12, 0.3, 0.2, -0.1, 1.0, 4.0),
    ],
    ids=["flat", "zero", "straight", "two humps", "equal decays", "distress"],
)
@pytest.mark.parametrize(("size", "tolerance"), [(0.0, 0.1), (2.0, 5.0)])
def test_awkward_shapes(curve, size, tolerance):
    result = zero_curves(clean_prices(curve, errors_bp=noise(0, size=size)))
    assert error_bp(result, curve) < tolerance
    assert not left_out(result)
    assert (result.parameters[["tau1", "tau2"]] > 0).all(axis=None)
    assert result.parameters[BETAS].abs().max(axis=None) < 35


def test_five_bonds_fall_back_to_nelson_siegel():
    result = zero_curves(clean_prices(terms=(1, 2, 5, 7, 10), errors_bp=noise(1, 5)))
    assert result.parameters.loc[0, "method"] == "nelson_siegel"
    assert "Nelson–Siegel curve on 2015-03-10" in warnings_of(result)
    assert result.parameters[BETAS].abs().max(axis=None) < 10
    assert error_bp(result) < 6


@pytest.mark.parametrize("seed", range(3))
def test_no_random_start_finds_a_clearly_better_fit(seed):
    curve = svensson(0.04, -0.01, 0.04, -0.05, 0.6, 3.0)
    prices, flows = market(curve, errors_bp=noise(seed))
    times = ((flows["date"] - (TODAY + pd.offsets.BDay(2))).dt.days / 365.25).to_numpy()
    payments = pd.get_dummies(flows["isin"])[prices["isin"]].to_numpy().T * flows["amount"].to_numpy()
    dirty = prices["dirty_price"].to_numpy()
    sensitivity = payments @ (times * np.exp(-curve(times) * times))

    def errors(parameters):
        return 1e4 * (payments @ np.exp(-svensson(*parameters)(times) * times) - dirty) / sensitivity

    bounds = ([-0.2] * 4 + [0.1] * 2, [0.2] * 4 + [30] * 2)
    decays = np.exp(np.random.default_rng(seed).uniform(-2, 3, (15, 2)))
    best = min(least_squares(errors, [0.04, 0, 0, 0, *each], bounds=bounds).cost for each in decays)
    result = zero_curves(prices)
    # The priors may cost a little of the fit.
    assert result.parameters.loc[0, "rmse_bp"] < 1.05 * np.sqrt(2 * best / len(prices))


def test_noise_is_not_amplified_from_day_to_day():
    dates = pd.bdate_range(TODAY, periods=20)
    result = zero_curves(pd.concat([clean_prices(date=day, errors_bp=noise(day.day)) for day in dates]))
    assert 1e4 * result.yields.values.std().max() < 2.0
    assert result.yields.frequency == "daily"


def test_observed_yields_are_yields_to_maturity():
    prices, flows = market()
    flows = flows[flows["isin"] == "B9"]
    times = (flows["date"] - pd.Timestamp("2015-03-12")).dt.days / 365.25
    expected = brentq(lambda y: flows["amount"] @ np.exp(-y * times) - prices.loc[9, "dirty_price"], 0, 1)
    bond = zero_curves(prices).bonds.set_index("bond").loc["B9"]
    assert_allclose([bond["observed"], bond["fitted"]], 100 * expected, rtol=1e-7)


@pytest.mark.parametrize("errors", [{8: 40}, {3: -60, 11: 50}, {0: 900}, {17: -700}, {5: 20_000}])
def test_outliers_are_named_and_do_not_bend_the_curve(errors):
    errors_bp = noise(2, size=1.0)
    errors_bp[list(errors)] += list(errors.values())
    result = zero_curves(clean_prices(errors_bp=errors_bp))
    assert left_out(result) == {f"B{index}": "outlier" for index in errors}
    assert all(f"B{index}" in warnings_of(result) for index in errors)
    assert error_bp(result) < 3


def test_a_noisy_market_keeps_its_bonds():
    dates = pd.bdate_range(TODAY, periods=20)
    prices = pd.concat([clean_prices(date=day, errors_bp=noise(day.day, size=20.0)) for day in dates])
    assert (zero_curves(prices).bonds["left_out"] == "outlier").mean() < 0.02


def test_the_search_for_outliers_can_be_turned_off():
    errors_bp = np.where(np.arange(len(TERMS)) == 8, 400.0, 0.0)
    result = zero_curves(clean_prices(errors_bp=errors_bp), outlier_bp=float("inf"))
    assert not left_out(result)
    assert "fits poorly" in warnings_of(result)


def test_maturities_far_beyond_the_bonds_are_left_out():
    result = zero_curves(clean_prices(terms=TERMS[:10]))
    assert list(result.yields.values) == [f"DE_{years}Y" for years in range(1, 8)]
    assert "DE_8Y, DE_9Y, DE_10Y left empty" in warnings_of(result)


def test_constant_maturity_weights():
    maturities, spreads = np.array([3.0, 4.0, 6.5, 9.0, 9.05]), np.array([7.0, 10.0, 20.0, 30.0, 40.0])
    at_two, at_five, at_ten = constant_maturity(maturities, spreads, np.array([2.0, 5.0, 10.0]))
    assert at_five == pytest.approx(0.6 * 10 + 0.4 * 20)
    assert at_two == pytest.approx(4.0)
    assert at_ten == pytest.approx(40 + 0.95 * 20 / 2.55)


def test_interpolation_adds_the_nearest_bonds_z_spreads_to_the_fitted_curve():
    prices, flows = market(errors_bp=np.where(np.isin(TERMS, (4.5, 5.2)), 8.0, 0.0))
    result = zero_curves(prices, method="interpolation")
    fitted = result.parameters.iloc[0]
    base = svensson(*fitted[BETAS] / 100, fitted["tau1"], fitted["tau2"])

    def maturity_and_z_spread(index):
        own = flows[flows["isin"] == f"B{index}"]
        t = ((own["date"] - pd.Timestamp("2015-03-12")).dt.days / 365.25).to_numpy()
        price = prices.loc[index, "dirty_price"]
        return t[-1], brentq(lambda z: own["amount"] @ np.exp(-(base(t) + z) * t) - price, -1, 1)

    (short, low), (long, high) = maturity_and_z_spread(7), maturity_and_z_spread(8)
    weight = (long - 5) / (long - short)
    assert_allclose(result.yields.values["DE_5Y"], base(5) + weight * low + (1 - weight) * high, atol=1e-10)
    assert left_out(result) == {"B0": "in its last year", "B1": "in its last year"}


def test_interpolation_needs_only_two_bonds():
    result = zero_curves(clean_prices(terms=(4.5, 5.2)), method="interpolation", maturities=5)
    low, high = result.bonds["observed"]
    assert low < 100 * result.yields.values.loc[TODAY, "DE_5Y"] < high
    assert "yields to maturity in place of zero yields" in warnings_of(result)
