"""Three classical estimators of x = a + b z + e with one factor z of unit variance.

Each takes covariance matrices, stacked on any leading axes, so windows or replications cost one call.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesspread.kernels.jit import Floats

# No error variance is returned below this share of its series' variance.
VARIANCE_FLOOR = 1e-4
EM_TOLERANCE, EM_MAX_ITERATIONS = 1e-7, 2000


class OneFactor(NamedTuple):
    """Each array is (..., series)."""

    loading: Floats
    variance: Floats
    """Of the errors."""
    floored: NDArray[np.bool_]
    """Where the variance came out negative, or next to zero, and was raised to the floor."""
    weight: Floats
    """The estimate of z is the regression of x − a on b across the series, with these weights."""


def _variances(cov: Floats) -> Floats:
    return np.diagonal(cov, axis1=-2, axis2=-1)


def _finish(cov: Floats, loading: Floats, variance: Floats) -> OneFactor:
    floor = VARIANCE_FLOOR * _variances(cov)
    kept = np.maximum(variance, floor)
    return OneFactor(loading, kept, variance <= floor, 1.0 / kept)


def principal_component(cov: Floats) -> OneFactor:
    """The first component, signed so that its loadings have a positive sum."""
    values, vectors = np.linalg.eigh(cov)
    loading = np.sqrt(values[..., -1:]) * vectors[..., -1]
    loading *= np.where(loading.sum(axis=-1, keepdims=True) < 0, -1.0, 1.0)
    return _finish(cov, loading, _variances(cov) - loading**2)._replace(weight=np.ones_like(loading))


def longitudinal(cov: Floats) -> OneFactor:
    """Longitudinal factor analysis: the exact solutions for all sets of three series, averaged.

    A set whose covariances imply a negative squared loading has no solution and is passed over. A series
    with no solution in any set gets a loading of zero.
    """
    series = cov.shape[-1]
    loading, explained = np.empty((2, *cov.shape[:-1]))
    for i in range(series):
        j, k = np.array(list(combinations(np.delete(np.arange(series), i), 2))).T
        with np.errstate(divide="ignore", invalid="ignore"):
            squared = cov[..., i, j] * cov[..., i, k] / cov[..., j, k]
        solved = np.isfinite(squared) & (squared > 0)
        squared, count = np.where(solved, squared, 0.0), np.maximum(solved.sum(axis=-1), 1)
        loading[..., i], explained[..., i] = (
            np.sqrt(squared).sum(axis=-1) / count,
            squared.sum(axis=-1) / count,
        )
    return _finish(cov, np.copysign(loading, principal_component(cov).loading), _variances(cov) - explained)


def expectation_maximisation(cov: Floats) -> OneFactor:
    """Maximum likelihood by parameter-expanded EM. A variance on its way to zero may not quite arrive."""
    stack = cov.reshape(-1, *cov.shape[-2:])
    total = _variances(stack)
    loading, variance, *_ = principal_component(stack)
    active = np.arange(len(stack))
    for _ in range(EM_MAX_ITERATIONS):
        weighted = loading[active] / variance[active]
        uncertainty = 1.0 / (1.0 + np.sum(weighted * loading[active], axis=-1, keepdims=True))
        gain = weighted * uncertainty
        cross = np.matvec(stack[active], gain)
        # The root rescales the factor to unit variance. Without it the loadings' scale converges slowly.
        loading[active] = cross / np.sqrt(uncertainty + np.sum(gain * cross, axis=-1, keepdims=True))
        updated = np.maximum(total[active] - loading[active] ** 2, VARIANCE_FLOOR * total[active])
        moving = np.abs(updated / variance[active] - 1.0).max(axis=-1) > EM_TOLERANCE
        variance[active] = updated
        if not len(active := active[moving]):
            break
    return _finish(cov, loading.reshape(cov.shape[:-1]), variance.reshape(cov.shape[:-1]))


ESTIMATORS: dict[str, Callable[[Floats], OneFactor]] = {
    "lfa": longitudinal,
    "pc": principal_component,
    "em": expectation_maximisation,
}
