"""The model, the state that the filter carries, and the step from one date to the next.

The series fall into independent groups. Each group has one stationary AR(1) factor z of mean zero, and

    y[t, i] = offset[t, i] + loading[t, i] z[t] + error[t, i]

An error is ρ times its value when the series was last seen, plus a shock; ρ halves with each half-life
that has passed. So y[t] − ρ y[last seen] depends on z on those two dates only. The state holds z[t] in
slot 0, and in further slots z on each date on which some series was last seen. That is exact over gaps of
any length, and takes two slots where there are none.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.filters.pricing_errors import fresh_share, last_values, persistence
from bayesspread.kernels.jit import Floats, Integers, inline, kernel


class FactorSystem(NamedTuple):
    """Arrays in a kernel, tensors in a graph. All but the first two have gradients."""

    years: Any
    """(dates,) increasing."""
    bounds: Any
    """(groups + 1,) the first series of each group, and then the number of series."""
    offset: Any
    """(dates, series)"""
    loading: Any
    """(dates, series)"""
    factor_variance: Any
    """(groups,) stationary."""
    factor_half_life: Any
    """(groups,) in years. Zero gives independent dates."""
    error_variance: Any
    """(series,) stationary and positive."""
    error_half_life: Any
    """In years. Zero gives independent errors."""
    error_scale: Any
    """(dates,) multiplies the variance of each shock to an error."""
    error_widening: Any
    """If positive, that variance is also multiplied by 1 + this × (the series' last value)²."""


class Tape(NamedTuple):
    """What the filter leaves for the reverse pass and the smoother."""

    last_seen: Integers
    """(dates, series) the earlier date whose error is carried, or −1."""
    slot: Integers
    """(dates, series) where the state holds the factor of that date."""
    size: Integers
    """(groups, dates) the number of slots in use."""
    source: Integers
    """(groups, dates, slots) the slot of the date before from which each comes."""
    mean: Floats
    """(groups, dates, slots) given the data up to and including the date, as is `cov`."""
    score: Floats
    """The gradient of the date's log-density in the predicted mean."""
    cov: Floats
    shrinkage: Floats
    """(I + predicted covariance × information)⁻¹"""
    information: Floats
    last_values: Floats
    """Each series' last value before the date. It has no rows unless errors widen."""


@inline
def factor_decay(system: FactorSystem, group: int, t: int) -> float:
    return persistence(system.years[t] - system.years[t - 1], system.factor_half_life[group]) if t else 0.0


@inline
def predict(mean: Floats, cov: Floats, tape: Tape, group: int, t: int, decay: float, variance: float) -> None:
    """The moments of the state of date t given the dates before."""
    for j in range(len(mean)):
        source, scale = tape.source[group, t, j], 1.0 if j else decay
        mean[j] = scale * tape.mean[group, t - 1, source] if t else 0.0
        for k in range(len(mean)):
            earlier = tape.cov[group, t - 1, source, tape.source[group, t, k]] if t else 0.0
            cov[j, k] = scale * (1.0 if k else decay) * earlier
    cov[0, 0] += variance * fresh_share(decay)


@kernel
def check_shapes(y: Floats, system: FactorSystem) -> None:
    """Compiled code does not check its indices, so a wrong shape must stop here."""
    dates, series = y.shape
    groups = len(system.bounds) - 1
    fits = (
        len(system.years) == len(system.error_scale) == dates > 0
        and system.offset.shape == system.loading.shape == y.shape
        and len(system.factor_variance) == len(system.factor_half_life) == groups > 0
        and len(system.error_variance) == system.bounds[-1] == series
        and system.bounds[0] == 0
    )
    for group in range(groups):
        fits &= system.bounds[group] < system.bounds[group + 1]
    if not fits:
        raise ValueError("the shapes of the factor model's arrays do not fit each other or the data")


@kernel
def new_tape(y: Floats, system: FactorSystem) -> Tape:
    """Lay out the slots, which depend only on where values are missing."""
    (dates, series), groups = y.shape, len(system.bounds) - 1
    last_seen, slot = np.empty((dates, series), np.int64), np.empty((dates, series), np.int64)
    size, source = np.empty((groups, dates), np.int64), np.zeros((groups, dates, series + 1), np.int64)
    # For each series: its last date so far, the slot of that date, and the last date that it will have.
    seen, held, final = np.full(series, -1), np.full(series, -1), np.full(series, dates - 1)
    for i in range(series):
        while final[i] > 0 and math.isnan(y[final[i], i]):
            final[i] -= 1
    moved, widest = np.zeros(series + 1, np.int64), 1
    for t in range(dates):
        for group in range(groups):
            used = 1
            for i in range(system.bounds[group], system.bounds[group + 1]):
                if held[i] >= 0 and not moved[held[i]]:
                    moved[held[i]], source[group, t, used] = used, held[i]
                    used += 1
                last_seen[t, i], slot[t, i] = seen[i], moved[held[i]] if held[i] >= 0 else 0
                if system.error_half_life > 0.0 and not math.isnan(y[t, i]):
                    seen[i], held[i] = t, 0 if t < final[i] else -1
                elif held[i] >= 0:
                    held[i] = slot[t, i]
            for j in range(1, used):
                moved[source[group, t, j]] = 0
            size[group, t], widest = used, max(widest, used)
    vectors, matrices = np.empty((2, groups, dates, widest)), np.empty((3, groups, dates, widest, widest))
    cov, shrinkage, information = matrices[0], matrices[1], matrices[2]
    earlier = last_values(y, system.error_widening)
    return Tape(last_seen, slot, size, source, vectors[0], vectors[1], cov, shrinkage, information, earlier)
