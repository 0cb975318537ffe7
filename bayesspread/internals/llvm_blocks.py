"""Machine code for loops over a few numbers: four at a time, then two, then one.

The compiler's own vector loops pay off only on rows several times longer than a filter's, and take far longer
to compile. A function under `emitted` runs while a kernel is compiled, and writes its code into that kernel.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import batched
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDEST = 4
_FUSED = ("contract",)


def _block_type(width: int) -> ir.VectorType:
    return ir.VectorType(ir.DoubleType(), width)


class Code:
    """Writes instructions. A block is a vector of one, two or four doubles."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    @contextmanager
    def loop(self, stop: Any, step: int = 1) -> Iterator[Any]:
        """Over range(0, stop, step). The compiler may unroll it only if it knows `stop`."""
        builder, module = self.builder, self.builder.module
        with builder.if_then(builder.icmp_signed(">", stop, stop.type(0)), likely=True):
            entry, body, done = builder.block, builder.append_basic_block(), builder.append_basic_block()
            builder.branch(body)
            builder.position_at_end(body)
            index = builder.phi(stop.type)
            yield index
            following = builder.add(index, stop.type(step), flags=["nsw"])
            index.add_incoming(stop.type(0), entry)
            index.add_incoming(following, builder.block)
            hints = ["llvm.loop.unroll.runtime.disable"], ["llvm.loop.isvectorized", cgutils.int32_t(1)]
            identity = ir.MDValue(module, [], name=str(len(module.metadata)))
            identity.operands = (identity, *map(module.add_metadata, hints))
            more = builder.icmp_signed("<", following, stop)
            builder.cbranch(more, body, done).set_metadata("llvm.loop", identity)
            builder.position_at_end(done)

    def blocks(self, length: Any) -> Iterator[tuple[Any, int]]:
        """The first index and the width of each block of a row."""
        builder, number = self.builder, length.type
        with self.loop(builder.and_(length, number(-WIDEST)), WIDEST) as index:
            yield index, WIDEST
        for width in (2, 1):
            with builder.if_then(builder.icmp_signed("!=", builder.and_(length, number(width)), number(0))):
                yield builder.and_(length, number(-2 * width)), width

    def block(self, *numbers: Any) -> Any:
        block = _block_type(len(numbers))(None)
        for lane, number in enumerate(numbers):
            block = self.builder.insert_element(block, number, cgutils.int32_t(lane))
        return block

    def lanes(self, block: Any) -> list[Any]:
        return [self.builder.extract_element(block, cgutils.int32_t(i)) for i in range(block.type.count)]

    def zeros(self, width: int) -> Any:
        return _block_type(width)(None)

    def times(self, left: Any, right: Any) -> Any:
        """`left` may be a number where `right` is a block."""
        if left.type != right.type:
            left = self.block(*[left] * right.type.count)
        return self.builder.fmul(left, right, flags=_FUSED)

    def plus(self, left: Any, right: Any) -> Any:
        return self.builder.fadd(left, right, flags=_FUSED)

    def with_entry(self, block: Any, first: Any, index: Any, number: float) -> Any:
        """The block that starts at `first`, with `number` at `index` if that is in it."""
        lanes = ir.VectorType(first.type, block.type.count)
        place = self.builder.insert_element(lanes(None), self.builder.sub(index, first), cgutils.int32_t(0))
        places = self.builder.shuffle_vector(place, place, ir.VectorType(cgutils.int32_t, lanes.count)(None))
        is_there = self.builder.icmp_signed("==", places, lanes(list(range(lanes.count))))
        return self.builder.select(is_there, block.type([number] * lanes.count), block)

    def sum_of_lanes(self, block: Any) -> Any:
        lanes = self.lanes(block)
        while half := len(lanes) // 2:
            lanes = list(map(self.plus, lanes[:half], lanes[half:]))
        return lanes[0]

    def sums_of_lanes(self, blocks: list[Any]) -> Any:
        """The block of `sum_of_lanes` for each of as many blocks as they have lanes."""
        places = ir.VectorType(cgutils.int32_t, len(blocks))
        even, odd = (places(list(range(first, 2 * len(blocks), 2))) for first in (0, 1))
        while len(blocks) > 1:
            blocks = [
                self.plus(self.builder.shuffle_vector(*pair, even), self.builder.shuffle_vector(*pair, odd))
                for pair in batched(blocks, 2)
            ]
        return blocks[0]

    def sum_of_blocks(self, blocks: Iterable[Any]) -> Any:
        """Of all lanes of blocks that are each half as wide as the last."""
        total, *narrower = blocks
        for block in narrower:
            lanes, half = self.lanes(total), block.type.count
            total = self.plus(self.plus(self.block(*lanes[:half]), self.block(*lanes[half:])), block)
        return self.sum_of_lanes(total)

    def running_sum(self, width: int) -> "Sum":
        return Sum(self, cgutils.alloca_once_value(self.builder, self.zeros(width)))


class Sum(NamedTuple):
    """A block that a loop adds to. It ends up in a register."""

    code: Code
    cell: Any

    def add(self, block: Any) -> None:
        self.code.builder.store(self.code.plus(self.value(), block), self.cell)

    def value(self) -> Any:
        return self.code.builder.load(self.cell)


class Array(NamedTuple):
    """A vector or a matrix of doubles. Strides count doubles, and None is one that is known to be 1."""

    code: Code
    start: Any
    shape: list[Any]
    strides: list[Any]

    def transposed(self) -> "Array":
        return self._replace(shape=self.shape[::-1], strides=self.strides[::-1])

    def flat(self) -> "Array":
        """A vector as it is, or the rows of a matrix one after another."""
        if len(self.shape) == 1:
            return self
        if self.strides[1] is not None:
            raise TypeError("only a matrix whose rows follow each other can be taken as a vector")
        return self._replace(shape=[self.code.builder.mul(*self.shape)], strides=[None])

    def _address(self, index: Any) -> Any:
        builder, stride = self.code.builder, self.strides[0]
        return builder.gep(self.start, [index if stride is None else builder.mul(index, stride)])

    def row(self, index: Any) -> "Array":
        return Array(self.code, self._address(index), self.shape[1:], self.strides[1:])

    def at(self, index: Any) -> Any:
        return self.code.builder.load(self._address(index))

    def _block_address(self, index: Any, width: int) -> Any:
        return self.code.builder.bitcast(self._address(index), _block_type(width).as_pointer())

    def _indices(self, first: Any, width: int) -> list[Any]:
        return [self.code.builder.add(first, first.type(lane)) for lane in range(width)]

    def load(self, index: Any, width: int) -> Any:
        if self.strides[0] is None:
            return self.code.builder.load(self._block_address(index, width), align=8)
        return self.code.block(*map(self.at, self._indices(index, width)))

    def store(self, index: Any, block: Any) -> None:
        if self.strides[0] is None:
            self.code.builder.store(block, self._block_address(index, block.type.count), align=8)
            return
        for place, number in zip(self._indices(index, block.type.count), self.code.lanes(block), strict=True):
            self.code.builder.store(number, self._address(place))

    def add(self, index: Any, block: Any) -> None:
        self.store(index, self.code.plus(self.load(index, block.type.count), block))


def _array(code: Code, context: Any, kind: types.Array, value: Any) -> Array:
    builder, array = code.builder, context.make_array(kind)(context, code.builder, value)
    shape = cgutils.unpack_tuple(builder, array.shape)
    if kind.layout == "A":
        strides = [builder.ashr(each, each.type(3)) for each in cgutils.unpack_tuple(builder, array.strides)]
    else:
        strides = [*shape[1:], None] if kind.layout == "C" else [None, *shape[:-1]]
    return Array(code, array.data, shape, strides)


def emitted(function: Callable) -> Callable[..., Any]:
    """For kernels to call, without the first argument. It returns a float or nothing, as annotated."""
    returned = types.none if function.__annotations__["return"] is None else types.float64

    @functools.wraps(function)
    def typed(_typing_context: Any, *kinds: Any) -> tuple:
        for kind in kinds:
            if isinstance(kind, types.Array) and (kind.dtype != types.float64 or kind.ndim not in (1, 2)):
                raise TypeError(f"{function.__name__} takes vectors and matrices of doubles, not {kind}")

        def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> Any:
            code = Code(builder)
            arguments = [
                _array(code, context, kind, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(kinds, values, strict=True)
            ]
            result = function(code, *arguments)
            return context.get_dummy_value() if result is None else result

        return returned(*kinds), emit

    return intrinsic(typed)
