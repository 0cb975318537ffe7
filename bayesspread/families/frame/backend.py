"""The one way to write a formula for both numbers and tensors: it takes a Backend."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesspread import graph
from bayesspread.kernels.pair import KernelPair, as_argument, evaluate

type Variables = Mapping[str, Any]
"""One value of each parameter: all arrays, or all tensors."""


class Backend:
    """Computes with arrays. Operators and indexing need no help from it."""

    xp: Any = np
    """numpy, or pytensor.tensor: `exp`, `concatenate` and the like."""

    def data(self, value: Any) -> Any:
        """Numbers that come from the data. As constants of a graph, other data would compile it again."""
        return np.asarray(value)

    def apply(self, pair: KernelPair, *arguments: Any) -> tuple:
        """The results of a kernel. Plain numbers among the arguments count as data."""
        return evaluate(pair, *arguments)

    def pack[T](self, system: Callable[..., T], *fields: Any, **named: Any) -> T:
        """A named tuple whose fields are in the form that kernels take."""
        return system(*map(self._argument, fields), **{key: self._argument(v) for key, v in named.items()})

    def once[T](self, formula: Callable[[Variables, "Backend"], T], values: Variables) -> T:
        """`formula(values, self)`. A graph holds it once, however many parts of the model ask for it."""
        return formula(values, self)

    def _argument(self, value: Any) -> Any:
        return as_argument(value)


NUMBERS = Backend()


class Tensors(Backend):
    """Builds the graph of one model."""

    def __init__(self) -> None:
        import pytensor.tensor as pt

        self.xp = pt
        self._built: dict[Callable, Any] = {}

    def data(self, value: Any) -> Any:
        return graph.data(value)

    def apply(self, pair: KernelPair, *arguments: Any) -> tuple:
        return graph.apply(pair, *map(self._argument, arguments))

    def once[T](self, formula: Callable[[Variables, Backend], T], values: Variables) -> T:
        if formula not in self._built:
            self._built[formula] = formula(values, self)
        return self._built[formula]

    def _argument(self, value: Any) -> Any:
        return value if isinstance(value, self.xp.TensorVariable) else self.data(as_argument(value))
