"""The family's keys, and its parameters with their default priors."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator

from bayesspread.errors import InputError
from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.parameters import ANY, AT_LEAST_ZERO, Parameter, ParameterSet
from bayesspread.families.frame.priors import Prior, as_numbers
from bayesspread.families.frame.settings import CreditSettings, Issuer
from bayesspread.families.frame.specification import read_toml
from bayesspread.families.macro_finance.settings import MacroFinanceSettings
from bayesspread.families.parts.changes import Affine, Knee
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd

# Growth is measured from here, in percent.
NORMAL_GROWTH = 2.0


def _path_of_changes(value: Any) -> list[float]:
    path = np.atleast_1d(as_numbers(value))
    if path.ndim > 1 or np.abs(path).max() > 1000:
        raise ValueError(
            "give a change of at most 1000 points, or a list of them for now and each year to come"
        )
    return path.tolist()


type Scenario = Annotated[dict[str, Annotated[Any, PlainValidator(_path_of_changes)]], Field(min_length=1)]
type Scenarios = Annotated[dict[str, Scenario], Field(max_length=20)]


class DefaultScenarios(TypedDict):
    """By fiscal variable."""

    debt: Annotated[Scenarios, Field(min_length=1)]
    balance: Annotated[Scenarios, Field(min_length=1)]


class FiscalSettings(CreditSettings):
    reference: Issuer = "DE"
    quadratic: bool = Field(default=True, strict=True)
    fiscal_variable: Literal["debt", "balance"] = "debt"
    country_factor: bool = Field(default=False, strict=True)
    """A hidden factor for each issuer, so that its own news need not pass for news of its fundamentals."""
    publication_lag: int = Field(default=4, ge=0, le=36, strict=True)
    """Months from the end of a period until its realised figures are known."""
    risk_prices: Literal["constant", "affine"] = "constant"
    """Of growth and the fiscal variable. That of a hidden factor is always affine."""
    widening_errors: bool = Field(default=True, strict=True)
    policy_channel: MacroFinanceSettings | None = None
    scenarios: Scenarios = Field(default_factory=dict)
    default_scenarios: DefaultScenarios = DefaultScenarios(
        debt={"debt 10 points higher": {"debt": [10.0]}},
        balance={"balance 2 points lower": {"balance": [-2.0]}},
    )
    """They count where `scenarios` is empty. As a key, they are stored with a fit."""

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"scenarios"}

    @field_validator("policy_channel", mode="before")
    @classmethod
    def _reference_specification(cls, value: Any, info: ValidationInfo) -> Any:
        if value is False or value is None:
            return None
        if value is True or value == "macro-finance":
            value = {}
        elif isinstance(value, str | Path):
            value = read_toml(Path(value))
        if not isinstance(value, dict):
            raise ValueError("give true, the path of a macro-finance specification, or a table of its keys")
        if value.get("family", "macro_finance") != "macro_finance":
            raise ValueError(
                f"this takes a specification of the family macro_finance, not {value['family']!r}"
            )
        own = {key: each for key, each in value.items() if key != "data"}
        return own | {"family": "macro_finance", "reference": info.data.get("reference", "DE")}

    @property
    def worse(self) -> float:
        """The direction in which the fiscal variable gets worse."""
        return 1.0 if self.fiscal_variable == "debt" else -1.0

    @property
    def variables(self) -> list[str]:
        """The fundamentals of each issuer."""
        return ["growth", self.fiscal_variable]

    @property
    def hidden_factors(self) -> tuple[str, ...]:
        return ("common", "country") if self.country_factor else ("common",)

    def states(self, issuers: int) -> int:
        return 1 + (2 + self.country_factor) * issuers


def _hidden_factor(name: str, dims: tuple[str, ...]) -> dict[str, Parameter]:
    loading, drift = Prior("LogNormal", median=0.4, sigma=1.25), Prior("Normal", mu=0, sigma=0.5)
    half_life, speed = Prior("LogNormal", median=2, sigma=1), Prior("Normal", mu=0.3, sigma=0.3)
    parameters = {
        "loading": Parameter(
            loading, ("issuer",), "percent", f"Short spread for a unit of the {name} factor", ANY
        ),
        "half_life": Parameter(half_life, dims, "years", "Time in which half of its shock dies out, under P"),
        "drift": Parameter(drift, dims, "per year", "Its drift at its first level, under P"),
        "speed_q": Parameter(speed, dims, "per year", "Its mean reversion under Q"),
        "drift_q": Parameter(drift, dims, "per year", "Its drift under Q"),
    }
    return {f"{name}_{key}": parameter for key, parameter in parameters.items()}


def _from_drift_q(values: Variables, _: Backend) -> tuple[Any, Any]:
    """Spreads pin down the drift under Q, which leaves the price of risk on a bent ridge."""
    return values["drift"] / values["volatility"], -1 / values["volatility"]


def _fundamentals(debt: bool, affine: bool) -> dict[str, Parameter]:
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
            Prior("Normal", mu=0, sigma=0.5),
            both,
            "per √year",
            "Price of risk at the origin, as a Sharpe ratio",
            sampled_as=Affine(_from_drift_q, when=lambda parameters: "volatility" not in parameters.fixed),
        ),
    }
    if affine:
        speed = Prior("Normal", mu=[0.6, 0.05 if debt else 0.35], sigma=[0.3, 0.1 if debt else 0.3])
        parameters["speed_q"] = Parameter(speed, both, "per year", "Mean reversion under Q")
        parameters["growth_effect_q"] = Parameter(effect, ("issuer",), "per year", f"{on_fiscal}, under Q")
    return parameters


def _intensity(debt: bool, quadratic: bool) -> dict[str, Parameter]:
    """Between figures the fundamentals are hidden, so that only the priors keep the loadings' signs apart."""
    issuer, slope, curvature = ("issuer",), 0.02 if debt else 0.08, 0.0005 if debt else 0.01
    return {
        "level": Parameter(Prior("Normal", mu=0.3, sigma=1), issuer, "percent", "Short spread at the origin"),
        "loading": Parameter(
            Prior("LogNormal", median=[0.1, slope], sigma=1),
            ("issuer", "variable"),
            "percent per point",
            "Short spread for a point worse, at the origin",
            ANY,
            sampled_as=Knee(0.02),
        ),
        "curvature": Parameter(
            Prior("LogNormal", median=curvature, sigma=1) if quadratic else 0.0,
            issuer,
            "percent per point²",
            "Weight on the square of the fiscal variable",
            ANY if quadratic else (0.0, 0.0),
        ),
    }


def _errors(settings: FiscalSettings) -> dict[str, Parameter]:
    """Those of the figures are fixed, or the many spreads would pull the states away from the few figures."""
    debt = settings.fiscal_variable == "debt"
    return {
        **PricingErrors.of(settings).declare(error_sd(("issuer",))),
        "realised_sd": Parameter(
            np.array([1.5, 1.0 if debt else 0.75]),
            ("variable",),
            "points",
            "Distance of a realised figure from the state when it is published",
            AT_LEAST_ZERO,
        ),
        "forecast_sd": Parameter(
            np.array([0.5, 1.5 if debt else 0.5]),
            ("variable",),
            "points",
            "Distance of a published forecast from the model's",
            AT_LEAST_ZERO,
        ),
    }


def declare(settings: FiscalSettings) -> dict[str, Parameter]:
    debt = settings.fiscal_variable == "debt"
    parameters = _intensity(debt, settings.quadratic) | _hidden_factor("common", ())
    if settings.country_factor:
        parameters |= _hidden_factor("country", ("issuer",))
    parameters |= _fundamentals(debt, settings.risk_prices == "affine") | _errors(settings)
    if settings.policy_channel:
        meaning = "Yearly change of growth for a point of output gap"
        parameters["gap_effect"] = Parameter(
            Prior("Normal", mu=0, sigma=0.5), ("issuer",), "per year", meaning
        )
    return parameters


def require_inexact(parameters: ParameterSet) -> None:
    for name, value in parameters.fixed.items():
        if name.endswith("_sd") and not np.all(value > 0):
            raise InputError(
                f"priors.{name} should be above zero: the unscented filter takes no exact series."
            )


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
        "error_widening": 0.5,
    }
