import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayesspread.kernels.filters.single_factor import (
    LOG_LIKELIHOOD,
    FactorSystem,
    draw_factors,
    filter_pass,
    simulate,
)
from tests.oracles import assert_reverse_pass


def random_case(
    seed, dates=20, bounds=(0, 3), missing=0.3, factor_half_life=0.4, error_half_life=0.1, widening=0.0
):
    rng = np.random.default_rng(seed)
    series, groups = bounds[-1], len(bounds) - 1
    system = FactorSystem(
        years=np.cumsum(rng.choice([1, 1, 1, 9], dates) / 52),
        bounds=np.array(bounds),
        offset=rng.normal(size=(dates, series)),
        loading=rng.normal(1, 0.5, (dates, series)),
        factor_variance=rng.uniform(0.5, 2, groups),
        factor_half_life=factor_half_life * rng.uniform(0.5, 2, groups),
        error_variance=rng.uniform(0.05, 0.5, series),
        error_half_life=error_half_life,
        error_scale=rng.uniform(0.5, 2, dates),
        error_widening=widening,
    )
    template = np.where(rng.random((dates, series)) < missing, np.nan, 0.0)
    return simulate(template, system, seed)[0], system


def dense_moments(y, system):
    """The covariances of the factors, of the observed values, and between the two."""
    (dates, series), groups = y.shape, len(system.factor_variance)
    apart = np.abs(system.years[:, None] - system.years)
    factors = np.zeros((groups, dates, groups, dates))
    design, shocks = np.zeros((dates, series, groups, dates)), np.zeros((dates, series, dates, series))
    for group, half_life in enumerate(system.factor_half_life):
        correlation = 0.5 ** (apart / half_life) if half_life else np.eye(dates)
        factors[group, :, group] = system.factor_variance[group] * correlation
        for i in range(*system.bounds[group : group + 2]):
            design[:, i, group] = np.diag(system.loading[:, i])
            last = None
            for t in np.flatnonzero(~np.isnan(y[:, i])):
                rho = 0.0
                if last is not None and system.error_half_life:
                    rho = 0.5 ** (apart[t, last] / system.error_half_life)
                    shocks[t, i] = rho * shocks[last, i]
                scale = system.error_scale[t] * (
                    1 if last is None else 1 + system.error_widening * y[last, i] ** 2
                )
                shocks[t, i, t, i] = np.sqrt(system.error_variance[i] * (1 - rho**2) * scale)
                last = t
    seen = ~np.isnan(y).ravel()
    factors = factors.reshape(groups * dates, -1)
    design, shocks = design.reshape(y.size, -1)[seen], shocks.reshape(y.size, -1)[seen]
    return factors, design @ factors @ design.T + shocks @ shocks.T, factors @ design.T


def dense_log_density(y, system):
    deviations = (y - system.offset)[~np.isnan(y)]
    return stats.multivariate_normal(cov=dense_moments(y, system)[1]).logpdf(deviations)


def dense_factors(y, system):
    """Given the data: the mean as (groups, dates), and the covariance of its entries."""
    factors, cov, cross = dense_moments(y, system)
    gain = np.linalg.solve(cov, cross.T).T
    return (gain @ (y - system.offset)[~np.isnan(y)]).reshape(-1, len(y)), factors - gain @ cross.T


cases = st.builds(
    random_case,
    seed=st.integers(0, 10**6),
    bounds=st.sampled_from([(0, 3), (0, 1), (0, 2, 6)]),
    missing=st.sampled_from([0.0, 0.2, 0.6]),
    factor_half_life=st.sampled_from([0.0, 0.4, 30.0]),
    error_half_life=st.sampled_from([0.0, 0.1, 2.0]),
    widening=st.sampled_from([0.0, 0.3]),
)


@given(cases)
def test_each_term_is_the_dense_density_of_its_date_given_those_before(case):
    y, system = case
    terms, _ = filter_pass(y, system)
    assert terms.sum() == pytest.approx(dense_log_density(y, system), rel=1e-9)
    y[12:] = np.nan
    assert terms[:12].sum() == pytest.approx(dense_log_density(y, system), rel=1e-9)


@given(cases)
def test_gradients_equal_finite_differences(case):
    y, system = case
    assert_reverse_pass(LOG_LIKELIHOOD, (y, *system), np.random.default_rng(0), rounding=1e-11)


@given(cases)
def test_the_smoothed_and_filtered_means_are_the_dense_ones(case):
    y, system = case
    smoothed, filtered = draw_factors(system, filter_pass(y, system)[1], 0, 0.0)
    np.testing.assert_allclose(smoothed, dense_factors(y, system)[0], atol=1e-8)
    y[12:] = np.nan
    np.testing.assert_allclose(filtered[:, 11], dense_factors(y, system)[0][:, 11], atol=1e-8)


def test_drawn_paths_have_the_dense_covariance():
    y, system = random_case(1, dates=10, missing=0.4)
    tape = filter_pass(y, system)[1]
    smoothed, filtered = np.array([draw_factors(system, tape, seed, 1.0) for seed in range(6000)])[
        :, :, 0
    ].T.swapaxes(0, 1)
    root = np.linalg.cholesky(dense_factors(y, system)[1])
    np.testing.assert_allclose(np.cov(np.linalg.solve(root, smoothed)), np.eye(10), atol=0.06)
    y[5:] = np.nan
    assert filtered[4].std() == pytest.approx(np.sqrt(dense_factors(y, system)[1][4, 4]), rel=0.04)


def test_simulated_series_have_the_dense_covariance():
    y, system = random_case(2, dates=6, bounds=(0, 2, 3))
    draws = np.array([(simulate(y, system, seed)[0] - system.offset)[~np.isnan(y)] for seed in range(6000)])
    whitened = np.linalg.solve(np.linalg.cholesky(dense_moments(y, system)[1]), draws.T)
    np.testing.assert_allclose(whitened @ whitened.T / len(draws), np.eye(len(whitened)), atol=0.06)


def test_simulated_shocks_widen_with_the_last_value_across_gaps():
    y, system = random_case(7, dates=20_000, bounds=(0, 1), widening=0.5)
    y, (factor,) = simulate(y, system, 1)
    seen = ~np.isnan(y[:, 0])
    errors = (y - system.offset - system.loading * factor[:, None])[seen, 0]
    rho = 0.5 ** (np.diff(system.years[seen]) / system.error_half_life)
    plain_sd = np.sqrt(system.error_variance * (1 - rho**2) * system.error_scale[seen][1:])
    shocks = (errors[1:] - rho * errors[:-1]) / plain_sd
    assert stats.kstest(shocks / np.sqrt(1 + 0.5 * y[seen, 0][:-1] ** 2), "norm").pvalue > 0.001
    assert stats.kstest(shocks, "norm").pvalue < 1e-6


def test_empty_dates_add_nothing_and_still_have_a_factor():
    y, system = random_case(3, missing=0.0)
    y[[0, 9, 19]] = y[:7, 2] = np.nan
    terms, tape = filter_pass(y, system)
    assert not terms[[0, 9, 19]].any()
    assert terms.sum() == pytest.approx(dense_log_density(y, system))
    assert np.isfinite(draw_factors(system, tape, 0, 1.0)).all()


def test_a_hundred_series_with_errors_of_one_basis_point():
    y, system = random_case(4, dates=4, bounds=(0, 100), missing=0.0)
    system = system._replace(error_variance=np.full(100, 1e-4))
    y = simulate(y, system, 4)[0]
    assert filter_pass(y, system)[0].sum() == pytest.approx(dense_log_density(y, system), rel=1e-7)


@pytest.mark.parametrize(
    "change",
    [
        {"factor_variance": np.array([np.inf])},
        {"factor_half_life": np.array([-1.0])},
        {"error_variance": np.array([0.1, -0.1, -0.1])},
        {"error_half_life": 1e300},
        {"error_half_life": np.nan},
        {"error_widening": -1e-3},
        {"error_widening": np.nan},
    ],
)
def test_a_failure_is_minus_infinity_with_no_gradient(change):
    y, system = random_case(5)
    arguments = (y, *system._replace(**change))
    terms, *saved = LOG_LIKELIHOOD.forward(*arguments)
    assert np.isneginf(terms).all()
    assert not any(np.any(part) for part in LOG_LIKELIHOOD.reverse(*arguments, *saved, np.ones(len(y))))


def test_a_wrong_shape_is_refused():
    y, system = random_case(6)
    with pytest.raises(ValueError, match="shapes"):
        filter_pass(y, system._replace(bounds=np.array([0, 4])))
