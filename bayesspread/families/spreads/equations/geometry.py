"""Other terms for the sampler, where log-normal factors are seen at one maturity."""

import math
from typing import Any

import numpy as np

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.change import Change
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.dynamics.lone_maturity import SizeOfMoves, SpreadAtMedian, usual_spreads
from bayesspread.families.parts.timeline import independent_dates, persistence
from bayesspread.families.spreads.settings import COMMON, OWN, SpreadsSettings


def _of_one_factor(years: float, usual: Any, step: float, span: Any) -> dict[str, Change]:
    def relative_variance(values: Variables, backend: Backend) -> Any:
        """Of an error over the usual spread, for a unit of `error_sd`."""
        return backend.data(usual**-2) + values["error_widening"]

    def per_error_sd(values: Variables, backend: Backend) -> Any:
        fresh = 1 - persistence(backend.data(step), values["error_half_life"]) ** 2
        return (relative_variance(values, backend) * fresh / backend.data(step)) ** 0.5

    def doubt(elasticity: Any, values: Variables, backend: Backend) -> Any:
        """Of a mean over the dates, which the factor and the errors each leave open."""
        half_life, dates = values["half_life"].ravel(), (backend.data(span), backend.data(step))
        of_factor = (elasticity * values["volatility"].ravel()) ** 2 * half_life / (2 * math.log(2))
        of_errors = values["error_sd"] ** 2 * relative_variance(values, backend)
        of_errors /= independent_dates(*dates, values["error_half_life"])
        return of_factor / independent_dates(*dates, half_life) + of_errors

    moves = SizeOfMoves(years, per_error_sd)
    return {"median": SpreadAtMedian(OWN, years, usual, doubt), "speed_q": moves, "error_sd": moves}


def changes(settings: SpreadsSettings, sample: Sample) -> dict[str, Change]:
    if not settings.factor_dynamics.LOGARITHMIC or len(sample.series) > len(sample.series.issuers):
        return {}
    observed, years = sample.observed, float(np.median(sample.series.years))
    usual = usual_spreads(observed)
    count = settings.common_factors + settings.factors
    if count == settings.factors == 1:
        step = (observed.index[-1] - observed.index[0]).days / 365.25 / (len(observed) - 1)
        return _of_one_factor(years, usual, step, step * observed.count().to_numpy(float))
    parts = {COMMON: np.full(settings.common_factors, usual[0]), OWN: np.repeat(usual, settings.factors)}
    return {
        f"{prefix}median": SpreadAtMedian(prefix, years, parts[prefix] / count)
        for prefix in settings.prefixes
    }
