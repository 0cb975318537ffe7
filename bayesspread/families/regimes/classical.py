"""The estimate in two steps: the switching autoregression, then prices with its regimes taken as known."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.regimes import moments
from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.system import Assembly
from bayesspread.inference.optimise import maximise, whitening
from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.filters import hamilton
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import KernelPair, as_argument

UNDER_Q = (
    "level_speed_q", "slope_speed_q", "speed_split_q", "spread_speed_q", "wait_q", "length_q",
    "spread_loading", "intercept", "intercept_change",
)  # fmt: skip
POSITIVE = ("wait", "volatility", "surge", "slope_speed_q", "wait_q", "length_q")
CRISIS_YEARS, NEWEY_WEST_BANDWIDTH, MOST_DATES = 2.0, 5, 400


class Step(NamedTuple):
    values: dict[str, Floats]
    errors: dict[str, Floats]


class FirstStep(NamedTuple):
    estimate: Step
    shock_cov: Floats
    smoothed: Floats
    log_likelihood: float


class _Vector:
    """Named arrays as one unconstrained vector."""

    def __init__(self, example: Values) -> None:
        self.shapes = {name: np.shape(value) for name, value in example.items()}
        self.ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        self.logged = self.join(
            {name: np.full(shape, name in POSITIVE) for name, shape in self.shapes.items()}
        )

    def join(self, values: Values) -> Floats:
        return np.concatenate([np.ravel(values[name]) for name in self.shapes])

    def split(self, flat: Floats) -> dict[str, Floats]:
        parts = np.split(flat, self.ends[:-1])
        return {
            name: part.reshape(shape) for (name, shape), part in zip(self.shapes.items(), parts, strict=True)
        }

    def point(self, values: Values) -> Floats:
        flat = self.join(values)
        return np.log(flat, out=flat, where=self.logged > 0)

    def values(self, point: Floats) -> dict[str, Floats]:
        return self.split(np.exp(point, out=point.copy(), where=self.logged > 0))

    def slope(self, point: Floats) -> Floats:
        return np.exp(point * self.logged)

    def step(self, point: Floats, covariance: Floats) -> Step:
        return Step(self.values(point), self.split(self.slope(point) * np.sqrt(np.diag(covariance))))


def _traced(pair: KernelPair, *arguments: Any) -> tuple[tuple, Callable]:
    """All outputs of a kernel, and its reverse pass as a function of the results' cotangents."""
    inputs = [as_argument(each) for each in arguments]
    outputs, reverse = pair.forward(*inputs), pair.reverse
    assert reverse is not None
    return outputs, lambda *bars: reverse(*inputs, *outputs[pair.results :], *bars)


def guessed_regimes(layout: Layout, count: int) -> Iterator[Integers]:
    """Paths that take the dates with the largest shocks, and their neighbours, for the volatile regimes."""
    shocks = moments.autoregression(layout)[2]
    scale = np.maximum(np.median(np.abs(shocks), axis=0), 1e-6)
    size = pd.Series(np.log1p((shocks / scale) ** 2).sum(axis=1), moments.following(layout))
    window = max(3, round(0.4 / layout.years))
    size = size.reindex(range(len(layout.period))).bfill().ffill().rolling(window, 1, center=True).mean()
    for calm in (0.65, 0.45, 0.85, 0.15):
        yield np.searchsorted(size.quantile(np.linspace(calm, 1, count)[:-1]), size)


def by_spread(layout: Layout, count: int) -> Iterator[Integers]:
    """Paths that take the dates with the widest spreads for the volatile regimes."""
    spread = layout.factors[:, len(layout.curve_weights)]
    for calm in (0.62, 0.8):
        yield np.searchsorted(np.quantile(spread, np.linspace(calm, 1, count)[:-1]), spread)


def first_step(layout: Layout, labels: Integers, count: int) -> FirstStep:
    """Maximum likelihood of the factors alone, with the mean length of a crisis given and a free feedback."""
    feedback, start = moments.given_regimes(layout, labels, count)
    k, years = len(feedback), layout.years
    start = {name: start[name] for name in ("wait", "volatility", "surge", "tilt", "comovement")}
    start |= {"feedback": feedback, "period_drift": np.zeros((count, k))}
    vector, identity = _Vector(start), np.eye(k)
    # A faint pull keeps a regime from collapsing onto a few dates, where the likelihood has no bound.
    origin = vector.point(start | {"tilt": 0 * start["tilt"]})
    pull = vector.join(
        {name: np.full(shape, 1.0 if name == "tilt" else 0.1) for name, shape in vector.shapes.items()}
    )
    constants = layout.period, np.full(k, -1), identity, np.zeros(k), np.zeros(k), np.zeros(k, int)

    def run(point: Floats) -> tuple[tuple, Floats, Floats]:
        values = vector.values(point)
        chain, chain_rev = _traced(dynamics.LADDER, years, values["wait"], np.full(count - 1, CRISIS_YEARS))
        spread = [values[name] for name in ("volatility", "surge", "tilt", "comovement")]
        (shock_cov, *_), cov_rev = _traced(dynamics.COVARIANCES, years, *spread)
        moves = chain[1], chain[0], values["period_drift"], values["feedback"], shock_cov
        exact = np.zeros((count, k)), identity, np.ones((count, 1)), 0.0, 0.0, 0.0, 0.0
        outputs, reverse = _traced(hamilton.LOG_LIKELIHOOD, layout.factors, *constants, *moves, *exact)
        initial, transition, drift, feedback, cov = reverse(np.ones(len(layout.period)))[:5]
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
    root, smoothed = whitening(best.curvature), hamilton.smooth(filtered, paths)[layout.period]
    return FirstStep(vector.step(best.point, root @ root.T), shock_cov, smoothed, float(terms.sum()))


def newey_west(scores: Floats, bandwidth: int = NEWEY_WEST_BANDWIDTH) -> Floats:
    """The covariance of the sum of the rows, with Bartlett's weights."""
    total = scores.T @ scores
    for lag in range(1, bandwidth):
        lagged = scores[lag:].T @ scores[:-lag]
        total += (1 - lag / bandwidth) * (lagged + lagged.T)
    return total


def pricing_errors(assembly: Assembly, values: Values, shock_cov: Floats, labels: Integers) -> Floats:
    layout, pricing = assembly.layout, assembly.pricing(values, shock_cov)
    return layout.excess.to_numpy() - pricing.intercept[labels] - layout.factors @ pricing.loading


def second_step(assembly: Assembly, defaults: ParameterSet, shock_cov: Floats, labels: Integers) -> Step:
    """Least squares on the reference's yields and the spreads, with Newey and West's errors.

    Each default prior counts as one more observation, which settles what prices leave open.
    """
    layout = assembly.layout
    laws = {name: defaults.priors[name] for name in UNDER_Q if name in defaults.priors}
    start = {name: np.broadcast_to(prior.law.median(), defaults.shapes[name]) for name, prior in laws.items()}
    vector, every = _Vector(start), math.ceil(len(labels) / MOST_DATES)
    origin = vector.point(start)
    pull = 0.1 / vector.join(
        {name: np.broadcast_to(laws[name].arguments["sigma"], start[name].shape) for name in laws}
    )
    if layout.free_issuers:
        filled = layout.excess.fillna(layout.excess.mean())
        means = filled.T.groupby(layout.curve).mean().T.set_axis([layout.reference, *layout.issuers], axis=1)
        start["spread_loading"] = np.linalg.lstsq(layout.factors, means[layout.free_issuers])[0].T
    missing = layout.excess.isna().to_numpy()[::every]

    def residuals(point: Floats) -> Floats:
        errors = np.where(
            missing, 0.0, pricing_errors(assembly, vector.values(point), shock_cov, labels)[::every]
        )
        return np.append(np.nan_to_num(errors, nan=1e3).clip(-1e3, 1e3), pull * (point - origin))

    found = optimize.least_squares(residuals, vector.point(start), x_scale="jac", ftol=1e-4, max_nfev=40)
    by_date = (found.jac * found.fun[:, None])[: missing.size].reshape(*missing.shape, -1).sum(axis=1)
    bread = np.linalg.pinv(found.jac.T @ found.jac, hermitian=True)
    meat = newey_west(by_date) + np.diag((0.1 * pull) ** 2)
    return vector.step(found.x, bread @ meat @ bread)


class TwoSteps(NamedTuple):
    first: FirstStep
    second: Step
    labels: Integers


def two_steps(assembly: Assembly, defaults: ParameterSet, count: int) -> TwoSteps:
    layout = assembly.layout
    with np.errstate(all="ignore"):
        steps = (first_step(layout, labels, count) for labels in guessed_regimes(layout, count))
        first = max(steps, key=lambda step: step.log_likelihood)
        labels = first.smoothed.argmax(axis=1)
        second = second_step(assembly, defaults, first.shock_cov, labels)
    return TwoSteps(first, second, labels)


def _start(assembly: Assembly, defaults: ParameterSet, estimate: TwoSteps, prices: Step) -> dict[str, Floats]:
    """The second step's values, the errors that they leave, and the priors' medians for the rest."""
    errors = pricing_errors(assembly, prices.values, estimate.first.shock_cov, estimate.labels)
    by_curve = pd.Series(np.nanmedian(np.abs(errors), axis=0)).groupby(assembly.layout.curve).mean()
    error_sd = by_curve.clip(lower=0.01).reindex(range(len(assembly.error_groups)), fill_value=0.25)
    return _medians(defaults) | prices.values | {"error_sd": error_sd.to_numpy()}


def _medians(defaults: ParameterSet) -> dict[str, Floats]:
    return {name: np.full(defaults.shapes[name], each.law.median()) for name, each in defaults.priors.items()}


def starts(assembly: Assembly, defaults: ParameterSet, estimate: TwoSteps) -> Iterator[Values]:
    """All parameters, for the first step's regimes and for some rougher guesses.

    Where prices jump with the regime, each date of a switch is a mode of its own. So each guess is tried
    twice: with no jumps, and with those that least squares gives it.
    """
    layout, shock_cov = assembly.layout, estimate.first.shock_cov
    count, medians = len(shock_cov), _medians(defaults)
    no_jumps = _start(assembly, defaults, estimate, estimate.second)
    no_jumps |= {name: medians[name] for name in ("intercept_change", "wait_q", "length_q") if count > 1}
    paths = [estimate.labels, *by_spread(layout, count), *guessed_regimes(layout, count)] if count > 1 else []
    paths[1:1] = [np.full_like(estimate.labels, regime) for regime in sorted({0, count - 1})]
    for labels in paths:
        moves = moments.given_regimes(layout, labels, count)[1]
        yield no_jumps | moves
        if np.ptp(labels):
            prices = second_step(assembly, defaults, shock_cov, labels)
            yield _start(assembly, defaults, estimate._replace(labels=labels), prices) | moves
