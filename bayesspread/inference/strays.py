"""Modes that some chains have strayed into, and that others never reach."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesspread.inference.optimise import Objective, Optimum, maximise
from bayesspread.inference.search import is_new, log_mass
from bayesspread.kernels.jit import Floats


class Stray(NamedTuple):
    chain: int
    mode: Optimum
    weight: float
    """That mode's share beside the first known one, by Laplace's approximation."""
    is_alone: bool
    """Whether no other chain has been there."""


def lies_outside(point: Floats, draws: Floats) -> bool:
    """`draws` has the shape (chains, draws, values)."""
    low, high = np.quantile(draws, [0.002, 0.998], axis=(0, 1))
    return bool(np.any((point < low) | (point > high)))


def find_stray(
    objective: Objective,
    known: Sequence[Optimum],
    points: Floats,
    values: Floats,
    flat_values: Callable[[Floats], Floats],
) -> Stray | None:
    """Each chain climbs from its draw that is furthest from the other chains, the furthest chain first."""
    if len(points) < 2:
        return None
    others = [np.delete(values, chain, axis=0) for chain in range(len(values))]
    distances = np.array(
        [
            np.square((own - rest.mean(axis=(0, 1))) / (rest.std(axis=(0, 1)) + 1e-12)).sum(axis=1)
            for own, rest in zip(values, others, strict=True)
        ]
    )
    for chain in np.argsort(-distances.mean(axis=1)).tolist():
        mode = maximise(objective, points[chain, distances[chain].argmax()])
        if not (mode.converged and is_new(mode, known)):
            continue
        peak = flat_values(mode.point)
        if any(lies_outside(peak, other[None]) for other in others[chain]):
            weight = float(special.expit(log_mass(mode) - log_mass(known[0])))
            return Stray(chain, mode, weight, lies_outside(peak, others[chain]))
    return None
