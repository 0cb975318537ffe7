"""The liquidity part of a spread, as level + sensitivity × a liquidity spread + share × the spread itself."""

import numpy as np

from bayesspread.kernels.jit import Floats, inline, kernel


@inline
def _room(lower: Floats, upper: Floats, liquidity: Floats, sensitivity: float) -> tuple[float, float]:
    """The least and the greatest level that keep the liquidity part within the bounds on every date."""
    least, greatest = -np.inf, np.inf
    for t in range(len(liquidity)):
        least = max(least, lower[t] - sensitivity * liquidity[t])
        greatest = min(greatest, upper[t] - sensitivity * liquidity[t])
    return least, greatest


@inline
def _penalty(total: Floats, liquidity: Floats, weights: Floats, level: float, sensitivity: float) -> tuple:
    """The weighted squares of negative parts, then half their gradient and half their Hessian."""
    value = by_level = by_sensitivity = flat = cross = steep = 0.0
    for kind in range(3):  # credit under Q, credit under P, liquidity under Q
        weight = weights[kind // 2]
        for t in range(total.shape[1]):
            driver = liquidity[kind % 2, t]
            part = level + sensitivity * driver
            breach = min(part, 0.0) if kind == 2 else max(part - total[kind, t], 0.0)
            if breach != 0.0:
                value += weight * breach * breach
                by_level += weight * breach
                by_sensitivity += weight * breach * driver
                flat, cross, steep = flat + weight, cross + weight * driver, steep + weight * driver * driver
    return value, by_level, by_sensitivity, flat, cross, steep


@kernel
def least_loss(total: Floats, liquidity: Floats, weights: Floats) -> tuple[float, float]:
    """The level and sensitivity that best track the swings of the total while few parts go negative.

    The rows of `total` and `liquidity` are expectations under Q and under P. The two `weights` are those of
    a negative credit part and of a negative liquidity part. Where many levels tie, the middle one is taken.
    """
    dates = total.shape[1]
    if total.shape != liquidity.shape or len(total) != 2 or len(weights) != 2:
        raise ValueError("the split needs two weights, and both series under two measures")
    mean = squares = products = 0.0
    for t in range(dates):
        mean += liquidity[0, t] / dates
    for t in range(dates):
        squares += (liquidity[0, t] - mean) ** 2
        products += (liquidity[0, t] - mean) * total[0, t]
    tracking = sensitivity = products / squares if squares > 0.0 else 0.0
    least, greatest = _room(np.zeros(dates), total[0], liquidity[0], tracking)
    greatest = min(greatest, _room(total[1], total[1], liquidity[1], tracking)[1])
    level = 0.5 * (least + greatest)
    # The loss is convex and quadratic in pieces, so Newton's method ends once it is on the right piece.
    for _ in range(100 if least > greatest else 0):
        loss, by_level, by_sensitivity, flat, cross, steep = _penalty(
            total, liquidity, weights, level, sensitivity
        )
        loss += squares * (sensitivity - tracking) ** 2
        by_sensitivity += squares * (sensitivity - tracking)
        flat, steep = flat + 1e-9, steep + squares + 1e-9
        turn = (cross * by_level - flat * by_sensitivity) / (flat * steep - cross * cross)
        rise = -(by_level + cross * turn) / flat
        while abs(rise) + abs(turn) > 1e-12:
            tried = _penalty(total, liquidity, weights, level + rise, sensitivity + turn)[0]
            if tried + squares * (sensitivity + turn - tracking) ** 2 < loss:
                break
            rise, turn = 0.5 * rise, 0.5 * turn
        if not abs(rise) + abs(turn) > 1e-12:
            break
        level, sensitivity = level + rise, sensitivity + turn
    return level, sensitivity


@kernel
def level_ranges(
    lower: Floats, upper: Floats, liquidity: Floats, total: Floats, sensitivity: Floats, share: Floats
) -> tuple[Floats, Floats]:
    """For each pair of a sensitivity and a share, the least and the greatest level within the bounds."""
    if not len(lower) == len(upper) == len(liquidity) == len(total) or len(sensitivity) != len(share):
        raise ValueError("the series need the same dates, and each sensitivity needs a share")
    least, greatest = np.full(len(share), -np.inf), np.full(len(share), np.inf)
    for t in range(len(total)):
        low, high, driver, own = lower[t], upper[t], liquidity[t], total[t]
        for pair in range(len(share)):
            part = sensitivity[pair] * driver + share[pair] * own
            least[pair], greatest[pair] = max(least[pair], low - part), min(greatest[pair], high - part)
    return least, greatest


@kernel
def widest_split(lower: Floats, upper: Floats, liquidity: Floats) -> tuple[Floats, float]:
    """The largest level + sensitivity × liquidity on each date, and the largest sensitivity.

    The sum must stay within the bounds, which must hold zero on every date.
    """
    dates, active = len(liquidity), 0
    if not 0 < dates == len(lower) == len(upper):
        raise ValueError("the series need the same dates")
    for t in range(dates):
        active = t if upper[t] < upper[active] else active
    largest, step = 0.0, 2.0**20
    while step > 1e-12:
        least, greatest = _room(lower, upper, liquidity, largest + step)
        largest, step = largest + step if least <= greatest else largest, 0.5 * step
    # A date's best line is an edge of the lower hull of the points (liquidity, upper), or an extreme slope.
    ceiling, sensitivity = np.full(dates, -np.inf), 0.0
    for _ in range(dates + 1):
        following, steeper = active, largest
        for t in range(dates):
            distance = liquidity[t] - liquidity[active]
            ceiling[t] = max(ceiling[t], upper[active] + sensitivity * distance)
            if distance > 0.0 and upper[t] - upper[active] < steeper * distance:
                following, steeper = t, (upper[t] - upper[active]) / distance
        if sensitivity >= largest:
            break
        active, sensitivity = following, steeper
    return ceiling, largest
