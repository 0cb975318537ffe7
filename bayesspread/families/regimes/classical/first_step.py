"""The first step: the switching autoregression of the factors, by maximum likelihood."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.regimes.classical.guesses import given_regimes
from bayesspread.families.regimes.classical.search_vector import SearchVector, StepEstimate
from bayesspread.families.regimes.sample import ObservedFactors
from bayesspread.inference.optimise import maximise, whitening
from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.filters import hamilton
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import KernelPair, as_argument

CRISIS_YEARS = 2.0


class FirstStep(NamedTuple):
    estimate: StepEstimate
    shock_cov: Floats
    smoothed: Floats
    log_likelihood: float


def _traced(pair: KernelPair, *arguments: Any) -> tuple[tuple, Callable]:
    """All outputs of a kernel, and its reverse pass as a function of the results' cotangents."""
    inputs = [as_argument(each) for each in arguments]
    outputs, reverse = pair.forward(*inputs), pair.reverse
    assert reverse is not None
    return outputs, lambda *bars: reverse(*inputs, *outputs[pair.results :], *bars)


def first_step(factors: ObservedFactors, labels: Integers, count: int) -> FirstStep:
    """Maximum likelihood of the factors alone, with the mean length of a crisis given and a free feedback."""
    feedback, start = given_regimes(factors, labels, count)
    k, years = len(feedback), factors.grid.period_years
    start = {name: start[name] for name in ("wait", "volatility", "surge", "tilt", "comovement")}
    start |= {"feedback": feedback, "period_drift": np.zeros((count, k))}
    vector, identity = SearchVector(start), np.eye(k)
    # A faint pull keeps a regime from collapsing onto a few dates, where the likelihood has no bound.
    origin = vector.point(start | {"tilt": 0 * start["tilt"]})
    pull = vector.join(
        {name: np.full(shape, 1.0 if name == "tilt" else 0.1) for name, shape in vector.shapes.items()}
    )
    constants = factors.period, np.full(k, -1), identity, np.zeros(k), np.zeros(k), np.zeros(k, int)

    def run(point: Floats) -> tuple[tuple, Floats, Floats]:
        values = vector.values(point)
        chain, chain_rev = _traced(dynamics.LADDER, years, values["wait"], np.full(count - 1, CRISIS_YEARS))
        spread = [values[name] for name in ("volatility", "surge", "tilt", "comovement")]
        (shock_cov, *_), cov_rev = _traced(dynamics.COVARIANCES, years, *spread)
        moves = chain[1], chain[0], values["period_drift"], values["feedback"], shock_cov
        exact = np.zeros((count, k)), identity, np.ones((count, 1)), 0.0, 0.0, 0.0, 0.0
        outputs, reverse = _traced(hamilton.LOG_LIKELIHOOD, factors.values, *constants, *moves, *exact)
        initial, transition, drift, feedback, cov = reverse(np.ones(len(factors.period)))[:5]
        bars = chain_rev(transition, initial)[0], *cov_rev(cov), feedback, drift
        return outputs, shock_cov, np.concatenate([np.ravel(bar) for bar in bars]) * vector.slope(point)

    def objective(point: Floats) -> tuple[float, Floats]:
        outputs, _, gradient = run(point)
        value = outputs[0].sum() - 0.5 * pull @ (point - origin) ** 2
        return (
            (value, gradient - pull * (point - origin))
            if np.isfinite(value + gradient.sum())
            else (-np.inf, 0 * point)
        )

    best = maximise(objective, vector.point(start))
    (terms, filtered, paths, *_), shock_cov, _ = run(best.point)
    root, smoothed = whitening(best.curvature), hamilton.smooth(filtered, paths)[factors.period]
    return FirstStep(vector.estimate(best.point, root @ root.T), shock_cov, smoothed, float(terms.sum()))
