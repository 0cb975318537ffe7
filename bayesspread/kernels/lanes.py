"""Sums over rows that are `padded` with zeros to whole blocks. These routines may touch the padding."""

from bayesspread.internals.llvm_blocks import WIDEST, Array, Code, emitted
from bayesspread.kernels.jit import inline


@inline
def padded(length: int) -> int:
    return (length + WIDEST - 1) & -WIDEST


@inline
def lane_of(index: int) -> int:
    """Its place in its block."""
    return index & (WIDEST - 1)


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
