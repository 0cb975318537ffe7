"""The family's keys, and its parameters with their default priors."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import CreditSettings, Issuer, Issuers, Recovery, Years, YearsList
from bayesspread.families.parts.kalman import error_half_life

REGIME_NAMES = {1: ["calm"], 2: ["calm", "crisis"], 3: ["calm", "stress", "crisis"]}
CURVE_FACTORS = ["level", "slope", "curvature"]
SURVEYS = "surveys"

Weight = Annotated[float, Field(gt=0, le=1e6, strict=True)]


class Basis(BaseModel):
    """What a fit takes from the sample before it estimates anything. The parameters are relative to it."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    curve_maturities: YearsList
    spread_maturities: YearsList
    components: dict[Issuer, tuple[float, ...]]
    """Each issuer's weight in each spread factor."""
    usual: tuple[float, ...] = ()
    """The sample means of the factors, and then of the yardsticks."""
    covariance: tuple[tuple[float, ...], ...] = ()


class RegimesSettings(CreditSettings):
    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"split_horizon", "credit_penalty", "liquidity_penalty"}

    reference: Issuer = "DE"
    liquidity_reference: Issuer | None = None
    recovery: Recovery = 0.5
    regimes: int = Field(default=2, ge=1, le=3, strict=True)
    tails: Literal["t", "normal"] = "t"
    curve_factors: int | None = Field(default=None, ge=1, le=3, strict=True)
    spread_factors: int | None = Field(default=None, ge=1, le=8, strict=True)
    factor_issuers: Issuers | None = None
    factor_maturities: YearsList | None = None
    long_run_means: dict[str, float] = Field(default_factory=dict)
    split_horizon: Years = 5.0
    credit_penalty: Weight = 4.0
    liquidity_penalty: Weight = 1.0
    basis: Basis | None = None

    @model_validator(mode="after")
    def _two_references(self) -> Self:
        if self.liquidity_reference == self.reference:
            raise ValueError(
                f"liquidity_reference is the reference itself, {self.reference}; "
                "it must name another issuer, as safe and less liquid"
            )
        return self


def _normal(sigma: Any) -> Prior:
    return Prior("Normal", mu=0, sigma=sigma)


def _positive(median: Any, sigma: float) -> Prior:
    return Prior("LogNormal", median=median, sigma=sigma)


def _under_p() -> dict[str, Parameter]:
    factor, pair, later = ("factor",), ("pair",), ("later_regime",)
    return {
        "wait": Parameter(_positive(5, 0.6), later, "years", "Mean time until the regime begins, under P"),
        "length": Parameter(_positive(2, 0.4), later, "years", "Mean time that the regime lasts, under P"),
        "half_life": Parameter(
            _positive(2, 0.7),
            factor,
            "years",
            "Time in which a factor's own reversion halves a shock, under P",
        ),
        "pull": Parameter(
            _normal(0.5), pair, "per year", "How a factor is pulled down by an earlier one, both standardised"
        ),
        "coupling": Parameter(
            _normal(0.4), pair, "", "Sets the pull the other way, within what keeps the factors stationary"
        ),
        "mean_shift": Parameter(
            _normal(0.3),
            factor,
            "sample standard deviations",
            "Long-run mean, less the sample mean or the one in long_run_means",
        ),
        "drift": Parameter(
            _normal(1), ("earlier_regime", "factor"), "percent per year", "Drift under P at the sample mean"
        ),
        "volatility": Parameter(
            _positive(0.25, 1.25), factor, "percent per √year", "Of a factor's own shock, in calm times"
        ),
        "surge": Parameter(
            _positive(1.2, 0.6), later, "", "Volatilities rise by 1 + this, in geometric mean"
        ),
        "tilt": Parameter(
            _normal(0.7),
            (*later, "factor"),
            "",
            "Log of a factor's rise in volatility, relative to the others'",
        ),
        "comovement": Parameter(
            _normal(0.7), ("regime", "pair"), "", "A shock's slope on the shock to an earlier factor"
        ),
    }


def _under_q(coords: Mapping[str, Sequence[Any]]) -> dict[str, Parameter]:
    curve_factors, later = len(coords["factor"]) - len(coords["spread_factor"]), ("later_regime",)
    # The first yardstick is a reference yield, which the factors all but determine.
    scale = np.array([0.2] + [1.0] * (len(coords["yardstick"]) - 1))
    speeds = {
        "level_speed_q": Parameter(
            _normal(0.05), (), "per year", "Slowest reversion of the reference curve, under Q"
        ),
        "slope_speed_q": Parameter(_positive(0.5, 0.5), (), "per year", "Mean of its other speeds under Q"),
        "speed_split_q": Parameter(_normal(0.25), (), "", "Those speeds are slope_speed_q × (1 ± √this)"),
    }
    return dict(list(speeds.items())[:curve_factors]) | {
        "spread_speed_q": Parameter(
            _normal(0.2),
            ("spread_factor", "factor"),
            "per year",
            "How a factor pulls a spread factor down, under Q",
        ),
        "wait_q": Parameter(_positive(10, 0.7), later, "years", "Mean time until the regime begins, under Q"),
        "length_q": Parameter(_positive(10, 0.7), later, "years", "Mean time that the regime lasts, under Q"),
        "spread_loading": Parameter(
            _normal(1), ("free_issuer", "factor"), "", "Of an issuer's mean spread over the factor maturities"
        ),
        "intercept": Parameter(
            _normal(0.3 * scale),
            ("yardstick",),
            "percent",
            "Value in calm times at the factors' means, less its sample mean",
        ),
        "intercept_change": Parameter(
            _normal(0.2 * scale), (*later, "yardstick"), "percent", "What the regime adds to that"
        ),
    }


def declare(settings: RegimesSettings, coords: Mapping[str, Sequence[Any]]) -> dict[str, Parameter]:
    medians = [0.25 if group == SURVEYS else 0.05 for group in coords["error_group"]]
    parameters = _under_p() | _under_q(coords)
    tail = _positive(0.15, 0.8) if settings.tails == "t" else 0.0
    parameters |= {
        "shock_tail": Parameter(
            tail, (), "", "1 / (degrees of freedom − 2) of the shocks under P", (0, np.inf)
        ),
        "error_tail": Parameter(tail, (), "", "The same, of the pricing errors' shocks", (0, np.inf)),
        "error_sd": Parameter(
            _positive(medians, 1),
            ("error_group",),
            "percent",
            "Of an error in the reference's yields, a spread or a survey, when all is calm",
        ),
        "error_ratio": Parameter(
            _positive(1.7, 0.4), ("later_regime",), "", "Errors' size over that in calm times"
        ),
        "error_clustering": Parameter(
            _positive(1, 1) if settings.errors == "ar1" else 0.0,
            (),
            "",
            "Large errors breed large shocks, and so raise their mean variance by 1 + this",
            (0, np.inf),
        ),
    }
    parameters["error_half_life"] = error_half_life(settings.errors)
    return {name: each for name, each in parameters.items() if all(len(coords[dim]) for dim in each.dims)}
