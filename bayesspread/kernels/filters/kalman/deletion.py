"""The density of each date given all the others, from one backward pass.

The log-likelihood is quadratic in the values of one date, and its gradient and curvature there give their
conditional law. Those values enter the innovations of their own date and, by the carried errors, those of
the next date with data. All later dates feel them through the state alone, which is what the smoother's
score and curvature describe. Variances that depend on the data keep the values that the filter gave them.
"""

import math

import numpy as np

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.filters.kalman.differencing import carry_of
from bayesspread.kernels.filters.kalman.sequential import sweep_date
from bayesspread.kernels.filters.kalman.smoother import _stacked_transition, absorb
from bayesspread.kernels.filters.kalman.system import EMPTY, FAILED, StateSpace, Sweep, Tape, new_sweep
from bayesspread.kernels.jit import Floats, inline, kernel
from bayesspread.kernels.matrices import (
    add_outer,
    add_vector,
    cholesky,
    clear,
    clear_vector,
    copy,
    copy_vector,
    dot,
    multiply,
    transform,
)


@inline
def _take_in(
    sweep: Sweep, i: int, direct: float, shift: Floats, slope: Floats, gradient: Floats, precision: Floats
) -> None:
    """Add the innovation of series i, which moves by `direct` with the date's own value of that series.

    Row j of `shift` is the derivative of the stacked state's mean in the date's value of series j.
    """
    for j in range(len(slope)):
        slope[j] = -dot(sweep.rows[i], shift[j])
    slope[i] += direct
    add_vector(gradient, -sweep.innovations[i] / sweep.variances[i], slope)
    add_outer(precision, 1.0 / sweep.variances[i], slope, slope)
    for j in range(len(slope)):
        add_vector(shift[j], slope[j] / sweep.variances[i], sweep.gains[i])


@inline
def _log_density(values: Floats, gradient: Floats, precision: Floats) -> float:
    """Of a normal law, from the gradient and the precision at `values`. Both are destroyed."""
    total = 0.0
    for i in range(len(values)):
        if math.isnan(values[i]):
            precision[i, i] = 1.0
        else:
            total -= 0.5 * LOG_TWO_PI
    cholesky(precision)
    for i in range(len(values)):
        if not precision[i, i] > 0.0:
            return -math.inf
        gradient[i] = (gradient[i] - dot(precision[i, :i], gradient[:i])) / precision[i, i]
        total += math.log(precision[i, i]) - 0.5 * gradient[i] ** 2
    return total


@kernel
def deletion_terms(y: Floats, system: StateSpace, tape: Tape) -> Floats:
    """One log-density for each date: zero for an empty one, and −inf for all if the filter failed."""
    (dates, series), size = y.shape, 2 * tape.mean.shape[1]
    if tape.path[0] == FAILED:
        return np.full(dates, -math.inf)
    terms, shift, precision = np.zeros(dates), np.zeros((series, size)), np.zeros((series, series))
    slope, gradient = np.zeros(series), np.zeros(series)
    vectors, matrices = np.zeros((3, size)), np.zeros((5, size, size))
    score, later_score, vector = vectors[0], vectors[1], vectors[2]
    curvature, later_curvature, onward = matrices[0], matrices[1], matrices[2]
    transition, product = matrices[3], matrices[4]
    # `later` is the next date with data, and `onward` takes the state there. Its score and its curvature
    # are those of the dates after it.
    later, sweep, later_sweep = -1, new_sweep(series, size // 2), new_sweep(series, size // 2)
    for t in range(dates - 1, -1, -1):
        if tape.path[t] != EMPTY:
            sweep_date(y, system, tape, t, sweep)
            clear(shift)
            clear(precision)
            clear_vector(gradient)
            for i in range(series):
                if not math.isnan(y[t, i]):
                    _take_in(sweep, i, 1.0, shift, slope, gradient, precision)
            if later >= 0:
                for j in range(series):
                    transform(vector, onward, shift[j])
                    copy_vector(shift[j], vector)
                for i in range(series):
                    if not math.isnan(y[later, i]):
                        direct = -carry_of(y, tape, later, i)
                        _take_in(later_sweep, i, direct, shift, slope, gradient, precision)
                for j in range(series):
                    gradient[j] += dot(shift[j], later_score)
                    transform(vector, later_curvature, shift[j])
                    for other in range(series):
                        precision[j, other] += dot(shift[other], vector)
            terms[t] = _log_density(y[t], gradient, precision)

            copy_vector(later_score, score)
            copy(later_curvature, curvature)
            for i in range(series - 1, -1, -1):
                if not math.isnan(y[t, i]):
                    row, weight = sweep.rows[i], 1.0 / sweep.variances[i]
                    absorb(score, sweep.rows[i], sweep.gains[i], sweep.variances[i], sweep.innovations[i])
                    transform(vector, curvature, sweep.gains[i])
                    add_outer(curvature, weight + dot(sweep.gains[i], vector) * weight**2, row, row)
                    add_outer(curvature, -weight, row, vector)
                    add_outer(curvature, -weight, vector, row)
            later, sweep, later_sweep = t, later_sweep, sweep

        _stacked_transition(transition, system, tape, t)
        multiply(product, onward, transition)
        copy(onward, transition if later == t else product)
        transform(vector, transition.T, score)
        copy_vector(score, vector)
        multiply(product, curvature, transition)
        multiply(curvature, transition.T, product)
    return terms
