"""The decorator that compiles a kernel, and a disk cache that notices edits to what the kernel calls."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
import platformdirs
from filelock import FileLock
from numba.core import caching
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Integers = NDArray[np.int64]


@cache
def cache_folder() -> Path:
    """Where compiled kernels are kept: never beside the source, which may be read-only."""
    folder = Path(os.environ.get("BAYESSPREAD_CACHE") or platformdirs.user_cache_dir("bayesspread"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="bayesspread-"))
    return folder


@cache
def _source(module_name: str) -> str:
    package, *parts = module_name.split(".")
    if not parts:
        return Path(str(sys.modules[package].__file__)).read_text(encoding="utf-8")
    # Found on disk, because a package in the middle of its import names modules that are not loaded yet.
    path = Path(sys.modules[package].__path__[0], *parts)
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")


@cache
def source_hash(module_name: str) -> str:
    """A hash of a module's source and of all that it takes from its own package by `from ... import`."""
    imports = re.compile(rf"^from ({module_name.partition('.')[0]}\.[\w.]+) import", flags=re.MULTILINE)
    modules = [module_name]
    for module in modules:
        modules += [name for name in dict.fromkeys(imports.findall(_source(module))) if name not in modules]
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()[:20]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable, source_file: str) -> None:
        self._py_file = source_file
        self._hash = source_hash(function.__module__)

    @classmethod
    def from_function(cls, function: Callable, source_file: str) -> "_Locator":
        return cls(function, source_file)

    def get_cache_path(self) -> str:
        return str(cache_folder() / f"numba-{numba.__version__}")

    def get_source_stamp(self) -> str:
        return self._hash

    def get_disambiguator(self) -> str:
        return self._hash


class _Store(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Store

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Numba numbers its files from an index, which two processes must not extend at once.
        with FileLock(cache_folder() / "kernels.lock"):
            super().save_overload(signature, compiled)


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel[F: Callable](function: F) -> F:
    """Compile on first use. The result releases the GIL, and division by zero gives inf, not an exception."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def subroutine[F: Callable](function: F, **options: Any) -> F:
    """A hot loop, callable from kernels only. It counts no references, so it cannot allocate."""
    return cast(F, numba.njit(function, _nrt=False, no_cpython_wrapper=True, **_OPTIONS, **options))


def inline[F: Callable](function: F) -> F:
    """A subroutine that is merged into its caller."""
    return subroutine(function, forceinline=True)
