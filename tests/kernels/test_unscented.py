import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.unscented import NonlinearStateSpace, draw_states, passes_for, smooth
from bayesspread.kernels.filters.unscented.quadratic import LOG_LIKELIHOOD, filter_pass, simulate
from bayesspread.kernels.jit import subroutine
from tests.oracles import (
    assert_reverse_pass,
    dense_forecast,
    dense_moments,
    dense_states,
    finite_difference,
    random_system,
)

seeds = st.integers(0, 2**31)


def as_nonlinear(linear):
    """The same model for the unscented filter: each feature is a state times an input of ones."""
    series, k = linear.loading.shape
    return NonlinearStateSpace(
        feature_pattern=np.array([[j, k] for j in range(k)]),
        reads=np.tile(np.arange(k), (series, 1)),
        persistent=np.ones(series, np.int64),
        inputs=np.ones((len(linear.step), 1)),
        drift=linear.drift[0],
        transition=np.column_stack([linear.transition[0], np.zeros(k)]),
        noise_root=np.linalg.cholesky(linear.noise[0]),
        initial_mean=linear.initial_mean,
        initial_root=np.linalg.cholesky(linear.initial_cov),
        feature_parameters=np.zeros(0),
        intercept=linear.intercept,
        loading=linear.loading,
        error_variance=linear.error_variance,
        error_persistence=0.5 ** (1 / 12 / linear.error_half_life) if linear.error_half_life else 0.0,
        error_widening=linear.error_widening,
    )


def quadratic_system(rng, dates, series, k, **options):
    """Every product of the states and of two inputs, of which each series reads four."""
    system = as_nonlinear(random_system(rng, dates, series, k, **options))
    pattern = np.column_stack(np.triu_indices(k + 2))
    return system._replace(
        feature_pattern=pattern,
        reads=rng.integers(len(pattern), size=(series, 4)),
        persistent=rng.integers(2, size=series),
        inputs=np.column_stack([np.ones(dates), rng.normal(size=dates)]),
        transition=np.column_stack([system.transition[:, :k], 0.1 * rng.normal(size=(k, 2))]),
        loading=0.5 * rng.normal(size=(series, 4)),
    )


def with_holes(rng, dates, series, share=0.25):
    """The first series is whole, since across an empty date only the Kalman filter carries an error."""
    template = np.where(rng.random((dates, series)) < share, np.nan, 0.0)
    template[:, 0] = 0.0
    return template


def gradient(pair, y, system, weights):
    saved = pair.forward(y, *system)[1:]
    return dict(
        zip(system._fields[pair.constants - 1 :], pair.reverse(y, *system, *saved, weights), strict=True)
    )


@given(seeds, st.integers(1, 6), st.integers(1, 5), st.sampled_from([0.0, 0.3]), st.sampled_from([1.0, 1e4]))
def test_a_linear_model_gets_the_kalman_filter_and_its_gradient(seed, series, k, half_life, noise):
    rng = np.random.default_rng(seed)
    linear = random_system(rng, 15, series, k, half_life=half_life, widening=0.1)
    linear = linear._replace(noise=noise * linear.noise)
    system = as_nonlinear(linear)
    y = simulate(with_holes(rng, 15, series), system._replace(error_widening=0.0), seed, 0)[0]

    np.testing.assert_allclose(
        filter_pass(y, system)[0], kalman.filter_pass(y, linear)[0], rtol=1e-7, atol=1e-7
    )
    weights = rng.normal(size=15)
    ours, theirs = (
        gradient(LOG_LIKELIHOOD, y, system, weights),
        gradient(kalman.LOG_LIKELIHOOD, y, linear, weights),
    )
    expected = {name: theirs[name] for name in ours if name in theirs} | {
        "drift": theirs["drift"][0],
        "transition": np.column_stack([theirs["transition"][0], theirs["drift"][0]]),
        "noise_root": 2 * theirs["noise"][0] @ system.noise_root,
        "initial_root": 2 * theirs["initial_cov"] @ system.initial_root,
    }
    if half_life:
        rho = system.error_persistence
        expected["error_persistence"] = -theirs["error_half_life"] * half_life / (rho * np.log(rho))
    for name, value in expected.items():
        np.testing.assert_allclose(ours[name], value, rtol=1e-5, atol=1e-5, err_msg=name)


@given(seeds, st.integers(1, 7), st.integers(1, 4))
def test_the_gradient_on_a_quadratic_model_equals_finite_differences(seed, series, k):
    rng = np.random.default_rng(seed)
    system = quadratic_system(rng, 10, series, k, widening=0.05)
    template = np.where(rng.random((10, series)) < 0.3, np.nan, 0.0)
    template[[0, 4, -1]] = np.nan if seed % 2 else 0.0
    assert_reverse_pass(LOG_LIKELIHOOD, (simulate(template, system, seed, 0)[0], *system), rng, rtol=1e-5)


def test_the_square_of_a_normal_state_gets_its_exact_mean_and_variance():
    rng = np.random.default_rng(0)
    system = as_nonlinear(random_system(rng, 1, 1, 3))._replace(
        feature_pattern=np.array([[2, 2]]), reads=np.zeros((1, 1), np.int64), loading=np.ones((1, 1))
    )
    mean, variance = system.initial_mean[2], np.sum(system.initial_root[2] ** 2)
    square = stats.ncx2(1, mean**2 / variance, loc=system.intercept[0], scale=variance)
    expected = stats.norm(square.mean(), np.sqrt(square.var() + system.error_variance[0])).logpdf(0.7)
    assert filter_pass(np.array([[0.7]]), system)[0][0] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("series", [2, 6])
def test_covariances_stay_positive_definite_over_2000_dates_with_tiny_errors(series):
    rng = np.random.default_rng(series)
    system = quadratic_system(rng, 2000, series, 3)._replace(error_variance=np.full(series, 1e-16))
    y = simulate(np.zeros((2000, series)), system, 1, 0)[0]
    terms, tape = filter_pass(y, system)
    assert np.isfinite(terms).all()
    assert (np.diagonal(tape.root, axis1=1, axis2=2) > 0).all()
    assert all(
        np.isfinite(part).all() for part in gradient(LOG_LIKELIHOOD, y, system, np.ones(2000)).values()
    )


def test_empty_dates_add_nothing_and_still_have_states():
    rng = np.random.default_rng(1)
    system = quadratic_system(rng, 9, 3, 2)
    y = simulate(np.zeros((9, 3)), system, 1, 0)[0]
    y[[0, 4, 8]] = np.nan
    terms, tape = filter_pass(y, system)
    assert (terms[[0, 4, 8]] == 0).all()
    assert np.isfinite(smooth(tape)[0]).all()


@pytest.mark.parametrize(
    "change",
    [
        {"loading": np.full((3, 4), np.nan)},
        {"error_variance": np.array([0.1, -1, 0.1])},
        {"drift": np.full(2, 1e200)},
    ],
)
def test_a_failure_is_minus_infinity_with_no_gradient_and_no_states(change):
    system = quadratic_system(np.random.default_rng(2), 5, 3, 2)._replace(**change)
    y = np.ones((5, 3))
    terms, tape = filter_pass(y, system)
    assert (terms == -np.inf).all()
    assert not any(np.any(part) for part in gradient(LOG_LIKELIHOOD, y, system, np.ones(5)).values())
    with pytest.raises(ValueError, match="filter failed"):
        draw_states(tape, 0)


@pytest.mark.parametrize(
    "change",
    [{"reads": np.full((3, 4), 99)}, {"intercept": np.zeros(2)}, {"feature_pattern": np.full((10, 2), 4)}],
)
def test_wrong_shapes_and_indices_are_refused(change):
    system = quadratic_system(np.random.default_rng(2), 5, 3, 2)._replace(**change)
    with pytest.raises(ValueError, match=r"do not fit|must name"):
        filter_pass(np.ones((5, 3)), system)


@pytest.fixture(scope="module")
def small_linear_model():
    rng = np.random.default_rng(3)
    linear = random_system(rng, 6, 3, 2)
    system = as_nonlinear(linear)
    return simulate(with_holes(rng, 6, 3), system, 1, 0)[0], linear, system


def assert_moments(draws, mean, cov):
    whitened = np.linalg.solve(np.linalg.cholesky(cov), (draws - mean).T)
    np.testing.assert_allclose(whitened.mean(axis=1), 0, atol=4.5 / len(draws) ** 0.5)
    np.testing.assert_allclose(np.cov(whitened), np.eye(len(mean)), atol=6 / len(draws) ** 0.5)


def test_the_smoother_and_its_draws_follow_the_dense_normal(small_linear_model):
    y, linear, system = small_linear_model
    mean, cov = dense_states(y, linear)
    tape = filter_pass(y, system)[1]
    means, covs = smooth(tape)
    np.testing.assert_allclose(means.ravel(), mean, atol=1e-10)
    np.testing.assert_allclose(covs, np.einsum("titj->tij", cov.reshape(6, 2, 6, 2)), atol=1e-10)

    smoothed, filtered = map(np.array, zip(*(draw_states(tape, seed) for seed in range(4000)), strict=True))
    assert_moments(smoothed.reshape(4000, -1), mean, cov)
    early_mean, early_cov = dense_states(y[:3], linear._replace(step=linear.step[:3]))
    assert_moments(filtered[:, 2], early_mean[-2:], early_cov[-2:, -2:])


def test_simulated_series_follow_the_dense_normal(small_linear_model):
    y, linear, system = small_linear_model
    draws = np.array([simulate(y, system, seed, 0)[0][~np.isnan(y)] for seed in range(4000)])
    assert_moments(draws, *dense_moments(y, linear)[2:4])


def test_a_forecast_carries_and_widens_the_errors_of_the_given_date():
    linear = random_system(np.random.default_rng(3), 2, 3, 2, widening=0.5)
    system, y = as_nonlinear(linear)._replace(initial_root=np.zeros((2, 2))), np.full((2, 3), 2.0)
    draws = np.array([simulate(y, system, seed, 1)[0] for seed in range(4000)])
    np.testing.assert_allclose(draws[:, 0], 2.0)
    assert_moments(draws[:, 1], *dense_forecast(y, linear._replace(initial_cov=np.zeros((2, 2)))))


@subroutine
def exponential(system, points, features):
    for point in range(points.shape[1]):
        features[0, point] = np.exp(system.feature_parameters[0] * points[0, point])


@subroutine
def exponential_rev(system, points, features_bar, points_bar, parameters_bar):
    rate = system.feature_parameters[0]
    for point in range(points.shape[1]):
        bar = features_bar[0, point] * np.exp(rate * points[0, point])
        points_bar[0, point] += bar * rate
        parameters_bar[0] += bar * points[0, point]


def test_another_measurement_function_gets_the_textbook_transform_and_its_gradient():
    passes = passes_for(exponential, exponential_rev)
    rng = np.random.default_rng(4)
    system = as_nonlinear(random_system(rng, 8, 1, 1))._replace(feature_parameters=np.array([0.7]))
    y = rng.normal(size=(8, 1))
    terms, tape = passes.filter(y, system)

    weights = np.array([1, 4, 1]) / 6
    points = system.initial_mean[0] + np.sqrt(3) * system.initial_root[0, 0] * np.array([-1, 0, 1])
    values = system.intercept[0] + system.loading[0, 0] * np.exp(0.7 * points)
    variance = weights @ (values - weights @ values) ** 2 + system.error_variance[0]
    assert terms[0] == pytest.approx(stats.norm(weights @ values, np.sqrt(variance)).logpdf(y[0, 0]))

    def total(rate):
        return passes.filter(y, system._replace(feature_parameters=rate))[0].sum()

    found = passes.reverse(y, system, tape, np.ones(8))[5]
    assert found[0] == pytest.approx(
        finite_difference(total, system.feature_parameters, np.ones(1)), rel=1e-7
    )


def test_a_mildly_quadratic_model_is_close_to_a_particle_filter():
    rng = np.random.default_rng(5)
    system = as_nonlinear(random_system(rng, 30, 2, 2))._replace(
        feature_pattern=np.array([[0, 2], [1, 2], [1, 1]]),
        reads=np.array([[0, 1, 2]] * 2),
        loading=np.array([[1.0, 0.5, 0.1], [-0.5, 1.0, 0.2]]),
        error_variance=np.array([0.2, 0.2]),
    )
    y, rho, count = simulate(np.zeros((30, 2)), system, 1, 0)[0], system.error_persistence, 50_000
    total, errors, particles = 0.0, np.zeros((count, 2)), np.zeros((count, 2))
    for t, seen in enumerate(y):
        mean = system.drift + particles @ system.transition[:, :2].T if t else system.initial_mean
        particles = mean + rng.normal(size=(count, 2)) @ (system.noise_root if t else system.initial_root).T
        earlier = errors
        errors = (
            seen - system.intercept - np.column_stack([particles, particles[:, 1] ** 2]) @ system.loading.T
        )
        variance = 0.2 * (1 - rho**2 * (t > 0))
        weights = np.exp(-0.5 * ((errors - rho * earlier) ** 2).sum(axis=1) / variance) / (
            2 * np.pi * variance
        )
        total += np.log(weights.mean())
        kept = rng.choice(count, count, p=weights / weights.sum())
        particles, errors = particles[kept], errors[kept]

    terms, tape = filter_pass(y, system)
    assert terms.sum() == pytest.approx(total, abs=0.3)
    np.testing.assert_allclose(tape.mean[-1], particles.mean(axis=0), atol=0.02)
    without_square = filter_pass(y, system._replace(loading=system.loading * [1, 1, 0]))[0]
    assert abs(without_square.sum() - total) > 0.6
