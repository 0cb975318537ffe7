"""Maximum likelihood for one series, quick enough for thousands of windows and simulated samples.

It works in coordinates where the likelihood is nearly quadratic even close to the normal law: location,
log scale, the reciprocal of the tail parameter, and skew.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayesspread.families.returns.equations.laws import Law
from bayesspread.kernels.jit import Floats

_MOST_SKEW = 0.999
_LEAST_SCALE = 1e-3  # of the sample's own spread
_TOLERANCE = 5e-4  # in standard errors


@dataclass(frozen=True)
class LawFit:
    point: Floats
    log_likelihood: float
    collapsed: bool
    """The law has shrunk onto tied values, where the likelihood has no maximum."""


def to_coordinates(law: Law, point: Floats) -> Floats:
    return np.array([point[0], np.log(point[1]), 1 / point[2], point[3]])[: len(law.names)]


def to_point(law: Law, coordinates: Floats) -> Floats:
    point = np.array(law.usual)
    point[: len(coordinates)] = coordinates
    point[1] = np.exp(point[1])
    if len(coordinates) > 2:
        point[2] = 1 / point[2]
    return point


def slopes(law: Law, point: Floats) -> Floats:
    """The derivative of each parameter in its coordinate."""
    return np.array([1.0, point[1], -(point[2] ** 2), 1.0])[: len(law.names)]


def information(law: Law, values: Floats, point: Floats) -> Floats:
    """The outer product of the scores, in coordinates. A floor stands in where one vanishes."""
    scores = law.log_density(values, point)[1] * slopes(law, point)
    return scores.T @ scores + np.diag([point[1] ** -2, 1.0, 4.0, 4.0][: len(law.names)])


def maximise(law: Law, values: Floats, near: Floats | None = None) -> LawFit:
    """`near` is the estimate from a like sample, if there is one."""
    spread = _spread(values)
    if len(law.names) == 2:
        point = np.array([values.mean(), max(values.std(), _LEAST_SCALE * spread), *law.usual[2:]])
        return LawFit(point, law.log_density(values, point)[0].sum(), bool(np.ptp(values) == 0))
    # From an edge, such as α = 2, one new outlier makes the first step meaningless.
    if near is not None and near[1] > 0.1 * spread and near[2] < 0.99 * law.tail_range[1]:
        return _climb(law, values, near, spread)
    return _climb(law, values, np.array([np.median(values), spread, *law.usual[2:]]), spread)


def _spread(values: Floats) -> float:
    deviations = np.abs(values - np.median(values))
    return float(np.median(deviations) or deviations.mean() or 1e-6)


def _climb(law: Law, values: Floats, start: Floats, spread: float) -> LawFit:
    heaviest, lightest = law.tail_range
    lowest = np.array([values.min(), np.log(_LEAST_SCALE * spread), 1 / lightest, -_MOST_SKEW])
    highest = np.array([values.max(), np.log(np.ptp(values) + spread), 1 / heaviest, _MOST_SKEW])
    lowest, highest = lowest[: len(law.names)], highest[: len(law.names)]
    origin = to_coordinates(law, start).clip(lowest, highest)
    unit = np.diag(information(law, values, to_point(law, origin))) ** -0.5

    def point_at(step: Floats) -> Floats:
        return to_point(law, (origin + unit * step).clip(lowest, highest))

    def cost(step: Floats) -> tuple[float, Floats]:
        point = point_at(step)
        terms, scores = law.log_density(values, point)
        return -np.maximum(terms, -1e6).sum(), -scores.sum(axis=0) * slopes(law, point) * unit

    result = scipy.optimize.minimize(
        cost,
        np.zeros_like(origin),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([lowest - origin, highest - origin]) / unit[:, None],
        options={"gtol": _TOLERANCE, "ftol": 1e-13, "maxfun": 300},
    )
    point = point_at(result.x)
    return LawFit(point, -float(result.fun), bool(point[1] < 10 * _LEAST_SCALE * spread))
