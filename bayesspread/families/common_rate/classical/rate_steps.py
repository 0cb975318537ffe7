"""The paper's steps from CDS-adjusted yields to a common rate, on the whole sample or on rolling windows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.errors import InputError
from bayesspread.families.common_rate.classical.estimators import ESTIMATORS
from bayesspread.kernels.jit import Floats, Integers

FEWEST_COMPLETE_DATES = 10


class ClassicalFit(NamedTuple):
    """The frames have a row for each date, from the window that ends there or else from the first window.

    They hold NaN where that window has too few complete dates.
    """

    rate: pd.Series
    loading: pd.DataFrame
    """Relative to the benchmark's."""
    error_sd: pd.DataFrame
    floored: pd.Series
    """For each series in the factor, the number of windows in which its error variance was at the floor."""
    beta: float
    """The benchmark's own loading, averaged over the dates."""
    gamma: float
    """NaN without bid-ask spreads that vary."""
    common: pd.Series
    """The benchmark's part that the factor explains. It is the rate, but for one constant."""


def factor_series(adjusted: pd.DataFrame, benchmark: str) -> list[str]:
    """All series, less the sparsest ones for as long as gaps cost half of the benchmark's dates."""
    seen = adjusted.notna()
    while seen.shape[1] > 3 and seen.all(axis=1).sum() < max(
        seen[benchmark].sum() / 2, FEWEST_COMPLETE_DATES
    ):
        seen = seen.drop(columns=seen.drop(columns=benchmark).sum().idxmin())
    return list(seen.columns)


def _posterior_draw(
    mean: Floats, cov: Floats, count: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Normal-inverse-Wishart, from Jeffreys' prior. SciPy's takes no stack of scale matrices."""
    series = np.arange(mean.shape[1])
    variances, vectors = np.linalg.eigh(cov * count[:, None, None])
    bartlett = np.tril(rng.standard_normal(cov.shape))
    bartlett[:, series, series] = np.sqrt(rng.chisquare(count[:, None] - 1 - series))
    root = np.linalg.solve(bartlett, (vectors * np.sqrt(np.maximum(variances, 0.0))[:, None]).mT).mT
    return mean + np.matvec(root, rng.standard_normal(mean.shape)) / np.sqrt(count)[:, None], root @ root.mT


def _moments(
    values: Floats, ends: Integers, window: int, rng: np.random.Generator | None
) -> tuple[Floats, Floats]:
    """The mean and covariance of the complete rows of each window, or NaN where they are too few or flat."""
    complete = ~np.isnan(values).any(axis=1)
    origin = values[complete.argmax()]
    rows = np.where(complete[:, None], np.column_stack([np.ones(len(values)), values - origin]), 0.0)
    running = np.cumsum(np.insert(rows[:, :, None] * rows[:, None, :], 0, 0.0, axis=0), axis=0)
    sums = running[ends] - running[ends - window]
    moments = sums / np.maximum(sums[:, :1, :1], 1.0)
    mean = moments[:, 0, 1:]
    cov = moments[:, 1:, 1:] - mean[:, :, None] * mean[:, None, :]
    count = sums[:, 0, 0]
    usable = (count >= FEWEST_COMPLETE_DATES) & (cov.diagonal(0, 1, 2).min(axis=1) > 1e-12)
    if rng is not None:
        usable &= count > values.shape[1]
        mean[usable], cov[usable] = _posterior_draw(mean[usable], cov[usable], count[usable], rng)
    mean[~usable] = cov[~usable] = np.nan
    return origin + mean, cov


def _regress_on_factor(cov: Floats, scoring: Floats) -> tuple[Floats, Floats]:
    """The slope and residual variance of the last series on the factor that is scored from the others."""
    cross = np.vecdot(cov[:, -1, :-1], scoring)
    slope = cross / np.vecdot(np.matvec(cov[:, :-1, :-1], scoring), scoring)
    return slope, np.maximum(cov[:, -1, -1] - slope * cross, 0.0)


def _level(residual: pd.Series, cost: pd.Series | None) -> tuple[float, float]:
    """The constant and γ of the benchmark's regression on its bid-ask spreads."""
    if cost is None or not cost[residual.notna()].std() > 1e-12:
        return residual.mean(), np.nan
    gamma = residual.cov(cost) / cost[residual.notna()].var()
    return (residual - gamma * cost).mean(), gamma


def classical_fit(
    adjusted: pd.DataFrame,
    benchmark: str,
    method: str = "lfa",
    *,
    window: int | None = None,
    in_factor: Sequence[str] | None = None,
    cost: pd.Series | None = None,
    rng: np.random.Generator | None = None,
) -> ClassicalFit:
    """`adjusted` holds yields less CDS premia, and `cost` the benchmark's bond less CDS bid-ask spread.

    `method` is "lfa", "pc" or "em". Series outside `in_factor` get their loadings by regression on the
    factor, and do not move the rate. With `rng`, the same steps are taken on one posterior draw of each
    window's mean and covariance, so repeated calls give the posterior of the estimates.
    """
    core = list(dict.fromkeys([benchmark, *(in_factor or factor_series(adjusted, benchmark))]))
    if len(core) < 3:
        raise InputError(f"a factor needs at least three issuers, not {len(core)}: {', '.join(core)}.")
    values, length = adjusted[core].to_numpy(), min(window or len(adjusted), len(adjusted))
    ends = np.arange(length, len(adjusted) + 1)
    mean, cov = _moments(values, ends, length, rng)
    usable = ~np.isnan(mean[:, 0])
    if rng is None and not usable.any():
        raise InputError(
            f"{', '.join(core)} all have values, and vary, on fewer than {FEWEST_COMPLETE_DATES} dates"
            f"{f' of any window of {length}' if window else ''}, so no common factor can be found."
        )
    estimate = ESTIMATORS[method](cov[usable])
    loading, variance, weight = np.full((3, *mean.shape), np.nan)
    loading[usable], variance[usable], weight[usable] = estimate.loading, estimate.variance, estimate.weight
    loadings, variances = pd.DataFrame(loading, columns=core), pd.DataFrame(variance, columns=core)
    of_date = np.maximum(np.arange(len(adjusted)) + 1 - length, 0)

    # A benchmark with no loading, or a date with no value, gives NaN.
    with np.errstate(divide="ignore", invalid="ignore"):
        scoring = weight * loading / np.vecdot(weight * loading, loading)[:, None]
        for name in adjusted.columns.difference(core):
            joint = _moments(adjusted[[*core, name]].to_numpy(), ends, length, rng)[1]
            loadings[name], variances[name] = _regress_on_factor(joint, scoring)
        present = np.where(np.isnan(values), 0.0, scoring[of_date])
        reach = np.vecdot(present, loading[of_date])
        factor = np.vecdot(present, np.nan_to_num(values - mean[of_date])) / reach
        if rng is not None:
            factor += (
                np.sqrt(np.vecdot(present**2, variance[of_date])) / reach * rng.standard_normal(len(reach))
            )
    # On a holiday a lone open market would set the rate.
    factor[np.isnan(values).mean(axis=1) >= 0.5] = np.nan
    common = pd.Series(mean[of_date, 0] + loading[of_date, 0] * factor, adjusted.index)
    constant, gamma = _level(adjusted[benchmark] - common, cost)

    def by_date(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.iloc[of_date].set_axis(adjusted.index)[adjusted.columns]

    return ClassicalFit(
        common + constant,
        by_date(loadings.div(loadings[benchmark].replace(0.0, np.nan), axis=0)),
        by_date(variances**0.5),
        pd.Series(estimate.floored.sum(axis=0), core),
        float(pd.Series(loading[of_date, 0]).abs().mean()),
        float(gamma),
        common,
    )


def joined(
    calm: ClassicalFit, rolling: ClassicalFit, adjusted: pd.Series, cost: pd.Series | None
) -> ClassicalFit:
    """`calm` on its own dates and `rolling` after them, under one regression of the benchmark's series."""
    count = len(calm.rate)
    common = pd.concat([calm.common, rolling.common.iloc[count:]])
    constant, gamma = _level(adjusted - common, cost)
    return rolling._replace(
        rate=common + constant,
        loading=pd.concat([calm.loading, rolling.loading.iloc[count:]]),
        error_sd=pd.concat([calm.error_sd, rolling.error_sd.iloc[count:]]),
        gamma=float(gamma),
        common=common,
    )
