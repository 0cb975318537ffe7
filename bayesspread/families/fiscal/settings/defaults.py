"""The parameters with their default priors, and the values that a simulation takes."""

from typing import Any

import numpy as np

from bayesspread.errors import InputError
from bayesspread.families.fiscal.settings.keys import FiscalSettings
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.parameters import ANY, AT_LEAST_ZERO, Parameter, ParameterSet
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.changes import Affine, Knee
from bayesspread.families.parts.filters.iterated import Shocks
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd


def _hidden_factor(name: str, dims: tuple[str, ...], dims_q: tuple[str, ...]) -> dict[str, Parameter]:
    loading, drift = Prior("LogNormal", median=0.4, sigma=1.25), Prior("Normal", mu=0, sigma=0.5)
    half_life, speed = Prior("LogNormal", median=2, sigma=1), Prior("Normal", mu=0.3, sigma=0.3)
    parameters = {
        "loading": Parameter(
            loading, ("issuer",), "percent", f"Short spread for a unit of the {name} factor", ANY
        ),
        "half_life": Parameter(half_life, dims, "years", "Time in which half of its shock dies out, under P"),
        "drift": Parameter(drift, dims, "per year", "Its drift at its first level, under P"),
        "speed_q": Parameter(speed, dims_q, "per year", "Its mean reversion under Q"),
        "drift_q": Parameter(drift, dims_q, "per year", "Its drift under Q"),
    }
    return {f"{name}_{key}": parameter for key, parameter in parameters.items()}


def _from_drift_q(values: Variables, _: Backend) -> tuple[Any, Any]:
    """Spreads pin down the drift under Q, which leaves the price of risk on a bent ridge."""
    return values["drift"] / values["volatility"], -1 / values["volatility"]


def _fundamentals(debt: bool, affine: bool, hidden: bool) -> dict[str, Parameter]:
    both = ("issuer", "variable")
    half_life = Prior("LogNormal", median=[1, 20 if debt else 2], sigma=0.8)
    drift = Prior("Normal", mu=0, sigma=[1, 3 if debt else 1])
    effect = Prior("Normal", mu=-1 if debt else 0.3, sigma=0.3)
    volatility = Prior("LogNormal", median=[1.5, 3 if debt else 1.5], sigma=0.5)
    on_fiscal = "Yearly change of the fiscal variable for a point of growth"
    parameters = {
        "half_life": Parameter(half_life, both, "years", "Time in which half of a shock dies out"),
        "drift": Parameter(drift, both, "points per year", "Drift at the origin, under P"),
        "growth_effect": Parameter(effect, ("issuer",), "per year", on_fiscal),
        "volatility": Parameter(volatility, both, "points per √year", "Volatility"),
        "risk_price": Parameter(
            Prior("Normal", mu=0, sigma=0.5 if hidden else 0.2),
            both,
            "per √year",
            "Price of risk at the origin, as a Sharpe ratio",
            sampled_as=Affine(
                _from_drift_q, when=lambda parameters: hidden and "volatility" not in parameters.fixed
            ),
        ),
    }
    if affine:
        speed = Prior("Normal", mu=[0.6, 0.05 if debt else 0.35], sigma=[0.3, 0.1 if debt else 0.3])
        parameters["speed_q"] = Parameter(speed, both, "per year", "Mean reversion under Q")
        parameters["growth_effect_q"] = Parameter(effect, ("issuer",), "per year", f"{on_fiscal}, under Q")
    return parameters


def _intensity(debt: bool, quadratic: bool, hidden: bool) -> dict[str, Parameter]:
    """Where the fundamentals are hidden, only the priors can keep the loadings' signs apart."""
    issuer, bend = ("issuer",), 0.0005 if debt else 0.01
    if hidden:
        loading = Prior("LogNormal", median=[0.1, 0.02 if debt else 0.08], sigma=1)
        curvature = Prior("LogNormal", median=bend, sigma=1)
    else:
        loading = Prior("Normal", mu=0, sigma=[0.2, 0.06 if debt else 0.2])
        curvature = Prior("Normal", mu=0, sigma=bend / 2)
    return {
        "level": Parameter(Prior("Normal", mu=0.3, sigma=1), issuer, "percent", "Short spread at the origin"),
        "loading": Parameter(
            loading,
            ("issuer", "variable"),
            "percent per point",
            "Short spread for a point worse, at the origin",
            ANY,
            sampled_as=Knee(0.02),
        ),
        "curvature": Parameter(
            curvature if quadratic else 0.0,
            issuer,
            "percent per point²",
            "Weight on the square of the fiscal variable",
            ANY if quadratic else (0.0, 0.0),
        ),
    }


def _in_points(sizes: list[float], meaning: str) -> Parameter:
    return Parameter(np.array(sizes), ("variable",), "points", meaning, AT_LEAST_ZERO)


def _errors_of_figures(debt: bool, hidden: bool) -> dict[str, Parameter]:
    """They are fixed for hidden fundamentals, which the many spreads would pull from the few figures."""
    forecast = _in_points([0.5, 1.5 if debt else 0.5], "Distance of a published forecast from the model's")
    if hidden:
        meaning = "Distance of a realised figure from the state when it is published"
        return {"realised_sd": _in_points([1.5, 1.0 if debt else 0.75], meaning), "forecast_sd": forecast}
    return {
        "realised_sd": _in_points([0.25, 0.5 if debt else 0.25], "Error of a realised figure"),
        "forecast_sd": forecast,
        "forecast_bias_sd": _in_points([0.5, 4.0 if debt else 0.75], "Lasting bias of the forecasts"),
        "forecast_bias_half_life": Parameter(
            3.0, (), "years", "Time in which half of it dies out", AT_LEAST_ZERO
        ),
        "forecast_scale": Parameter(
            Prior("LogNormal", median=1, sigma=0.7),
            ("issuer", "variable"),
            "",
            "Multiplies the distance and the bias of the forecasts",
        ),
    }


def declare(settings: FiscalSettings) -> dict[str, Parameter]:
    debt, hidden, issuer = settings.fiscal_variable == "debt", settings.hidden_fundamentals, ("issuer",)
    parameters = _intensity(debt, settings.quadratic, hidden)
    parameters |= _hidden_factor("common", (), issuer * (settings.common_risk_prices == "by_issuer"))
    if settings.country_factor:
        parameters |= _hidden_factor("country", issuer, issuer)
    parameters |= _fundamentals(debt, settings.risk_prices == "affine", hidden)
    parameters |= PricingErrors.of(settings).declare(error_sd(issuer)) | _errors_of_figures(debt, hidden)
    if not hidden:
        parameters |= Shocks.declare((), tails=settings.tails == "t", clustering=settings.clustering)
    if settings.policy_channel:
        meaning = "Yearly change of growth for a point of output gap"
        parameters["gap_effect"] = Parameter(Prior("Normal", mu=0, sigma=0.5), issuer, "per year", meaning)
    return parameters


def require_inexact(parameters: ParameterSet) -> None:
    for name, value in parameters.fixed.items():
        if name in ("error_sd", "realised_sd", "forecast_sd") and not np.all(value > 0):
            raise InputError(f"priors.{name} should be above zero: this model takes no exact series.")


def typical(settings: FiscalSettings, issuers: int) -> dict[str, Any]:
    """What `simulate` takes where the specification is silent. Each issuer is riskier than the one before."""
    debt, risk = settings.fiscal_variable == "debt", np.linspace(1, 2, issuers)
    return {
        "level": 0.8 * risk,
        "common_loading": 0.25 * risk,
        "loading": np.outer(risk, [0.06, 0.025 if debt else 0.08]),
        "curvature": risk * (0.001 if debt else 0.015),
        "common_half_life": 2.0,
        "common_drift": 0.1,
        "common_speed_q": 0.25,
        "common_drift_q": 0.4,
        "country_loading": 0.2 * risk,
        "country_half_life": 1.0,
        "country_drift": 0.0,
        "country_speed_q": 0.1,
        "country_drift_q": 0.2,
        "half_life": [1.2, 15.0 if debt else 2.0],
        "drift": [-0.2, 1.0 if debt else -0.2],
        "growth_effect": -1.0 if debt else 0.3,
        "volatility": [1.5, 3.0 if debt else 1.5],
        "risk_price": [0.2, -0.2 * settings.worse],
        "speed_q": [0.5, 0.03 if debt else 0.3],
        "growth_effect_q": -1.0 if debt else 0.3,
        "gap_effect": 0.3,
        "error_sd": 0.04,
        "error_half_life": 0.2,
        "error_widening": 0.5 if settings.hidden_fundamentals else 0.1,
        "forecast_scale": 1.0,
        "tail": 0.1,
        "clustering": 0.15,
        "clustering_half_life": 0.5,
    }
