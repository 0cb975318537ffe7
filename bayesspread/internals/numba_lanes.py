"""A number that holds a few doubles, so that one instruction does the arithmetic of all.

A formula then takes little longer on two inputs than on one. Plain numbers mix with lanes, and stand for
every lane. There are no comparisons: `where_below` takes the place of a branch.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable
from numba.np.arrayobj import populate_array

from bayesspread.internals.llvm_blocks import Code
from bayesspread.internals.llvm_exponential import exponential

type Lanes = Any
"""In kernels only: a few doubles, of which `lanes[i]` is one. Or an array of such numbers."""

_PLAIN = types.Float, types.Integer, types.Boolean
_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"lanes{width}")

    def can_convert_from(self, _context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, _PLAIN) else None


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


def _common(*kinds: Any) -> _LanesType | None:
    """The lanes among these types, if all others are plain numbers."""
    own = {kind for kind in kinds if not isinstance(kind, _PLAIN)}
    return own.pop() if len(own) == 1 and all(isinstance(kind, _LanesType) for kind in own) else None


def _in_every_lane(context: Any, builder: Any, kind: Any, wanted: _LanesType, value: Any) -> Any:
    return Code(builder).block(*[context.cast(builder, value, kind, types.float64)] * wanted.width)


def _all_as(kind: Any, context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [context.cast(builder, *each, kind) for each in zip(values, signature.args, strict=True)]


def _define_binary(function: Callable, instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(
            *_all_as(signature.return_type, context, builder, signature, values)
        )

    type_callable(function)(lambda _context: lambda left, right: _common(left, right))
    lower_builtin(function, _LanesType, _LanesType)(emit)
    for plain in _PLAIN:
        lower_builtin(function, _LanesType, plain)(lower_builtin(function, plain, _LanesType)(emit))


def _call(builder: Any, name: str, *values: Any) -> Any:
    """One of LLVM's own functions, which returns the type of its first argument."""
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    name = name.format(f"v{values[0].type.count}f64")
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _define_unary(function: Callable, emit: Callable[[Any, Any], Any]) -> None:
    type_callable(function)(lambda _context: lambda value: _common(value))
    lower_builtin(function, _LanesType)(lambda _context, builder, _signature, values: emit(builder, *values))


def _define_with_integer(function: Callable, returned: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """It returns the type of the lanes, unless another is given."""

    def typed(lanes: Any, integer: Any) -> Any:
        fits = isinstance(lanes, _LanesType) and isinstance(integer, types.Integer)
        return (returned or lanes) if fits else None

    @lower_builtin(function, _LanesType, types.Integer)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], context.cast(builder, values[1], signature.args[1], types.int32))

    type_callable(function)(lambda _context: typed)


for _plain in _PLAIN:
    lower_cast(_plain, _LanesType)(_in_every_lane)
for _name, _instruction in _INSTRUCTIONS.items():
    _define_binary(getattr(operator, _name), _instruction)
    _define_binary(getattr(operator, f"i{_name}"), _instruction)
_define_unary(operator.neg, lambda builder, value: builder.fneg(value))
_define_unary(math.sqrt, lambda builder, value: _call(builder, "llvm.sqrt.{}", value))
_define_unary(math.log, lambda builder, value: _call(builder, "llvm.log.{}", value))
_define_unary(math.exp, lambda builder, value: exponential(Code(builder), value))
_define_with_integer(operator.pow, None, lambda builder, *values: _call(builder, "llvm.powi.{}.i32", *values))
_define_with_integer(
    operator.getitem, types.float64, lambda builder, *values: builder.extract_element(*values)
)


@intrinsic
def where_below(_typing_context: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then if left < right else otherwise`, lane by lane or for plain numbers."""
    kind = _common(left, right, then, otherwise) or types.float64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cast = _all_as(kind, context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", *cast[:2]), *cast[2:])

    return kind(left, right, then, otherwise), emit


@intrinsic
def two_lanes(_typing_context: Any, _first: Any, _second: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return Code(builder).block(*values)

    return _LanesType(2)(types.float64, types.float64), emit


@intrinsic(prefer_literal=True)
def in_lanes(_typing_context: Any, array: Any, width: Any) -> Any:
    """A view in which the last axis, of this constant width, is one number. It counts no references."""
    if not (isinstance(width, types.IntegerLiteral) and array.layout == "C" and array.dtype == types.float64):
        return None
    kind = types.Array(_LanesType(width.literal_value), array.ndim - 1, "C", not array.mutable, aligned=False)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        given, view = (
            context.make_array(array)(context, builder, values[0]),
            context.make_array(kind)(context, builder),
        )
        shape, strides = (
            cgutils.unpack_tuple(builder, given.shape)[:-1],
            [cgutils.intp_t(8 * width.literal_value)],
        )
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(length, strides[0]))
        populate_array(view, builder.bitcast(given.data, view.data.type), shape, strides, strides[-1], None)
        return view._getvalue()

    return kind(array, width), emit
