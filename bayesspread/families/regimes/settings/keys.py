"""The family's keys."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, field_validator, model_validator

from bayesspread.families.frame.assumed import Assumed, checked_by_issuer, is_within, prior_or_numbers
from bayesspread.families.frame.default_terms import checked_ratio
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import CreditSettings, Issuer, Issuers, Recovery, Years, YearsList
from bayesspread.families.parts.credit.splits import CDS_RATIO

REGIME_NAMES = {1: ["calm"], 2: ["calm", "crisis"], 3: ["calm", "stress", "crisis"]}
CURVE_FACTORS = ["level", "slope", "curvature"]
SURVEYS = "surveys"
USUAL_AGENCY = "KFW"

LEVEL = Prior("Normal", mu=0, sigma=0.3)
SENSITIVITY = Prior("Gamma", alpha=2, beta=2)
SHARE = Prior("Beta", alpha=0.5, beta=3)
COEFFICIENT_KEYS = ("split_level", "split_sensitivity", "split_share")
_OF_SPLIT = (*COEFFICIENT_KEYS, "cds_ratio", "credit_penalty", "liquidity_penalty")


def _each_issuer(default: Assumed, least: float, most: float) -> PlainValidator:
    """Of a key that takes a prior only if its default is one."""
    takes_prior = isinstance(default, Prior)

    def check(value: Any) -> Assumed:
        found = prior_or_numbers(value)
        if not is_within(found, least, most) or (isinstance(found, Prior) and not takes_prior):
            span = f" from {least:g} to {most:g}" if most < math.inf else " from 0 up" * (least == 0)
            raise ValueError(f"give one number{span}{', or one prior that allows no other' * takes_prior}")
        return found

    return PlainValidator(lambda value: checked_by_issuer(value, check, default))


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
    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {
        "split_rule",
        "split_horizon",
        "split_tolerance",
        "constrained_first_step",
        *_OF_SPLIT,
    }
    BY_ISSUER = (*CreditSettings.BY_ISSUER, *_OF_SPLIT)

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
    split_rule: Literal["prior", "paper"] = "prior"
    split_horizon: Years = 5.0
    split_tolerance: float = Field(default=2.0, ge=0, le=100, strict=True)
    """How far a part may fall below zero, in standard deviations of the pricing error."""
    split_level: Annotated[Any, _each_issuer(LEVEL, -math.inf, math.inf)] = LEVEL
    split_sensitivity: Annotated[Any, _each_issuer(SENSITIVITY, 0, math.inf)] = SENSITIVITY
    split_share: Annotated[Any, _each_issuer(SHARE, 0, 1)] = SHARE
    cds_ratio: Annotated[
        Any, PlainValidator(lambda value: checked_by_issuer(value, checked_ratio, CDS_RATIO))
    ] = CDS_RATIO
    credit_penalty: Annotated[Any, _each_issuer(4.0, 0, 1e6)] = 4.0
    liquidity_penalty: Annotated[Any, _each_issuer(1.0, 0, 1e6)] = 1.0
    basis: Basis | None = None
    constrained_first_step: bool = Field(default=True, strict=True)
    """Whether the two-step estimate takes the surveys, and holds the factors' long-run means."""

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        of_crises = {"length": 2.0, "error_ratio": 1.0} if table.get("regimes", 2) > 1 else {}
        return {
            "regimes": 2,
            "tails": "normal",
            "errors": "iid",
            "recovery": 0.5,
            "factor_maturities": [10],
            "long_run_means": {"level": 4.75},
            "split_rule": "paper",
            "split_tolerance": 0.0,
            "priors": {"mean_shift": 0.0, **of_crises},
        }

    @field_validator("widening_errors")
    @classmethod
    def _no_widening(cls, widening: bool) -> bool:
        if widening:
            raise ValueError(
                "this model's errors cannot widen with the level of a series. They grow with the regime "
                "(error_ratio) and cluster (error_clustering) instead, so leave the key out"
            )
        return widening

    @model_validator(mode="after")
    def _two_references(self) -> Self:
        if self.liquidity_reference == self.reference:
            raise ValueError(
                f"liquidity_reference is the reference itself, {self.reference}; "
                "it must name another issuer, as safe and less liquid"
            )
        return self
