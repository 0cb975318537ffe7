"""A kernel with its reverse pass: the unit that the graph turns into a differentiable Op."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class KernelPair(NamedTuple):
    """Two kernels that keep to this convention, with scalars and C-contiguous arrays for arguments:

    forward(*constants, *variables) -> (*results, *saved)
    reverse(*constants, *variables, *saved, *cotangents of results) -> (*gradients of variables,)
    """

    forward: Callable[..., tuple]
    reverse: Callable[..., tuple] | None
    constants: int
    """How many leading arguments have no gradient."""
    results: int
    """How many leading outputs are results. The others are work saved for the reverse pass."""


type Evaluator = Callable[..., tuple]
"""`evaluate` for numbers or `graph.apply` for tensors, so that one formula serves both."""


def as_argument(value: Any) -> Any:
    """The form that kernels are compiled for. Any other layout would compile them again."""
    array = np.asarray(value)
    array = np.asarray(array, np.float64 if array.dtype.kind == "f" else np.int64, order="C")
    if not array.ndim:
        return array.item()
    return array if array.flags.writeable else array.copy()


def evaluate(pair: KernelPair, *arguments: Any) -> tuple:
    """The results of the forward kernel."""
    return pair.forward(*map(as_argument, arguments))[: pair.results]
