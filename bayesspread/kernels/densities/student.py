"""Student's t with its halves stretched by 1 − skew and 1 + skew, for a panel of independent series.

A row of `parameters` holds a series' mode, scale, degrees of freedom and skew. This is Hansen's law without
the standardisation, which needs a variance. Infinite degrees of freedom and no skew give the normal law.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, inline, kernel


@inline
def digamma(x: float) -> float:
    total = 0.0
    while x < 12:
        total -= 1 / x
        x += 1
    r = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240))))


@inline
def _log_constant(nu: float) -> tuple[float, float]:
    """The log-density of Student's t at zero, and its derivative."""
    if nu > 1e4:  # where the difference of log-gammas has lost its digits
        return -0.5 * math.log(2 * math.pi) - 0.25 / nu, 0.25 / (nu * nu)
    value = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * nu)
    return value, 0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / nu)


@kernel
def log_likelihood(values: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The log-density of each date, and the score of each value. NaN marks a missing value."""
    dates, series = values.shape
    terms, scores = np.zeros(dates), np.zeros((dates, series, 4))
    for s in range(series):
        location, scale, nu, skew = parameters[s, 0], parameters[s, 1], parameters[s, 2], parameters[s, 3]
        valid = math.isfinite(location + scale) and scale > 0 and nu > 0 and abs(skew) < 1
        constant, constant_by_nu = _log_constant(nu) if valid else (0.0, 0.0)
        constant -= math.log(scale)
        for t in range(dates):
            if math.isnan(values[t, s]):
                continue
            side = -1.0 if values[t, s] < location else 1.0
            stretch = 1 + side * skew
            z = (values[t, s] - location) / (scale * stretch)
            if not (valid and math.isfinite(z * z)):
                terms[t] = -math.inf
                continue
            pull = z
            if math.isinf(nu):
                terms[t] += constant - z * z / 2
            else:
                pull *= (nu + 1) / (nu + z * z)
                logarithm = math.log1p(z * z / nu)
                terms[t] += constant - (nu + 1) / 2 * logarithm
                scores[t, s, 2] = constant_by_nu + (pull * z / nu - logarithm) / 2
            scores[t, s, 0] = pull / (scale * stretch)
            scores[t, s, 1] = (pull * z - 1) / scale
            scores[t, s, 3] = side * pull * z / stretch
    return terms, scores


@kernel
def simulate(seed: int, gaps: Floats, parameters: Floats) -> tuple[Floats]:
    """Draws, added to `gaps`."""
    np.random.seed(seed)
    values = gaps.copy()
    for s in range(values.shape[1]):
        location, scale, nu, skew = parameters[s, 0], parameters[s, 1], parameters[s, 2], parameters[s, 3]
        for t in range(len(values)):
            size = abs(np.random.standard_normal() if math.isinf(nu) else np.random.standard_t(nu))
            stretch = skew - 1 if 2 * np.random.random() < 1 - skew else skew + 1
            values[t, s] += location + scale * stretch * size
    return (values,)
