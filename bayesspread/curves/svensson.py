"""The Svensson curve, of which Nelson and Siegel's is the case without the second hump.

Parameters are ordered β₀, β₁, β₂, β₃, τ₁, τ₂.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

type Floats = NDArray[np.float64]

PARAMETERS = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")


def loadings(scaled_time: Floats) -> tuple[Floats, Floats]:
    """The slope and the hump, at maturities divided by a decay time."""
    slope = -np.expm1(-scaled_time) / scaled_time
    return slope, slope - np.exp(-scaled_time)


def svensson_yields(parameters: ArrayLike, maturities: ArrayLike) -> Floats:
    """Yields of shape (..., maturities) from parameters of shape (..., 6). τ₂ is idle where β₃ is zero."""
    beta0, beta1, beta2, beta3, tau1, tau2 = np.moveaxis(np.asarray(parameters, float), -1, 0)[..., None]
    times = np.asarray(maturities, float)
    slope, hump = loadings(times / tau1)
    second_hump = loadings(times / np.where(beta3 == 0, 1.0, tau2))[1]
    return beta0 + beta1 * slope + beta2 * hump + beta3 * second_hump
