"""What follows a date's normal update, if a square-root state is near zero.

The first source gets the first claim on a jump, so the date's law is an even mixture of two opposite orders.
Far from zero the normal law is as good and costs less, so the tilts fade out there.
"""

import math

import numpy as np

from bayesspread.kernels.filters.kalman.gamma.sources import (
    COV,
    LOG_MASS,
    MATRICES,
    MEAN,
    PREDICTED_COV,
    PREDICTED_MEAN,
    TILTED_COV,
    TILTED_MEAN,
    VECTORS,
    tilt_in_order,
    tilt_in_order_rev,
)
from bayesspread.kernels.jit import Floats, inline, kernel, subroutine

# The fading begins and ends where every mean, predicted and updated, is so many deviations from zero.
NEAR, FAR = 4.0, 8.0

type Orders = tuple[Floats, Floats]
"""The matrices and the vectors of `sources`, for both orders. Or the gradients in them."""


@kernel
def new_orders(dates: int, states: int) -> Orders:
    return np.empty((dates, 2, MATRICES, states, states)), np.empty((dates, 2, VECTORS, states))


@inline
def _distance(mean: float, over_sd: float) -> tuple[float, float]:
    """A smooth step from zero at NEAR to one at FAR, and the slope of its log in the mean."""
    x = min(max((mean * over_sd - NEAR) / (FAR - NEAR), 0.0), 1.0)
    rest = 10.0 - x * (15.0 - 6.0 * x)
    return x**3 * rest, 30.0 / (FAR - NEAR) * over_sd * (1.0 - x) ** 2 / (x * rest) if x > 0.0 else 0.0


@inline
def _weight(k: int, predicted_mean: Floats, predicted_cov: Floats, mean: Floats) -> float:
    distance = 1.0
    for j in range(k):
        lower = min(predicted_mean[j], mean[j])
        if lower < 0.0 or lower**2 < NEAR**2 * predicted_cov[j, j]:
            return 1.0
        if lower**2 < FAR**2 * predicted_cov[j, j]:
            over_sd = 1.0 / math.sqrt(predicted_cov[j, j])
            distance *= _distance(predicted_mean[j], over_sd)[0] * _distance(mean[j], over_sd)[0]
    return 1.0 - distance


@inline
def _mixture(vectors: Floats) -> tuple[float, float]:
    """The log of its mass, and the share of the first order."""
    first, second = vectors[0, LOG_MASS, 0], vectors[1, LOG_MASS, 0]
    odds = math.exp(-abs(first - second))
    return max(first, second) + math.log(0.5 + 0.5 * odds), (1.0 if first > second else odds) / (1.0 + odds)


@inline
def _apart(k: int, vectors: Floats, i: int) -> float:
    return vectors[0, TILTED_MEAN, i] - vectors[1, TILTED_MEAN, k - 1 - i]


@inline
def _mixed_mean(k: int, vectors: Floats, share: float, i: int) -> float:
    return share * vectors[0, TILTED_MEAN, i] + (1.0 - share) * vectors[1, TILTED_MEAN, k - 1 - i]


@inline
def _mixed_cov(k: int, orders: Orders, share: float, i: int, j: int) -> tuple[float, float]:
    """An entry, and its slope in the share."""
    matrices, vectors = orders
    second = matrices[1, TILTED_COV, k - 1 - i, k - 1 - j]
    lead, apart = matrices[0, TILTED_COV, i, j] - second, _apart(k, vectors, i) * _apart(k, vectors, j)
    return second + share * (lead + (1.0 - share) * apart), lead + (1.0 - 2.0 * share) * apart


@subroutine
def apply_tilts(
    states: int, predicted: tuple[Floats, Floats], mean: Floats, cov: Floats, orders: Orders, work: Floats
) -> float:
    """Returns the change in the date's log-density. `states` is a constant, or zero for any number."""
    k, (matrices, vectors), (predicted_mean, predicted_cov) = states or len(mean), orders, predicted
    weight = _weight(k, predicted_mean, predicted_cov, mean)
    for i in range(k):
        vectors[0, MEAN, i] = mean[i]
    if weight == 0.0:
        return 0.0
    for i in range(k):
        back = k - 1 - i
        vectors[0, PREDICTED_MEAN, i] = vectors[1, PREDICTED_MEAN, back] = predicted_mean[i]
        vectors[1, MEAN, back] = mean[i]
        for j in range(k):
            matrices[0, PREDICTED_COV, i, j] = matrices[1, PREDICTED_COV, back, k - 1 - j] = predicted_cov[
                i, j
            ]
            matrices[0, COV, i, j] = matrices[1, COV, back, k - 1 - j] = cov[i, j]
    for order in range(2):
        tilt_in_order(states, matrices[order], vectors[order], work)
    log_mass, share = _mixture(vectors)
    for i in range(k):
        mean[i] = weight * _mixed_mean(k, vectors, share, i) + (1.0 - weight) * mean[i]
        for j in range(i + 1):
            cov[i, j] = cov[j, i] = (
                weight * _mixed_cov(k, orders, share, i, j)[0] + (1.0 - weight) * cov[i, j]
            )
    return weight * log_mass


@subroutine
def apply_tilts_rev(
    states: int,
    predicted: tuple[Floats, Floats],
    term_bar: float,
    mean_bar: Floats,
    cov_bar: Floats,
    orders: Orders,
    order_bars: Orders,
) -> bool:
    """Returns whether there were tilts. Then `add_prediction_bars` follows the normal update's reverse."""
    k, (matrices, vectors), (bars, vector_bars) = states or len(mean_bar), orders, order_bars
    predicted_mean, predicted_cov = predicted
    weight = _weight(k, predicted_mean, predicted_cov, vectors[0, MEAN])
    if weight == 0.0:
        return False
    log_mass, share = _mixture(vectors)
    weight_bar, share_bar, doubt = term_bar * log_mass, 0.0, share * (1.0 - share)
    for i in range(k):
        back, product = k - 1 - i, 0.0
        for j in range(k):
            mixed, by_share = _mixed_cov(k, orders, share, i, j)
            weight_bar += cov_bar[i, j] * (mixed - matrices[0, COV, i, j])
            share_bar, product = (
                share_bar + cov_bar[i, j] * by_share,
                product + cov_bar[i, j] * _apart(k, vectors, j),
            )
            bars[0, TILTED_COV, i, j] = weight * share * cov_bar[i, j]
            bars[1, TILTED_COV, back, k - 1 - j] = weight * (1.0 - share) * cov_bar[i, j]
        weight_bar += mean_bar[i] * (_mixed_mean(k, vectors, share, i) - vectors[0, MEAN, i])
        share_bar += mean_bar[i] * _apart(k, vectors, i)
        vector_bars[0, TILTED_MEAN, i] = weight * (share * mean_bar[i] + 2.0 * doubt * product)
        vector_bars[1, TILTED_MEAN, back] = weight * mean_bar[i] - vector_bars[0, TILTED_MEAN, i]
    vector_bars[0, LOG_MASS, 0] = weight * (term_bar * share + share_bar * doubt)
    vector_bars[1, LOG_MASS, 0] = weight * term_bar - vector_bars[0, LOG_MASS, 0]
    for order in range(2):
        tilt_in_order_rev(states, matrices[order], vectors[order], bars[order], vector_bars[order])
    faded = 1.0 - weight
    for i in range(k):
        back = k - 1 - i
        mean_bar[i] = faded * mean_bar[i] + vector_bars[0, MEAN, i] + vector_bars[1, MEAN, back]
        for j in range(k):
            cov_bar[i, j] = faded * cov_bar[i, j] + bars[0, COV, i, j] + bars[1, COV, back, k - 1 - j]
        if faded > 0.0:
            over_sd, mean = 1.0 / math.sqrt(predicted_cov[i, i]), vectors[0, MEAN, i]
            before, after = _distance(predicted_mean[i], over_sd)[1], _distance(mean, over_sd)[1]
            mean_bar[i] -= faded * weight_bar * after
            vector_bars[0, PREDICTED_MEAN, i] -= faded * weight_bar * before
            by_variance = 0.5 * over_sd**2 * (before * predicted_mean[i] + after * mean)
            bars[0, PREDICTED_COV, i, i] += faded * weight_bar * by_variance
    return True


@inline
def add_prediction_bars(mean_bar: Floats, cov_bar: Floats, order_bars: Orders) -> None:
    k, (bars, vector_bars) = len(mean_bar), order_bars
    for i in range(k):
        mean_bar[i] += vector_bars[0, PREDICTED_MEAN, i] + vector_bars[1, PREDICTED_MEAN, k - 1 - i]
        for j in range(k):
            cov_bar[i, j] += bars[0, PREDICTED_COV, i, j] + bars[1, PREDICTED_COV, k - 1 - i, k - 1 - j]
