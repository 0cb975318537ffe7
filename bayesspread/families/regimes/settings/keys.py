"""The family's keys."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from bayesspread.families.frame.settings import CreditSettings, Issuer, Issuers, Recovery, Years, YearsList

REGIME_NAMES = {1: ["calm"], 2: ["calm", "crisis"], 3: ["calm", "stress", "crisis"]}
CURVE_FACTORS = ["level", "slope", "curvature"]
SURVEYS = "surveys"
USUAL_AGENCY = "KFW"

Penalty = Annotated[float, Field(gt=0, le=1e6, strict=True)]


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
    credit_penalty: Penalty = 4.0
    liquidity_penalty: Penalty = 1.0
    basis: Basis | None = None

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
