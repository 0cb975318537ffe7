"""Metropolis leaps along the variables that move slowest.

An orbit seldom crosses the thin neck between two lobes of a posterior. A leap draws one variable anew from
all the values that it has had, and takes the others along their regressions on it. It needs no path between
the lobes, and the test of Metropolis and Hastings gives each its weight.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesspread.inference.diagnostics import convergence
from bayesspread.kernels.jit import Floats

MOST_LEAPS = 3
# A variable is slow if its effective draws, in the bulk or in the tails, are less than this share of all.
SLOW = 1 / 6
# Variables with this correlation need no leap each, as one takes the other along.
TOGETHER = 0.5
# Of the t law around each earlier value. Its tails reach lobes that no chain has seen.
_FREEDOM = 3


class Leap(NamedTuple):
    """In the sampler's space."""

    reading: Floats
    """Its product with a position is the variable, or nearly."""
    direction: Floats
    """The move that raises the reading by one."""
    earlier: Floats
    """Readings."""
    width: float

    @classmethod
    def along(cls, variable: Floats, positions: Floats) -> "Leap":
        centred = positions - positions.mean(axis=0)
        reading = np.linalg.lstsq(centred, variable - variable.mean())[0]
        covariances, earlier = centred.T @ (centred @ reading), positions @ reading
        width = float(earlier.std()) * len(earlier) ** -0.2
        return cls(reading, covariances / (covariances @ reading), earlier, width)

    def _log_density(self, value: float) -> float:
        distances = (value - self.earlier) / self.width
        return float(np.log(np.mean((1 + distances**2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2))))

    def propose(self, position: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
        """A position, and the log of the density of the way back over that of the way there."""
        here = float(self.reading @ position)
        there = rng.choice(self.earlier) + self.width * rng.standard_t(_FREEDOM)
        return position + (there - here) * self.direction, self._log_density(here) - self._log_density(there)


def learn_leaps(chains: Floats, points: Floats, positions: Floats) -> Sequence[Leap]:
    """The latest `chains` show what is slow. `positions` are more `points`, in the sampler's space."""
    checks = convergence(chains, 0)
    shares = np.fmin(checks.ess_bulk, checks.ess_tail) / math.prod(chains.shape[:2])
    with np.errstate(all="ignore"):
        correlations = np.atleast_2d(np.corrcoef(points.T))
    chosen: list[int] = []
    for variable in np.argsort(shares):
        if shares[variable] < SLOW and (np.abs(correlations[variable, chosen]) < TOGETHER).all():
            chosen.append(variable)
    return [Leap.along(points[:, variable], positions) for variable in chosen[:MOST_LEAPS]]
