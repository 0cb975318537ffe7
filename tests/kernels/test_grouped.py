import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from bayesspread.kernels.filters.grouped import TOTAL_LOG_LIKELIHOOD, group_dates
from bayesspread.kernels.linear_sde import MOMENTS
from bayesspread.kernels.pair import evaluate
from tests.oracles import assert_reverse_pass, finite_difference

NOISE, VARIANCE = 9, 12


def with_symmetric_noise(*arguments):
    """A covariance has no gradient in a direction that makes it asymmetric."""
    noise = arguments[NOISE]
    outputs = TOTAL_LOG_LIKELIHOOD.forward(
        *arguments[:NOISE], (noise + noise.mT) / 2, *arguments[NOISE + 1 :]
    )
    return *outputs[:2], (outputs[2] + outputs[2].mT) / 2, *outputs[3:]


SYMMETRIC_NOISE = TOTAL_LOG_LIKELIHOOD._replace(forward=with_symmetric_noise)


def case(seed, states, half_life, missing, exact=0, dates=25):
    """Unequal steps, an empty date, random gaps, and `exact` series with no error."""
    rng, series = np.random.default_rng(seed), states + 2
    times = 1 + np.cumsum(rng.choice([0.125, 0.25], dates))
    y = np.where(rng.uniform(size=(dates, series)) < missing, np.nan, rng.normal(size=(dates, series)))
    y[rng.integers(dates)] = np.nan
    generator, groups = 0.2 * rng.normal(size=(states, states)) - 0.4 * np.eye(states), group_dates(y, times)
    transition, _, noise = evaluate(MOMENTS, states, groups.years, generator)
    variance = rng.uniform(0.05, 0.3, series) * (np.arange(series) >= exact)
    loading = np.eye(series, states) + 0.3 * rng.normal(size=(series, states))
    arguments = *groups, transition, noise, rng.normal(size=series), loading, variance, half_life
    return arguments, y, times, generator


def dense_log_density(arguments, y, times, generator):
    """An error is carried only while its series is seen on every date on which anything is."""
    (intercept, loading, variance, half_life), held = arguments[-4:], ~np.isnan(y).all(axis=1)
    y, times, states = y[held], times[held], len(generator)
    spells, covs = np.cumsum(np.isnan(y), axis=0), evaluate(MOMENTS, states, times, generator)[2]
    cov = np.zeros(y.shape * 2)
    for t in range(len(y)):
        moves = evaluate(MOMENTS, states, times[t] - times[: t + 1], generator)[0]
        for s in range(t + 1):
            carry = 0.5 ** ((times[t] - times[s]) / half_life) if half_life else s == t
            errors = np.diag(variance * carry * (spells[t] == spells[s]))
            cov[t, :, s] = loading @ moves[s] @ covs[s] @ loading.T + errors
            cov[s, :, t] = cov[t, :, s].T
    seen = ~np.isnan(y).ravel()
    root = np.linalg.cholesky(cov.reshape(y.size, -1)[np.ix_(seen, seen)])
    law = stats.multivariate_normal(cov=stats.Covariance.from_cholesky(root))
    return law.logpdf((y - intercept).ravel()[seen])


cases = given(
    st.integers(0, 2**32), st.integers(1, 6), st.sampled_from([0.0, 0.5]), st.sampled_from([0.0, 0.1, 0.6])
)


@cases
def test_the_total_equals_the_dense_density(seed, states, half_life, missing):
    arguments, *rest = case(seed, states, half_life, missing, exact=seed % (states + 1))
    expected = dense_log_density(arguments, *rest)
    assert TOTAL_LOG_LIKELIHOOD.forward(*arguments)[0] == pytest.approx(expected, rel=1e-8)


@cases
def test_gradients_equal_finite_differences(seed, states, half_life, missing):
    arguments = case(seed, states, half_life, missing, exact=seed % (states + 1))[0]
    assert_reverse_pass(SYMMETRIC_NOISE, arguments, np.random.default_rng(seed), rtol=1e-5)


def test_the_gradient_in_a_vanishing_variance_is_right():
    arguments = case(1, 4, 0.5, 0.1, exact=4)[0]

    def outputs(variance):
        return TOTAL_LOG_LIKELIHOOD.forward(*arguments[:VARIANCE], variance, arguments[-1])

    variance = arguments[VARIANCE] + 1e-8
    expected = [finite_difference(lambda at: outputs(at)[0], variance, way, 2e-9) for way in np.eye(6)[:4]]
    assert_allclose(outputs(variance)[5][:4], expected, rtol=1e-4)


@pytest.mark.parametrize("variance", [0.0, -1e-3, np.nan, np.inf])
def test_a_failure_is_minus_infinity_with_no_gradient(variance):
    arguments = case(1, 2, 0.5, 0.0)[0]
    total, *gradients = TOTAL_LOG_LIKELIHOOD.forward(*arguments[:VARIANCE], np.full(4, variance), 0.5)
    assert total == -np.inf
    assert not any(np.any(each) for each in gradients)


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="shapes"):
        TOTAL_LOG_LIKELIHOOD.forward(*case(1, 2, 0.5, 0.0)[0][:VARIANCE], np.ones(3), 0.5)
