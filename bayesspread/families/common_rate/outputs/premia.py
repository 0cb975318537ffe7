"""What follows from a path of the rate. Premia are (dates, issuers, maturities), NaN where unknown."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayesspread.kernels.jit import Floats


def average(values: Floats) -> Floats:
    """Over the first axis, skipping NaN. Unlike `np.nanmean` it is silent where nothing is left."""
    known = ~np.isnan(values)
    count = known.sum(axis=0)
    return np.where(known, values, 0.0).sum(axis=0) / np.where(count, count, np.nan)


def covariance(first: Floats, second: Floats) -> Floats:
    """Over the dates on which both are known."""
    gaps = 0.0 * (first + second)
    return average((first - average(first + gaps)) * (second - average(second + gaps)))


def correlation(first: Floats, second: Floats) -> Floats:
    first, second = first + 0.0 * second, second + 0.0 * first
    scale = np.sqrt(covariance(first, first) * covariance(second, second))
    return covariance(first, second) / np.where(scale > 1e-12, scale, np.nan)


def expected_loss(credit: Floats, maturities: Sequence[float], horizons: Sequence[float]) -> Floats:
    """The integral of the loss rate up to each horizon, which takes the place of the maturities' axis.

    It equals credit × maturity at each known maturity, is linear in between, and keeps the premium of the
    nearest maturity outside them. It can be negative, or fall with the horizon.
    """
    ahead = np.asarray(horizons)
    loss = np.full((*credit.shape[:-1], len(ahead)), np.nan)
    last_years, last_loss = np.zeros((2, *credit.shape[:-1], 1))
    for column, years in enumerate(maturities):
        premium = credit[..., column, None]
        known = ~np.isnan(premium)
        between = last_loss + (premium * years - last_loss) * (ahead - last_years) / (years - last_years)
        loss = np.where(known & (ahead > last_years), np.where(ahead > years, premium * ahead, between), loss)
        last_years, last_loss = (
            np.where(known, years, last_years),
            np.where(known, premium * years, last_loss),
        )
    return loss


def premium_sd_by_benchmark(yields: Floats, rate: Floats, scale: Floats) -> Floats:
    """The standard deviation of each total premium, as (benchmarks, issuers, maturities).

    Under another benchmark the rate moves by that one's loading, `scale`, for each point that it does now.
    """
    rate = rate + 0.0 * yields
    scale = scale[:, None]
    variance = (
        covariance(yields, yields)
        - 2.0 * scale * covariance(yields, rate)
        + scale**2 * covariance(rate, rate)
    )
    return np.sqrt(np.maximum(variance, 0.0))


def is_lowest(risk: Floats) -> Floats:
    """One for the issuer with the least risk at each maturity, zero for the others."""
    return np.where(np.isnan(risk), np.nan, risk == np.nanmin(risk, axis=0))


def flight(ranking: Floats, widening: Floats, weights: Floats) -> Floats:
    """How much more a premium widened for the riskier half of the issuers than for the safer, by maturity.

    Random exponential `weights` make this a Bayesian bootstrap over the issuers.
    """
    gap = np.full(ranking.shape[1], np.nan)
    for column in range(len(gap)):
        known = np.flatnonzero(~np.isnan(ranking[:, column] + widening[:, column]))
        order, half = known[np.argsort(ranking[known, column])], len(known) // 2
        if half:
            safer, riskier = (
                np.average(widening[part, column], weights=weights[part])
                for part in (order[:half], order[-half:])
            )
            gap[column] = riskier - safer
    return gap


def by_period(values: Floats, stressed: NDArray[np.bool_]) -> Floats:
    """The averages over the calm dates and over the stressed ones."""
    return np.stack([average(values[~stressed]), average(values[stressed])])
