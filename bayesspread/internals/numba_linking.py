"""Calling a kernel from a compiled graph by its address.

Numba copies a callee's code into its caller and optimises it again, at each of the four levels that
PyTensor wraps around an Op. For a filter that would be minutes of compilation for every new graph.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _fold[T](kernel: Any, arguments: Sequence[T], pack: Callable[[Sequence[T]], T]) -> tuple[T, ...]:
    """Gather what a kernel takes as *args into one tuple, as numba passes it."""
    code = kernel.py_func.__code__
    if not code.co_flags & inspect.CO_VARARGS:
        return tuple(arguments)
    return (*arguments[: code.co_argcount], pack(arguments[code.co_argcount :]))


def _compiled(kernel: Any, argument_types: Sequence[types.Type]) -> Any:
    """Numba's result of compiling the kernel for these types, from the disk cache if it is there."""
    folded = _fold(kernel, argument_types, types.BaseTuple.from_types)
    kernel.compile(folded)
    return kernel.overloads[folded]


def returned_type(kernel: Any, argument_types: Sequence[types.Type]) -> types.Type:
    return _compiled(kernel, argument_types).signature.return_type


def external_call(kernel: Any, argument_types: Sequence[types.Type], symbol: str) -> Callable:
    """A numba function of one tuple of arguments, which calls the kernel as the external `symbol`."""
    target = _compiled(kernel, argument_types)
    llvmlite.binding.add_symbol(symbol, target.library.get_pointer_to_function(target.fndesc.llvm_func_name))
    return_type, folded_types = target.signature.return_type, target.signature.args

    def emit(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        values = _fold(
            kernel,
            cgutils.unpack_tuple(builder, packed[0]),
            lambda rest: context.make_tuple(builder, folded_types[-1], rest),
        )
        function_type = context.call_conv.get_function_type(return_type, folded_types)
        function = cgutils.get_or_insert_function(builder.module, function_type, symbol)
        status, result = context.call_conv.call_function(builder, function, return_type, folded_types, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    @intrinsic
    def call(_typing_context: Any, arguments: Any) -> tuple:
        return return_type(arguments), emit

    return call
