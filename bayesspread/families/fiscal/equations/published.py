"""The default model, in which the fundamentals are what the published figures say."""

from collections import ChainMap
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.fiscal.equations.figure_filter import FigureFilter
from bayesspread.families.fiscal.equations.formulas import Equations
from bayesspread.families.fiscal.equations.own_vector import ONE, Matrices
from bayesspread.families.fiscal.equations.policy_channel import ReferenceBlock
from bayesspread.families.fiscal.equations.two_steps import TwoSteps, TwoSystems
from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.filters.iterated import Iterated, Shocks, linear_measurement
from bayesspread.families.parts.filters.kalman import Motion
from bayesspread.families.parts.months import MONTH, PERCENT_A_YEAR, monthly_timeline
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import persistence
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class Curve(NamedTuple):
    """spreads = design @ the `linear` parameters + weights · products + hidden factors @ loading."""

    design: Any
    weights: Any
    loading: Any
    matrices: Matrices
    """With the linear parameters at zero."""


class PublishedEquations(Equations):
    filter: TwoSteps

    def __init__(
        self,
        settings: FiscalSettings,
        spreads: Sample,
        figures: Figures,
        reference: ReferenceBlock,
        parameters: ParameterSet,
    ) -> None:
        super().__init__(settings, spreads.series, figures, reference, parameters.shapes)
        self.linear = ["level", *(f"{factor}_drift_q" for factor in settings.hidden_factors)]
        """The parameters that only add to the spreads' constants."""
        self._zeros = {name: np.zeros(parameters.shapes[name]) for name in self.linear}
        self._of_issuer = np.eye(len(self.origin))[self.spreads.issuer_of]
        count, term = len(self.spreads), self.months[self.spreads.maturity_of]
        self._among = np.vstack([np.ones(count), *([self._of_issuer.T] * settings.country_factor)])
        """(hidden factors, series): 1 where a factor moves a series."""
        stress = np.vstack([self._among / self._among.sum(axis=1, keepdims=True), np.eye(count)])
        timeline = monthly_timeline(spreads.observed.index, settings.forecast_years)
        of_spreads = Iterated("observed", spreads.observed, timeline, stress, passes=1)
        of_figures, self._usual = FigureFilter(self, figures), parameters.fixed | parameters.medians()
        self.filter = TwoSteps(self, of_figures, of_spreads, self._smoother(of_figures))
        self.products = self.filter.products.at(self.filter.path)
        self._to_spread = PERCENT_A_YEAR / term
        self._by_power = np.maximum(term[:, None] - np.arange(term.max()), 0) / (12 * term[:, None])
        """(series, months): what a drift adds to a factor's mean over the term, by power of its carry."""

    def _smoother(self, figures: FigureFilter) -> StateSpace:
        """At the priors' medians. Figures of other issuers take those of the first."""
        count = figures.issuers
        own = {name: self._usual[name][:count] for name in ("volatility", "forecast_scale")}
        matrices = Matrices(*(each[:count] for each in self.matrices(self._usual)))
        return figures.system(self._usual | own, matrices, NUMBERS)

    def path_of(self, figures: FigureFilter) -> Floats:
        """(dates, issuers, 2) the mean path through some figures."""
        return figures.estimate(self._smoother(figures), len(self.inputs))

    def _by_drift(self, factor: str, values: Variables, backend: Backend) -> Any:
        """(series, entries of the factor's `drift_q`)"""
        data, speed = backend.data, values[f"{factor}_speed_q"].ravel()
        powers = backend.xp.exp(-data(np.arange(self._by_power.shape[1]) * MONTH)[:, None] * speed)
        loading = values[f"{factor}_loading"][data(self.spreads.issuer_of)]
        is_shared = not self._zeros[f"{factor}_drift_q"].ndim
        among = data(np.ones((len(self.spreads), 1)) if is_shared else self._of_issuer)
        return loading[:, None] * (data(self._by_power) @ powers) * among

    def curve(self, values: Variables, backend: Backend = NUMBERS) -> Curve:
        data, products = backend.data, self.filter.products
        zeros = {name: data(each) for name, each in self._zeros.items()}
        matrices = self.matrices(ChainMap(zeros, values), backend)  # type: ignore[arg-type]
        forms = self.spread_forms(matrices, "Q", backend).ravel()
        size = self.own.shape[1]
        first = (self.spreads.issuer_of * len(self.months) + self.spreads.maturity_of) * size**2
        doubled = np.outer(self._to_spread, np.where(products.left == products.right, 1.0, 2.0))
        weights = forms[data(first[:, None] + size * products.left + products.right)] * data(doubled)
        entries = np.repeat(
            products.hidden_entries, [1, len(self._among) - 1][: len(products.hidden_entries)]
        )
        loading = forms[data(first + size * ONE + entries[:, None])] * data(2 * self._to_spread * self._among)
        columns = [self._by_drift(factor, values, backend) for factor in self.settings.hidden_factors]
        return Curve(
            backend.xp.concatenate([data(self._of_issuer), *columns], axis=1), weights, loading, matrices
        )

    def _motion(self, values: Variables, backend: Backend) -> Motion:
        half_life, drift = (
            backend.xp.concatenate(
                [values[f"{each}_{name}"].ravel() for each in self.settings.hidden_factors]
            )
            for name in ("half_life", "drift")
        )
        identity = np.eye(len(self._among))
        return Motion(
            drift=drift[None] * MONTH,
            transition=(persistence(MONTH, half_life) * backend.data(identity))[None],
            noise=MONTH * identity[None],
            noise_slope=0 * identity[:1],
            initial_mean=0 * identity[0],
            initial_cov=MONTH * identity,
        )

    def system(
        self, values: Variables, backend: Backend = NUMBERS, products: Floats | None = None
    ) -> TwoSystems:
        """By default, at the products of the issuers' own fundamentals."""
        data, (design, weights, loading, matrices) = backend.data, backend.once(self.curve, values)
        constants = (design * backend.xp.concatenate([values[name].ravel() for name in self.linear])).sum(
            axis=1
        )
        weights = weights + constants[:, None] * data(np.eye(self.products.shape[2])[0])
        offset = (data(self.products if products is None else products) * weights).sum(axis=2)
        spreads = self.filter.spreads.system(
            self._motion(values, backend),
            linear_measurement(loading, offset, backend),
            ErrorTerms.of(values, values["error_sd"][data(self.spreads.issuer_of)]),
            Shocks.of(values),
            backend,
        )
        return TwoSystems(self.filter.figures.system(values, matrices, backend), spreads, weights, matrices)
