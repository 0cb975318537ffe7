"""The state-space model of the CDS-adjusted yields, and the terms in which the sampler moves.

The state of each maturity is the common rate less its mean α, in percent.
"""

from typing import Any

import numpy as np

from bayesspread.data import series_name
from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.parts.changes import Affine
from bayesspread.families.parts.filters.single_factor import SingleFactor
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import independent_dates
from bayesspread.kernels.filters.single_factor import FactorSystem


class Equations:
    def __init__(self, settings: CommonRateSettings, quotes: BondsAndSwaps, likelihood: SingleFactor) -> None:
        self.settings, self.quotes, self.series, self.filter = settings, quotes, quotes.bonds, likelihood
        self._is_other = np.array([row.issuer != settings.benchmark for row in self.series])
        self._placement = np.eye(len(self.series))[self._is_other]
        """(other, series) ones and zeros. The benchmark's series have no basis or loading of their own."""
        self._cost = np.array(quotes.cost, order="C")
        dates = len(quotes.dates)
        window = settings.window or dates
        self._knots = np.arange(0, dates - 1, window)
        self._ramps = np.clip((np.arange(dates)[:, None] - self._knots) / window, 0.0, 1.0)
        """(dates, windows) each rises from 0 to 1 across its window, and stays there."""

    @property
    def coords(self) -> dict[str, Any]:
        coords = {
            "series": self.series.names.tolist(),
            "term": [series_name("x", years).removeprefix("X_") for years in self.series.maturities],
            "other": self.series.names[self._is_other].tolist(),
        }
        if self.settings.window:
            coords["window"] = self.quotes.dates[self._knots].strftime("%Y-%m-%d").tolist()
        return coords

    def system(self, values: Variables, backend: Backend = NUMBERS) -> FactorSystem:
        xp = backend.xp
        term, placement, cost = map(backend.data, (self.series.maturity_of, self._placement, self._cost))
        offset = values["alpha"][term] + values["basis"] @ placement + values["gamma"][term] * cost
        loading = 1.0 + (values["loading"] - 1.0) @ placement
        if self.settings.window:
            ramps = backend.data(self._ramps)
            offset = offset + ramps @ (values["basis_change"] @ placement)
            loading = loading + ramps @ (values["loading_change"] @ placement)
            error_scale = xp.exp(2.0 * (ramps @ values["error_change"]))
        else:
            loading, error_scale = loading + xp.zeros_like(cost), np.ones(len(self._cost))
        variance, half_life, errors = values["beta"] ** 2, values["rate_half_life"], ErrorTerms.of(values)
        return self.filter.system(offset, loading, variance, half_life, errors, error_scale, backend)

    def changes(self) -> dict[str, Change]:
        """By parameter.

        A persistent rate says little about its own mean α, and how little depends on β and the half-life. So
        α is sampled as a standardised distance from the level, which is the benchmark's average. Each basis
        is defined at α but known at the level, where the data lie, so it is sampled there.
        """

        def all_unbounded(parameters: ParameterSet) -> bool:
            return all(parameters.is_unbounded(name) for name in formulas if name in parameters.declared)

        formulas = {"alpha": self._alpha, "basis": self._basis, "basis_change": self._basis_change}
        return {name: Affine(formula, when=all_unbounded) for name, formula in formulas.items()}

    def _level(self, values: Variables, backend: Backend) -> Any:
        return backend.data(np.nanmean(self.filter.y[:, ~self._is_other], axis=0))

    def _alpha(self, values: Variables, backend: Backend) -> tuple[Any, Any]:
        years = self.filter.years
        span, step = backend.data(years[-1]), backend.data(np.median(np.diff(years)))
        count = independent_dates(span, step, values["rate_half_life"])
        return backend.once(self._level, values), values["beta"] / count**0.5

    def _distance(self, values: Variables, backend: Backend) -> Any:
        """Of α from the level, for each series that has a basis."""
        term = backend.data(self.series.maturity_of[self._is_other])
        return (values["alpha"] - backend.once(self._level, values))[term]

    def _basis(self, values: Variables, backend: Backend) -> tuple[Any, Any]:
        return (values["loading"] - 1.0) * backend.once(self._distance, values), 1.0

    def _basis_change(self, values: Variables, backend: Backend) -> tuple[Any, Any]:
        return values["loading_change"] * backend.once(self._distance, values), 1.0
