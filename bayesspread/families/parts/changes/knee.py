"""A positive parameter that the data trade off linearly against others.

In logarithms that straight ridge would be a bend, at which the sampler diverges.
"""

from dataclasses import dataclass
from typing import Any

from bayesspread.families.frame.change import Change, Scope
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.kernels.jit import Floats


@dataclass(frozen=True, eq=False)
class Knee(Change):
    """The sampler sees a logarithm below the knee, and the parameter itself above it."""

    knee: float
    IN_PLAIN_MODEL = True

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_positive(name)

    def add(self, scope: Scope) -> dict[str, Any]:
        from bayesspread.graph.softplus import Softplus

        transform = Softplus(self.knee)
        return {name: scope.parameters.variable(name, default_transform=transform) for name in scope.names}

    def sampled(self, scope: Scope) -> dict[str, Floats]:
        """PyMC applies the transform itself."""
        return {}
