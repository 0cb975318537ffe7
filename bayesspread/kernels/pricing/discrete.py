"""Zero-coupon yields when the short rate is linear in a Gaussian vector autoregression."""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def discrete_yields(steps: Integers, weights: Floats, transition: Floats, volatility: Floats) -> tuple:
    """`loading` (n, k), `by_drift` (n, k) and `convexity` (n,) of the yields for n numbers of steps.

    The short rate weights'x is known at the start of its step, and x[t+1] = drift + transition x[t] +
    volatility × standard normal shocks. A yield is loading x + by_drift drift − convexity, all per step.
    """
    k, longest = len(weights), 0
    fits = transition.shape == (k, k) and len(volatility) == k
    for count in steps:
        longest, fits = max(longest, count), fits and count > 0
    if not fits:
        raise ValueError(
            "the weights and the dynamics must be of one size, and each maturity at least one step"
        )
    loading, by_drift, convexity = np.empty((len(steps), k)), np.empty((len(steps), k)), np.empty(len(steps))
    slopes, area, variance = np.zeros((longest + 1, k)), np.zeros(k), 0.0
    for step in range(1, longest + 1):
        for j in range(k):
            area[j] += slopes[step - 1, j]
            variance += (volatility[j] * slopes[step - 1, j]) ** 2
            slopes[step, j] = weights[j]
            for other in range(k):
                slopes[step, j] += slopes[step - 1, other] * transition[other, j]
        for i in range(len(steps)):
            if steps[i] == step:
                convexity[i] = 0.5 * variance / step
                for j in range(k):
                    loading[i, j], by_drift[i, j] = slopes[step, j] / step, area[j] / step
    return loading, by_drift, convexity, slopes


@kernel
def discrete_yields_rev(
    steps: Integers,
    weights: Floats,
    transition: Floats,
    volatility: Floats,
    slopes: Floats,
    loading_bar: Floats,
    by_drift_bar: Floats,
    convexity_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    k = len(weights)
    weights_bar, transition_bar, volatility_bar = np.zeros(k), np.zeros((k, k)), np.zeros(k)
    slopes_bar, area_bar, variance_bar = np.zeros(slopes.shape), np.zeros(k), 0.0
    for step in range(len(slopes) - 1, 0, -1):
        for i in range(len(steps)):
            if steps[i] == step:
                variance_bar += 0.5 * convexity_bar[i] / step
                for j in range(k):
                    slopes_bar[step, j] += loading_bar[i, j] / step
                    area_bar[j] += by_drift_bar[i, j] / step
        for j in range(k):
            earlier = slopes[step - 1, j]
            weights_bar[j] += slopes_bar[step, j]
            volatility_bar[j] += 2.0 * variance_bar * volatility[j] * earlier**2
            slopes_bar[step - 1, j] = area_bar[j] + 2.0 * variance_bar * volatility[j] ** 2 * earlier
            for other in range(k):
                transition_bar[j, other] += earlier * slopes_bar[step, other]
                slopes_bar[step - 1, j] += transition[j, other] * slopes_bar[step, other]
    return weights_bar, transition_bar, volatility_bar


DISCRETE_YIELDS = KernelPair(discrete_yields, discrete_yields_rev, constants=1, results=3)
