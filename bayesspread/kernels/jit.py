"""The decorator that compiles a kernel, and a disk cache that notices edits to what the kernel calls."""

import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
import platformdirs
from numpy.typing import NDArray

from bayesspread.internals.numba_compiler import (
    NO_C_WRAPPER,
    NO_PYTHON_WRAPPER,
    NO_REFERENCE_COUNTS,
    keep_on_disk,
    new_kernel,
)

type Floats = NDArray[np.float64]
type Integers = NDArray[np.int64]

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from (bayesspread\.[\w.]+) import", flags=re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, **NO_C_WRAPPER}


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
def _own_source(module_name: str) -> str:
    # Found on disk, because a package in the middle of its import names modules that are not loaded yet.
    path = _PACKAGE.joinpath(*module_name.split(".")[1:])
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")


def _digest(sources: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:20]


@cache
def _outside_hash(top_name: str) -> str:
    """Others may import in any style, so all of their package counts, and all of our kernels."""
    top = sys.modules[top_name]
    folders = [*map(Path, getattr(top, "__path__", ())), _PACKAGE / "kernels", _PACKAGE / "internals"]
    files = [file for folder in folders for file in sorted(folder.rglob("*.py")) if file.is_file()]
    if not hasattr(top, "__path__"):
        files.append(Path(inspect.getfile(top)))
    return _digest(file.read_bytes() for file in files)


@cache
def source_hash(module_name: str) -> str:
    """A hash of a module's source and of all that it takes by `from bayesspread.… import`."""
    top_name = module_name.partition(".")[0]
    if top_name != "bayesspread":
        return _digest([module_name.encode(), _outside_hash(top_name).encode()])
    modules = [module_name]
    for module in modules:
        imported = dict.fromkeys(_OWN_IMPORT.findall(_own_source(module)))
        modules += [name for name in imported if name not in modules]
    return _digest(f"{module}\n{_own_source(module)}".encode() for module in modules)


def kernel[F: Callable](function: F) -> F:
    """Compile on first use. The result releases the GIL, and division by zero gives inf, not an exception."""
    dispatcher = new_kernel(function, {"nogil": True, **_OPTIONS})
    keep_on_disk(dispatcher, cache_folder(), source_hash(function.__module__))
    return cast(F, dispatcher)


def subroutine[F: Callable](function: F, **options: Any) -> F:
    """A hot loop, callable from kernels only. It counts no references, so it cannot allocate."""
    return cast(F, numba.njit(function, **NO_REFERENCE_COUNTS, **NO_PYTHON_WRAPPER, **(_OPTIONS | options)))


def inline[F: Callable](function: F) -> F:
    """A subroutine that is merged into its caller."""
    return subroutine(function, forceinline=True)


def summing[F: Callable](function: F) -> F:
    """A subroutine whose sums may be taken in any order, and so several terms at a time."""
    return subroutine(function, fastmath={"contract", "reassoc"})
