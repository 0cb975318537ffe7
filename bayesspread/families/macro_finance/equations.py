"""The model's equations, month by month and in percent, for numbers and for tensors."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.frame.backend import NUMBERS, Backend
from bayesspread.families.macro_finance.settings import ORIGIN, MacroFinanceSettings
from bayesspread.families.parts.kalman import numeric
from bayesspread.families.parts.months import in_months
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.pricing.discrete import DISCRETE_YIELDS

# A rate in percent a year, divided by this, is a fraction a month.
PERCENT_A_YEAR = 1200.0
# Before any data, inflation and the gap are this far from their origin, in percent.
INITIAL_MACRO_SD = 2.5
_LATENT_ROWS = np.eye(4)[2:]


class Dynamics(NamedTuple):
    """factors[t + 1] = drift + transition factors[t] + volatility × standard normal shocks."""

    drift: Any
    transition: Any
    volatility: Any


class Yields(NamedTuple):
    """yields = neutral rate + loading factors + by_drift drift − convexity."""

    loading: Any
    by_drift: Any
    convexity: Any


def monthly_persistence(half_life: Any) -> Any:
    """Zero for a half-life of zero."""
    return 0.5 ** (1 / (12 * half_life + 1e-100))


def latent_persistence(values: Mapping[str, Any], backend: Backend) -> Any:
    half_lives = [values[name].reshape((1,)) for name in ("target_half_life", "policy_half_life")]
    return monthly_persistence(backend.concatenate(half_lives))


def rule_weights(values: Mapping[str, Any], backend: Backend = NUMBERS) -> Any:
    return backend.concatenate([values["rule"], np.ones(2)])


def real_world(values: Mapping[str, Any], backend: Backend = NUMBERS) -> Dynamics:
    latent = latent_persistence(values, backend)[:, None] * _LATENT_ROWS
    drift = backend.concatenate([values["drift"], np.zeros(2)])
    return Dynamics(drift, backend.concatenate([values["transition"], latent]), values["volatility"])


def pricing_transition(values: Mapping[str, Any], backend: Backend = NUMBERS) -> Any:
    latent = (math.e ** (-values["speed_q"] / 12))[:, None] * _LATENT_ROWS
    return backend.concatenate([values["transition"] - values["risk_slope"], latent])


def drift_by_risk_price(values: Mapping[str, Any]) -> Any:
    return -values["volatility"] / math.sqrt(12)


def risk_neutral(values: Mapping[str, Any]) -> Dynamics:
    drift = real_world(values).drift + drift_by_risk_price(values) * values["risk_price"]
    return Dynamics(drift, pricing_transition(values), values["volatility"])


def yield_terms(
    values: Mapping[str, Any], transition: Any, months: Any, backend: Backend = NUMBERS
) -> Yields:
    weights, volatility = rule_weights(values, backend), values["volatility"]
    loading, by_drift, convexity = backend.apply(DISCRETE_YIELDS, months, weights, transition, volatility)
    return Yields(loading, by_drift, convexity / PERCENT_A_YEAR)


class Equations:
    """What depends on the series that are observed: the yields, then inflation and the output gap."""

    def __init__(self, settings: MacroFinanceSettings, observed: pd.DataFrame) -> None:
        self.y = np.array(observed, dtype=float, order="C")
        self.maturities = np.array([split_name(name)[1] for name in observed.columns[:-2]])
        self.months = in_months(self.maturities)
        self.has_error = 1.0 - np.isin(self.months, in_months(settings.exact_maturities))

    def priced(self, values: Mapping[str, Any], backend: Backend = NUMBERS) -> Yields:
        return yield_terms(values, pricing_transition(values, backend), backend.data(self.months), backend)

    @staticmethod
    def level_design(
        values: Mapping[str, Any], priced: Yields, backend: Backend = NUMBERS
    ) -> tuple[Any, Any]:
        """The yields' intercepts are `offset + design @ (neutral_rate, *risk_price)`."""
        ones = 1.0 + 0.0 * priced.convexity[:, None]
        design = backend.concatenate([ones, priced.by_drift * drift_by_risk_price(values)], axis=1)
        return priced.by_drift[:, :2] @ values["drift"] - priced.convexity, design

    def system(self, values: Mapping[str, Any], backend: Backend = NUMBERS) -> kalman.StateSpace:
        priced = self.priced(values, backend)
        offset, design = self.level_design(values, priced, backend)
        intercept = offset + values["neutral_rate"] + design[:, 1:] @ values["risk_price"]
        return self.system_of(values, intercept, priced.loading, backend)

    def system_of(
        self, values: Mapping[str, Any], intercept: Any, loading: Any, backend: Backend
    ) -> kalman.StateSpace:
        drift, transition, volatility = real_world(values, backend)
        stationary = volatility[2:] ** 2 / (1 - latent_persistence(values, backend) ** 2)
        error_sd = backend.concatenate(
            [values["error_sd"] * backend.data(self.has_error), values["macro_error_sd"]]
        )
        system = kalman.StateSpace(
            step=backend.data(np.zeros(len(self.y), np.int64)),
            step_years=np.array([1 / 12]),
            floor=kalman.SMOOTH_VARIANCE,
            drift=drift[None],
            transition=transition[None],
            noise=(volatility**2 * np.eye(4))[None],
            noise_slope=np.zeros((1, 4)),
            initial_mean=np.zeros(4),
            initial_cov=backend.concatenate([np.full(2, INITIAL_MACRO_SD**2), stationary]) * np.eye(4),
            intercept=backend.concatenate([intercept, ORIGIN[:2]]),
            loading=backend.concatenate([loading, np.eye(2, 4)]),
            error_variance=error_sd**2,
            error_half_life=values["error_half_life"],
            error_widening=np.zeros(()),
        )
        return numeric(system) if backend is NUMBERS else system

    def level_regression(
        self, values: Mapping[str, Any], backend: Backend = NUMBERS
    ) -> tuple[Yields, Any, Any]:
        """The mean yields, regressed on the neutral rate, the prices of risk and the hidden factors."""
        from bayesspread.graph.conditional import Regression

        priced, means = self.priced(values, backend), np.nanmean(self.y, axis=0)
        offset, design = self.level_design(values, priced, backend)
        target = (
            backend.data(means[:-2]) - offset - priced.loading[:, :2] @ backend.data(means[-2:] - ORIGIN[:2])
        )
        steps = backend.data(len(self.y) - 1.0)
        carry, persistence = (
            monthly_persistence(values["error_half_life"]),
            latent_persistence(values, backend),
        )
        variance = values["error_sd"] ** 2 / (1 + steps * (1 - carry) / (1 + carry))
        whitening = (1 - persistence**2 + steps * (1 - persistence) ** 2) ** 0.5 / values["volatility"][2:]
        variances = variance * backend.data(np.maximum(self.has_error, 1e-4))
        return (
            priced,
            offset,
            Regression(design, target, variances, priced.loading[:, 2:], whitening * np.eye(2)),
        )
