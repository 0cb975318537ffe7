"""The keys of a `returns` specification."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from bayesspread.families.frame.settings import Settings

FEWEST_RETURNS = 30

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

    AFTER_SAMPLING = Settings.AFTER_SAMPLING | {"levels", "window", "refit_every", "simulations"}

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
