"""The states given one date's series, under the linearisation in one slot.

The last errors are known but for the last states, so the innovations depend on the states of both dates.
"""

import math

from bayesspread.kernels.filters.iterated.system import Prediction, Tape, Update
from bayesspread.kernels.jit import Floats, inline, subroutine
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
    multiply,
    symmetrise,
)

_DOUBTFUL_VARIANCE = 0.25
# A spread's second derivative in the logarithm of a factor, over its first: (1 + exp(−speed × maturity)) / 2,
# and less where survival is low.
_CURVATURE = 0.5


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


@inline
def update(t: int, slot: int, tape: Tape, prediction: Prediction, out: Update) -> None:
    last_slope = tape.slope[tape.first_slot[t] - 1]
    clear(out.root)
    for i, seen in enumerate(prediction.seen):
        out.root[i, i] = prediction.variance[i]
        out.innovation[i] = prediction.target[i] - seen * tape.value[slot, i]
    for j, decay in enumerate(prediction.decay):
        for i, seen in enumerate(prediction.seen):
            out.slope[j, i] = seen * tape.slope[slot, j, i]
            out.on_past[j, i] = decay * out.slope[j, i] - prediction.carry[i] * last_slope[j, i]
        add_vector(out.innovation, tape.point[slot, j] - prediction.mean[j], out.slope[j])
    multiply(out.past_cross, tape.cov[t], out.on_past)
    for j, noise in enumerate(prediction.noise):
        add_outer(out.root, 1.0, out.past_cross[j], out.on_past[j])
        add_outer(out.root, noise, out.slope[j], out.slope[j])
        for i in range(len(out.innovation)):
            out.cross[j, i] = prediction.decay[j] * out.past_cross[j, i] + noise * out.slope[j, i]
    _factor(out.root)
    copy_vector(out.solved, out.innovation)
    solve(out.root, out.solved)
    for j, mean in enumerate(prediction.mean):
        out.mean[j] = mean + dot(out.cross[j], out.solved)


@inline
def find_gain(found: Update) -> None:
    copy(found.gain, found.cross)
    for j in range(len(found.mean)):
        solve(found.root, found.gain[j])


@inline
def _skew_terms(curved: int, cov: Floats, found: Update) -> None:
    clear_vector(found.convexity)
    clear_vector(found.leverage)
    for j in range(curved):
        found.leverage[j] = dot(found.slope[j], found.gain[j])
        add_vector(found.convexity, 0.5 * cov[j, j], found.slope[j])


@inline
def _trust(variance: float) -> float:
    """Laplace's term holds for a small variance. In full it would drive a faint factor to nothing."""
    return _DOUBTFUL_VARIANCE / (_DOUBTFUL_VARIANCE + variance)


@inline
def _skew(j: int, cov: Floats, found: Update) -> float:
    return _trust(cov[j, j]) * (dot(cov[j], found.leverage) + dot(found.gain[j], found.convexity))


@inline
def _skew_rev(curved: int, cov: Floats, found: Update, cov_bar: Floats, bar: Update) -> None:
    """From `bar.mean`, the gradient in the step from the mode to the mean."""
    _skew_terms(curved, cov, found)
    clear_vector(bar.leverage)
    clear_vector(bar.convexity)
    for j, mean_bar in enumerate(bar.mean):
        sum_bar = -_CURVATURE * mean_bar * _trust(cov[j, j])
        add_vector(bar.leverage, sum_bar, cov[j])
        add_vector(bar.convexity, sum_bar, found.gain[j])
        add_vector(cov_bar[j], sum_bar, found.leverage)
        cov_bar[j, j] -= sum_bar * _skew(j, cov, found) / _DOUBTFUL_VARIANCE
    for j, mean_bar in enumerate(bar.mean):
        gain_bar = bar.gain[j]
        clear_vector(gain_bar)
        if j < curved:
            cov_bar[j, j] += 0.5 * dot(bar.convexity, found.slope[j])
            add_vector(bar.slope[j], bar.leverage[j], found.gain[j])
            add_vector(bar.slope[j], 0.5 * cov[j, j], bar.convexity)
            add_vector(gain_bar, bar.leverage[j], found.slope[j])
        add_vector(gain_bar, -_CURVATURE * mean_bar * _trust(cov[j, j]), found.convexity)
        solve(found.root, gain_bar)
        add_vector(bar.cross[j], 1.0, gain_bar)
        add_outer(bar.root, -0.5, found.gain[j], gain_bar)
        add_outer(bar.root, -0.5, gain_bar, found.gain[j])


@inline
def conclude(t: int, y: Floats, curved: int, tape: Tape, prediction: Prediction, found: Update) -> None:
    """Record what the date's last update leaves for the next date.

    The mean is the mode plus Laplace's term for the skew, which the first `curved` states bring. Without it a
    small bias adds up where no series tells two states apart, as for a common and an own factor, and their
    bands then miss the truth nine times in ten.
    """
    slot, cov = tape.first_slot[t + 1] - 1, tape.cov[t + 1]
    find_gain(found)
    for j, decay in enumerate(prediction.decay):
        for other in range(j + 1):
            prior = decay * prediction.decay[other] * tape.cov[t, j, other]
            cov[j, other] = cov[other, j] = prior - dot(found.cross[j], found.gain[other])
        cov[j, j] += prediction.noise[j]
    _skew_terms(curved, cov, found)
    for j, mode in enumerate(found.mean):
        tape.mean[t + 1, j] = mode - _CURVATURE * _skew(j, cov, found)
    log_determinant = 0.0
    for i, seen in enumerate(prediction.seen):
        log_determinant -= math.log(found.root[i, i])
        tape.error[t + 1, i] = y[t, i] - tape.value[slot, i] if seen else 0.0
        tape.last_value[t + 1, i] = y[t, i] if seen else tape.last_value[t, i]
    for j, mean in enumerate(tape.mean[t + 1]):
        add_vector(tape.error[t + 1], tape.point[slot, j] - mean, found.slope[j])
    tape.squares[t], tape.log_determinant[t] = dot(found.innovation, found.solved), log_determinant


@inline
def begin_rev(bar: Update) -> None:
    clear(bar.slope)
    clear(bar.cross)
    clear(bar.root)
    clear_vector(bar.innovation)


@inline
def conclude_rev(
    t: int,
    curved: int,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    """`bar.root` gets the gradient in the covariance that was factored."""
    slot, cov_bar, error_bar = tape.first_slot[t + 1] - 1, tape_bar.cov[t + 1], tape_bar.error[t + 1]
    find_gain(found)
    for i, seen in enumerate(prediction.seen):
        bar.root[i, i] = tape_bar.log_determinant[t]
        solve(found.root, bar.root[i])
        tape_bar.value[slot, i] -= seen * error_bar[i]
    for j, mean in enumerate(tape.mean[t + 1]):
        distance_bar = dot(error_bar, found.slope[j])
        add_vector(bar.slope[j], tape.point[slot, j] - mean, error_bar)
        tape_bar.point[slot, j] += distance_bar
        bar.mean[j] = tape_bar.mean[t + 1, j] - distance_bar
    _skew_rev(curved, tape.cov[t + 1], found, cov_bar, bar)
    symmetrise(cov_bar)
    add_outer(bar.root, -tape_bar.squares[t], found.solved, found.solved)
    add_vector(bar.innovation, 2.0 * tape_bar.squares[t], found.solved)
    multiply(bar.gain, cov_bar, found.gain)
    add(bar.cross, -2.0, bar.gain)
    for j, decay in enumerate(prediction.decay):
        add_outer(bar.root, 1.0, found.gain[j], bar.gain[j])
        prediction_bar.noise[j] += cov_bar[j, j]
        for other, other_decay in enumerate(prediction.decay):
            tape_bar.cov[t, j, other] += decay * other_decay * cov_bar[j, other]
            prediction_bar.decay[j] += 2.0 * other_decay * tape.cov[t, j, other] * cov_bar[j, other]


@inline
def update_rev(
    t: int,
    slot: int,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    """From `bar.mean`, and whatever `conclude_rev` has left in `bar`. `bar.root` stays symmetric."""
    last = tape.first_slot[t] - 1
    clear_vector(bar.solved)
    for j, mean_bar in enumerate(bar.mean):
        add_vector(bar.solved, mean_bar, found.cross[j])
        add_vector(bar.cross[j], mean_bar, found.solved)
    solve(found.root, bar.solved)
    add_vector(bar.innovation, 1.0, bar.solved)
    add_outer(bar.root, -0.5, bar.solved, found.solved)
    add_outer(bar.root, -0.5, found.solved, bar.solved)

    multiply(bar.past_cross, found.on_past, bar.root)
    multiply(bar.on_past, found.past_cross, bar.root)
    multiply(bar.gain, found.slope, bar.root)
    for j, decay in enumerate(prediction.decay):
        add_vector(bar.past_cross[j], decay, bar.cross[j])
        prediction_bar.noise[j] += dot(bar.gain[j], found.slope[j]) + dot(bar.cross[j], found.slope[j])
        for other in range(len(bar.mean)):
            tape_bar.cov[t, j, other] += dot(bar.past_cross[j], found.on_past[other])
    add_product(bar.on_past, 1.0, tape.cov[t], bar.past_cross)
    for j, decay in enumerate(prediction.decay):
        prediction_bar.decay[j] += dot(bar.cross[j], found.past_cross[j]) + dot(
            bar.on_past[j], found.slope[j]
        )
        distance, distance_bar = tape.point[slot, j] - prediction.mean[j], dot(bar.innovation, found.slope[j])
        tape_bar.point[slot, j] += distance_bar
        prediction_bar.mean[j] += bar.mean[j] - distance_bar
        for i, seen in enumerate(prediction.seen):
            by_noise = prediction.noise[j] * (2.0 * bar.gain[j, i] + bar.cross[j, i])
            slope_bar = bar.slope[j, i] + by_noise + decay * bar.on_past[j, i] + distance * bar.innovation[i]
            tape_bar.slope[slot, j, i] += seen * slope_bar
            tape_bar.slope[last, j, i] -= prediction.carry[i] * bar.on_past[j, i]
            prediction_bar.carry[i] -= bar.on_past[j, i] * tape.slope[last, j, i]
    for i, seen in enumerate(prediction.seen):
        prediction_bar.variance[i] += bar.root[i, i]
        prediction_bar.target[i] += bar.innovation[i]
        tape_bar.value[slot, i] -= seen * bar.innovation[i]
