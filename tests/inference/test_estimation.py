"""Inference on problems whose answers are known."""

import math

import arviz as az
import numpy as np
import pymc as pm
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from bayesspread import InputError, graph
from bayesspread.inference.diagnostics import convergence, power_sensitivity, smoothed_weights
from bayesspread.inference.estimate import estimate
from bayesspread.inference.explorer import Job
from bayesspread.inference.nuts import sample_nuts
from bayesspread.inference.optimise import maximise
from bayesspread.inference.search import search
from bayesspread.inference.settings import SamplerSettings
from bayesspread.progress import silent

pytestmark = pytest.mark.xdist_group("inference")


def regression(design, outcome, method, *, power=1, starts=((0.0, 0.0),), **sampler):
    """outcome ~ Normal(design · coefficients^power, 1), under a Normal(0.2, 3) prior."""
    with pm.Model(coords={"term": [0, 1]}) as model:
        coefficients = pm.Normal("coefficients", 0.2, 3, dims="term")
        mean = (
            graph.data(design) * (coefficients + graph.data(power - 1.0) * coefficients * (coefficients - 1))
        ).sum(axis=1)
        pm.Normal("outcome", mean, 1, observed=pm.Data("values", outcome))
    guesses = [{"coefficients": np.array(start)} for start in starts]
    rng = np.random.default_rng(1)
    return estimate(
        model, guesses, lambda values: values["coefficients"], method, SamplerSettings(**sampler), rng, silent
    )


@pytest.fixture(scope="module")
def collinear():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(60, 2)) @ [[1, 100], [0, 3]]
    return design, design @ [1, -0.02] + rng.normal(size=60)


def test_maximum_likelihood_equals_least_squares(collinear):
    found, peer = regression(*collinear, "ml"), sm.OLS(collinear[1], collinear[0]).fit()
    np.testing.assert_allclose(found.classical, peer.params, rtol=1e-3)
    np.testing.assert_allclose(found.standard_errors, peer.bse / math.sqrt(peer.scale), rtol=1e-4)
    assert found.max_log_likelihood == pytest.approx(stats.norm.logpdf(peer.resid).sum(), abs=1e-4)


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_draws_follow_the_conjugate_posterior(collinear, method):
    design, outcome = collinear
    cov = np.linalg.inv(design.T @ design + np.eye(2) / 9)
    found = regression(design, outcome, method)
    white = (np.concatenate(found.draws) - cov @ (design.T @ outcome + 0.2 / 9)) @ np.linalg.inv(
        np.linalg.cholesky(cov)
    ).T
    assert found.converged
    np.testing.assert_allclose(white.mean(axis=0), 0, atol=0.08)
    np.testing.assert_allclose(np.cov(white.T), np.eye(2), atol=0.12)


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_a_rival_mode_is_drawn_from_and_reported_with_its_weight(method):
    # The first coefficient enters squared, so ±4 fit alike and the prior weighs them.
    starts = [(3.0, 0.0), (-3.0, 0.0)]
    found = regression(np.tile([1.0, 0.0], (30, 1)), np.full(30, 16.0), method, power=2, starts=starts)
    (rival,), weight = found.rivals, special.expit(np.diff(stats.norm.logpdf([4, -4], 0.2, 3))[0])
    assert found.converged
    assert rival.included
    assert (rival.values[0], rival.against[0]) == pytest.approx((-4, 4), abs=0.01)
    assert (rival.weight, np.mean(found.draws[..., 0] < 0)) == pytest.approx((weight, weight), abs=0.01)


def test_a_parameter_that_the_data_ignore_has_no_standard_error():
    found = regression(np.tile([1.0, 0.0], (25, 1)), np.ones(25), "ml")
    np.testing.assert_allclose(found.standard_errors, [0.2, np.nan], rtol=1e-4)


def test_no_usable_start_is_bad_input(collinear):
    with pytest.raises(InputError, match="no finite likelihood"):
        regression(*collinear, "ml", starts=[(math.inf, 0.0)])


@given(st.integers(0, 10**6))
def test_the_optimiser_copes_with_scales_far_apart_and_a_wall(seed):
    rng = np.random.default_rng(seed)
    root, peak = (
        10.0 ** rng.uniform(0, 4, (5, 1)) * np.linalg.qr(rng.normal(size=(5, 5)))[0],
        rng.normal(size=5),
    )

    def objective(point):
        white = root @ (point - peak)
        return (-0.5 * white @ white, -white @ root) if point[0] < peak[0] + 3 else (-math.inf, np.zeros(5))

    found = maximise(objective, peak - rng.uniform(0, 2, 5))
    assert found.converged
    assert found.value > -1e-3
    np.testing.assert_allclose(found.curvature, root.T @ root, atol=1e-5 * np.abs(root.T @ root).max())


def stages_of_sampling(objective, **sampler):
    stages = {}
    mode, rng = maximise(objective, np.zeros(2)), np.random.default_rng(0)
    job = Job(SamplerSettings(**sampler), rng, lambda stage, *_: stages.setdefault(stage))
    chains, values, checks, *_ = sample_nuts(objective, [mode], np.asarray, job)
    return list(stages), chains, values, checks


def test_too_few_effective_draws_are_sampled_again_up_to_the_limit():
    stages, chains, values, checks = stages_of_sampling(
        lambda at: (-0.5 * at @ at, -at), draws=50, tune=100, attempts=3
    )
    assert len(stages) == 1 + 3
    assert not checks.passed
    assert values.shape == (4, 50, 2)
    assert chains.statistics["n_steps"].min() >= 4  # the gradients between the kept draws count


def two_peaks(weight, gap=8.0):
    """Unit normals at the origin and at (gap, 0), with this share in the second."""

    def objective(at):
        offsets = at - np.array([[0.0, 0.0], [gap, 0.0]])
        logs = np.log([1 - weight, weight]) - 0.5 * np.sum(offsets**2, axis=1)
        return special.logsumexp(logs), -special.softmax(logs) @ offsets

    return objective


def test_a_wall_through_the_posterior_fails_it_by_its_divergences():
    def walled(at):
        return (-0.5 * at @ at, -at) if at[0] < 0.5 else (-math.inf, np.zeros(2))

    checks = stages_of_sampling(walled, draws=100, tune=40, attempts=2)[3]
    assert checks.divergences
    assert not checks.passed


def test_without_scouting_the_likelihood_leads_no_start_astray():
    class Misled:
        """The likelihood is highest at 9, beyond a valley of the posterior."""

        def log_likelihood(self, at):
            return -0.1 * (at[0] - 9) ** 2, -0.2 * (at - 9)

        def log_posterior(self, at):
            value, gradient = two_peaks(0.999, gap=9.0)(np.append(at, 0.0))
            return value, gradient[:1]

    scouted, led = (
        search(Misled(), [np.array([0.5])], silent, classical=False, scouting=each) for each in (True, False)
    )
    assert [round(each.modes[0].optimum.point[0]) for each in (scouted, led)] == [9, 0]
    assert led.likelihood.point == pytest.approx(9, abs=0.05)


def test_the_search_goes_on_from_rearrangements_while_they_lead_higher():
    class Stairs:
        """Peaks at 0, 10, 20 and 30, of which the third is the highest."""

        def log_posterior(self, at):
            offsets = at - 10.0 * np.arange(4)
            logs = np.array([0, 5, 10, 2]) - 0.5 * offsets**2
            return special.logsumexp(logs), -special.softmax(logs) @ offsets[:, None]

        log_likelihood = log_posterior

    found = search(Stairs(), [np.array([0.5])], silent, classical=False, rearranged=lambda at: [at + 9])
    assert [round(mode.optimum.point[0]) for mode in found.modes] == [20, 10, 30, 0]


def test_convergence_figures_equal_arviz():
    draws = np.random.default_rng(0).normal(size=(4, 200, 2)).cumsum(axis=1)
    found, tree = convergence(draws, 0), az.from_dict({"posterior": {"x": draws}})
    np.testing.assert_allclose(found.r_hat, az.rhat(tree)["x"])
    np.testing.assert_allclose(found.ess_bulk, az.ess(tree)["x"])
    assert not found.passed


def test_importance_weights_move_a_normal_and_see_a_heavy_tail():
    draws = np.random.default_rng(0).normal(size=4000)
    weights, pareto_k = smoothed_weights(0.5 * draws)
    assert weights @ draws == pytest.approx(0.5, abs=0.06)
    assert pareto_k < 0.5
    assert smoothed_weights(0.6 * draws**2)[1] > 0.7


def test_power_scaling_tells_a_parameter_that_the_prior_decides():
    draws = np.random.default_rng(0).normal(size=(2, 1000, 2)) * [1, 0.01]
    by_prior, by_data = power_sensitivity(draws, stats.norm.logpdf(draws).sum(axis=-1))
    assert by_data < 0.05 < by_prior
