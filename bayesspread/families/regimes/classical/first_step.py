"""The first step: the switching autoregression of the factors, by maximum likelihood."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.parts.filters.hamilton import SwitchingMotion
from bayesspread.families.regimes.classical.guesses import given_regimes
from bayesspread.families.regimes.classical.search_vector import SearchVector, StepEstimate
from bayesspread.families.regimes.equations import Equations
from bayesspread.families.regimes.sample import ObservedFactors
from bayesspread.inference.optimise import maximise, whitening
from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.filters import hamilton
from bayesspread.kernels.filters.hamilton.autoregression import add_base
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import KernelPair, as_argument
from bayesspread.kernels.pricing.switching.expectations import EXPECT

CRISIS_YEARS = 2.0


class FirstStep(NamedTuple):
    estimate: StepEstimate
    shock_cov: Floats
    smoothed: Floats
    log_likelihood: float
    motion: SwitchingMotion


def _traced(pair: KernelPair, *arguments: Any) -> tuple[tuple, Callable]:
    """All outputs of a kernel, and its reverse pass as a function of the results' cotangents."""
    inputs = [as_argument(each) for each in arguments]
    outputs, reverse = pair.forward(*inputs), pair.reverse
    assert reverse is not None
    return outputs, lambda *bars: reverse(*inputs, *outputs[pair.results :], *bars)


class Constraints(NamedTuple):
    """What the paper adds to the factors' own history."""

    mean: Floats
    """Of the factors in the long run."""
    surveys: Floats
    """(dates, forecasts), each less its base."""
    expected: tuple[Integers, Floats]
    """Their horizons, and the series that each adds up."""
    on_factors: Floats
    """(1 + factors, series): the regression of each series, which is exact for those that are factors."""

    @classmethod
    def of(cls, equations: Equations) -> "Constraints":
        factors, count = equations.sample.factors, len(equations.sample.grid.series)
        design = np.column_stack([np.ones(len(factors.values)), factors.values])
        slopes = [np.linalg.lstsq(design[own.notna()], own.dropna())[0] for _, own in factors.excess.items()]
        surveys = add_base(equations.filter.y, equations.base, -1.0)[:, count:]
        expected = equations.horizons[count:], equations.mixing[:, count:]
        return cls(factors.prior_mean, surveys, expected, np.transpose(slopes))


def _density(
    factors: ObservedFactors, values: Values, constraints: Constraints | None
) -> tuple[tuple, SwitchingMotion, dict[str, Any]]:
    """The filter's outputs, the motion, and the gradient by name."""
    years, k, count = factors.grid.period_years, factors.values.shape[1], len(values["wait"]) + 1
    feedback, drift = values["feedback"], values.get("period_drift")
    (transition, initial, *_), chain_rev = _traced(
        dynamics.LADDER, years, values["wait"], np.full(count - 1, CRISIS_YEARS)
    )
    spread = ("volatility", "surge", "tilt", "comovement")
    (shock_cov, *_), cov_rev = _traced(dynamics.COVARIANCES, years, *(values[name] for name in spread))
    observed, intercept, loading = factors.values, np.zeros((count, k)), np.eye(k)
    if constraints:
        (drift, *_), drift_rev = _traced(
            dynamics.DRIFTS, years, feedback, initial, constraints.mean, values["drift"]
        )
    surveyed = bool(constraints and constraints.surveys.size)
    if constraints and surveyed:
        lines = np.tile(constraints.on_factors[0], (count, 1)), constraints.on_factors[1:]
        (level, slope, *_), expect_rev = _traced(
            EXPECT, *constraints.expected, transition, drift, feedback, *lines
        )
        observed = np.hstack([observed, constraints.surveys])
        intercept, loading = np.hstack([intercept, level]), np.hstack([loading, slope])
    n = observed.shape[1]
    constants = (
        factors.period,
        np.full(n, -1),
        np.eye(k, n),
        np.zeros(k),
        np.zeros(k),
        np.maximum(np.arange(n) - k + 1, 0),
    )
    sd = np.tile(np.append(1.0, values.get("survey_sd", ())), (count, 1))
    motion = SwitchingMotion(transition, drift, feedback, shock_cov)
    outputs, reverse = _traced(
        hamilton.LOG_LIKELIHOOD,
        observed,
        *constants,
        initial,
        *motion,
        intercept,
        loading,
        sd,
        0.0,
        0.0,
        0.0,
        0.0,
    )
    initial_bar, transition_bar, drift_bar, feedback_bar, cov_bar, *bars = reverse(np.ones(len(observed)))
    gradient = dict(zip(spread, cov_rev(cov_bar), strict=True)) | {"survey_sd": bars[2].sum(axis=0)[1:]}
    if surveyed:
        more = expect_rev(as_argument(bars[0][:, k:]), as_argument(bars[1][:, k:]))
        transition_bar, drift_bar, feedback_bar = (
            transition_bar + more[0],
            drift_bar + more[1],
            feedback_bar + more[2],
        )
    if constraints:
        by_feedback, by_initial, _, gradient["drift"] = drift_rev(drift_bar)
        feedback_bar, initial_bar = feedback_bar + by_feedback, initial_bar + by_initial
    gradient |= {
        "wait": chain_rev(transition_bar, initial_bar)[0],
        "feedback": feedback_bar,
        "period_drift": drift_bar,
    }
    return outputs, motion, gradient


def first_step(
    factors: ObservedFactors, labels: Integers, count: int, constraints: Constraints | None = None
) -> FirstStep:
    """Maximum likelihood of the factors alone, with the mean length of a crisis given and a free feedback."""
    feedback, guess = given_regimes(factors, labels, count)
    start = {name: guess[name] for name in ("wait", "volatility", "surge", "tilt", "comovement")} | {
        "feedback": feedback
    }
    if constraints:
        start |= {"drift": 0 * guess["drift"], "survey_sd": np.full(constraints.surveys.shape[1], 0.25)}
    else:
        start["period_drift"] = np.zeros((count, len(feedback)))
    vector = SearchVector(start)
    # A faint pull keeps a regime from collapsing onto a few dates, where the likelihood has no bound.
    origin = vector.point(start | {"tilt": 0 * start["tilt"]})
    pull = vector.join(
        {name: np.full(shape, 1.0 if name == "tilt" else 0.1) for name, shape in vector.shapes.items()}
    )

    def objective(point: Floats) -> tuple[float, Floats]:
        outputs, _, bars = _density(factors, vector.values(point), constraints)
        value = outputs[0].sum() - 0.5 * pull @ (point - origin) ** 2
        gradient = vector.join(bars) * vector.slope(point) - pull * (point - origin)
        return (value, gradient) if np.isfinite(value + gradient.sum()) else (-np.inf, 0 * point)

    best = maximise(objective, vector.point(start))
    (terms, filtered, paths, *_), motion, _ = _density(factors, vector.values(best.point), constraints)
    root, smoothed = whitening(best.curvature), hamilton.smooth(filtered, paths)[factors.period]
    return FirstStep(
        vector.estimate(best.point, root @ root.T), motion.shock_cov, smoothed, float(terms.sum()), motion
    )
