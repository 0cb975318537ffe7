"""Priors as data: one description serves the specification, the PyMC model, SciPy and the report."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from bayesspread.errors import nearest
from bayesspread.kernels.jit import Floats


def _truncated(mu: Any, sigma: Any, lower: Any, upper: Any) -> Any:
    return stats.truncnorm((lower - mu) / sigma, (upper - mu) / sigma, mu, sigma)


class _Law(NamedTuple):
    arguments: tuple[str, ...]
    positive: tuple[str, ...]
    frozen: Callable[..., Any]


# Names and arguments are PyMC's.
LAWS = {
    "Normal": _Law(("mu", "sigma"), ("sigma",), stats.norm),
    "StudentT": _Law(("nu", "mu", "sigma"), ("nu", "sigma"), stats.t),
    "HalfNormal": _Law(("sigma",), ("sigma",), lambda sigma: stats.halfnorm(0, sigma)),
    "HalfCauchy": _Law(("beta",), ("beta",), lambda beta: stats.halfcauchy(0, beta)),
    "LogNormal": _Law(("mu", "sigma"), ("sigma",), lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu))),
    "Exponential": _Law(("lam",), ("lam",), lambda lam: stats.expon(0, 1 / lam)),
    "Gamma": _Law(("alpha", "beta"), ("alpha", "beta"), lambda alpha, beta: stats.gamma(alpha, 0, 1 / beta)),
    "InverseGamma": _Law(("alpha", "beta"), ("alpha", "beta"), lambda a, beta: stats.invgamma(a, 0, beta)),
    "Beta": _Law(("alpha", "beta"), ("alpha", "beta"), stats.beta),
    "Uniform": _Law(("lower", "upper"), (), lambda lower, upper: stats.uniform(lower, upper - lower)),
    "TruncatedNormal": _Law(("mu", "sigma", "lower", "upper"), ("sigma",), _truncated),
}
_DEFAULTS = {
    "Normal": {"mu": 0.0},
    "StudentT": {"mu": 0.0},
    "TruncatedNormal": {"lower": -math.inf, "upper": math.inf},
}


def as_numbers(value: Any, *, finite: bool = True) -> Any:
    """A number, or nested lists of them, from a list, a tuple or an array."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError("the lists should have equal lengths") from None
    if array.dtype.kind not in "iuf" or not array.size or np.isnan(array).any():
        raise ValueError(f"should be a number or a list of numbers, not {value!r:.60}")
    if finite and np.isinf(array).any():
        raise ValueError("should be finite")
    return array.astype(float).tolist()


def _checked_arguments(name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    law = LAWS[name]
    if name == "LogNormal" and "median" in arguments and "mu" not in arguments:
        median = np.asarray(as_numbers(arguments.pop("median")))
        if np.any(median <= 0):
            raise ValueError("median should be positive")
        arguments["mu"] = np.log(median)
    arguments = _DEFAULTS.get(name, {}) | arguments
    if set(arguments) != set(law.arguments):
        raise ValueError(f"{name} takes {', '.join(law.arguments)}, not {', '.join(arguments) or 'nothing'}")
    bounds = ("lower", "upper") if name == "TruncatedNormal" else ()
    numbers = {key: as_numbers(arguments[key], finite=key not in bounds) for key in law.arguments}
    for key in law.positive:
        if np.min(numbers[key]) <= 0:
            raise ValueError(f"{key} should be positive")
    if "lower" in numbers and np.any(np.greater_equal(numbers["lower"], numbers["upper"])):
        raise ValueError("lower should be below upper")
    return numbers


class Prior:
    """`Prior("Normal", mu=0, sigma=[1, 2])`. A LogNormal may give its `median` in place of `mu`."""

    def __init__(self, distribution: str = "", **arguments: Any) -> None:
        spelt = str(distribution)
        if not spelt:
            raise ValueError(
                'a prior needs a distribution, as in {distribution = "Normal", mu = 0, sigma = 1}'
            )
        name = {law.lower(): law for law in LAWS}.get(spelt.replace("_", "").lower())
        if name is None:
            raise ValueError(f"unknown distribution '{spelt}'; the nearest is '{nearest(spelt, LAWS)}'")
        self.distribution = name
        self._numbers = _checked_arguments(name, arguments)

    @property
    def arguments(self) -> dict[str, Floats]:
        return {name: np.array(value) for name, value in self._numbers.items()}

    @cached_property
    def law(self) -> Any:
        """The same distribution in SciPy."""
        with np.errstate(all="ignore"):
            return LAWS[self.distribution].frozen(*self.arguments.values())

    def as_table(self) -> dict[str, Any]:
        """As a specification writes it."""
        return {"distribution": self.distribution, **self._numbers}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and self.as_table() == other.as_table()

    def __hash__(self) -> int:
        return hash(repr(self.as_table()))

    def __repr__(self) -> str:
        arguments = self.arguments
        if self.distribution == "LogNormal":
            arguments = {"median": np.exp(arguments["mu"]), "sigma": arguments["sigma"]}
        spans = {
            name: dict.fromkeys(f"{end:.3g}" for end in (each.min(), each.max()))
            for name, each in arguments.items()
        }
        return (
            f"{self.distribution}({', '.join(f'{name}={" to ".join(span)}' for name, span in spans.items())})"
        )
