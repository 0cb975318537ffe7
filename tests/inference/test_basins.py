"""Posteriors with several modes, whose weights are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from scipy.optimize import approx_fprime

from bayesspread.inference import explorer
from bayesspread.inference.basins import Basins, Mass, bridged_mass, pooled, weights_of
from bayesspread.inference.chains import Chains
from bayesspread.inference.explorer import Job
from bayesspread.inference.nuts import sample_nuts
from bayesspread.inference.optimise import Optimum, maximise
from bayesspread.inference.search import log_mass
from bayesspread.inference.settings import SamplerSettings
from bayesspread.inference.spaces import bent_space
from bayesspread.inference.strays import find_stray
from bayesspread.progress import silent
from tests.inference.test_estimation import two_peaks

pytestmark = pytest.mark.xdist_group("inference")


def funnel(point):
    """Its mass is one. The first coordinate is a standard normal, and the log of the others' variance."""
    log_variance, rest = point[0], point[1:]
    squares, count = rest @ rest * np.exp(-log_variance), len(rest)
    value = -0.5 * (log_variance**2 + squares + count * log_variance + len(point) * np.log(2 * np.pi))
    return value, np.append(0.5 * (squares - count) - log_variance, -rest * np.exp(-log_variance))


def sampled(objective, starts, **sampler):
    job = Job(SamplerSettings(**{"draws": 500, "tune": 200} | sampler), np.random.default_rng(0), silent)
    return sample_nuts(objective, [maximise(objective, np.array(each)) for each in starts], np.asarray, job)


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_the_parts_add_up_to_the_density_and_have_its_gradient(seed, count):
    rng = np.random.default_rng(seed)
    modes = [
        Optimum(3 * rng.normal(size=3), 0.0, np.diag(rng.uniform(0.5, 4, 3)), True) for _ in range(count)
    ]
    basins, point = Basins.of(modes), rng.normal(size=3)
    parts = [basins.part(funnel, mode) for mode in range(count)]
    assert special.logsumexp([part(point)[0] for part in parts]) == pytest.approx(funnel(point)[0])
    np.testing.assert_allclose(
        parts[1](point)[1], approx_fprime(point, lambda at: parts[1](at)[0]), atol=1e-4
    )


def test_the_bridge_finds_a_known_mass_through_a_bent_space_within_its_error():
    rng, size = np.random.default_rng(0), 5

    def exact(count):
        white = rng.standard_normal((count, size))
        return np.column_stack([white[:, 0], white[:, 1:] * np.exp(0.5 * white[:, :1])])

    lessons = exact(600)
    space, found = bent_space(lessons, np.array([funnel(each)[1] for each in lessons])), []
    for _ in range(20):
        points = exact(400)
        heights = [space.log_density(funnel, each)[0] for each in space.whiten(points, 0 * points)[0]]
        chains = Chains(points.reshape(2, 200, size), {"lp": np.reshape(heights, (2, 200))})
        found.append(bridged_mass(funnel, space, chains, rng))
    logs, errors = np.transpose(found)
    assert errors.max() < 0.05
    assert np.sqrt(np.mean((logs / errors) ** 2)) == pytest.approx(1, abs=0.5)


def test_the_error_of_a_weight_equals_a_simulation():
    masses = [Mass(0.0, 0.1), Mass(-1.0, 0.2), Mass(-2.0, 0.05)]
    drawn = special.softmax(np.random.default_rng(0).normal(*np.transpose(masses), (20_000, 3)), axis=1)
    np.testing.assert_allclose(weights_of(masses)[1], drawn.std(axis=0), rtol=0.05)


def test_pooling_keeps_the_weights_the_order_and_every_gradient():
    def part(first, count):
        points = first + np.arange(2 * count, dtype=float).reshape(2, count, 1)
        flags = dict.fromkeys(("diverging", "reached_max_treedepth"), np.zeros((2, count), bool))
        return Chains(points, flags | {"n_steps": np.full((2, count), 3)})

    found = pooled([part(0, 100), part(1000, 10)], np.array([0.8, 0.2]), 100, np.random.default_rng(0))
    first = found.points[0, :, 0]
    assert np.sum(first >= 1000) == 20
    assert all((np.diff(each) >= 0).all() for each in (first[first < 1000], first[first >= 1000]))
    assert found.statistics["n_steps"].sum() == 3 * 2 * 110


def test_a_mode_that_laplace_misjudges_gets_its_true_weight():
    shift = np.array([0, 60.0, 0])

    def objective(point):
        """A standard normal with 70%, and far from it a funnel with 30%."""
        apart, slope = funnel(point - shift)
        logs = np.log([0.7, 0.3]) + np.array([-0.5 * (point @ point + 3 * np.log(2 * np.pi)), apart])
        return special.logsumexp(logs), special.softmax(logs) @ [-point, slope]

    def skewed(point):
        """The funnel's last coordinate is made wide, with a narrow spike on top."""
        value, gradient = objective(point)
        spike = 4 * np.exp(-200 * point[2] ** 2) * (point[1] > 30)
        return value + np.log1p(spike), gradient + np.array([0, 0, -400 * point[2] * spike / (1 + spike)])

    variances = np.exp(np.random.default_rng(0).standard_normal(200_000))
    mass = 0.3 * (1 + np.mean(4 / np.sqrt(1 + 400 * variances)))
    run = sampled(skewed, [(0.0, 0, 0), shift])
    by_laplace = special.softmax([log_mass(each.optimum) for each in run.modes])[1]
    assert run.checks.passed
    assert np.mean(run.values[..., 1] > 30) == pytest.approx(mass / (0.7 + mass), abs=0.025)
    assert abs(by_laplace - mass / (0.7 + mass)) > 0.1


@pytest.mark.parametrize(("chains", "shift"), [([2], 8), ([0, 2], 8), ([2], 1)])
def test_a_stray_is_a_chain_in_a_mode_that_others_have_not_reached(chains, shift):
    objective, points = two_peaks(0.3), 0.7 * np.random.default_rng(0).normal(size=(4, 200, 2))
    points[chains, 100:, 0] += shift
    stray = find_stray(objective, [maximise(objective, np.zeros(2))], points, points, np.asarray)
    assert (stray is not None) == (shift == 8)
    if stray:
        assert stray.chain in chains
        assert (stray.weight, stray.is_alone) == (pytest.approx(0.3, rel=0.01), len(chains) == 1)


@pytest.mark.parametrize(("weight", "share"), [(0.4, 0.4), (0.03, 0.03), (0.001, 0)])
def test_a_mode_that_a_chain_finds_is_weighed_in_unless_it_is_too_light(weight, share, monkeypatch):
    run, moved = explorer.run_chains, []

    def a_chain_lands_apart_once(*arguments):
        chains = run(*arguments)
        if chains.points.shape[:2] == (4, 500) and not moved:
            moved.append(True)
            chains.points[0, :, 0] += 20
        return chains

    monkeypatch.setattr(explorer, "run_chains", a_chain_lands_apart_once)
    found = sampled(two_peaks(weight, gap=20.0), [(0.0, 0.0)], attempts=2)
    assert found.checks.passed
    assert np.mean(found.values[..., 0] > 10) == pytest.approx(share, abs=0.01)
    assert [round(stray.mode.point[0]) for stray in found.strays] == [20] * (not share)


def test_a_rival_that_only_a_pilot_has_reached_is_not_forgotten(monkeypatch):
    visited = explorer.Explorer.visited.fget

    def with_a_visit(self):
        points = visited(self).copy()
        points[:10, 0] = 21
        return points

    monkeypatch.setattr(explorer.Explorer, "visited", property(with_a_visit))
    found = sampled(two_peaks(0.2, gap=20.0), [(0.0, 0.0), (20.0, 0.0)])
    assert np.mean(found.values[..., 0] > 10) == pytest.approx(0.2, abs=0.01)
