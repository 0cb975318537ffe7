"""Kernels as PyTensor Ops, and likelihoods as PyMC distributions.

PyMC takes seconds to import, so the names here load on first use. Reading a run needs none of them.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesspread.graph.likelihood import observe
    from bayesspread.graph.op import apply, data, refuse_jax

__all__ = ["apply", "data", "observe", "refuse_jax"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(name)
    module = "likelihood" if name == "observe" else "op"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
