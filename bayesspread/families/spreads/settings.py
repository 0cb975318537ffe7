"""The family's keys, and its parameters with their default priors."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.frame.settings import CreditSettings, FactorCount, Issuer
from bayesspread.families.parts.dynamics import DYNAMICS, Dynamics
from bayesspread.families.parts.filters.iterated import Shocks
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd

COMMON, OWN = "common_", ""
"""The prefixes of the parameters of the two sets of factors."""


class SpreadsSettings(CreditSettings):
    reference: Issuer = "DE"
    dynamics: Literal["cir", "vasicek", "lognormal"] = "cir"
    factors: FactorCount = 2
    """Of each issuer's own."""
    common_factors: FactorCount = 0
    tails: Literal["t", "normal"] = "normal"
    clustering: bool = Field(default=False, strict=True)
    floor: Literal["gamma", "smooth", "cut"] | None = None
    """How the Kalman filter keeps square-root factors positive. By default the frequency decides."""
    source: Literal["yields", "spreads", "cds"] | None = None
    """The role of the table that is fitted. By default the data tell."""
    discount_rate: float = Field(default=3.0, ge=-5, le=50, strict=True)
    """In percent, where there is no reference curve."""
    cds_recovery: float | None = Field(default=None, ge=0, lt=1, strict=True)
    """The rate at which CDS premia are priced. By default, the centre of `recovery`."""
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

    @model_validator(mode="after")
    def _cut_needs_the_kalman_filter(self) -> Self:
        if self.floor == "cut" and not self.is_linear:
            raise ValueError(
                'floor = "cut" is the paper\'s filter, which cannot take log-normal factors, tails, '
                "clustering or CDS premia. Leave the key out"
            )
        return self

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        if table.get("dynamics") == "lognormal":
            raise ValueError(
                "no paper has log-normal factors. Geyer, Kossmeier and Pichler's model is cir-spreads"
            )
        keys = {
            "errors": "iid",
            "widening_errors": False,
            "tails": "normal",
            "clustering": False,
            "recovery": 0.0,
        }
        of_cir = {"floor": "cut", "priors": {"convenience": 0.0}}
        counts = {"factors": 1 if table.get("common_factors") else 2}
        return keys | counts | (of_cir if table.get("dynamics", "cir") == "cir" else {})

    @property
    def takes_par(self) -> bool:
        return self.factor_dynamics.LOGARITHMIC

    @property
    def is_linear(self) -> bool:
        """Whether the Kalman filter can take the model."""
        plain_shocks = self.tails == "normal" and not self.clustering
        return plain_shocks and self.dynamics != "lognormal" and self.source != "cds"

    @property
    def kalman_floor(self) -> str:
        """`floor`, where it applies."""
        applies = self.is_linear and self.factor_dynamics.IS_SQUARE_ROOT
        return self.floor if self.floor and applies else "smooth"

    @property
    def quoted_recovery(self) -> float:
        return self.typical_recovery() if self.cds_recovery is None else self.cds_recovery

    @property
    def factor_dynamics(self) -> Dynamics:
        return DYNAMICS[self.dynamics]

    @property
    def prefixes(self) -> list[str]:
        return [prefix for prefix, count in ((COMMON, self.common_factors), (OWN, self.factors)) if count]


def declare(settings: SpreadsSettings, series: SeriesTable) -> dict[str, Parameter]:
    dynamics, issuers = settings.factor_dynamics, len(series.issuers)
    curves = len(series) > issuers
    parameters: dict[str, Parameter] = {}
    if settings.common_factors:
        parameters |= dynamics.declare(COMMON, ("common_factor",), curves=curves)
    if settings.common_factors and issuers > 1:
        meaning = "Weight on a common factor; the first issuer's is 1"
        parameters["loading"] = Parameter(
            dynamics.LOADING_PRIOR, ("later_issuer", "common_factor"), "", meaning
        )
    if settings.factors:
        parameters |= dynamics.declare(OWN, ("issuer", "factor"), curves=curves)
    # Issuers that share a filter share the law of their errors and shocks, too.
    by_filter = () if settings.common_factors else ("issuer",)
    errors = PricingErrors.of(settings).declare(error_sd(("issuer",)), by_filter)
    constant = dynamics.declare_constant(("issuer",))
    if settings.source == "cds":
        # A premium is no difference from a reference, and cannot be negative.
        constant.pop("convenience", None)
    shocks = Shocks.declare(by_filter, tails=settings.tails == "t", clustering=settings.clustering)
    return parameters | constant | errors | ({} if settings.is_linear else shocks)
