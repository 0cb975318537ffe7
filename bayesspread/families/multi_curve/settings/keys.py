"""The family's keys."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from bayesspread.families.frame.settings import CreditSettings, FactorCount, Issuer, Years, YearsList
from bayesspread.inference.settings import SamplerSettings


class PortfolioSettings(BaseModel):
    """The `[portfolio]` table. Weights are fractions of wealth, and the rest of it is in cash."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    horizon: Years = 1.0
    volatility: float = Field(default=0.1, gt=0, le=1, strict=True)
    maturities: YearsList | None = None
    """Of the bonds to hold. By default, those of each curve that are nearest to 2, 5 and 10 years."""
    min_weight: float | None = Field(default=None, le=0, strict=True)
    max_weight: float | None = Field(default=None, gt=0, strict=True)
    max_total: float | None = Field(default=None, gt=0, strict=True)
    backtest: bool = Field(default=True, strict=True)
    training_years: Years = 10.0
    refit_years: Years = 10.0

    @property
    def has_limits(self) -> bool:
        return any(each is not None for each in (self.min_weight, self.max_weight, self.max_total))

    @model_validator(mode="after")
    def _bonds_outlive_the_horizon(self) -> Self:
        if self.maturities and self.maturities[0] <= self.horizon:
            raise ValueError(
                f"every one of `maturities` must be longer than the horizon, {self.horizon:g} years"
            )
        return self


class ScreenedSampler(SamplerSettings):
    """Few starts suffice, as each is the best of several classical fits."""

    starts: int = Field(default=4, ge=1, le=1000)


class MultiCurveSettings(CreditSettings):
    reference: Issuer | None = None
    """The riskless curve, if all are in one currency. It has no factor of its own."""
    common_factors: FactorCount = 2
    factors: FactorCount = 1
    """Of each other curve's own."""
    risk_prices: Literal["own", "shared"] = "own"
    moving_risk_prices: bool = Field(default=False, strict=True)
    """Whether prices of risk move with the factors."""
    exact_maturities: YearsList | None = None
    """Each curve's yields nearest to these have a prior of next to no pricing error."""
    portfolio: PortfolioSettings = PortfolioSettings()
    sampler: ScreenedSampler = ScreenedSampler()

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"portfolio"}

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        keys = {"factors": 1, "risk_prices": "own", "moving_risk_prices": False, "errors": "iid"}
        of_chapter = (
            {"common_factors": 3}
            if table.get("reference")
            else {"common_factors": 2, "exact_maturities": [0.5, 5]}
        )
        return keys | of_chapter | {"widening_errors": False}

    @model_validator(mode="after")
    def _every_curve_has_a_factor(self) -> Self:
        if not self.common_factors and not self.factors:
            raise ValueError("factors and common_factors are both zero; the model needs at least one factor")
        if not self.common_factors and self.reference:
            raise ValueError("the reference curve has only common factors, so common_factors cannot be zero")
        return self
