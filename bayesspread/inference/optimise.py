"""One local maximum of a function with a gradient, and its curvature there."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from bayesspread.kernels.jit import Floats

type Objective = Callable[[Floats], tuple[float, Floats]]

# A Newton step that promises less than this many log points ends the search.
TOLERANCE = 1e-4
ROUNDS, STEPS_IN_A_ROUND = 12, 150


class Optimum(NamedTuple):
    point: Floats
    value: float
    curvature: Floats
    """Minus the Hessian."""
    converged: bool


def curvature_at(objective: Objective, point: Floats) -> Floats:
    """Minus the Hessian, from differences of the gradient. They are one-sided beside a wall of −inf."""
    centre = objective(point)[1]
    rows = np.zeros((len(point), len(point)))
    for i, step in enumerate(np.diag(1e-5 * np.maximum(1.0, np.abs(point)))):
        sides = [(sign, *objective(point + sign * step)) for sign in (1, -1)]
        slopes = [
            sign * (centre - gradient) / step[i] for sign, value, gradient in sides if value > -math.inf
        ]
        if slopes:
            rows[i] = sum(slopes) / len(slopes)
    return 0.5 * (rows + rows.T)


def whitening(curvature: Floats, floor: float = 1e-3) -> Floats:
    """A root of the inverse curvature. Flat directions and those that bend upwards get a finite scale."""
    bends, directions = np.linalg.eigh(curvature)
    return directions / np.sqrt(np.maximum(np.abs(bends), floor))


def _climb(objective: Objective, point: Floats, value: float, root: Floats) -> tuple[Floats, float]:
    def loss(step: Floats) -> tuple[float, Floats]:
        height, gradient = objective(point + root @ step)
        # The line search gives up on an infinite loss, and backs away from a merely bad one.
        return (value - height, -gradient @ root) if height > value - 1e4 else (1e4, np.zeros(len(step)))

    options = {"maxiter": STEPS_IN_A_ROUND, "maxcor": 20, "maxls": 40, "gtol": 1e-3, "ftol": 1e-12}
    found = optimize.minimize(loss, np.zeros(len(point)), jac=True, method="L-BFGS-B", options=options)
    moved = point + root @ found.x
    height = objective(moved)[0]
    return (moved, height) if height > value else (point, value)


def maximise(objective: Objective, point: Floats, rounds: int = ROUNDS) -> Optimum:
    """L-BFGS, whitened anew by the curvature in each round, as scales here differ by powers of ten."""
    value = objective(point)[0]
    gained = math.inf
    for finished_rounds in range(rounds + 1):
        curvature = curvature_at(objective, point)
        root = whitening(curvature, floor=0.1)
        promised = 0.5 * np.sum((objective(point)[1] @ root) ** 2)
        if min(promised, gained) < TOLERANCE or finished_rounds == rounds:
            break
        point, height = _climb(objective, point, value, root)
        value, gained = height, height - value
    return Optimum(point, value, curvature, converged=bool(min(promised, gained) < 100 * TOLERANCE))
