import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from statsmodels.multivariate.factor import Factor

from bayesspread.errors import InputError
from bayesspread.families.common_rate.classical.estimators import (
    ESTIMATORS,
    expectation_maximisation,
    longitudinal,
    principal_component,
)
from bayesspread.families.common_rate.classical.rate_steps import classical_fit, factor_series


def panel(seed=0, dates=400, loading=(1.0, 0.8, 1.2, 1.5, 0.9), error_sd=(0.1, 0.15, 0.2, 0.4, 0.1)):
    """CDS-adjusted yields of A, B, …, and the true rate."""
    rng = np.random.default_rng(seed)
    rate = 3 + 0.5 * rng.normal(size=dates)
    values = 3 + (rate[:, None] - 3) * loading + rng.normal(size=(dates, len(loading))) * error_sd
    return pd.DataFrame(
        values, pd.bdate_range("2007-01-01", periods=dates), list("ABCDE")[: len(loading)]
    ), rate


@given(st.integers(0, 10**6), st.integers(3, 9))
def test_lfa_and_em_recover_an_exact_covariance(seed, series):
    rng = np.random.default_rng(seed)
    loading, variance = rng.uniform(0.8, 2, series), rng.uniform(0.3, 1, series)
    loading[-1] = -0.7
    for estimator in (longitudinal, expectation_maximisation):
        found = estimator(np.outer(loading, loading) + np.diag(variance))
        np.testing.assert_allclose(found.loading, loading, atol=1e-3)
        np.testing.assert_allclose(found.variance, variance, atol=1e-3)


def test_lfa_of_three_series_maximises_the_likelihood():
    cov = panel()[0].iloc[:, :3].cov().to_numpy()

    def deviance(point):
        implied = np.outer(point[:3], point[:3]) + np.diag(point[3:] ** 2)
        return np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, cov))

    best = optimize.minimize(deviance, [0.5] * 3 + [0.2] * 3, tol=1e-10).x
    np.testing.assert_allclose(longitudinal(cov).loading, best[:3], rtol=1e-4)
    np.testing.assert_allclose(longitudinal(cov).variance, best[3:] ** 2, rtol=1e-3)


def test_em_agrees_with_statsmodels():
    data = panel()[0]
    peer = Factor(data, n_factor=1, method="ml").fit()
    found = expectation_maximisation(data.cov().to_numpy())
    np.testing.assert_allclose(found.loading / data.std(), np.abs(peer.loadings[:, 0]), atol=1e-5)
    np.testing.assert_allclose(found.variance / data.var(), peer.uniqueness, atol=1e-5)


def test_the_principal_component_has_the_bias_that_the_paper_prints():
    loading, variance = 1 + np.arange(12) / 10, (0.2 + np.arange(12) / 10) ** 2
    found = principal_component(np.outer(loading, loading) + np.diag(variance))
    np.testing.assert_allclose(found.loading[[0, -1]], [0.986, 2.187], atol=0.005)
    np.testing.assert_allclose(found.variance[[0, -1]], [0.067, 1.314], atol=0.005)


@pytest.mark.parametrize("estimator", ESTIMATORS.values())
def test_a_stack_equals_its_members(estimator):
    stack = np.array([panel(seed, 60)[0].cov() for seed in range(3)])
    for together, alone in zip(estimator(stack), zip(*map(estimator, stack), strict=True), strict=True):
        np.testing.assert_allclose(together, alone)


def test_a_negative_variance_is_floored_and_flagged():
    found = longitudinal(np.array([[1, 0.9, 0.9], [0.9, 1, 0.7], [0.9, 0.7, 1]]))  # 1 − 0.81 / 0.7 < 0
    assert found.floored.tolist() == [True, False, False]
    assert (found.variance > 0).all()


def test_covariances_that_no_factor_can_give_yield_no_nan():
    found = longitudinal(np.array([[1, 0.3, 0.3], [0.3, 1, -0.3], [0.3, -0.3, 1]]))
    assert not found.loading.any()
    np.testing.assert_allclose(found.variance, 1)


def test_lfa_tracks_the_rate_better_than_the_principal_component():
    data, rate = panel()
    errors = {
        method: np.sqrt(((classical_fit(data, "A", method).rate - rate) ** 2).mean()) for method in ESTIMATORS
    }
    assert errors["lfa"] < 0.07 < 0.1 < errors["pc"]


@pytest.mark.parametrize("method", ESTIMATORS)
def test_each_rolling_estimate_is_that_of_its_own_window(method):
    data, _ = panel(dates=200)
    data.iloc[[20, 150], 1] = np.nan
    rolling = classical_fit(data, "A", method, window=125, in_factor="ABC")
    alone = [classical_fit(data.iloc[end - 125 : end], "A", method, in_factor="ABC") for end in (125, 170)]
    np.testing.assert_allclose(
        rolling.loading.iloc[[0, 169]], [fit.loading.iloc[0] for fit in alone], rtol=1e-6
    )
    np.testing.assert_allclose(
        rolling.rate.iloc[169] - rolling.rate.iloc[0],
        alone[1].rate.iloc[-1] - alone[0].rate.iloc[0],
        atol=2e-3,
    )


def test_a_series_left_out_is_regressed_on_the_factor_and_does_not_move_it():
    data, _ = panel()
    data.iloc[:250, 4] = np.nan
    fit = classical_fit(data, "A")
    assert factor_series(data, "A") == list("ABCD")
    np.testing.assert_allclose(fit.rate, classical_fit(data.iloc[:, :4], "A").rate)
    assert fit.loading["E"].iloc[0] == pytest.approx(
        np.polyfit(fit.rate.iloc[250:], data["E"].iloc[250:], 1)[0]
    )


def test_the_level_comes_from_the_benchmarks_regression_on_bid_ask_spreads():
    data, rate = panel(error_sd=(0.05, 0.01, 0.01, 0.01, 0.01), dates=4000)
    cost = pd.Series(np.random.default_rng(1).uniform(-0.1, 0, len(data)), data.index)
    data["A"] += 1.5 * cost
    fit = classical_fit(data, "A", cost=cost)
    assert fit.gamma == pytest.approx(1.5, abs=0.1)
    assert fit.rate.mean() == pytest.approx(rate.mean(), abs=0.01)
    assert np.isnan(classical_fit(data, "A").gamma)


def test_posterior_draws_in_rolling_windows_cover_the_truth():
    """The range of 19 draws is a 90% band, and windows that do not overlap are independent cases."""
    windows, length = 200, 60
    data, rate = panel(dates=windows * length)
    rng, ends = np.random.default_rng(0), slice(length - 1, None, length)
    fits = (classical_fit(data, "A", window=length, rng=rng) for _ in range(19))
    draws = np.array([np.column_stack([fit.rate, fit.loading.drop(columns="A")])[ends] for fit in fits])
    truth = np.column_stack([rate[ends], np.tile([0.8, 1.2, 1.5, 0.9], (windows, 1))])
    held = ((draws.min(axis=0) < truth) & (truth < draws.max(axis=0))).sum(axis=0)
    fewest, most = stats.binom.interval(0.999, windows, 0.9)
    assert ((fewest <= held) & (held <= most)).all(), held


def test_a_date_with_most_markets_shut_has_no_rate():
    data, _ = panel()
    data.iloc[7, :3] = data.iloc[8, :2] = np.nan
    assert classical_fit(data, "A").rate.iloc[7:9].isna().tolist() == [True, False]


def test_too_little_data_is_refused():
    data, _ = panel()
    with pytest.raises(InputError, match="at least three issuers"):
        classical_fit(data[["A", "B"]], "A")
    data.iloc[::2, 0] = data.iloc[1::2, 1] = np.nan
    with pytest.raises(InputError, match="fewer than 10 dates"):
        classical_fit(data.iloc[:, :3], "A")
