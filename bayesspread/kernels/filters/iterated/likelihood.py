"""The filter over all dates, and its reverse pass, which goes back through every linearisation."""

import math
from typing import Any

import numpy as np

from bayesspread.kernels.filters.iterated.measurement import Measurement, measure, measure_rev
from bayesspread.kernels.filters.iterated.prediction import predict, predict_rev, scale_of, scale_of_rev
from bayesspread.kernels.filters.iterated.system import (
    CONSTANTS,
    FIELDS,
    MEASUREMENT_END,
    MEASUREMENT_START,
    Prediction,
    System,
    Tape,
    Update,
    Work,
    curved_states,
    new_prediction,
    new_tape,
    new_update,
    new_work,
    share_of_step,
)
from bayesspread.kernels.filters.iterated.update import conclude, linearise, update
from bayesspread.kernels.filters.iterated.update_rev import begin_rev, conclude_rev, linearise_rev, mode_rev
from bayesspread.kernels.filters.tails import log_density
from bayesspread.kernels.jit import Floats, inline, kernel, subroutine
from bayesspread.kernels.matrices import add_vector, clear_vector, copy_vector
from bayesspread.kernels.pair import KernelPair


@inline
def _damped(step: float) -> float:
    """Close to log(1 + step), which makes a linear step exact for an exponential, and finite everywhere."""
    return math.asinh(step) - 0.5 * step**2 / (1.0 + step**2)


@inline
def _damped_slope(step: float) -> float:
    return 1.0 / math.sqrt(1.0 + step**2) - step / (1.0 + step**2) ** 2


@inline
def filter_date(t: int, y: Floats, system: System, tape: Tape, work: Work) -> None:
    """At the scale that the tape holds for it."""
    prediction, found, last = work.prediction, work.update, tape.first_slot[t + 1] - 1
    curved, share = curved_states(system), share_of_step(t, system, tape)
    if t == 0:
        copy_vector(tape.point[0], system.initial_mean)
        measure(work.measurement, t, tape.point[0], work.readings, tape.value[0], tape.slope[0])
    predict(t, y, system, tape, prediction)
    for slot in range(tape.first_slot[t] - 1, last + 1):
        update(t, slot, tape, prediction, found)
        if slot < last:
            for j, mean in enumerate(found.mean):
                step = mean - tape.point[slot, j]
                tape.point[slot + 1, j] = tape.point[slot, j] + share * (
                    _damped(step) if j < curved.states else step
                )
            measure(
                work.measurement,
                t,
                tape.point[slot + 1],
                work.readings,
                tape.value[slot + 1],
                tape.slope[slot + 1],
            )
    conclude(t, y, curved, tape, prediction, found)


@kernel
def filter_pass(y: Floats, system: System) -> Tape:
    work = new_work(y, system)
    tape = new_tape(y, system)
    for t in range(len(y)):
        tape.scale[t] = scale_of(t, system, tape)
        filter_date(t, y, system, tape, work)
    return tape


@kernel
def log_likelihood(y: Floats, *fields: Any) -> tuple:
    """Each date's log-density, and then the fields of the Tape. A failure makes all of them −inf."""
    system = System(*fields)
    tape = filter_pass(y, system)
    density = log_density(tape.squares.reshape(len(y), 1), tape.seen, system.tail)[0]
    terms, total = np.empty(len(y)), 0.0
    for t in range(len(y)):
        terms[t] = density[t, 0] - 0.5 * tape.log_determinant[t]
        total += terms[t]
    if not math.isfinite(total):
        terms.fill(-np.inf)
        tape.scale[0] = np.nan
    return (terms,) + tape[:]  # noqa: RUF005 (numba cannot unpack into a tuple)


@subroutine
def _filter_rev(
    y: Floats,
    system: System,
    tape: Tape,
    work: Work,
    tape_bar: Tape,
    prediction_bar: Prediction,
    bar: Update,
    grad: System,
) -> None:
    prediction, found, curved = work.prediction, work.update, curved_states(system)
    measurement_bar = Measurement(*grad[MEASUREMENT_START:MEASUREMENT_END])
    for t in range(len(y) - 1, -1, -1):
        predict(t, y, system, tape, prediction)
        for each in prediction_bar:
            clear_vector(each)
        last, share = tape.first_slot[t + 1] - 1, share_of_step(t, system, tape)
        for slot in range(last, tape.first_slot[t] - 2, -1):
            linearise(t, slot, tape, prediction, found)
            begin_rev(bar)
            if slot == last:
                conclude_rev(t, curved, tape, prediction, found, tape_bar, prediction_bar, bar)
            else:
                for j, next_bar in enumerate(tape_bar.point[slot + 1]):
                    slope = (
                        _damped_slope(tape.mode[slot + t, j] - tape.point[slot, j])
                        if j < curved.states
                        else 1.0
                    )
                    bar.mean[j] = share * slope * next_bar
                    tape_bar.point[slot, j] += next_bar - bar.mean[j]
            mode_rev(t, slot, tape, prediction, found, tape_bar, prediction_bar, bar)
            linearise_rev(t, slot, tape, prediction, found, tape_bar, prediction_bar, bar)
            if slot >= tape.first_slot[t] or t == 0:
                measure_rev(
                    work.measurement, t, tape.point[slot], work.readings, tape_bar.value[slot],
                    tape_bar.slope[slot], tape_bar.point[slot], measurement_bar,
                )  # fmt: skip
        scale_bar = tape_bar.scale[t] + predict_rev(
            t, system, tape, prediction, prediction_bar, tape_bar, grad
        )
        if t > 0:
            tape_bar.scale[t - 1], squares_bar = scale_of_rev(t, system, tape, scale_bar, grad)
            tape_bar.squares[t - 1] += squares_bar
    add_vector(grad.initial_mean, 1.0, tape_bar.point[0])


@kernel
def log_likelihood_rev(y: Floats, *fields: Any) -> tuple:
    """The gradient of the weighted sum of the dates' log-densities. It is zero where the filter failed."""
    system, tape, weights = System(*fields[:FIELDS]), Tape(*fields[FIELDS:-1]), fields[-1]
    (kinds, k), n, scalars = system.drift.shape, y.shape[1], np.zeros((5, 1))
    variables = (
        np.zeros(system.table.shape), np.zeros(len(system.shift)), np.zeros(len(system.constant)),
        np.zeros(len(system.weight)), np.zeros(system.loading.shape), np.zeros(system.offset.shape),
        np.zeros((kinds, k)), np.zeros((kinds, k, k)), np.zeros((kinds, k, k)), np.zeros((kinds, k)),
        np.zeros(k), np.zeros((k, k)), np.zeros(n),
    )  # fmt: skip
    grad = System(
        *(system[:CONSTANTS] + variables + (scalars[0], scalars[1], scalars[2], scalars[3], scalars[4]))
    )
    if not math.isnan(tape.scale[0]):
        tape_bar = new_tape(y, system)
        _, weight, by_tail = log_density(tape.squares.reshape(len(y), 1), tape.seen, system.tail)
        for t in range(len(y)):
            tape_bar.squares[t], tape_bar.log_determinant[t] = (
                -0.5 * weights[t] * weight[t, 0],
                -0.5 * weights[t],
            )
            grad.tail[0] += weights[t] * by_tail[t, 0]
        _filter_rev(
            y, system, tape, new_work(y, system), tape_bar, new_prediction(k, n), new_update(k, n), grad
        )
    return variables + (scalars[0, 0], scalars[1, 0], scalars[2, 0], scalars[3, 0], scalars[4, 0])  # noqa: RUF005


LOG_LIKELIHOOD = KernelPair(log_likelihood, log_likelihood_rev, constants=1 + CONSTANTS, results=1)
