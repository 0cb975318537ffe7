"""Zero-coupon yields of several curves whose short rates are weighted sums of correlated Gaussian factors.

With dx = (m − K x) dt + dW and the short rate weights[curve] @ x, a yield is

    loading @ x + exposure @ m − convexity.

The integral of each short rate is appended to the state, so one linear equation gives all three.
"""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.linear_sde import moments, moments_rev
from bayesspread.kernels.pair import KernelPair


@kernel
def gaussian_yields(
    maturities: Floats, maturity_of: Integers, curve_of: Integers, reversion: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The loading (n, k), exposure (n, k) and convexity (n,) of n yields, by maturity and curve."""
    (curves, k), series = weights.shape, len(curve_of)
    fits = reversion.shape == (k, k) and len(maturity_of) == series
    for i in range(series if fits else 0):
        fits &= 0 <= maturity_of[i] < len(maturities) and 0 <= curve_of[i] < curves
    if not fits:
        raise ValueError("each yield needs a known maturity and curve, and each factor a column of weights")
    generator = np.zeros((k + curves, k + curves))
    for i in range(k + curves):
        for j in range(k):
            generator[i, j] = -reversion[i, j] if i < k else weights[i - k, j]
    transition, integral, cov, tape = moments(k, maturities, generator)
    loading, exposure, convexity = np.zeros((series, k)), np.zeros((series, k)), np.zeros(series)
    for i in range(series):
        span, row = maturity_of[i], k + curve_of[i]
        convexity[i] = 0.5 * cov[span, row, row] / maturities[span]
        for j in range(k):
            loading[i, j] = transition[span, row, j] / maturities[span]
            exposure[i, j] = integral[span, row, j] / maturities[span]
    return loading, exposure, convexity, generator, tape


@kernel
def gaussian_yields_rev(
    maturities: Floats,
    maturity_of: Integers,
    curve_of: Integers,
    reversion: Floats,
    weights: Floats,
    generator: Floats,
    tape: Floats,
    loading_bar: Floats,
    exposure_bar: Floats,
    convexity_bar: Floats,
) -> tuple[Floats, Floats]:
    curves, k = weights.shape
    bar = np.zeros((3, len(maturities), k + curves, k + curves))
    for i in range(len(curve_of)):
        span, row = maturity_of[i], k + curve_of[i]
        bar[2, span, row, row] += 0.5 * convexity_bar[i] / maturities[span]
        for j in range(k):
            bar[0, span, row, j] += loading_bar[i, j] / maturities[span]
            bar[1, span, row, j] += exposure_bar[i, j] / maturities[span]
    (generator_bar,) = moments_rev(k, maturities, generator, tape, bar[0], bar[1], bar[2])
    reversion_bar, weights_bar = np.zeros((k, k)), np.zeros((curves, k))
    for j in range(k):
        for i in range(k):
            reversion_bar[i, j] = -generator_bar[i, j]
        for curve in range(curves):
            weights_bar[curve, j] = generator_bar[k + curve, j]
    return reversion_bar, weights_bar


GAUSSIAN_YIELDS = KernelPair(gaussian_yields, gaussian_yields_rev, constants=3, results=3)
