"""The spaces that pilot runs learn, on posteriors whose exact draws are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayesspread.inference import explorer, nuts
from bayesspread.inference.chains import Plan, run_chains
from bayesspread.inference.explorer import Job
from bayesspread.inference.optimise import maximise
from bayesspread.inference.settings import SamplerSettings
from bayesspread.inference.spaces import Space, bent_space
from bayesspread.progress import silent

pytestmark = pytest.mark.xdist_group("inference")
THINNESS = 0.05


def standardised(x):
    """A thin banana in the first two, a funnel in the last two."""
    return np.stack(
        [(x[..., 0] - x[..., 1] ** 2) / THINNESS, x[..., 1], x[..., 2] * np.exp(-0.7 * x[..., 3]), x[..., 3]],
        -1,
    )


def objective(x):
    z = standardised(x)
    gradient = [
        -z[0] / THINNESS,
        2 * x[1] * z[0] / THINNESS - z[1],
        -z[2] * np.exp(-0.7 * x[3]),
        0.7 * (z[2] ** 2 - 1) - z[3],
    ]
    return -0.5 * z @ z - 0.7 * x[3], np.array(gradient)


def exact_draws(seed):
    z = np.random.default_rng(seed).normal(size=(400, 4))
    x = np.column_stack(
        [THINNESS * z[:, 0] + z[:, 1] ** 2, z[:, 1], z[:, 2] * np.exp(0.7 * z[:, 3]), z[:, 3]]
    )
    return x, np.array([objective(each)[1] for each in x])


@pytest.fixture(scope="module")
def space():
    return bent_space(*exact_draws(0))


def test_bends_make_new_draws_far_more_normal_than_any_whitening_does(space):
    straight = Space(np.zeros(4), np.eye(4)).rewhitened(*exact_draws(0))
    assert space.divergence(*exact_draws(1)) < 0.1 * straight.divergence(*exact_draws(1))


@pytest.mark.parametrize("size", [1, 10])
def test_the_density_in_a_space_has_the_jacobian_and_the_gradient_of_finite_differences(space, size):
    white, steps = size * np.random.default_rng(size).normal(size=4), 1e-6 * np.eye(4)

    def slopes(function):
        return np.array([function(white + step) - function(white - step) for step in steps]) / 2e-6

    def jacobian_term(at):
        return space.log_density(lambda _: (0.0, np.zeros(4)), at)[0]

    expected = (
        np.linalg.slogdet(slopes(space.point))[1]
        - np.linalg.slogdet(space.root)[1]
        - np.log(space.bends.sd).sum()
    )
    assert jacobian_term(white) == pytest.approx(expected, abs=1e-5)
    gradient = space.log_density(objective, white)[1]
    assert_allclose(
        gradient,
        slopes(lambda at: space.log_density(objective, at)[0]),
        rtol=1e-4,
        atol=1e-6 * np.abs(gradient).max(),
    )
    point = space.point(white)
    assert_allclose(
        space.whiten(point[None], objective(point)[1][None]), [[white], [gradient]], rtol=1e-6, atol=1e-6
    )


def test_a_banana_and_a_funnel_are_sampled_rightly_and_cheaply():
    mode, rng = maximise(objective, np.full(4, 0.3)), np.random.default_rng(0)
    run = nuts.sample_nuts(
        objective, [mode], standardised, Job(SamplerSettings(draws=500, tune=300), rng, silent)
    )
    assert run.checks.passed
    assert run.chains.statistics["n_steps"].sum() < 40 * run.checks.extremes()[1]
    assert min(stats.kstest(each, "norm").pvalue for each in np.concatenate(run.values).T) > 1e-3


def test_each_chain_starts_from_its_own_row():
    def wells(x):
        offset = x - 100 * np.round(x / 100)
        return -0.5 * offset @ offset, -offset

    starts = 100 * np.arange(5.0)[:, None] + 0.5
    chains = run_chains(
        wells,
        Space(np.zeros(1), np.eye(1)),
        starts,
        np.random.default_rng(0),
        lambda *_: None,
        Plan(tune=2, draws=5, target_accept=0.8),
    )
    assert_allclose(chains.points.mean(axis=1), starts, atol=10)


def test_chains_that_are_too_short_are_drawn_on_and_not_anew(monkeypatch):
    stretches = []
    monkeypatch.setattr(
        explorer,
        "run_chains",
        lambda *given, **named: stretches.append(run_chains(*given, **named)) or stretches[-1],
    )

    def normal(x):
        return -0.5 * x @ x, -x

    settings = SamplerSettings(draws=20, tune=100, attempts=3)
    run = nuts.sample_nuts(
        normal, [maximise(normal, np.ones(2))], np.asarray, Job(settings, np.random.default_rng(0), silent)
    )
    lengths = [each.points.shape[1] for each in stretches[1:]]
    assert lengths == [1, 20, 1, 20, 1, 40]  # the size of the steps is tuned before each
    assert_allclose(run.values, np.hstack([each.points for each in stretches[2::2]])[:, 3::4])
