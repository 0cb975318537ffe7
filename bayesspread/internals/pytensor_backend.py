"""PyTensor's numba backend: giving it the code of an Op, and taking the code of a graph from it."""

from collections.abc import Callable
from typing import Any

from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key


def implements(op_class: type) -> Callable:
    """Register a function of (op, node) that returns a numba function and its key in the disk cache."""
    return register_funcify_and_cache_key(op_class)


def from_source(source: str, name: str, namespace: dict[str, Any]) -> Callable:
    """The numba function that `source` defines, in a form that PyTensor can keep on disk."""
    return numba_njit(compile_numba_function_src(source, name, namespace))


def bare_function(function: Any) -> Callable:
    """The numba function inside a PyTensor function that has not run yet, set to release the GIL.

    It takes the inputs and then the values of `function.get_shared()`. Threads can share it.
    """
    function.vm.jit_fn.targetoptions["nogil"] = True
    return function.vm.jit_fn
