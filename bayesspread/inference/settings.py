"""The `[sampler]` table of a specification."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

type Method = Literal["nuts", "laplace", "ml"]
METHODS = ("nuts", "laplace", "ml")
MOST_DRAWS = 100_000


class SamplerSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    chains: int = Field(default=4, ge=1, le=64)
    draws: int = Field(default=1000, ge=10, le=MOST_DRAWS)
    """Stored draws of each chain."""
    tune: int = Field(default=500, ge=10, le=100_000)
    target_accept: float = Field(default=0.9, gt=0, lt=1)
    attempts: int = Field(default=4, ge=1, le=10)
    """Runs, each longer or more careful than the last, before the sampler gives up."""
    starts: int = Field(default=16, ge=1, le=1000)
    """Starting points of the search for the mode."""
