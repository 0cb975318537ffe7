"""A triangular map from nearly normal variables z to variables x that lie along bent ridges.

Each variable in turn is x = location + exp(log scale) × skewed(z). Its location is linear in the variables
before it, plus a few *terms*, and its log scale is a constant plus a few more. A term is a coefficient times
three of the variables before it, each `saturated`, so that far out the map is linear again. The index −1
stands for a factor of one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats, kernel

SATURATION = 6.0
"""In standard deviations."""
MOST_RESCALING = 2.5
"""How far the terms can move a log scale."""


class Triangular(NamedTuple):
    linear: Any
    """(variables, variables), below the diagonal."""
    constants: Any
    """(variables, 3): of the location, of the log scale, and the skew."""
    first_term: Any
    """(variables + 1,) a variable's own terms end where those of the next begin."""
    of_scale: Any
    """(terms,) 1 for a term of the log scale, and 0 for one of the location."""
    factors: Any
    """(terms, 3)"""
    coefficients: Any


@kernel
def bend(z: Floats, *fields: Any) -> tuple[Floats, float, Floats]:
    """x, the logarithm of the Jacobian's determinant, and the work that `bend_rev` takes."""
    linear, constants, first_term, of_scale, factors, coefficients = fields
    x, work, log_jacobian = np.empty(len(z)), np.ones((6, len(z) + 1)), 0.0
    saturated = work[0]
    for i in range(len(z)):
        location, rescaling = constants[i, 0], 0.0
        for j in range(i):
            location += linear[i, j] * x[j]
        for term in range(first_term[i], first_term[i + 1]):
            value = coefficients[term]
            for factor in factors[term]:
                value *= saturated[factor]
            location += value * (1 - of_scale[term])
            rescaling += value * of_scale[term]
        bounded, root = math.tanh(rescaling / MOST_RESCALING), math.sqrt(1.0 + z[i] ** 2)
        log_scale = constants[i, 1] + MOST_RESCALING * bounded
        scale, even, odd = math.exp(log_scale), math.cosh(constants[i, 2]), math.sinh(constants[i, 2])
        deviation, slope = scale * (even * z[i] + odd * (root - 1.0)), even + odd * z[i] / root
        x[i] = location + deviation
        log_jacobian += log_scale + math.log(slope)
        shrink = (1.0 + (x[i] / SATURATION) ** 8) ** -0.125
        saturated[i], work[1, i], work[2, i] = x[i] * shrink, shrink**9, deviation
        work[3, i], work[4, i], work[5, i] = 1.0 - bounded**2, scale * slope, odd / (slope * root**3)
    return x, log_jacobian, work


@kernel
def bend_rev(x_bar: Floats, work: Floats, *fields: Any) -> Floats:
    """The gradient in z of a log-density of x plus the logarithm of the Jacobian's determinant."""
    linear, _, first_term, of_scale, factors, coefficients = fields
    total, z_bar, saturated = x_bar.copy(), np.empty(len(x_bar)), work[0]
    saturated_bar = np.zeros(len(saturated))
    for i in range(len(x_bar) - 1, -1, -1):
        bar = total[i] + saturated_bar[i] * work[1, i]
        z_bar[i] = bar * work[4, i] + work[5, i]
        for j in range(i):
            total[j] += bar * linear[i, j]
        for term in range(first_term[i], first_term[i + 1]):
            term_bar = coefficients[term] * ((bar * work[2, i] + 1.0) * work[3, i] if of_scale[term] else bar)
            own = factors[term]
            for place in range(3):
                saturated_bar[own[place]] += term_bar * saturated[own[place - 1]] * saturated[own[place - 2]]
    return z_bar
