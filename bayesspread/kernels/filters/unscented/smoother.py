"""States given all the data: their moments, and joint draws of their path.

Write each state as its filtered mean plus its root times a. Given the data up to date t and that date's a,
the a of the date before is normal, and later data say no more of it. No covariance is inverted.
"""

import numpy as np

from bayesspread.kernels.filters.unscented.system import Tape
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.lanes import padded


@kernel
def _backward_laws(tape: Tape) -> tuple[Floats, Floats, Floats]:
    """For each date, a[t-1] = shift + gain a[t] + spread × standard normal shocks."""
    if tape.seen_count[0] < 0:
        raise ValueError("the filter failed at these parameters, so there are no states")
    dates, k = tape.mean.shape
    last = 2 * k + 1
    shift, gain, spread = np.empty((dates, k)), np.zeros((dates, k, k)), np.empty((dates, k, last))
    for t in range(dates):
        sources_at = padded(k) + padded(tape.seen_count[t])
        for i in range(k):
            shift[t, i] = -tape.stack[t, last, sources_at + i]
            for j in range(last):
                spread[t, i, j] = tape.stack[t, j, sources_at + i]
            for other in range(k):
                for j in range(last):
                    gain[t, i, other] += spread[t, i, j] * tape.rotation[t, other, j]
                for j in range(last):
                    spread[t, i, j] -= gain[t, i, other] * tape.rotation[t, other, j]
    return shift, gain, spread


@kernel
def _walk_back(shift: Floats, gain: Floats, final: Floats) -> Floats:
    path = np.empty(shift.shape)
    for i in range(len(final)):
        path[-1, i] = final[i]
    for t in range(len(path) - 1, 0, -1):
        for i in range(len(final)):
            path[t - 1, i] = shift[t, i]
            for j in range(len(final)):
                path[t - 1, i] += gain[t, i, j] * path[t, j]
    return path


def _states(tape: Tape, whitened: Floats) -> Floats:
    return tape.mean + np.matvec(tape.root, whitened)


def smooth(tape: Tape) -> tuple[Floats, Floats]:
    """The mean (dates, k) and covariance (dates, k, k) of each date's state."""
    shift, gain, spread = _backward_laws(tape)
    covs = np.broadcast_to(np.eye(shift.shape[1]), gain.shape).copy()
    for t in range(len(covs) - 1, 0, -1):
        covs[t - 1] = gain[t] @ covs[t] @ gain[t].T + spread[t] @ spread[t].T
    means = _states(tape, _walk_back(shift, gain, np.zeros(shift.shape[1])))
    return means, tape.root @ covs @ tape.root.mT


def draw_states(tape: Tape, seed: int) -> tuple[Floats, Floats]:
    """A joint draw of the path given all the data, and a draw of each state given the data up to its date."""
    shift, gain, spread = _backward_laws(tape)
    rng = np.random.default_rng(seed)
    filtered = rng.standard_normal(shift.shape)
    shocks = np.matvec(spread, rng.standard_normal(spread.shape[::2]))
    return _states(tape, _walk_back(shift + shocks, gain, filtered[-1])), _states(tape, filtered)
