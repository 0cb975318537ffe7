"""What PyMC's own distributions and samplers use to build their graphs."""

from collections.abc import Callable
from typing import Any

from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.initial_point import make_initial_point_fn
from pymc.logprob.abstract import _logprob
from pymc.pytensorf import normalize_rng_param, rewrite_pregrad
from pytensor.graph import Variable
from pytensor.tensor.sharedvar import TensorSharedVariable

SharedTensor = TensorSharedVariable
"""The class of a model's data."""


def printed_as[T: type[SymbolicRandomVariable]](name: str) -> Callable[[T], T]:
    """Give a class of random variables its name in the text and the LaTeX of a model."""

    def named(variable_class: T) -> T:
        variable_class._print_name = (name, f"\\operatorname{{{name}}}")
        return variable_class

    return named


def log_density_of(variable_class: type[SymbolicRandomVariable]) -> Callable[..., Any]:
    """Register a function of (op, values, *inputs) as the log-density of a class of random variables."""
    return _logprob.register(variable_class)


def new_generator() -> Variable:
    """A shared random generator, which PyMC seeds when it draws."""
    return normalize_rng_param(None)


def initial_values(model: Any) -> dict[str, Any]:
    """Where PyMC would start, in each variable's own terms."""
    return make_initial_point_fn(model=model, return_transformed=False)(0)


def stabilised(log_density: Variable) -> Variable:
    """The graph in the numerically stable form that PyMC differentiates."""
    return rewrite_pregrad(log_density)
