"""Keeping chains on the mode's side of coordinates whose sign means nothing.

Whitening fits one side only: beyond zero every correlation with such a coordinate is reversed, and a chain
that crosses there diverges. So the density gets a weight w(u) with w(u) + w(−u) = 1, which moves the mirror
image's mass to the mode's side and leaves the law of |u| as it was.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, log_expit

from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.kernels.jit import Floats, Integers

# Nearer to zero than this many standard deviations, the two sides are one mode and need no weight.
LEAST_DISTANCE = 3.0
# The log-odds of the mode over its mirror image. Much more would be a wall, and shorten the steps.
LOG_ODDS = 8.0


def _is_far(mode: Optimum, mirrored: Integers) -> np.ndarray:
    spread = np.linalg.norm(whitening(mode.curvature)[mirrored], axis=1)
    return np.abs(mode.point[mirrored]) > LEAST_DISTANCE * spread


def on_one_side(
    objective: Objective, modes: Sequence[Optimum], mirrored: Integers
) -> tuple[Objective, list[Optimum]]:
    """`mirrored` has the places in a point at which a change of sign changes nothing.

    The first mode that is far from zero at a place sets the side there, and the others are turned to it.
    """
    sides, turned = np.zeros(len(modes[0].point)), []
    for mode in modes:
        signs = np.where(sides * mode.point < 0, -1.0, 1.0)
        turned.append(
            mode._replace(point=signs * mode.point, curvature=np.outer(signs, signs) * mode.curvature)
        )
        unset = mirrored[_is_far(mode, mirrored) & (sides[mirrored] == 0)]
        sides[unset] = mode.point[unset]
    places = np.flatnonzero(sides)
    return _weighted(objective, places, LOG_ODDS / sides[places]) if len(places) else objective, turned


def _weighted(objective: Objective, places: Integers, slopes: Floats) -> Objective:
    def weighted(point: Floats) -> tuple[float, Floats]:
        value, gradient = objective(point)
        log_odds, pull = slopes * point[places], np.zeros(len(point))
        pull[places] = slopes * expit(-log_odds)
        return value + float(log_expit(log_odds).sum()), gradient + pull

    return weighted
