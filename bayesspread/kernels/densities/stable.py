"""The stable law in Nolan's S0 form, which is continuous in all four parameters.

0 < α ≤ 2, −1 ≤ β ≤ 1 and scale > 0. At α = 2 it is the normal law with variance 2·scale².
"""

import math

import numpy as np

from bayesspread.kernels.densities.stable_contour import integrate, is_stable_law, standard_log_density
from bayesspread.kernels.densities.stable_grid import interpolated_log_density
from bayesspread.kernels.jit import Floats, inline, kernel


@inline
def _rescale(standard: Floats, scale: float, log_density: Floats) -> None:
    log_scale = math.log(scale) if scale > 0 else math.inf
    for i in range(len(log_density)):
        log_density[i] = standard[i, 0] - log_scale


@kernel
def stable_log_density(
    values: Floats, alpha: float, beta: float, scale: float, location: float
) -> tuple[Floats, Floats]:
    """The log-density of each value, interpolated where values crowd, and what the reverse pass needs.

    It is −∞ outside the support, for parameters out of range, and for a value that is not finite.
    """
    x, log_density = np.empty(len(values)), np.empty(len(values))
    for i in range(len(values)):
        x[i] = (values[i] - location) / scale
    standard = interpolated_log_density(x, alpha, beta)
    _rescale(standard, scale, log_density)
    return log_density, standard


@kernel
def stable_log_density_exact(
    values: Floats, alpha: float, beta: float, scale: float, location: float
) -> tuple[Floats, Floats]:
    """As `stable_log_density`, and with the same reverse pass, but with one integral for each value."""
    log_density, standard = np.empty(len(values)), np.empty((len(values), 4))
    for i in range(len(values)):
        row = standard_log_density((values[i] - location) / scale, alpha, beta)
        standard[i, 0], standard[i, 1], standard[i, 2], standard[i, 3] = row
    _rescale(standard, scale, log_density)
    return log_density, standard


@kernel
def stable_log_density_rev(
    values: Floats,
    alpha: float,
    beta: float,
    scale: float,
    location: float,
    standard: Floats,
    cotangent: Floats,
) -> tuple[Floats, float, float, float, float]:
    """Gradients in the values, α, β, scale and location. A value of log-density −∞ adds nothing."""
    by_values = np.zeros(len(values))
    by_alpha = by_beta = by_scale = by_location = 0.0
    for i in range(len(values)):
        if standard[i, 0] > -math.inf and scale > 0:
            by_values[i] = cotangent[i] * standard[i, 1] / scale
            by_alpha += cotangent[i] * standard[i, 2]
            by_beta += cotangent[i] * standard[i, 3]
            by_scale -= (cotangent[i] + by_values[i] * (values[i] - location)) / scale
            by_location -= by_values[i]
    return by_values, by_alpha, by_beta, by_scale, by_location


@kernel
def stable_cdf(values: Floats, alpha: float, beta: float, scale: float, location: float) -> Floats:
    """The distribution function, to full relative accuracy in the lower tail. NaN for invalid arguments.

    For the upper tail, change the signs of the values, of β and of the location.
    """
    probabilities = np.empty(len(values))
    for i in range(len(values)):
        x = (values[i] - location) / scale
        if math.isnan(x) or not (is_stable_law(alpha, beta) and scale > 0):
            probabilities[i] = math.nan
        elif math.isinf(x):
            probabilities[i] = 0.0 if x < 0 else 1.0
        else:
            log_tail = integrate(abs(x), alpha, -beta if x < 0 else beta, np.bool_(True))[0]
            probabilities[i] = math.exp(log_tail) if x < 0 else -math.expm1(log_tail)
    return probabilities


@inline
def _lower_quantile(probability: float, alpha: float, beta: float) -> float:
    """The x ≥ 0 such that −x has this probability below it: Newton's method in asinh(x), within a bracket."""
    low, high, u = 0.0, 700.0, math.asinh(math.sqrt(-2 * math.log(min(2 * probability, 0.99))))
    for _ in range(100):
        log_tail, by_x, _, _ = integrate(math.sinh(u), alpha, -beta, np.bool_(True))
        excess = log_tail - math.log(probability)
        low, high = (u, high) if excess > 0 else (low, u)
        step = -excess / (by_x * math.cosh(u))
        if abs(step) < 1e-7:
            return math.sinh(u + step)
        u = u + step if low < u + step < high else (low + high) / 2
    return math.sinh(u)


@kernel
def stable_quantile(
    probabilities: Floats, alpha: float, beta: float, scale: float, location: float
) -> Floats:
    """The inverse of `stable_cdf`, for probabilities strictly between 0 and 1. NaN otherwise."""
    quantiles = np.full(len(probabilities), math.nan)
    if is_stable_law(alpha, beta) and scale > 0:
        below_zero = math.exp(integrate(0.0, alpha, -beta, np.bool_(True))[0])
        for i, probability in enumerate(probabilities):
            if 0 < probability < 1:
                side, tail = (1.0, probability) if probability < below_zero else (-1.0, 1 - probability)
                quantiles[i] = location - side * scale * _lower_quantile(tail, alpha, side * beta)
    return quantiles


@inline
def _standard_draw(angle: float, exponential: float, alpha: float, beta: float) -> float:
    """The transformation of Chambers, Mallows and Stuck, moved to the S0 location."""
    # Nearer to 1 than this, the general form loses more to rounding than the limit is off.
    if abs(alpha - 1) < 1e-8:
        lever = 1 + 2 / math.pi * beta * angle
        return lever * math.tan(angle) - 2 / math.pi * beta * math.log(exponential * math.cos(angle) / lever)
    skew = beta * math.tan(math.pi / 2 * alpha)
    rest = (1 - alpha) * angle
    front = (math.sin(alpha * angle) + skew * math.cos(alpha * angle)) / math.cos(angle)
    base = (math.cos(rest) + skew * math.sin(rest)) / (exponential * math.cos(angle))
    return front * base ** ((1 - alpha) / alpha) - skew


@kernel
def stable_draws(count: int, alpha: float, beta: float, scale: float, location: float, seed: int) -> Floats:
    """Independent draws. The seed is taken modulo 2³²."""
    np.random.seed(seed)
    draws = np.empty(count)
    for i in range(count):
        angle = math.pi * (np.random.random() - 0.5)
        exponential = -math.log1p(-np.random.random())
        draws[i] = location + scale * _standard_draw(angle, exponential, alpha, beta)
    return draws
