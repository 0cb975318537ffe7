"""The family's keys, and its parameters with their default priors."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import CreditSettings, FactorCount, Issuer
from bayesspread.families.parts.kalman import error_half_life
from bayesspread.kernels.jit import Floats

ANY = (-math.inf, math.inf)


class SpreadsSettings(CreditSettings):
    reference: Issuer = "DE"
    dynamics: Literal["cir", "vasicek"] = "cir"
    factors: FactorCount = 2
    """Of each issuer's own."""
    common_factors: FactorCount = 0
    widening_errors: bool = Field(default=False, strict=True)
    floor: Literal["smooth", "cut"] = "smooth"

    @model_validator(mode="after")
    def _some_factor(self) -> Self:
        if not self.factors + self.common_factors:
            raise ValueError("factors and common_factors are both zero; the model needs at least one factor")
        return self


def _factor_parameters(square_root: bool, prefix: str, dims: tuple[str, ...]) -> dict[str, Parameter]:
    def speed_p(values: Values) -> Floats:
        return math.log(2) / values[f"{prefix}half_life"]

    parameters = {
        "half_life": Parameter(
            Prior("LogNormal", median=2, sigma=1),
            dims,
            "years",
            "Time in which half of a shock dies out, under P",
        ),
        "speed_q": Parameter(Prior("Normal", mu=0.2, sigma=0.5), dims, "per year", "Mean reversion under Q"),
        "volatility": Parameter(
            Prior("LogNormal", median=0.4, sigma=1),
            dims,
            "percent per √year",
            "Volatility when the factor is at 1%" if square_root else "Volatility",
        ),
        "speed_p": Parameter(speed_p, dims, "per year", "Mean reversion under P"),
        "risk_price": Parameter(
            lambda values: values[f"{prefix}speed_q"] - speed_p(values),
            dims,
            "per year",
            "Price of risk: the speed under Q less the speed under P",
        ),
    }
    if square_root:
        parameters["mean"] = Parameter(
            Prior("LogNormal", median=0.5, sigma=1.25), dims, "percent", "Long-run mean under P"
        )
    else:
        parameters["drift_q"] = Parameter(
            Prior("Normal", mu=0, sigma=0.5),
            dims,
            "percent per year",
            "Constant price of risk: the drift under Q at zero",
        )
    return {prefix + name: parameter for name, parameter in parameters.items()}


def declare(settings: SpreadsSettings, issuers: int) -> dict[str, Parameter]:
    square_root = settings.dynamics == "cir"
    parameters: dict[str, Parameter] = {}
    if settings.common_factors:
        parameters |= _factor_parameters(square_root, "common_", ("common_factor",))
    if settings.common_factors and issuers > 1:
        prior = Prior("LogNormal", median=1, sigma=1.25) if square_root else Prior("Normal", mu=1, sigma=3)
        meaning = "Weight on a common factor; the first issuer's is 1"
        parameters["loading"] = Parameter(prior, ("later_issuer", "common_factor"), "", meaning)
    if settings.factors:
        parameters |= _factor_parameters(square_root, "", ("issuer", "factor"))
    if square_root:
        meaning = "Taken off the spread, so that it can be negative"
        parameters["convenience"] = Parameter(
            Prior("HalfNormal", sigma=0.25), ("issuer",), "percent", meaning, ANY, knee=0.02
        )
    else:
        meaning = "Long-run mean of the short spread under P"
        parameters["level"] = Parameter(Prior("Normal", mu=1, sigma=2), ("issuer",), "percent", meaning)

    # Issuers that share a filter share its half-life of errors, too.
    by_filter = () if settings.common_factors else ("issuer",)
    meaning = "Standard deviation of a pricing error"
    parameters["error_sd"] = Parameter(
        Prior("LogNormal", median=0.06, sigma=1), ("issuer",), "percent", meaning
    )
    parameters["error_half_life"] = error_half_life(settings.errors, by_filter)
    parameters["error_widening"] = Parameter(
        Prior("LogNormal", median=1, sigma=1.5) if settings.widening_errors else 0.0,
        by_filter,
        "per percent²",
        "An error's variance is multiplied by 1 + this × the last spread squared",
        (0, math.inf),
    )
    return parameters
