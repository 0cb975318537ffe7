"""Draws of square-root states that are positive: backward sampling, with a gamma law for each state.

A state's mean given the next date's is the normal one, as the square-root process has linear regressions in
both directions of time. Its variance grows with that mean.
"""

import numpy as np

from bayesspread.kernels.filters.kalman.gamma.tilt import moved
from bayesspread.kernels.filters.kalman.sequential import sweep_date
from bayesspread.kernels.filters.kalman.smoother import require_success
from bayesspread.kernels.filters.kalman.system import EMPTY, Moments, StateSpace, Tape, new_sweep
from bayesspread.kernels.jit import Floats, inline, kernel, subroutine
from bayesspread.kernels.matrices import add_outer, add_vector, copy, copy_vector


@inline
def _draw(usual: float, mean: float, variance: float) -> float:
    """The variance is that at the usual level."""
    level = moved(0.5 * usual, mean - 0.5 * usual)[0]
    return np.random.gamma(level * usual / variance, variance / usual) if variance > 0.0 else level


@subroutine
def _condition(state: Moments, j: int, value: float, column: Floats) -> None:
    copy_vector(column, state.cov[j])
    if column[j] > 0.0:
        add_vector(state.mean, (value - state.mean[j]) / column[j], column)
        add_outer(state.cov, -1.0 / column[j], column, column)


@subroutine
def _draw_all(out: Floats, state: Moments, usual: Floats, column: Floats) -> None:
    """Of the last states of the stack. Those nearest to zero go first, and the others make up for them."""
    first = len(state.mean) - len(out)
    out[:] = -1.0
    for _ in range(len(out)):
        nearest, least = 0, np.inf
        for j in range(len(out)):
            sds = state.mean[first + j] / np.sqrt(max(state.cov[first + j, first + j], 1e-300))
            if out[j] < 0.0 and sds < least:
                nearest, least = j, sds
        place = first + nearest
        out[nearest] = _draw(usual[nearest], state.mean[place], state.cov[place, place])
        _condition(state, place, out[nearest], column)


@subroutine
def _bridge(path: Floats, system: StateSpace, j: int, left: int, right: int, moments: Floats) -> None:
    """One state on the dates between two. `left` may lie before the sample, and `right` after it."""
    mean, variance = (path[left, j], 0.0) if left >= 0 else (system.initial_mean[j], system.initial_cov[j, j])
    for t in range(left + 1, min(right + 1, len(path))):
        if t > 0:
            kind = system.step[t]
            decay = system.transition[kind, j, j]
            variance = decay**2 * variance + system.noise[kind, j, j] + system.noise_slope[kind, j] * mean
            mean = system.drift[kind, j] + decay * mean
        moments[t, 0], moments[t, 1] = mean, variance
    for t in range(right - 1, left, -1):
        mean, variance = moments[t, 0], moments[t, 1]
        if t + 1 < len(path):
            decay = system.transition[system.step[t + 1], j, j]
            slope = decay * variance / moments[t + 1, 1]
            mean, variance = (
                mean + slope * (path[t + 1, j] - moments[t + 1, 0]),
                variance * (1.0 - slope * decay),
            )
        path[t, j] = _draw(moments[t, 0], mean, variance)


@kernel
def draw_positive_states(y: Floats, system: StateSpace, tape: Tape, seed: int) -> tuple[Floats, Floats]:
    """As `draw_states`, for the tape of a filter with GAMMA_STATE."""
    require_success(tape)
    np.random.seed(seed)
    (dates, series), k = y.shape, tape.mean.shape[1]
    smoothed, filtered, moments = np.empty((dates, k)), np.empty((dates, k)), np.empty((dates, 2))
    sweep, state, column = new_sweep(series, k), Moments(np.empty(k), np.empty((k, k))), np.empty(2 * k)
    for t in range(dates):
        copy_vector(state.mean, tape.mean[t])
        copy(state.cov, tape.cov[t])
        _draw_all(filtered[t], state, tape.mean[t], column[:k])
    later, t = dates, tape.anchor[-1] if tape.path[-1] == EMPTY else dates - 1
    if t >= 0:
        copy_vector(smoothed[t], filtered[t])
    while later >= 0:
        for j in range(k):
            _bridge(smoothed, system, j, t, later, moments)
        later, t = t, tape.anchor[t] if t >= 0 else -1
        if t >= 0:
            sweep_date(y, system, tape, later, sweep)
            for j in range(k):
                _condition(sweep.state, j, smoothed[later, j], column)
            _draw_all(smoothed[t], sweep.state, tape.mean[t], column)
    return smoothed, filtered
