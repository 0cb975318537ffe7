"""Sums over short rows, four numbers at a time.

The compiler's own vector code pays off only on rows several times longer than a filter's. These routines
take contiguous rows that are `padded` with zeros, and may touch the padding.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bayesspread.kernels.jit import inline

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


@inline
def padded(length: int) -> int:
    return (length + LANES - 1) & -LANES


def _blocks(context: Any, builder: Any, array_type: Any, array: Any) -> Callable:
    """A function from the index of a block to its address."""
    if array_type.layout != "C" or array_type.dtype != types.float64:
        raise TypeError("a row must be a contiguous array of doubles")
    start = builder.bitcast(
        context.make_array(array_type)(context, builder, array).data, _VECTOR.as_pointer()
    )
    return lambda index: builder.gep(start, [index])


def _loop(builder: Any, length: Any, body: Callable) -> None:
    """Emit `body` for each block of a row, which has at least one. Unrolling would only cost time."""
    entry, block, done = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(block)
    builder.position_at_end(block)
    index = builder.phi(length.type)
    body(index)
    following = builder.add(index, length.type(1))
    index.add_incoming(length.type(0), entry)
    index.add_incoming(following, block)
    more = builder.icmp_signed("<", builder.mul(following, length.type(LANES)), length)
    hint = builder.module.add_metadata([ir.MetaDataString(builder.module, "llvm.loop.unroll.disable")])
    identity = ir.MDValue(builder.module, [], name=str(len(builder.module.metadata)))
    identity.operands = (identity, hint)
    builder.cbranch(more, block, done).set_metadata("llvm.loop", identity)
    builder.position_at_end(done)


@intrinsic
def row_dot(_typing_context: Any, left: Any, right: Any, _length: Any) -> tuple:
    """left[:length] @ right[:length]"""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        rows = [_blocks(context, builder, left, values[0]), _blocks(context, builder, right, values[1])]
        total = cgutils.alloca_once(builder, _VECTOR)
        builder.store(_VECTOR(None), total)

        def add_block(index: Any) -> None:
            product = builder.fmul(*(builder.load(row(index), align=8) for row in rows), flags=_FUSED)
            builder.store(builder.fadd(builder.load(total), product, flags=_FUSED), total)

        _loop(builder, values[2], add_block)
        sums = builder.load(total)
        a, b, c, d = (builder.extract_element(sums, cgutils.int32_t(lane)) for lane in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(left, right, types.intp), emit


@intrinsic
def add_row(_typing_context: Any, out: Any, _scale: Any, source: Any, _length: Any) -> tuple:
    """out[:length] += scale * source[:length]"""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        target, row = _blocks(context, builder, out, values[0]), _blocks(context, builder, source, values[2])
        scale = _VECTOR(None)
        for lane in range(LANES):
            scale = builder.insert_element(scale, values[1], cgutils.int32_t(lane))

        def add_block(index: Any) -> None:
            product = builder.fmul(scale, builder.load(row(index), align=8), flags=_FUSED)
            total = builder.fadd(builder.load(target(index), align=8), product, flags=_FUSED)
            builder.store(total, target(index), align=8)

        _loop(builder, values[3], add_block)
        return context.get_dummy_value()

    return types.none(out, types.float64, source, types.intp), emit
