"""From parameters to the switching system. One formula serves both numbers and tensors."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.settings import SURVEYS
from bayesspread.kernels import switching_dynamics as dynamics
from bayesspread.kernels.filters.hamilton import SwitchingSystem
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import Evaluator, evaluate
from bayesspread.kernels.pricing.switching import expectations, levels, loadings, recursions


class Dynamics(NamedTuple):
    """Of the regime and the factors, in one period."""

    transition: Floats
    drift: Floats
    feedback: Floats
    shock_cov: Floats


class Pricing(NamedTuple):
    """Rates and the dynamics under Q are in terms of the observed factors less shift[regime]."""

    dynamics: Dynamics
    levels: Floats
    loadings: Floats
    shift: Floats
    intercept: Floats
    """Of the reference's yields and the issuers' spreads, in terms of the observed factors."""
    loading: Floats


class Assembly:
    """`run` evaluates a kernel, and `hold` turns an array into something that it takes."""

    def __init__(
        self, layout: Layout, surveys: pd.DataFrame, run: Evaluator = evaluate, hold: Callable = np.asarray
    ) -> None:
        self.layout, self.run, self.hold = layout, run, hold
        k, count = len(layout.factor_names), len(layout.series)
        self._later = np.eye(layout.regimes)[:, 1:]
        # For the parameters that a model with one regime, few factors or few issuers lacks.
        self.stand_ins: dict[str, Any] = dict.fromkeys(
            ("wait", "length", "wait_q", "length_q", "surge", "error_ratio"), np.zeros(0)
        )
        self.stand_ins |= dict.fromkeys(("drift", "tilt", "spread_loading"), np.zeros((0, k)))
        self.stand_ins |= {"intercept_change": np.zeros((0, len(layout.yardsticks)))}
        self.stand_ins |= {"slope_speed_q": 0.0, "speed_split_q": 0.0}

        self.error_groups = [layout.reference, *layout.issuers, *[SURVEYS] * (not surveys.empty)]
        self.group = np.append(layout.curve, [1 + len(layout.issuers)] * surveys.shape[1]).astype(np.int64)
        self.weights = np.pad(layout.weights, [(0, 0), (0, surveys.shape[1])])
        self.base = np.append(layout.base, [-1] * surveys.shape[1]).astype(np.int64)
        self._horizons = np.array([0] * count + [ahead for _, ahead in surveys.columns])
        self._mixing = np.eye(count, len(self.base))
        for column, (name, ahead) in enumerate(surveys.columns, start=count):
            position = layout.series.get_loc(name)
            self._mixing[position, column] = 1.0
            if layout.base[position] < 0:
                continue
            # Forecasters err alike on all issuers, so a spread is the better measurement where there is one.
            partner = (layout.series[layout.base[position]], ahead)
            if partner in surveys and surveys[partner][surveys[name, ahead].notna()].notna().all():
                self.base[column] = count + surveys.columns.get_loc(partner)
            else:
                self._mixing[layout.base[position], column] = 1.0

    def pick(self, values: Mapping[str, Any], *names: str) -> list[Any]:
        return [values[name] if name in values else self.hold(self.stand_ins[name]) for name in names]

    def under_p(self, values: Mapping[str, Any]) -> tuple[Dynamics, Floats]:
        """With the regimes' stationary probabilities."""
        run, hold, layout, years = self.run, self.hold, self.layout, self.hold(self.layout.years)
        transition, stationary = run(dynamics.LADDER, years, *self.pick(values, "wait", "length"))
        (feedback,) = run(
            dynamics.CONTRACTION,
            years,
            hold(layout.root),
            *self.pick(values, "half_life", "pull", "coupling"),
        )
        (shock_cov,) = run(
            dynamics.COVARIANCES, years, *self.pick(values, "volatility", "surge", "tilt", "comovement")
        )
        mean = hold(layout.prior_mean) + hold(layout.deviation) * values["mean_shift"]
        (drift,) = run(dynamics.DRIFTS, years, feedback, stationary, mean, *self.pick(values, "drift"))
        return Dynamics(transition, drift, feedback, shock_cov), stationary

    def pricing(self, values: Mapping[str, Any], shock_cov: Floats) -> Pricing:
        run, hold, layout = self.run, self.hold, self.layout
        steps, years = hold(layout.steps), hold(layout.years)
        speeds = self.pick(values, "level_speed_q", "slope_speed_q", "speed_split_q", "spread_speed_q")
        feedback, short = run(
            loadings.RISK_NEUTRAL_FEEDBACK, steps, years, hold(layout.curve_weights), *speeds
        )
        (sums,) = run(recursions.POWER_SUMS, hold(layout.steps[-1]), feedback)
        anchoring = map(hold, (layout.mix, layout.fixed, layout.mixing))
        (rates,) = run(
            loadings.RATE_LOADINGS, steps, *anchoring, sums, short, *self.pick(values, "spread_loading")
        )
        loading, *risks = run(recursions.EXPOSURES, steps, years, sums, rates, shock_cov)
        targets = hold(layout.portfolios), hold(layout.usual)
        drift, rate_levels = run(
            levels.SOLVE_LEVELS,
            steps,
            years,
            *targets,
            *risks,
            *self.pick(values, "intercept", "intercept_change"),
        )
        transition, _ = run(dynamics.LADDER, years, *self.pick(values, "wait_q", "length_q"))
        (intercept,) = run(recursions.INTERCEPTS, steps, years, *risks, transition, drift, rate_levels)
        factors = map(hold, (layout.cells, layout.weights, layout.centre))
        intercept, loading, shift = run(levels.MEASURE, *factors, intercept, loading)
        return Pricing(
            Dynamics(transition, drift, feedback, shock_cov), rate_levels, rates, shift, intercept, loading
        )

    def model(self, values: Mapping[str, Any], persistent: bool) -> tuple[SwitchingSystem, Pricing]:
        layout, (moves, stationary) = self.layout, self.under_p(values)
        pricing = self.pricing(values, moves.shock_cov)
        prices = pricing.intercept, pricing.loading
        if self._horizons.any():
            prices = self.run(
                expectations.EXPECT, self.hold(self._horizons), self.hold(self._mixing), *moves[:3], *prices
            )
        persistence = (
            0.5 ** (self.hold(layout.years) / values["error_half_life"]) if persistent else self.hold(0.0)
        )
        constants = map(
            self.hold, (layout.period, self.base, self.weights, layout.centre, layout.factors[0], self.group)
        )
        ratio, odds = self.pick(values, "error_ratio", "error_clustering")
        growth = 1 + (self.hold(self._later) * (ratio - 1)).sum(axis=1)
        noise = growth[:, None] * values["error_sd"], persistence, values["shock_tail"], values["error_tail"]
        fields = *constants, stationary, *moves, *prices, *noise, odds / (1 + odds)
        return SwitchingSystem._make(fields), pricing
