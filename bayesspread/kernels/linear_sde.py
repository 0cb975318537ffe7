"""Exact moments of dx = generator x dt + dW, where only the first few coordinates have a shock.

A Taylor series covers a short step, and two spans join into a longer one. All spans share one ladder of
doubled steps. Nothing is divided by the generator or by a difference of its eigenvalues, so repeated, tiny
and zero mean reversion need no special case.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, inline, kernel, subroutine
from bayesspread.kernels.matrices import add, add_product, clear, copy, multiply, symmetrise
from bayesspread.kernels.pair import KernelPair

# With the generator's norm times the short step below REACH, this many terms are exact to rounding.
TERMS, REACH = 12, 0.25
MAX_DOUBLINGS = 50
# The parts of an entry of the tape. MOVED is its first half's transition times the second's covariance.
TRANSITION, INTEGRAL, COV, MOVED = range(4)
SERIES = -1


@inline
def _short_step(longest: float, generator: Floats) -> float:
    """A power of two, so that whole and half years leave no remainder."""
    norm = 0.0
    for i in range(len(generator)):
        row = column = 0.0
        for j in range(len(generator)):
            row, column = row + abs(generator[i, j]), column + abs(generator[j, i])
        norm = max(norm, row, column)
    step = 2.0 ** (math.frexp(longest)[1])
    for _ in range(MAX_DOUBLINGS):
        step *= 0.5 if norm * step > REACH else 1.0
    return step


@kernel
def _plan(years: Floats, generator: Floats) -> tuple[Integers, Floats, Integers]:
    """The pieces in the order of their making, their steps, and the place of each span on the tape.

    A piece is its place on the tape, and the places of its two halves or SERIES. A series also fills the
    TERMS places before its own.
    """
    longest = 0.0
    for span in years:
        if not 0.0 <= span < math.inf:
            raise ValueError("a span of time must be finite and not negative")
        longest = max(longest, span)
    short = _short_step(longest, generator)
    rungs = math.frexp(float(int(longest / short)))[1]
    most = (rungs + 1) * (len(years) + 1)
    pieces, steps, ends = np.empty((most, 3), np.int64), np.zeros(most), np.empty(len(years), np.int64)
    place = -1
    for rung in range(rungs):
        half = place if rung else SERIES
        place += 1 if rung else TERMS + 1
        pieces[rung, 0], pieces[rung, 1], pieces[rung, 2], steps[rung] = place, half, half, short
    count = rungs
    for span in range(len(years)):
        whole, end = int(years[span] / short), -1
        if whole == 0 or years[span] > whole * short:
            end = place = place + TERMS + 1
            pieces[count, 0], pieces[count, 1], steps[count] = place, SERIES, years[span] - whole * short
            count += 1
        for rung in range(rungs):
            if whole >> rung & 1 and end < 0:
                end = pieces[rung, 0]
            elif whole >> rung & 1:
                pieces[count, 0], pieces[count, 1], pieces[count, 2] = place + 1, pieces[rung, 0], end
                end = place = place + 1
                count += 1
        ends[span] = end
    return pieces[:count], steps, ends


@inline
def _with_transpose(matrix: Floats) -> None:
    for i in range(len(matrix)):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = matrix[i, j] + matrix[j, i]


@subroutine
def _series(shocks: int, step: float, generator: Floats, tape: Floats) -> None:
    """Horner's sums for the integral and the covariance, one in each entry of `tape`."""
    for stage in range(TERMS + 1):
        if stage > 0:
            scale = step / (TERMS + 2 - stage)
            add_product(tape[stage, INTEGRAL], scale, generator, tape[stage - 1, INTEGRAL])
            add_product(tape[stage, COV], scale, generator, tape[stage - 1, COV])
            _with_transpose(tape[stage, COV])
        for j in range(len(generator)):
            tape[stage, INTEGRAL, j, j] += step
            tape[stage, COV, j, j] += step if j < shocks else 0.0
    multiply(tape[TERMS, TRANSITION], generator, tape[TERMS, INTEGRAL])
    for j in range(len(generator)):
        tape[TERMS, TRANSITION, j, j] += 1.0


@subroutine
def _series_rev(step: float, generator: Floats, tape: Floats, bar: Floats, out: Floats) -> None:
    """Adds the gradient in the generator to `out`, and destroys `bar`."""
    integral_bar, cov_bar, work = bar[INTEGRAL], bar[COV], bar[MOVED]
    add_product(out, 1.0, bar[TRANSITION], tape[TERMS, INTEGRAL].T)
    add_product(integral_bar, 1.0, generator.T, bar[TRANSITION])
    for stage in range(TERMS, 0, -1):
        scale = step / (TERMS + 2 - stage)
        add_product(out, scale, integral_bar, tape[stage - 1, INTEGRAL].T)
        add_product(out, 2.0 * scale, cov_bar, tape[stage - 1, COV])
        for part in (integral_bar, cov_bar):
            multiply(work, generator.T, part)
            clear(part)
            add(part, scale, work)
        _with_transpose(cov_bar)


@subroutine
def _join(whole: Floats, first: Floats, second: Floats) -> None:
    move = first[TRANSITION]
    multiply(whole[TRANSITION], move, second[TRANSITION])
    copy(whole[INTEGRAL], first[INTEGRAL])
    add_product(whole[INTEGRAL], 1.0, move, second[INTEGRAL])
    multiply(whole[MOVED], move, second[COV])
    copy(whole[COV], first[COV])
    add_product(whole[COV], 1.0, whole[MOVED], move.T)
    symmetrise(whole[COV])


@subroutine
def _join_rev(tape: Floats, bars: Floats, whole: int, first: int, second: int) -> None:
    move, bar, move_bar = tape[first, TRANSITION], bars[whole], bars[first, TRANSITION]
    for part in (TRANSITION, INTEGRAL):
        add_product(move_bar, 1.0, bar[part], tape[second, part].T)
        add_product(bars[second, part], 1.0, move.T, bar[part])
    add_product(move_bar, 2.0, bar[COV], tape[whole, MOVED])
    add(bars[first, INTEGRAL], 1.0, bar[INTEGRAL])
    add(bars[first, COV], 1.0, bar[COV])
    multiply(bar[MOVED], bar[COV], move)
    add_product(bars[second, COV], 1.0, move.T, bar[MOVED])


@kernel
def moments(shocks: int, years: Floats, generator: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each span: the matrix exponential, its integral over the span, and the covariance of the shock.

    A constant m added to the drift moves the mean by `integral @ m`.
    """
    size = len(generator)
    if generator.shape[1] != size:
        raise ValueError("the generator must be square")
    pieces, steps, ends = _plan(years, generator)
    tape = np.zeros((pieces[-1, 0] + 1 if len(pieces) else 0, 4, size, size))
    for piece in range(len(pieces)):
        place, first, second = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        if first == SERIES:
            _series(shocks, steps[piece], generator, tape[place - TERMS : place + 1])
        else:
            _join(tape[place], tape[first], tape[second])
    results = np.empty((3, len(years), size, size))
    for span in range(len(years)):
        for part in range(3):
            copy(results[part, span], tape[ends[span], part])
    return results[0], results[1], results[2], tape


@kernel
def moments_rev(
    shocks: int,
    years: Floats,
    generator: Floats,
    tape: Floats,
    transition_bar: Floats,
    integral_bar: Floats,
    cov_bar: Floats,
) -> tuple[Floats]:
    pieces, steps, ends = _plan(years, generator)
    bars, total = np.zeros(tape.shape), np.zeros(generator.shape)
    for span in range(len(years)):
        add(bars[ends[span], TRANSITION], 1.0, transition_bar[span])
        add(bars[ends[span], INTEGRAL], 1.0, integral_bar[span])
        add(bars[ends[span], COV], 1.0, cov_bar[span])
    for piece in range(len(pieces) - 1, -1, -1):
        place, first, second = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        symmetrise(bars[place, COV])
        if first == SERIES:
            _series_rev(steps[piece], generator, tape[place - TERMS : place + 1], bars[place], total)
        else:
            _join_rev(tape, bars, place, first, second)
    return (total,)


MOMENTS = KernelPair(moments, moments_rev, constants=2, results=3)
