"""States given all the data: their moments, and joint draws of their path.

The backward recursion is Durbin and Koopman's, which inverts no covariance and so takes exact
observations. Square-root states keep the noise variances that the filter gave them.
"""

import numpy as np

from bayesspread.kernels.filters.kalman.differencing import carry_of, differenced, differenced_variance
from bayesspread.kernels.filters.kalman.prediction import state_noise
from bayesspread.kernels.filters.kalman.sequential import stack_loadings, stack_prediction, sweep_date
from bayesspread.kernels.filters.kalman.simulation import add_gaussian
from bayesspread.kernels.filters.kalman.system import EMPTY, FAILED, StateSpace, Tape, new_sweep
from bayesspread.kernels.jit import Floats, inline, kernel
from bayesspread.kernels.matrices import (
    add_outer,
    add_vector,
    clear,
    copy,
    copy_vector,
    dot,
    multiply,
    transform,
)


@inline
def _stacked_transition(out: Floats, system: StateSpace, tape: Tape, t: int) -> None:
    """The map from the stacked state of date t − 1 to that of date t."""
    k = tape.mean.shape[1]
    clear(out)
    if t > 0:
        copy(out[:k, :k], system.transition[system.step[t]])
        for j in range(k):
            out[k + j, k + j if tape.path[t - 1] == EMPTY else j] = 1.0


@inline
def absorb(score: Floats, row: Floats, gain: Floats, variance: float, innovation: float) -> None:
    """Take the score of the later data back past one series."""
    add_vector(score, (innovation - dot(gain, score)) / variance, row)


@kernel
def require_success(tape: Tape) -> None:
    if tape.path[0] == FAILED:
        raise ValueError("the filter failed at these parameters, so there are no states")


@kernel
def smooth(y: Floats, system: StateSpace, tape: Tape) -> tuple[Floats, Floats]:
    """The mean (dates, k) and covariance (dates, k, k) of each date's state."""
    require_success(tape)
    (dates, series), k = y.shape, tape.mean.shape[1]
    means, covs = np.empty((dates, k)), np.empty((dates, k, k))
    sweep = new_sweep(series, k)
    score, vector = np.zeros(2 * k), np.zeros(2 * k)
    curvature, transition, product = (
        np.zeros((2 * k, 2 * k)),
        np.zeros((2 * k, 2 * k)),
        np.zeros((2 * k, 2 * k)),
    )
    for t in range(dates - 1, -1, -1):
        sweep_date(y, system, tape, t, sweep)
        for i in range(series - 1, -1, -1):
            if not np.isnan(y[t, i]):
                row, precision = sweep.rows[i], 1.0 / sweep.variances[i]
                absorb(score, row, sweep.gains[i], sweep.variances[i], sweep.innovations[i])
                transform(vector, curvature, sweep.gains[i])
                add_outer(curvature, precision + dot(sweep.gains[i], vector) * precision**2, row, row)
                add_outer(curvature, -precision, row, vector)
                add_outer(curvature, -precision, vector, row)
        stack_prediction(sweep.state, tape, t)
        predicted = sweep.state.cov
        multiply(product, predicted, curvature)
        for j in range(k):
            means[t, j] = sweep.state.mean[j] + dot(predicted[j], score)
            for other in range(k):
                covs[t, j, other] = predicted[j, other] - dot(product[j], predicted[other])
        _stacked_transition(transition, system, tape, t)
        transform(vector, transition.T, score)
        copy_vector(score, vector)
        multiply(product, curvature, transition)
        multiply(curvature, transition.T, product)
    return means, covs


@kernel
def draw_states(y: Floats, system: StateSpace, tape: Tape, seed: int) -> tuple[Floats, Floats]:
    """A joint draw of the path given all the data, and a draw of each state given the data up to its date.

    The filter's own error is simulated, and then corrected by smoothing the real innovations less the
    simulated ones.
    """
    require_success(tape)
    np.random.seed(seed)
    (dates, series), k = y.shape, tape.mean.shape[1]
    smoothed, filtered, differences = np.empty((dates, k)), np.empty((dates, k)), np.empty((dates, series))
    sweep = new_sweep(series, k)
    gains, variances = np.empty((dates, series, 2 * k)), np.empty((dates, series))
    error, score, vector = np.zeros(2 * k), np.zeros(2 * k), np.zeros(2 * k)
    transition, noise = np.zeros((2 * k, 2 * k)), np.zeros((k, k))
    for t in range(dates):
        _stacked_transition(transition, system, tape, t)
        transform(vector, transition, error)
        copy_vector(error, vector)
        state_noise(noise, system, tape, t)
        add_gaussian(error, noise)
        for j in range(k):
            smoothed[t, j] = tape.predicted_mean[t, j] + error[j]
        sweep_date(y, system, tape, t, sweep)
        copy(gains[t], sweep.gains)
        copy_vector(variances[t], sweep.variances)
        for i in range(series):
            if not np.isnan(y[t, i]):
                shock_sd = np.sqrt(differenced_variance(system, tape, t, i, carry_of(y, tape, t, i)))
                innovation = dot(sweep.rows[i], error) + shock_sd * np.random.standard_normal()
                add_vector(error, -innovation / sweep.variances[i], sweep.gains[i])
                differences[t, i] = sweep.innovations[i] - innovation
        for j in range(k):
            filtered[t, j] = tape.mean[t, j] + error[j]

    for t in range(dates - 1, -1, -1):
        for i in range(series - 1, -1, -1):
            if not np.isnan(y[t, i]):
                stack_loadings(sweep.rows[i], system, i, carry_of(y, tape, t, i))
                absorb(score, sweep.rows[i], gains[t, i], variances[t, i], differences[t, i])
        stack_prediction(sweep.state, tape, t)
        for j in range(k):
            smoothed[t, j] += dot(sweep.state.cov[j], score)
        _stacked_transition(transition, system, tape, t)
        transform(vector, transition.T, score)
        copy_vector(score, vector)
    return smoothed, filtered


@kernel
def prediction_errors(y: Floats, system: StateSpace, tape: Tape) -> Floats:
    """Each value less its expectation given the dates before, carried error included."""
    require_success(tape)
    errors = np.empty(y.shape)
    for t in range(y.shape[0]):
        for i in range(y.shape[1]):
            carry = carry_of(y, tape, t, i)
            errors[t, i] = differenced(y, system, tape, t, i, carry) - dot(
                system.loading[i], tape.predicted_mean[t]
            )
            if carry > 0.0:
                errors[t, i] += carry * dot(system.loading[i], tape.mean[tape.anchor[t]])
    return errors
