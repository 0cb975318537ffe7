"""Arithmetic on short vectors, entry by entry. `out` decides the length."""

from typing import Any

from bayesspread.internals.llvm_blocks import WIDEST, Array, Code, emitted
from bayesspread.internals.llvm_exponential import exponential


@emitted
def exponentiate(code: Code, out: Array, scale: float) -> None:
    """out = exp(scale * out)"""
    out = out.flat()
    for j, width in code.blocks(out.shape[0]):
        out.store(j, exponential(code, code.times(scale, out.load(j, width))))


@emitted
def set_scaled(code: Code, out: Array, scale: float, source: Array) -> None:
    for j, width in code.blocks(out.shape[0]):
        out.store(j, code.times(scale, source.load(j, width)))


@emitted
def set_products(code: Code, out: Array, left: Array, right: Array) -> None:
    out, left, right = out.flat(), left.flat(), right.flat()
    for j, width in code.blocks(out.shape[0]):
        out.store(j, code.times(left.load(j, width), right.load(j, width)))


@emitted
def add_products(code: Code, out: Array, scale: float, left: Array, right: Array) -> None:
    for j, width in code.blocks(out.shape[0]):
        out.add(j, code.times(code.times(scale, left.load(j, width)), right.load(j, width)))


@emitted
def set_sum(code: Code, out: Array, a: float, left: Array, b: float, right: Array) -> None:
    """out = a * left + b * right"""
    for j, width in code.blocks(out.shape[0]):
        out.store(j, code.plus(code.times(a, left.load(j, width)), code.times(b, right.load(j, width))))


@emitted
def add_sum(code: Code, out: Array, a: float, left: Array, b: float, right: Array) -> None:
    """out += a * left + b * right"""
    for j, width in code.blocks(out.shape[0]):
        out.add(j, code.plus(code.times(a, left.load(j, width)), code.times(b, right.load(j, width))))


@emitted
def mix(code: Code, out: Array, weights: Any, rows: Array) -> None:
    """out = weights @ the first rows, for a tuple of weights."""
    numbers = [code.builder.extract_value(weights, place) for place in range(weights.type.count)]
    for j, width in code.blocks(out.shape[0]):
        first, *others = (
            code.times(number, rows.row(j.type(place)).load(j, width)) for place, number in enumerate(numbers)
        )
        for other in others:
            first = code.plus(first, other)
        out.store(j, first)


@emitted
def set_known_differences(code: Code, out: Array, left: Array, right: Array) -> None:
    """out = left − right, and zero where `left` is NaN."""
    builder = code.builder
    for j, width in code.blocks(out.shape[0]):
        values = left.load(j, width)
        is_known = builder.fcmp_ordered("ord", values, values)
        out.store(j, builder.select(is_known, builder.fsub(values, right.load(j, width)), code.zeros(width)))


@emitted
def count_other_gaps(code: Code, left: Array, right: Array) -> float:
    """The places where one is NaN and the other is not."""
    builder, totals = code.builder, {width: code.running_sum(width) for width in (WIDEST, 2, 1)}
    for j, width in code.blocks(left.shape[0]):
        gaps = [builder.fcmp_unordered("uno", *[each.load(j, width)] * 2) for each in (left, right)]
        totals[width].add(builder.uitofp(builder.xor(*gaps), code.zeros(width).type))
    return code.sum_of_blocks(total.value() for total in totals.values())
