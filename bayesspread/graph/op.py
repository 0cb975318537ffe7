"""One Op for every kernel. The types of its outputs are read from the compiled kernel."""

import hashlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, Op, Variable

from bayesspread.graph.binding import bind
from bayesspread.internals.numba_linking import Link, returned_type
from bayesspread.internals.pytensor_backend import from_source, implements
from bayesspread.kernels.jit import source_hash
from bayesspread.kernels.pair import KernelPair, as_argument


def _numba_type(tensor: Variable, layout: str = "C") -> numba.types.Type:
    scalar = numba.from_dtype(np.dtype(tensor.dtype))
    return numba.types.Array(scalar, tensor.ndim, layout) if tensor.ndim else scalar


def _tensor(numba_type: numba.types.Type) -> Variable:
    dtype, ndim = getattr(numba_type, "dtype", numba_type), getattr(numba_type, "ndim", 0)
    return pt.tensor(dtype=str(dtype), shape=(None,) * ndim)


class KernelOp(Op):
    """Kernels are held by their import paths, so that a pickled Op finds the cached code again."""

    __props__ = ("forward", "reverse", "constants", "results")

    def __init__(
        self, forward: str, reverse: str | None = None, constants: int = 0, results: int = 0
    ) -> None:
        self.forward, self.reverse, self.constants, self.results = forward, reverse, constants, results

    def __str__(self) -> str:
        return f"Kernel{{{self.forward.partition(':')[2]}}}"

    @property
    def kernel(self) -> Any:
        return pkgutil.resolve_name(self.forward)

    def make_node(self, *arguments: Any) -> Apply:
        tensors = [pt.as_tensor(argument) for argument in arguments]
        inputs = [
            tensor.astype("int64" if position < self.constants and "float" not in tensor.dtype else "float64")
            for position, tensor in enumerate(tensors)
        ]
        return Apply(self, inputs, [_tensor(output) for output in self.returned(inputs)])

    def returned(self, inputs: Sequence[Variable]) -> numba.types.Type:
        return returned_type(self.kernel, [_numba_type(tensor) for tensor in inputs])

    def perform(self, node: Apply, inputs: Sequence[Any], storage: list[list[Any]]) -> None:
        for cell, value in zip(storage, self.kernel(*map(as_argument, inputs)), strict=True):
            cell[0] = np.asarray(value)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [
            [position >= self.constants and output < self.results for output in range(len(node.outputs))]
            for position in range(len(node.inputs))
        ]

    def pullback(
        self, inputs: Sequence[Variable], outputs: Sequence[Variable], cotangents: Sequence[Variable]
    ) -> list[Variable]:
        if self.reverse is None:
            return [grad_not_implemented(self, position, tensor) for position, tensor in enumerate(inputs)]
        weights = [
            pt.zeros_like(result) if isinstance(cotangent.type, DisconnectedType) else cotangent
            for result, cotangent in zip(outputs[: self.results], cotangents, strict=False)
        ]
        arguments = [*inputs, *outputs[self.results :], *weights]
        gradients = ReverseOp(self.reverse, self.constants, len(inputs))(*arguments, return_list=True)
        return [DisconnectedType()() for _ in range(self.constants)] + [
            variable.type.filter_variable(gradient)
            for variable, gradient in zip(inputs[self.constants :], gradients, strict=True)
        ]


class ReverseOp(KernelOp):
    """A hand-written gradient. Were it taken for a constant, a Hessian would be wrong with no error."""

    __props__ = ("forward", "first", "end")  # type: ignore[assignment]

    def __init__(self, kernel: str, first: int, end: int) -> None:
        """It gives the gradients of its inputs from `first` up to `end`."""
        super().__init__(kernel, constants=sys.maxsize)
        self.first, self.end = first, end

    def returned(self, inputs: Sequence[Variable]) -> numba.types.Type:
        """Known without compiling."""
        return numba.types.Tuple([_numba_type(tensor, "A") for tensor in inputs[self.first : self.end]])

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [["float" in tensor.dtype] * len(node.outputs) for tensor in node.inputs]

    def pullback(self, *_: Sequence[Variable]) -> list[Variable]:  # type: ignore[override]
        raise NotImplementedError(
            "bayesspread's filters have first derivatives only. For standard errors, use `model.fit` with "
            'method="laplace", or take finite differences of the gradient.'
        )


class SimulationOp(KernelOp):
    """It draws a panel. A fit never runs it, so building a model must not compile it."""

    def returned(self, inputs: Sequence[Variable]) -> numba.types.Type:
        return numba.types.Tuple([_numba_type(pt.dmatrix(), "A")])


def refuse_jax() -> None:
    """Where JAX is installed, its samplers get a plain message."""
    if importlib.util.find_spec("jax") is None:
        return
    from pytensor.link.jax.dispatch import jax_funcify

    @jax_funcify.register(KernelOp)
    def _refuse(*_: Any, **__: Any) -> None:
        raise NotImplementedError(
            "bayesspread's filters are compiled by numba, which JAX cannot run. Use `model.fit`, or "
            'nuts_sampler="nutpie" or "pymc".'
        )


@implements(KernelOp)
def _funcify(op: KernelOp, node: Apply, **_: Any) -> tuple[Callable, str]:
    argument_types = [_numba_type(tensor) for tensor in node.inputs]
    sources = [source_hash(module) for module in (op.kernel.__module__, __name__)]
    key = hashlib.sha256(repr((op.forward, argument_types, sources)).encode()).hexdigest()

    names = [f"x{position}" for position in range(len(node.inputs))]
    arguments = "".join(
        f"np.ascontiguousarray({name}), " if tensor.ndim else f"{name}.item(), "
        for name, tensor in zip(names, node.inputs, strict=True)
    )
    outputs = ", ".join(
        f"np.ascontiguousarray(outputs[{position}])" if tensor.ndim else f"np.asarray(outputs[{position}])"
        for position, tensor in enumerate(node.outputs)
    )
    source = f"def kernel_op({', '.join(names)}):\n    outputs = call(({arguments}))\n    return {outputs}"
    link = Link(op.kernel, argument_types, op.returned(node.inputs), f"bayesspread_{key}")
    bind(link)
    return from_source(source, "kernel_op", globals() | {"call": link.call()}), key


def _path(kernel: Callable) -> str:
    return f"{kernel.__module__}:{kernel.__name__}"


def kernel_op(pair: KernelPair, kind: type[KernelOp] = KernelOp) -> KernelOp:
    reverse = _path(pair.reverse) if pair.reverse else None
    return kind(_path(pair.forward), reverse, pair.constants, pair.results)


def apply(pair: KernelPair, *arguments: Any) -> tuple:
    """The results of a kernel as tensors, differentiable in all but its constants."""
    return tuple(kernel_op(pair)(*arguments, return_list=True)[: pair.results])


def data(value: Any) -> Variable:
    """Numbers as an input of the graph. As a constant, other data would compile it again."""
    return pytensor.shared(np.array(value, order="C"))
