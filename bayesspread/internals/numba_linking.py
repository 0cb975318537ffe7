"""Calling a kernel from a compiled graph by its address.

Numba copies a callee's code into its caller and optimises it again, at each of the four levels that
PyTensor wraps around an Op. For a filter that would be minutes of compilation for every new graph.
The address is looked up as the graph runs, so the graph can be compiled before the kernel is.
"""

import ctypes
import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bayesspread.internals.numba_compiler import Kernel


def _fold[T](kernel: Any, arguments: Sequence[T], pack: Callable[[Sequence[T]], T]) -> tuple[T, ...]:
    """Gather what a kernel takes as *args into one tuple, as numba passes it."""
    code = kernel.py_func.__code__
    if not code.co_flags & inspect.CO_VARARGS:
        return tuple(arguments)
    return (*arguments[: code.co_argcount], pack(arguments[code.co_argcount :]))


def _signature(kernel: Any, argument_types: Sequence[types.Type]) -> tuple:
    return _fold(kernel, argument_types, types.BaseTuple.from_types)


def _compiled(kernel: Any, argument_types: Sequence[types.Type]) -> Any:
    """Numba's result of compiling the kernel for these types, from the disk cache if it is there."""
    signature = _signature(kernel, argument_types)
    kernel.compile(signature)
    return kernel.overloads[signature]


def compile_for(function: Any, arguments: Sequence[Any]) -> None:
    """As its first call would, without running it."""
    _compiled(function, list(map(function.typeof_pyval, arguments)))


def returned_type(kernel: Any, argument_types: Sequence[types.Type]) -> types.Type:
    return _compiled(kernel, argument_types).signature.return_type


@cache
def _address_cell(symbol: str) -> ctypes.c_void_p:
    cell = ctypes.c_void_p()
    llvmlite.binding.add_symbol(symbol, ctypes.addressof(cell))
    return cell


def _in_any_layout(kinds: types.Type) -> list[types.Type]:
    return [kind.copy(layout="A") if isinstance(kind, types.Array) else kind for kind in kinds]


class Link(NamedTuple):
    """To a kernel, under the external `symbol`. It must be bound before a call runs."""

    kernel: Any
    argument_types: Sequence[types.Type]
    return_type: types.Type
    symbol: str

    def awaits_cache(self) -> bool:
        """Whether another process could compile it for this one. A plain numba function has no such cache."""
        signature = _signature(self.kernel, self.argument_types)
        return isinstance(self.kernel, Kernel) and not self.kernel.is_compiled(signature)

    def bind(self) -> None:
        target = _compiled(self.kernel, self.argument_types)
        if _in_any_layout(returned := target.signature.return_type) != _in_any_layout(self.return_type):
            raise TypeError(f"{self.kernel.__name__} returns {returned}, and not {self.return_type}")
        _address_cell(self.symbol).value = target.library.get_pointer_to_function(
            target.fndesc.llvm_func_name
        )

    def call(self) -> Callable:
        """A numba function of one tuple of arguments."""
        _address_cell(self.symbol)
        kinds = _signature(self.kernel, self.argument_types)

        def emit(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
            values = _fold(
                self.kernel,
                cgutils.unpack_tuple(builder, packed[0]),
                lambda rest: context.make_tuple(builder, kinds[-1], rest),
            )
            pointer = context.call_conv.get_function_type(self.return_type, kinds).as_pointer()
            function = builder.load(cgutils.add_global_variable(builder.module, pointer, self.symbol))
            status, result = context.call_conv.call_function(
                builder, function, self.return_type, kinds, values
            )
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            return result

        return intrinsic(lambda _typing_context, arguments: (self.return_type(arguments), emit))
