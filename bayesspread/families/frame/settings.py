"""The keys of a specification that have one meaning wherever they apply."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from bayesspread.data import DataSettings, issuer_code
from bayesspread.data.names import MAX_MATURITY, parse_maturity
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame import assumed, default_terms
from bayesspread.families.frame.default_terms import DefaultTerms
from bayesspread.families.frame.priors import as_numbers
from bayesspread.inference.settings import SamplerSettings
from bayesspread.kernels.jit import Floats

MAX_FACTORS = 40


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic | range):
        value = np.asarray(value).tolist()
    return value if isinstance(value, list | tuple) else [value]


def _years(value: Any) -> Any:
    return (parse_maturity(value) or value) if isinstance(value, str) else value


Issuer = Annotated[str, Field(pattern=r"\S"), AfterValidator(issuer_code)]
Issuers = Annotated[
    tuple[Issuer, ...],
    Field(min_length=1),
    BeforeValidator(_as_list),
    AfterValidator(lambda issuers: tuple(dict.fromkeys(issuers))),
]
Years = Annotated[float, Field(gt=0, le=MAX_MATURITY, strict=True), BeforeValidator(_years)]
YearsList = Annotated[
    tuple[Years, ...],
    Field(min_length=1, max_length=200),
    BeforeValidator(_as_list),
    AfterValidator(lambda years: tuple(sorted(set(years)))),
]
FactorCount = Annotated[int, Field(ge=0, le=MAX_FACTORS, strict=True)]
Priors = dict[str, Annotated[Any, PlainValidator(assumed.prior_or_numbers)]]
Recovery = Annotated[Any, PlainValidator(default_terms.checked_recovery)]


class Settings(BaseModel):
    """What every specification has. A family adds its own keys in a subclass."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    AFTER_SAMPLING: ClassVar[frozenset[str]] = frozenset({"interval", "horizons", "recovery", "paths"})
    """Keys that the likelihood does not depend on, so that `report` may change them."""
    BY_ISSUER: ClassVar[tuple[str, ...]] = ()
    """Keys that take a table by issuer."""

    family: str
    description: str = ""
    as_published: bool = Field(default=False, strict=True)
    issuers: Issuers | None = None
    maturities: YearsList | None = None
    interval: float = Field(default=0.9, gt=0, lt=1, strict=True)
    data: DataSettings = DataSettings()
    priors: Priors = Field(default_factory=dict)
    default_priors: Priors = Field(default_factory=dict)
    """They take the place of the family's defaults. A fit stores here those that it was made with."""
    parameters: dict[str, Annotated[Any, PlainValidator(lambda value: as_numbers(value))]] = Field(
        default_factory=dict
    )
    sampler: SamplerSettings = SamplerSettings()

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """The keys that give the paper's model, for a specification that has not been checked yet."""
        raise ValueError("this model is of no one paper")

    @property
    def takes_par(self) -> bool:
        """Whether the model prices par yields as they are. For any other they become zero yields first."""
        return False

    def check_issuers(self, known: Collection[str]) -> None:
        """Refuse a table by issuer that names one beyond those `known` to the data."""
        # Simulated data hold only the issuers that were fitted.
        for key in () if self.data.simulated else self.BY_ISSUER:
            table = getattr(self, key)
            for issuer in table if isinstance(table, dict) else ():
                if issuer not in (*known, assumed.OTHERS):
                    raise InputError(
                        f"`{key}` names '{issuer}', of which the data have no series; did you mean "
                        f"'{nearest(issuer, known)}'?"
                    )


class StateSettings(Settings):
    """For models with pricing errors and hidden states."""

    errors: Literal["ar1", "iid"] = "ar1"
    widening_errors: bool = Field(default=False, strict=True)
    paths: Literal["smoothed", "filtered"] = "smoothed"


class FilterSettings(StateSettings):
    """For those that also forecast."""

    forecast_years: float = Field(default=2.0, gt=0, le=30, strict=True)

    AFTER_SAMPLING = Settings.AFTER_SAMPLING | {"forecast_years"}


class CreditSettings(FilterSettings):
    """For models that give default probabilities."""

    recovery: Recovery = 0.4
    event_premium: Annotated[Any, PlainValidator(default_terms.checked_ratio)] = 1.0
    """The priced intensity of default over the real one."""
    horizons: YearsList = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0)
    beyond_quotes: bool = Field(default=False, strict=True)
    """Whether the tables hold an issuer's probabilities before its first quote and after its last."""

    AFTER_SAMPLING = FilterSettings.AFTER_SAMPLING | {"event_premium", "beyond_quotes"}
    BY_ISSUER: ClassVar[tuple[str, ...]] = ("recovery",)

    def typical_recovery(self) -> float:
        """A central value, for what needs one rate before any is drawn."""
        rates = self.recovery.values() if isinstance(self.recovery, dict) else [self.recovery]
        return float(np.mean([assumed.mean_of(rate) for rate in rates]))

    def typical_recoveries(self, issuers: Sequence[str]) -> Floats:
        return np.array(list(map(assumed.mean_of, assumed.by_issuer(self.recovery, issuers))))

    def terms_at(self, issuers: Sequence[str], recovery_level: Any, premium_level: float) -> DefaultTerms:
        """At these quantiles of their priors. That of recovery may differ by issuer."""
        rates = assumed.by_issuer(self.recovery, issuers)
        return DefaultTerms(
            default_terms.rates_at(rates, np.broadcast_to(recovery_level, len(issuers))),
            float(assumed.quantile_of(self.event_premium, premium_level)),
        )

    def draw_terms(self, issuers: Sequence[str], seed: int) -> DefaultTerms:
        """Spreads say nothing of them, so they come from their priors. One prior gives one rate for all."""
        rng = np.random.default_rng(seed)
        shared, premium_level = rng.uniform(size=2)
        own = rng.uniform(size=len(issuers))
        return self.terms_at(issuers, own if isinstance(self.recovery, dict) else shared, premium_level)
