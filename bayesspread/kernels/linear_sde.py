"""Exact moments of dx = generator x dt + dW, where only the first few coordinates have a shock.

A Taylor series covers a short step, which is then doubled. Nothing is divided by the generator or by a
difference of its eigenvalues, so repeated, tiny and zero mean reversion need no special case.
"""

import numpy as np

from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.pair import KernelPair

# With the generator's norm times the short step below REACH, this many terms are exact to rounding.
TERMS, REACH = 12, 0.25
MAX_DOUBLINGS = 64


@subroutine
def _add_product(out: Floats, scale: float, left: Floats, right: Floats) -> None:
    """out += scale * left @ right. Most entries of `left` are zero, and are skipped."""
    size = out.shape[0]
    for i in range(size):
        for inner in range(size):
            weight = scale * left[i, inner]
            if weight != 0.0:
                for j in range(size):
                    out[i, j] += weight * right[inner, j]


@subroutine
def _assign(out: Floats, scale: float, source: Floats, transposed: float) -> None:
    """out = scale * source + transposed * source.T"""
    for i in range(out.shape[0]):
        for j in range(out.shape[0]):
            out[i, j] = scale * source[i, j] + transposed * source[j, i]


@subroutine
def _doublings(years: Floats, generator: Floats) -> int:
    longest = norm = 0.0
    for span in years:
        longest = max(longest, span)
    for i in range(len(generator)):
        row = column = 0.0
        for j in range(len(generator)):
            row, column = row + abs(generator[i, j]), column + abs(generator[j, i])
        norm = max(norm, row, column)
    count, reach = 0, norm * longest
    while reach > REACH and count < MAX_DOUBLINGS:
        count, reach = count + 1, 0.5 * reach
    return count


@subroutine
def _advance(shocks: int, step: float, generator: Floats, tape: Floats, work: Floats) -> None:
    """Stage s of the tape holds (transition, its integral, covariance): Horner's sums, then the doublings."""
    for stage in range(TERMS + 1):
        if stage > 0:
            scale = step / (TERMS + 2 - stage)
            _add_product(tape[stage, 1], scale, generator, tape[stage - 1, 1])
            _assign(work, 0.0, generator, 0.0)
            _add_product(work, scale, generator, tape[stage - 1, 2])
            _assign(tape[stage, 2], 1.0, work, 1.0)
        for j in range(len(generator)):
            tape[stage, 1, j, j] += step
            tape[stage, 2, j, j] += step if j < shocks else 0.0
    for j in range(len(generator)):
        tape[TERMS, 0, j, j] = 1.0
    _add_product(tape[TERMS, 0], 1.0, generator, tape[TERMS, 1])

    for stage in range(TERMS, len(tape) - 1):
        move, half, whole, moved = tape[stage, 0], tape[stage], tape[stage + 1], tape[stage, 3]
        _add_product(whole[0], 1.0, move, move)
        _assign(whole[1], 1.0, half[1], 0.0)
        _add_product(whole[1], 1.0, move, half[1])
        _add_product(moved, 1.0, move, half[2])
        _assign(work, 0.0, moved, 1.0)
        _assign(whole[2], 1.0, half[2], 0.0)
        _add_product(whole[2], 1.0, move, work)


@subroutine
def _advance_rev(
    step: float, generator: Floats, tape: Floats, bar: Floats, out: Floats, work: Floats
) -> None:
    """Adds the transposed gradient to `out`. `bar` holds the transposed cotangents, and is destroyed."""
    move_bar, integral_bar, cov_bar, spare, product = bar[0], bar[1], bar[2], work[0], work[1]
    _assign(spare, 0.5, cov_bar, 0.5)
    _assign(cov_bar, 1.0, spare, 0.0)
    for stage in range(len(tape) - 2, TERMS - 1, -1):
        move = tape[stage, 0]
        _assign(spare, 1.0, move_bar, 0.0)
        _assign(move_bar, 0.0, move, 0.0)
        _add_product(move_bar, 1.0, move, spare)
        _add_product(move_bar, 1.0, spare, move)
        _add_product(move_bar, 1.0, tape[stage, 1], integral_bar)
        _assign(spare, 0.0, tape[stage, 3], 1.0)
        _add_product(move_bar, 2.0, spare, cov_bar)
        _assign(spare, 1.0, integral_bar, 0.0)
        _add_product(integral_bar, 1.0, spare, move)
        _assign(product, 0.0, move, 0.0)
        _add_product(product, 1.0, cov_bar, move)
        _assign(spare, 0.0, move, 1.0)
        _add_product(cov_bar, 1.0, spare, product)

    _add_product(out, 1.0, tape[TERMS, 1], move_bar)
    _add_product(integral_bar, 1.0, move_bar, generator)
    for stage in range(TERMS, 0, -1):
        scale = step / (TERMS + 2 - stage)
        _add_product(out, scale, tape[stage - 1, 1], integral_bar)
        _add_product(out, 2.0 * scale, tape[stage - 1, 2], cov_bar)
        _assign(product, 0.0, generator, 0.0)
        _add_product(product, scale, integral_bar, generator)
        _assign(integral_bar, 1.0, product, 0.0)
        _assign(product, 0.0, generator, 0.0)
        _add_product(product, scale, cov_bar, generator)
        _assign(cov_bar, 1.0, product, 1.0)


@kernel
def moments(shocks: int, years: Floats, generator: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each span: the matrix exponential, its integral over the span, and the covariance of the shock.

    A constant m added to the drift moves the mean by `integral @ m`.
    """
    size, doublings = len(generator), _doublings(years, generator)
    if generator.shape[1] != size:
        raise ValueError("the generator must be square")
    tape, work = np.zeros((len(years), TERMS + 1 + doublings, 4, size, size)), np.zeros((size, size))
    results = np.zeros((3, len(years), size, size))
    for span in range(len(years)):
        _advance(shocks, years[span] / 2.0**doublings, generator, tape[span], work)
        for part in range(3):
            _assign(results[part, span], 1.0, tape[span, -1, part], 0.0)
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
    size, doublings = len(generator), tape.shape[1] - TERMS - 1
    bar, work, total = np.zeros((3, size, size)), np.zeros((2, size, size)), np.zeros((2, size, size))
    for span in range(len(years)):
        _assign(bar[0], 0.0, transition_bar[span], 1.0)
        _assign(bar[1], 0.0, integral_bar[span], 1.0)
        _assign(bar[2], 0.0, cov_bar[span], 1.0)
        _advance_rev(years[span] / 2.0**doublings, generator, tape[span], bar, total[0], work)
    _assign(total[1], 0.0, total[0], 1.0)
    return (total[1],)


MOMENTS = KernelPair(moments, moments_rev, constants=2, results=3)
