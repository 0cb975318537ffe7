"""Sums over rows that are `padded` with zeros to whole blocks. These routines may touch the padding."""

from functools import reduce
from typing import Any

from bayesspread.internals.llvm_blocks import WIDEST, Array, Code, emitted
from bayesspread.kernels.jit import inline


@inline
def padded(length: int) -> int:
    return (length + WIDEST - 1) & -WIDEST


@emitted
def row_dot(code: Code, left: Array, right: Array, length: int) -> float:
    """left[:length] @ right[:length]"""
    total = code.running_sum(WIDEST)
    with code.loop(length, WIDEST) as j:
        total.add(code.times(left.load(j, WIDEST), right.load(j, WIDEST)))
    return code.sum_of_lanes(total.value())


@emitted
def add_row(code: Code, out: Array, scale: float, source: Array, length: int) -> None:
    """out[:length] += scale * source[:length]"""
    with code.loop(length, WIDEST) as j:
        out.add(j, code.times(scale, source.load(j, WIDEST)))


def _four_rows(rows: Array, length: Any) -> list[Array]:
    return list(map(rows._replace(strides=[length, None]).row, map(length.type, range(WIDEST))))


@emitted
def four_dots(code: Code, out: Array, rows: Array, vector: Array, length: int) -> None:
    """out[:4] = rows @ vector[:length], for four rows of that length that follow each other."""
    totals = [code.running_sum(WIDEST) for _ in range(WIDEST)]
    with code.loop(length, WIDEST) as j:
        part = vector.load(j, WIDEST)
        for total, row in zip(totals, _four_rows(rows, length), strict=True):
            total.add(code.times(row.load(j, WIDEST), part))
    out.store(out.shape[0].type(0), code.sums_of_lanes([total.value() for total in totals]))


@emitted
def add_four_rows(code: Code, out: Array, weights: Array, rows: Array, length: int) -> None:
    """out[:length] += weights[:4] @ rows, for such rows."""
    numbers = code.lanes(weights.load(out.shape[0].type(0), WIDEST))
    with code.loop(length, WIDEST) as j:
        parts = [row.load(j, WIDEST) for row in _four_rows(rows, length)]
        out.add(j, reduce(code.plus, map(code.times, numbers, parts)))
