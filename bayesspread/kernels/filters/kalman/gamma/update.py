"""What follows a date's normal update, if a square-root state is near zero.

The first source gets the first claim on a jump, so the date's law is an even mixture of two opposite orders.
Far from zero the normal law is as good and costs less, so the tilts fade out there.
"""

import math

import numpy as np

from bayesspread.internals.llvm_sizes import promise_matrices, promise_vectors
from bayesspread.internals.numba_lanes import in_lanes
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
"""The matrices and the vectors of `sources`, or the gradients in them. The last axis has the two orders."""


@kernel
def new_orders(dates: int, states: int) -> Orders:
    return np.empty((dates, MATRICES, states, states, 2)), np.empty((dates, VECTORS, states, 2))


@inline
def _promise_orders(states: int, orders: Orders) -> None:
    promise_vectors(2, orders)
    promise_matrices(states, (in_lanes(orders[0], 2),))
    promise_vectors(states, (in_lanes(orders[1], 2),))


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
    first, second = vectors[LOG_MASS, 0, 0], vectors[LOG_MASS, 0, 1]
    odds = math.exp(-abs(first - second))
    return max(first, second) + math.log(0.5 + 0.5 * odds), (1.0 if first > second else odds) / (1.0 + odds)


@inline
def _apart(k: int, vectors: Floats, i: int) -> float:
    return vectors[TILTED_MEAN, i, 0] - vectors[TILTED_MEAN, k - 1 - i, 1]


@inline
def _mixed_mean(k: int, vectors: Floats, share: float, i: int) -> float:
    return share * vectors[TILTED_MEAN, i, 0] + (1.0 - share) * vectors[TILTED_MEAN, k - 1 - i, 1]


@inline
def _mixed_cov(k: int, orders: Orders, share: float, i: int, j: int) -> tuple[float, float]:
    """An entry, and its slope in the share."""
    matrices, vectors = orders
    second = matrices[TILTED_COV, k - 1 - i, k - 1 - j, 1]
    lead, apart = matrices[TILTED_COV, i, j, 0] - second, _apart(k, vectors, i) * _apart(k, vectors, j)
    return second + share * (lead + (1.0 - share) * apart), lead + (1.0 - 2.0 * share) * apart


@subroutine
def apply_tilts(
    states: int, predicted: tuple[Floats, Floats], mean: Floats, cov: Floats, orders: Orders
) -> float:
    """Returns the change in the date's log-density. `states` is a constant, or zero for any number."""
    k, (matrices, vectors), (predicted_mean, predicted_cov) = states or len(mean), orders, predicted
    _promise_orders(states, orders)
    weight = _weight(k, predicted_mean, predicted_cov, mean)
    for i in range(k):
        vectors[MEAN, i, 0] = mean[i]
    if weight == 0.0:
        return 0.0
    for i in range(k):
        back = k - 1 - i
        vectors[PREDICTED_MEAN, i, 0] = vectors[PREDICTED_MEAN, back, 1] = predicted_mean[i]
        vectors[MEAN, back, 1] = mean[i]
        for j in range(k):
            matrices[PREDICTED_COV, i, j, 0] = matrices[PREDICTED_COV, back, k - 1 - j, 1] = predicted_cov[
                i, j
            ]
            matrices[COV, i, j, 0] = matrices[COV, back, k - 1 - j, 1] = cov[i, j]
    tilt_in_order(states, in_lanes(matrices, 2), in_lanes(vectors, 2))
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
    _promise_orders(states, orders)
    _promise_orders(states, order_bars)
    weight = _weight(k, predicted_mean, predicted_cov, vectors[MEAN, :, 0])
    if weight == 0.0:
        return False
    log_mass, share = _mixture(vectors)
    weight_bar, share_bar, doubt = term_bar * log_mass, 0.0, share * (1.0 - share)
    for i in range(k):
        back, product = k - 1 - i, 0.0
        for j in range(k):
            mixed, by_share = _mixed_cov(k, orders, share, i, j)
            weight_bar += cov_bar[i, j] * (mixed - matrices[COV, i, j, 0])
            share_bar, product = (
                share_bar + cov_bar[i, j] * by_share,
                product + cov_bar[i, j] * _apart(k, vectors, j),
            )
            bars[TILTED_COV, i, j, 0] = weight * share * cov_bar[i, j]
            bars[TILTED_COV, back, k - 1 - j, 1] = weight * (1.0 - share) * cov_bar[i, j]
        weight_bar += mean_bar[i] * (_mixed_mean(k, vectors, share, i) - vectors[MEAN, i, 0])
        share_bar += mean_bar[i] * _apart(k, vectors, i)
        vector_bars[TILTED_MEAN, i, 0] = weight * (share * mean_bar[i] + 2.0 * doubt * product)
        vector_bars[TILTED_MEAN, back, 1] = weight * mean_bar[i] - vector_bars[TILTED_MEAN, i, 0]
    vector_bars[LOG_MASS, 0, 0] = weight * (term_bar * share + share_bar * doubt)
    vector_bars[LOG_MASS, 0, 1] = weight * term_bar - vector_bars[LOG_MASS, 0, 0]
    tilt_in_order_rev(
        states, in_lanes(matrices, 2), in_lanes(vectors, 2), in_lanes(bars, 2), in_lanes(vector_bars, 2)
    )
    faded = 1.0 - weight
    for i in range(k):
        back = k - 1 - i
        mean_bar[i] = faded * mean_bar[i] + vector_bars[MEAN, i, 0] + vector_bars[MEAN, back, 1]
        for j in range(k):
            cov_bar[i, j] = faded * cov_bar[i, j] + bars[COV, i, j, 0] + bars[COV, back, k - 1 - j, 1]
        if faded > 0.0:
            over_sd, mean = 1.0 / math.sqrt(predicted_cov[i, i]), vectors[MEAN, i, 0]
            before, after = _distance(predicted_mean[i], over_sd)[1], _distance(mean, over_sd)[1]
            mean_bar[i] -= faded * weight_bar * after
            vector_bars[PREDICTED_MEAN, i, 0] -= faded * weight_bar * before
            by_variance = 0.5 * over_sd**2 * (before * predicted_mean[i] + after * mean)
            bars[PREDICTED_COV, i, i, 0] += faded * weight_bar * by_variance
    return True


@inline
def add_prediction_bars(mean_bar: Floats, cov_bar: Floats, order_bars: Orders) -> None:
    k, (bars, vector_bars) = len(mean_bar), order_bars
    for i in range(k):
        mean_bar[i] += vector_bars[PREDICTED_MEAN, i, 0] + vector_bars[PREDICTED_MEAN, k - 1 - i, 1]
        for j in range(k):
            cov_bar[i, j] += bars[PREDICTED_COV, i, j, 0] + bars[PREDICTED_COV, k - 1 - i, k - 1 - j, 1]
