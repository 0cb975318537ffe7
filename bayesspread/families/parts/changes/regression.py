"""Coefficients that enter a model linearly, sampled as deviations from their least-squares value.

When the data pin down a sum such as `level + exposure(θ) @ price`, the coefficients lie on a thin ridge that
bends with θ, and no fixed metric follows it. The sampler is given z in `coefficients = mean(θ) + root(θ) z`
instead. The coefficients keep their priors, and a rough regression costs some efficiency but never changes
the posterior.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Map, Scope
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument
from bayesspread.kernels.regression import COEFFICIENTS


class Regression(NamedTuple):
    """target ≈ design @ coefficients + latent_design @ latent + independent errors, in arrays or tensors.

    The latent unknowns are, for instance, the sample mean of the states. There may be none.
    """

    design: Any
    """(n, p), with the columns of each parameter in the order of their declaration."""
    target: Any
    variance: Any
    """(n,) of the errors, above zero."""
    latent_design: Any
    """(n, k)"""
    whitening: Any
    """(k, k) times the latent unknowns gives standard normals."""


def _places(names: Sequence[str], scope: Scope) -> dict[str, Integers]:
    """Of each parameter's entries, in a vector of them all."""
    shapes = [scope.parameters.shapes[name] for name in names]
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    parts = np.split(np.arange(ends[-1]), ends[:-1])
    return {name: part.reshape(shape) for name, part, shape in zip(names, parts, shapes, strict=True)}


@dataclass(frozen=True, eq=False)
class LeastSquares(Map):
    """All the coefficients share one. Any that is fixed or bounded moves to the side of the target."""

    regression: Callable[[Variables, Backend], Regression]
    """From the other parameters."""
    prior_width: float = 1.0
    """In the regression a normal stands in for each prior, with this times its `sigma`."""

    def shape(self, scope: Scope) -> tuple[int, ...]:
        return (sum(math.prod(scope.parameters.shapes[name]) for name in scope.names),)

    def _arguments(self, scope: Scope) -> tuple:
        names, parameters, values, backend = scope
        design, target, *rest = self.regression(values, backend)
        columns = _places(
            [name for name, each in parameters.declared.items() if each.sampled_as is self], scope
        )
        if given := [name for name in columns if name not in names]:
            for name in given:
                part = design[:, backend.data(columns[name].ravel())]
                target = target - (part * values[name].ravel()).sum(axis=1)
            design = design[:, backend.data(np.concatenate([columns[name].ravel() for name in names]))]
        location, scale = (
            np.concatenate(
                [np.full(parameters.shapes[name], parameters.priors[name].arguments[key]) for name in names],
                axis=None,
            )
            for key in ("mu", "sigma")
        )
        return location, self.prior_width * scale, design, target, *rest

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        coefficients, _, log_jacobian = scope.backend.apply(COEFFICIENTS, *self._arguments(scope), free)
        places = _places(scope.names, scope)
        return {name: coefficients[scope.backend.data(places[name])] for name in places}, log_jacobian

    def inverse(self, scope: Scope) -> Floats:
        arguments = *self._arguments(scope), np.zeros(self.shape(scope))
        mean, *_, root, _, _ = COEFFICIENTS.forward(*map(as_argument, arguments))
        coefficients = np.concatenate([scope.values[name] for name in scope.names], axis=None)
        own = root[-len(mean) :, -len(mean) :]
        return linalg.solve_triangular(own, coefficients - mean, check_finite=False)

    def settled(self, scope: Scope) -> dict[str, Floats]:
        return self.forward(np.zeros(self.shape(scope)), scope)[0]
