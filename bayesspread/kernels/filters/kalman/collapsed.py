"""The fast update, for a date on which every observed error is carried, or none is.

The series then depend on the states only through w = x[t] − ρ x[anchor], and collapse onto its k
dimensions. The work comes in three parts, each redone only when it must be: the weights of the series,
the covariances, and the means. In reverse, each part sums over its run of dates before it is undone.
"""

import math
from typing import NamedTuple

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.filters.kalman.differencing import (
    differenced,
    differenced_rev,
    differenced_variance,
    differenced_variance_rev,
)
from bayesspread.kernels.filters.kalman.prediction import Adjoint
from bayesspread.kernels.filters.kalman.system import StateSpace, Tape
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
    dot,
    invert,
    multiply,
    symmetrise,
    transform,
)

# Past this ratio of signal to noise, the inverse of I + S w_cov loses too many digits.
MAX_SIGNAL_TO_NOISE = 1e5


class RunningSums(NamedTuple):
    """Gradients in what a run of dates shares."""

    w_cov: Floats
    w_cross: Floats
    information: Floats
    shock_variance: Floats


@inline
def weigh_series(y: Floats, system: StateSpace, tape: Tape, t: int, information: Floats) -> float:
    """Fill the precisions and S. Returns the part of the log-density that depends on them alone."""
    clear(information)
    total, product = 0.0, 1.0
    for i in range(y.shape[1]):
        tape.precision[t, i] = 0.0
        if not math.isnan(y[t, i]):
            variance = differenced_variance(system, tape, t, i, tape.carry[t])
            tape.precision[t, i] = 1.0 / variance
            add_outer(information, tape.precision[t, i], system.loading[i], system.loading[i])
            total += LOG_TWO_PI
            product *= variance  # one logarithm for many series
            if not 1e-100 < product < 1e100:
                total, product = total + math.log(product), 1.0
    return -0.5 * (total + math.log(product))


@inline
def weigh_series_rev(
    system: StateSpace, tape: Tape, t: int, weight: float, sums: RunningSums, grad: StateSpace, work: Floats
) -> float:
    """Returns the gradient in ρ."""
    carry_bar = 0.0
    for i in range(len(system.intercept)):
        precision = tape.precision[t, i]
        if precision > 0.0:
            transform(work, sums.information, system.loading[i])
            add_vector(grad.loading[i], 2.0 * precision, work)
            variance_bar = sums.shock_variance[i] - precision * (
                0.5 * weight + precision * dot(system.loading[i], work)
            )
            carry_bar += differenced_variance_rev(system, tape, t, i, tape.carry[t], variance_bar, grad)
    clear(sums.information)
    clear_vector(sums.shock_variance)
    return carry_bar


@inline
def update_cov(tape: Tape, t: int, information: Floats, work: Floats) -> float:
    """Returns its part of the log-density, or NaN if the date is better left to the general update."""
    k, carry = information.shape[0], tape.carry[t]
    w_cov, w_cross, cross = tape.w_cov[t], tape.w_cross[t], tape.anchor_cross[t]
    for i in range(k):
        for j in range(k):
            w_cross[i, j] = tape.predicted_cov[t, i, j] - carry * cross[i, j]
            w_cov[i, j] = w_cross[i, j] - carry * cross[j, i]
    if carry > 0.0:
        add(w_cov, carry * carry, tape.cov[tape.cov_from[tape.anchor[t]]])
    multiply(work, information, w_cov)
    signal_to_noise = 0.0
    for j in range(k):
        signal_to_noise += work[j, j]
        work[j, j] += 1.0
    if not signal_to_noise < MAX_SIGNAL_TO_NOISE:
        return math.nan
    determinant = invert(tape.shrinkage[t], work)
    multiply(tape.curvature[t], tape.shrinkage[t], information)
    multiply(work, w_cross, tape.curvature[t])
    copy(tape.cov[t], tape.predicted_cov[t])
    add_product(tape.cov[t], -1.0, work, w_cross.T)
    symmetrise(tape.cov[t])
    return -0.5 * math.log(determinant)


@inline
def update_cov_rev(tape: Tape, t: int, weight: float, bar: Adjoint, sums: RunningSums, work: Floats) -> float:
    """Returns the gradient in ρ."""
    k, carry = len(bar.mean), tape.carry[t]
    curvature, shrinkage, cross = tape.curvature[t], tape.shrinkage[t], tape.anchor_cross[t]
    product, reduction_bar = work[0], work[1]
    multiply(product, bar.cov, tape.w_cross[t])
    multiply(reduction_bar, tape.w_cross[t].T, product)  # minus the gradient in the curvature
    add_product(sums.w_cross, -2.0, product, curvature)

    multiply(product, curvature, reduction_bar)
    add_product(sums.w_cov, 1.0, product, curvature)
    add(sums.w_cov, -0.5 * weight, curvature)
    symmetrise(sums.w_cov)

    multiply(product, shrinkage.T, reduction_bar)
    add(product, 0.5 * weight, tape.w_cov[t])
    add_product(sums.information, -1.0, product, shrinkage)

    carry_bar = 0.0
    anchor_cov = tape.cov[tape.cov_from[max(tape.anchor[t], 0)]]
    for i in range(k):
        for j in range(k):
            w_cov_bar, w_cross_bar = sums.w_cov[i, j], sums.w_cross[i, j]
            sums.w_cov[i, j] = sums.w_cross[i, j] = 0.0
            bar.cov[i, j] += w_cov_bar + w_cross_bar
            if carry > 0.0:
                bar.anchor_cross[i, j] = -carry * (2.0 * w_cov_bar + w_cross_bar)
                bar.anchor_cov[i, j] = carry * carry * w_cov_bar
                carry_bar += (
                    2.0 * w_cov_bar * (carry * anchor_cov[i, j] - cross[i, j]) - w_cross_bar * cross[i, j]
                )
    return carry_bar


@inline
def update_mean(y: Floats, system: StateSpace, tape: Tape, t: int, residuals: Floats, work: Floats) -> float:
    """Returns its part of the log-density."""
    carry = tape.carry[t]
    precision, w_mean, score = tape.precision[tape.weights_from[t]], tape.w_mean[t], tape.score[t]
    copy_vector(w_mean, tape.predicted_mean[t])
    if carry > 0.0:
        add_vector(w_mean, -carry, tape.mean[tape.anchor[t]])
    clear_vector(work)
    for i in range(y.shape[1]):
        if precision[i] > 0.0:
            residuals[i] = differenced(y, system, tape, t, i, carry) - dot(system.loading[i], w_mean)
            add_vector(work, precision[i] * residuals[i], system.loading[i])
    transform(score, tape.shrinkage[t], work)
    transform(tape.mean[t], tape.w_cross[t], score)
    add_vector(tape.mean[t], 1.0, tape.predicted_mean[t])
    transform(work, tape.w_cov[t], score)
    add_vector(w_mean, 1.0, work)
    # A sum of squares after the update, where the usual form would subtract two large numbers.
    squares = dot(score, work)
    for i in range(y.shape[1]):
        if precision[i] > 0.0:
            squares += precision[i] * (residuals[i] - dot(system.loading[i], work)) ** 2
    return -0.5 * squares


@inline
def update_mean_rev(
    y: Floats,
    system: StateSpace,
    tape: Tape,
    t: int,
    weight: float,
    bar: Adjoint,
    sums: RunningSums,
    grad: StateSpace,
    work: Floats,
) -> float:
    """Returns the gradient in ρ."""
    k, carry = len(bar.mean), tape.carry[t]
    precision, w_mean, score = tape.precision[tape.weights_from[t]], tape.w_mean[t], tape.score[t]
    score_bar, evidence_bar, w_bar = work[0], work[1], work[2]
    add_outer(sums.w_cross, 1.0, bar.mean, score)
    transform(score_bar, tape.w_cross[t].T, bar.mean)
    transform(evidence_bar, tape.shrinkage[t].T, score_bar)
    transform(w_bar, tape.curvature[t], score_bar)

    carry_bar = 0.0
    for j in range(k):
        for other in range(k):
            sums.w_cov[j, other] += (0.5 * weight * score[j] - w_bar[j]) * score[other]
        w_bar[j] = weight * score[j] - w_bar[j]
        bar.mean[j] += w_bar[j]
        if carry > 0.0:
            bar.anchor_mean[j] = -carry * w_bar[j]
            carry_bar -= w_bar[j] * tape.mean[tape.anchor[t], j]

    for i in range(y.shape[1]):
        if precision[i] > 0.0:
            surprise = precision[i] * (
                differenced(y, system, tape, t, i, carry) - dot(system.loading[i], w_mean)
            )
            pull = precision[i] * dot(system.loading[i], evidence_bar)
            value_bar = pull - weight * surprise
            sums.shock_variance[i] += surprise * (0.5 * weight * surprise - pull)
            for j in range(k):
                grad.loading[i, j] += surprise * evidence_bar[j] - value_bar * w_mean[j]
            carry_bar += differenced_rev(y, system, tape, t, i, carry, value_bar, grad)
    return carry_bar
