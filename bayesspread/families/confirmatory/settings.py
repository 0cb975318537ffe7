"""The family's keys, its parameters with their default priors, and typical values of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import AT_LEAST_ZERO, Parameter, ParameterSet, Values
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.series import SeriesTable
from bayesspread.families.frame.settings import Issuer, StateSettings
from bayesspread.families.parts.pricing_errors import PricingErrors


class ConfirmatorySettings(StateSettings):
    reference: Issuer = "DE"
    changes: bool = Field(default=False, strict=True)
    static: bool = Field(default=False, strict=True)

    @classmethod
    def published(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        return {"static": True, "changes": False, "errors": "iid", "widening_errors": False}

    @property
    def independent_dates(self) -> bool:
        return self.static or self.changes


def declare(settings: ConfirmatorySettings, mean_sampled_as: Change) -> dict[str, Parameter]:
    size, points, series = 0.3 if settings.changes else 1.0, "percentage points", ("series",)
    loading = Prior("StudentT", nu=3, sigma=0.5 if settings.static and not settings.changes else 0.1)
    partial = Prior("TruncatedNormal", mu=0, sigma=0.5, lower=-1, upper=1)
    persistent = 0.0 if settings.independent_dates else Prior("LogNormal", median=1.0, sigma=1.0)
    error_sd = Parameter(
        Prior("LogNormal", median=0.05 * size, sigma=1.0),
        series,
        points,
        "Standard deviation of the series' own error",
    )
    return {
        "mean": Parameter(
            Prior("Normal", sigma=2 * size), series, points, "Mean of the series", sampled_as=mean_sampled_as
        ),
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
            persistent, (), "years", "Time in which a factor comes halfway back to zero", AT_LEAST_ZERO
        ),
        **PricingErrors.of(settings, independent=settings.independent_dates).declare(error_sd),
    }


def typical(settings: ConfirmatorySettings, series: SeriesTable, parameters: ParameterSet) -> Values:
    """The global factor matters most at short maturities, and the country factors at long ones."""
    length = np.linspace(0.0, 1.0, len(series.maturities))
    own = (0.02 + 0.03 * length[series.maturity_of]) * (1 + series.issuer_of % 3 / 2)
    return parameters.filled(
        {
            "mean": 0.0 if settings.changes else 20 * own,
            "global_loading": 0.05 - 0.03 * length,
            "country_loading": own,
            "partial_correlation": 0.3,
            "factor_half_life": 0.3,
            "error_sd": 0.02,
            "error_half_life": 0.05,
            "error_widening": 1.0,
        }
    )
