"""Terms in which to sample standard deviations that may vanish, or of which only a sum of squares is known.

In logarithms a vanishing one has a long, flat tail that ends at a cliff, and the cliff causes divergences.
Here each is the absolute value of a coordinate. The likelihood sees only its square, so zero is an ordinary
point that the sampler passes through. A fixed sum of squares then leaves a thin spherical shell, which no
fixed metric follows. So the radius of such a group is stretched, until the shell is thick.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.change import Map, Scope
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.kernels.jit import Floats, Integers

# The stretch fades beyond about this log-radius, so that a poor scale does no harm.
REACH = 1.5


class ShellShape(NamedTuple):
    """These choices decide the sampler's efficiency, and never the posterior."""

    scale: Floats
    """In these units each group has a radius near 1."""
    group: Integers
    """Negative for a standard deviation that is in none."""
    stretch: float

    @property
    def together(self) -> Floats:
        return ((self.group[:, None] == self.group) & (self.group >= 0)).astype(float)


@dataclass(frozen=True, eq=False)
class Shells(Map):
    """x = scale |u| R / r, with r the radius of u's group and log R = REACH sinh(log r / REACH) / stretch."""

    measure: Callable[[], ShellShape]
    """Called when the sampler first needs it, as opening a stored run should estimate nothing."""
    MIRRORED = True

    @cached_property
    def _shells(self) -> ShellShape:
        return self.measure()

    def suits(self, name: str, parameters: ParameterSet) -> bool:
        return parameters.is_positive(name)

    def forward(self, free: Any, scope: Scope) -> tuple[dict[str, Any], Any]:
        (name,), shells, data, xp = scope.names, self._shells, scope.backend.data, scope.backend.xp
        grouped, stretch = shells.group >= 0, data(float(shells.stretch))
        log_radius = 0.5 * xp.log((data(shells.together) * free**2).sum(axis=1) + data(1.0 - grouped))
        log_slope = data(np.log(shells.scale)) + REACH * xp.sinh(log_radius / REACH) / stretch - log_radius
        share_of_group = data(grouped / np.maximum(shells.together.sum(axis=1), 1))
        log_jacobian = log_slope + share_of_group * xp.log(xp.cosh(log_radius / REACH) / stretch)
        return {name: abs(free) * xp.exp(log_slope)}, log_jacobian.sum()

    def inverse(self, scope: Scope) -> Floats:
        shells = self._shells
        scaled = scope.values[scope.names[0]] / shells.scale
        log_radius = 0.5 * np.log(shells.together @ scaled**2 + (shells.group < 0))
        stretched = REACH * np.arcsinh(shells.stretch * log_radius / REACH)
        return scaled * np.exp(stretched - log_radius)
