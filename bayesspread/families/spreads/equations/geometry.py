"""Other terms for the sampler, where log-normal factors are seen at one maturity."""

from typing import Any

import numpy as np

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.dynamics.lone_maturity import (
    Damping,
    Dates,
    SizeOfMoves,
    SpreadAtMedian,
    usual_spreads,
)
from bayesspread.families.parts.timeline import persistence
from bayesspread.families.spreads.settings import COMMON, OWN, SpreadsSettings


def _of_one_factor(years: float, usual: Any, dates: Dates) -> dict[str, Change]:
    def relative_variance(values: Variables, backend: Backend) -> Any:
        """Of an error over the usual spread, for a unit of `error_sd`."""
        return backend.data(usual**-2) + values["error_widening"]

    def per_error_sd(values: Variables, backend: Backend) -> Any:
        fresh = 1 - persistence(backend.data(dates.step), values["error_half_life"]) ** 2
        return (relative_variance(values, backend) * fresh / backend.data(dates.step)) ** 0.5

    def doubt_of_errors(values: Variables, backend: Backend) -> Any:
        variance = values["error_sd"] ** 2 * relative_variance(values, backend)
        return variance / dates.independent(values["error_half_life"], backend)

    median, moves = (
        SpreadAtMedian(OWN, years, usual, dates, doubt_of_errors),
        SizeOfMoves(years, per_error_sd),
    )
    return {"median": median, "speed_q": moves, "error_sd": moves}


def changes(settings: SpreadsSettings, sample: Sample) -> dict[str, Change]:
    if not settings.factor_dynamics.LOGARITHMIC or len(sample.series) > len(sample.series.issuers):
        return {}
    observed, years = sample.observed, float(np.median(sample.series.years))
    usual, dates = usual_spreads(observed), Dates.of(observed)
    count = settings.common_factors + settings.factors
    if count == settings.factors == 1:
        return _of_one_factor(years, usual, dates)
    # The first issuer's weight on a common factor is 1.
    series_of = {
        COMMON: np.zeros(settings.common_factors, int),
        OWN: np.arange(len(usual)).repeat(settings.factors),
    }
    found: dict[str, Change] = {}
    for prefix in settings.prefixes:
        parts, spans = usual[series_of[prefix]] / count, dates.span[series_of[prefix]]
        found[f"{prefix}median"] = SpreadAtMedian(prefix, years, parts, Dates(dates.step, spans))
        found[f"{prefix}speed_q"] = Damping(years)
    return found
