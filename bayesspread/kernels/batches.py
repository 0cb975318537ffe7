"""Arithmetic on a batch of dates at once. Each row holds one quantity, with a date in each column.

A filter's matrices are too small to fill the processor's vectors, but such a row fills several.
"""

from typing import Any

import numpy as np

from bayesspread.internals.llvm_blocks import Array, Code, emitted
from bayesspread.kernels.jit import Floats, inline, kernel

DOUBLINGS = 5
BATCH = 2**DOUBLINGS
# The doubles in a line of the cache.
_LINE = 8


@kernel
def new_rows(count: int) -> Floats:
    """Zeros, (count, BATCH). A row starts a line of the cache, as a load across two takes twice as long."""
    spare = np.zeros(count * BATCH + _LINE)
    start = -np.intp(spare.ctypes.data // spare.itemsize) % _LINE
    return spare[start : start + count * BATCH].reshape(count, BATCH)


def _mixed(code: Code, weights: Array, rows: Array, first: Any) -> Any:
    total = code.running_sum(BATCH)
    with code.loop(rows.shape[0]) as j:
        total.add(code.times(weights.at(j), rows.row(j).load(first, BATCH)))
    return total.value()


@emitted
def set_mixed(code: Code, out: Array, matrix: Array, rows: Array) -> None:
    """out = matrix @ rows"""
    with code.loop(out.shape[0]) as i:
        out.row(i).store(i.type(0), _mixed(code, matrix.row(i), rows, i.type(0)))


@emitted
def add_mixed(code: Code, out: Array, scale: float, matrix: Array, rows: Array) -> None:
    """out += scale * matrix @ rows"""
    with code.loop(out.shape[0]) as i:
        out.row(i).add(i.type(0), code.times(scale, _mixed(code, matrix.row(i), rows, i.type(0))))


@emitted
def batch_dot(code: Code, left: Array, right: Array) -> float:
    total, width = code.running_sum(BATCH // 4), BATCH // 4
    for first in map(left.shape[0].type, range(0, BATCH, width)):
        total.add(code.times(left.load(first, width), right.load(first, width)))
    return code.sum_of_lanes(total.value())


@inline
def add_crossed(out: Floats, scale: float, left: Floats, right: Floats) -> None:
    """out += scale * left @ right.T"""
    for i in range(len(left)):
        for j in range(len(right)):
            out[i, j] += scale * batch_dot(left[i], right[j])


@emitted
def _add_shifted(code: Code, rows: Array, matrix: Array, shift: int, padded: Array) -> None:
    start, middle = rows.shape[0].type(0), rows.shape[0].type(BATCH)
    with code.loop(rows.shape[0]) as i:
        padded.row(i).store(middle, rows.row(i).load(start, BATCH))
    with code.loop(rows.shape[0]) as i:
        rows.row(i).add(start, _mixed(code, matrix.row(i), padded, code.builder.sub(middle, shift)))


@inline
def accumulate(rows: Floats, powers: Floats, direction: int, padded: Floats) -> None:
    """In place, x[t] += A x[t − direction] for each date in turn, in rounds that each reach twice as far.

    `powers` holds A, A², A⁴ and so on. `padded` is scratch, three batches wide and zero in the outer two.
    """
    for doubling in range(DOUBLINGS):
        _add_shifted(rows, powers[doubling], direction << doubling, padded)
