"""The arithmetic of AR(1) pricing errors, for every filter and simulation.

    error = carry × last error + shock

The *carry* ρ halves with each half-life since the last error, and is zero for an error that starts afresh.
The shock has the variance that keeps the error's own constant, unless it widens with the series' last value
or clusters with the last errors. `tails` gives it a t law. Which errors are carried is each filter's choice.
"""

import math

import numpy as np

from bayesspread.kernels.constants import LOG_TWO
from bayesspread.kernels.jit import Floats, inline, kernel


@inline
def persistence(years: float, half_life: float) -> float:
    """The carry over a time, of an error or of any other AR(1) process."""
    return math.exp(-LOG_TWO * years / half_life) if half_life > 0.0 else 0.0


@inline
def persistence_slope(carry: float, years: float, half_life: float) -> float:
    """The derivative of that carry in the half-life."""
    return carry * LOG_TWO * years / half_life**2 if carry > 0.0 else 0.0


@inline
def fresh_share(carry: float) -> float:
    """The share of the variance that is due to the latest shock."""
    return 1.0 - carry * carry


@inline
def shock_of(error: float, carry: float, last_error: float) -> float:
    return error - carry * last_error


@inline
def shock_of_rev(carry: float, last_error: float, bar: float) -> tuple[float, float]:
    """The gradients in the carry and in the last error. That in the error is `bar` itself."""
    return -bar * last_error, -bar * carry


@inline
def shock_variance(variance: float, carry: float, widening: float = 0.0, last_value: float = 0.0) -> float:
    return variance * fresh_share(carry) * (1.0 + widening * last_value**2)


@inline
def shock_variance_rev(
    bar: float, variance: float, carry: float, widening: float = 0.0, last_value: float = 0.0
) -> tuple[float, float, float]:
    """The gradients in the variance, the carry and the widening."""
    level, fresh = last_value**2, fresh_share(carry)
    widened = 1.0 + widening * level
    return bar * fresh * widened, -2.0 * bar * variance * carry * widened, bar * variance * fresh * level


@inline
def clustered(clustering: float, unrest: float, dimensions: int) -> float:
    """What multiplies the shocks' variance. `unrest` sums the squares of the standardised last errors."""
    return 1.0 + clustering * unrest / max(dimensions, 1)


@inline
def draw_error(last_error: float, carry: float, variance_of_shock: float) -> float:
    return carry * last_error + math.sqrt(variance_of_shock) * np.random.standard_normal()


@kernel
def last_values(y: Floats, widening: float) -> Floats:
    """Each series' last value before each date, and zero before its first. No rows unless errors widen."""
    values = np.zeros((len(y) if widening > 0.0 else 0, y.shape[1]))
    for t in range(1, len(values)):
        for i in range(y.shape[1]):
            values[t, i] = values[t - 1, i] if math.isnan(y[t - 1, i]) else y[t - 1, i]
    return values


@inline
def last_value(values: Floats, t: int, i: int) -> float:
    """An entry of `last_values`."""
    return values[t, i] if len(values) else 0.0
