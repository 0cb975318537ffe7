"""Zero-coupon yields when the short rate is a weighted sum of independent CIR or Vasicek factors."""

import numpy as np

from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.pricing.one_factor import Term, cir_terms, vasicek_terms


@subroutine
def _terms(
    square_root: int, speed: float, variance: float, weight: float, years: float
) -> tuple[Term, Term, Term]:
    if square_root:
        return cir_terms(speed, variance, weight, years)
    return vasicek_terms(speed, variance, weight, years)


@kernel
def affine_yields(
    square_root: int, maturities: Floats, weights: Floats, speed: Floats, drift: Floats, volatility: Floats
) -> tuple[Floats, Floats]:
    """The intercepts (n,) and loadings (n, k) of n yields.

    Yield i discounts at Σ weights[i, j] x[j] for maturities[i] years, and factor j has the drift
    drift[j] − speed[j] x[j].
    """
    series, k = weights.shape
    if not (len(maturities) == series and len(speed) == len(drift) == len(volatility) == k):
        raise ValueError("the weights need a row for each maturity and a column for each factor")
    intercept, loading = np.zeros(series), np.zeros((series, k))
    for i, years in enumerate(maturities):
        for j in range(k):
            slope, area, convexity = _terms(square_root, speed[j], volatility[j] ** 2, weights[i, j], years)
            loading[i, j] = slope.value / years
            intercept[i] += (drift[j] * area.value + convexity.value) / years
    return intercept, loading


@kernel
def affine_yields_rev(
    square_root: int,
    maturities: Floats,
    weights: Floats,
    speed: Floats,
    drift: Floats,
    volatility: Floats,
    intercept_bar: Floats,
    loading_bar: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    k = len(speed)
    weights_bar, speed_bar, drift_bar, volatility_bar = (
        np.zeros(weights.shape),
        np.zeros(k),
        np.zeros(k),
        np.zeros(k),
    )
    for i, years in enumerate(maturities):
        for j in range(k):
            if intercept_bar[i] == 0.0 and loading_bar[i, j] == 0.0:
                continue  # a failed filter sends zeros, which must not meet an overflowed price
            terms = _terms(square_root, speed[j], volatility[j] ** 2, weights[i, j], years)
            bars = (loading_bar[i, j] / years, intercept_bar[i] * drift[j] / years, intercept_bar[i] / years)
            drift_bar[j] += intercept_bar[i] * terms[1].value / years
            for part in range(3):
                speed_bar[j] += bars[part] * terms[part].by_speed
                volatility_bar[j] += bars[part] * terms[part].by_variance * 2.0 * volatility[j]
                weights_bar[i, j] += bars[part] * terms[part].by_weight
    return weights_bar, speed_bar, drift_bar, volatility_bar


AFFINE_YIELDS = KernelPair(affine_yields, affine_yields_rev, constants=2, results=2)
