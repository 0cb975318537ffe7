"""Machine code for products of small matrices, in tiles of four rows and up to eight columns.

A tile's sums stay in registers and do not wait for each other. The code is long, so products share it.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any

from llvmlite import ir
from numba.core import cgutils, registry

from bayesspread.internals.llvm_blocks import WIDEST, Array, Code

_ROWS, _COLUMNS = 4, 2 * WIDEST
_POINTER, _INDEX = ir.DoubleType().as_pointer(), cgutils.intp_t


def _tile(
    out: Array, scale: Any, left: Array, right: Array, rows: Sequence[Any], first: Any, columns: int
) -> None:
    """A row may be there twice, so all are read before any is written."""
    code = out.code
    widths = [WIDEST] * (columns // WIDEST) + [width for width in (2, 1) if columns & width]
    starts = [code.builder.add(first, _INDEX(offset)) for offset in accumulate([0, *widths[:-1]])]
    blocks = list(zip(starts, widths, strict=True))
    sums = [[code.running_sum(width) for width in widths] for _ in rows]
    with code.loop(left.shape[1]) as inner:
        parts = [right.row(inner).load(*block) for block in blocks]
        for row, totals in zip(rows, sums, strict=True):
            weight = left.row(row).at(inner)
            for total, part in zip(totals, parts, strict=True):
                total.add(code.times(weight, part))
    results = []
    for row, totals in zip(map(out.row, rows), sums, strict=True):
        for (start, width), total in zip(blocks, totals, strict=True):
            value = total.value()
            if scale is not None:
                value = code.plus(row.load(start, width), code.times(scale, value))
            results.append((row, start, value))
    for row, start, value in results:
        row.store(start, value)


def _cases(builder: ir.IRBuilder, number: Any, stop: int) -> Iterator[int]:
    """Code for each value that `number` can have, from 1 up to `stop`."""
    done = builder.append_basic_block()
    switch = builder.switch(number, done)
    for value in range(1, stop):
        builder.position_at_end(builder.append_basic_block())
        switch.add_case(_INDEX(value), builder.block)
        yield value
        builder.branch(done)
    builder.position_at_end(done)


def _tiles(out: Array, scale: Any, left: Array, right: Array) -> None:
    code, builder, (height, length) = out.code, out.code.builder, out.shape
    last, whole = builder.sub(height, _INDEX(1)), builder.and_(length, _INDEX(-_COLUMNS))
    with code.loop(height, _ROWS) as top:
        rows = [builder.add(top, _INDEX(offset)) for offset in range(_ROWS)]
        rows = [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]
        with code.loop(whole, _COLUMNS) as first:
            _tile(out, scale, left, right, rows, first, _COLUMNS)
        for columns in _cases(builder, builder.sub(length, whole), _COLUMNS):
            _tile(out, scale, left, right, rows, whole, columns)


def _declared(module: ir.Module, adds: bool, contiguous: bool) -> ir.Function:
    kinds = [_INDEX] * 3 + [_POINTER, _INDEX, _INDEX] * 3 + [ir.DoubleType()] * adds
    name = f"bayesspread_product_{adds:d}{contiguous:d}"
    return cgutils.get_or_insert_function(module, ir.FunctionType(ir.VoidType(), kinds), name)


@cache
def _library(adds: bool, contiguous: bool) -> Any:
    """`contiguous` is for the rows of `out` and of `right`."""
    library = registry.cpu_target.target_context.codegen().create_library("product")
    module = library.create_ir_module("product")
    function = _declared(module, adds, contiguous)
    function.attributes.add("noinline")
    code, (height, length, inner, *rest) = Code(ir.IRBuilder(function.append_basic_block())), function.args
    out = Array(code, rest[0], [height, length], [rest[1], None if contiguous else rest[2]])
    left = Array(code, rest[3], [height, inner], rest[4:6])
    right = Array(code, rest[6], [inner, length], [rest[7], None if contiguous else rest[8]])
    _tiles(out, rest[9] if adds else None, left, right)
    code.builder.ret_void()
    library.add_ir_module(module)
    return library


def tiled_product(code: Code, out: Array, scale: Any, left: Array, right: Array) -> None:
    """out += scale * left @ right, or with no scale out = left @ right."""
    builder, adds = code.builder, scale is not None
    arguments, steps = [*out.shape, left.shape[1]], []
    for matrix in (out, left, right):
        arguments += [matrix.start, *(_INDEX(1) if each is None else each for each in matrix.strides)]
        steps.append(builder.icmp_signed("==", arguments[-1], _INDEX(1)))

    def call(contiguous: bool) -> None:
        registry.cpu_target.target_context.active_code_library.add_linking_library(_library(adds, contiguous))
        builder.call(_declared(builder.module, adds, contiguous), arguments + [scale] * adds)

    if None in out.strides and None in right.strides:
        call(out.strides[1] is None and right.strides[1] is None)
        return
    with builder.if_else(builder.and_(steps[0], steps[2])) as branches:
        for branch, contiguous in zip(branches, (True, False), strict=True):
            with branch:
                call(contiguous)
