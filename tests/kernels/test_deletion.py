import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.kalman.deletion import deletion_terms
from tests.oracles import dense_moments, random_system


def case(seed, dates, series, states, **options):
    system = random_system(np.random.default_rng(seed), dates, series, states, **options)
    return kalman.simulate(np.zeros((dates, series)), system, seed, 0)[0], system


def conditional_terms(y, system):
    return deletion_terms(y, system, kalman.filter_pass(y, system)[1])


def dense_conditionals(y, system):
    _, _, mean, cov, _ = dense_moments(y, system)
    values, dates, terms = y[~np.isnan(y)], np.nonzero(~np.isnan(y))[0], np.zeros(len(y))
    for date in set(dates):
        own, rest = dates == date, dates != date
        gain = np.linalg.solve(cov[np.ix_(rest, rest)], cov[np.ix_(rest, own)]).T
        law = stats.multivariate_normal(
            mean[own] + gain @ (values - mean)[rest], cov[np.ix_(own, own)] - gain @ cov[np.ix_(rest, own)]
        )
        terms[date] = law.logpdf(values[own])
    return terms


@given(
    seed=st.integers(0, 10_000),
    series=st.integers(1, 4),
    states=st.integers(1, 3),
    share_missing=st.sampled_from([0.0, 0.1, 0.6]),
    half_life=st.sampled_from([0.0, 0.05, 2.0]),
)
def test_each_term_is_the_dense_conditional_density(seed, series, states, share_missing, half_life):
    y, system = case(seed, 12, series, states, kinds=2, half_life=half_life)
    y[np.random.default_rng(seed).random(y.shape) < share_missing] = np.nan
    np.testing.assert_allclose(conditional_terms(y, system), dense_conditionals(y, system), atol=1e-7)


def test_steady_dates_empty_ends_and_an_exact_series():
    y, system = case(1, 70, 3, 2)
    y[[0, 50, 51, 69]] = np.nan
    for each in (system, system._replace(error_variance=np.array([0.0, 0.02, 0.05]))):
        np.testing.assert_allclose(conditional_terms(y, each), dense_conditionals(y, each), atol=1e-6)


def test_square_root_states_are_near_the_normalised_likelihood():
    """Their variances move with the value that is left out, which the smoother ignores."""
    y, system = case(3, 40, 1, 1, square_root=True)
    exact = []
    for date in range(len(y)):
        grid, moved, totals = y[date, 0] + np.linspace(-4, 4, 161), y.copy(), []
        for moved[date, 0] in grid:
            totals.append(kalman.filter_pass(moved, system)[0].sum())
        exact.append(totals[80] - special.logsumexp(totals) - np.log(0.05))
    errors = conditional_terms(y, system) - exact
    assert np.abs(errors).mean() < 0.05
    assert errors.mean() == pytest.approx(0, abs=0.02)


def test_a_failed_filter_gives_no_density():
    y, system = case(0, 10, 3, 1)
    assert np.isneginf(conditional_terms(y, system._replace(error_variance=np.zeros(3)))).all()
