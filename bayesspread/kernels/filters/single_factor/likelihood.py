"""The pass over all dates, with each date's series collapsed onto the state, and its reverse."""

import math
from typing import Any

import numpy as np

from bayesspread.kernels.filters.pricing_errors import (
    fresh_share,
    last_value,
    persistence,
    persistence_slope,
    shock_of,
    shock_of_rev,
    shock_variance,
    shock_variance_rev,
)
from bayesspread.kernels.filters.single_factor.system import (
    FactorSystem,
    Tape,
    check_shapes,
    factor_decay,
    new_tape,
    predict,
)
from bayesspread.kernels.jit import Floats, inline, kernel, subroutine
from bayesspread.kernels.matrices import (
    add,
    add_outer,
    add_product,
    add_vector,
    clear,
    clear_vector,
    dot,
    invert,
    multiply,
    symmetrise,
    transform,
)
from bayesspread.kernels.pair import KernelPair

TWO_PI = 2.0 * math.pi


@inline
def _gap(system: FactorSystem, tape: Tape, t: int, i: int) -> float:
    earlier = tape.last_seen[t, i]
    return system.years[t] - system.years[earlier] if earlier >= 0 else math.inf


@inline
def _error(y: Floats, system: FactorSystem, t: int, i: int, factor: float) -> float:
    """Zero for t = −1, the date of an error that is not carried."""
    return y[t, i] - system.offset[t, i] - system.loading[t, i] * factor if t >= 0 else 0.0


@inline
def _variance(system: FactorSystem, t: int, i: int, carry: float, last: float) -> float:
    """Of the shock to an error, after a last value of `last`."""
    return (
        shock_variance(system.error_variance[i], carry, system.error_widening, last) * system.error_scale[t]
    )


@subroutine
def _filter(y: Floats, system: FactorSystem, tape: Tape, group: int, terms: Floats, work: Floats) -> None:
    gap, carry = math.inf, 0.0
    for t in range(y.shape[0]):
        size = tape.size[group, t]
        mean, score = tape.mean[group, t, :size], tape.score[group, t, :size]
        information = tape.information[group, t, :size, :size]
        predicted, matrix, move = work[0, :size, :size], work[1, :size, :size], work[2, 0, :size]
        predict(
            mean, predicted, tape, group, t, factor_decay(system, group, t), system.factor_variance[group]
        )

        clear_vector(score)
        clear(information)
        # Variances are multiplied up, because a logarithm for each would double the cost.
        deviance, product = 0.0, 1.0
        for i in range(system.bounds[group], system.bounds[group + 1]):
            if math.isnan(y[t, i]):
                continue
            if _gap(system, tape, t, i) != gap:
                gap = _gap(system, tape, t, i)
                carry = persistence(gap, system.error_half_life)
            earlier, slot = tape.last_seen[t, i], tape.slot[t, i]
            variance = _variance(system, t, i, carry, last_value(tape.last_values, t, i))
            weight = 1.0 / variance
            carried = _error(y, system, earlier, i, mean[slot])
            shock = shock_of(_error(y, system, t, i, mean[0]), carry, carried)
            now, then = system.loading[t, i], -carry * system.loading[max(earlier, 0), i]
            score[0] += weight * shock * now
            score[slot] += weight * shock * then
            information[0, 0] += weight * now * now
            information[0, slot] += weight * now * then
            information[slot, 0] += weight * now * then
            information[slot, slot] += weight * then * then
            deviance += weight * shock * shock
            product *= TWO_PI * variance
            if not 1e-100 < product < 1e100:
                deviance, product = deviance + math.log(product), 1.0

        shrinkage, cov = tape.shrinkage[group, t, :size, :size], tape.cov[group, t, :size, :size]
        multiply(matrix, predicted, information)
        for j in range(size):
            matrix[j, j] += 1.0
        product *= invert(shrinkage, matrix)
        multiply(cov, shrinkage, predicted)
        symmetrise(cov)
        transform(move, cov, score)
        add_vector(mean, 1.0, move)
        terms[t] -= 0.5 * (deviance + math.log(product) - dot(score, move))
        for j in range(size):
            score[j] -= dot(information[j], move)


@inline
def _predict_rev(
    system: FactorSystem, tape: Tape, group: int, t: int, bar: Floats, out: Floats, grad: FactorSystem
) -> None:
    """`bar` and `out` hold the gradients in a covariance, and in their last row those in the mean."""
    decay = factor_decay(system, group, t)
    grad.factor_variance[group] += bar[0, 0] * fresh_share(decay)
    if t == 0:
        return
    size = tape.size[group, t]
    clear(out)
    decay_bar = (
        bar[-1, 0] * tape.mean[group, t - 1, 0] - 2.0 * decay * system.factor_variance[group] * bar[0, 0]
    )
    for j in range(size):
        source, scale = tape.source[group, t, j], 1.0 if j else decay
        out[-1, source] += scale * bar[-1, j]
        decay_bar += 2.0 * scale * bar[0, j] * tape.cov[group, t - 1, 0, source]
        for k in range(size):
            out[source, tape.source[group, t, k]] += scale * (1.0 if k else decay) * bar[j, k]
    years = system.years[t] - system.years[t - 1]
    grad.factor_half_life[group] += decay_bar * persistence_slope(
        decay, years, system.factor_half_life[group]
    )


@subroutine
def _filter_rev(
    y: Floats, system: FactorSystem, tape: Tape, group: int, weights: Floats, grad: FactorSystem, work: Floats
) -> None:
    updated_bar, predicted_bar = work[0], work[1]
    clear(updated_bar)
    gap, carry, slope = math.inf, 0.0, 0.0
    for t in range(y.shape[0] - 1, -1, -1):
        size, date_weight = tape.size[group, t], weights[t]
        mean, score = tape.mean[group, t, :size], tape.score[group, t, :size]
        shrinkage, cov = tape.shrinkage[group, t, :size, :size], tape.cov[group, t, :size, :size]
        mean_bar, cov_bar = updated_bar[-1, :size], updated_bar[:size, :size]
        matrix, spread, pull = work[2, :size, :size], work[3, :size, :size], work[3, -1, :size]

        # `pull` is the gradient in the collapsed data, and `spread` minus that in their information.
        transform(pull, cov, mean_bar)
        multiply(matrix, cov, cov_bar)
        multiply(spread, matrix, cov)
        add(spread, 0.5 * date_weight, cov)
        log_scale_bar = 0.0
        for i in range(system.bounds[group], system.bounds[group + 1]):
            if math.isnan(y[t, i]):
                continue
            if _gap(system, tape, t, i) != gap:
                gap = _gap(system, tape, t, i)
                carry = persistence(gap, system.error_half_life)
                slope = persistence_slope(carry, gap, system.error_half_life)
            earlier, slot = tape.last_seen[t, i], tape.slot[t, i]
            last = last_value(tape.last_values, t, i)
            weight = 1.0 / _variance(system, t, i, carry, last)
            carried = _error(y, system, earlier, i, mean[slot])
            shock = shock_of(_error(y, system, t, i, mean[0]), carry, carried)
            now, then = system.loading[t, i], -carry * system.loading[max(earlier, 0), i]
            spread_now = spread[0, 0] * now + spread[0, slot] * then
            spread_then = spread[slot, 0] * now + spread[slot, slot] * then
            pulled = pull[0] * now + pull[slot] * then
            shock_bar = weight * (pulled - date_weight * shock)
            weight_bar = shock * (pulled - 0.5 * date_weight * shock) - now * spread_now - then * spread_then
            log_variance_bar = -0.5 * date_weight - weight * weight_bar
            unscaled_bar = log_variance_bar * weight * system.error_scale[t]
            variance_bar, carry_by_variance, widening_bar = shock_variance_rev(
                unscaled_bar, system.error_variance[i], carry, system.error_widening, last
            )
            grad.error_variance[i] += variance_bar
            grad.error_widening[0] += widening_bar
            log_scale_bar += log_variance_bar
            grad.offset[t, i] -= shock_bar
            grad.loading[t, i] += weight * (shock * pull[0] - 2.0 * spread_now) - shock_bar * mean[0]
            if earlier >= 0:
                then_bar = weight * (shock * pull[slot] - 2.0 * spread_then)
                carry_by_shock, carried_bar = shock_of_rev(carry, carried, shock_bar)
                grad.offset[earlier, i] -= carried_bar
                grad.loading[earlier, i] -= carry * then_bar + carried_bar * mean[slot]
                carry_bar = carry_by_shock + carry_by_variance - then_bar * system.loading[earlier, i]
                grad.error_half_life[0] += slope * carry_bar
        grad.error_scale[t] += log_scale_bar / system.error_scale[t]

        new_mean_bar, new_cov_bar = predicted_bar[-1, :size], predicted_bar[:size, :size]
        transform(new_mean_bar, shrinkage.T, mean_bar)
        multiply(matrix, cov_bar, shrinkage)
        multiply(new_cov_bar, shrinkage.T, matrix)
        add_product(new_cov_bar, -0.5 * date_weight, tape.information[group, t, :size, :size], shrinkage)
        add_vector(new_mean_bar, 0.5 * date_weight, score)
        add_outer(new_cov_bar, 1.0, new_mean_bar, score)
        add_vector(new_mean_bar, 0.5 * date_weight, score)
        symmetrise(new_cov_bar)
        _predict_rev(system, tape, group, t, predicted_bar, updated_bar, grad)


@kernel
def filter_pass(y: Floats, system: FactorSystem) -> tuple[Floats, Tape]:
    """Each date's log-density given the dates before, with NaN in `y` for missing.

    A failure is all −inf, and leaves a tape of size zero.
    """
    check_shapes(y, system)
    tape, terms = new_tape(y, system), np.zeros(len(y))
    work = np.empty((3, tape.mean.shape[2], tape.mean.shape[2]))
    valid = system.error_half_life >= 0.0 and system.error_widening >= 0.0
    for group in range(len(system.factor_variance)):
        valid &= system.factor_variance[group] > 0.0 and system.factor_half_life[group] >= 0.0
        _filter(y, system, tape, group, terms, work)
    for variance in system.error_variance:
        valid &= variance > 0.0
    for t in range(len(y)):
        valid &= system.error_scale[t] > 0.0 and math.isfinite(terms[t])
    if not valid:
        terms[:] = -np.inf
        tape.size[:] = 0
    return terms, tape


@kernel
def log_likelihood(y: Floats, *fields: Any) -> tuple:
    """`filter_pass` with the fields of the FactorSystem and of the Tape spread out."""
    terms, tape = filter_pass(y, FactorSystem(*fields))
    return (terms,) + tape[:]  # noqa: RUF005 (numba cannot unpack into a tuple)


@kernel
def log_likelihood_rev(y: Floats, *fields: Any) -> tuple:
    """The gradient of the weighted sum of the dates' log-densities. It is zero where the filter failed."""
    system, tape, weights = FactorSystem(*fields[:10]), Tape(*fields[10:-1]), fields[-1]
    groups, _, slots = tape.mean.shape
    grad = FactorSystem(
        system.years, system.bounds, np.zeros(y.shape), np.zeros(y.shape),
        np.zeros(groups), np.zeros(groups), np.zeros(y.shape[1]), np.zeros(1), np.zeros(len(y)), np.zeros(1),
    )  # fmt: skip
    work = np.empty((4, slots + 1, slots))
    for group in range(groups if tape.size[0, 0] else 0):
        _filter_rev(y, system, tape, group, weights, grad, work)
    return grad[2:-3] + (grad.error_half_life[0], grad.error_scale, grad.error_widening[0])  # noqa: RUF005


LOG_LIKELIHOOD = KernelPair(log_likelihood, log_likelihood_rev, constants=3, results=1)
