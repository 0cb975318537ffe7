"""The paper's analysis of one covariance matrix: maximum likelihood, fit indices and principal components.

The search for the posterior's mode starts from it.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, stats

from bayesspread.families.confirmatory.equations import (
    SIGNED,
    Equations,
    Structure,
    partial_correlations,
    with_positive_signs,
)
from bayesspread.families.confirmatory.sample import degrees_of_freedom
from bayesspread.families.frame.parameters import Values
from bayesspread.kernels.group_loadings import GROUP_LOADINGS
from bayesspread.kernels.jit import Floats

# No error variance goes below this share of its series' variance, and no partial correlation past the limit.
VARIANCE_FLOOR, CORRELATION_LIMIT = 1e-4, 0.999
STARTS = 4


class StaticFit(NamedTuple):
    values: Values
    discrepancy: float
    """Twice the log-likelihood, for each date, that the model loses against a free covariance matrix."""
    floored: NDArray[np.bool_]
    """The series whose error variance would have been zero or negative."""


def guesses(cov: Floats, structure: Structure, rng: np.random.Generator) -> Iterator[Values]:
    """Endless rough values: a global factor of random shape, and each issuer's first component."""
    sd = np.sqrt(np.diag(cov))
    smallest = pd.Series(sd).groupby(structure.series.maturity_of).min().to_numpy()
    scoring, own = np.zeros((len(structure.series.issuers), len(sd))), np.empty(len(sd))
    for issuer in range(len(structure.series.issuers)):
        members = np.flatnonzero(structure.series.issuer_of == issuer)
        variances, vectors = np.linalg.eigh(cov[np.ix_(members, members)])
        own[members] = vectors[:, -1] * np.sqrt(variances[-1])
        scoring[issuer, members] = own[members] / variances[-1]
    partial = partial_correlations(0.9 * scoring @ cov @ scoring.T + 0.1 * np.eye(len(scoring)))
    shape = np.full(len(smallest), 0.5)
    while True:
        guess = {
            "global_loading": shape * smallest,
            "country_loading": 0.8 * own,
            "partial_correlation": partial,
            "error_sd": 0.4 * sd,
        }
        yield with_positive_signs(guess, structure)
        shape = rng.uniform(-0.4, 1.0, len(smallest))


def _minimise(cov: Floats, structure: Structure, guess: Values) -> StaticFit:
    sd, constant = np.sqrt(np.diag(cov)), np.linalg.slogdet(cov)[1] + len(cov)
    typical = pd.Series(sd).groupby(structure.series.maturity_of).median().to_numpy()
    scales = np.concatenate([typical, sd, np.ones(len(structure.pairs[0])), sd])
    names = (*SIGNED, "error_sd")
    sizes = [len(guess[name]) for name in names]

    def unpack(point: Floats) -> Values:
        return dict(zip(names, np.split(point * scales, np.cumsum(sizes[:-1])), strict=True))

    def discrepancy(point: Floats) -> tuple[float, Floats]:
        values = unpack(point)
        loading, root = structure.loadings(values)
        implied = loading @ loading.T + np.diag(values["error_sd"] ** 2)
        precision = np.linalg.inv(implied)
        bar = 2.0 * (precision - precision @ cov @ precision)
        assert GROUP_LOADINGS.reverse
        gradients = GROUP_LOADINGS.reverse(*structure.arguments(values), root, bar @ loading)
        value = np.linalg.slogdet(implied)[1] + np.sum(precision * cov) - constant
        return value, np.concatenate([*gradients, np.diag(bar) * values["error_sd"]]) * scales

    lower = np.repeat([-np.inf, -np.inf, -CORRELATION_LIMIT, np.sqrt(VARIANCE_FLOOR)], sizes)
    upper = np.repeat([np.inf, np.inf, CORRELATION_LIMIT, np.inf], sizes)
    start = np.concatenate([guess[name] for name in names]) / scales
    options = {"maxiter": 3000, "maxcor": 30, "ftol": 1e-13, "gtol": 1e-6}
    found = optimize.minimize(
        discrepancy, start, jac=True, bounds=optimize.Bounds(lower, upper), options=options
    )
    values = with_positive_signs(unpack(found.x), structure)
    return StaticFit(values, max(float(found.fun), 0.0), values["error_sd"] ** 2 < 2 * VARIANCE_FLOOR * sd**2)


def maximum_likelihood(cov: Floats, structure: Structure, tries: int = STARTS) -> StaticFit:
    """The best of several starts. `cov` is positive definite, with the number of dates for its divisor."""
    fits = (_minimise(cov, structure, guess) for guess in guesses(cov, structure, np.random.default_rng(0)))
    return min(islice(fits, tries), key=lambda fit: fit.discrepancy)


def _noncentrality(statistic: float, freedom: int, probability: float) -> float:
    """That at which the statistic is the given quantile, or zero if there is none."""
    if stats.chi2.cdf(statistic, freedom) <= probability:
        return 0.0
    return optimize.brentq(
        lambda shift: stats.ncx2.cdf(statistic, freedom, shift) - probability, 0, 4 * statistic + 50
    )


def fit_indices(cov: Floats, dates: int, structure: Structure, fit: StaticFit) -> dict[str, float]:
    """The usual indices, with a 90% interval for RMSEA. Like the fit, they take the dates as independent."""
    series, freedom, implied = (
        len(cov),
        degrees_of_freedom(structure.series),
        structure.covariance(fit.values),
    )
    scale = np.sqrt(np.outer(np.diag(cov), np.diag(cov)))
    statistic = dates * fit.discrepancy
    baseline, baseline_freedom = -dates * np.linalg.slogdet(cov / scale)[1], series * (series - 1) / 2
    excess, ratio = max(statistic - freedom, 0.0), np.linalg.solve(implied, cov)
    misfit = ratio - np.eye(series)
    parameters = series * (series + 3) // 2 - freedom
    log_likelihood = -0.5 * (statistic + dates * (np.linalg.slogdet(2 * np.pi * cov)[1] + series))
    return {
        "dates": dates,
        "chi_square": statistic,
        "degrees_of_freedom": freedom,
        "p_value": stats.chi2.sf(statistic, freedom),
        "rmsea": np.sqrt(excess / (freedom * dates)),
        "rmsea_lower": np.sqrt(_noncentrality(statistic, freedom, 0.95) / (freedom * dates)),
        "rmsea_upper": np.sqrt(_noncentrality(statistic, freedom, 0.05) / (freedom * dates)),
        "cfi": 1.0 - excess / max(baseline - baseline_freedom, excess) if excess else 1.0,
        "tli": (baseline / baseline_freedom - statistic / freedom) / (baseline / baseline_freedom - 1.0),
        "gfi": 1.0 - np.trace(misfit @ misfit) / np.trace(ratio @ ratio),
        "srmr": np.sqrt(np.mean(((cov - implied) / scale)[np.tril_indices(series)] ** 2)),
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
        "bic": np.log(dates) * parameters - 2 * log_likelihood,
    }


def principal_components(cov: Floats) -> tuple[Floats, Floats]:
    """Of the correlation matrix, largest first: shares of variance, and correlations with each series."""
    variances, vectors = np.linalg.eigh(cov / np.sqrt(np.outer(np.diag(cov), np.diag(cov))))
    variances, vectors = np.maximum(variances[::-1], 0.0), vectors[:, ::-1]
    return variances / len(cov), vectors * np.sqrt(variances) * np.where(vectors.sum(axis=0) < 0, -1.0, 1.0)


def starts(
    equations: Equations, cov: Floats, fit: StaticFit, fixed: Values, rng: np.random.Generator
) -> Iterator[Values]:
    """The paper's estimate, and rough guesses that differ in the shape of the global factor."""
    rest = {
        "mean": equations.sample.observed.mean().to_numpy(),
        "factor_half_life": np.array(1.0),
        "error_half_life": np.array(0.1),
        "error_widening": np.array(1.0),
        **fixed,
    }
    shock_sd = equations.shock_sd(rest["factor_half_life"])
    for guess in (fit.values, *islice(guesses(cov, equations.structure, rng), STARTS - 1)):
        yield {
            "global_loading": guess["global_loading"] * shock_sd,
            "country_loading": guess["country_loading"] * shock_sd,
            "partial_correlation": np.clip(guess["partial_correlation"], -0.95, 0.95),
            "error_sd": np.maximum(guess["error_sd"], 0.05 * np.sqrt(np.diag(cov))),
            **rest,
        }
