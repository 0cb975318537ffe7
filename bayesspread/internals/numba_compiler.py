"""Numba's undocumented options, and its disk cache under a folder and a stamp of our choice."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import caching, registry

from bayesspread.internals.numba_callees import sparing_callees

# Wrappers that nobody calls, and counting references, cost time to compile and to run.
NO_C_WRAPPER: dict[str, Any] = {"no_cfunc_wrapper": True}
NO_PYTHON_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}
NO_REFERENCE_COUNTS: dict[str, Any] = {"_nrt": False}


class _Kernel(registry.CPUDispatcher):
    """Python calls its machine code. Other kernels take in the instructions of a twin, which needs none."""

    twin: Any

    @property
    def _numba_type_(self) -> Any:
        return self.twin._numba_type_

    def compile(self, signature: Any) -> Any:
        with sparing_callees():
            return super().compile(signature)


def compiled_lazily(function: Callable, options: dict[str, Any]) -> Any:
    """As `numba.njit` with these options, but quicker to compile."""
    dispatcher = _Kernel(function, targetoptions={"nopython": True, **options})
    dispatcher.twin = numba.njit(function, **options, **NO_PYTHON_WRAPPER)
    return dispatcher


def keep_on_disk(dispatcher: Any, folder: Path, stamp: str) -> None:
    """Compiled code is found again while `stamp` is the same. Numba's own stamp sees only one file."""

    class Locator(caching._CacheLocator):
        def __init__(self, source_file: str) -> None:
            self._py_file = source_file

        @classmethod
        def from_function(cls, _function: Callable, source_file: str) -> "Locator":
            return cls(source_file)

        def get_cache_path(self) -> str:
            return str(folder / f"numba-{numba.__version__}")

        def get_source_stamp(self) -> str:
            return stamp

        def get_disambiguator(self) -> str:
            return stamp

    class Store(caching.CompileResultCacheImpl):
        _locator_classes = (Locator,)

    class Cache(caching.FunctionCache):
        _impl_class = Store

        def save_overload(self, signature: Any, compiled: Any) -> None:
            # Numba numbers its files from an index, which two processes must not extend at once.
            with FileLock(folder / "kernels.lock"):
                super().save_overload(signature, compiled)

    dispatcher._cache = Cache(dispatcher.py_func)
