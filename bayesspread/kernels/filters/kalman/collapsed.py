"""The fast update, for a date on which every observed error is carried, or none is.

The series then depend on the states only through w = x[t] − ρ x[anchor], and collapse onto its k
dimensions. The work comes in three parts, each redone only when it must be: the weights of the series,
the covariances, and the means. In reverse, each part sums over its run of dates before it is undone.
Sums run along the series, and a missing one has no weight, so that no branch depends on the gaps.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.elementwise import add_products, set_known_differences, set_products, set_scaled
from bayesspread.kernels.filters.kalman.differencing import differenced_variance, differenced_variance_rev
from bayesspread.kernels.filters.kalman.prediction import Adjoint
from bayesspread.kernels.filters.kalman.system import StateSpace, Tape
from bayesspread.kernels.jit import Floats, inline, kernel
from bayesspread.kernels.matrices import (
    add,
    add_outer,
    add_product,
    add_transformed,
    add_vector,
    clear,
    clear_vector,
    copy,
    copy_vector,
    dot,
    invert,
    matrix_dot,
    multiply,
    symmetrise,
    transform,
)

# Past this ratio of signal to noise, the inverse of I + S w_cov loses too many digits.
MAX_SIGNAL_TO_NOISE = 1e5


class Collapse(NamedTuple):
    """What a pass keeps from date to date, and then scratch."""

    design: Floats
    """(k, n) the loadings, transposed."""
    weighted: Floats
    """(k, n) those times the precisions. In reverse, scratch."""
    information: Floats
    identity: Floats
    by_series: Floats
    by_state: Floats
    matrices: Floats


class RunningSums(NamedTuple):
    """Gradients in what a run of dates shares. That in the design is of all dates."""

    w_cov: Floats
    w_cross: Floats
    information: Floats
    shock_variance: Floats
    design: Floats


@kernel
def new_collapse(loading: Floats) -> Collapse:
    n, k = loading.shape
    designs, matrices = np.empty((2, k, n)), np.zeros((4, k, k))
    copy(designs[0], loading.T)
    for j in range(k):
        matrices[1, j, j] = 1.0
    return Collapse(
        designs[0], designs[1], matrices[0], matrices[1], np.empty((3, n)), np.empty((3, k)), matrices[2:]
    )


@inline
def weigh_series(y: Floats, system: StateSpace, tape: Tape, t: int, work: Collapse) -> float:
    """Fill the precisions and S. Returns the part of the log-density that depends on them alone."""
    total, product, seen = 0.0, 1.0, 0
    for i in range(y.shape[1]):
        variance, is_seen = differenced_variance(system, tape, t, i, tape.carry[t]), not math.isnan(y[t, i])
        variance = variance * is_seen + (1 - is_seen)
        tape.precision[t, i] = is_seen / variance
        product, seen = product * variance, seen + is_seen  # one logarithm for many series
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    for j, row in enumerate(work.design):
        set_products(work.weighted[j], row, tape.precision[t])
    multiply(work.information, work.weighted, system.loading)
    return -0.5 * (total + math.log(product) + seen * LOG_TWO_PI)


@inline
def weigh_series_rev(
    system: StateSpace, tape: Tape, t: int, weight: float, sums: RunningSums, grad: StateSpace, work: Collapse
) -> float:
    """Returns the gradient in ρ."""
    precision_bar, carry_bar = work.by_series[0], 0.0
    multiply(work.weighted, sums.information, work.design)
    clear_vector(precision_bar)
    for j, weighted_bar in enumerate(work.weighted):
        add_products(sums.design[j], 2.0, tape.precision[t], weighted_bar)
        add_products(precision_bar, 1.0, work.design[j], weighted_bar)
    for i, precision in enumerate(tape.precision[t]):
        variance_bar = sums.shock_variance[i] - precision * (0.5 * weight + precision * precision_bar[i])
        carry_bar += differenced_variance_rev(system, tape, t, i, tape.carry[t], variance_bar, grad)
    clear(sums.information)
    clear_vector(sums.shock_variance)
    return carry_bar


@inline
def update_cov(tape: Tape, t: int, work: Collapse) -> float:
    """Returns its part of the log-density, or NaN if the date is better left to the general update."""
    carry, w_cov, w_cross, product = tape.carry[t], tape.w_cov[t], tape.w_cross[t], work.matrices[0]
    copy(w_cross, tape.predicted_cov[t])
    copy(w_cov, w_cross)
    if carry > 0.0:
        add(w_cross, -carry, tape.anchor_cross[t])
        add(w_cov, -carry, tape.anchor_cross[t])
        add(w_cov, -carry, tape.anchor_cross[t].T)
        add(w_cov, carry * carry, tape.cov[tape.cov_from[tape.anchor[t]]])
    multiply(product, work.information, w_cov)
    signal_to_noise = 0.0
    for j in range(len(product)):
        signal_to_noise += product[j, j]
    if not signal_to_noise < MAX_SIGNAL_TO_NOISE:
        return math.nan
    add(product, 1.0, work.identity)
    determinant = invert(tape.shrinkage[t], product)
    multiply(tape.curvature[t], tape.shrinkage[t], work.information)
    multiply(product, w_cross, tape.curvature[t])
    copy(tape.cov[t], tape.predicted_cov[t])
    add_product(tape.cov[t], -1.0, product, w_cross.T)
    symmetrise(tape.cov[t])
    return -0.5 * math.log(determinant)


@inline
def update_cov_rev(
    tape: Tape, t: int, weight: float, bar: Adjoint, sums: RunningSums, work: Collapse
) -> float:
    """Returns the gradient in ρ."""
    carry, curvature, shrinkage = tape.carry[t], tape.curvature[t], tape.shrinkage[t]
    product, reduction_bar = work.matrices[0], work.matrices[1]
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
    add(sums.w_cross, 1.0, sums.w_cov)
    add(bar.cov, 1.0, sums.w_cross)
    if carry > 0.0:
        add(sums.w_cross, 1.0, sums.w_cov)
        add(bar.anchor_cross, -carry, sums.w_cross)
        add(bar.anchor_cov, carry * carry, sums.w_cov)
        carry_bar = 2.0 * carry * matrix_dot(sums.w_cov, tape.cov[tape.cov_from[tape.anchor[t]]])
        carry_bar -= matrix_dot(sums.w_cross, tape.anchor_cross[t])
    clear(sums.w_cov)
    clear(sums.w_cross)
    return carry_bar


@inline
def update_mean(y: Floats, system: StateSpace, tape: Tape, t: int, work: Collapse) -> float:
    """Returns its part of the log-density."""
    carry, w_mean, score = tape.carry[t], tape.w_mean[t], tape.score[t]
    residual, earlier, evidence, move = (
        work.by_series[0],
        work.by_series[1],
        work.by_state[0],
        work.by_state[1],
    )
    copy_vector(w_mean, tape.predicted_mean[t])
    set_known_differences(residual, y[t], system.intercept)
    if carry > 0.0:
        add_vector(w_mean, -carry, tape.mean[tape.anchor[t]])
        set_known_differences(earlier, y[tape.anchor[t]], system.intercept)
        add_vector(residual, -carry, earlier)
    add_transformed(residual, -1.0, work.design.T, w_mean)
    for j, weighted in enumerate(work.weighted):
        evidence[j] = dot(weighted, residual)
    transform(score, tape.shrinkage[t], evidence)
    copy_vector(tape.mean[t], tape.predicted_mean[t])
    add_transformed(tape.mean[t], 1.0, tape.w_cross[t], score)
    transform(move, tape.w_cov[t].T, score)
    add_vector(w_mean, 1.0, move)
    # A sum of squares after the update, where the usual form would subtract two large numbers.
    add_transformed(residual, -1.0, work.design.T, move)
    set_products(tape.surprise[t], tape.precision[tape.weights_from[t]], residual)
    return -0.5 * (dot(score, move) + dot(tape.surprise[t], residual))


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
    work: Collapse,
) -> float:
    """Returns the gradient in ρ."""
    carry, score, surprise = tape.carry[t], tape.score[t], tape.surprise[t]
    score_bar, evidence_bar, w_bar = work.by_state[0], work.by_state[1], work.by_state[2]
    add_outer(sums.w_cross, 1.0, bar.mean, score)
    transform(score_bar, tape.w_cross[t].T, bar.mean)
    transform(evidence_bar, tape.shrinkage[t].T, score_bar)
    set_scaled(w_bar, 0.5 * weight, score)
    add_transformed(w_bar, -1.0, tape.curvature[t].T, score_bar)
    add_outer(sums.w_cov, 1.0, w_bar, score)
    add_vector(w_bar, 0.5 * weight, score)
    add_vector(bar.mean, 1.0, w_bar)

    value_bar, earlier = work.by_series[0], work.by_series[1]
    transform(value_bar, work.design.T, evidence_bar)
    set_products(value_bar, value_bar, tape.precision[tape.weights_from[t]])
    add_vector(value_bar, -0.5 * weight, surprise)
    add_products(sums.shock_variance, -1.0, surprise, value_bar)
    add_vector(value_bar, -0.5 * weight, surprise)
    add_outer(sums.design, 1.0, evidence_bar, surprise)
    add_outer(sums.design, -1.0, tape.w_mean[t], value_bar)
    add_vector(grad.intercept, carry - 1.0, value_bar)
    if not carry > 0.0:
        return 0.0
    set_scaled(bar.anchor_mean, -carry, w_bar)
    set_known_differences(earlier, y[tape.anchor[t]], system.intercept)
    return -dot(w_bar, tape.mean[tape.anchor[t]]) - dot(value_bar, earlier)
