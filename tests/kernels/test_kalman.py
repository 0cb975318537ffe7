import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.kalman.system import COLLAPSED, EMPTY, SEQUENTIAL, STEADY
from tests.oracles import (
    assert_reverse_pass,
    dense_forecast,
    dense_log_density,
    dense_moments,
    dense_states,
    random_system,
)


def case(seed=0, dates=20, series=3, states=2, missing=(), **options):
    rng = np.random.default_rng(seed)
    system = random_system(rng, dates, series, states, **options)
    y, _ = kalman.simulate(np.zeros((dates, series)), system, seed, 0)
    for where in missing:
        y[where] = np.nan
    return y, system


def total(y, system):
    return kalman.filter_pass(y, system)[0].sum()


def assert_gradient(y, system, **options):
    assert_reverse_pass(kalman.LOG_LIKELIHOOD, (y, *system), np.random.default_rng(1), **options)


@pytest.mark.parametrize("states", [2, 4])
@pytest.mark.parametrize("options", [{"half_life": 0.0}, {"half_life": 0.2, "widening": 0.3}])
def test_the_code_for_a_number_of_states_is_exact_and_refuses_another(states, options):
    y, system = case(dates=60, series=5, states=states, missing=[np.s_[7, 1], np.s_[9]], **options)
    likelihood = kalman.likelihood_for(states)
    assert likelihood is not kalman.LOG_LIKELIHOOD
    assert likelihood.forward(y, *system)[0].sum() == pytest.approx(dense_log_density(y, system), abs=1e-8)
    assert_reverse_pass(likelihood, (y, *system), np.random.default_rng(1))
    with pytest.raises(ValueError, match="do not fit"):
        likelihood.forward(y, *case(dates=60, series=5, states=3)[1])


GAPS = {
    "none": (),
    "one value": [np.s_[7, 1]],
    "empty first, middle and last dates": [np.s_[:2], np.s_[9:11], np.s_[-1]],
    "a late series": [np.s_[:12, 0]],
    "series that take turns": [np.s_[::2, 0], np.s_[1::2, 1:]],
}


@pytest.mark.parametrize("missing", GAPS.values(), ids=GAPS)
@pytest.mark.parametrize("half_life", [0.0, 0.2])
@pytest.mark.parametrize("kinds", [1, 3])
def test_value_and_gradient_with_gaps(missing, half_life, kinds):
    y, system = case(missing=missing, half_life=half_life, kinds=kinds)
    assert total(y, system) == pytest.approx(dense_log_density(y, system), abs=1e-9)
    assert_gradient(y, system)


@given(
    seed=st.integers(0, 10_000),
    series=st.integers(1, 5),
    states=st.integers(1, 4),
    share_missing=st.sampled_from([0.0, 0.1, 0.5]),
    half_life=st.sampled_from([0.0, 0.05, 2.0]),
    widening=st.sampled_from([0.0, 0.3]),
)
def test_any_model_equals_the_dense_density(seed, series, states, share_missing, half_life, widening):
    y, system = case(seed, 12, series, states, kinds=2, half_life=half_life, widening=widening)
    y[1:][np.random.default_rng(seed).random(y[1:].shape) < share_missing] = np.nan
    assert total(y, system) == pytest.approx(dense_log_density(y, system), abs=1e-8)
    assert_gradient(y, system)


def test_each_term_is_a_one_step_density():
    y, system = case(missing=[np.s_[4, 0], np.s_[8]])
    terms, _ = kalman.filter_pass(y, system)
    partial = [dense_log_density(y[:end], system._replace(step=system.step[:end])) for end in range(1, 21)]
    np.testing.assert_allclose(np.cumsum(terms), partial, atol=1e-9)
    assert terms[8] == 0


@pytest.mark.parametrize("half_life", [0.0, 0.1])
def test_the_steady_path_is_taken_left_and_exact(half_life):
    y, system = case(dates=200, series=4, half_life=half_life, missing=[np.s_[70, 1], np.s_[140]])
    path = kalman.filter_pass(y, system)[1].path
    assert [path[t] for t in (69, 70, 139, 140, 199)] == [STEADY, COLLAPSED, STEADY, EMPTY, STEADY]
    assert path[71] == (SEQUENTIAL if half_life else COLLAPSED)
    assert total(y, system) == pytest.approx(dense_log_density(y, system), abs=1e-8)
    assert_gradient(y, system)


@given(
    seed=st.integers(0, 10_000),
    dates=st.integers(60, 130),
    series=st.integers(2, 5),
    states=st.integers(1, 5),
    half_life=st.sampled_from([0.0, 0.1]),
    first_ends=st.booleans(),
)
def test_steady_stretches_of_any_length(seed, dates, series, states, half_life, first_ends):
    y, system = case(seed, dates, series, states, [np.s_[5:, 0]] * first_ends, half_life=half_life)
    terms, tape = kalman.filter_pass(y, system)
    assume(tape.path[-1] == STEADY)
    assert terms.sum() == pytest.approx(dense_log_density(y, system), abs=1e-8)
    assert_gradient(y, system)


@pytest.mark.parametrize("half_life", [0.0, 0.3])
def test_equals_statsmodels(half_life):
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

    y, system = case(dates=150, series=5, states=3, half_life=half_life)
    if not half_life:
        y[np.random.default_rng(0).random(y.shape) < 0.1] = np.nan
    # The peer holds the errors as further states, where we difference them away.
    rho = 0.5 ** (system.step_years[0] / half_life) if half_life else 0.0

    def diagonal(top, bottom):
        return np.block([[top, np.zeros((3, 5))], [np.zeros((5, 3)), np.diag(bottom)]])

    peer = KalmanFilter(k_endog=5, k_states=8, tolerance=0)
    peer.bind(y)
    peer["design"], peer["obs_intercept"] = np.hstack([system.loading, np.eye(5)]), system.intercept
    peer["transition"], peer["selection"] = diagonal(system.transition[0], np.full(5, rho)), np.eye(8)
    peer["state_intercept"] = np.r_[system.drift[0], np.zeros(5)]
    peer["state_cov"] = diagonal(system.noise[0], system.error_variance * (1 - rho**2))
    peer.initialize_known(
        np.r_[system.initial_mean, np.zeros(5)], diagonal(system.initial_cov, system.error_variance)
    )
    np.testing.assert_allclose(kalman.filter_pass(y, system)[0], peer.loglikeobs(), atol=1e-8)


@pytest.mark.parametrize("variance", [0.0, 1e-12, 1e-7, 1e-6, 1e-5])
@pytest.mark.parametrize("half_life", [0.0, 0.2])
def test_a_series_with_little_or_no_error(variance, half_life):
    y, system = case(half_life=half_life)
    system.error_variance[0] = variance
    assert total(y, system) == pytest.approx(dense_log_density(y, system), abs=1e-7)
    # Near its limit on signal to noise, the collapsed update keeps about 11 digits.
    assert_gradient(y, system, step=1e-3, rounding=1e-11)


@pytest.mark.parametrize("half_life", [0.0, 0.2])
def test_the_gradient_in_a_variance_of_zero_is_the_dense_one(half_life):
    y, system = case(half_life=half_life)
    system.error_variance[0] = 0.0
    mean, cov = dense_moments(y, system)[2:4]
    # The covariance is linear in each variance.
    slope = dense_moments(y, system._replace(error_variance=system.error_variance + np.eye(3)[0]))[3] - cov
    score = np.linalg.solve(cov, y.ravel() - mean)
    expected = 0.5 * (score @ slope @ score - np.trace(np.linalg.solve(cov, slope)))
    _, *saved = kalman.LOG_LIKELIHOOD.forward(y, *system)
    gradient = kalman.StateSpace(*system[:3], *kalman.LOG_LIKELIHOOD.reverse(y, *system, *saved, np.ones(20)))
    assert gradient.error_variance[0] == pytest.approx(expected, rel=1e-8)


def test_more_exact_series_than_states_is_impossible():
    y, system = case()
    assert total(y, system._replace(error_variance=np.zeros(3))) == -np.inf


def test_a_hundred_series_with_errors_of_one_basis_point():
    rng = np.random.default_rng(0)
    system = random_system(rng, 8, 100, 3)._replace(error_variance=np.full(100, 1e-4))
    y, _ = kalman.simulate(np.zeros((8, 100)), system, 0, 0)
    assert total(y, system) == pytest.approx(dense_log_density(y, system), rel=1e-8)


@pytest.mark.parametrize("scale", [1e-2, 1e2])
def test_units_only_shift_the_density(scale):
    y, system = case(square_root=True, missing=[np.s_[5, 1]])
    scaled = system._replace(
        **{
            name: getattr(system, name) * scale
            for name in ("drift", "noise_slope", "initial_mean", "intercept")
        },
        **{name: getattr(system, name) * scale**2 for name in ("noise", "initial_cov", "error_variance")},
    )
    assert total(y * scale, scaled) == pytest.approx(total(y, system) - 59 * np.log(scale), abs=1e-9)


@pytest.mark.parametrize("floor", [kalman.SMOOTH_VARIANCE, kalman.CUT_STATE])
@pytest.mark.parametrize("missing", GAPS.values(), ids=GAPS)
def test_square_root_gradient(floor, missing):
    y, system = case(missing=missing, square_root=True, kinds=2, widening=0.1)
    y[10:15] -= system.loading.sum(axis=1)
    system = system._replace(floor=floor)
    lowest = kalman.filter_pass(y, system)[1].mean.min()
    assert lowest == 0 if floor == kalman.CUT_STATE else lowest < 0
    assert_gradient(y, system, step=1e-5)


def test_the_cut_filter_is_the_textbook_recursion():
    y, system = case(square_root=True, half_life=0.0)
    y[10:15] -= system.loading.sum(axis=1)
    mean, cov, expected = system.initial_mean, system.initial_cov, 0.0
    for row in y:
        surprise = row - system.intercept - system.loading @ mean
        variance = system.loading @ cov @ system.loading.T + np.diag(system.error_variance)
        expected -= 0.5 * (
            np.linalg.slogdet(2 * np.pi * variance)[1] + surprise @ np.linalg.solve(variance, surprise)
        )
        gain = cov @ system.loading.T @ np.linalg.inv(variance)
        mean, cov = np.maximum(mean + gain @ surprise, 0), cov - gain @ system.loading @ cov
        move = system.transition[0]
        cov = move @ cov @ move.T + system.noise[0] + np.diag(system.noise_slope[0] * mean)
        mean = system.drift[0] + move @ mean
    assert total(y, system._replace(floor=kalman.CUT_STATE)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("field", kalman.StateSpace._fields[3:])
@pytest.mark.parametrize("bad", [np.nan, -np.inf])
def test_a_failure_is_minus_infinity_with_a_zero_gradient(field, bad):
    y, system = case()
    system = system._replace(**{field: getattr(system, field) + bad})
    terms, *saved = kalman.LOG_LIKELIHOOD.forward(y, *system)
    assert (terms == -np.inf).all()
    assert not any(np.any(part) for part in kalman.LOG_LIKELIHOOD.reverse(y, *system, *saved, np.ones(20)))


def test_wrong_shapes_are_refused():
    y, system = case()
    for change in ({"intercept": np.zeros(2)}, {"step": np.ones(20, dtype=np.int64)}):
        with pytest.raises(ValueError, match="shapes"):
            kalman.filter_pass(y, system._replace(**change))


@pytest.mark.parametrize("missing", GAPS.values(), ids=GAPS)
@pytest.mark.parametrize("half_life", [0.0, 0.2])
def test_the_smoother_equals_dense_conditioning(missing, half_life):
    y, system = case(dates=60, missing=missing, half_life=half_life)
    means, covs = kalman.smooth(y, system, kalman.filter_pass(y, system)[1])
    mean, cov = dense_states(y, system)
    np.testing.assert_allclose(means.ravel(), mean, atol=1e-9)
    np.testing.assert_allclose(covs, np.einsum("titj->tij", cov.reshape(60, 2, 60, 2)), atol=1e-9)


def assert_standard_normal(draws, mean, cov):
    white = np.linalg.solve(np.linalg.cholesky(cov), (draws - mean).T)
    limit = 5 / np.sqrt(len(draws))
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=limit)
    np.testing.assert_allclose(np.cov(white), np.eye(len(mean)), atol=1.4 * limit)


def test_state_draws_have_the_joint_law():
    y, system = case(dates=10, kinds=2, widening=0.2, missing=[np.s_[0], np.s_[4], np.s_[6, 1]])
    tape = kalman.filter_pass(y, system)[1]
    draws = np.array([kalman.draw_states(y, system, tape, seed) for seed in range(20_000)])
    assert_standard_normal(draws[:, 0].reshape(len(draws), -1), *dense_states(y, system))
    mean, cov = dense_states(y[:7], system._replace(step=system.step[:7]))
    assert_standard_normal(draws[:, 1, 6], mean[-2:], cov[-2:, -2:])


def test_simulated_series_have_the_dense_law():
    y, system = case(dates=8, kinds=2, missing=[np.s_[3], np.s_[5, 1]])
    draws = np.array([kalman.simulate(y, system, seed, 0)[0][~np.isnan(y)] for seed in range(20_000)])
    assert_standard_normal(draws, *dense_moments(y, system)[2:4])


def test_a_forecast_carries_and_widens_the_errors_of_the_given_date():
    y, system = case(dates=2, widening=0.5)
    y[0], system = y[0] + 2.0, system._replace(initial_cov=np.zeros((2, 2)))
    draws = np.array([kalman.simulate(y, system, seed, 1)[0][1] for seed in range(5000)])
    assert_standard_normal(draws, *dense_forecast(y, system))


def test_prediction_errors_equal_dense_conditioning():
    y, system = case(dates=8, missing=[np.s_[6, 1]])
    _, _, mean, cov, _ = dense_moments(y, system)
    deviations = y[~np.isnan(y)] - mean
    expected = deviations[-3:] - cov[-3:, :-3] @ np.linalg.solve(cov[:-3, :-3], deviations[:-3])
    errors = kalman.prediction_errors(y, system, kalman.filter_pass(y, system)[1])
    np.testing.assert_allclose(errors[-1], expected, atol=1e-10)
    assert np.isnan(errors[6, 1])
