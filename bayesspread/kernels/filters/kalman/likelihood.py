"""The filter as kernels, for any number of states and for the usual ones.

With so few states a loop costs more than its arithmetic. Code that knows their number is up to twice as fast,
but must be compiled for it.
"""

from typing import Any

import numpy as np

from bayesspread.kernels.filters.kalman.collapsed import RunningSums, new_collapse
from bayesspread.kernels.filters.kalman.gamma.update import new_orders
from bayesspread.kernels.filters.kalman.passes import filter_dates, filter_dates_rev
from bayesspread.kernels.filters.kalman.prediction import Adjoint, predict_mean
from bayesspread.kernels.filters.kalman.steady import new_stretch
from bayesspread.kernels.filters.kalman.system import (
    FAILED,
    STEADY,
    Moments,
    StateSpace,
    Tape,
    check_shapes,
    new_sweep,
    new_tape,
)
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def _forward(states: int, y: Floats, fields: tuple) -> tuple:
    system = StateSpace(*fields)
    check_shapes(y, system, states)
    n, k = system.loading.shape
    tape, terms = new_tape(y, system), np.empty(len(y))
    valid = system.error_half_life >= 0.0 and system.error_widening >= 0.0
    for variance in system.error_variance:
        valid &= variance >= 0.0
    sweep, stretch, work = new_sweep(n, k), new_stretch(n, k), new_collapse(system.loading)
    if not (valid and filter_dates(states, y, system, tape, terms, sweep, stretch, work)):
        terms.fill(-np.inf)
        tape.path.fill(FAILED)
    return (terms,) + tape[:]  # noqa: RUF005 (numba cannot unpack into a tuple)


@kernel
def _reverse(states: int, y: Floats, fields: tuple) -> tuple:
    system, tape, weights = StateSpace(*fields[:14]), Tape(*fields[14:-1]), fields[-1]
    (kinds, k), n = system.drift.shape, y.shape[1]
    grad = StateSpace(
        system.step, system.step_years, system.floor,
        np.zeros((kinds, k)), np.zeros((kinds, k, k)), np.zeros((kinds, k, k)), np.zeros((kinds, k)),
        np.zeros(k), np.zeros((k, k)), np.zeros(n), np.zeros((n, k)), np.zeros(n), np.zeros(1), np.zeros(1),
    )  # fmt: skip
    if tape.path[0] != FAILED:
        vectors, matrices = np.zeros((2, k)), np.zeros((6, k, k))
        bar = Adjoint(vectors[0], matrices[0], vectors[1], matrices[1], matrices[2])
        sums = RunningSums(matrices[3], matrices[4], matrices[5], np.zeros(n), np.zeros((k, n)))
        stacked_bar, stacked = Moments(np.zeros(2 * k), np.zeros((2 * k, 2 * k))), np.zeros((2, 2 * k))
        sweep, stretch, work = new_sweep(n, k), new_stretch(n, k), new_collapse(system.loading)
        order_bars = new_orders(np.int64(1), k)  # type: ignore[arg-type]
        filter_dates_rev(
            states, y, system, tape, weights, grad, bar, sums, sweep, stretch, stacked_bar, stacked, work,
            (order_bars[0][0], order_bars[1][0]),
        )  # fmt: skip
    return grad[3:-2] + (grad.error_half_life[0], grad.error_widening[0])  # noqa: RUF005


@kernel
def log_likelihood(y: Floats, *fields: Any) -> tuple:
    """Each date's log-density given the dates before, and then the fields of the Tape.

    `y` has NaN for missing. A failure makes all terms −inf.
    """
    return _forward(0, y, fields)


@kernel
def log_likelihood_rev(y: Floats, *fields: Any) -> tuple:
    """The gradient of the weighted sum of the dates' log-densities. It is zero where the filter failed."""
    return _reverse(0, y, fields)


@kernel
def of_two_states(y: Floats, *fields: Any) -> tuple:
    return _forward(2, y, fields)


@kernel
def of_two_states_rev(y: Floats, *fields: Any) -> tuple:
    return _reverse(2, y, fields)


@kernel
def of_four_states(y: Floats, *fields: Any) -> tuple:
    return _forward(4, y, fields)


@kernel
def of_four_states_rev(y: Floats, *fields: Any) -> tuple:
    return _reverse(4, y, fields)


LOG_LIKELIHOOD = KernelPair(log_likelihood, log_likelihood_rev, constants=4, results=1)
_BY_STATES = {
    2: LOG_LIKELIHOOD._replace(forward=of_two_states, reverse=of_two_states_rev),
    4: LOG_LIKELIHOOD._replace(forward=of_four_states, reverse=of_four_states_rev),
}


def likelihood_for(states: int) -> KernelPair:
    """The quickest form of LOG_LIKELIHOOD for so many states."""
    return _BY_STATES.get(states, LOG_LIKELIHOOD)


@kernel
def _predict_steady_dates(system: StateSpace, tape: Tape) -> None:
    for t, path in enumerate(tape.path):
        if path == STEADY:
            predict_mean(system, tape, t)


def filter_pass(
    y: Floats, system: StateSpace, likelihood: KernelPair = LOG_LIKELIHOOD
) -> tuple[Floats, Tape]:
    """`log_likelihood`, with a tape that has all that the smoother needs."""
    terms, *fields = likelihood.forward(y, *system)
    tape = Tape(*fields)
    _predict_steady_dates(system, tape)
    return terms, tape
