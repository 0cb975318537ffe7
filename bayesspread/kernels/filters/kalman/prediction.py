"""The step from one date to the next, and its reverse."""

import math
from typing import NamedTuple

from bayesspread.kernels.filters.kalman.system import EMPTY, SMOOTH_VARIANCE, StateSpace, Tape
from bayesspread.kernels.jit import Floats, inline
from bayesspread.kernels.matrices import (
    add,
    add_outer,
    add_product,
    add_vector,
    clear,
    clear_vector,
    copy,
    copy_vector,
    multiply,
    symmetrise,
    transform,
)


class Adjoint(NamedTuple):
    """Gradients in the moments of the current state and of its anchor, as the reverse pass carries them."""

    mean: Floats
    cov: Floats
    anchor_mean: Floats
    anchor_cov: Floats
    anchor_cross: Floats


@inline
def _level(system: StateSpace, mean: float, variance: float) -> tuple[float, float, float]:
    """The positive stand-in for a square-root state, and its derivatives in the filtered moments."""
    root = math.sqrt(mean * mean + max(variance, 0.0))
    if system.floor != SMOOTH_VARIANCE or root == 0.0:
        return max(mean, 0.0), 1.0, 0.0
    level = 0.5 * (mean + root)
    return level, level / root, 0.25 / root


@inline
def state_noise(out: Floats, system: StateSpace, tape: Tape, t: int) -> None:
    """The covariance of the shock to the states on date t, given the dates before."""
    if t == 0:
        copy(out, system.initial_cov)
        return
    kind = system.step[t]
    copy(out, system.noise[kind])
    for j in range(out.shape[0]):
        if system.noise_slope[kind, j] != 0.0:
            level = _level(system, tape.mean[t - 1, j], tape.cov[tape.cov_from[t - 1], j, j])[0]
            out[j, j] += system.noise_slope[kind, j] * level


@inline
def predict_mean(system: StateSpace, tape: Tape, t: int) -> None:
    if t == 0:
        copy_vector(tape.predicted_mean[0], system.initial_mean)
    else:
        transform(tape.predicted_mean[t], system.transition[system.step[t]], tape.mean[t - 1])
        add_vector(tape.predicted_mean[t], 1.0, system.drift[system.step[t]])


@inline
def predict_mean_rev(
    system: StateSpace, tape: Tape, t: int, bar: Adjoint, grad: StateSpace, work: Floats
) -> None:
    kind = system.step[t]
    add_vector(grad.drift[kind], 1.0, bar.mean)
    add_outer(grad.transition[kind], 1.0, bar.mean, tape.mean[t - 1])
    transform(work, system.transition[kind].T, bar.mean)
    copy_vector(bar.mean, work)
    if tape.path[t - 1] != EMPTY:
        add_vector(bar.mean, 1.0, bar.anchor_mean)
        clear_vector(bar.anchor_mean)


@inline
def predict_cov(system: StateSpace, tape: Tape, t: int) -> None:
    cov, cross = tape.predicted_cov[t], tape.anchor_cross[t]
    state_noise(cov, system, tape, t)
    if t == 0:
        clear(cross)
    else:
        transition = system.transition[system.step[t]]
        multiply(cross, transition, tape.cov[tape.cov_from[t - 1]])
        add_product(cov, 1.0, cross, transition.T)
        if tape.path[t - 1] == EMPTY:
            multiply(cross, transition, tape.anchor_cross[t - 1])
    symmetrise(cov)


@inline
def predict_cov_rev(
    system: StateSpace, tape: Tape, t: int, bar: Adjoint, grad: StateSpace, work: Floats
) -> None:
    """Call after `predict_mean_rev`: square-root noise adds to the gradient in the earlier mean."""
    kind = system.step[t]
    transition, earlier_cov = system.transition[kind], tape.cov[tape.cov_from[t - 1]]
    noise_bar, moved_bar = work[0], work[1]
    symmetrise(bar.cov)
    copy(noise_bar, bar.cov)
    add(grad.noise[kind], 1.0, noise_bar)
    multiply(moved_bar, noise_bar, transition)
    if tape.path[t - 1] == EMPTY:
        add_product(grad.transition[kind], 2.0, moved_bar, earlier_cov)
        add_product(grad.transition[kind], 1.0, bar.anchor_cross, tape.anchor_cross[t - 1].T)
        multiply(bar.cov, transition.T, moved_bar)
        multiply(moved_bar, transition.T, bar.anchor_cross)
        copy(bar.anchor_cross, moved_bar)
    else:
        add(bar.anchor_cross, 1.0, moved_bar)
        add(moved_bar, 1.0, bar.anchor_cross)
        add_product(grad.transition[kind], 1.0, moved_bar, earlier_cov)
        multiply(bar.cov, transition.T, bar.anchor_cross)
        add(bar.cov, 1.0, bar.anchor_cov)
        clear(bar.anchor_cov)
        clear(bar.anchor_cross)
    for j in range(len(bar.mean)):
        slope = system.noise_slope[kind, j]
        if slope != 0.0:
            level, by_mean, by_variance = _level(system, tape.mean[t - 1, j], earlier_cov[j, j])
            grad.noise_slope[kind, j] += noise_bar[j, j] * level
            bar.mean[j] += noise_bar[j, j] * slope * by_mean
            bar.cov[j, j] += noise_bar[j, j] * slope * by_variance
    symmetrise(bar.cov)
