"""Bounds that the sampler approaches in logarithms, and leaves behind in the parameter's own terms."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayesspread.families.frame.change import Change, Scope
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.kernels.jit import Floats


class _Transformed(Change):
    """One that PyMC applies itself, and so under its own samplers too."""

    IN_PLAIN_MODEL = True

    @abstractmethod
    def transform(self) -> Any: ...

    def add(self, scope: Scope) -> dict[str, Any]:
        transform = self.transform()
        return {name: scope.parameters.variable(name, default_transform=transform) for name in scope.names}

    def sampled(self, scope: Scope) -> dict[str, Floats]:
        return {}


@dataclass(frozen=True, eq=False)
class Knee(_Transformed):
    """For a positive parameter that the data trade off linearly against others.

    In logarithms that straight ridge would be a bend, at which the sampler diverges. So it sees a logarithm
    only below the knee.
    """

    knee: float

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_positive(name)

    def transform(self) -> Any:
        from bayesspread.graph.softplus import Softplus

        return Softplus(self.knee)


@dataclass(frozen=True, eq=False)
class Ceiling(_Transformed):
    """Cuts a prior to where the parameter has headroom, and shows the sampler no wall there."""

    name: str
    """PyMC adds it to the name of the transformed variable."""
    headroom: Callable[[Any], Any]
    """Of an array or a tensor."""
    upward: Floats
    """Ones and zeros: adding x to those entries takes x off the headroom."""
    knee: float

    def allows(self, scope: Scope) -> bool:
        return all(self.headroom(scope.values[name]) > 0 for name in scope.names)

    def transform(self) -> Any:
        from bayesspread.graph.softplus import SoftCeiling

        return SoftCeiling(self.name, self.headroom, self.upward, self.knee)
