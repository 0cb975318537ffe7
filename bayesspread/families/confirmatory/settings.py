"""The keys and the parameters of a `confirmatory` specification. `docs/spread-factors.md` describes each."""

from typing import Literal

import numpy as np
from pydantic import Field

from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import Issuer, Settings
from bayesspread.families.parts.kalman import error_half_life


class ConfirmatorySettings(Settings):
    reference: Issuer = "DE"
    changes: bool = Field(default=False, strict=True)
    static: bool = Field(default=False, strict=True)
    errors: Literal["ar1", "iid"] = "ar1"
    paths: Literal["smoothed", "filtered"] = "smoothed"

    @property
    def independent_dates(self) -> bool:
        return self.static or self.changes


def declare(settings: ConfirmatorySettings) -> dict[str, Parameter]:
    size, points, series = 0.3 if settings.changes else 1.0, "percentage points", ("series",)
    loading = Prior("StudentT", nu=3, sigma=0.5 if settings.static and not settings.changes else 0.1)
    partial = Prior("TruncatedNormal", mu=0, sigma=0.5, lower=-1, upper=1)
    persistent = 0.0 if settings.independent_dates else Prior("LogNormal", median=1.0, sigma=1.0)
    return {
        "mean": Parameter(Prior("Normal", sigma=2 * size), series, points, "Mean of the series"),
        "global_loading": Parameter(
            loading, ("term",), points, "Move for one standard shock to the global factor"
        ),
        "country_loading": Parameter(
            loading, series, points, "Move for one standard shock to the country's factor"
        ),
        "partial_correlation": Parameter(
            partial, ("pair",), "", "Of two country factors, given those of all issuers before the first"
        ),
        "factor_half_life": Parameter(
            persistent, (), "years", "Time in which a factor comes halfway back to zero", (0, np.inf)
        ),
        "error_sd": Parameter(
            Prior("LogNormal", median=0.05 * size, sigma=1.0),
            series,
            points,
            "Standard deviation of the series' own error",
        ),
        "error_half_life": error_half_life("iid" if settings.independent_dates else settings.errors),
    }
