"""Telling the compiler the size of arrays, so that it writes out the loops over them.

Each function takes a constant and a tuple of arrays. Zero promises nothing. A false promise corrupts memory.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _promise(*axes: int) -> Callable[[int, tuple], None]:
    def promise(_typing_context: Any, size: Any, arrays: Any) -> tuple | None:
        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            for kind, array in zip(arrays, cgutils.unpack_tuple(builder, values[1]), strict=True):
                shape = cgutils.unpack_tuple(builder, context.make_array(kind)(context, builder, array).shape)
                for axis in axes if size.literal_value else ():
                    builder.assume(builder.icmp_signed("==", shape[axis], cgutils.intp_t(size.literal_value)))
            return context.get_dummy_value()

        return (types.none(size, arrays), emit) if isinstance(size, types.IntegerLiteral) else None

    return intrinsic(prefer_literal=True)(promise)


promise_rows, promise_vectors, promise_matrices = _promise(0), _promise(-1), _promise(-2, -1)
