"""The states given one date's series, under the linearisation in one slot.

The last errors are known but for the last states, so the innovations depend on the states of both dates.
"""

import math

from bayesspread.kernels.elementwise import add_products, set_products, set_scaled
from bayesspread.kernels.filters.iterated.system import Curved, Prediction, Tape, Update
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.matrices import (
    add_product,
    add_vector,
    clear_vector,
    copy,
    copy_vector,
    dot,
    multiply,
)

# A spread's second derivative in the logarithm of a factor, over its first: (1 + exp(−speed × maturity)) / 2,
# and less where survival is low.
CURVATURE = 0.5
# The rows of a solution that one product brings up to date.
_TOGETHER = 4


@inline
def _factor(matrix: Floats) -> None:
    """Into L D L', with L' above the diagonal and the reciprocals of D on it."""
    for j in range(len(matrix)):
        reciprocal = 1.0 / matrix[j, j]
        matrix[j, j] = reciprocal
        for i in range(j + 1, len(matrix)):
            weight = matrix[j, i] * reciprocal
            for column in range(i, len(matrix)):
                matrix[i, column] -= weight * matrix[j, column]
            matrix[j, i] = weight


@subroutine
def solve(root: Floats, vector: Floats) -> None:
    """In place, by a matrix that `_factor` has factored."""
    size = len(vector)
    for j in range(size):
        total = vector[j]
        for i in range(j):
            total -= root[i, j] * vector[i]
        vector[j] = total
    for j in range(size - 1, -1, -1):
        total = vector[j] * root[j, j]
        for i in range(size - 1, j, -1):
            total -= root[j, i] * vector[i]
        vector[j] = total


@subroutine
def solve_rows(root: Floats, rows: Floats) -> None:
    """`solve` for each column."""
    size = len(rows)
    for top in range(0, size, _TOGETHER):
        add_product(rows[top : top + _TOGETHER], -1.0, root.T[top:, :top], rows)
        for j in range(top + 1, min(top + _TOGETHER, size)):
            for i in range(top, j):
                add_vector(rows[j], -root[i, j], rows[i])
    for j in range(size):
        set_scaled(rows[j], root[j, j], rows[j])
    for end in range(size, 0, -_TOGETHER):
        top = max(end - _TOGETHER, 0)
        add_product(rows[top:end], -1.0, root[top:, end:], rows[end:])
        for j in range(end - 2, top - 1, -1):
            for i in range(j + 1, end):
                add_vector(rows[j], -root[j, i], rows[i])


@inline
def linearise(t: int, slot: int, tape: Tape, prediction: Prediction, out: Update) -> None:
    last_slope = tape.slope[tape.first_slot[t] - 1]
    copy_vector(out.innovation, prediction.target)
    add_products(out.innovation, -1.0, prediction.seen, tape.value[slot])
    for j, decay in enumerate(prediction.decay):
        set_products(out.slope[j], prediction.seen, tape.slope[slot, j])
        set_scaled(out.on_past[j], decay, out.slope[j])
        add_products(out.on_past[j], -1.0, prediction.carry, last_slope[j])
        add_vector(out.innovation, tape.point[slot, j] - prediction.mean[j], out.slope[j])


@inline
def update(t: int, slot: int, tape: Tape, prediction: Prediction, out: Update) -> None:
    linearise(t, slot, tape, prediction, out)
    multiply(out.past_cross, tape.cov[t], out.on_past)
    for j, noise in enumerate(prediction.noise):
        set_scaled(out.cross[j], noise, out.slope[j])
    multiply(out.root, out.past_cross.T, out.on_past)
    add_product(out.root, 1.0, out.cross.T, out.slope)
    for i, variance in enumerate(prediction.variance):
        out.root[i, i] += variance
    _factor(out.root)
    copy_vector(out.solved, out.innovation)
    solve(out.root, out.solved)
    for j, mean in enumerate(prediction.mean):
        add_vector(out.cross[j], prediction.decay[j], out.past_cross[j])
        out.mean[j] = mean + dot(out.cross[j], out.solved)
    copy(tape.root[slot + t], out.root)
    copy_vector(tape.solved[slot + t], out.solved)
    copy_vector(tape.mode[slot + t], out.mean)


@inline
def solve_each(root: Floats, out: Floats, rows: Floats, turned: Floats) -> None:
    """`solve` for each of the rows, with `turned` for scratch."""
    copy(turned, rows.T)
    solve_rows(root, turned)
    copy(out, turned.T)


@inline
def skew_terms(curved: Curved, cov: Floats, found: Update) -> None:
    clear_vector(found.convexity)
    clear_vector(found.leverage)
    for j in range(curved.states):
        found.leverage[j] = dot(found.slope[j], found.gain[j])
        add_vector(found.convexity, 0.5 * cov[j, j], found.slope[j])


@inline
def trust(variance: float, doubtful: float) -> float:
    """Laplace's term holds for a small variance. In full it would drive a faint factor to nothing."""
    return doubtful / (doubtful + variance)


@inline
def skew(j: int, cov: Floats, found: Update, doubtful: float) -> float:
    return trust(cov[j, j], doubtful) * (dot(cov[j], found.leverage) + dot(found.gain[j], found.convexity))


@inline
def conclude(t: int, y: Floats, curved: Curved, tape: Tape, prediction: Prediction, found: Update) -> None:
    """Record what the date's last update leaves for the next date.

    The mean is the mode plus Laplace's term for the skew, which the `curved` states bring. Without it a
    small bias adds up where no series tells two states apart, as for a common and an own factor, and their
    bands then miss the truth nine times in ten.
    """
    slot, cov = tape.first_slot[t + 1] - 1, tape.cov[t + 1]
    solve_each(found.root, found.gain, found.cross, found.turned)
    multiply(cov, found.cross, found.turned)
    for j, decay in enumerate(prediction.decay):
        for other in range(j + 1):
            prior = decay * prediction.decay[other] * tape.cov[t, j, other]
            cov[j, other] = cov[other, j] = prior - cov[j, other]
        cov[j, j] += prediction.noise[j]
    skew_terms(curved, cov, found)
    for j, mode in enumerate(found.mean):
        tape.mean[t + 1, j] = mode - CURVATURE * skew(j, cov, found, curved.doubtful_variance)
    log_determinant = 0.0
    for i, seen in enumerate(prediction.seen):
        log_determinant -= math.log(found.root[i, i])
        tape.error[t + 1, i] = y[t, i] - tape.value[slot, i] if seen else 0.0
        tape.last_value[t + 1, i] = y[t, i] if seen else tape.last_value[t, i]
    for j, mean in enumerate(tape.mean[t + 1]):
        add_vector(tape.error[t + 1], tape.point[slot, j] - mean, found.slope[j])
    tape.squares[t], tape.log_determinant[t] = dot(found.innovation, found.solved), log_determinant
