"""A chain that has strayed into a light mode, and stays there far longer than that mode's weight allows."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesspread.inference.optimise import Objective, Optimum, maximise
from bayesspread.inference.search import log_mass
from bayesspread.kernels.jit import Floats

# A chain in a heavier mode is no stray: the checks then fail, as no one mode speaks for the posterior.
MOST_WEIGHT = 0.1


class Stray(NamedTuple):
    chain: int
    mode: Optimum
    weight: float
    """That mode's share beside the main one, by Laplace's approximation."""


def lies_outside(point: Floats, draws: Floats) -> bool:
    """`draws` has the shape (chains, draws, values)."""
    low, high = np.quantile(draws, [0.002, 0.998], axis=(0, 1))
    return bool(np.any((point < low) | (point > high)))


def find_stray(objective: Objective, main: Optimum, points: Floats) -> Stray | None:
    """The chain that is furthest from the others, if it has been in a light mode that they do not reach."""
    if len(points) < 3:
        return None
    others = [np.delete(points, chain, axis=0) for chain in range(len(points))]
    distances = np.array(
        [
            np.square((own - rest.mean(axis=(0, 1))) / (rest.std(axis=(0, 1)) + 1e-12)).sum(axis=1)
            for own, rest in zip(points, others, strict=True)
        ]
    )
    chain = int(distances.mean(axis=1).argmax())
    mode = maximise(objective, points[chain, distances[chain].argmax()])
    weight = float(special.expit(log_mass(mode) - log_mass(main)))
    if mode.converged and weight < MOST_WEIGHT and lies_outside(mode.point, others[chain]):
        return Stray(chain, mode, weight)
    return None
