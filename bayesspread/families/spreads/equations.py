"""Prices and the state-space model of issuers that share a filter.

The states are the common factors and then each issuer's own, all in percent.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.dynamics import Factors
from bayesspread.families.parts.filters.kalman import Kalman
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline
from bayesspread.families.spreads.settings import SpreadsSettings
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class ShortSpreads(NamedTuple):
    """Each issuer's is constant + weights · factors."""

    factors: Factors
    weights: Any
    constant: Any


class Equations:
    def __init__(self, settings: SpreadsSettings, sample: Sample, timeline: Timeline, name: str) -> None:
        self.settings, self.sample, self.series = settings, sample, sample.series
        self.filter = Kalman(name, sample.observed, timeline, cut=settings.floor == "cut")
        self._own_weights = np.repeat(np.eye(len(self.series.issuers)), settings.factors, axis=1)

    def short_spreads(self, values: Variables, backend: Backend = NUMBERS) -> ShortSpreads:
        dynamics, weights = self.settings.factor_dynamics, backend.data(self._own_weights)
        if self.settings.common_factors:
            first = backend.data(np.ones((1, self.settings.common_factors)))
            common = backend.xp.concatenate([first, values["loading"]]) if "loading" in values else first
            weights = backend.xp.concatenate([common, weights], axis=1)
        factors = dynamics.factors(values, self.settings.prefixes, backend)
        return ShortSpreads(factors, weights, dynamics.constant(values))

    def curve(
        self, short: ShortSpreads, measure: str, issuer_of: Any, years: Any, backend: Backend = NUMBERS
    ) -> tuple[Any, Any]:
        """Intercepts and loadings of the yields that discount at these issuers' short spreads."""
        intercept, loading = self.settings.factor_dynamics.yields(
            short.factors, measure, years, short.weights[issuer_of], backend
        )
        return intercept + short.constant[issuer_of], loading

    def spreads(self, short: ShortSpreads, measure: str, states: Floats) -> Floats:
        """(dates, series): what each series would be, in percent, if priced under this measure."""
        intercept, loading = self.curve(short, measure, self.series.issuer_of, self.series.years)
        return intercept + states @ loading.T

    def log_survival(
        self, hazards: ShortSpreads, measure: str, horizons: Sequence[float], states: Floats
    ) -> Floats:
        """(dates, rows, horizons): log E exp(−∫ hazard), for each row of the weights and the constant."""
        rows = len(hazards.weights)
        row_of, years = np.repeat(np.arange(rows), len(horizons)), np.tile(horizons, rows)
        intercept, loading = self.curve(hazards, measure, row_of, years)
        return (-0.01 * years * (intercept + states @ loading.T)).reshape(len(states), rows, len(horizons))

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        short, issuer_of = self.short_spreads(values, backend), backend.data(self.series.issuer_of)
        speed, mean, volatility, *_ = short.factors
        step_years = self.filter.timeline.step_years
        return self.filter.system(
            self.settings.factor_dynamics.motion(speed, mean, volatility, step_years, backend),
            *self.curve(short, "Q", issuer_of, self.series.years, backend),
            ErrorTerms.of(values, values["error_sd"][issuer_of]),
            backend,
        )


def sortable(parameters: ParameterSet) -> dict[str, list[str]]:
    """For each speed under Q that may order factors, the parameters that move with it."""
    names = [*parameters.priors, *parameters.fixed]
    return {
        speed: [name for name in names if dim in parameters.declared[name].dims]
        for speed, dim in (("speed_q", "factor"), ("common_speed_q", "common_factor"))
        if len(parameters.coords[dim]) > 1 and parameters.exchangeable(dim)
    }


def slowest_first(values: Values, followers: dict[str, list[str]]) -> Values:
    """`followers` is what `sortable` gives."""
    ordered = dict(values)
    for speed, names in followers.items():
        order = np.atleast_2d(np.argsort(values[speed]))
        for name in names:
            moved = np.take_along_axis(np.atleast_2d(values[name]), order, 1)
            ordered[name] = moved.reshape(values[name].shape)
    return ordered
