import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, linalg

from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.masks import PLACE
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.pricing.gaussian import GAUSSIAN_YIELDS
from tests.oracles import assert_reverse_pass

SPEEDS = {
    "distinct": [0.05, 0.4, 2.5],
    "repeated": [0.1, 0.1, 0.1],
    "nearly repeated": [0.1, 0.1 + 1e-9, 0.1 - 1e-12],
    "tiny": [1e-10, 0.3, 1e-10],
    "zero": [0.0, 0.0, 0.0],
    "negative": [-0.05, 0.0, 0.5],
    "fast": [40.0, 0.01, 3.0],
}
MATURITIES = np.array([1 / 12, 2.0, 30.0])
MATURITY_OF, CURVE_OF = np.array([0, 1, 2, 2, 0]), np.array([0, 0, 0, 1, 1])


def reversion_of(speeds, rng):
    return np.diag(speeds) + np.tril(rng.normal(0, 0.2, (len(speeds),) * 2), -1)


def solved_yield(reversion, weights, drift, state, years):
    def slopes(_, terms):
        b = terms[1:]
        return [drift @ b - 0.5 * b @ b, *(weights - reversion.T @ b)]

    start = np.zeros(len(weights) + 1)
    terms = integrate.solve_ivp(slopes, (0, years), start, method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    return (terms[0] + terms[1:] @ state) / years


@pytest.mark.parametrize("speeds", SPEEDS.values(), ids=SPEEDS)
def test_yields_equal_an_ode_solver(speeds):
    rng = np.random.default_rng(0)
    reversion, weights = reversion_of(speeds, rng), rng.normal(0, 0.01, (2, 3))
    drift, state = rng.normal(size=(2, 3))
    loading, exposure, convexity = evaluate(
        GAUSSIAN_YIELDS, MATURITIES, MATURITY_OF, CURVE_OF, reversion, weights
    )
    expected = [
        solved_yield(reversion, weights[curve], drift, state, years)
        for curve, years in zip(CURVE_OF, MATURITIES[MATURITY_OF], strict=True)
    ]
    np.testing.assert_allclose(loading @ state + exposure @ drift - convexity, expected, rtol=1e-9)


@given(seed=st.integers(0, 10_000), size=st.integers(1, 6), years=st.floats(1e-3, 3))
def test_moments_equal_van_loans_block_exponentials(seed, size, years):
    rng = np.random.default_rng(seed)
    generator, shocks = rng.normal(0, 0.5, (size, size)), rng.integers(1, size + 1)
    transition, integral, cov = (part[0] for part in evaluate(MOMENTS, shocks, [years], generator))

    zero, noise = np.zeros((size, size)), np.diag(np.arange(size) < shocks)
    first = linalg.expm(years * np.block([[generator, np.eye(size)], [zero, zero]]))
    second = linalg.expm(years * np.block([[generator, noise], [zero, -generator.T]]))
    np.testing.assert_allclose(np.hstack([transition, integral]), first[:size], rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(cov, second[:size, size:] @ transition.T, rtol=1e-8, atol=1e-11)


def test_a_long_span_reaches_the_stationary_covariance():
    reversion = np.array([[0.1, -0.4, 0.0], [0.3, 0.2, 0.0], [0.5, -0.2, 2.0]])  # with two complex roots
    cov = evaluate(MOMENTS, 3, [500.0], -reversion)[2][0]
    np.testing.assert_allclose(cov, linalg.solve_continuous_lyapunov(reversion, np.eye(3)), rtol=1e-10)


@pytest.mark.parametrize("speeds", SPEEDS.values(), ids=SPEEDS)
def test_price_gradients_equal_finite_differences(speeds):
    rng = np.random.default_rng(2)
    reversion, weights = reversion_of(speeds, rng), rng.normal(size=(2, 3))
    assert_reverse_pass(GAUSSIAN_YIELDS, (MATURITIES, MATURITY_OF, CURVE_OF, reversion, weights), rng)


def test_other_gradients_equal_finite_differences():
    rng = np.random.default_rng(3)
    assert_reverse_pass(MOMENTS, (2, np.array([0.01, 3.0]), rng.normal(0, 0.5, (4, 4))), rng)
    assert_reverse_pass(PLACE, (np.array([[0, -1, 1], [1, 2, -1]]), np.ones((2, 3)), rng.normal(size=3)), rng)


def test_values_are_added_where_the_mask_names_them():
    (matrix,) = evaluate(PLACE, [[0, -1, 1], [1, 2, -1]], np.ones((2, 3)), [10.0, 20.0, 30.0])
    np.testing.assert_array_equal(matrix, [[11, 1, 21], [21, 31, 1]])


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="known maturity and curve"):
        evaluate(GAUSSIAN_YIELDS, MATURITIES, MATURITY_OF, CURVE_OF, np.eye(3), np.ones((1, 3)))
    with pytest.raises(ValueError, match="more free entries"):
        evaluate(PLACE, [[0, 2]], np.zeros((1, 2)), [1.0, 2.0])
