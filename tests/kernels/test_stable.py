from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from bayesspread.kernels.densities.stable import (
    stable_cdf,
    stable_draws,
    stable_log_density,
    stable_log_density_exact,
    stable_log_density_rev,
)

alphas = st.floats(0.5, 2.0)
betas = st.floats(-1.0, 1.0)
both_versions = pytest.mark.parametrize("forward", [stable_log_density, stable_log_density_exact])


def log_density(x, alpha, beta):
    return stable_log_density_exact(np.array(x, float, ndmin=1), float(alpha), float(beta), 1.0, 0.0)[0]


def cdf(x, alpha, beta):
    return stable_cdf(np.array(x, float, ndmin=1), float(alpha), float(beta), 1.0, 0.0)


def s0_shift(alpha, beta):
    """What to add to a point of the S1 form, which the tables and SciPy use."""
    return 0.0 if alpha == 1 else -beta * np.tan(np.pi * alpha / 2)


def nolan_table(kind):
    folder = Path(stats.__file__).parent / "tests" / "data" / "levy_stable"
    return np.load(folder / f"stable-Z1-{kind}-sample-data.npy")[:, :4]


def test_density_matches_all_of_nolans_table():
    table = nolan_table("pdf")
    ours = [np.exp(log_density(x + s0_shift(a, b), a, b)[0]) for x, _, a, b in table]
    assert_allclose(ours, table[:, 1], rtol=1e-8)


def test_cdf_matches_nolans_table_or_else_scipy():
    table = nolan_table("cdf")
    ours = np.array([cdf(x + s0_shift(a, b), a, b)[0] for x, _, a, b in table])
    differs = np.abs(ours / table[:, 1] - 1) > 1e-7
    # Six entries at α = 1 are off by up to 2.5%, and SciPy sides with us on each.
    assert differs.sum() == 6
    assert_allclose(ours[differs], [stats.levy_stable.cdf(x, a, b) for x, _, a, b in table[differs]], 1e-9)


@pytest.mark.parametrize("alpha", [0.6, 0.9, 1.2, 1.84])
@pytest.mark.parametrize("beta", [-0.7, 0.0, 0.3])
def test_density_matches_scipy_with_scale_and_location(alpha, beta, monkeypatch):
    # By default SciPy moves a point within 0.005 of the S1 origin onto it, at a cost of up to 0.3% here.
    monkeypatch.setattr(stats.levy_stable, "piecewise_x_tol_near_zeta", 1e-6)
    values = np.array([-0.05, -0.004, 0.0012, 0.009, 0.08])
    s1_location = 0.0003 + 0.002 * s0_shift(alpha, beta)
    expected = stats.levy_stable.logpdf(values, alpha, beta, s1_location, 0.002)
    assert_allclose(stable_log_density_exact(values, alpha, beta, 0.002, 0.0003)[0], expected, atol=1e-6)


@pytest.mark.parametrize(
    ("alpha", "beta", "law", "x"),
    [
        (2, 0.4, stats.norm(scale=2**0.5), [-300, -30, -9, 0, 0.1, 5, 12]),
        (1, 0, stats.cauchy(), [-1e12, -1e3, -1, 0, 1e-9, 4, 1e100]),
        (0.5, 1, stats.levy(loc=-1), [-0.999, -0.99, -0.9, -0.5, 0, 3, 1e9]),
    ],
)
def test_closed_forms_far_into_the_tails(alpha, beta, law, x):
    assert_allclose(log_density(x, alpha, beta), law.logpdf(x), rtol=1e-10)
    assert_allclose(cdf(x, alpha, beta), law.cdf(x), rtol=1e-9)


@pytest.mark.parametrize(("alpha", "beta"), [(0.6, -0.5), (1.3, -1 + 1e-12), (2 - 1e-12, 0.2)])
def test_far_tail_follows_the_power_law_however_faint(alpha, beta):
    weight = special.gamma(alpha) * np.sin(np.pi * (2 - alpha) / 2) * (1 + beta) / np.pi
    x = 1e25
    assert_allclose(log_density(x, alpha, beta), np.log(alpha * weight) - (1 + alpha) * np.log(x), atol=1e-9)
    assert_allclose(cdf(-x, alpha, -beta), weight * x**-alpha, rtol=1e-9)


def test_values_just_above_alpha_one():
    assert_allclose(np.exp(log_density(-0.015, 1.025, 0)), 0.3150, atol=5e-5)
    assert_allclose(np.exp(log_density(-20, 1.01, 0)), 7.75e-4, atol=5e-7)


@pytest.mark.parametrize("beta", [0.0, 1e-9, 0.5, -1.0])
@pytest.mark.parametrize("distance", [1e-14, -1e-10, 1e-7, -1e-6])
def test_smooth_through_alpha_one(beta, distance):
    x = np.array([-20.0, -1.0, 0.0, 0.3, 2.0])
    at_one = stable_log_density_exact(x, 1.0, beta, 1.0, 0.0)[1]
    beside = stable_log_density_exact(x, 1 + distance, beta, 1.0, 0.0)[1]
    assert_allclose(beside[:, 0], at_one[:, 0] + distance * at_one[:, 2], atol=1e-10)
    assert_allclose(beside[:, 1:], at_one[:, 1:], rtol=1e-4, atol=1e-4)


@given(st.floats(-8, 8), st.floats(0.7, 2.0).filter(lambda alpha: abs(alpha - 1) > 1e-4), betas)
def test_density_is_the_fourier_transform_of_the_characteristic_function(x, alpha, beta):
    def integrand(t):
        return np.exp(-(t**alpha)) * np.cos(t * x + beta * np.tan(np.pi * alpha / 2) * (t - t**alpha))

    expected = integrate.quad(integrand, 0, 30 ** (1 / alpha), limit=1000, epsabs=1e-11, epsrel=0)[0] / np.pi
    assert_allclose(np.exp(log_density(x, alpha, beta)), expected, atol=1e-9)


@given(alphas, betas, st.floats(-6, 6))
def test_cdf_is_the_integral_of_the_density(alpha, beta, start):
    mass = integrate.quad(lambda x: np.exp(log_density(x, alpha, beta)[0]), start, start + 2, epsabs=1e-11)[0]
    assert_allclose(np.diff(cdf([start, start + 2], alpha, beta)), mass, atol=1e-8)


@both_versions
@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.6, 0.3), (1.0, 0.0), (1.0005, -0.8), (1.5, 0.95), (1.98, 0.1)]
)
def test_reverse_pass_matches_finite_differences(forward, alpha, beta):
    values = stable_draws(600, alpha, beta, 0.5, 0.1, 3)
    cotangent, direction = np.random.default_rng(0).normal(size=(2, len(values)))
    inputs = [values, alpha, beta, 0.5, 0.1]
    gradients = stable_log_density_rev(*inputs, forward(*inputs)[1], cotangent)

    for index, change in enumerate([direction, 1.0, 1.0, 1.0, 1.0]):
        up, down = (
            forward(*inputs[:index], inputs[index] + step * change, *inputs[index + 1 :])[0]
            for step in (1e-6, -1e-6)
        )
        assert_allclose(np.sum(gradients[index] * change), cotangent @ (up - down) / 2e-6, 1e-5, 1e-5)


@given(alphas, betas, st.floats(0.2, 5))
def test_grid_agrees_with_the_exact_density(alpha, beta, scale):
    values = stable_draws(1500, 1.2, 0.0, 1.0, 0.0, 5)
    on_grid = stable_log_density(values, alpha, beta, scale, 0.0)[1]
    exact = stable_log_density_exact(values, alpha, beta, scale, 0.0)[1]
    assert_allclose(on_grid[:, 0], exact[:, 0], rtol=0, atol=2e-8)
    assert_allclose(on_grid[:, 1:], exact[:, 1:], rtol=1e-6, atol=2e-6)


def test_grid_takes_repeated_values_and_none():
    repeated = np.repeat([0.0, 1e30], 50)
    assert_allclose(stable_log_density(repeated, 1.4, 0.2, 1.0, 0.0)[0], log_density(repeated, 1.4, 0.2))
    assert stable_log_density(np.empty(0), 1.4, 0.2, 1.0, 0.0)[0].shape == (0,)


@both_versions
@pytest.mark.parametrize(
    "parameters",
    [
        (2.1, 0.0, 1.0, 0.0),
        (0.0, 0.0, 1.0, 0.0),
        (np.nan, 0.0, 1.0, 0.0),
        (1.5, 1.1, 1.0, 0.0),
        (1.5, 0.0, 0.0, 0.0),
        (1.5, 0.0, -1.0, 0.0),
        (1.5, 0.0, np.inf, 0.0),
        (1.5, 0.0, 1.0, np.nan),
        (0.5, 1.0, 1.0, 5.0),  # all values lie below the support
    ],
)
def test_failure_is_minus_infinity_with_a_finite_gradient(forward, parameters):
    values = np.append(np.linspace(-1, 1, 101), [np.nan, -np.inf])
    result, saved = forward(values, *parameters)
    assert np.all(result == -np.inf)
    gradients = stable_log_density_rev(values, *parameters, saved, np.ones(len(values)))
    assert np.isfinite(np.hstack(gradients)).all()


def test_cdf_at_the_ends():
    assert_allclose(cdf([-np.inf, -1.5, np.inf, np.nan], 0.5, 1), [0, 0, 1, np.nan])


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.6, 1.0), (1.0, 0.7), (1 + 1e-12, -0.7), (1 - 1e-7, 0.7), (1.5, -0.4), (2.0, 0.0)]
)
def test_draws_follow_the_distribution_function(alpha, beta):
    draws = stable_draws(10_000, alpha, beta, 2.0, -1.0, 11)
    assert stats.kstest(stable_cdf(draws, alpha, beta, 2.0, -1.0), "uniform").pvalue > 0.01


def test_draws_depend_on_the_seed_alone():
    first, other, again = (stable_draws(5, 1.5, 0.0, 1.0, 0.0, seed) for seed in (1, 2**40 + 2, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
