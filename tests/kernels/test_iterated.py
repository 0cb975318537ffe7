import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayesspread as bs
from bayesspread.kernels.filters import iterated
from bayesspread.kernels.filters.iterated.likelihood import filter_pass
from tests.nonlinear_oracles import particle_filter
from tests.oracles import assert_reverse_pass, dense_log_density, dense_states

pytestmark = pytest.mark.xdist_group("default-risk")

GAPS = [np.s_[:2, 0], np.s_[5:8, 1], np.s_[-3:, 2]]


def case(specification, gaps=(), end="2016", **keys):
    """Simulated values with these gaps, and the system behind them at the priors' medians."""
    model = bs.load_model(
        specification, **{"maturities": [1, 5, 10], "data": {"start": "2015", "end": end}} | keys
    )
    problem = model.design({})
    (system,), (group,) = (
        problem.system(problem.parameters.fixed | problem.parameters.medians()),
        problem.groups,
    )
    y = group.filter.simulate(system, 1)[0]
    for where in gaps:
        y[where] = np.nan
    return y, system


def linear_pair(gaps):
    """One Gaussian model, as the Kalman filter and as this one take it."""
    keys = {"widening_errors": True, "priors": {"speed_q": [0.1, 0.9]}}
    y, linear = case("vasicek-spreads", gaps, **keys)
    return y, linear, case("vasicek-spreads", tails="t", **keys)[1]._replace(tail=0.0)


@pytest.mark.parametrize("gaps", [(), GAPS])
def test_a_linear_normal_model_has_its_dense_density(gaps):
    y, linear, system = linear_pair(gaps)
    assert iterated.LOG_LIKELIHOOD.forward(y, *system)[0].sum() == pytest.approx(dense_log_density(y, linear))


def test_the_states_of_a_linear_normal_model_have_their_dense_moments():
    y, linear, system = linear_pair(GAPS)
    mean, cov = dense_states(y, linear)
    draws = np.array([iterated.draw_states(y, system, seed)[0].ravel() for seed in range(4000)])
    white = np.linalg.solve(np.linalg.cholesky(cov), (draws - mean).T)
    assert_allclose(white.mean(axis=1), 0, atol=0.07)
    assert_allclose(np.cov(white), np.eye(len(mean)), atol=0.09)


def test_one_date_has_the_t_density_of_scipy():
    y, linear, system = linear_pair(())
    cov = linear.loading @ linear.initial_cov @ linear.loading.T + np.diag(linear.error_variance)
    law = stats.multivariate_t(linear.intercept + linear.loading @ linear.initial_mean, cov * 4 / 6, df=6)
    terms = iterated.LOG_LIKELIHOOD.forward(y, *system._replace(tail=0.25))[0]
    assert terms[0] == pytest.approx(law.logpdf(y[0]))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"source": "cds", "factors": 2, "priors": {"speed_q": [0.0, 0.8], "half_life": [3, 0.5]}},
        {"source": "cds", "dynamics": "cir"},
        {
            "common_factors": 1,
            "maturities": [2, 7],
            "data": {"start": "2015", "end": "2016", "quotes": "par"},
        },
    ],
)
def test_the_reverse_pass_equals_finite_differences(keys):
    y, system = case("default-risk", [*GAPS, np.s_[11]], **keys)
    assert_reverse_pass(iterated.LOG_LIKELIHOOD, (y, *system), np.random.default_rng(1), rtol=1e-5, step=1e-5)


def test_the_likelihood_and_the_states_are_near_those_of_a_particle_filter():
    y, system = case("default-risk", end="2019", priors={"median": 2.0})
    exact, means, deviations = particle_filter(y, system, 4000, seed=0)
    assert iterated.LOG_LIKELIHOOD.forward(y, *system)[0].sum() == pytest.approx(exact, abs=2)
    assert np.sqrt(np.mean(((filter_pass(y, system).mean[1:] - means) / deviations) ** 2)) < 0.15


def test_the_bands_of_a_common_factor_hold_it_although_no_series_tells_it_from_the_own_ones():
    y, system = case("default-risk", end="2074", issuers=["A", "B", "C"], maturities=[10], common_factors=1)
    y, truth = iterated.simulate(y, system, 0, np.zeros((0, 0)))
    draws = [iterated.draw_states(y, system, seed)[0] for seed in range(60)]
    errors = (np.mean(draws, axis=0) - truth) / np.std(draws, axis=0)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.35)


def test_clustering_makes_large_changes_follow_large_ones():
    y, system = case("default-risk", end="2064")

    def bunching(share):
        states = iterated.simulate(y, system._replace(clustering=share), 2, np.zeros((0, 0)))[1]
        sizes = np.abs(np.diff(states[:, 0]))
        return stats.spearmanr(sizes[1:], sizes[:-1]).statistic

    assert bunching(0.0) < 0.1 < bunching(0.7)


def test_a_failed_filter_has_no_likelihood_and_no_gradient():
    y, system = case("default-risk")
    system = system._replace(table=np.nan * system.table)
    terms, *tape = iterated.LOG_LIKELIHOOD.forward(y, *system)
    assert np.isneginf(terms).all()
    assert not any(map(np.any, iterated.LOG_LIKELIHOOD.reverse(y, *system, *tape, np.ones(len(y)))))
