"""The state-space model with a non-linear measurement, and the arrays that a pass of the filter works in.

With known inputs u, the k states x and the n series y follow, on equally spaced dates,

    x[t] = drift + transition (x[t-1], u[t-1]) + noise_root × standard normal shocks
    y[t, i] = intercept[i] + Σ_j loading[i, j] f(x[t], u[t])[reads[i, j]] + error[t, i]

for any vector f of *features*. The error of a persistent series that was seen on the date before is
*carried*: it is ρ times the error there plus a shock. Any other error starts afresh. So y[t] − ρ y[t-1] has
independent errors, and depends on x[t-1] and on the shocks of date t.

The filter never forms a covariance. It works on c = 2k + 1 *sources* of unit variance: k behind x[t-1],
k shocks, and one for what a linear fit of the features misses.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.lanes import padded


class NonlinearStateSpace(NamedTuple):
    """Arrays in a kernel, tensors in a graph. All but the first four have gradients."""

    feature_pattern: Any
    """(features, any) integers, which only the measurement function reads."""
    reads: Any
    """(n, w) the features that each series loads on."""
    persistent: Any
    """(n,) 1 for a series whose error is carried and widens, else 0."""
    inputs: Any
    """(dates, e)"""
    drift: Any
    """(k,)"""
    transition: Any
    """(k, k + e)"""
    noise_root: Any
    """(k, k) any square root of the shocks' covariance."""
    initial_mean: Any
    """(k,) on the first date, before it is seen."""
    initial_root: Any
    """(k, k)"""
    feature_parameters: Any
    """(any,) which only the measurement function reads."""
    intercept: Any
    """(n,)"""
    loading: Any
    """(n, w)"""
    error_variance: Any
    """(n,) stationary variances, which must be positive."""
    error_persistence: Any
    """ρ. Zero gives independent errors."""
    error_widening: Any
    """The variance of each shock to an error is multiplied by 1 + this × (the series' last value)²."""


class Tape(NamedTuple):
    """What the filter leaves for the reverse pass and the smoother, with dates on the first axis."""

    seen_count: Integers
    """How many series were seen. The first is −1 if the filter failed."""
    seen: Integers
    """Which they are."""
    last_seen: Floats
    """The earlier value of each of them, by which its error widens."""
    weight: Floats
    """One over the standard deviation of the shock to its error."""
    mean: Floats
    """Given the data up to and including the date."""
    root: Floats
    """The lower Cholesky factor of the covariance that goes with `mean`."""
    fits: Floats
    """(2, features, c + 1) linear fits of f[t] and of f[t] − ρ f[t-1]: slopes, and then minus the mean."""
    stack: Floats
    """(c + 1, any) the least-squares problem of the update, solved: see `gram_schmidt`."""
    rotation: Floats
    """(k, c) orthonormal rows, from the whitened sources given the data to the whitened state."""


class SigmaPoints(NamedTuple):
    """Points in columns: 4k + 1 for the date, and then 2k + 1 for the date before."""

    slopes: Floats
    """(k, 2k) of the state on its sources."""
    points: Floats
    """(k + e, 6k + 2)"""
    features: Floats
    """(features, 6k + 2)"""


@kernel
def new_points(system: NonlinearStateSpace) -> SigmaPoints:
    k, width = system.transition.shape
    return SigmaPoints(
        np.zeros((k, padded(2 * k))),
        np.zeros((width, 6 * k + 2)),
        np.zeros((len(system.feature_pattern), 6 * k + 2)),
    )


@kernel
def new_tape(y: Floats, system: NonlinearStateSpace) -> Tape:
    (dates, series), k = y.shape, len(system.drift)
    count, seen = np.zeros(dates, np.int64), np.empty((dates, series), np.int64)
    last_seen, latest, most = np.empty((dates, series)), np.zeros(series), 0
    for t in range(dates):
        for i in range(series):
            if not np.isnan(y[t, i]):
                seen[t, count[t]], last_seen[t, count[t]] = i, latest[i]
                latest[i] = y[t, i] * system.persistent[i]
                count[t] += 1
        most = max(most, count[t])
    columns = padded(2 * k + 2)
    return Tape(
        count,
        seen,
        last_seen,
        np.empty((dates, most)),
        np.empty((dates, k)),
        np.zeros((dates, k, k)),
        np.zeros((dates, 2, len(system.feature_pattern), columns)),
        np.zeros((dates, 2 * k + 2, padded(k) + padded(most) + columns)),
        np.zeros((dates, k, columns)),
    )


@kernel
def check_shapes(y: Floats, system: NonlinearStateSpace) -> None:
    """Compiled code does not check its indices, so a wrong shape must stop here."""
    (dates, series), k = y.shape, len(system.drift)
    fits = (
        len(system.inputs) == dates > 0
        and system.transition.shape == (k, k + system.inputs.shape[1])
        and system.noise_root.shape == system.initial_root.shape == (k, k)
        and len(system.initial_mean) == k
        and len(system.persistent) == len(system.intercept) == len(system.error_variance) == series
        and len(system.reads) == series
        and system.loading.shape == system.reads.shape
    )
    for feature in system.reads.flat:
        fits &= 0 <= feature < len(system.feature_pattern)
    if not fits:
        raise ValueError("the shapes of the state-space arrays do not fit each other or the data")
