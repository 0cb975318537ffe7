"""The keys of a specification that have one meaning wherever they apply."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from bayesspread.data import DataSettings, issuer_code
from bayesspread.data.names import MAX_MATURITY, parse_maturity
from bayesspread.families.frame.priors import Prior, as_numbers
from bayesspread.inference.settings import SamplerSettings

MAX_FACTORS = 40


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic | range):
        value = np.asarray(value).tolist()
    return value if isinstance(value, list | tuple) else [value]


def _years(value: Any) -> Any:
    return (parse_maturity(value) or value) if isinstance(value, str) else value


def _prior_or_numbers(value: Any) -> Any:
    if isinstance(value, Prior):
        return value
    return (
        Prior(**{str(key): each for key, each in value.items() if key != "self"})
        if isinstance(value, dict)
        else as_numbers(value)
    )


def _recovery(value: Any) -> Any:
    recovery = _prior_or_numbers(value)
    if isinstance(recovery, Prior):
        lower, upper = recovery.law.support()
        valid = all(each.ndim == 0 for each in recovery.arguments.values()) and lower >= 0 and upper <= 1
    else:
        valid = isinstance(recovery, float) and 0 <= recovery < 1
    if not valid:
        raise ValueError("give one fraction from 0 up to but not including 1, or one prior within that range")
    return recovery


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
Priors = dict[str, Annotated[Any, PlainValidator(_prior_or_numbers)]]
Recovery = Annotated[Any, PlainValidator(_recovery)]


class Settings(BaseModel):
    """What every specification has. A family adds its own keys in a subclass."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    AFTER_SAMPLING: ClassVar[frozenset[str]] = frozenset({"interval", "horizons", "recovery", "paths"})
    """Keys that the likelihood does not depend on, so that `report` may change them."""

    family: str
    description: str = ""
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
    horizons: YearsList = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0)

    def typical_recovery(self) -> float:
        """A central value, for what needs one rate before any is drawn."""
        return float(self.recovery.law.mean()) if isinstance(self.recovery, Prior) else self.recovery

    def draw_recovery(self, seed: int) -> float:
        """Spreads say nothing about the recovery rate, so each draw takes it from its prior."""
        if isinstance(self.recovery, Prior):
            return min(float(self.recovery.law.ppf(np.random.default_rng(seed).uniform())), 0.999)
        return self.recovery
