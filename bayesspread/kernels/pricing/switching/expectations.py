"""Expected future values of series that are affine in the factors and the regime."""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def expect(
    horizons: Integers,
    mixing: Floats,
    transition: Floats,
    drift: Floats,
    feedback: Floats,
    intercept: Floats,
    loading: Floats,
) -> tuple:
    """Column i is the mean of series @ mixing[:, i] in horizons[i] periods, given the regime and factors.

    Intercepts are (regimes, series) and loadings (factors, series).
    """
    (regimes, k), (series, count) = drift.shape, mixing.shape
    if len(horizons) != count or intercept.shape != (regimes, series) or loading.shape != (k, series):
        raise ValueError("the shapes of the series and their combinations disagree")
    levels, slopes = np.zeros((count, horizons.max() + 1, regimes)), np.zeros((count, horizons.max() + 1, k))
    out_intercept, out_loading = np.zeros((regimes, count)), np.zeros((k, count))
    for i in range(count):
        for s in range(series):
            for z in range(regimes):
                levels[i, 0, z] += mixing[s, i] * intercept[z, s]
            for a in range(k):
                slopes[i, 0, a] += mixing[s, i] * loading[a, s]
        for h in range(horizons[i]):
            for z in range(regimes):
                for a in range(k):
                    levels[i, h, z] += drift[z, a] * slopes[i, h, a]
                for now in range(regimes):
                    levels[i, h + 1, now] += transition[now, z] * levels[i, h, z]
            for a in range(k):
                for b in range(k):
                    slopes[i, h + 1, b] += slopes[i, h, a] * feedback[a, b]
        for z in range(regimes):
            out_intercept[z, i] = levels[i, horizons[i], z]
        for a in range(k):
            out_loading[a, i] = slopes[i, horizons[i], a]
    return out_intercept, out_loading, levels, slopes


@kernel
def expect_rev(
    horizons: Integers,
    mixing: Floats,
    transition: Floats,
    drift: Floats,
    feedback: Floats,
    intercept: Floats,
    loading: Floats,
    levels: Floats,
    slopes: Floats,
    out_intercept_bar: Floats,
    out_loading_bar: Floats,
) -> tuple:
    (regimes, k), (series, count) = drift.shape, mixing.shape
    transition_bar, drift_bar, feedback_bar = (
        np.zeros((regimes, regimes)),
        np.zeros((regimes, k)),
        np.zeros((k, k)),
    )
    intercept_bar, loading_bar = np.zeros((regimes, series)), np.zeros((k, series))
    levels_bar, slopes_bar = np.zeros(levels.shape), np.zeros(slopes.shape)
    for i in range(count):
        for z in range(regimes):
            levels_bar[i, horizons[i], z] = out_intercept_bar[z, i]
        for a in range(k):
            slopes_bar[i, horizons[i], a] = out_loading_bar[a, i]
        for h in range(horizons[i] - 1, -1, -1):
            for a in range(k):
                for b in range(k):
                    slopes_bar[i, h, a] += slopes_bar[i, h + 1, b] * feedback[a, b]
                    feedback_bar[a, b] += slopes_bar[i, h + 1, b] * slopes[i, h, a]
            for z in range(regimes):
                for now in range(regimes):
                    levels_bar[i, h, z] += transition[now, z] * levels_bar[i, h + 1, now]
                    transition_bar[now, z] += levels_bar[i, h + 1, now] * levels[i, h, z]
                for a in range(k):
                    drift_bar[z, a] += levels_bar[i, h, z] * slopes[i, h, a]
                    slopes_bar[i, h, a] += levels_bar[i, h, z] * drift[z, a]
        for s in range(series):
            for z in range(regimes):
                intercept_bar[z, s] += mixing[s, i] * levels_bar[i, 0, z]
            for a in range(k):
                loading_bar[a, s] += mixing[s, i] * slopes_bar[i, 0, a]
    return transition_bar, drift_bar, feedback_bar, intercept_bar, loading_bar


EXPECT = KernelPair(expect, expect_rev, constants=2, results=2)
