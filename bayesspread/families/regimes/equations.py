"""From parameters to prices and to the switching system."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Values
from bayesspread.families.parts.filters.hamilton import (
    FactorReadings,
    Hamilton,
    SwitchingMotion,
    SwitchingNoise,
)
from bayesspread.families.parts.timeline import persistence
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.filters.hamilton import SwitchingSystem
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pricing.switching import expectations, levels, loadings, recursions


class SwitchingPrices(NamedTuple):
    """Rates and the motion under Q are in terms of the observed factors less shift[regime]."""

    motion: SwitchingMotion
    levels: Any
    """Of the short rate and the issuers' hazards."""
    loadings: Any
    shift: Any
    intercept: Any
    """Of the reference's yields and the issuers' spreads, in terms of the observed factors."""
    loading: Any


def _with_forecasts(sample: RegimesSample) -> tuple[Integers, Floats]:
    """Each series' base, and the yields and spreads (rows) whose expectations sum to its excess over that."""
    grid, surveys = sample.grid, sample.surveys
    names, count = grid.series.names, len(grid.series)
    base = np.append(grid.base, [-1] * surveys.shape[1]).astype(np.int64)
    mixing = np.eye(count, len(base))
    for column, (name, ahead) in enumerate(surveys.columns, start=count):
        position = names.get_loc(name)
        mixing[position, column] = 1.0
        if grid.base[position] < 0:
            continue
        # Forecasters err alike on all issuers, so a spread is the better measurement where there is one.
        partner = (names[grid.base[position]], ahead)
        if partner in surveys and surveys[partner][surveys[name, ahead].notna()].notna().all():
            base[column] = count + surveys.columns.get_loc(partner)
        else:
            mixing[grid.base[position], column] = 1.0
    return base, mixing


class Equations:
    def __init__(
        self, sample: RegimesSample, regimes: int, stand_ins: Values, future: pd.DatetimeIndex
    ) -> None:
        """`stand_ins` take the places of the parameters that this model lacks."""
        self.sample, self._stand_ins = sample, stand_ins
        grid, factors, forecasts = sample.grid, sample.factors, sample.surveys.shape[1]
        self.base, self.mixing = _with_forecasts(sample)
        self.horizons = np.array([0] * len(grid.series) + [ahead for _, ahead in sample.surveys.columns])
        self._later_regime = np.eye(regimes)[:, 1:]
        weights = np.pad(grid.weights, [(0, 0), (0, forecasts)])
        readings = FactorReadings(factors.period, self.base, weights, factors.centre, factors.values)
        # Each curve has errors of its own size, and so have the forecasts.
        error_group = np.pad(grid.series.issuer_of, (0, forecasts), constant_values=len(grid.series.issuers))
        self.filter = Hamilton("yields", sample.observed, future, readings, error_group)

    def _pick(self, values: Variables, *names: str) -> list[Any]:
        return [values[name] if name in values else self._stand_ins[name] for name in names]

    def under_p(self, values: Variables, backend: Backend = NUMBERS) -> tuple[SwitchingMotion, Any]:
        """With the regimes' stationary probabilities."""
        apply, factors = backend.apply, self.sample.factors
        years = backend.data(self.sample.grid.period_years)
        transition, stationary = apply(dynamics.LADDER, years, *self._pick(values, "wait", "length"))
        reversion = self._pick(values, "half_life", "pull", "coupling")
        (feedback,) = apply(dynamics.CONTRACTION, years, factors.root, *reversion)
        shocks = self._pick(values, "volatility", "surge", "tilt", "comovement")
        (shock_cov,) = apply(dynamics.COVARIANCES, years, *shocks)
        mean = backend.data(factors.prior_mean) + backend.data(factors.deviation) * values["mean_shift"]
        (drift,) = apply(dynamics.DRIFTS, years, feedback, stationary, mean, *self._pick(values, "drift"))
        return SwitchingMotion(transition, drift, feedback, shock_cov), stationary

    def prices(self, values: Variables, shock_cov: Any, backend: Backend = NUMBERS) -> SwitchingPrices:
        """Of the parameters under P, they depend on the covariances of the shocks alone."""
        apply, grid, factors = backend.apply, self.sample.grid, self.sample.factors
        steps, years = backend.data(grid.steps), backend.data(grid.period_years)
        speeds = self._pick(values, "level_speed_q", "slope_speed_q", "speed_split_q", "spread_speed_q")
        feedback, short = apply(loadings.RISK_NEUTRAL_FEEDBACK, steps, years, grid.curve_weights, *speeds)
        (sums,) = apply(recursions.POWER_SUMS, grid.steps[-1], feedback)
        anchoring, free = (grid.mix, grid.fixed, grid.mixing), self._pick(values, "spread_loading")
        (rates,) = apply(loadings.RATE_LOADINGS, steps, *anchoring, sums, short, *free)
        loading, *risks = apply(recursions.EXPOSURES, steps, years, sums, rates, shock_cov)
        targets = grid.portfolios, factors.usual
        yardsticks = self._pick(values, "intercept", "intercept_change")
        drift, rate_levels = apply(levels.SOLVE_LEVELS, steps, years, *targets, *risks, *yardsticks)
        transition, _ = apply(dynamics.LADDER, years, *self._pick(values, "wait_q", "length_q"))
        (intercept,) = apply(recursions.INTERCEPTS, steps, years, *risks, transition, drift, rate_levels)
        intercept, loading, shift = apply(
            levels.MEASURE, grid.cells, grid.weights, factors.centre, intercept, loading
        )
        motion = SwitchingMotion(transition, drift, feedback, shock_cov)
        return SwitchingPrices(motion, rate_levels, rates, shift, intercept, loading)

    def _noise(self, values: Variables, backend: Backend) -> SwitchingNoise:
        ratio, odds = self._pick(values, "error_ratio", "error_clustering")
        growth = 1 + (backend.data(self._later_regime) * (ratio - 1)).sum(axis=1)
        return SwitchingNoise(
            growth[:, None] * values["error_sd"],
            persistence(backend.data(self.sample.grid.period_years), values["error_half_life"]),
            values["shock_tail"],
            values["error_tail"],
            odds / (1 + odds),
        )

    def system(self, values: Variables, backend: Backend = NUMBERS) -> SwitchingSystem:
        motion, stationary = self.under_p(values, backend)
        *_, intercept, loading = self.prices(values, motion.shock_cov, backend)
        if self.horizons.any():
            intercept, loading = backend.apply(
                expectations.EXPECT, self.horizons, self.mixing, *motion[:3], intercept, loading
            )
        noise = self._noise(values, backend)
        return self.filter.system(stationary, motion, intercept, loading, noise, backend)
