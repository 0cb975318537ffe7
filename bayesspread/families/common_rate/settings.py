"""The family's keys, and its parameters with their default priors and typical values."""

import datetime
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import AT_LEAST_ZERO, Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.frame.settings import CreditSettings, Issuer, Issuers, Years
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd


class CommonRateSettings(CreditSettings):
    benchmark: Issuer = "DE"
    cds_maturity: Years | None = None
    static: bool = Field(default=False, strict=True)
    window: int | None = Field(default=None, ge=20, strict=True)
    stale_days: int = Field(default=14, ge=0, strict=True)
    factor_issuers: Issuers | None = None
    crisis_start: datetime.date | None = None
    two_periods: bool = Field(default=False, strict=True)
    """Whether to add the paper's own procedure, with rolling windows from `crisis_start` on."""
    crisis_issuers: Issuers | None = None

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {
        "crisis_start",
        "factor_issuers",
        "two_periods",
        "crisis_issuers",
    }

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return {"static": True, "errors": "iid", "widening_errors": False, "two_periods": True}

    @property
    def chosen(self) -> tuple[str, ...] | None:
        """`issuers` with the benchmark, which need not be named twice."""
        return self.issuers and tuple(dict.fromkeys([self.benchmark, *self.issuers]))

    @field_validator("event_premium")
    @classmethod
    def _no_event_premium(cls, premium: Any) -> Any:
        if premium != 1:
            raise ValueError("this model gives no real-world probability to divide, so leave the key out")
        return premium

    @field_validator("beyond_quotes")
    @classmethod
    def _only_quoted_dates(cls, beyond: bool) -> bool:
        if beyond:
            raise ValueError("this model has a probability only where it has a yield, so leave the key out")
        return beyond

    @model_validator(mode="after")
    def _three_issuers(self) -> Self:
        for key in ("issuers", "factor_issuers", "crisis_issuers"):
            named = getattr(self, key)
            if named and len({self.benchmark, *named}) < 3:
                raise ValueError(
                    f"a common rate needs at least three issuers, the benchmark included; add to `{key}`"
                )
        return self


def declare(
    settings: CommonRateSettings, changes: Mapping[str, Change], *, has_bid_ask: bool
) -> dict[str, Parameter]:
    """`changes` holds the changes of variable, by parameter."""
    term, other = ("term",), ("other",)
    errors = PricingErrors.of(settings, independent=settings.static)
    persistent = 0.0 if settings.static else Prior("LogNormal", median=1.5, sigma=1.0)
    sensitivity = Prior("Normal", mu=1, sigma=2) if has_bid_ask else 0.0
    parameters = {
        "alpha": Parameter(Prior("Normal", mu=3, sigma=3), term, "percent", "Mean of the common rate"),
        "beta": Parameter(
            Prior("LogNormal", median=0.8, sigma=0.8),
            term,
            "percentage points",
            "Standard deviation of the common rate",
        ),
        "rate_half_life": Parameter(
            persistent, term, "years", "Time in which the rate comes halfway back to its mean", AT_LEAST_ZERO
        ),
        "gamma": Parameter(sensitivity, term, "", "Liquidity premium for each basis point of bid-ask spread"),
        "loading": Parameter(
            Prior("Normal", mu=1, sigma=0.3),
            other,
            "",
            "Move of the CDS-adjusted yield for each point of the rate",
        ),
        "basis": Parameter(
            Prior("Normal", sigma=1),
            other,
            "percentage points",
            "CDS-adjusted yield less the rate, when the rate is at its mean",
        ),
        **errors.declare(error_sd(("series",), Prior("LogNormal", median=0.1, sigma=1.0))),
    }
    if settings.window:
        both = ("window", "other")
        parameters |= {
            "loading_change": Parameter(
                Prior("Normal", sigma=0.15), both, "", "Change of the loading across a window"
            ),
            "basis_change": Parameter(
                Prior("Normal", sigma=0.2), both, "percentage points", "Change of the basis across a window"
            ),
            "error_change": Parameter(
                Prior("Normal", sigma=0.7),
                ("window",),
                "",
                "Change of the logarithm of every error_sd across a window",
            ),
        }
    return {name: each._replace(sampled_as=changes.get(name)) for name, each in parameters.items()}


def typical(series: SeriesTable, benchmark: str) -> dict[str, Any]:
    """Values of the size that the euro area showed in 2006 to 2010, with later issuers the noisier."""
    issuers = list(dict.fromkeys([benchmark, *series.issuers]))
    rank = np.array([issuers.index(row.issuer) for row in series])
    risk, other = rank / len(issuers), rank > 0
    return {
        "alpha": 3.5,
        "beta": 0.6,
        "rate_half_life": 0.75,
        "gamma": 1.6,
        "loading": 1.0 + 0.3 * (risk * (-1.0) ** rank)[other],
        "basis": 0.3 * risk[other],
        "error_sd": 0.03 + 0.2 * risk**2,
        "error_half_life": 0.05,
        "error_widening": 0.1,
    }
