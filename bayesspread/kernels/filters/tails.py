"""The multivariate t of a given covariance. Its `tail` is 1 / (degrees of freedom − 2), and 0 is normal."""

import math

import numpy as np

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.densities.student import digamma
from bayesspread.kernels.jit import Floats, Integers, kernel

# Below this, the difference of two log-gammas has lost more digits than the tail would change.
NORMAL_BELOW = 1e-7


@kernel
def log_density(squares: Floats, dimensions: Integers, tail: float) -> tuple[Floats, Floats, Floats]:
    """For vectors of unit covariance with these sums of squares, and dimensions[t] entries in row t.

    Returns the log-density, −2 times its slope in the squares, and its slope in the tail.
    """
    density, weight, slope = np.zeros(squares.shape), np.ones(squares.shape), np.zeros(squares.shape)
    half, constant, constant_slope = 1.0 + 0.5 / tail, 0.0, 0.0
    for t, d in enumerate(dimensions):
        if tail < NORMAL_BELOW:
            for j in range(squares.shape[1]):
                density[t, j] = -0.5 * (d * LOG_TWO_PI + squares[t, j])
            continue
        power = half + 0.5 * d
        if t == 0 or d != dimensions[t - 1]:
            constant = math.lgamma(power) - math.lgamma(half) + 0.5 * d * math.log(tail / math.pi)
            constant_slope = 0.5 * (d - (digamma(power) - digamma(half)) / tail) / tail
        for j in range(squares.shape[1]):
            logged, shrink = math.log1p(tail * squares[t, j]), 1.0 / (1.0 + tail * squares[t, j])
            density[t, j], weight[t, j] = constant - power * logged, 2.0 * power * tail * shrink
            slope[t, j] = constant_slope + 0.5 * logged / tail**2 - power * squares[t, j] * shrink
    return density, weight, slope


@kernel
def draw_scale(tail: float) -> float:
    """What turns a normal vector into a t of the same covariance."""
    if tail < NORMAL_BELOW:
        return 1.0
    return 1.0 / math.sqrt(tail * np.random.gamma(1.0 + 0.5 / tail, 2.0))
