"""Guesses at each date's regime, and the parameters under P that go with one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.families.regimes.classical.inverses import of_covariances, of_feedback
from bayesspread.families.regimes.sample import ObservedFactors
from bayesspread.kernels.jit import Floats, Integers


def _following(factors: ObservedFactors) -> Integers:
    """The dates that come one period after the date before."""
    return np.flatnonzero(np.diff(factors.period) == 1) + 1


def _autoregression(factors: ObservedFactors) -> tuple[Floats, Floats, Floats]:
    """By least squares with one regime: the drift, the feedback and the shocks of the `_following` dates."""
    now = _following(factors)
    design = np.column_stack([np.ones(len(now)), factors.values[now - 1]])
    coefficients = np.linalg.lstsq(design, factors.values[now])[0]
    return coefficients[0], coefficients[1:].T, factors.values[now] - design @ coefficients


def by_shocks(factors: ObservedFactors, count: int) -> Iterator[Integers]:
    """Paths that take the dates with the largest shocks, and their neighbours, for the volatile regimes."""
    shocks = _autoregression(factors)[2]
    scale = np.maximum(np.median(np.abs(shocks), axis=0), 1e-6)
    size = pd.Series(np.log1p((shocks / scale) ** 2).sum(axis=1), _following(factors))
    window = max(3, round(0.4 / factors.grid.period_years))
    size = size.reindex(range(len(factors.period))).bfill().ffill().rolling(window, 1, center=True).mean()
    for calm in (0.65, 0.45, 0.85, 0.15):
        yield np.searchsorted(size.quantile(np.linspace(calm, 1, count)[:-1]), size)


def by_spread(factors: ObservedFactors, count: int) -> Iterator[Integers]:
    """Paths that take the dates with the widest spreads for the volatile regimes."""
    spread = factors.values[:, len(factors.grid.curve_weights)]
    for calm in (0.62, 0.8):
        yield np.searchsorted(np.quantile(spread, np.linspace(calm, 1, count)[:-1]), spread)


def given_regimes(factors: ObservedFactors, labels: Integers, count: int) -> tuple[Floats, dict[str, Floats]]:
    """The feedback, and the parameters under P. A rare regime leans on a volatile copy of the first."""
    drift, feedback, shocks = _autoregression(factors)
    k, now = len(drift), labels[_following(factors)]
    usual = np.cov(shocks.T) + 1e-8 * np.eye(k)
    covariances: list[Floats] = []
    for regime in range(count):
        fallback, own = 4 * covariances[-1] if covariances else 0.1 * usual, shocks[now == regime]
        covariances.append((own.T @ own + 2 * fallback) / (len(own) + 2))
    drifts = [
        drift + shocks[now == regime].sum(axis=0) / (np.sum(now == regime) + 1) for regime in range(count - 1)
    ]
    years = factors.grid.period_years
    values = {"wait": np.full(count - 1, 5.0), "length": np.full(count - 1, 2.0), "mean_shift": np.zeros(k)}
    values["drift"] = np.reshape(drifts, (count - 1, k)) / years
    values |= of_feedback(feedback, factors.root, years) | of_covariances(np.array(covariances), years)
    return feedback, values
