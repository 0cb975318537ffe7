"""The classical estimates of a market: the start of the search, and the tables beside the posterior."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.data import series_name, split_name
from bayesspread.errors import InputError
from bayesspread.families.common_rate.classical import ClassicalFit, classical_fit
from bayesspread.families.common_rate.estimators import ESTIMATORS
from bayesspread.families.common_rate.market import Market
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import listed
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


class Comparison:
    def __init__(self, market: Market, settings: CommonRateSettings) -> None:
        self._market, self._settings = market, settings
        self._adjusted = {
            years: columns.T for years, columns in market.adjusted.T.groupby(lambda name: split_name(name)[1])
        }

    def _fit(
        self, method: str, years: float, window: int | None, rng: np.random.Generator | None = None
    ) -> ClassicalFit:
        adjusted, cost, named = self._adjusted[years], self._market.cost, self._settings.factor_issuers
        benchmark = series_name(self._settings.benchmark, years)
        in_factor = [series_name(issuer, years) for issuer in named or ()]
        if absent := [name for name in in_factor if name not in adjusted]:
            raise InputError(
                f"`factor_issuers` asks for {listed(absent)}, but the model has only "
                f"{listed(list(adjusted), 30)}."
            )
        own_cost = None if cost is None else cost[benchmark]
        return classical_fit(
            adjusted, benchmark, method, window=window, in_factor=in_factor, cost=own_cost, rng=rng
        )

    @cached_property
    def fits(self) -> dict[tuple[str, float], ClassicalFit]:
        """By method and maturity, on rolling windows if the settings have them."""
        window = self._settings.window
        return {
            (method, years): self._fit(method, years, window)
            for method in ESTIMATORS
            for years in self._adjusted
        }

    def start(self, method: str) -> dict[str, Floats]:
        """From the whole sample. A series that the estimator could not reach gets ordinary values."""
        fits = [self._fit(method, years, None) for years in self._adjusted]
        loading = pd.concat([fit.loading.iloc[0] for fit in fits]).fillna(1.0).clip(-1.0, 3.0)
        basis = pd.concat(
            [
                frame.sub(fit.rate, axis=0).mean()
                for frame, fit in zip(self._adjusted.values(), fits, strict=True)
            ]
        )
        other = [name for name in loading.index if split_name(name)[0] != self._settings.benchmark]
        return {
            "alpha": np.array([fit.rate.mean() for fit in fits]),
            "beta": np.array([fit.beta for fit in fits]),
            "loading": loading[other].to_numpy(),
            "basis": basis[other].fillna(0.0).to_numpy(),
            "error_sd": pd.concat([fit.error_sd.iloc[0] for fit in fits])
            .fillna(0.1)
            .clip(lower=0.02)
            .to_numpy(),
            "gamma": np.ones(len(fits)),
        }

    def rolling_tables(self, seed: int) -> dict[str, pd.DataFrame]:
        """The posterior of longitudinal factor analysis in each of the paper's rolling windows."""
        rng, interval = np.random.default_rng(seed), self._settings.interval
        rates, loadings = {}, []
        for years, adjusted in self._adjusted.items():
            fits = (self._fit("lfa", years, self._settings.window, rng) for _ in range(ROLLING_DRAWS))
            draws = np.array([np.column_stack([fit.rate, fit.loading]) for fit in fits])
            cells = pd.MultiIndex.from_product([adjusted.index, adjusted.columns], names=["date", "series"])
            rates[years] = _summary(draws[..., 0], adjusted.index, interval)
            loadings.append(_summary(draws[..., 1:].reshape(len(draws), -1), cells, interval))
        return {
            "rolling_rate": pd.concat(rates, names=["maturity", "date"]).swaplevel().reset_index(),
            "rolling_loadings": pd.concat(loadings).reset_index(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        keys = ["method", "maturity"]
        levels = [(*key, fit.rate.mean(), fit.beta, fit.gamma) for key, fit in self.fits.items()]
        estimates = {
            key: pd.DataFrame({"loading": fit.loading.mean(), "error_sd": fit.error_sd.mean()})
            .assign(in_factor=lambda frame, fit=fit: frame.index.isin(fit.floored.index))
            .assign(variance_floored=fit.floored.reindex(fit.loading.columns, fill_value=0))
            for key, fit in self.fits.items()
        }
        rates = pd.concat({key: fit.rate.dropna() for key, fit in self.fits.items()}, names=keys)
        tables = {
            "classical_rate": rates.rename("rate").reset_index()[["date", "maturity", "method", "rate"]],
            "classical_level": pd.DataFrame(levels, columns=[*keys, "alpha", "beta", "gamma"]),
            "classical_estimates": pd.concat(estimates, names=[*keys, "series"]).reset_index(),
        }
        if self._settings.window:
            loadings = pd.concat(
                {key: fit.loading.stack().dropna() for key, fit in self.fits.items()},
                names=[*keys, "date", "series"],
            )
            tables["classical_loadings"] = loadings.rename("loading").reset_index()[
                ["date", "series", "method", "loading"]
            ]
        return tables
