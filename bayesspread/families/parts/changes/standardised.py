"""Parameters with Normal or LogNormal priors, all cut from one vector of standard normals.

Where the data decide which parameters exist, a variable for each would make every such case a graph of its
own to compile. Cut from one vector, they make one small graph.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesspread.families.frame.change import Change, Scope
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.kernels.jit import Floats


@dataclass(frozen=True, eq=False)
class Standardised(Change):
    """It gives fixed parameters too, so that fixing one leaves the graph as it is."""

    stand_ins: Values = field(default_factory=dict)
    """Values for the parameters that these data lack, which keep their places in the graph."""
    variable: str = "standardised"
    """The name of the vector. That of the first parameter would depend on the data."""

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        """All of those that share it, or none."""
        laws = {
            prior.distribution
            for each, prior in parameters.priors.items()
            if parameters.declared[each].sampled_as is self
        }
        return bool(laws) and laws <= {"Normal", "LogNormal"}

    def add(self, scope: Scope) -> dict[str, Any]:
        import pymc as pm

        parameters, data, xp = scope.parameters, scope.backend.data, scope.backend.xp
        location, scale, logged = map(data, _laws(scope))
        normal = location + scale * pm.Normal(self.variable, shape=location.shape)
        known = {**self.stand_ins, **{name: parameters.fixed[name] for name in _fixed(scope)}}
        constants = data(np.concatenate([np.zeros(0), *map(np.ravel, known.values())]))
        flat = xp.concatenate([xp.switch(logged, xp.exp(normal * logged), normal), constants])

        shapes = {name: parameters.shapes[name] for name in _free(scope)}
        shapes |= {name: np.shape(value) for name, value in known.items()}
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
        places = dict(zip(shapes, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
        # Sorted, so that the graph does not show which are free.
        return {
            name: pm.Deterministic(name, flat[data(places[name].reshape(shapes[name]))])
            for name in sorted(shapes)
        }

    def sampled(self, scope: Scope) -> dict[str, Floats]:
        location, scale, logged = _laws(scope)
        flat = _joined(scope, scope.values)
        return {self.variable: (np.log(flat, out=flat, where=logged > 0) - location) / scale}


def _free(scope: Scope) -> list[str]:
    return [name for name in scope.names if name in scope.parameters.priors]


def _fixed(scope: Scope) -> list[str]:
    return [name for name in scope.names if name in scope.parameters.fixed]


def _joined(scope: Scope, values: Mapping[str, Any]) -> Floats:
    """The values of the free parameters, in one vector."""
    shapes = scope.parameters.shapes
    return np.concatenate([np.broadcast_to(values[name], shapes[name]).ravel() for name in _free(scope)])


def _laws(scope: Scope) -> tuple[Floats, ...]:
    """The location and scale of each entry, and whether they are those of its logarithm."""
    laws = {
        name: prior.arguments | {"logged": prior.distribution == "LogNormal"}
        for name, prior in scope.parameters.priors.items()
    }
    return tuple(
        _joined(scope, {name: laws[name][key] for name in _free(scope)}) for key in ("mu", "sigma", "logged")
    )
