"""The pass over all dates, which picks the cheapest valid update for each, and its reverse."""

import math

from bayesspread.internals.llvm_sizes import promise_matrices, promise_rows, promise_vectors
from bayesspread.kernels.filters.kalman.collapsed import (
    Collapse,
    RunningSums,
    update_cov,
    update_cov_rev,
    update_mean,
    update_mean_rev,
    weigh_series,
    weigh_series_rev,
)
from bayesspread.kernels.filters.kalman.differencing import carry_rev
from bayesspread.kernels.filters.kalman.gamma.update import (
    Orders,
    add_prediction_bars,
    apply_tilts,
    apply_tilts_rev,
)
from bayesspread.kernels.filters.kalman.prediction import (
    Adjoint,
    predict_cov,
    predict_cov_rev,
    predict_mean,
    predict_mean_rev,
)
from bayesspread.kernels.filters.kalman.sequential import update_sequentially, update_sequentially_rev
from bayesspread.kernels.filters.kalman.steady import (
    Stretch,
    filter_stretch,
    filter_stretch_rev,
    mark_stretch,
)
from bayesspread.kernels.filters.kalman.system import (
    COLLAPSED,
    CUT_STATE,
    EMPTY,
    GAMMA_STATE,
    SEQUENTIAL,
    STEADY,
    Moments,
    StateSpace,
    Sweep,
    Tape,
)
from bayesspread.kernels.filters.pricing_errors import persistence
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.matrices import add, copy_vector, symmetrise

# The covariance is steady once a step changes it by less than this share of the predicted one.
STEADY_TOLERANCE = 1e-13


@inline
def _plan_date(y: Floats, system: StateSpace, tape: Tape, t: int, carry: float) -> None:
    """Choose the update from what is missing, and see whether the weights of the day before still hold."""
    anchor = tape.anchor[t]
    observed = carried = changed = 0
    for i in range(y.shape[1]):
        seen, seen_before = not math.isnan(y[t, i]), anchor >= 0 and not math.isnan(y[anchor, i])
        observed += seen
        carried += seen and seen_before
        changed += seen != seen_before
    tape.carry[t] = carry if carried else 0.0
    tape.cov_from[t] = tape.weights_from[t] = t
    if observed == 0:
        tape.path[t] = EMPTY
    elif tape.carry[t] > 0.0 and carried < observed:
        tape.path[t] = SEQUENTIAL
    else:
        tape.path[t] = COLLAPSED
        alike = not changed and tape.carry[t] == tape.carry[t - 1] and not system.error_widening > 0.0
        if alike and (tape.path[t - 1] == COLLAPSED or tape.path[t - 1] == STEADY):
            tape.weights_from[t] = tape.weights_from[t - 1]


@inline
def _is_steady(system: StateSpace, tape: Tape, t: int) -> bool:
    """Whether date t would only repeat the covariances of the date before."""
    if t < 2 or tape.weights_from[t] == t or system.step[t] != system.step[t - 1]:
        return False
    if tape.path[t - 2] == EMPTY:
        return False
    latest, earlier, scale = tape.cov[t - 1], tape.cov[tape.cov_from[t - 2]], tape.predicted_cov[t - 1]
    for i in range(latest.shape[0]):
        if system.noise_slope[system.step[t], i] != 0.0 or system.noise_slope[0, i] != 0.0:
            return False
        for j in range(i + 1):
            if (latest[i, j] - earlier[i, j]) ** 2 > STEADY_TOLERANCE**2 * scale[i, i] * scale[j, j]:
                return False
    return True


@inline
def _is_cut(system: StateSpace, tape: Tape, t: int, j: int) -> bool:
    return system.floor == CUT_STATE and system.noise_slope[0, j] != 0.0 and tape.mean[t, j] <= 0.0


@inline
def _orders(tape: Tape, t: int) -> Orders:
    return tape.tilt_matrices[t], tape.tilt_vectors[t]


@inline
def _promise_states(states: int, system: StateSpace, tape: Tape, work: Collapse) -> None:
    promise_rows(states, (work.design, work.weighted))
    promise_vectors(states, (system.drift, system.noise_slope, system.initial_mean, system.loading))
    promise_vectors(states, (tape.predicted_mean, tape.mean, tape.score, tape.w_mean, work.by_state))
    promise_matrices(states, (system.transition, system.noise, system.initial_cov))
    promise_matrices(states, (tape.predicted_cov, tape.anchor_cross, tape.cov, tape.w_cov, tape.w_cross))
    promise_matrices(states, (tape.shrinkage, tape.curvature, work.information, work.identity, work.matrices))


@subroutine
def filter_dates(
    states: int,
    y: Floats,
    system: StateSpace,
    tape: Tape,
    terms: Floats,
    sweep: Sweep,
    stretch: Stretch,
    work: Collapse,
) -> bool:
    """Returns whether every date has a finite log-density. `states` is a constant, or zero for any number."""
    _promise_states(states, system, tape, work)
    t, anchor, elapsed, carry_elapsed, carry = 0, -1, 0.0, -1.0, 0.0
    weights_term = cov_term = 0.0
    while t < len(y):
        if t > 0:
            elapsed += system.step_years[system.step[t]]
        if elapsed != carry_elapsed:
            carry, carry_elapsed = persistence(elapsed, system.error_half_life), elapsed
        tape.anchor[t] = anchor
        _plan_date(y, system, tape, t, carry)
        if _is_steady(system, tape, t):
            end = mark_stretch(y, system, tape, t)
            if not filter_stretch(y, system, tape, t, weights_term + cov_term, terms[:end], stretch):
                return False
            t, anchor, elapsed = end, end - 1, 0.0
            continue
        predict_mean(system, tape, t)
        predict_cov(system, tape, t)
        if tape.path[t] == COLLAPSED:
            if tape.weights_from[t] == t:
                weights_term = weigh_series(y, system, tape, t, work)
            cov_term = update_cov(tape, t, work)
            if not math.isfinite(weights_term + cov_term):
                tape.path[t] = SEQUENTIAL

        if tape.path[t] == COLLAPSED:
            terms[t] = weights_term + cov_term + update_mean(y, system, tape, t, work)
        else:
            terms[t] = update_sequentially(y, system, tape, t, sweep)
        if system.floor == GAMMA_STATE and tape.path[t] != EMPTY:
            predicted = tape.predicted_mean[t], tape.predicted_cov[t]
            terms[t] += apply_tilts(states, predicted, tape.mean[t], tape.cov[t], _orders(tape, t))
        if not math.isfinite(terms[t]):
            return False
        for j in range(len(system.initial_mean)):
            if _is_cut(system, tape, t, j):
                tape.mean[t, j] = 0.0
        if tape.path[t] != EMPTY:
            anchor, elapsed = t, 0.0
        t += 1
    return True


@subroutine
def filter_dates_rev(
    states: int,
    y: Floats,
    system: StateSpace,
    tape: Tape,
    weights: Floats,
    grad: StateSpace,
    bar: Adjoint,
    sums: RunningSums,
    sweep: Sweep,
    stretch: Stretch,
    stacked_bar: Moments,
    stacked_vectors: Floats,
    work: Collapse,
    order_bars: Orders,
) -> None:
    _promise_states(states, system, tape, work)
    promise_rows(states, (sums.design, bar.mean, bar.anchor_mean))
    promise_vectors(states, (grad.drift, grad.noise_slope, grad.loading))
    promise_matrices(states, (grad.transition, grad.noise, bar.cov, bar.anchor_cov, bar.anchor_cross))
    promise_matrices(states, (sums.w_cov, sums.w_cross, sums.information))
    cov_weight = series_weight = carry_bar = 0.0
    t = len(y) - 1
    while t >= 0:
        if tape.path[t] == STEADY:
            t, end = tape.cov_from[t], t + 1
            carry_bar += filter_stretch_rev(
                y, system, tape, t + 1, weights[:end], bar.mean, sums, grad, stretch
            )
            for weight in weights[t + 1 : end]:
                cov_weight += weight
                series_weight += weight
        path = tape.path[t]
        for j in range(len(bar.mean)):
            if _is_cut(system, tape, t, j):
                bar.mean[j] = 0.0
        predicted, is_tilted = (tape.predicted_mean[t], tape.predicted_cov[t]), False
        if system.floor == GAMMA_STATE and path != EMPTY:
            is_tilted = apply_tilts_rev(
                states, predicted, weights[t], bar.mean, bar.cov, _orders(tape, t), order_bars
            )
        if path == SEQUENTIAL:
            carry_bar += update_sequentially_rev(
                y, system, tape, t, weights[t], bar, grad, sweep, stacked_bar, stacked_vectors
            )
        elif path == COLLAPSED:
            series_weight += weights[t]
            carry_bar += update_mean_rev(y, system, tape, t, weights[t], bar, sums, grad, work)
            carry_bar += update_cov_rev(tape, t, cov_weight + weights[t], bar, sums, work)
            cov_weight = 0.0
            if tape.weights_from[t] == t:
                carry_bar += weigh_series_rev(system, tape, t, series_weight, sums, grad, work)
                series_weight = 0.0
        if is_tilted:
            add_prediction_bars(bar.mean, bar.cov, order_bars)
        if tape.weights_from[t] == t:
            carry_rev(system, tape, t, carry_bar, grad)
            carry_bar = 0.0
        if t > 0:
            predict_mean_rev(system, tape, t, bar, grad, work.by_state[0])
            predict_cov_rev(system, tape, t, bar, grad, work.matrices)
        t -= 1
    copy_vector(grad.initial_mean, bar.mean)
    symmetrise(bar.cov)
    add(grad.initial_cov, 1.0, bar.cov)
    add(grad.loading, 1.0, sums.design.T)
