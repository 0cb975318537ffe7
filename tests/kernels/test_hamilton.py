import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special, stats
from statsmodels.datasets import macrodata
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from bayesspread.kernels.filters import hamilton as hm
from bayesspread.kernels.pair import as_argument
from tests.oracles import assert_reverse_pass

seeds = st.integers(0, 2**32 - 1)


def random_chain(rng, dates, regimes, scale=2.0):
    emission = scale * rng.normal(size=(dates, regimes, regimes))
    return emission, rng.dirichlet(np.ones(regimes), regimes), rng.dirichlet(np.ones(regimes))


def all_paths(emission, transition, initial):
    """Every path, with the regime before the first date in front, and its joint log-density with the data."""
    paths = np.array(list(itertools.product(range(len(initial)), repeat=len(emission) + 1)))
    before, now = paths[:, :-1], paths[:, 1:]
    with np.errstate(divide="ignore"):
        moves = np.log(transition[before, now]) + emission[np.arange(len(emission)), before, now]
    return paths, np.log(initial[paths[:, 0]]) + moves.sum(axis=1)


@given(seeds, st.integers(1, 5), st.integers(1, 4), st.sampled_from([2.0, 2000.0]))
def test_filter_and_smoother_equal_a_sum_over_all_paths(seed, dates, regimes, scale):
    emission, *chain = random_chain(np.random.default_rng(seed), dates, regimes, scale)
    terms, filtered, origin = hm.hamilton(emission, *chain)
    for t in range(dates):
        paths, logs = all_paths(emission[: t + 1], *chain)
        assert terms[: t + 1].sum() == pytest.approx(special.logsumexp(logs), rel=1e-11, abs=1e-11)
        np.testing.assert_allclose(filtered[t], np.bincount(paths[:, -1], special.softmax(logs)), atol=1e-9)
    expected = [np.bincount(column, special.softmax(logs)) for column in paths.T[1:]]
    np.testing.assert_allclose(hm.smooth(filtered, origin), expected, atol=1e-9)


def test_drawn_paths_have_their_posterior_frequencies():
    rng = np.random.default_rng(1)
    chain = random_chain(rng, 3, 3, scale=1.0)
    _, filtered, origin = hm.hamilton(*chain)
    drawn = [hm.draw_regimes(filtered, origin, uniforms) @ [9, 3, 1] for uniforms in rng.random((20_000, 3))]
    paths, logs = all_paths(*chain)
    expected = 20_000 * np.bincount(paths[:, 1:] @ [9, 3, 1], special.softmax(logs))
    assert stats.chisquare(np.bincount(drawn, minlength=27), expected).pvalue > 0.001


@pytest.mark.parametrize("regimes", [1, 2, 4])
def test_reverse_pass_of_the_filter(regimes):
    rng = np.random.default_rng(regimes)
    assert_reverse_pass(hm.HAMILTON, random_chain(rng, 30, regimes), rng)


def test_an_observation_50_deviations_from_both_regimes():
    y = np.array([0.1, -0.4, 101.0, 0.3, 1.2])
    emission = np.repeat(stats.norm([0.0, 1.0], [1.0, 2.0]).logpdf(y[:, None])[:, None], 2, axis=1)
    chain = emission, np.array([[0.9, 0.1], [0.2, 0.8]]), np.array([0.5, 0.5])
    assert hm.hamilton(*chain)[0].sum() == pytest.approx(special.logsumexp(all_paths(*chain)[1]), rel=1e-13)
    assert_reverse_pass(hm.HAMILTON, chain, np.random.default_rng(0))


def test_a_regime_that_cannot_be_left_or_reached():
    emission, _, initial = random_chain(np.random.default_rng(2), 5, 2)
    chain = emission, np.array([[1.0, 0.0], [1.0, 0.0]]), initial
    terms, *saved = hm.hamilton(*chain)
    assert terms.sum() == pytest.approx(special.logsumexp(all_paths(*chain)[1]))
    assert all(np.isfinite(bar).all() for bar in hm.HAMILTON.reverse(*chain, *saved, np.ones(5)))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_numerical_failure_is_minus_infinity(bad):
    emission, *chain = random_chain(np.random.default_rng(3), 4, 2)
    emission[2, 1, 1] = bad
    assert np.isneginf(hm.hamilton(emission, *chain)[0]).tolist() == [False, False, True, True]


def test_the_autoregression_equals_statsmodels_on_the_treasury_bill_rate():
    y = macrodata.load_pandas().data["tbilrate"].to_numpy()
    peer = MarkovRegression(y[1:], 2, exog=y[:-1], switching_exog=False, switching_variance=True)
    result = peer.smooth([0.93, 0.2, 0.25, 0.6, 0.95, 0.2, 3.0])
    system = hm.SwitchingSystem(
        period=np.arange(len(y)),
        base=[-1],
        weights=[[1.0]],
        centre=[0.0],
        first=y[:1],
        group=[0],
        initial=np.array([0.2, 0.07]) / 0.27,
        transition=[[0.93, 0.07], [0.2, 0.8]],
        drift=[[0.25], [0.6]],
        feedback=[[0.95]],
        shock_cov=[[[0.2]], [[3.0]]],
        intercept=[[0.0], [0.0]],
        loading=[[1.0]],
        error_sd=[[0.1], [0.3]],
        persistence=0.7,
        shock_tail=0.0,
        error_tail=0.0,
        clustering=0.5,
    )
    terms, filtered, origin = hm.filter_pass(y[:, None], system)
    np.testing.assert_allclose(terms, [0.0, *result.llf_obs], atol=1e-10)
    np.testing.assert_allclose(
        hm.smooth(filtered, origin)[1:], result.smoothed_marginal_probabilities, atol=1e-10
    )


def random_system(rng, period, regimes=2, persistence=0.6, tail=0.2):
    """Two factors of five series. The last two have no weight, and the second and last have a base."""
    weights = np.hstack([rng.normal(size=(2, 3)), np.zeros((2, 2))])
    lift, centre = np.linalg.pinv(weights), rng.normal(size=2)
    free = np.eye(5) - lift @ weights
    roots = 0.3 * rng.normal(size=(regimes, 2, 2))
    system = hm.SwitchingSystem(
        period=period,
        base=[-1, 0, -1, -1, 2],
        weights=weights,
        centre=centre,
        first=rng.normal(size=2),
        group=[0, 1, 0, 1, 2],
        initial=rng.dirichlet(np.ones(regimes)),
        transition=rng.dirichlet(np.full(regimes, 3.0), regimes),
        drift=0.2 * rng.normal(size=(regimes, 2)),
        feedback=0.6 * np.eye(2) + 0.1 * rng.normal(size=(2, 2)),
        shock_cov=roots @ roots.mT + 0.05 * np.eye(2),
        intercept=lift @ centre + 0.1 * rng.normal(size=(regimes, 5)) @ free.T,
        loading=(lift + free @ rng.normal(size=(5, 2))).T,
        error_sd=rng.uniform(0.1, 0.3, (regimes, 3)),
        persistence=persistence,
        shock_tail=tail,
        error_tail=0.5 * tail,
        clustering=0.4,
    )
    return hm.SwitchingSystem(*map(as_argument, system))


def gappy_panel(rng, system):
    template = np.zeros((len(system.period), 5))
    template[:, 3:][rng.random((len(template), 2)) < 0.3] = np.nan
    return hm.simulate(template, system, 1, -1)[0]


def with_covariance(cov, tail):
    if tail == 0:
        return stats.multivariate_normal(cov=cov)
    return stats.multivariate_t(shape=cov / (1 + 2 * tail), df=2 + 1 / tail)


def density_given_path(observed, system, path):
    """The factors' density, times that of the errors on the plane where the weights give zero."""
    values = observed - np.where(system.base >= 0, observed[:, system.base], 0.0)
    factors = np.nan_to_num(values) @ system.weights.T - system.centre
    regime = path[system.period]
    errors = values - system.intercept[regime] - factors @ system.loading
    total = 0.0
    for t, z in enumerate(regime):
        seen, carry, last = ~np.isnan(values[t]), np.zeros(5), np.nan_to_num(errors[t - 1])
        unrest = 0.0
        if t and system.period[t] == system.period[t - 1] + 1:
            mean = system.drift[z] + system.feedback @ factors[t - 1]
            total += with_covariance(system.shock_cov[z], system.shock_tail).logpdf(factors[t] - mean)
            carry = system.persistence * ~np.isnan(values[t - 1])
            unrest = np.sum((last / system.error_sd[regime[t - 1], system.group])[seen] ** 2) / (
                seen.sum() - 2
            )
        variance = (system.error_sd[z, system.group] ** 2 * (1 - carry**2))[seen]
        variance *= 1 + system.clustering * unrest
        plane = linalg.null_space(system.weights[:, seen])
        law = with_covariance(np.linalg.inv(plane.T / variance @ plane), system.error_tail)
        total += law.logpdf((errors[t] - carry * last)[seen] @ plane)
        total += np.linalg.slogdet(np.vstack([system.weights[:, seen], plane.T]))[1]
    return total


@pytest.mark.parametrize(
    ("period", "regimes", "persistence", "tail"),
    [([0, 1, 3, 4], 2, 0.6, 0.3), ([0, 1, 2], 2, 0.6, 0.0), ([0, 1, 2], 3, 0.0, 0.01)],
)
def test_the_panel_likelihood_equals_a_sum_over_all_paths(period, regimes, persistence, tail):
    rng = np.random.default_rng(regimes)
    system = random_system(rng, period, regimes, persistence, tail)
    values = gappy_panel(rng, system)
    values[1, 3] = np.nan
    logs = [
        np.log((system.initial @ system.transition)[path[0]] * system.transition[path[:-1], path[1:]].prod())
        + density_given_path(values, system, path)
        for path in map(np.array, itertools.product(range(regimes), repeat=period[-1] + 1))
    ]
    assert hm.filter_pass(values, system)[0].sum() == pytest.approx(special.logsumexp(logs), rel=1e-10)


@given(seeds, st.integers(1, 3), st.sampled_from([0.0, 0.05, 2.0]))
def test_reverse_pass_of_the_panel_likelihood(seed, regimes, tail):
    rng = np.random.default_rng(seed)
    system = random_system(rng, np.delete(np.arange(14), [4, 9, 10]), regimes, tail=tail)
    assert_reverse_pass(
        hm.LOG_LIKELIHOOD, (gappy_panel(rng, system), *system), rng, rtol=1e-5, rounding=1e-12
    )


def test_simulated_panels_switch_and_have_a_score_of_mean_zero():
    rng = np.random.default_rng(5)
    system = random_system(rng, np.delete(np.arange(40), 20))
    template, scores, shares = gappy_panel(rng, system), [], []
    for seed in range(400):
        values, regimes, factors = hm.simulate(template, system, seed, -1)
        _, *saved = hm.LOG_LIKELIHOOD.forward(values, *system)
        gradient = hm.LOG_LIKELIHOOD.reverse(values, *system, *saved, np.ones(len(values)))
        scores.append(np.concatenate([np.ravel(part) for part in gradient[2:]]))
        shares.append(regimes[5:].mean())
    np.testing.assert_array_equal(np.isnan(values), np.isnan(template))
    np.testing.assert_allclose(saved[4], factors, atol=1e-10)
    assert np.abs(stats.ttest_1samp(scores, 0.0).statistic).max() < 4
    assert np.mean(shares) == pytest.approx(np.linalg.matrix_power(system.transition, 99)[0, 1], abs=0.02)


def test_a_forecast_starts_from_the_given_date_and_regime():
    rng = np.random.default_rng(6)
    system = random_system(rng, np.arange(3))
    start = hm.simulate(np.zeros((3, 5)), system, 0, -1)[0]
    draws = [hm.simulate(start, system, seed, 1) for seed in range(4000)]
    values, regimes, _ = map(np.array, zip(*draws, strict=True))
    np.testing.assert_allclose(values[0, 0], start[0])
    assert (regimes[:, 0] == 1).all()

    excess, chances = values - np.where(system.base >= 0, values[..., system.base], 0.0), system.transition[1]
    error = excess[0, 0] - system.intercept[1] - system.first @ system.loading
    factors = chances @ system.drift + system.feedback @ system.first
    expected = chances @ system.intercept + factors @ system.loading + system.persistence * error
    assert np.abs(stats.ttest_1samp(excess[:, 1], expected[None]).statistic).max() < 4


@pytest.mark.parametrize(
    "change", [{"period": np.array([0, 2, 2])}, {"group": np.array([0, 1, 0, 1, 3])}, {"centre": np.zeros(3)}]
)
def test_a_malformed_system_is_refused(change):
    system = random_system(np.random.default_rng(7), np.arange(3))._replace(**change)
    with pytest.raises(ValueError, match=r"periods|group|shapes"):
        hm.filter_pass(np.zeros((3, 5)), system)
