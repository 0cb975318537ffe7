"""The model's equations, month by month and in percent, for numbers and for tensors."""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.series import Sample
from bayesspread.families.macro_finance.sample import is_exact
from bayesspread.families.macro_finance.settings import ORIGIN, MacroFinanceSettings
from bayesspread.families.parts.filters.kalman import Kalman, Motion
from bayesspread.families.parts.months import MONTH, PERCENT_A_YEAR, in_months, monthly_timeline
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import persistence
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.pricing.discrete import DISCRETE_YIELDS

# Before any data, inflation and the gap are this far from their origin, in percent.
INITIAL_MACRO_SD = 2.5
_LATENT_ROWS = np.eye(4)[2:]


class FactorLaw(NamedTuple):
    """factors[t + 1] = drift + transition factors[t] + volatility × standard normal shocks."""

    drift: Any
    transition: Any
    volatility: Any


class YieldTerms(NamedTuple):
    """yields = neutral rate + loading factors + by_drift drift − convexity."""

    loading: Any
    by_drift: Any
    convexity: Any


class Curve(NamedTuple):
    """yields = offset + design @ (neutral_rate, *risk_price) + loading @ factors."""

    offset: Any
    design: Any
    loading: Any


def latent_persistence(values: Variables, backend: Backend) -> Any:
    half_lives = [values[name].reshape((1,)) for name in ("target_half_life", "policy_half_life")]
    return persistence(MONTH, backend.xp.concatenate(half_lives))


def rule_weights(values: Variables, backend: Backend = NUMBERS) -> Any:
    return backend.xp.concatenate([values["rule"], np.ones(2)])


def real_world(values: Variables, backend: Backend = NUMBERS) -> FactorLaw:
    latent = latent_persistence(values, backend)[:, None] * _LATENT_ROWS
    drift = backend.xp.concatenate([values["drift"], np.zeros(2)])
    return FactorLaw(drift, backend.xp.concatenate([values["transition"], latent]), values["volatility"])


def pricing_transition(values: Variables, backend: Backend = NUMBERS) -> Any:
    left = math.e ** (-values["speed_q"] / 12)
    latent = (left * values["lasting_q"] if "lasting_q" in values else left)[:, None] * _LATENT_ROWS
    return backend.xp.concatenate([values["transition"] - values["risk_slope"], latent])


def drift_by_risk_price(values: Variables) -> Any:
    return -values["volatility"] / math.sqrt(12)


def risk_neutral(values: Variables) -> FactorLaw:
    drift = real_world(values).drift + drift_by_risk_price(values) * values["risk_price"]
    return FactorLaw(drift, pricing_transition(values), values["volatility"])


def yield_terms(values: Variables, transition: Any, months: Any, backend: Backend = NUMBERS) -> YieldTerms:
    weights, volatility = rule_weights(values, backend), values["volatility"]
    loading, by_drift, convexity = backend.apply(DISCRETE_YIELDS, months, weights, transition, volatility)
    return YieldTerms(loading, by_drift, convexity / PERCENT_A_YEAR)


def _motion(values: Variables, backend: Backend) -> Motion:
    drift, transition, volatility = real_world(values, backend)
    stationary = volatility[2:] ** 2 / (1 - latent_persistence(values, backend) ** 2)
    return Motion(
        drift=drift[None],
        transition=transition[None],
        noise=(volatility**2 * np.eye(4))[None],
        noise_slope=np.zeros((1, 4)),
        initial_mean=np.zeros(4),
        initial_cov=backend.xp.concatenate([np.full(2, INITIAL_MACRO_SD**2), stationary]) * np.eye(4),
    )


class Equations:
    """What depends on the series that are observed: the yields, then inflation and the output gap."""

    def __init__(self, settings: MacroFinanceSettings, sample: Sample) -> None:
        self.yields = sample.series.where(role="yields")
        self.months = in_months(self.yields.years)
        self.has_error = 1.0 - is_exact(self.yields, settings)
        timeline = monthly_timeline(sample.observed.index, settings.forecast_years)
        self.filter = Kalman("observed", sample.observed, timeline)

    def curve(self, values: Variables, backend: Backend = NUMBERS) -> Curve:
        priced = yield_terms(values, pricing_transition(values, backend), backend.data(self.months), backend)
        ones = backend.data(np.ones((len(self.months), 1)))
        design = backend.xp.concatenate([ones, priced.by_drift * drift_by_risk_price(values)], axis=1)
        return Curve(priced.by_drift[:, :2] @ values["drift"] - priced.convexity, design, priced.loading)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        join, (offset, design, loading) = backend.xp.concatenate, backend.once(self.curve, values)
        intercept = offset + values["neutral_rate"] + (design[:, 1:] * values["risk_price"]).sum(axis=1)
        error_sd = join([values["error_sd"] * backend.data(self.has_error), values["macro_error_sd"]])
        return self.filter.system(
            _motion(values, backend),
            join([intercept, ORIGIN[:2]]),
            join([loading, np.eye(2, 4)]),
            ErrorTerms.of(values, error_sd),
            backend,
        )
