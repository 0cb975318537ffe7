"""The general update, one series at a time. It takes exact observations and errors that restart."""

import math

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.filters.kalman.differencing import (
    carry_of,
    differenced,
    differenced_rev,
    differenced_variance,
    differenced_variance_rev,
)
from bayesspread.kernels.filters.kalman.prediction import Adjoint
from bayesspread.kernels.filters.kalman.system import Moments, StateSpace, Sweep, Tape
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.matrices import (
    add_outer,
    add_vector,
    clear,
    clear_vector,
    copy,
    copy_vector,
    dot,
    transform,
)


@inline
def stack_prediction(out: Moments, tape: Tape, t: int) -> None:
    """The moments of x[t] stacked on x[anchor], given the dates before t."""
    k = tape.mean.shape[1]
    anchor, source = tape.anchor[t], tape.cov_from[t]
    for i in range(k):
        out.mean[i] = tape.predicted_mean[t, i]
        out.mean[k + i] = tape.mean[anchor, i] if anchor >= 0 else 0.0
        for j in range(k):
            out.cov[i, j] = tape.predicted_cov[source, i, j]
            out.cov[i, k + j] = out.cov[k + j, i] = tape.anchor_cross[source, i, j]
            out.cov[k + i, k + j] = tape.cov[tape.cov_from[anchor], i, j] if anchor >= 0 else 0.0


@inline
def stack_loadings(out: Floats, system: StateSpace, i: int, carry: float) -> None:
    """Those of a differenced series, on x[t] stacked on x[anchor]."""
    for j, loading in enumerate(system.loading[i]):
        out[j], out[len(out) // 2 + j] = loading, -carry * loading


@inline
def sweep_date(y: Floats, system: StateSpace, tape: Tape, t: int, sweep: Sweep) -> float:
    """Fill `sweep` from the prediction for date t, and return the date's log-density."""
    k = tape.mean.shape[1]
    state = sweep.state
    stack_prediction(state, tape, t)
    log_density = 0.0
    for i in range(y.shape[1]):
        if math.isnan(y[t, i]):
            continue
        carry = carry_of(y, tape, t, i)
        row, gain = sweep.rows[i], sweep.gains[i]
        stack_loadings(row, system, i, carry)
        magnitude = 0.0
        for j in range(k):
            magnitude += row[j] ** 2 * tape.predicted_cov[tape.cov_from[t], j, j]
        transform(gain, state.cov.T, row)
        variance = dot(row, gain) + differenced_variance(system, tape, t, i, carry)
        if not variance > 1e-14 * magnitude:  # nothing but rounding is left
            return -math.inf
        innovation = differenced(y, system, tape, t, i, carry) - dot(row, state.mean)
        add_vector(state.mean, innovation / variance, gain)
        add_outer(state.cov, -1.0 / variance, gain, gain)
        sweep.innovations[i], sweep.variances[i] = innovation, variance
        log_density -= 0.5 * (LOG_TWO_PI + math.log(variance) + innovation**2 / variance)
    return log_density


@inline
def update_sequentially(y: Floats, system: StateSpace, tape: Tape, t: int, sweep: Sweep) -> float:
    log_density = sweep_date(y, system, tape, t, sweep)
    copy_vector(tape.mean[t], sweep.state.mean)
    copy(tape.cov[t], sweep.state.cov)
    return log_density


@subroutine
def update_sequentially_rev(
    y: Floats,
    system: StateSpace,
    tape: Tape,
    t: int,
    weight: float,
    bar: Adjoint,
    grad: StateSpace,
    sweep: Sweep,
    stacked_bar: Moments,
    work: Floats,
) -> float:
    """Returns the gradient in ρ. The sweep is run again and then undone, which is cheaper than storing it."""
    k = len(bar.mean)
    sweep_date(y, system, tape, t, sweep)
    state, gain_bar, row_bar = sweep.state, work[0], work[1]
    clear_vector(stacked_bar.mean)
    clear(stacked_bar.cov)
    for i in range(k):
        stacked_bar.mean[i] = bar.mean[i]
        copy_vector(stacked_bar.cov[i, :k], bar.cov[i])

    carry_bar = 0.0
    for i in range(y.shape[1] - 1, -1, -1):
        if math.isnan(y[t, i]):
            continue
        row, gain = sweep.rows[i], sweep.gains[i]
        precision = 1.0 / sweep.variances[i]
        surprise = sweep.innovations[i] * precision
        transform(gain_bar, stacked_bar.cov, gain)
        pull = dot(stacked_bar.mean, gain) * precision
        innovation_bar = pull - weight * surprise
        variance_bar = (
            dot(gain, gain_bar) * precision**2 - pull * surprise + 0.5 * weight * (surprise**2 - precision)
        )
        for j in range(2 * k):
            gain_bar[j] = (
                stacked_bar.mean[j] * surprise - 2.0 * precision * gain_bar[j] + variance_bar * row[j]
            )

        add_vector(state.mean, -surprise, gain)
        add_outer(state.cov, precision, gain, gain)
        transform(row_bar, state.cov, gain_bar)
        for j in range(2 * k):
            row_bar[j] += variance_bar * gain[j] - innovation_bar * state.mean[j]
            stacked_bar.mean[j] -= innovation_bar * row[j]
            for other in range(2 * k):
                stacked_bar.cov[j, other] += 0.5 * (gain_bar[j] * row[other] + row[j] * gain_bar[other])

        carry = carry_of(y, tape, t, i)
        for j in range(k):
            grad.loading[i, j] += row_bar[j] - carry * row_bar[k + j]
            if carry > 0.0:
                carry_bar -= row_bar[k + j] * row[j]
        carry_bar += differenced_rev(y, system, tape, t, i, carry, innovation_bar, grad)
        carry_bar += differenced_variance_rev(system, tape, t, i, carry, variance_bar, grad)

    for i in range(k):
        bar.mean[i], bar.anchor_mean[i] = stacked_bar.mean[i], stacked_bar.mean[k + i]
        for j in range(k):
            bar.cov[i, j], bar.anchor_cov[i, j] = stacked_bar.cov[i, j], stacked_bar.cov[k + i, k + j]
            bar.anchor_cross[i, j] = 2.0 * stacked_bar.cov[i, k + j]
    return carry_bar
