"""Steps that divide, against laws that are known exactly, and beside nutpie."""

import numpy as np
import pytest
from scipy import special, stats

from bayesspread.inference.chains import Plan, run_chains
from bayesspread.inference.leaps import learn_leaps
from bayesspread.inference.spaces import Space


def chains_of(objective, size, report=lambda *_: None, count=2, **plan):
    plan = Plan(**{"tune": 40, "target_accept": 0.8, "careful": True} | plan)
    space, starts = Space(np.zeros(size), np.eye(size)), np.full((count, size), 0.1)
    return run_chains(objective, space, starts, np.random.default_rng(0), report, plan)


def normal(at):
    return -0.5 * at @ at, -at


def lopsided(at):
    """A normal whose left half is a fiftieth as wide as its right."""
    precision = np.where(at < 0, 2500.0, 1.0)
    return -0.5 * at @ (precision * at), -precision * at


def test_a_normal_is_sampled_at_the_wanted_acceptance_with_the_statistics_of_nutpie():
    chains, peer = chains_of(normal, 10, draws=500), chains_of(normal, 10, careful=False, draws=10)
    draws = np.concatenate(chains.points)
    np.testing.assert_allclose(np.cov(draws.T), np.eye(10), atol=0.2)
    assert chains.statistics["acceptance_rate"].mean() == pytest.approx(0.8, abs=0.06)
    np.testing.assert_allclose(chains.statistics["lp"].ravel(), -0.5 * (draws**2).sum(axis=1))
    assert list(chains.statistics) == list(peer.statistics)
    assert chains.statistics["diverging"].dtype == bool


def test_a_stiff_side_gets_its_exact_share_where_fixed_steps_diverge():
    # Untuned steps are fifty times too long for that side, so nearly every visit to it is by halves.
    chains = chains_of(lopsided, 1, draws=3000, tune=0)
    draws = chains.points.ravel()
    assert not chains.statistics["diverging"].any()
    assert np.mean(draws < 0) == pytest.approx(1 / 51, abs=0.008)
    assert np.quantile(draws[draws > 0], [0.1, 0.5, 0.9]) == pytest.approx(
        stats.halfnorm.ppf([0.1, 0.5, 0.9]), rel=0.12
    )
    assert chains_of(lopsided, 1, careful=False, draws=500, target_accept=0.5).statistics["diverging"].any()


def two_lobes(at):
    """A fifth of the mass lies nine standard deviations from the rest, along the diagonal."""
    offsets = np.array([at, at - 9 / np.sqrt(len(at))])
    logs = np.log([0.8, 0.2]) - 0.5 * (offsets**2).sum(axis=1)
    return special.logsumexp(logs), -special.softmax(logs) @ offsets


def test_leaps_give_a_second_lobe_its_exact_share_though_they_learnt_another():
    rng = np.random.default_rng(1)
    stuck = rng.standard_normal((2, 200, 4)) + np.array([0, 4.5])[:, None, None]
    (leap,) = learn_leaps(stuck, np.concatenate(stuck), np.concatenate(stuck))
    with_leaps, without = (chains_of(two_lobes, 4, draws=1000, leaps=each).points for each in ([leap], []))
    assert np.mean(with_leaps.sum(axis=-1) > 9) == pytest.approx(0.2, abs=0.04)
    assert np.mean(without.sum(axis=-1) > 9) == 0


def test_variables_that_move_well_get_no_leap():
    draws = np.random.default_rng(1).standard_normal((2, 200, 4))
    assert not learn_leaps(draws, np.concatenate(draws), np.concatenate(draws))


def test_every_gradient_is_counted_and_the_cores_change_no_draw(monkeypatch):
    found = []
    for cores in "21":
        monkeypatch.setenv("BAYESSPREAD_CORES", cores)
        calls = []
        found.append(chains_of(lambda at, calls=calls: calls.append(1) or lopsided(at), 2, draws=20, tune=0))
    np.testing.assert_array_equal(found[0].points, found[1].points)
    assert len(calls) == found[0].statistics["n_steps"].sum() + 4  # and two at each start


@pytest.mark.parametrize("careful", [False, True])
def test_an_interruption_stops_every_chain(careful):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        chains_of(normal, 2, report=interrupt, count=4, draws=10**6, careful=careful)


def test_an_error_in_the_density_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        chains_of(lambda at: 1 / 0, 2, draws=10)
