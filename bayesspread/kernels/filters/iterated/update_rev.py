"""The reverse pass of one update.

All of a date's updates give a mode, whose gradient in the innovations' covariance has rank two and needs no
product of matrices. Only the last gives a covariance and a density as well.
"""

from bayesspread.kernels.elementwise import add_products, set_products, set_scaled
from bayesspread.kernels.filters.iterated.system import Curved, Prediction, Tape, Update
from bayesspread.kernels.filters.iterated.update import (
    CURVATURE,
    skew,
    skew_terms,
    solve,
    solve_each,
    solve_rows,
    trust,
)
from bayesspread.kernels.jit import Floats, inline
from bayesspread.kernels.matrices import (
    add,
    add_outer,
    add_product,
    add_vector,
    clear,
    clear_vector,
    copy,
    dot,
    multiply,
    symmetrise,
    transform,
)


@inline
def begin_rev(bar: Update) -> None:
    clear(bar.slope)
    clear(bar.on_past)
    clear_vector(bar.innovation)


@inline
def _skew_rev(curved: Curved, root: Floats, cov: Floats, found: Update, cov_bar: Floats, bar: Update) -> None:
    """From `bar.mean`, the gradient in the step from the mode to the mean."""
    doubtful = curved.doubtful_variance
    skew_terms(curved, cov, found)
    clear_vector(bar.leverage)
    clear_vector(bar.convexity)
    for j, mean_bar in enumerate(bar.mean):
        sum_bar = -CURVATURE * mean_bar * trust(cov[j, j], doubtful)
        add_vector(bar.leverage, sum_bar, cov[j])
        add_vector(bar.convexity, sum_bar, found.gain[j])
        add_vector(cov_bar[j], sum_bar, found.leverage)
        cov_bar[j, j] -= sum_bar * skew(j, cov, found, doubtful) / doubtful
    for j, mean_bar in enumerate(bar.mean):
        gain_bar = bar.gain[j]
        clear_vector(gain_bar)
        if j < curved.states:
            cov_bar[j, j] += 0.5 * dot(bar.convexity, found.slope[j])
            add_vector(bar.slope[j], bar.leverage[j], found.gain[j])
            add_vector(bar.slope[j], 0.5 * cov[j, j], bar.convexity)
            add_vector(gain_bar, bar.leverage[j], found.slope[j])
        add_vector(gain_bar, -CURVATURE * mean_bar * trust(cov[j, j], doubtful), found.convexity)
    solve_each(root, bar.cross, bar.gain, bar.turned)


@inline
def conclude_rev(
    t: int,
    curved: Curved,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    """`found` must be linearised. `bar.mean` gets the gradient in the mode."""
    slot, cov_bar, error_bar = tape.first_slot[t + 1] - 1, tape_bar.cov[t + 1], tape_bar.error[t + 1]
    root, solved = tape.root[slot + t], tape.solved[slot + t]
    multiply(found.past_cross, tape.cov[t], found.on_past)
    for j, decay in enumerate(prediction.decay):
        set_scaled(found.cross[j], decay, found.past_cross[j])
        add_vector(found.cross[j], prediction.noise[j], found.slope[j])
    solve_each(root, found.gain, found.cross, found.turned)
    add_products(tape_bar.value[slot], -1.0, prediction.seen, error_bar)
    for j, mean in enumerate(tape.mean[t + 1]):
        distance_bar = dot(error_bar, found.slope[j])
        add_vector(bar.slope[j], tape.point[slot, j] - mean, error_bar)
        tape_bar.point[slot, j] += distance_bar
        bar.mean[j] = tape_bar.mean[t + 1, j] - distance_bar
    _skew_rev(curved, root, tape.cov[t + 1], found, cov_bar, bar)
    symmetrise(cov_bar)
    multiply(bar.gain, cov_bar, found.gain)
    add(bar.cross, -1.0, bar.gain)
    clear(bar.root)
    for i in range(len(root)):
        bar.root[i, i] = tape_bar.log_determinant[t]
    solve_rows(root, bar.root)
    add_product(bar.root, -1.0, found.turned, bar.cross)
    add_outer(bar.root, -tape_bar.squares[t], solved, solved)
    symmetrise(bar.root)
    add(bar.cross, -1.0, bar.gain)
    add_vector(bar.innovation, 2.0 * tape_bar.squares[t], solved)
    for j, decay in enumerate(prediction.decay):
        add_products(tape_bar.cov[t, j], decay, prediction.decay, cov_bar[j])
        add_products(prediction_bar.decay, 2.0 * decay, tape.cov[t, j], cov_bar[j])
        prediction_bar.noise[j] += cov_bar[j, j]
    _covariances_rev(t, tape, prediction, found, tape_bar, prediction_bar, bar)


@inline
def _covariances_rev(
    t: int,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    """From `bar.cross`, and from `bar.root`, the gradient in the covariance that was factored."""
    multiply(bar.past_cross, found.on_past, bar.root)
    multiply(bar.gain, found.slope, bar.root)
    for j, decay in enumerate(prediction.decay):
        prediction_bar.decay[j] += dot(bar.cross[j], found.past_cross[j])
        add_vector(bar.slope[j], prediction.noise[j], bar.gain[j])
        add_vector(bar.gain[j], 1.0, bar.cross[j])
        add_vector(bar.slope[j], prediction.noise[j], bar.gain[j])
        prediction_bar.noise[j] += dot(bar.gain[j], found.slope[j])
        set_scaled(bar.gain[j], 2.0, bar.past_cross[j])
        add_vector(bar.gain[j], decay, bar.cross[j])
        add_vector(bar.past_cross[j], decay, bar.cross[j])
    add_product(bar.on_past, 1.0, tape.cov[t], bar.gain)
    copy(bar.turned, found.on_past.T)
    add_product(tape_bar.cov[t], 1.0, bar.past_cross, bar.turned)
    for i in range(len(bar.root)):
        prediction_bar.variance[i] += bar.root[i, i]


@inline
def mode_rev(
    t: int,
    slot: int,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    """From `bar.mean`. The mode is the prediction, plus the moves of the last states and of the shocks."""
    solved, solved_bar = tape.solved[slot + t], bar.solved
    pull, past_move, move_bar, pull_bar = bar.by_state[0], bar.by_state[1], bar.by_state[2], bar.by_state[3]
    set_products(move_bar, prediction.decay, bar.mean)
    transform(pull_bar, tape.cov[t].T, move_bar)
    transform(solved_bar, found.on_past.T, pull_bar)
    for j, noise in enumerate(prediction.noise):
        add_vector(solved_bar, noise * bar.mean[j], found.slope[j])
    solve(tape.root[slot + t], solved_bar)
    for j in range(len(pull)):
        pull[j] = dot(found.on_past[j], solved)
        move_bar[j] -= dot(found.on_past[j], solved_bar)
    transform(past_move, tape.cov[t].T, pull)
    transform(pull_bar, tape.cov[t].T, move_bar)
    for j, noise in enumerate(prediction.noise):
        shock_pull, shock_bar = dot(found.slope[j], solved), bar.mean[j] - dot(found.slope[j], solved_bar)
        add_vector(bar.on_past[j], pull_bar[j], solved)
        add_vector(bar.on_past[j], -past_move[j], solved_bar)
        add_vector(bar.slope[j], noise * shock_bar, solved)
        add_vector(bar.slope[j], -noise * shock_pull, solved_bar)
        prediction_bar.noise[j] += shock_bar * shock_pull
    add_outer(tape_bar.cov[t], 1.0, move_bar, pull)
    add_products(prediction_bar.decay, 1.0, bar.mean, past_move)
    add_vector(prediction_bar.mean, 1.0, bar.mean)
    add_products(prediction_bar.variance, -1.0, solved_bar, solved)
    add_vector(bar.innovation, 1.0, solved_bar)


@inline
def linearise_rev(
    t: int,
    slot: int,
    tape: Tape,
    prediction: Prediction,
    found: Update,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
) -> None:
    last = tape.first_slot[t] - 1
    for j, decay in enumerate(prediction.decay):
        distance_bar = dot(bar.innovation, found.slope[j])
        tape_bar.point[slot, j] += distance_bar
        prediction_bar.mean[j] -= distance_bar
        prediction_bar.decay[j] += dot(bar.on_past[j], found.slope[j])
        add_vector(bar.slope[j], decay, bar.on_past[j])
        add_vector(bar.slope[j], tape.point[slot, j] - prediction.mean[j], bar.innovation)
        add_products(tape_bar.slope[slot, j], 1.0, prediction.seen, bar.slope[j])
        add_products(tape_bar.slope[last, j], -1.0, prediction.carry, bar.on_past[j])
        add_products(prediction_bar.carry, -1.0, bar.on_past[j], tape.slope[last, j])
    add_vector(prediction_bar.target, 1.0, bar.innovation)
    add_products(tape_bar.value[slot], -1.0, prediction.seen, bar.innovation)
