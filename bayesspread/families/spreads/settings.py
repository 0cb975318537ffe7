"""The family's keys, and its parameters with their default priors."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.settings import CreditSettings, FactorCount, Issuer
from bayesspread.families.parts.dynamics import DYNAMICS, Dynamics
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd

COMMON, OWN = "common_", ""
"""The prefixes of the parameters of the two sets of factors."""


class SpreadsSettings(CreditSettings):
    reference: Issuer = "DE"
    dynamics: Literal["cir", "vasicek"] = "cir"
    factors: FactorCount = 2
    """Of each issuer's own."""
    common_factors: FactorCount = 0
    floor: Literal["smooth", "cut"] = "smooth"
    source: Literal["yields", "spreads", "cds"] | None = None
    """The role of the table that is fitted. By default the data tell."""
    convenience_as_credit: bool = Field(default=False, strict=True)
    """Whether the constant `convenience` lowers the default probabilities."""
    errors_as_credit: bool = Field(default=False, strict=True)
    """Whether a lasting pricing error may be credit risk that the factors miss."""

    AFTER_SAMPLING = CreditSettings.AFTER_SAMPLING | {"convenience_as_credit", "errors_as_credit"}

    @model_validator(mode="after")
    def _some_factor(self) -> Self:
        if not self.factors + self.common_factors:
            raise ValueError("factors and common_factors are both zero; the model needs at least one factor")
        return self

    @property
    def factor_dynamics(self) -> Dynamics:
        return DYNAMICS[self.dynamics]

    @property
    def prefixes(self) -> list[str]:
        return [prefix for prefix, count in ((COMMON, self.common_factors), (OWN, self.factors)) if count]


def declare(settings: SpreadsSettings, issuers: int) -> dict[str, Parameter]:
    dynamics = settings.factor_dynamics
    parameters: dict[str, Parameter] = {}
    if settings.common_factors:
        parameters |= dynamics.declare(COMMON, ("common_factor",))
    if settings.common_factors and issuers > 1:
        meaning = "Weight on a common factor; the first issuer's is 1"
        parameters["loading"] = Parameter(
            dynamics.LOADING_PRIOR, ("later_issuer", "common_factor"), "", meaning
        )
    if settings.factors:
        parameters |= dynamics.declare(OWN, ("issuer", "factor"))
    # Issuers that share a filter share the persistence and the widening of their errors, too.
    by_filter = () if settings.common_factors else ("issuer",)
    errors = PricingErrors.of(settings).declare(error_sd(("issuer",)), by_filter)
    return parameters | dynamics.declare_constant(("issuer",)) | errors
