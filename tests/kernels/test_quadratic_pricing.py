import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.powers import MATRIX_POWERS, matrix_powers
from bayesspread.kernels.pricing.discrete import DISCRETE_YIELDS, discrete_yields
from bayesspread.kernels.pricing.quadratic import discount_forms, discount_forms_rev
from tests.oracles import assert_reverse_pass

seeds = st.integers(0, 2**31)
STEPS = np.array([12, 1, 30])


def symmetric(matrices):
    return 0.5 * (matrices + matrices.mT)


def random_model(rng, issuers, k):
    """opening, closing, transition and volatility, with the constant first."""
    transition = 0.9 * np.eye(k + 1) + 0.03 * rng.normal(size=(issuers, k + 1, k + 1))
    transition[:, 0] = np.eye(k + 1)[0]
    closing = symmetric(0.003 * rng.normal(size=transition.shape)) + 0.01 * np.eye(k + 1)
    opening = symmetric(0.001 * rng.normal(size=(k + 1, k + 1)))
    return opening, closing, transition, rng.uniform(0.1, 0.5, (issuers, k + 1))


def test_prices_equal_a_monte_carlo_mean():
    rng = np.random.default_rng(0)
    opening, closing, transition, volatility = model = random_model(rng, 1, 3)
    start = np.array([1.0, 0.5, -1.0, 2.0])
    prices = np.exp(-discount_forms(STEPS, *model)[0][0] @ start @ start)

    states, total = np.tile(start, (50_000, 1)), 0.0
    for step in range(1, STEPS.max() + 1):
        total += np.vecdot(states @ opening, states)
        states = states @ transition[0].T
        states[:, 1:] += volatility[0, 1:] * rng.normal(size=(len(states), 3))
        total += np.vecdot(states @ closing[0], states)
        for price in prices[step == STEPS]:
            assert price == pytest.approx(
                np.exp(-total).mean(), abs=4 * np.exp(-total).std() / len(total) ** 0.5
            )


def test_a_price_that_does_not_exist_is_nan_from_that_horizon_on():
    # For a random walk, E exp(c x²) is finite over one step if 2c < 1, and over two if 2c < (3 − √5) / 2.
    def exists(c):
        closing = np.array([[[0, 0], [0, -c]]])
        forms = discount_forms(np.array([1, 2]), np.zeros((2, 2)), closing, np.eye(2)[None], np.ones((1, 2)))[
            0
        ]
        return list(np.isfinite(forms[0]).all(axis=(1, 2)))

    assert [exists(c) for c in (0.19, 0.192, 0.499, 0.5)] == [
        [True, True],
        [True, False],
        [True, False],
        [False] * 2,
    ]


@given(seeds, st.integers(1, 3), st.integers(1, 4))
def test_the_quadratic_gradient_equals_finite_differences(seed, issuers, k):
    rng = np.random.default_rng(seed)

    def forward(steps, opening, closing, transition, volatility):
        transition = transition.copy()
        transition[:, 0] = np.eye(k + 1)[0]
        return discount_forms(steps, opening, symmetric(closing), transition, volatility)

    def reverse(*arguments):
        gradients = discount_forms_rev(*arguments)
        gradients[1][:, 0] = 0.0
        return gradients

    assert_reverse_pass(
        KernelPair(forward, reverse, 2, 1), (STEPS, *random_model(rng, issuers, k)), rng, rtol=1e-5
    )


@given(seeds, st.integers(1, 4))
def test_linear_yields_are_the_quadratic_ones_without_a_square(seed, k):
    rng = np.random.default_rng(seed)
    _, closing, transition, volatility = random_model(rng, 1, k)
    weights, opening = 0.01 * rng.normal(size=k), np.zeros((k + 1, k + 1))
    opening[0, 1:] = weights
    forms = discount_forms(STEPS, symmetric(opening), 0 * closing, transition, volatility)[0][0]

    arguments = (STEPS, weights, transition[0, 1:, 1:].copy(), volatility[0, 1:])
    loading, by_drift, convexity, _ = discrete_yields(*arguments)
    np.testing.assert_allclose(loading, 2 * forms[:, 0, 1:] / STEPS[:, None], atol=1e-14)
    np.testing.assert_allclose(
        by_drift @ transition[0, 1:, 0] - convexity, forms[:, 0, 0] / STEPS, atol=1e-14
    )
    assert_reverse_pass(DISCRETE_YIELDS, arguments, rng, rtol=1e-5)


@given(seeds, st.integers(0, 9))
def test_matrix_powers_and_their_gradient(seed, highest):
    rng = np.random.default_rng(seed)
    matrices = 0.5 * rng.normal(size=(2, 3, 3))
    expected = np.stack([np.linalg.matrix_power(matrices, power) for power in range(highest + 1)], axis=1)
    np.testing.assert_allclose(matrix_powers(highest, matrices)[0], expected, atol=1e-12)
    assert_reverse_pass(MATRIX_POWERS, (highest, matrices), rng)
