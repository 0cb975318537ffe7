"""Terms in which to sample standard deviations that may vanish, or of which only a sum of squares is known.

In logarithms a vanishing one has a long, flat tail that ends at a cliff, and the cliff causes divergences.
Here each is the absolute value of a coordinate. The likelihood sees only its square, so zero is an ordinary
point that the sampler passes through. A fixed sum of squares then leaves a thin spherical shell, which no
fixed metric follows. So the radius of such a group is stretched, until the shell is thick.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesspread.graph import data
from bayesspread.kernels.jit import Floats, Integers

COORDINATES = "coordinates"
"""The name of the free variable u. Its signs give mirror images, which weigh the same."""
# The stretch fades beyond about this log-radius, so that a poor scale does no harm.
REACH = 1.5


class Shells(NamedTuple):
    """x = scale |u| R / r, with r the radius of u's group and log R = REACH sinh(log r / REACH) / stretch.

    These choices decide the sampler's efficiency, and never the posterior.
    """

    scale: Floats
    """In these units each group has a radius near 1."""
    group: Integers
    """Negative for a standard deviation that is in none."""
    stretch: float

    @property
    def together(self) -> Floats:
        return ((self.group[:, None] == self.group) & (self.group >= 0)).astype(float)

    def coordinates(self, values: Floats) -> Floats:
        log_radius = 0.5 * np.log(self.together @ (values / self.scale) ** 2 + (self.group < 0))
        stretched = REACH * np.arcsinh(self.stretch * log_radius / REACH)
        return values / self.scale * np.exp(stretched - log_radius)


def on_shells(name: str, prior: Any, shells: Shells) -> Any:
    """Add the standard deviations to the current model. `prior` is a `.dist()` on all positive numbers."""
    grouped, scale, stretch = shells.group >= 0, data(shells.scale), data(float(shells.stretch))
    point = pm.Flat(COORDINATES, shape=scale.shape)
    log_radius = 0.5 * pt.log((data(shells.together) * point**2).sum(axis=1) + data(1.0 - grouped))
    log_slope = pt.log(scale) + REACH * pt.sinh(log_radius / REACH) / stretch - log_radius
    values = pm.Deterministic(name, pt.abs(point) * pt.exp(log_slope))
    share_of_group = data(grouped / np.maximum(shells.together.sum(axis=1), 1))
    log_jacobian = log_slope + share_of_group * pt.log(pt.cosh(log_radius / REACH) / stretch)
    pm.Potential(f"{COORDINATES}_prior", (pm.logp(prior, values) + log_jacobian).sum())
    return values
