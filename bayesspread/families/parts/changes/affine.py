"""A parameter whose position and width depend on the others, so that it lies on a bent ridge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Map, Scope
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.kernels.jit import Floats


@dataclass(frozen=True, eq=False)
class Affine(Map):
    """parameter = shift + scale × the sampler's variable."""

    shift_and_scale: Callable[[Variables, Backend], tuple[Any, Any]]
    """From the other parameters. The scale is 1 or −1, or else has the parameter's shape."""
    when: Callable[[ParameterSet], bool] = lambda parameters: True
    """What it asks of the other priors."""

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_unbounded(name) and self.when(parameters)

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        (name,), xp = scope.names, scope.backend.xp
        shift, scale = self.shift_and_scale(scope.values, scope.backend)
        return {name: shift + scale * free}, xp.log(abs(scale)).sum()

    def inverse(self, scope: Scope) -> Floats:
        shift, scale = self.shift_and_scale(scope.values, scope.backend)
        return (scope.values[scope.names[0]] - shift) / scale


@dataclass(frozen=True, eq=False)
class Scaled(Map):
    """For a positive parameter of which the data pin down a multiple. The sampler has its logarithm."""

    multiplier: Callable[[Variables, Backend], Any]
    """From the other parameters, in the parameter's shape."""

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_positive(name)

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        xp = scope.backend.xp
        logarithm = free - xp.log(self.multiplier(scope.values, scope.backend))
        return {scope.names[0]: xp.exp(logarithm)}, logarithm.sum()

    def inverse(self, scope: Scope) -> Floats:
        return scope.backend.xp.log(
            scope.values[scope.names[0]] * self.multiplier(scope.values, scope.backend)
        )
