"""Moment matching: moving the draws to where the posterior would lie without one date.

The method is that of Paananen, Piironen, Bürkner and Vehtari (2021). The draws are shifted, scaled or
rotated to the moments that the importance weights give, for as long as that lowers Pareto's k.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from bayesspread.inference.diagnostics import MAX_PARETO_K, smoothed_weights
from bayesspread.kernels.jit import Floats
from bayesspread.workflow.comparison.scores import log_mean

MOST_STEPS = 15

type Evaluate = Callable[[Floats], tuple[Floats, Floats]]
"""From points to their log-posterior, and to the log-density of the date that is left out."""


class _Moved(NamedTuple):
    """The draws after the map `points @ matrix + shift`."""

    matrix: Floats
    shift: Floats
    log_posterior: Floats
    terms: Floats
    weights: Floats
    pareto_k: float


def _steps(points: Floats, weights: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The maps that match the mean, then the variances too, and then the whole covariance."""
    mean, wanted_mean = points.mean(axis=0), weights @ points
    yield np.eye(len(mean)), wanted_mean - mean
    effective = 1 / (weights @ weights)
    if effective < 10:
        return
    cov, wanted = (np.atleast_2d(np.cov(points.T, aweights=each, ddof=0)) for each in (None, weights))
    scaling = np.diag(np.sqrt(np.diag(wanted) / np.diag(cov)))
    yield scaling, wanted_mean - mean @ scaling
    if effective > 3 * len(mean):
        try:
            rotation = np.linalg.solve(np.linalg.cholesky(cov).T, np.linalg.cholesky(wanted).T)
        except np.linalg.LinAlgError:
            return
        yield rotation, wanted_mean - mean @ rotation


def match_moments(points: Floats, evaluate: Evaluate) -> tuple[float, float]:
    """The date's score and its Pareto k, from draws of the whole posterior."""
    log_proposal, terms = evaluate(points)
    if not np.isfinite(log_proposal).all():
        return np.nan, np.inf
    size = points.shape[1]
    best = start = _Moved(np.eye(size), np.zeros(size), log_proposal, terms, *smoothed_weights(-terms))

    def moved(matrix: Floats, shift: Floats) -> _Moved:
        matrix, shift = best.matrix @ matrix, best.shift @ matrix + shift
        log_posterior, terms = evaluate(points @ matrix + shift)
        weights = smoothed_weights(log_posterior - terms - log_proposal)
        return _Moved(matrix, shift, log_posterior, terms, *weights)

    for _ in range(MOST_STEPS):
        if best.pareto_k <= MAX_PARETO_K - 0.2:
            break
        tried = (moved(*step) for step in _steps(points @ best.matrix + best.shift, best.weights))
        better = next((each for each in tried if each.pareto_k < best.pareto_k), None)
        if better is None:
            break
        best = better
    return _from_both(points, start, best, evaluate), best.pareto_k


def _from_both(points: Floats, start: _Moved, best: _Moved, evaluate: Evaluate) -> float:
    """The score is a ratio. Moved draws suit its denominator and unmoved ones its numerator."""
    first = np.arange(len(points)) % 2 == 0
    log_posterior = np.where(first, best.log_posterior, start.log_posterior)
    terms = np.where(first, best.terms, start.terms)
    before_move = start.log_posterior.copy()
    before_move[~first] = evaluate((points[~first] - best.shift) @ np.linalg.inv(best.matrix))[0]
    log_mixture = np.logaddexp(log_posterior, before_move - np.linalg.slogdet(best.matrix)[1])
    return log_mean(terms, smoothed_weights(log_posterior - terms - log_mixture)[0])
