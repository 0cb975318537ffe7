"""What a change of variable is: other terms for the sampler to move in, with the same posterior.

A parameter names its change in `Parameter.sampled_as`, and several may share one. Changes compose: one may
read any other parameter, whether or not that has a change of its own, as long as none depends on itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.kernels.jit import Floats

if TYPE_CHECKING:
    from bayesspread.families.frame.parameters import ParameterSet


class Scope(NamedTuple):
    """Where a change is at work."""

    names: Sequence[str]
    """The parameters that it gives."""
    parameters: "ParameterSet"
    values: Variables
    backend: Backend

    @property
    def free_name(self) -> str:
        """Of the sampler's variable that stands for them."""
        return f"{self.names[0]}_sampled"


class Change(ABC):
    IN_PLAIN_MODEL: ClassVar[bool] = False
    """Whether the model that users get has it too."""
    MIRRORED: ClassVar[bool] = False
    """Whether the sign of each entry of the sampler's variable means nothing."""

    def suits(self, name: str, parameters: "ParameterSet") -> bool:
        """Under a prior that the change does not suit, the parameter is sampled as it is."""
        return parameters.is_unbounded(name)

    @abstractmethod
    def add(self, scope: Scope) -> dict[str, Any]:
        """Add the parameters to the current PyMC model, with their priors, and return their tensors."""

    @abstractmethod
    def sampled(self, scope: Scope) -> dict[str, Floats]:
        """The variables that `add` leaves free, at the values of the scope."""

    def allows(self, scope: Scope) -> bool:
        """Whether it can reach these values. If it cannot reach all, it cuts the prior to the rest."""
        return True

    def settled(self, scope: Scope) -> dict[str, Floats]:
        """Good starting values for its parameters given the others, if it knows any."""
        return {}


class Map(Change):
    """A change that is a formula and its inverse."""

    @abstractmethod
    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        """The parameters, and the logarithm of the Jacobian's determinant."""

    @abstractmethod
    def inverse(self, scope: Scope) -> Floats: ...

    def shape(self, scope: Scope) -> tuple[int, ...]:
        """Of the sampler's variable."""
        return scope.parameters.shapes[scope.names[0]]

    def add(self, scope: Scope) -> dict[str, Any]:
        import pymc as pm

        # Sizes are inputs, so that other data find the graph compiled.
        free = pm.Flat(scope.free_name, shape=tuple(scope.backend.data(np.zeros(self.shape(scope))).shape))
        values, log_density = self.forward(free, scope)
        for name, value in values.items():
            log_density += pm.logp(scope.parameters.distribution(name), value).sum()
        pm.Potential(f"{scope.free_name}_prior", log_density)
        return {name: pm.Deterministic(name, value) for name, value in values.items()}

    def sampled(self, scope: Scope) -> dict[str, Floats]:
        return {scope.free_name: self.inverse(scope)}
