"""Drifts and levels that give chosen intercepts, and the shift by which the model prices its own factors.

A cell is a curve and a maturity, numbered curve × maturities + maturity.
"""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.pricing.switching.recursions import check_steps
from bayesspread.kernels.products import inverse, product, product_rev


@kernel
def solve_levels(
    steps: Integers,
    years: float,
    portfolios: Floats,
    usual: Floats,
    exposure: Floats,
    convexity: Floats,
    excess: Floats,
    change: Floats,
) -> tuple:
    """The drift and levels that would give portfolios of cells their intercepts, if regimes never ended.

    The first portfolios are the factors, and get `usual`. Then comes one for each curve, which gets `excess`
    as well, and in regime z after the first change[z − 1] too. With no switching the equations are linear.
    """
    (regimes, curves, longest), k = convexity.shape, exposure.shape[2]
    size = k + curves
    check_steps(steps, longest)
    if portfolios.shape != (size, curves * len(steps)) or change.shape != (regimes - 1, len(excess)):
        raise ValueError("each factor and each curve needs one portfolio")
    # The last columns hold the convexity, which goes to the right-hand side.
    design, running = np.zeros((curves * len(steps), size + regimes)), np.zeros(size + regimes)
    for c in range(curves):
        for column in range(size + regimes):
            running[column] = 0.0
        for m in range(len(steps)):
            for h in range(steps[m - 1] if m else 0, steps[m]):
                for a in range(k):
                    running[a] += exposure[c, h, a]
                for z in range(regimes):
                    running[size + z] += convexity[z, c, h]
            cell = c * len(steps) + m
            for column in range(size + regimes):
                design[cell, column] = running[column] / (steps[m] * years)
                if c and not k <= column < size:
                    design[cell, column] -= design[m, column]
            design[cell, k + c] = 1.0
    both, target = product(portfolios, design), np.zeros((size, regimes))
    for row in range(size):
        for z in range(regimes):
            target[row, z] = usual[row] + both[row, size + z]
            if row >= k:
                target[row, z] += excess[row - k] + (change[z - 1, row - k] if z else 0.0)
    back = inverse(both[:, :size].copy())[0]
    solution = product(back, target)
    return solution[:k].T.copy(), solution[k:].T.copy(), back, solution


@kernel
def solve_levels_rev(
    steps: Integers,
    years: float,
    portfolios: Floats,
    usual: Floats,
    exposure: Floats,
    convexity: Floats,
    excess: Floats,
    change: Floats,
    back: Floats,
    solution: Floats,
    drift_bar: Floats,
    levels_bar: Floats,
) -> tuple:
    (regimes, curves, _), k = convexity.shape, exposure.shape[2]
    size = k + curves
    both_bar, excess_bar, change_bar = (
        np.zeros((size, size + regimes)),
        np.zeros(curves),
        np.zeros(change.shape),
    )
    for row in range(size):
        for z in range(regimes):
            bar = 0.0
            for column in range(size):
                bar += back[column, row] * (drift_bar[z, column] if column < k else levels_bar[z, column - k])
            both_bar[row, size + z] = bar
            for a in range(k):
                both_bar[row, a] -= bar * solution[a, z]
            if row >= k:
                excess_bar[row - k] += bar
                if z:
                    change_bar[z - 1, row - k] = bar
    design_bar = product(portfolios.T.copy(), both_bar)
    exposure_bar, convexity_bar, running = (
        np.zeros(exposure.shape),
        np.zeros(convexity.shape),
        np.zeros(size + regimes),
    )
    for c in range(curves - 1, -1, -1):
        for column in range(size + regimes):
            running[column] = 0.0
        for m in range(len(steps) - 1, -1, -1):
            cell = c * len(steps) + m
            for column in range(size + regimes):
                running[column] += design_bar[cell, column] / (steps[m] * years)
                design_bar[m, column] -= design_bar[cell, column] if c else 0.0
            for h in range(steps[m - 1] if m else 0, steps[m]):
                for a in range(k):
                    exposure_bar[c, h, a] = running[a]
                for z in range(regimes):
                    convexity_bar[z, c, h] = running[size + z]
    return exposure_bar, convexity_bar, excess_bar, change_bar


SOLVE_LEVELS = KernelPair(solve_levels, solve_levels_rev, constants=4, results=2)


@kernel
def measure(cells: Integers, weights: Floats, centre: Floats, intercept: Floats, loading: Floats) -> tuple:
    """The intercepts (regimes, series) and loadings (factors, series) of the series in `cells`, and `shift`.

    They apply to the observed factors y = weights @ series − centre. Those equal x + shift[z], where the
    shift is the little that switching adds to the factors' own intercepts.
    """
    (regimes, curves, maturities), k = intercept.shape, len(centre)
    if weights.shape != (k, len(cells)) or loading.shape != (curves, maturities, k):
        raise ValueError("the shapes of the weights and the prices disagree")
    chosen, slopes, shift = np.zeros((regimes, len(cells))), np.zeros((k, len(cells))), np.zeros((regimes, k))
    for i, cell in enumerate(cells):
        if not 0 <= cell < curves * maturities:
            raise ValueError("a series names a cell that does not exist")
        for a in range(k):
            slopes[a, i] = loading[cell // maturities, cell % maturities, a]
        for z in range(regimes):
            chosen[z, i] = intercept[z, cell // maturities, cell % maturities]
    for z in range(regimes):
        for a in range(k):
            shift[z, a] = -centre[a]
            for i in range(len(cells)):
                shift[z, a] += weights[a, i] * chosen[z, i]
        for a in range(k):
            for i in range(len(cells)):
                chosen[z, i] -= shift[z, a] * slopes[a, i]
    return chosen, slopes, shift, slopes.copy(), shift.copy()


@kernel
def measure_rev(
    cells: Integers,
    weights: Floats,
    centre: Floats,
    intercept: Floats,
    loading: Floats,
    slopes: Floats,
    shift: Floats,
    chosen_bar: Floats,
    slopes_bar: Floats,
    shift_bar: Floats,
) -> tuple[Floats, Floats]:
    (regimes, _, maturities), k = intercept.shape, len(centre)
    through_shift, through_slopes = product_rev(shift, slopes, chosen_bar)
    intercept_bar, loading_bar = np.zeros(intercept.shape), np.zeros(loading.shape)
    for i, cell in enumerate(cells):
        c, m = cell // maturities, cell % maturities
        for z in range(regimes):
            intercept_bar[z, c, m] += chosen_bar[z, i]
            for a in range(k):
                intercept_bar[z, c, m] += weights[a, i] * (shift_bar[z, a] - through_shift[z, a])
        for a in range(k):
            loading_bar[c, m, a] += slopes_bar[a, i] - through_slopes[a, i]
    return intercept_bar, loading_bar


MEASURE = KernelPair(measure, measure_rev, constants=3, results=3)
