import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.pair import as_argument, evaluate
from bayesspread.kernels.pricing.switching import expectations, levels, loadings, recursions
from tests.oracles import assert_reverse_pass

seeds = st.integers(0, 2**32 - 1)
STEPS, YEARS = np.array([1, 4, 12]), 0.5


def random_model(rng, regimes=2, k=3, curves=3):
    roots = rng.normal(size=(regimes, k, k))
    return {
        "transition": rng.dirichlet(np.full(regimes, 2.0), regimes),
        "drift": 0.5 * rng.normal(size=(regimes, k)),
        "feedback": 0.9 * np.eye(k) + 0.05 * rng.normal(size=(k, k)),
        "shock_cov": roots @ roots.mT / k,
        "levels": rng.uniform(0, 6, (regimes, curves)),
        "loadings": rng.normal(size=(curves, k)),
    }


def test_prices_equal_a_monte_carlo_mean():
    rng = np.random.default_rng(0)
    model, start, paths = random_model(rng), rng.normal(size=3), 100_000
    intercept, loading = recursions.price(evaluate, STEPS, YEARS, **model)
    quoted = intercept[1] + loading @ start
    quoted[1:] += quoted[0]
    regime, state, paid = np.ones(paths, int), np.tile(start, (paths, 1)), np.zeros((paths, 3))
    for period in range(1, STEPS[-1] + 1):
        paid += (model["levels"][regime, 0] + state @ model["loadings"][0])[:, None]
        regime = (rng.random(paths) > model["transition"][regime, 0]).astype(int)
        shocks = np.einsum(
            "pab,pb->pa", np.linalg.cholesky(model["shock_cov"])[regime], rng.normal(size=state.shape)
        )
        state = model["drift"][regime] + state @ model["feedback"].T + shocks
        paid[:, 1:] += (model["levels"][regime] + state @ model["loadings"].T)[:, 1:]
        if period in STEPS:
            payoffs = np.exp(-YEARS * paid / 100)
            prices = np.exp(-period * YEARS * quoted[:, list(STEPS).index(period)] / 100)
            assert np.all(
                np.abs(payoffs.mean(axis=0) - prices) < 4 * payoffs.std(axis=0) / paths**0.5 + 1e-11
            )
    # The comparison is sharp enough to notice a missing convexity.
    flat = recursions.price(evaluate, STEPS, YEARS, **model | {"shock_cov": 0 * model["shock_cov"]})[0]
    assert (flat - intercept)[1, 0, -1] * period * YEARS / 100 > 10 * payoffs[:, 0].std() / paths**0.5


@given(seeds, st.integers(1, 3))
def test_prices_equal_a_sum_over_regime_paths_of_lognormal_means(seed, regimes):
    rng = np.random.default_rng(seed)
    model, start, steps = random_model(rng, regimes, curves=2), rng.normal(size=3), 4
    (rate, hazard), expected = model["loadings"], 0.0
    powers = [np.linalg.matrix_power(model["feedback"], h) for h in range(steps + 1)]
    weights = [rate, *[rate + hazard] * (steps - 1), hazard]
    reach = [sum(weights[t] @ powers[t - s] for t in range(s, steps + 1)) for s in range(steps + 1)]
    for later in itertools.product(range(regimes), repeat=steps):
        path = np.array([0, *later])
        mean = model["levels"][path[:-1], 0].sum() + model["levels"][path[1:], 1].sum() + reach[0] @ start
        mean += sum(reach[s] @ model["drift"][path[s]] for s in range(1, steps + 1))
        variance = sum(reach[s] @ model["shock_cov"][path[s]] @ reach[s] for s in range(1, steps + 1))
        chance = model["transition"][path[:-1], path[1:]].prod()
        expected += chance * np.exp(-YEARS * mean / 100 + 0.5 * variance * (YEARS / 100) ** 2)
    intercept, loading = recursions.price(evaluate, np.array([steps]), YEARS, **model)
    assert (intercept[0] + loading @ start).sum() == pytest.approx(
        -100 * np.log(expected) / (steps * YEARS), abs=1e-9
    )


def test_expectations_equal_powers_of_the_joint_transition():
    rng = np.random.default_rng(1)
    model, mixing, horizons = random_model(rng), rng.normal(size=(3, 3)), np.array([0, 2, 7])
    transition, drift, feedback = (model[name] for name in ("transition", "drift", "feedback"))
    joint = np.block([[transition.T, np.zeros((2, 3))], [drift.T @ transition.T, feedback]])
    series = np.vstack([model["levels"], model["loadings"]])
    expected = [series @ mixing[:, i] @ np.linalg.matrix_power(joint, h) for i, h in enumerate(horizons)]
    found = evaluate(
        expectations.EXPECT, horizons, mixing, transition, drift, feedback, series[:2], series[2:]
    )
    np.testing.assert_allclose(np.vstack(found).T, expected)


@pytest.mark.parametrize("split", [0.25, 0.0, -0.3, 0.999])
def test_the_curve_has_its_stated_speeds_and_prices_its_factors(split):
    steps, weights = np.array([1, 3, 5, 10]), np.array([[0, 0, 0, 1.0], [-1, 0, 0, 1], [1, 0, -2, 1]])
    feedback, rate = evaluate(
        loadings.RISK_NEUTRAL_FEEDBACK, steps, YEARS, weights, 0.0, 0.4, split, np.zeros((0, 3))
    )
    speeds = np.array([0.0, 0.4 * (1 + np.emath.sqrt(split)), 0.4 * (1 - np.emath.sqrt(split))])
    np.testing.assert_allclose(np.poly(feedback), np.poly(1 - YEARS * speeds).real, atol=1e-12)
    averages = [
        np.mean([rate @ np.linalg.matrix_power(feedback, i) for i in range(h)], axis=0) for h in steps
    ]
    np.testing.assert_allclose(weights @ averages, np.eye(3), atol=1e-11)


def test_solved_levels_give_the_wanted_intercepts_where_regimes_last():
    rng = np.random.default_rng(2)
    model, portfolios = random_model(rng), rng.normal(size=(6, 9))
    usual, excess, change = rng.normal(size=6), rng.normal(size=3), rng.normal(size=(1, 3))
    (sums,) = evaluate(recursions.POWER_SUMS, 12, model["feedback"])
    _, *parts = evaluate(recursions.EXPOSURES, STEPS, YEARS, sums, model["loadings"], model["shock_cov"])
    drift, solved = evaluate(levels.SOLVE_LEVELS, STEPS, YEARS, portfolios, usual, *parts, excess, change)
    (intercept,) = evaluate(recursions.INTERCEPTS, STEPS, YEARS, *parts, np.eye(2), drift, solved)
    wanted = usual + np.hstack([np.zeros((2, 3)), [excess, excess + change[0]]])
    np.testing.assert_allclose(intercept.reshape(2, -1) @ portfolios.T, wanted, atol=1e-9)


@given(seeds, st.integers(1, 6), st.sampled_from([1 / 260, 1 / 12, 1.0]))
def test_any_parameters_give_a_contraction(seed, k, years):
    rng = np.random.default_rng(seed)
    root, pairs = np.tril(rng.normal(size=(k, k)), -1) + np.eye(k), 3 * rng.normal(size=(2, k * (k - 1) // 2))
    half_life = rng.lognormal(size=k)
    (feedback,) = evaluate(dynamics.CONTRACTION, years, root, half_life, *pairs)
    white = np.linalg.solve(root, feedback @ root)
    assert np.linalg.norm(white, 2) < 1
    speed = 2 / years * np.linalg.solve(np.eye(k) + white, np.eye(k) - white)
    np.testing.assert_allclose(np.diag(speed), np.log(2) / half_life, rtol=1e-6)
    np.testing.assert_allclose(speed[np.tril_indices(k, -1)], pairs[0], atol=1e-7)


@given(seeds, st.integers(1, 4))
def test_regimes_rise_in_volatility_and_average_to_the_long_run_mean(seed, regimes):
    rng = np.random.default_rng(seed)
    surge, tilt, mean = rng.lognormal(size=regimes - 1), rng.normal(size=(regimes - 1, 3)), rng.normal(size=3)
    (cov,) = evaluate(
        dynamics.COVARIANCES, YEARS, rng.lognormal(size=3), surge, tilt, rng.normal(size=(regimes, 3))
    )
    np.testing.assert_allclose(np.diff(np.linalg.slogdet(cov)[1]), 6 * np.log1p(surge), rtol=1e-6)
    transition, stationary = evaluate(dynamics.LADDER, YEARS, *rng.lognormal(size=(2, regimes - 1)))
    np.testing.assert_allclose(transition.sum(axis=1), 1)
    np.testing.assert_allclose(stationary @ transition, stationary)
    feedback = random_model(rng)["feedback"]
    (drift,) = evaluate(dynamics.DRIFTS, YEARS, feedback, stationary, mean, tilt)
    np.testing.assert_allclose(stationary @ drift + feedback @ mean, mean, atol=1e-10)


def test_over_short_steps_the_ladder_has_its_stated_waits_and_lengths():
    wait, length, years = np.array([4.0, 2.0]), np.array([1.0, 0.25]), 1e-6
    rates = np.diag(1 / wait, 1) + np.diag(1 / length, -1)
    transition, _ = evaluate(dynamics.LADDER, years, wait, length)
    np.testing.assert_allclose(
        (transition - np.eye(3)) / years, rates - np.diag(rates.sum(axis=1)), rtol=1e-4
    )


def test_each_regime_has_its_stated_volatilities_and_comovement():
    rng = np.random.default_rng(3)
    volatility, surge = rng.lognormal(size=3), rng.lognormal(size=2)
    tilt, comovement = rng.normal(size=(2, 3)), rng.normal(size=(3, 3))
    roots = np.linalg.cholesky(evaluate(dynamics.COVARIANCES, YEARS, volatility, surge, tilt, comovement)[0])
    own = np.diagonal(roots, axis1=1, axis2=2)
    np.testing.assert_allclose(own[0], volatility * np.sqrt(YEARS))
    growth = np.log1p(surge)[:, None] + tilt - tilt.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(np.diff(np.log(own), axis=0), growth)
    regressions = -own[..., None] * np.linalg.inv(roots)
    np.testing.assert_allclose(regressions[:, *np.tril_indices(3, -1)], comovement)


def arguments_by_pair(rng, regimes, own):
    def normal(*shape):
        return rng.normal(size=shape)

    def positive(*shape):
        return rng.uniform(0.5, 2.0, shape)

    model, more = random_model(rng, regimes), regimes - 1
    transition, drift, feedback, cov, rate_levels, rate_loadings = model.values()
    (sums,) = evaluate(recursions.POWER_SUMS, 12, feedback)
    loading, *parts = evaluate(recursions.EXPOSURES, STEPS, YEARS, sums, rate_loadings, cov)
    # Near to a sensible choice, as a random one can make the equations ill-conditioned.
    portfolios = np.eye(9)[[2, 5, 8, 0, 3, 6]] + 0.01 * normal(6, 9)
    return [
        (recursions.POWER_SUMS, 12, feedback),
        (recursions.EXPOSURES, STEPS, YEARS, sums, rate_loadings, cov),
        (recursions.INTERCEPTS, STEPS, YEARS, *parts, transition, drift, rate_levels),
        (loadings.RISK_NEUTRAL_FEEDBACK, STEPS, YEARS, np.eye(3)[:own], 0.05, 0.4, 0.2, normal(2, own + 2)),
        (
            loadings.RATE_LOADINGS,
            STEPS,
            positive(3),
            normal(4, 3),
            normal(4, more),
            sums,
            normal(3),
            normal(more, 3),
        ),
        (levels.SOLVE_LEVELS, STEPS, YEARS, portfolios, normal(6), *parts, normal(3), normal(more, 3)),
        (levels.MEASURE, [0, 2, 4, 8], normal(3, 4), normal(3), normal(regimes, 3, 3), loading),
        (
            expectations.EXPECT,
            [0, 5],
            normal(4, 2),
            transition,
            drift,
            feedback,
            normal(regimes, 4),
            normal(3, 4),
        ),
        (dynamics.LADDER, YEARS, positive(more), positive(more)),
        (dynamics.CONTRACTION, YEARS, np.eye(4) + 0.2 * normal(4, 4), positive(4), normal(6), normal(6)),
        (dynamics.COVARIANCES, YEARS, positive(4), positive(more), normal(more, 4), normal(regimes, 6)),
        (dynamics.DRIFTS, YEARS, feedback, positive(regimes), normal(3), normal(more, 3)),
    ]


@pytest.mark.parametrize(("regimes", "own"), [(1, 1), (2, 2), (2, 3), (3, 3)])
def test_reverse_passes(regimes, own):
    rng = np.random.default_rng(10 * regimes + own)
    for pair, *arguments in arguments_by_pair(rng, regimes, own):
        assert_reverse_pass(
            pair, tuple(map(as_argument, arguments)), rng, rtol=1e-5, step=1e-5, rounding=1e-12
        )


@pytest.mark.parametrize("steps", [[0, 3], [3, 3], [5, 2]])
def test_maturities_out_of_order_are_refused(steps):
    with pytest.raises(ValueError, match="rising"):
        recursions.price(evaluate, np.array(steps), YEARS, **random_model(np.random.default_rng(0)))
