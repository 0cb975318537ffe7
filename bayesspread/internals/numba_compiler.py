"""Numba's undocumented options, and its disk cache under a folder and a stamp of our choice."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property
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


class Kernel(registry.CPUDispatcher):
    """Python calls its machine code. Other kernels take in the instructions of a twin, which needs none."""

    lock_file: Path | None = None

    @cached_property
    def _twin(self) -> Any:
        return registry.CPUDispatcher(self.py_func, targetoptions=self.targetoptions | NO_PYTHON_WRAPPER)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_

    def compile(self, signature: Any) -> Any:
        """If another process is at it, this one waits and takes the result from the disk."""
        with sparing_callees(), FileLock(self.lock_file) if self.lock_file else nullcontext():
            return super().compile(signature)

    def is_compiled(self, signature: Any) -> bool:
        """Here, or on the disk."""
        key = self._cache._index_key(signature, self.targetctx.codegen())
        return signature in self.overloads or key in self._cache._cache_file._load_index()


def new_kernel(function: Callable, options: dict[str, Any]) -> Kernel:
    """As `numba.njit` with these options, but quicker to compile."""
    return Kernel(function, targetoptions={"nopython": True, **options})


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
    dispatcher.lock_file = folder / f"{dispatcher.__module__}.{dispatcher.__name__}.lock"
