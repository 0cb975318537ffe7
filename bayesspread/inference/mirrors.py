"""Keeping chains on the mode's side of coordinates whose sign means nothing.

Whitening fits one side only: beyond zero every correlation with such a coordinate is reversed, and a chain
that crosses there diverges. So the density gets a weight w(u) with w(u) + w(−u) = 1, which moves the mirror
image's mass to the mode's side and leaves the law of |u| as it was.
"""

import numpy as np
from scipy.special import expit, log_expit

from bayesspread.inference.optimise import Objective, Optimum, whitening
from bayesspread.kernels.jit import Floats, Integers

# Nearer to zero than this many standard deviations, the two sides are one mode and need no weight.
LEAST_DISTANCE = 3.0
# The log-odds of the mode over its mirror image. Much more would be a wall, and shorten the steps.
LOG_ODDS = 8.0


def one_sided(objective: Objective, mode: Optimum, mirrored: Integers) -> Objective:
    """`mirrored` has the places in a point at which a change of sign changes nothing."""
    spread = np.linalg.norm(whitening(mode.curvature)[mirrored], axis=1)
    places = mirrored[np.abs(mode.point[mirrored]) > LEAST_DISTANCE * spread]
    if not len(places):
        return objective
    slopes = LOG_ODDS / mode.point[places]

    def weighted(point: Floats) -> tuple[float, Floats]:
        value, gradient = objective(point)
        log_odds, pull = slopes * point[places], np.zeros(len(point))
        pull[places] = slopes * expit(-log_odds)
        return value + float(log_expit(log_odds).sum()), gradient + pull

    return weighted
