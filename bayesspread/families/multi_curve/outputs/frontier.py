"""Mean-variance weights at a target volatility, within limits."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from bayesspread.families.multi_curve.settings import PortfolioSettings
from bayesspread.kernels.jit import Floats

MOST_DOUBLINGS, POINTS = 20, 25


class ReturnMoments(NamedTuple):
    """Of the bonds' returns over cash, as fractions. Both may have an axis for the dates in front."""

    mean: Floats
    cov: Floats

    def on(self, date: int) -> "ReturnMoments":
        return ReturnMoments(self.mean[date], self.cov[date]) if self.mean.ndim > 1 else self


def mixture(draws: Iterable[ReturnMoments]) -> ReturnMoments:
    """The posterior predictive moments: doubt about the means adds to the covariance."""
    count, total, squares = 0, np.zeros(()), np.zeros(())
    for mean, cov in draws:
        count, total, squares = count + 1, total + mean, squares + cov + mean[..., None] * mean[..., None, :]
    mean = total / count
    return ReturnMoments(mean, squares / count - mean[..., None] * mean[..., None, :])


def _limits(settings: PortfolioSettings, bonds: int) -> tuple[Floats, Floats]:
    """rows @ weights <= bounds. Cash alone always satisfies them."""
    kinds = [
        (-np.eye(bonds), None if settings.min_weight is None else -settings.min_weight),
        (np.eye(bonds), settings.max_weight),
        (np.ones((1, bonds)), settings.max_total),
    ]
    limits = [(row, bound) for rows, bound in kinds if bound is not None for row in rows]
    return np.array([row for row, _ in limits]), np.array([bound for _, bound in limits])


def _nearest_within(rows: Floats, bounds: Floats, point: Floats) -> Floats:
    """The nearest point with rows @ x <= bounds, by Lawson and Hanson's non-negative least squares."""
    size = np.linalg.norm(point)
    system = np.vstack([-rows.T, (rows @ point - bounds) / size])
    last = np.eye(len(system))[-1]
    residual = system @ optimize.nnls(system, last, maxiter=50 * len(rows))[0] - last
    return point - size * residual[:-1] / residual[-1]


def _frontier(best_at: Callable[[float], Floats], lowest: float, highest: float) -> Floats:
    """Points of the frontier whose volatilities span the targets, or that end where the limits let it."""
    start = end = lowest
    for _ in range(MOST_DOUBLINGS):
        volatility = np.linalg.norm(best_at(end))
        if volatility >= highest:
            break
        start, end = end if volatility <= lowest else start, 2 * end
    return np.array([best_at(appetite) for appetite in np.geomspace(start, end, POINTS)])


def best_weights(moments: ReturnMoments, targets: Floats, settings: PortfolioSettings) -> Floats:
    """(targets, bonds): the highest mean that has at most each of the target volatilities.

    In terms that make volatility a length, the frontier is the ray of the unlimited solution, projected on
    the limits. It is straight between kinks, so a few points give it.
    """
    to_weights = linalg.solve_triangular(
        np.linalg.cholesky(moments.cov), np.eye(len(moments.mean)), lower=True
    )
    ray = to_weights @ moments.mean
    ray = ray / np.linalg.norm(ray)
    rows, bounds = _limits(settings, len(ray))
    if not len(rows):
        return np.outer(targets, ray @ to_weights)
    rows = rows @ to_weights.T
    lengths = np.linalg.norm(rows, axis=1)
    rows, bounds = rows / lengths[:, None], bounds / lengths
    points = _frontier(
        lambda appetite: _nearest_within(rows, bounds, appetite * ray), targets.min(), targets.max()
    )
    volatilities = np.maximum.accumulate(np.linalg.norm(points, axis=1))
    weights = np.column_stack([np.interp(targets, volatilities, each) for each in (points @ to_weights).T])
    return np.clip(weights, settings.min_weight, settings.max_weight)
