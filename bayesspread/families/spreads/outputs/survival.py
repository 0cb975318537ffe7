"""One draw of the issuers' survival, with the part of their pricing errors that may be credit."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from bayesspread.families.frame.parameters import Values
from bayesspread.families.parts.timeline import persistence
from bayesspread.families.spreads.equations import Equations, ShortSpreads
from bayesspread.kernels.jit import Floats

_ERROR_STREAM = 1


class Path(NamedTuple):
    """Of the issuers that share a filter."""

    equations: Equations
    values: Values
    states: Floats
    fitted: Floats
    observed: Floats


def _credit_in_errors(path: Path, share: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A draw of it for each date and series, and the errors' standard deviations.

    An error is the sum of credit, which has `share` of its variance, and of noise. Both last equally long.
    """
    values, timeline = path.values, path.equations.filter.timeline
    widened = np.sqrt(1 + values["error_widening"].sum() * path.fitted**2)
    deviation = values["error_sd"][path.equations.series.issuer_of] * widened
    carry = persistence(timeline.step_years[timeline.step].mean(), values["error_half_life"].sum())
    shocks = rng.standard_normal(path.fitted.shape)
    shocks[1:] *= np.sqrt(1 - carry**2)
    doubt, errors = (
        deviation * signal.lfilter([1.0], [1.0, -carry], shocks, axis=0),
        path.observed - path.fitted,
    )
    return np.sqrt(share) * np.where(
        np.isnan(errors), doubt, np.sqrt(share) * errors + np.sqrt(1 - share) * doubt
    ), deviation


def _stretch(path: Path, share: float, rng: np.random.Generator) -> Floats:
    """(dates, issuers, horizons): the credit spread with the credit in the errors, over that without it."""
    equations, values = path.equations, path.values
    series, horizons = equations.series, equations.settings.horizons
    if not (equations.settings.errors_as_credit and values["error_half_life"].any()):
        return np.ones((len(path.states), len(series.issuers), len(horizons)))
    added_back = equations.credit_spreads(values).constant - equations.short_spreads(values).constant
    missed, deviation = _credit_in_errors(path, share, rng)
    ratio = missed / np.maximum(path.fitted + added_back[series.issuer_of], deviation)
    # Below a half it only nears zero, so that no probability turns negative.
    by_series = np.where(ratio > -0.5, 1 + ratio, -0.25 / np.minimum(ratio, -0.5))
    weights = np.zeros((len(series), len(series.issuers), len(horizons)))
    for place, issuer in enumerate(series.issuer_of):
        own = np.flatnonzero(series.issuer_of == issuer)
        weights[place, issuer] = np.interp(horizons, series.years[own], own == place)
    return np.tensordot(by_series, weights, 1)


class Survival:
    def __init__(self, paths: Sequence[Path], seed: int) -> None:
        rng = np.random.default_rng([seed, _ERROR_STREAM])
        # Prices cannot tell how much of a lasting error is credit, so every share is as likely as any other.
        share = rng.uniform()
        self._paths, self._settings = paths, paths[0].equations.settings
        self._spreads = [path.equations.credit_spreads(path.values) for path in paths]
        self._stretch = np.concatenate([_stretch(path, share, rng) for path in paths], axis=1)

    def _hazards(self, scale: Floats) -> Iterator[tuple[Path, ShortSpreads]]:
        parts = scale.reshape(len(self._paths), -1)
        return zip(self._paths, map(ShortSpreads.scaled, self._spreads, parts), strict=True)

    def log_survival(self, measure: str, scale: Floats, dates: slice) -> Floats:
        """As `credit.Probabilities` takes it."""
        each = [
            path.equations.log_survival(hazards, measure, self._settings.horizons, path.states[dates])
            for path, hazards in self._hazards(scale)
        ]
        logs = np.concatenate(each, axis=1) * self._stretch[dates]
        return np.minimum.accumulate(logs, axis=2) if self._settings.errors_as_credit else logs

    def log_dependence(self, measure: str, scale: Floats, date: slice, members: Floats) -> Floats:
        """(sets, horizons): the chance that all of a set survive, over that chance if they were independent.

        `members` is (sets, issuers), of ones and zeros. Only the common factors tie the issuers.
        """
        horizons, count = self._settings.horizons, self._settings.common_factors
        if not count:
            return np.zeros((len(members), len(horizons)))
        ((path, hazards),) = self._hazards(scale)
        common = hazards.weights * (np.arange(hazards.weights.shape[1]) < count)
        weights = np.vstack([common, members @ common])
        shared = ShortSpreads(hazards.factors, weights, np.zeros(len(weights)))
        (logs,) = path.equations.log_survival(shared, measure, horizons, path.states[date])
        return logs[len(common) :] - members @ logs[: len(common)]
