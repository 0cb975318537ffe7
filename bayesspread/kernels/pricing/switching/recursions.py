"""Yields and spreads that are affine in the factors x and the regime z, in percent a year.

In each period of `years`, z moves by `transition` and then x = drift[z] + feedback @ x + a normal shock of
covariance shock_cov[z]. Curve c has the rate levels[z, c] + loadings[c] @ x. That of curve 0 is the short
rate, known at the start of a period. Those of the others are hazards, known at its end, which add to it.

Results are the yields of curve 0 and the other curves' spreads over it, at maturities of `steps` periods.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, inline, kernel
from bayesspread.kernels.pair import Evaluator, KernelPair
from bayesspread.kernels.products import product, product_rev


@inline
def check_steps(steps: Integers, longest: int) -> None:
    for m in range(len(steps)):
        if not (steps[m - 1] if m else 0) < steps[m] <= longest:
            raise ValueError("maturities must be rising, positive numbers of periods, within those computed")


@kernel
def power_sums(longest: int, feedback: Floats) -> tuple[Floats, Floats]:
    """sums[:, h] = I + feedback + ... + feedback^(h − 1), for h up to `longest` + 1."""
    k = len(feedback)
    sums = np.zeros((k, longest + 2, k))
    for h in range(longest + 1):
        for row in range(k):
            for column in range(k):
                total = 1.0 if row == column else 0.0
                for inner in range(k):
                    total += sums[row, h, inner] * feedback[inner, column]
                sums[row, h + 1, column] = total
    return sums, sums.copy()


@kernel
def power_sums_rev(longest: int, feedback: Floats, sums: Floats, sums_bar: Floats) -> tuple[Floats]:
    k = len(feedback)
    bar, feedback_bar = sums_bar.copy(), np.zeros((k, k))
    for h in range(longest, -1, -1):
        for row in range(k):
            for inner in range(k):
                total = 0.0
                for column in range(k):
                    total += bar[row, h + 1, column] * feedback[inner, column]
                    feedback_bar[inner, column] += sums[row, h, inner] * bar[row, h + 1, column]
                bar[row, h, inner] += total
    return (feedback_bar,)


POWER_SUMS = KernelPair(power_sums, power_sums_rev, constants=1, results=1)


@kernel
def exposures(steps: Integers, years: float, sums: Floats, loadings: Floats, shock_cov: Floats) -> tuple:
    """The loadings of the yields and spreads (curves, maturities, factors), and two arrays for `intercepts`.

    exposure[c, h] is what a shock to the factors takes from the log price of a bond that has h more periods
    to run, in percent. convexity[z, c, h] is half the variance of that.
    """
    (curves, k), longest = loadings.shape, sums.shape[1] - 2
    check_steps(steps, longest)
    totals = product(loadings, sums.reshape(k, -1)).reshape(curves, longest + 2, k)
    loading, exposure = np.zeros((curves, len(steps), k)), np.zeros((curves, longest, k))
    for c in range(curves):
        for h in range(longest):
            for a in range(k):
                exposure[c, h, a] = years * (totals[0, h, a] + (totals[c, h + 1, a] if c else 0.0))
        for m, h in enumerate(steps):
            for a in range(k):
                loading[c, m, a] = (totals[c, h + 1, a] - totals[c, 1, a] if c else totals[0, h, a]) / h
    flat = exposure.reshape(-1, k)
    convexity = np.zeros((len(shock_cov), len(flat)))
    for z in range(len(shock_cov)):
        moved = product(flat, shock_cov[z])
        for row in range(len(flat)):
            total = 0.0
            for a in range(k):
                total += moved[row, a] * flat[row, a]
            convexity[z, row] = total / 200
    return loading, exposure, convexity.reshape(-1, curves, longest), flat.copy()


@kernel
def exposures_rev(
    steps: Integers,
    years: float,
    sums: Floats,
    loadings: Floats,
    shock_cov: Floats,
    flat: Floats,
    loading_bar: Floats,
    exposure_bar: Floats,
    convexity_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    (curves, k), longest = loadings.shape, sums.shape[1] - 2
    flat_bar, cov_bar = exposure_bar.copy().reshape(-1, k), np.zeros(shock_cov.shape)
    weighted, twice = np.zeros(flat.shape), np.zeros((k, k))
    for z in range(len(shock_cov)):
        for c in range(curves):
            for h in range(longest):
                weight = 0.005 * convexity_bar[z, c, h]
                for a in range(k):
                    weighted[c * longest + h, a] = weight * flat[c * longest + h, a]
        for a in range(k):
            for b in range(k):
                twice[a, b] = shock_cov[z, a, b] + shock_cov[z, b, a]
        pulled, gathered = product_rev(flat, twice, weighted)
        for row in range(len(flat)):
            for a in range(k):
                flat_bar[row, a] += pulled[row, a]
        for a in range(k):
            for b in range(k):
                cov_bar[z, a, b] = gathered[a, b]
    totals_bar = np.zeros((curves, longest + 2, k))
    for c in range(curves):
        for h in range(longest):
            for a in range(k):
                totals_bar[0, h, a] += years * flat_bar[c * longest + h, a]
                if c:
                    totals_bar[c, h + 1, a] = years * flat_bar[c * longest + h, a]
        for m, h in enumerate(steps):
            for a in range(k):
                totals_bar[c, h + 1 if c else h, a] += loading_bar[c, m, a] / h
                totals_bar[c, 1, a] -= loading_bar[c, m, a] / h if c else 0.0
    loadings_bar, sums_bar = product_rev(loadings, sums.reshape(k, -1), totals_bar.reshape(curves, -1))
    return sums_bar.reshape(k, -1, k), loadings_bar, cov_bar


EXPOSURES = KernelPair(exposures, exposures_rev, constants=2, results=3)


@kernel
def intercepts(
    steps: Integers,
    years: float,
    exposure: Floats,
    convexity: Floats,
    transition: Floats,
    drift: Floats,
    levels: Floats,
) -> tuple:
    """The yields and spreads at x = 0: (regimes, curves, maturities)."""
    regimes, curves, longest = convexity.shape
    k = exposure.shape[2]
    check_steps(steps, longest)
    # price[c, h] is that of a bond with h periods to run, and growth[c, h] what its next period adds.
    price, growth = np.ones((curves, longest + 1, regimes)), np.zeros((curves, longest, regimes))
    discount, intercept = np.zeros(regimes), np.zeros((regimes, curves, len(steps)))
    for z in range(regimes):
        discount[z] = math.exp(-0.01 * years * levels[z, 0])
    for c in range(curves):
        for h in range(longest):
            for z in range(regimes):
                cost = (years * levels[z, c] if c else 0.0) - convexity[z, c, h]
                for a in range(k):
                    cost += exposure[c, h, a] * drift[z, a]
                growth[c, h, z] = math.exp(-0.01 * cost)
            for now in range(regimes):
                total = 0.0
                for z in range(regimes):
                    total += transition[now, z] * growth[c, h, z] * price[c, h, z]
                price[c, h + 1, now] = discount[now] * total
        for m, h in enumerate(steps):
            for z in range(regimes):
                relative = price[c, h, z] / price[0, h, z] if c else price[0, h, z]
                intercept[z, c, m] = -100 * math.log(relative) / (h * years)
    return intercept, price, growth, discount


@kernel
def intercepts_rev(
    steps: Integers,
    years: float,
    exposure: Floats,
    convexity: Floats,
    transition: Floats,
    drift: Floats,
    levels: Floats,
    price: Floats,
    growth: Floats,
    discount: Floats,
    intercept_bar: Floats,
) -> tuple:
    regimes, curves, longest = convexity.shape
    k = exposure.shape[2]
    price_bar, exposure_bar, convexity_bar = (
        np.zeros(price.shape),
        np.zeros(exposure.shape),
        np.zeros(convexity.shape),
    )
    transition_bar, drift_bar, levels_bar = (
        np.zeros(transition.shape),
        np.zeros(drift.shape),
        np.zeros(levels.shape),
    )
    for c in range(curves - 1, -1, -1):
        for m, h in enumerate(steps):
            for z in range(regimes):
                bar = 100 * intercept_bar[z, c, m] / (h * years)
                price_bar[c, h, z] -= bar / price[c, h, z]
                price_bar[0, h, z] += bar / price[0, h, z] if c else 0.0
        for h in range(longest - 1, -1, -1):
            for z in range(regimes):
                levels_bar[z, 0] -= 0.01 * years * price_bar[c, h + 1, z] * price[c, h + 1, z]
                grown, grown_bar = growth[c, h, z] * price[c, h, z], 0.0
                for now in range(regimes):
                    total_bar = discount[now] * price_bar[c, h + 1, now]
                    transition_bar[now, z] += total_bar * grown
                    grown_bar += total_bar * transition[now, z]
                price_bar[c, h, z] += grown_bar * growth[c, h, z]
                cost_bar = -0.01 * grown_bar * grown
                convexity_bar[z, c, h] = -cost_bar
                levels_bar[z, c] += years * cost_bar if c else 0.0
                for a in range(k):
                    exposure_bar[c, h, a] += cost_bar * drift[z, a]
                    drift_bar[z, a] += cost_bar * exposure[c, h, a]
    return exposure_bar, convexity_bar, transition_bar, drift_bar, levels_bar


INTERCEPTS = KernelPair(intercepts, intercepts_rev, constants=2, results=1)


def price(
    run: Evaluator,
    steps: Integers,
    years: float,
    transition: Floats,
    drift: Floats,
    feedback: Floats,
    shock_cov: Floats,
    levels: Floats,
    loadings: Floats,
) -> tuple[Floats, Floats]:
    """Intercepts (regimes, curves, maturities) and loadings (curves, maturities, factors)."""
    (sums,) = run(POWER_SUMS, steps[-1], feedback)
    loading, exposure, convexity = run(EXPOSURES, steps, years, sums, loadings, shock_cov)
    return run(INTERCEPTS, steps, years, exposure, convexity, transition, drift, levels)[0], loading
