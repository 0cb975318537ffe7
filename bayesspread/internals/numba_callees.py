"""Sparing numba the work on functions that only compiled code calls.

Numba optimises each function and makes machine code of it, though its caller copies the function's
instructions and does both again. With PyTensor's wrappers, that is a third of the time that a graph takes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler_lock, registry

_COMPILED_BY_NUMBA, _ENVIRONMENT, _RECURSIVE_CALL = "_ZN", "_ZN08NumbaEnv", ".numba.unresolved$"
# Code that Python calls, or that calls Python, must be loaded for numba to give it its environment.
_OF_PYTHON = ("_ZN7cpython", "cfunc.", "numba_gil_ensure")


class _Library(codegen.JITCodeLibrary):
    """That of a callee stays as it was written, until someone wants its machine code."""

    _deferred = _meets_python = False

    def finalize(self) -> None:
        """Its own code decides, before that of its callees is linked in. Those are loaded if they must be."""
        self._meets_python = any(each.name.startswith(_OF_PYTHON) for each in self._final_module.functions)
        super().finalize()

    def _is_callee(self) -> bool:
        variables = [each.name for each in self._final_module.global_variables]
        return (
            any(name.startswith(_ENVIRONMENT) for name in variables)
            and not any(name.startswith(_RECURSIVE_CALL) for name in variables)
            and not self._meets_python
        )

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module include these."""
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        self._deferred = self._is_callee()
        if not self._deferred:
            self._keep_own_copies()
            super()._optimize_final_module()

    def _keep_own_copies(self) -> None:
        """Else a first run calls copies that were loaded earlier, and rounds otherwise than later runs."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith(_COMPILED_BY_NUMBA):
                function.linkage = Linkage.private  # one that is merely internal is still found by its name

    def _finalize_final_module(self) -> None:
        if self._deferred:
            self._finalized = True
        else:
            super()._finalize_final_module()

    def _complete(self) -> None:
        self._ensure_finalized()
        if self._deferred:
            self._deferred, self._shared_module = False, None
            super()._optimize_final_module()
            super()._finalize_final_module()

    @property
    def has_dynamic_globals(self) -> bool:
        self._complete()
        return super().has_dynamic_globals

    def serialize_using_object_code(self) -> Any:
        self._complete()
        return super().serialize_using_object_code()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if self._deferred and all(each.name != name for each in self.get_defined_functions()):
            return 0
        self._complete()
        return super().get_pointer_to_function(name)


@contextmanager
def sparing_callees() -> Iterator[None]:
    """For whatever is compiled within. Other code in the process compiles as it always does."""
    generator = registry.cpu_target.target_context.codegen()

    def set_env(name: str, environment: Any) -> None:
        if generator._engine.get_global_value_address(name):
            type(generator).set_env(generator, name, environment)

    with compiler_lock.global_compiler_lock:
        before = generator._library_class, generator.set_env
        generator._library_class, generator.set_env = _Library, set_env
        try:
            yield
        finally:
            generator._library_class, generator.set_env = before
