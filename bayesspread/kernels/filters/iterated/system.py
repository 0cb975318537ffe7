"""The model, and the arrays that a pass of the filter works in.

With s = step[t], the k independent states x and the n series y follow

    x[t] = drift[s] + transition[s] x[t-1] + shock of variance noise[s] + noise_slope[s] x[t-1]
    y[t] = measurement(x[t]) + error[t]

An error is ρ times that of the date before plus a shock, and starts afresh after a gap. Any shock may widen
with the series' last values. All the shocks of a date share one t law, and their variances are multiplied by
the date's *scale*. A date that surprises the filter raises the next scale, which then falls back to 1. As the
surprise is weighted by the t law's score (Harvey and Chakravarty, 2008), a lone outlier moves it little.

The filter takes each date's prediction errors as t, and carries normal moments. It linearises the
measurement first where it last did, and then again at each of `passes` better estimates of the states.
That finds their mode. Under a curved measurement their mean lies below it, and is the one that is carried.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.filters.iterated.measurement import Measurement, Readings, new_readings
from bayesspread.kernels.jit import Floats, Integers, inline, kernel

# On a date on which a curve is seen for the first time, or after a gap, the states may be far off.
EXTRA_PASSES = 4
# On its first dates a sum of factors leaves their shares to wide priors. Whole steps then overshoot the mode
# several times over, and never settle. So those dates take many passes, each of a share of its step.
GENTLE_DATES, GENTLE_PASSES, GENTLE_SHARE = 4, 20, 0.3
CONSTANTS, MEASUREMENT_START, MEASUREMENT_END, FIELDS = 13, 4, 19, 31


class System(NamedTuple):
    """Arrays in a kernel, tensors in a graph. Those from `table` on have gradients."""

    step: Any
    """(dates,) the kind of step that leads to each date. The first is not used."""
    step_years: Any
    passes: Any
    widens_with: Any
    """(k + n, n) for the shocks of the states and then of the errors, weights on the last values."""
    # The fields of a Measurement.
    logarithmic: Any
    times: Any
    series_of: Any
    curve_of: Any
    term_curve: Any
    term_state: Any
    of_losses: Any
    numerator: Any
    denominator: Any
    table: Any
    shift: Any
    constant: Any
    weight: Any
    loading: Any
    offset: Any
    # As the Kalman filter has them. Only the matrices' diagonals count.
    drift: Any
    transition: Any
    noise: Any
    noise_slope: Any
    initial_mean: Any
    initial_cov: Any
    error_variance: Any
    error_half_life: Any
    error_widening: Any
    tail: Any
    """1 / (degrees of freedom − 2)"""
    clustering: Any
    """From 0 to 1: the share of the scale that a date's surprise replaces."""
    clustering_half_life: Any


class Tape(NamedTuple):
    """Each linearisation has a *slot*. Slot 0 is at the initial mean."""

    first_slot: Integers
    """(dates + 1,) a date's own slots end where those of the next begin."""
    point: Floats
    value: Floats
    slope: Floats
    """(slots, k, n)"""
    root: Floats
    """Row slot + t has that of date t's update under the slot. So have those of the next two."""
    solved: Floats
    mode: Floats
    mean: Floats
    """Row t is what the dates before t leave behind. So are those of the next three."""
    cov: Floats
    error: Floats
    last_value: Floats
    seen: Integers
    """(dates,) how many series."""
    scale: Floats
    squares: Floats
    """Of the standardised prediction errors, summed."""
    log_determinant: Floats


class Prediction(NamedTuple):
    """What one date expects before it is seen, or the gradients in that."""

    mean: Floats
    decay: Floats
    noise: Floats
    """(k,) the variances of the states' shocks."""
    seen: Floats
    """(n,) 1 or 0."""
    carry: Floats
    variance: Floats
    """(n,) of the errors' shocks, and 1 for a missing series."""
    target: Floats
    """(n,) the series less their carried errors."""


class Update(NamedTuple):
    """One date under one linearisation, or the gradients in that. The matrices are (k, n) unless stated."""

    slope: Floats
    """Zero for a missing series."""
    on_past: Floats
    """The slopes of the innovations in the states of the date before."""
    past_cross: Floats
    """Their covariances with those states."""
    cross: Floats
    """And with this date's."""
    gain: Floats
    root: Floats
    """(n, n) the innovations' covariance, factored."""
    innovation: Floats
    solved: Floats
    mean: Floats
    """Under this linearisation, and so the mode under the measurement itself."""
    leverage: Floats
    """(k,) the share of each state's own move that the update follows."""
    convexity: Floats
    """(n,) what the states' variances add to each series, for a unit of curvature."""
    turned: Floats
    """(n, k) scratch."""
    by_state: Floats
    """(4, k) scratch."""


class Work(NamedTuple):
    measurement: Measurement
    readings: Readings
    prediction: Prediction
    update: Update


class Curved(NamedTuple):
    states: int
    """How many of the first states are logarithms. The series are nearly linear in the others."""
    doubtful_variance: float
    """At this variance of a state, half of its skew counts."""


@inline
def _has_sums(system: System) -> bool:
    return system.logarithmic and len(system.shift) > len(system.constant)


@inline
def curved_states(system: System) -> Curved:
    """The parts of a sum stay wide on all dates. With less of their skew, a common factor is too low."""
    states = len(system.initial_mean) - len(system.loading) if system.logarithmic else 0
    return Curved(states, 1.0 if _has_sums(system) else 0.25)


@inline
def share_of_step(t: int, system: System, tape: Tape) -> float:
    gentle = tape.first_slot[t + 1] - tape.first_slot[t] == system.passes + GENTLE_PASSES
    return GENTLE_SHARE if gentle else 1.0


@kernel
def new_prediction(k: int, n: int) -> Prediction:
    by_state, by_series = np.zeros((3, k)), np.zeros((4, n))
    return Prediction(
        by_state[0], by_state[1], by_state[2], by_series[0], by_series[1], by_series[2], by_series[3]
    )


@kernel
def new_update(k: int, n: int) -> Update:
    each, by_series, by_state = np.zeros((5, k, n)), np.zeros((3, n)), np.zeros((6, k))
    return Update(
        each[0], each[1], each[2], each[3], each[4], np.zeros((n, n)),
        by_series[0], by_series[1], by_state[0], by_state[1], by_series[2], np.zeros((n, k)), by_state[2:],
    )  # fmt: skip


@kernel
def new_work(y: Floats, system: System) -> Work:
    (dates, n), (kinds, k) = y.shape, system.drift.shape
    fits = (
        len(system.step) == dates > 0
        and len(system.step_years) == kinds
        and system.transition.shape == system.noise.shape == (kinds, k, k)
        and system.noise_slope.shape == (kinds, k)
        and len(system.initial_mean) == k
        and system.initial_cov.shape == (k, k)
        and system.offset.shape[1] == len(system.error_variance) == n
        and system.widens_with.shape == (k + n, n)
    )
    for kind in system.step:
        fits &= 0 <= kind < kinds
    if not fits:
        raise ValueError("the shapes of the state-space arrays do not fit each other or the data")
    measurement = Measurement(*system[MEASUREMENT_START:MEASUREMENT_END])
    return Work(measurement, new_readings(measurement, k), new_prediction(k, n), new_update(k, n))


@kernel
def new_tape(y: Floats, system: System) -> Tape:
    (dates, n), k = y.shape, len(system.initial_mean)
    first_slot, seen = np.zeros(dates + 1, np.int64), np.zeros(dates, np.int64)
    last_seen, dates_seen = np.zeros(len(system.constant), np.int64), np.zeros(len(system.constant), np.int64)
    last_seen.fill(-2)
    first_slot[0] = 1
    sums = _has_sums(system)
    for t in range(dates):
        extra = 0
        for i in range(n):
            seen[t] += not math.isnan(y[t, i])
        for price, curve in enumerate(system.curve_of):
            if not math.isnan(y[t, system.series_of[price]]):
                dates_seen[curve] += last_seen[curve] < t
                extra = max(extra, EXTRA_PASSES * (last_seen[curve] < t - 1))
                extra = GENTLE_PASSES if sums and dates_seen[curve] <= GENTLE_DATES else extra
                last_seen[curve] = t
        first_slot[t + 1] = first_slot[t] + (system.passes + extra if seen[t] else 0)
    slots, by_date = first_slot[dates], np.zeros((3, dates))
    return Tape(
        first_slot, np.zeros((slots, k)), np.zeros((slots, n)), np.zeros((slots, k, n)),
        np.empty((slots + dates, n, n)), np.empty((slots + dates, n)), np.empty((slots + dates, k)),
        np.zeros((dates + 1, k)), np.zeros((dates + 1, k, k)), np.zeros((dates + 1, n)),
        np.zeros((dates + 1, n)), seen, by_date[0], by_date[1], by_date[2],
    )  # fmt: skip
