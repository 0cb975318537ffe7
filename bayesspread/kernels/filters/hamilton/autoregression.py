"""A Markov-switching autoregression of observed factors, and series that are priced off them.

A series that has a base is modelled as its excess over that base, and "series" below means that excess.
With z the regime, the factors are y = weights @ series − centre, and in each period

    y      = drift[z] + feedback @ previous y + a shock of covariance shock_cov[z]
    series = intercept[z] + loading @ y + error
    error  = persistence × previous error + a shock of deviation √(1 − persistence²) error_sd[z]

The error shocks are independent normals, conditional on weights @ error = 0. With a positive tail, all of
a date's factor shocks, or all of its error shocks, share a random scale that makes them multivariate t.
Large errors are followed by large shocks: their variance is multiplied by 1 + clustering × q, where q is the
sum of the squared previous errors, each over its own error_sd, for each free dimension of the present ones.
The caller sees to it that the model prices its own factors: weights @ loading = I and
weights @ intercept[z] = centre.

The first date, and the first after a skipped period, takes its factors as given. An error starts afresh
there, and after a gap in its own series. A series with any weight must have no gap.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.elementwise import add_products, set_products
from bayesspread.kernels.filters.tails import log_density
from bayesspread.kernels.jit import Floats, Integers, inline, kernel
from bayesspread.kernels.matrices import (
    add,
    add_product,
    add_vector,
    copy,
    copy_vector,
    dot,
    multiply,
    symmetrise,
)
from bayesspread.kernels.products import inverse, product

# Of a shock's variance over the part that the other shocks leave unexplained.
_MOST_INFLATION = 1e10


class SwitchingSystem(NamedTuple):
    period: Integers
    """(dates,) rising from zero"""
    base: Integers
    """(series,) an earlier series that has no base itself, or −1"""
    weights: Floats
    """(factors, series)"""
    centre: Floats
    first: Floats
    """The factors of the first date, from which a simulation starts."""
    group: Integers
    """(series,) the column of `error_sd` that each series takes"""
    initial: Floats
    transition: Floats
    drift: Floats
    """(regimes, factors)"""
    feedback: Floats
    shock_cov: Floats
    intercept: Floats
    """(regimes, series)"""
    loading: Floats
    """(factors, series)"""
    error_sd: Floats
    """(regimes, groups)"""
    persistence: float
    shock_tail: float
    error_tail: float
    clustering: float


CONSTANTS = SwitchingSystem._fields.index("initial")


@inline
def check_shapes(values: Floats, system: SwitchingSystem) -> None:
    (dates, series), (regimes, k) = values.shape, system.drift.shape
    if not (
        dates > 0
        and len(system.period) == dates
        and system.weights.shape == system.loading.shape == (k, series)
        and len(system.centre) == len(system.first) == k
        and len(system.group) == len(system.base) == series
        and len(system.initial) == len(system.error_sd) == regimes
        and system.transition.shape == (regimes, regimes)
        and system.feedback.shape == (k, k)
        and system.shock_cov.shape == (regimes, k, k)
        and system.intercept.shape == (regimes, series)
    ):
        raise ValueError("the shapes of the data and the switching system disagree")
    for t in range(dates):
        if system.period[t] < (system.period[t - 1] + 1 if t else 0):
            raise ValueError("the periods must rise from zero")
    for i in range(series):
        if not 0 <= system.group[i] < system.error_sd.shape[1] or system.base[i] >= i:
            raise ValueError("a series names a base or a group of errors that does not exist")


@inline
def follows(period: Integers, t: int) -> bool:
    return t > 0 and period[t] == period[t - 1] + 1


@kernel
def add_base(values: Floats, base: Integers, sign: float) -> Floats:
    """With a sign of −1 the excess of each series over its base, and with +1 the way back."""
    out = values.copy()
    for t in range(len(values)):
        for i in range(len(base)):
            if base[i] >= 0:
                out[t, i] += sign * values[t, base[i]]
    return out


@kernel
def factors_of(values: Floats, weights: Floats, centre: Floats) -> Floats:
    factors = np.zeros((len(values), len(centre)))
    for k in range(len(centre)):
        for t in range(len(values)):
            factors[t, k] = -centre[k]
        for i in range(values.shape[1]):
            if weights[k, i] != 0.0:
                for t in range(len(values)):
                    factors[t, k] += weights[k, i] * values[t, i]
    return factors


@kernel
def pinned_precision(weights: Floats, group: Integers, error_sd: Floats) -> tuple[Floats, float]:
    """The inverse and determinant of the covariance that weights @ error would have without the condition."""
    scaled = np.zeros((weights.shape[1], len(weights)))
    for i in range(weights.shape[1]):
        for k in range(len(weights)):
            scaled[i, k] = weights[k, i] * error_sd[group[i]] ** 2
    return inverse(product(weights, scaled))


@kernel
def _counted(period: Integers) -> Floats:
    """One for each date that has a move of the factors, and else zero."""
    counted = np.empty(len(period))
    for t in range(len(period)):
        counted[t] = follows(period, t)
    return counted


@kernel
def _lagged(factors: Floats) -> Floats:
    """(k, dates)"""
    lagged = np.zeros((factors.shape[1], len(factors)))
    for a, row in enumerate(lagged):
        copy_vector(row[1:], factors[:, a])
    return lagged


@inline
def _is_firm(cov: Floats, precision: Floats) -> bool:
    """Rounding can make a nearly singular covariance's squares negative, and a search would climb those."""
    firm = True
    for a in range(len(cov)):
        firm &= 0.0 < cov[a, a] * precision[a, a] < _MOST_INFLATION
    return firm


@kernel
def factor_emission(system: SwitchingSystem, factors: Floats) -> tuple:
    """The factors' log-density by date and regime, and then what `factor_emission_rev` needs.

    Each quantity is a row over the dates, as there are too few regimes and factors to fill a loop.
    """
    (dates, k), regimes = factors.shape, len(system.drift)
    counted, dimensions = _counted(system.period), np.empty(dates, np.int64)
    for t in range(dates):
        dimensions[t] = k * int(counted[t])
    moves, shocks, scores = np.empty((k, dates)), np.empty((k, dates)), np.empty((regimes, k, dates))
    copy(moves, factors.T)
    add_product(moves, -1.0, system.feedback, _lagged(factors))
    squares, precision, log_root = np.zeros((regimes, dates)), np.empty((regimes, k, k)), np.empty(regimes)
    for j in range(regimes):
        inverted, determinant = inverse(system.shock_cov[j])
        symmetrise(inverted)
        copy(precision[j], inverted)
        log_root[j] = 0.5 * math.log(determinant) if _is_firm(system.shock_cov[j], inverted) else math.nan
        for a in range(k):
            set_products(shocks[a], moves[a], counted)
            add_vector(shocks[a], -system.drift[j, a], counted)
        multiply(scores[j], precision[j], shocks)
        for a in range(k):
            add_products(squares[j], 1.0, scores[j, a], shocks[a])
    by_date = np.empty((dates, regimes))
    copy(by_date.T, squares)
    density, weight, slope = log_density(by_date, dimensions, system.shock_tail)
    for j in range(regimes):
        for t in range(dates):
            density[t, j] -= log_root[j] if dimensions[t] else 0.0
    return density, scores, precision, weight, slope


@kernel
def factor_emission_rev(
    period: Integers,
    factors: Floats,
    scores: Floats,
    precision: Floats,
    weight: Floats,
    slope: Floats,
    density_bar: Floats,
) -> tuple[Floats, Floats, Floats, float]:
    regimes, k, dates = scores.shape
    drift_bar, feedback_bar, cov_bar = np.zeros((regimes, k)), np.zeros((k, k)), np.zeros((regimes, k, k))
    counted, lagged, rows, tail_bar = _counted(period), _lagged(factors), np.empty((3, dates)), 0.0
    bar, weighted, pull = rows[0], rows[1], rows[2]
    for j in range(regimes):
        set_products(bar, density_bar[:, j], counted)
        set_products(weighted, bar, weight[:, j])
        tail_bar += dot(bar, slope[:, j])
        add(cov_bar[j], -0.5 * dot(bar, counted), precision[j])
        for a in range(k):
            set_products(pull, weighted, scores[j, a])
            drift_bar[j, a] = dot(pull, counted)
            for b in range(k):
                feedback_bar[a, b] += dot(pull, lagged[b])
                cov_bar[j, a, b] += 0.5 * dot(pull, scores[j, b])
    return drift_bar, feedback_bar, cov_bar, tail_bar
