import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from bayesspread.kernels.dynamics import DISCRETISATION, discretise
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.pricing.independent import AFFINE_YIELDS, affine_yields, affine_yields_rev
from tests.oracles import assert_reverse_pass, dense_log_density

MATURITIES = np.array([0.01, 0.5, 2.0, 10.0, 30.0])


def riccati(square_root, weight, speed, drift, volatility):
    """Intercepts and loadings from the pricing equations. Complex arguments carry derivatives."""

    def slopes(_, state):
        convexity = 0.5 * volatility**2 * state[1] ** 2
        return [
            drift * state[1] - convexity * (not square_root),
            weight - speed * state[1] - convexity * square_root,
        ]

    solution = solve_ivp(
        slopes, (0, 30), [0j, 0j], "DOP853", MATURITIES, rtol=1e-12, atol=1e-20, max_step=0.25
    )
    return solution.y / MATURITIES


@pytest.mark.parametrize("square_root", [0, 1], ids=["vasicek", "cir"])
@pytest.mark.parametrize("speed", [-0.6, -1e-10, 0.0, 1e-10, 0.04, 0.3, 5.0])
@pytest.mark.parametrize(("volatility", "weight"), [(0.0, 0.01), (1e-5, 0.01), (0.7, 0.01), (0.7, 2.0)])
def test_prices_and_derivatives_equal_an_ode_solver(square_root, speed, volatility, weight):
    point = np.array([weight, speed, 0.2, volatility])
    arguments = (square_root, MATURITIES, np.full((5, 1), weight), *point[1:, None])
    intercept, loading = affine_yields(*arguments)
    np.testing.assert_allclose([intercept, loading[:, 0]], riccati(square_root, *point).real, rtol=1e-8)

    bars = np.random.default_rng(0).uniform(1, 2, (2, 5))
    gradients = affine_yields_rev(*arguments, bars[0], bars[1][:, None].copy())
    for gradient, nudge in zip(gradients, 1e-20j * np.eye(4), strict=True):
        expected = np.sum(bars * riccati(square_root, *(point + nudge)).imag) / 1e-20
        assert gradient.sum() == pytest.approx(expected, rel=1e-7, abs=1e-14)


@given(seed=st.integers(0, 10_000), square_root=st.integers(0, 1), factors=st.integers(1, 3))
def test_reverse_passes_equal_finite_differences(seed, square_root, factors):
    rng = np.random.default_rng(seed)
    speed, mean, volatility = rng.lognormal(-1, 1, (3, factors))
    weights = rng.uniform(0, 0.05, (5, factors))
    assert_reverse_pass(AFFINE_YIELDS, (square_root, MATURITIES, weights, speed - 0.2, mean, volatility), rng)
    assert_reverse_pass(DISCRETISATION, (square_root, np.array([1 / 260, 1.0]), speed, mean, volatility), rng)


def test_a_negative_weight_has_no_cir_price():
    assert np.isnan(affine_yields(1, np.ones(1), -np.ones((1, 1)), *np.ones((3, 1)))[1]).all()


def one_factor(square_root, speed, dates, years=1 / 12, mean=0.4, volatility=0.8):
    moments = discretise(square_root, np.array([years]), *np.array([[speed], [mean], [volatility]]))
    return kalman.StateSpace(
        np.zeros(dates, np.int64), np.array([years]), 0, *moments,
        np.zeros(2), np.ones((2, 1)), np.full(2, 0.01), 0.1, 0.0,
    )  # fmt: skip


def test_cir_moments_and_draws_follow_the_noncentral_chi_square():
    speed, mean, volatility, years, start = 0.3, 0.4, 0.8, 0.5, 0.1
    scale = volatility**2 * (1 - np.exp(-speed * years)) / (4 * speed)
    law = stats.ncx2(4 * speed * mean / volatility**2, start * np.exp(-speed * years) / scale, scale=scale)
    system = one_factor(1, speed, 2, years)
    assert system.drift[0, 0] + system.transition[0, 0, 0] * start == pytest.approx(law.mean())
    assert system.noise[0, 0, 0] + system.noise_slope[0, 0] * start == pytest.approx(law.var())

    def draws(system):
        return np.array([kalman.simulate(np.zeros((2, 2)), system, seed, 0)[1][1, 0] for seed in range(5000)])

    known_start = system._replace(initial_mean=np.array([start]), initial_cov=np.zeros((1, 1)))
    assert stats.kstest(draws(known_start), law.cdf).pvalue > 0.001
    stationary = stats.gamma(2 * speed * mean / volatility**2, scale=volatility**2 / (2 * speed))
    assert stats.kstest(draws(system), stationary.cdf).pvalue > 0.001


def test_vasicek_steps_keep_the_stationary_law():
    system = one_factor(0, 0.3, 2)
    decay = system.transition[0, 0, 0]
    assert decay == pytest.approx(np.exp(-0.3 / 12))
    assert system.drift[0, 0] + decay * 0.4 == pytest.approx(0.4)
    assert decay**2 * system.initial_cov + system.noise[0] == pytest.approx(0.8**2 / 0.6)


def test_an_empty_date_is_the_same_as_a_longer_step():
    y = np.random.default_rng(0).normal(size=(20, 2))
    y[5:14] = np.nan
    daily = one_factor(0, 0.3, 20, years=1 / 260)
    years = np.array([1, 10]) / 260
    moments = discretise(0, years, *np.array([[0.3], [0.4], [0.8]]))
    holed = kalman.StateSpace((np.arange(11) == 5).astype(np.int64), years, 0, *moments, *daily[9:])
    expected = kalman.filter_pass(y, daily)[0].sum()
    assert kalman.filter_pass(y[~np.isnan(y[:, 0])], holed)[0].sum() == pytest.approx(expected, rel=1e-11)


def test_tiny_mean_reversion_is_accurate_and_none_is_impossible():
    y = np.random.default_rng(0).normal(size=(10, 2))
    slow, slower = (kalman.filter_pass(y, one_factor(0, speed, 10))[0].sum() for speed in (1e-5, 1e-10))
    assert slow == pytest.approx(dense_log_density(y, one_factor(0, 1e-5, 10)), abs=1e-4)
    # Only the width of the stationary law still changes.
    assert slower == pytest.approx(slow - 0.5 * np.log(1e5), abs=1e-3)
    for speed in (0.0, -0.1):
        for square_root in (0, 1):
            assert kalman.filter_pass(y, one_factor(square_root, speed, 10))[0].sum() == -np.inf
