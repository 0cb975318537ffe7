"""A stretch of dates that share their covariances, in batches.

The gain is then fixed, so the means follow a linear recursion, and all else is products of matrices. The
arithmetic is that of `update_mean` in `collapsed`.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.internals.llvm_sizes import promise_vectors
from bayesspread.kernels.batches import (
    BATCH,
    DOUBLINGS,
    accumulate,
    add_crossed,
    add_mixed,
    batch_dot,
    new_rows,
    set_mixed,
)
from bayesspread.kernels.elementwise import add_products, count_other_gaps, set_products, set_scaled
from bayesspread.kernels.filters.kalman.collapsed import RunningSums
from bayesspread.kernels.filters.kalman.system import STEADY, StateSpace, Tape
from bayesspread.kernels.jit import Floats, inline, kernel, subroutine
from bayesspread.kernels.matrices import (
    add,
    add_product,
    add_vector,
    clear,
    clear_vector,
    copy,
    copy_vector,
    dot,
    multiply,
)


class Stretch(NamedTuple):
    """What its dates share, and then the rows of one batch."""

    to_w: Floats
    """(k, k) from the last mean to the predicted one of w, less the drift."""
    to_score: Floats
    """(k, n) from the residuals."""
    gain: Floats
    powers: Floats
    """Of the matrix that takes one filtered mean to the next."""
    padded: Floats
    drift: Floats
    last_mean: Floats
    w_mean: Floats
    score: Floats
    by_state: Floats
    """(4, k, BATCH) scratch."""
    last_value: Floats
    """Less the intercept."""
    residual: Floats
    by_series: Floats
    """(2, n, BATCH) scratch."""
    by_date: Floats
    """(3, BATCH) scratch, but for the middle row, of ones."""


@kernel
def new_stretch(n: int, k: int) -> Stretch:
    gains, by_date = np.zeros((2, k, n)), new_rows(3)
    states, series = new_rows(8 * k).reshape(8, k, BATCH), new_rows(4 * n).reshape(4, n, BATCH)
    by_date.fill(1.0)
    return Stretch(
        np.zeros((k, k)), gains[0], gains[1], np.zeros((DOUBLINGS, k, k)), new_rows(3 * k).reshape(k, -1),
        states[0], states[1], states[2], states[3], states[4:], series[0], series[1], series[2:], by_date,
    )  # fmt: skip


@inline
def mark_stretch(y: Floats, system: StateSpace, tape: Tape, start: int) -> int:
    """Plan the dates from `start` on that have its step and its series. Returns the first that has not."""
    source, weights_from, carry = tape.cov_from[start - 1], tape.weights_from[start], tape.carry[start]
    for t in range(start, len(y)):
        if system.step[t] != system.step[start] or count_other_gaps(y[t], y[start]):
            return t
        tape.path[t], tape.anchor[t], tape.carry[t] = STEADY, t - 1, carry
        tape.cov_from[t], tape.weights_from[t] = source, weights_from
    return len(y)


@subroutine
def _begin(system: StateSpace, tape: Tape, start: int, backwards: bool, out: Stretch) -> None:
    kind, source, precision = system.step[start], start - 1, tape.precision[tape.weights_from[start]]
    copy(out.to_w, system.transition[kind])
    for j, drift in enumerate(system.drift[kind]):
        out.to_w[j, j] -= tape.carry[start]
        set_scaled(out.drift[j], drift, out.by_date[1])
        for i, weight in enumerate(precision):
            out.to_score[j, i] = weight * dot(tape.shrinkage[source, j], system.loading[i])
    multiply(out.gain, tape.w_cross[source], out.to_score)
    multiply(out.powers[2], out.gain, system.loading)
    copy(out.powers[1], system.transition[kind])
    add_product(out.powers[1], -1.0, out.powers[2], out.to_w)
    if backwards:
        copy(out.powers[0], out.powers[1].T)
    else:
        copy(out.powers[0], out.powers[1])
    for doubling in range(1, DOUBLINGS):
        multiply(out.powers[doubling], out.powers[doubling - 1], out.powers[doubling - 1])


@inline
def _promise_batches(work: Stretch) -> None:
    promise_vectors(BATCH, (work.drift, work.last_mean, work.w_mean, work.score, work.by_state))
    promise_vectors(BATCH, (work.last_value, work.residual, work.by_series, work.by_date))


@inline
def _read_values(y: Floats, system: StateSpace, tape: Tape, first: int, count: int, out: Stretch) -> None:
    """The residuals, as they would be after a last mean of zero. Columns past `count` are zero."""
    carry, within = tape.carry[first], out.by_date[2]
    for date in range(BATCH):
        within[date] = date < count
    for i, intercept in enumerate(system.intercept):
        values, last = out.residual[i], out.last_value[i]
        clear_vector(values)
        clear_vector(last)
        if not math.isnan(y[first, i]):
            copy_vector(values[:count], y[first:, i])
            add_vector(values, -intercept, within)
            if carry > 0.0:
                copy_vector(last[:count], y[first - 1 :, i])
                add_vector(last, -intercept, within)
                add_vector(values, -carry, last)
    add_mixed(out.residual, -1.0, system.loading, out.drift)


@inline
def _update(system: StateSpace, tape: Tape, first: int, count: int, out: Stretch) -> None:
    """From the last means, which the tape must hold. The move of w is left in `by_state[0]`."""
    move = out.by_state[0]
    clear(out.last_mean)
    copy(out.last_mean[:, :count], tape.mean[first - 1 :].T)
    set_mixed(out.w_mean, out.to_w, out.last_mean)
    add_mixed(out.residual, -1.0, system.loading, out.w_mean)
    set_mixed(out.score, out.to_score, out.residual)
    set_mixed(move, tape.w_cov[tape.cov_from[first]], out.score)
    add_mixed(out.residual, -1.0, system.loading, move)


@subroutine
def filter_stretch(
    y: Floats, system: StateSpace, tape: Tape, start: int, constant: float, terms: Floats, work: Stretch
) -> bool:
    """Fill the means and `terms`, which ends with the stretch. Returns whether all terms are finite."""
    _promise_batches(work)
    _begin(system, tape, start, False, work)
    precision, means, squares = tape.precision[tape.weights_from[start]], work.by_state[1], work.by_date[0]
    finite = True
    for first in range(start, len(terms), BATCH):
        count = min(BATCH, len(terms) - first)
        _read_values(y, system, tape, first, count, work)
        set_mixed(means, work.gain, work.residual)
        add(means, 1.0, work.drift)
        for j, row in enumerate(work.powers[0]):
            means[j, 0] += dot(row, tape.mean[first - 1])
        accumulate(means, work.powers, 1, work.padded)
        copy(tape.mean[first : first + count], means.T)
        _update(system, tape, first, count, work)
        clear_vector(squares)
        for j, move in enumerate(work.by_state[0]):
            add_products(squares, 1.0, work.score[j], move)
        for i, residual in enumerate(work.residual):
            add_products(squares, precision[i], residual, residual)
        for date in range(count):
            terms[first + date] = constant - 0.5 * squares[date]
            finite &= math.isfinite(squares[date])
    return finite


@inline
def _states_rev(
    system: StateSpace, tape: Tape, first: int, sums: RunningSums, grad: StateSpace, work: Stretch
) -> float:
    """From the gradients in the means and the weighted scores. Returns the gradient in ρ."""
    kind, source, carry_bar = system.step[first], tape.cov_from[first], 0.0
    evidence_bar, mean_bar, w_bar, spare = (
        work.by_state[0],
        work.by_state[1],
        work.by_state[2],
        work.by_state[3],
    )
    add_crossed(sums.w_cross, 1.0, mean_bar, work.score)
    set_mixed(spare, tape.w_cross[source].T, mean_bar)
    set_mixed(evidence_bar, tape.shrinkage[source].T, spare)
    add_mixed(w_bar, -1.0, tape.curvature[source], spare)
    add(mean_bar, 1.0, w_bar)
    add_crossed(grad.transition[kind], 1.0, mean_bar, work.last_mean)
    for j, last_mean in enumerate(work.last_mean):
        grad.drift[kind, j] += batch_dot(mean_bar[j], work.by_date[1])
        carry_bar -= batch_dot(w_bar[j], last_mean)
        add_products(w_bar[j], -0.5, work.by_date[0], work.score[j])
    add_crossed(sums.w_cov, 1.0, w_bar, work.score)
    return carry_bar


@inline
def _series_rev(
    system: StateSpace, tape: Tape, first: int, sums: RunningSums, grad: StateSpace, work: Stretch
) -> float:
    """After `_states_rev`. Returns the gradient in ρ."""
    evidence_bar, surprise, value_bar = work.by_state[0], work.by_series[0], work.by_series[1]
    carry_bar = 0.0
    set_mixed(value_bar, system.loading, evidence_bar)
    for i, precision in enumerate(tape.precision[tape.weights_from[first]]):
        set_scaled(surprise[i], precision, work.residual[i])
        set_scaled(value_bar[i], precision, value_bar[i])
        add_products(value_bar[i], -0.5, work.by_date[0], surprise[i])
        sums.shock_variance[i] -= batch_dot(surprise[i], value_bar[i])
        add_products(value_bar[i], -0.5, work.by_date[0], surprise[i])
        grad.intercept[i] -= (1.0 - tape.carry[first]) * batch_dot(value_bar[i], work.by_date[1])
        carry_bar -= batch_dot(value_bar[i], work.last_value[i])
    add_crossed(grad.loading, 1.0, surprise, evidence_bar)
    add_crossed(grad.loading, -1.0, value_bar, work.w_mean)
    return carry_bar


@subroutine
def filter_stretch_rev(
    y: Floats,
    system: StateSpace,
    tape: Tape,
    start: int,
    weights: Floats,
    bar: Floats,
    sums: RunningSums,
    grad: StateSpace,
    work: Stretch,
) -> float:
    """`weights` ends with the stretch. `bar` goes from its last mean to the one before it.

    Returns the gradient in ρ. Columns past a batch's end have no weight, and so add nothing.
    """
    _promise_batches(work)
    _begin(system, tape, start, True, work)
    weight, mean_bar, w_bar, pushed = work.by_date[0], work.by_state[1], work.by_state[2], work.by_state[3]
    carry_bar = 0.0
    for end in range(len(weights), start, -BATCH):
        count = min(BATCH, end - start)
        first = end - count
        _read_values(y, system, tape, first, count, work)
        _update(system, tape, first, count, work)
        add(work.w_mean, 1.0, work.by_state[0])
        add(work.w_mean, 1.0, work.drift)
        clear_vector(weight)
        copy_vector(weight[:count], weights[first:])
        for j, score in enumerate(work.score):
            set_products(w_bar[j], weight, score)
        set_mixed(pushed, work.to_w.T, w_bar)
        clear(mean_bar)
        for j in range(len(bar)):
            copy_vector(mean_bar[j, : count - 1], pushed[j, 1:])
            mean_bar[j, count - 1] = bar[j]
        accumulate(mean_bar, work.powers, -1, work.padded)
        for j, row in enumerate(work.powers[0]):
            bar[j] = pushed[j, 0] + dot(row, mean_bar[:, 0])
        carry_bar += _states_rev(system, tape, first, sums, grad, work)
        carry_bar += _series_rev(system, tape, first, sums, grad, work)
    return carry_bar
