"""The unscented filter: equal steps, linear states with known inputs, and series quadratic in them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import Backend
from bayesspread.families.frame.likelihood import Filter, Paths
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline, persistence
from bayesspread.kernels.filters import unscented
from bayesspread.kernels.filters.unscented import NonlinearStateSpace, quadratic
from bayesspread.kernels.jit import Floats

# Keeps the forecast's random numbers apart from those of the states.
_FORECAST_STREAM = 1


class DrivenMotion(NamedTuple):
    """How k states move: x[t] = drift + transition (x[t-1], inputs[t-1]) + noise_root × normal shocks."""

    inputs: Floats
    """(dates, e)"""
    drift: Any
    transition: Any
    """(k, k + e)"""
    noise_root: Any
    initial_mean: Any
    initial_root: Any


class QuadraticMeasurement(NamedTuple):
    """series[i] = intercept[i] + Σ_j loading[i, j] × the product that `reads[i, j]` names + an error."""

    feature_pattern: Any
    """(products, 2) the two states or inputs of each. An input of ones makes a product linear."""
    reads: Any
    intercept: Any
    loading: Any


class Unscented(Filter[NonlinearStateSpace]):
    def __init__(
        self,
        name: str,
        observed: pd.DataFrame,
        timeline: Timeline,
        quotes: pd.Index,
        draw_inputs: Callable[[int, np.random.Generator], Floats],
    ) -> None:
        """`quotes` are the series whose errors persist and widen. Only they are forecast.

        `draw_inputs` gives the inputs of the last date, and a draw of those of so many dates to come.
        """
        super().__init__(name, observed, quadratic.LOG_LIKELIHOOD, quadratic.SIMULATION)
        (self._step_years,), self.future = timeline.step_years, timeline.future
        self._is_quote, self._draw_inputs = observed.columns.isin(quotes), draw_inputs

    def system(
        self, motion: DrivenMotion, measurement: QuadraticMeasurement, errors: ErrorTerms, backend: Backend
    ) -> NonlinearStateSpace:
        return backend.pack(
            NonlinearStateSpace,
            **motion._asdict(),
            **measurement._asdict(),
            feature_parameters=np.zeros(0),
            persistent=self._is_quote,
            error_variance=errors.variance,
            error_persistence=persistence(self._step_years, errors.half_life),
            error_widening=errors.widening,
        )

    def draw_states(self, system: NonlinearStateSpace, seed: int, paths: Paths) -> Floats:
        smoothed, filtered = unscented.draw_states(quadratic.filter_pass(self.y, system)[1], seed)
        return smoothed if paths == "smoothed" else filtered

    def simulate(self, system: NonlinearStateSpace, seed: int) -> tuple[Floats, Floats]:
        return quadratic.simulate(self.y, system, seed, 0)

    def fitted(self, system: NonlinearStateSpace, states: Floats) -> Floats:
        points, (left, right) = np.hstack([states, system.inputs]), system.feature_pattern.T
        products = points[:, left] * points[:, right]
        return system.intercept + np.vecdot(products[:, system.reads], system.loading)

    def forecast(self, system: NonlinearStateSpace, states: Floats, seed: int) -> Floats:
        """Of the quotes. Their last pricing errors carry on."""
        rng = np.random.default_rng([seed, _FORECAST_STREAM])
        template = np.tile(np.where(self._is_quote, 0.0, np.nan), (len(self.future) + 1, 1))
        template[0] = self.y[-1]
        onward = system._replace(
            inputs=self._draw_inputs(len(self.future), rng),
            initial_mean=states[-1].copy(),
            initial_root=np.zeros_like(system.initial_root),
        )
        return quadratic.simulate(template, onward, int(rng.integers(2**32)), 1)[0][1:, self._is_quote]
