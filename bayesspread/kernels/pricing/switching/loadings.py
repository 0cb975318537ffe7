"""A feedback matrix and rate loadings under which each factor's own portfolio loads on that factor alone.

The factors are first some combinations of curve 0's yields, and then some of the other curves' spreads.
"""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.pricing.switching.recursions import check_steps, power_sums, power_sums_rev
from bayesspread.kernels.products import inverse, inverse_rev, product, product_rev


@kernel
def risk_neutral_feedback(
    steps: Integers,
    years: float,
    curve_weights: Floats,
    level_speed: float,
    slope_speed: float,
    split: float,
    spread_speed: Floats,
) -> tuple:
    """The feedback matrix and the short rate's loadings, which are on the curve's own factors alone.

    Those revert at level_speed and, if there are three, at slope_speed (1 ± √split). They are built as a
    chain in which each state is the drift of the one before, so equal and complex speeds are no special case.
    Spread factor s has the drift −spread_speed[s] @ x.
    """
    own, k = len(curve_weights), spread_speed.shape[1]
    if not 1 <= own <= 3 or own + len(spread_speed) != k or curve_weights.shape[1] != len(steps):
        raise ValueError("the curve needs one to three factors, with a weight for each maturity")
    check_steps(steps, steps[-1])
    chain = np.zeros((own, own))
    for a in range(own - 1):
        chain[a, a], chain[a, a + 1] = 1.0 - years * slope_speed, years
    chain[own - 1, own - 1] = 1.0 - years * level_speed
    if own == 3:
        chain[1, 0] = years * split * slope_speed**2
    sums = power_sums(steps[-1], chain)[0]
    rotation = np.zeros((own, own))
    for m, h in enumerate(steps):
        for a in range(own):
            for b in range(own):
                rotation[a, b] += curve_weights[a, m] * sums[0, h, b] / h
    back = inverse(rotation)[0]
    half = product(chain, back)
    rotated, feedback, rate_loading = product(rotation, half), np.zeros((k, k)), np.zeros(k)
    for a in range(own):
        rate_loading[a] = back[0, a]
        for b in range(own):
            feedback[a, b] = rotated[a, b]
    for a in range(own, k):
        for b in range(k):
            feedback[a, b] = (1.0 if a == b else 0.0) - years * spread_speed[a - own, b]
    return feedback, rate_loading, chain, sums, rotation, back, half


@kernel
def risk_neutral_feedback_rev(
    steps: Integers,
    years: float,
    curve_weights: Floats,
    level_speed: float,
    slope_speed: float,
    split: float,
    spread_speed: Floats,
    chain: Floats,
    sums: Floats,
    rotation: Floats,
    back: Floats,
    half: Floats,
    feedback_bar: Floats,
    rate_loading_bar: Floats,
) -> tuple[float, float, float, Floats]:
    own, k = len(curve_weights), spread_speed.shape[1]
    rotated_bar, spread_speed_bar = np.zeros((own, own)), np.zeros(spread_speed.shape)
    for a in range(k):
        for b in range(k):
            if a >= own:
                spread_speed_bar[a - own, b] = -years * feedback_bar[a, b]
            elif b < own:
                rotated_bar[a, b] = feedback_bar[a, b]
    rotation_bar, half_bar = product_rev(rotation, half, rotated_bar)
    chain_bar, back_bar = product_rev(chain, back, half_bar)
    for a in range(own):
        back_bar[0, a] += rate_loading_bar[a]
    through_back, sums_bar = inverse_rev(back, back_bar), np.zeros(sums.shape)
    for m, h in enumerate(steps):
        for a in range(own):
            for b in range(own):
                sums_bar[0, h, b] += curve_weights[a, m] * (rotation_bar[a, b] + through_back[a, b]) / h
    through_sums, slope_bar = power_sums_rev(steps[-1], chain, sums, sums_bar)[0], 0.0
    for a in range(own - 1):
        slope_bar -= years * (chain_bar[a, a] + through_sums[a, a])
    level_bar = -years * (chain_bar[own - 1, own - 1] + through_sums[own - 1, own - 1])
    corner_bar = years * (chain_bar[1, 0] + through_sums[1, 0]) if own == 3 else 0.0
    return (
        level_bar,
        slope_bar + 2 * corner_bar * split * slope_speed,
        corner_bar * slope_speed**2,
        spread_speed_bar,
    )


RISK_NEUTRAL_FEEDBACK = KernelPair(risk_neutral_feedback, risk_neutral_feedback_rev, constants=3, results=2)


@kernel
def rate_loadings(
    steps: Integers,
    mix: Floats,
    fixed: Floats,
    mixing: Floats,
    sums: Floats,
    rate_loading: Floats,
    free: Floats,
) -> tuple:
    """The loadings of the short rate and of the hazards.

    The issuers' spreads, averaged over maturities with the weights `mix`, then load by fixed + mixing @ free.
    """
    issuers, k = fixed.shape
    check_steps(steps, sums.shape[1] - 2)
    if mixing.shape != (issuers, len(free)) or free.shape[1] != k or len(mix) != len(steps):
        raise ValueError("the shapes of the spreads' loadings disagree")
    average, wanted = np.zeros((k, k)), fixed.copy()
    for b in range(k):
        for m, h in enumerate(steps):
            for a in range(k):
                average[a, b] += mix[m] * (sums[a, h + 1, b] - sums[a, 1, b]) / h
        for n in range(issuers):
            for f in range(len(free)):
                wanted[n, b] += mixing[n, f] * free[f, b]
    back = inverse(average)[0]
    hazards, loadings = product(wanted, back), np.zeros((issuers + 1, k))
    for b in range(k):
        loadings[0, b] = rate_loading[b]
        for n in range(issuers):
            loadings[n + 1, b] = hazards[n, b]
    return loadings, wanted, back


@kernel
def rate_loadings_rev(
    steps: Integers,
    mix: Floats,
    fixed: Floats,
    mixing: Floats,
    sums: Floats,
    rate_loading: Floats,
    free: Floats,
    wanted: Floats,
    back: Floats,
    loadings_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    issuers, k = fixed.shape
    wanted_bar, back_bar = product_rev(wanted, back, loadings_bar[1:])
    average_bar, sums_bar, free_bar = inverse_rev(back, back_bar), np.zeros(sums.shape), np.zeros(free.shape)
    for b in range(k):
        for m, h in enumerate(steps):
            for a in range(k):
                sums_bar[a, h + 1, b] += mix[m] * average_bar[a, b] / h
                sums_bar[a, 1, b] -= mix[m] * average_bar[a, b] / h
        for n in range(issuers):
            for f in range(len(free)):
                free_bar[f, b] += mixing[n, f] * wanted_bar[n, b]
    return sums_bar, loadings_bar[0].copy(), free_bar


RATE_LOADINGS = KernelPair(rate_loadings, rate_loadings_rev, constants=4, results=1)
