"""The state-space model, and the arrays that a pass of the filter works in.

With s = step[t], the k states x and the n series y follow

    x[t] = drift[s] + transition[s] x[t-1] + noise of covariance noise[s] + diag(noise_slope[s] x[t-1])
    y[t] = intercept + loading x[t] + error[t]

The *anchor* of a date is the last earlier date on which anything was observed. The error of a series
seen on the anchor is *carried*: it is ρ times the error there plus a shock, where ρ halves with each
`error_half_life` that has passed. Any other error starts afresh. So y[t] − ρ y[anchor] has independent
errors, and depends on the states of those two dates only.
"""

from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.filters.kalman.gamma.update import new_orders
from bayesspread.kernels.filters.pricing_errors import last_values
from bayesspread.kernels.jit import Floats, Integers, kernel

# How a filtered square-root state near zero is kept from giving a negative variance.
# With GAMMA_STATE all states must be square-root ones, and move independently.
SMOOTH_VARIANCE, CUT_STATE, GAMMA_STATE = range(3)

# How a date was filtered.
EMPTY, SEQUENTIAL, COLLAPSED, STEADY, FAILED = range(5)


class StateSpace(NamedTuple):
    """Arrays in a kernel, tensors in a graph. All but the first three have gradients."""

    step: Any
    """(dates,) the kind of step that leads to each date. The first is not used."""
    step_years: Any
    """(kinds,)"""
    floor: Any
    """SMOOTH_VARIANCE, CUT_STATE or GAMMA_STATE."""
    drift: Any
    """(kinds, k)"""
    transition: Any
    """(kinds, k, k)"""
    noise: Any
    """(kinds, k, k)"""
    noise_slope: Any
    """(kinds, k), zero for a Gaussian state."""
    initial_mean: Any
    """(k,) on the first date, before it is seen."""
    initial_cov: Any
    """(k, k)"""
    intercept: Any
    """(n,)"""
    loading: Any
    """(n, k)"""
    error_variance: Any
    """(n,) stationary variances, which may be zero."""
    error_half_life: Any
    """In years. Zero gives independent errors."""
    error_widening: Any
    """If positive, the variance of each shock is multiplied by 1 + this × (the series' last value)²."""


class Tape(NamedTuple):
    """What the filter leaves for the reverse pass and the smoother, with dates on the first axis.

    A steady date writes only its mean, and shares the matrices of `cov_from`. The collapsed path works
    on w = x[t] − ρ x[anchor], with information S = loading' H⁻¹ loading for shock variances H.
    """

    path: Integers
    anchor: Integers
    cov_from: Integers
    weights_from: Integers
    """The first date of a run with the same S, which alone writes `precision`."""
    carry: Floats
    """ρ, or zero if no error is carried."""
    last_values: Floats
    """Each series' last value before the date. It has no rows unless errors widen."""
    precision: Floats
    """The diagonal of H⁻¹, zero where a value is missing."""
    surprise: Floats
    """H⁻¹ times what the updated w leaves of the series."""
    predicted_mean: Floats
    mean: Floats
    """Given the data up to and including the date."""
    score: Floats
    """The gradient of the date's log-density in the predicted mean of w."""
    w_mean: Floats
    """Given the data up to and including the date."""
    predicted_cov: Floats
    anchor_cross: Floats
    """The predicted covariance of x[t] with x[anchor]."""
    cov: Floats
    w_cov: Floats
    w_cross: Floats
    """The predicted covariance of x[t] with w."""
    shrinkage: Floats
    """(I + S w_cov)⁻¹"""
    curvature: Floats
    """shrinkage S: minus the Hessian that goes with `score`."""
    tilt_matrices: Floats
    tilt_vectors: Floats
    """The `Orders` of each date. They have no dates unless the floor is GAMMA_STATE."""


class Moments(NamedTuple):
    """A mean and a covariance of x[t] stacked on x[anchor], or the gradients in them."""

    mean: Floats
    cov: Floats


class Sweep(NamedTuple):
    """One date's series, taken one at a time, with x[t] stacked on x[anchor]."""

    state: Moments
    rows: Floats
    """(n, 2k) loadings on the stacked state."""
    gains: Floats
    """(n, 2k) covariances of the stacked state with each innovation."""
    innovations: Floats
    variances: Floats


@kernel
def new_sweep(series: int, states: int) -> Sweep:
    size = 2 * states
    state = Moments(np.zeros(size), np.zeros((size, size)))
    return Sweep(
        state, np.zeros((series, size)), np.zeros((series, size)), np.zeros(series), np.zeros(series)
    )


@kernel
def new_tape(y: Floats, system: StateSpace) -> Tape:
    dates, series = y.shape
    k = len(system.initial_mean)
    earlier = last_values(y, system.error_widening)
    plan = np.zeros((4, dates), np.int64)
    by_series, vectors = np.empty((2, dates, series)), np.empty((4, dates, k))
    matrices = np.empty((7, dates, k, k))
    orders = new_orders(dates if system.floor == GAMMA_STATE else 0, k)
    return Tape(
        plan[0], plan[1], plan[2], plan[3], np.zeros(dates), earlier, by_series[0], by_series[1],
        vectors[0], vectors[1], vectors[2], vectors[3],
        matrices[0], matrices[1], matrices[2], matrices[3], matrices[4], matrices[5], matrices[6],
        orders[0], orders[1],
    )  # fmt: skip


@kernel
def check_shapes(y: Floats, system: StateSpace, states: int = 0) -> None:
    """Compiled code does not check its indices, so a wrong shape must stop here. Zero states are any."""
    dates, series = y.shape
    kinds, k = system.drift.shape
    fits = (
        len(system.step) == dates > 0
        and (states == 0 or states == k)
        and len(system.step_years) == kinds
        and system.transition.shape == system.noise.shape == (kinds, k, k)
        and system.noise_slope.shape == (kinds, k)
        and len(system.initial_mean) == k
        and system.initial_cov.shape == (k, k)
        and len(system.intercept) == len(system.error_variance) == series
        and system.loading.shape == (series, k)
    )
    for t in range(1, len(system.step)):
        fits &= 0 <= system.step[t] < kinds
    if not fits:
        raise ValueError("the shapes of the state-space arrays do not fit each other or the data")
