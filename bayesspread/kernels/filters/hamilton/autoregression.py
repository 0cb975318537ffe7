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

from bayesspread.kernels.filters.tails import log_density
from bayesspread.kernels.jit import Floats, Integers, inline, kernel
from bayesspread.kernels.products import inverse, product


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
def factor_emission(system: SwitchingSystem, factors: Floats) -> tuple:
    """The factors' log-density by date and regime, and then what `factor_emission_rev` needs."""
    (dates, k), regimes, drift = factors.shape, len(system.drift), system.drift
    squares, scores, dimensions = (
        np.zeros((dates, regimes)),
        np.zeros((dates, regimes, k)),
        np.zeros(dates, np.int64),
    )
    precision, log_root, move = np.zeros((regimes, k, k)), np.zeros(regimes), np.zeros(k)
    for j in range(regimes):
        inverted, determinant = inverse(system.shock_cov[j])
        log_root[j] = 0.5 * math.log(determinant)
        for a in range(k):
            for b in range(k):
                precision[j, a, b] = 0.5 * (inverted[a, b] + inverted[b, a])
    for t in range(dates):
        if not follows(system.period, t):
            continue
        dimensions[t] = k
        for a in range(k):
            total = factors[t, a]
            for b in range(k):
                total -= system.feedback[a, b] * factors[t - 1, b]
            move[a] = total
        for j in range(regimes):
            for a in range(k):
                total = 0.0
                for b in range(k):
                    total += precision[j, a, b] * (move[b] - drift[j, b])
                scores[t, j, a] = total
                squares[t, j] += total * (move[a] - drift[j, a])
    density, weight, slope = log_density(squares, dimensions, system.shock_tail)
    for t in range(dates):
        for j in range(regimes):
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
    dates, regimes, k = scores.shape
    drift_bar, feedback_bar, cov_bar = np.zeros((regimes, k)), np.zeros((k, k)), np.zeros((regimes, k, k))
    tail_bar = 0.0
    for t in range(dates):
        if not follows(period, t):
            continue
        for j in range(regimes):
            bar = density_bar[t, j]
            tail_bar += bar * slope[t, j]
            for a in range(k):
                pull = bar * weight[t, j] * scores[t, j, a]
                drift_bar[j, a] += pull
                for b in range(k):
                    feedback_bar[a, b] += pull * factors[t - 1, b]
                    cov_bar[j, a, b] += 0.5 * (pull * scores[t, j, b] - bar * precision[j, a, b])
    return drift_bar, feedback_bar, cov_bar, tail_bar
