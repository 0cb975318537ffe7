"""The update on one date's series, as least squares in the sources, and its reverse.

With A the weighted slopes of the series on the sources, v the weighted innovations and B the slopes of the
state, the stack has the columns

    B  0                                B R⁻¹   −B μ
    A  v    which Gram-Schmidt turns    A R⁻¹   v − A μ
    I  0    into                          R⁻¹   −μ

where R'R = I + A'A and μ is the sources' mean given the data. Nothing is subtracted from a covariance, so
it stays positive definite. Each column is stored as a row, and the three parts are padded.
"""

import math

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.filters.pricing_errors import (
    shock_of,
    shock_of_rev,
    shock_variance,
    shock_variance_rev,
)
from bayesspread.kernels.filters.unscented.system import NonlinearStateSpace, SigmaPoints, Tape
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.lanes import add_row, padded, row_dot
from bayesspread.kernels.matrices import clear, clear_vector


@inline
def offsets(tape: Tape, t: int) -> tuple[int, int]:
    """Where the series and the sources start in a row of the stack."""
    series_at = padded(tape.mean.shape[1])
    return series_at, series_at + padded(tape.seen_count[t])


@inline
def carried(y: Floats, system: NonlinearStateSpace, t: int, i: int) -> int:
    return 1 if t > 0 and system.persistent[i] and not math.isnan(y[t - 1, i]) else 0


@inline
def _carried_from(y: Floats, system: NonlinearStateSpace, t: int, i: int, carry: int) -> tuple[float, float]:
    """ρ, and the value of the date before less its intercept. Both are zero if the error starts afresh."""
    return (system.error_persistence, y[t - 1, i] - system.intercept[i]) if carry else (0.0, 0.0)


@inline
def _fill_stack(
    y: Floats, system: NonlinearStateSpace, tape: Tape, t: int, slopes: Floats, row: Floats
) -> float:
    """Returns the sum of the logarithms of the weights."""
    k, stack = len(slopes), tape.stack[t]
    (series_at, sources_at), last = offsets(tape, t), 2 * k + 1
    for j in range(2 * k):
        for i in range(k):
            stack[j, i] = slopes[i, j]
    for j in range(last):
        stack[j, sources_at + j] = 1.0
    log_weights = 0.0
    for place in range(tape.seen_count[t]):
        i = tape.seen[t, place]
        carry = carried(y, system, t, i)
        rho, earlier = _carried_from(y, system, t, i, carry)
        variance = shock_variance(
            system.error_variance[i], rho, system.error_widening, tape.last_seen[t, place]
        )
        weight = tape.weight[t, place] = 1.0 / math.sqrt(variance)
        log_weights += math.log(weight)
        clear_vector(row)
        for j in range(system.reads.shape[1]):
            add_row(row, system.loading[i, j], tape.fits[t, carry, system.reads[i, j]], last + 1)
        for j in range(last):
            stack[j, series_at + place] = weight * row[j]
        differenced = shock_of(y[t, i] - system.intercept[i], rho, earlier)
        stack[last, series_at + place] = weight * (row[last] + differenced)
    return log_weights


@inline
def _fill_stack_rev(
    y: Floats,
    system: NonlinearStateSpace,
    tape: Tape,
    t: int,
    place: int,
    term_bar: float,
    row_bar: Floats,
    fits_bar: Floats,
    grad: NonlinearStateSpace,
) -> None:
    """For one series. `row_bar` is the gradient in its row before weighting."""
    i, last = tape.seen[t, place], 2 * len(system.drift) + 1
    carry = carried(y, system, t, i)
    rho, earlier = _carried_from(y, system, t, i, carry)
    log_weight_bar = term_bar + row_bar[last] * shock_of(y[t, i] - system.intercept[i], rho, earlier)
    for j in range(system.reads.shape[1]):
        feature = system.reads[i, j]
        loading_bar = row_dot(row_bar, tape.fits[t, carry, feature], last + 1)
        add_row(fits_bar[carry, feature], system.loading[i, j], row_bar, last + 1)
        grad.loading[i, j] += loading_bar
        log_weight_bar += loading_bar * system.loading[i, j]
    rho_by_value, earlier_bar = shock_of_rev(rho, earlier, row_bar[last])
    bar = -0.5 * log_weight_bar * tape.weight[t, place] ** 2
    variance_bar, rho_by_variance, widening_bar = shock_variance_rev(
        bar, system.error_variance[i], rho, system.error_widening, tape.last_seen[t, place]
    )
    grad.intercept[i] -= row_bar[last] + earlier_bar
    grad.error_variance[i] += variance_bar
    grad.error_widening[0] += widening_bar
    grad.error_persistence[0] += rho_by_value + rho_by_variance


@inline
def _scale(row: Floats, factor: float, length: int) -> None:
    for j in range(length):
        row[j] *= factor


@subroutine
def update(
    y: Floats, system: NonlinearStateSpace, tape: Tape, t: int, sigma: SigmaPoints, row: Floats
) -> float:
    """Returns the log-density of the date."""
    k, stack, rotation = len(sigma.slopes), tape.stack[t], tape.rotation[t]
    (series_at, sources_at), last = offsets(tape, t), 2 * k + 1
    log_density = _fill_stack(y, system, tape, t, sigma.slopes, row) - 0.5 * tape.seen_count[t] * LOG_TWO_PI
    for j in range(last):
        end, column = sources_at + j + 1, stack[j, series_at:]
        precision = 1.0 / row_dot(column, column, end - series_at)
        for later in range(j + 1, last + 1):
            row[later] = -precision * row_dot(column, stack[later, series_at:], end - series_at)
        for later in range(j + 1, last + 1):
            add_row(stack[later], row[later], stack[j], end)
        _scale(stack[j], math.sqrt(precision), end)
        log_density += 0.5 * math.log(precision)
    residual = stack[last, series_at:]
    log_density -= 0.5 * row_dot(residual, residual, sources_at + last - series_at)

    for i in range(k):
        tape.mean[t, i] = sigma.points[i, 0] - stack[last, i]
        for j in range(last):
            rotation[i, j] = stack[j, i]
    for i in range(k):
        length = tape.root[t, i, i] = math.sqrt(row_dot(rotation[i], rotation[i], last))
        if not length > 0.0:
            return -math.inf
        _scale(rotation[i], 1.0 / length, last)
        for later in range(i + 1, k):
            tape.root[t, later, i] = row_dot(rotation[i], rotation[later], last)
            add_row(rotation[later], -tape.root[t, later, i], rotation[i], last)
    return log_density


@inline
def _whitened_cov_bar(tape: Tape, t: int, root_bar: Floats, out: Floats, work: Floats) -> None:
    """out = 2 L' P̄ L U R⁻ᵀ, for the state's covariance P = L L' and the rotation U."""
    k, stack, root = len(root_bar), tape.stack[t], tape.root[t]
    sources_at, last = offsets(tape, t)[1], 2 * k + 1
    for j in range(last):
        for i in range(k):
            add_row(work[i], tape.rotation[t, i, j], stack[j, sources_at:], j + 1)
    for i in range(k):
        for j in range(i + 1):
            total = 0.0
            for inner in range(i, k):
                total += root[inner, i] * root_bar[inner, j]
            add_row(out[i], total, work[j], last)
            if j < i:
                add_row(out[j], total, work[i], last)


@subroutine
def update_rev(
    y: Floats,
    system: NonlinearStateSpace,
    tape: Tape,
    t: int,
    term_bar: float,
    mean_bar: Floats,
    root_bar: Floats,
    slopes_bar: Floats,
    fits_bar: Floats,
    grad: NonlinearStateSpace,
    work: Floats,
) -> None:
    """Sets `slopes_bar` and `fits_bar`. The gradient in the predicted mean is `mean_bar` itself."""
    k, stack, root = len(mean_bar), tape.stack[t], tape.root[t]
    (series_at, sources_at), last, count = offsets(tape, t), 2 * k + 1, tape.seen_count[t]
    clear(work[: 4 * k + 2 + count])
    clear(fits_bar[0])
    clear(fits_bar[1])
    cov_bar, mixing, rows_bar = work[:k], work[2 * k : 4 * k + 2], work[4 * k + 2 :]
    minus_mean = stack[last, sources_at:]
    _whitened_cov_bar(tape, t, root_bar, cov_bar, work[k : 2 * k])

    # The gradient in (A, v) is the solved stack's middle part times `mixing`.
    add_row(mixing[last], -term_bar, minus_mean, last)
    for j in range(last):
        pull = 0.0
        for i in range(k):
            pull += stack[j, i] * mean_bar[i]
            add_row(mixing[j], -tape.rotation[t, i, j], cov_bar[i], last)
        add_row(mixing[j], -term_bar, stack[j, sources_at:], j + 1)
        add_row(mixing[j], pull, minus_mean, last)
        add_row(mixing[last], pull, stack[j, sources_at:], j + 1)
        mixing[j, last] = pull
    mixing[last, last] = -term_bar
    for j in range(last + 1):
        for place in range(count):
            add_row(rows_bar[place], tape.weight[t, place] * stack[j, series_at + place], mixing[j], last + 1)
    for place in range(count):
        _fill_stack_rev(y, system, tape, t, place, term_bar, rows_bar[place], fits_bar, grad)

    for i in range(k - 1, -1, -1):
        _scale(cov_bar[i], 1.0 / root[i, i], last)
        for earlier in range(i):
            add_row(cov_bar[earlier], -root[i, earlier], cov_bar[i], last)
        for j in range(2 * k):
            slopes_bar[i, j] = cov_bar[i, j] - mean_bar[i] * minus_mean[j]
