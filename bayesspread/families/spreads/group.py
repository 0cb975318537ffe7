"""Issuers that share a filter: their state-space model, and all that follows from one draw of it.

The states are the common factors and then each issuer's own, all in percent.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.frame.backend import NUMBERS, Backend
from bayesspread.families.frame.parameters import Values
from bayesspread.families.parts.kalman import Timeline, numeric
from bayesspread.families.spreads.settings import SpreadsSettings
from bayesspread.kernels.dynamics import DISCRETISATION
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pricing.independent import AFFINE_YIELDS


class Factors(NamedTuple):
    """Arrays or tensors. Each issuer's short spread is level + weights · states."""

    speed_p: Any
    mean: Any
    volatility: Any
    speed_q: Any
    drift_q: Any
    weights: Any
    level: Any


class Group:
    def __init__(self, settings: SpreadsSettings, spreads: pd.DataFrame, timeline: Timeline) -> None:
        self.settings, self.timeline = settings, timeline
        self.square_root = int(settings.dynamics == "cir")
        self.y = np.array(spreads, dtype=float, order="C")
        names, maturities = zip(*map(split_name, spreads.columns), strict=True)
        self.owner, self.issuers = pd.factorize(np.array(names))
        self.maturities = np.array(maturities)
        self._own_weights = np.repeat(np.eye(len(self.issuers)), settings.factors, axis=1)

    def factors(self, values: Mapping[str, Any], backend: Backend = NUMBERS) -> Factors:
        def joined(name: str) -> Any:
            parts = [values[key].ravel() for key in (f"common_{name}", name) if key in values]
            return backend.concatenate(parts) if len(parts) > 1 else parts[0]

        weights = backend.data(self._own_weights)
        if self.settings.common_factors:
            first = backend.data(np.ones((1, self.settings.common_factors)))
            common = backend.concatenate([first, values["loading"]]) if "loading" in values else first
            weights = backend.concatenate([common, weights], axis=1)
        speed_p = math.log(2) / joined("half_life")
        if self.square_root:
            mean, drift_q, level = joined("mean"), speed_p * joined("mean"), -values["convenience"]
        else:
            mean, drift_q, level = backend.data(np.zeros(self.states)), joined("drift_q"), values["level"]
        return Factors(speed_p, mean, joined("volatility"), joined("speed_q"), drift_q, weights, level)

    @property
    def states(self) -> int:
        return self.settings.common_factors + self._own_weights.shape[1]

    def curve(
        self,
        factors: Factors,
        measure: str,
        owner: Any,
        years: Any,
        loss: float = 1.0,
        backend: Backend = NUMBERS,
    ) -> tuple[Any, Any]:
        """Intercepts and loadings, in percent, of yields that discount at the owners' spreads ÷ `loss`."""
        under_p = factors.speed_p, factors.speed_p * factors.mean
        speed, drift = under_p if measure == "P" else (factors.speed_q, factors.drift_q)
        weights = factors.weights[owner] * (0.01 / loss)
        intercept, loading = backend.apply(
            AFFINE_YIELDS, self.square_root, years, weights, speed, drift, factors.volatility
        )
        return 100 * intercept + factors.level[owner] / loss, 100 * loading

    def system(self, values: Mapping[str, Any], backend: Backend = NUMBERS) -> kalman.StateSpace:
        factors = self.factors(values, backend)
        owner, step_years = backend.data(self.owner), backend.data(self.timeline.step_years)
        dynamics = factors.speed_p, factors.mean, factors.volatility
        system = kalman.StateSpace._make([
            backend.data(self.timeline.step),
            step_years,
            backend.data(kalman.CUT_STATE if self.settings.floor == "cut" else kalman.SMOOTH_VARIANCE),
            *backend.apply(DISCRETISATION, self.square_root, step_years, *dynamics),
            *self.curve(factors, "Q", owner, backend.data(self.maturities), backend=backend),
            values["error_sd"][owner] ** 2,
            values["error_half_life"].sum(),
            values["error_widening"].sum(),
        ])  # fmt: skip
        return numeric(system) if backend is NUMBERS else system

    def log_survival(
        self, values: Values, states: Floats, horizons: Sequence[float], recovery: float
    ) -> Floats:
        """(date, issuer, horizon, measure)"""
        factors, issuers = self.factors(values), len(self.issuers)
        owner, years = np.repeat(np.arange(issuers), len(horizons)), np.tile(horizons, issuers)
        curves = [self.curve(factors, measure, owner, years, 1 - recovery) for measure in "PQ"]
        logs = [-0.01 * years * (intercept + states @ loading.T) for intercept, loading in curves]
        return np.stack(logs, axis=-1).reshape(len(states), issuers, len(horizons), 2)

    def components(self, values: Values, states: Floats) -> Floats:
        """(date, series, component) in percent: total, expected loss, premium, and perhaps common and own."""
        factors = self.factors(values)

        def spread(priced: Factors, measure: str) -> Floats:
            intercept, loading = self.curve(priced, measure, self.owner, self.maturities)
            return intercept + states @ loading.T

        total, expected_loss = spread(factors, "Q"), spread(factors, "P")
        parts = [total, expected_loss, total - expected_loss]
        if self.settings.common_factors:
            is_common = np.arange(self.states) < self.settings.common_factors
            common = spread(
                factors._replace(weights=factors.weights * is_common, level=0 * factors.level), "Q"
            )
            parts += [common, total - common]
        return np.stack(parts, axis=-1)
