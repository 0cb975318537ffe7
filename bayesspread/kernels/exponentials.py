"""Remainders of the exponential series, which keep formulas exact as a speed of mean reversion nears zero."""

import math

from bayesspread.kernels.jit import subroutine


@subroutine
def phi(order: int, z: float) -> float:
    """Σ zⁿ / (n + order)!, so that phi(1, z) = (eᶻ − 1) / z and phi(2, z) = (eᶻ − 1 − z) / z²."""
    factorial = 1.0
    if abs(z) > 1.0:
        value = math.exp(z)
        for n in range(order):
            value = (value - 1.0 / factorial) / z
            factorial *= n + 1
        return value
    for n in range(order):
        factorial *= n + 1
    total = term = 1.0 / factorial
    for n in range(order + 1, order + 19):
        term *= z / n
        total += term
        if abs(term) < 1e-17 * total:
            break
    return total


@subroutine
def phi_slope(order: int, z: float) -> float:
    return phi(order, z) - order * phi(order + 1, z)
