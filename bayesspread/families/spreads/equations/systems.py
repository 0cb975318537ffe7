"""Prices and the state-space model of issuers that share a filter.

The states are the common factors and then each issuer's own. Factors and spreads are in percent.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.series import Instrument, Sample
from bayesspread.families.parts.dynamics import Affine, Factors, Terms
from bayesspread.families.parts.filters.iterated import PASSES, PASSES_FOR_SUMS, Iterated, Shocks
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.instruments import Discounting, weights_of
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline
from bayesspread.families.spreads.settings import SpreadsSettings
from bayesspread.kernels.filters.iterated import Measurement, System, measure_path
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class ShortSpreads(NamedTuple):
    """Each issuer's is constant + weights · factors."""

    factors: Factors
    weights: Any
    constant: Any

    def scaled(self, by: Floats) -> "ShortSpreads":
        """Each issuer's times its own number."""
        return ShortSpreads(self.factors, self.weights * by[:, None], self.constant * by)


class Equations(ABC):
    filter: Kalman | Iterated

    def __init__(self, settings: SpreadsSettings, sample: Sample) -> None:
        self.settings, self.sample, self.series = settings, sample, sample.series
        self.dynamics = settings.factor_dynamics
        self._own_weights = np.repeat(np.eye(len(self.series.issuers)), settings.factors, axis=1)
        self._states = settings.common_factors + self._own_weights.shape[1]

    def short_spreads(self, values: Variables, backend: Backend = NUMBERS) -> ShortSpreads:
        weights = backend.data(self._own_weights)
        if self.settings.common_factors:
            first = backend.data(np.ones((1, self.settings.common_factors)))
            common = backend.xp.concatenate([first, values["loading"]]) if "loading" in values else first
            weights = backend.xp.concatenate([common, weights], axis=1)
        if "convenience" in values:
            constant = -values["convenience"]
        else:
            constant = (
                values["level"] if "level" in values else backend.data(np.zeros(len(self._own_weights)))
            )
        return ShortSpreads(self.dynamics.factors(values, self.settings.prefixes, backend), weights, constant)

    def credit_spreads(self, values: Values) -> ShortSpreads:
        """The part of the short spreads that pays for default."""
        short = self.short_spreads(values)
        whole = self.settings.convenience_as_credit or "convenience" not in values
        return short if whole else short._replace(constant=0 * short.constant)

    def log_survival(
        self, hazards: ShortSpreads, measure: str, horizons: Sequence[float], states: Floats
    ) -> Floats:
        """(dates, rows, horizons): log E exp(−∫ hazard), for each row of the weights and the constant."""
        years = np.array(horizons)
        losses = self.dynamics.losses(hazards.factors, measure, years, hazards.weights, states)
        return -losses - 0.01 * np.outer(hazards.constant, years)

    def _motion(self, short: ShortSpreads, backend: Backend) -> Motion:
        return self.dynamics.motion(short.factors, self.filter.timeline.step_years, backend)

    def _errors(self, values: Variables, backend: Backend) -> ErrorTerms:
        return ErrorTerms.of(values, values["error_sd"][backend.data(self.series.issuer_of)])

    @abstractmethod
    def spreads(self, short: ShortSpreads, measure: str, states: Floats) -> Floats:
        """(dates, series): what each series would be, in percent, if priced under this measure."""

    @abstractmethod
    def system(self, values: Variables, backend: Backend = NUMBERS) -> Any: ...


class LinearEquations(Equations):
    """Zero spreads of affine factors with normal shocks, which the Kalman filter takes."""

    filter: Kalman
    dynamics: Affine

    def __init__(self, settings: SpreadsSettings, sample: Sample, timeline: Timeline, name: str) -> None:
        super().__init__(settings, sample)
        self.filter = Kalman(
            name, sample.observed, timeline, floor=settings.kalman_floor, states=self._states
        )

    def _curve(self, short: ShortSpreads, measure: str, backend: Backend) -> tuple[Any, Any]:
        issuer_of = backend.data(self.series.issuer_of)
        intercept, loading = self.dynamics.yields(
            short.factors, measure, self.series.years, short.weights[issuer_of], backend
        )
        return intercept + short.constant[issuer_of], loading

    def spreads(self, short: ShortSpreads, measure: str, states: Floats) -> Floats:
        intercept, loading = self._curve(short, measure, NUMBERS)
        return intercept + states @ loading.T

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        short = self.short_spreads(values, backend)
        return self.filter.system(
            self._motion(short, backend),
            *self._curve(short, "Q", backend),
            self._errors(values, backend),
            backend,
        )


class GeneralEquations(Equations):
    """Any factors, instrument and shocks."""

    filter: Iterated

    def __init__(
        self,
        settings: SpreadsSettings,
        sample: Sample,
        timeline: Timeline,
        name: str,
        discounting: Discounting,
    ) -> None:
        super().__init__(settings, sample)
        instrument, issuers, count = (
            next(iter(self.series)).instrument,
            len(self.series.issuers),
            len(self.series),
        )
        sums = self.dynamics.LOGARITHMIC and settings.common_factors + settings.factors > 1
        widens_with = np.eye(self._states + count, count, -self._states)
        self.filter = Iterated(
            name, sample.observed, timeline, widens_with, PASSES_FOR_SUMS if sums else PASSES
        )
        # A bond loses a share of its price, and is discounted at the short spread. A CDS needs the hazard.
        loss = 1 - settings.quoted_recovery if instrument is Instrument.CDS else 1.0
        weights = weights_of(instrument, self.series.years, discounting)
        self._weights, self._per_loss = weights._replace(numerator=loss * weights.numerator), 1 / loss
        self._of_losses = np.full(issuers, instrument is Instrument.SPREAD)
        self._terms = Terms.of(np.hstack([np.ones((issuers, settings.common_factors)), self._own_weights]))

    def _measurement(self, short: ShortSpreads, measure: str, terms: Terms, backend: Backend) -> Measurement:
        (times, numerator, denominator), per_loss = self._weights, backend.data(self._per_loss)
        tables = self.dynamics.tables(short.factors, measure, times, per_loss * short.weights, terms, backend)
        count = len(self.series)
        return backend.pack(
            Measurement, self.dynamics.LOGARITHMIC, times, np.arange(count), self.series.issuer_of, terms.row,
            terms.factor, self._of_losses, numerator, denominator, *tables, 0.01 * per_loss * short.constant,
            np.ones(count), np.zeros((0, count)), np.zeros((1, count)),
        )  # fmt: skip

    def spreads(self, short: ShortSpreads, measure: str, states: Floats) -> Floats:
        return measure_path(self._measurement(short, measure, Terms.of(short.weights), NUMBERS), states)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> System:
        short = self.short_spreads(values, backend)
        return self.filter.system(
            self._motion(short, backend),
            self._measurement(short, "Q", self._terms, backend),
            self._errors(values, backend),
            Shocks.of(values),
            backend,
        )
