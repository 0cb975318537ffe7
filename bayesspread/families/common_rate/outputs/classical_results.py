"""The tables of the classical estimators, which stand beside the posterior."""

import numpy as np
import pandas as pd

from bayesspread.families.common_rate.classical import ClassicalRates
from bayesspread.families.common_rate.classical.estimators import ESTIMATORS
from bayesspread.kernels.jit import Floats

ROLLING_DRAWS = 200


def _summary(draws: Floats, cells: pd.Index, interval: float) -> pd.DataFrame:
    lower, median, upper = np.quantile(draws, [(1 - interval) / 2, 0.5, (1 + interval) / 2], axis=0)
    figures = {
        "mean": draws.mean(axis=0),
        "sd": draws.std(axis=0),
        "lower": lower,
        "median": median,
        "upper": upper,
    }
    return pd.DataFrame(figures, cells).dropna()


def _rolling_posterior(classical: ClassicalRates, seed: int) -> dict[str, pd.DataFrame]:
    """The posterior of longitudinal factor analysis in each of the paper's rolling windows."""
    rng, interval = np.random.default_rng(seed), classical.settings.interval
    rates, loadings = {}, []
    for years, adjusted in classical.adjusted.items():
        fits = (classical.fit("lfa", years, classical.settings.window, rng) for _ in range(ROLLING_DRAWS))
        draws = np.array([np.column_stack([fit.rate, fit.loading]) for fit in fits])
        cells = pd.MultiIndex.from_product([adjusted.index, adjusted.columns], names=["date", "series"])
        rates[years] = _summary(draws[..., 0], adjusted.index, interval)
        loadings.append(_summary(draws[..., 1:].reshape(len(draws), -1), cells, interval))
    return {
        "rolling_rate": pd.concat(rates, names=["maturity", "date"]).swaplevel().reset_index(),
        "rolling_loadings": pd.concat(loadings).reset_index(),
    }


def classical_tables(classical: ClassicalRates, seed: int) -> dict[str, pd.DataFrame]:
    """By method and maturity, on rolling windows if the settings have them."""
    window = classical.settings.window
    fits = {
        (method, years): classical.fit(method, years, window)
        for method in ESTIMATORS
        for years in classical.adjusted
    }
    keys = ["method", "maturity"]
    levels = [(*key, fit.rate.mean(), fit.beta, fit.gamma) for key, fit in fits.items()]
    estimates = {
        key: pd.DataFrame({"loading": fit.loading.mean(), "error_sd": fit.error_sd.mean()})
        .assign(in_factor=lambda frame, fit=fit: frame.index.isin(fit.floored.index))
        .assign(variance_floored=fit.floored.reindex(fit.loading.columns, fill_value=0))
        for key, fit in fits.items()
    }
    rates = pd.concat({key: fit.rate.dropna() for key, fit in fits.items()}, names=keys)
    tables = {
        "classical_rate": rates.rename("rate").reset_index()[["date", "maturity", "method", "rate"]],
        "classical_level": pd.DataFrame(levels, columns=[*keys, "alpha", "beta", "gamma"]),
        "classical_estimates": pd.concat(estimates, names=[*keys, "series"]).reset_index(),
    }
    if window:
        loadings = pd.concat(
            {key: fit.loading.stack().dropna() for key, fit in fits.items()},
            names=[*keys, "date", "series"],
        )
        tables["classical_loadings"] = loadings.rename("loading").reset_index()[
            ["date", "series", "method", "loading"]
        ]
        tables |= _rolling_posterior(classical, seed)
    return tables
