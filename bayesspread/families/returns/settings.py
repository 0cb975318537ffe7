"""The family's keys, and its parameters with their default priors."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import Settings

FEWEST_RETURNS = 30
SIGNIFICANCE = 0.01
"""At which a test splits the sample or raises a warning."""

_SPELLINGS = {"student_t": "t", "skewed_t": "skew_t", "skewt": "skew_t", "gaussian": "normal"}


class ReturnsSettings(Settings):
    """`docs/returns.md` describes each key."""

    distribution: Literal["normal", "t", "skew_t", "stable"] = "t"
    levels: tuple[Annotated[float, Field(ge=0.5, le=0.9999, strict=True)], ...] = Field(
        default=(0.95, 0.975, 0.99), min_length=1, max_length=20
    )
    window: int = Field(default=250, ge=FEWEST_RETURNS, strict=True)
    refit_every: int = Field(default=10, ge=1, strict=True)
    # With fewer, no p-value could reach 1%.
    simulations: int = Field(default=299, ge=99, le=100_000, strict=True)
    volatile_spells: bool = True

    AFTER_SAMPLING = Settings.AFTER_SAMPLING | {
        "levels",
        "window",
        "refit_every",
        "simulations",
        "volatile_spells",
    }

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "distribution": "stable",
            "window": 250,
            "refit_every": 1,
            "levels": [0.99],
            "volatile_spells": False,
        }

    @field_validator("distribution", mode="before")
    @classmethod
    def _spelling(cls, value: Any) -> Any:
        word = str(value).lower().replace("-", "_").replace(" ", "_")
        return _SPELLINGS.get(word, word)

    @field_validator("levels", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float) else value

    @field_validator("levels")
    @classmethod
    def _ascending(cls, value: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(value)))

    @property
    def headline_level(self) -> float:
        return min(self.levels, key=lambda level: abs(level - 0.99))


_BY_SERIES = ("series",)
PARAMETERS = {
    "location": Parameter(Prior("Normal", sigma=0.5), _BY_SERIES, "percent", "centre of the returns"),
    "scale": Parameter(Prior("LogNormal", median=0.3, sigma=2), _BY_SERIES, "percent", "width of the law"),
    "nu": Parameter(
        Prior("Gamma", alpha=2, beta=0.1), _BY_SERIES, "", "degrees of freedom; few mean heavy tails"
    ),
    "skew": Parameter(
        Prior("Uniform", lower=-1, upper=1), _BY_SERIES, "", "negative if losses reach further"
    ),
    "alpha": Parameter(
        Prior("Uniform", lower=0.4, upper=2),
        _BY_SERIES,
        "",
        "tail index; 2 is the normal law",
        bounds=(0.1, 2),
    ),
    "beta": Parameter(
        Prior("Uniform", lower=-1, upper=1), _BY_SERIES, "", "negative if losses reach further"
    ),
}
"""Of all the laws. Each law names its own."""
