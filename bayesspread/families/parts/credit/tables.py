"""From an issuer's survival to the tables of its default probabilities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesspread.families.frame.default_terms import DefaultTerms
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.settings import CreditSettings
from bayesspread.families.parts.credit.wording import MEASURE_WORDS
from bayesspread.families.parts.quote_notes import HOLIDAYS
from bayesspread.kernels.jit import Floats

MEASURES = ("P", "Q")
OTHER_PREMIA = (2.0, 5.0)
"""The event premia at which a page shows the real-world probability too."""
FRACTION, EVERY_DATE = "fraction of 1", slice(None)

type LogSurvival = Callable[[str, Floats, slice], Floats]
"""(dates, issuers, horizons), from a measure, each issuer's hazard for a unit of spread, and the dates."""


def probability_quantities(
    dates: pd.Index, issuers: Sequence[str], settings: CreditSettings, measures: Sequence[str] = MEASURES
) -> dict[str, Quantity]:
    coords = {"date": dates, "issuer": issuers, "horizon": settings.horizons, "measure": measures}
    return {
        "default_probability": Quantity(coords, FRACTION),
        "floored": Quantity({"issuer": issuers, "measure": measures}, "share of dates and horizons"),
    }


def chance_of_default(log_survival: Floats) -> Floats:
    return 0.0 - np.expm1(np.minimum(log_survival, 0.0))


def probabilities(log_survival: Floats, *, never_falling: bool = False) -> dict[str, Floats]:
    """`probability_quantities` from the log of survival, of shape (date, issuer, horizon, measure).

    It is NaN where an issuer has no price. `never_falling` raises a probability to those of shorter horizons.
    """
    known = (~np.isnan(log_survival)).sum(axis=(0, 2))
    kept = np.minimum.accumulate(log_survival, axis=2) if never_falling else log_survival
    return {
        "default_probability": chance_of_default(kept),
        "floored": (log_survival > 0).sum(axis=(0, 2)) / np.where(known, known, np.nan),
    }


def headline_horizon(settings: CreditSettings, near: float = 5) -> float:
    return min(settings.horizons, key=lambda horizon: abs(horizon - near))


@dataclass(frozen=True, eq=False)
class Probabilities:
    """Those under both measures, of issuers with these observed spreads."""

    settings: CreditSettings
    spreads: Mapping[str, pd.Series]
    """One series for each issuer, which gives its first, its last and its worst date."""

    @cached_property
    def issuers(self) -> list[str]:
        return list(self.spreads)

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return next(iter(self.spreads.values())).index

    @cached_property
    def unpriced(self) -> Floats:
        """(dates, issuers): NaN before an issuer's first quote and after its last, else zero."""
        marks = np.zeros((len(self.dates), len(self.issuers)))
        if not self.settings.beyond_quotes:
            latest = max(spread.last_valid_index() for spread in self.spreads.values())
            for place, spread in enumerate(self.spreads.values()):
                first, last = spread.first_valid_index(), spread.last_valid_index()
                end = last if last < latest - HOLIDAYS else latest
                marks[(self.dates < first) | (self.dates > end), place] = np.nan
        return marks

    @cached_property
    def last(self) -> int:
        """The place of the last date with a price."""
        return int(np.flatnonzero((self.unpriced == 0).any(axis=1))[-1])

    @property
    def today(self) -> slice:
        return slice(self.last, self.last + 1)

    def quantities(self) -> dict[str, Quantity]:
        coords = {"issuer": self.issuers, "horizon": self.settings.horizons, "event_premium": OTHER_PREMIA}
        return probability_quantities(self.dates, self.issuers, self.settings) | {
            "premium_sensitivity": Quantity(coords, FRACTION)
        }

    def logs(self, log_survival: LogSurvival, terms: DefaultTerms, dates: slice = EVERY_DATE) -> Floats:
        """(dates, issuers, horizons, measures)"""
        each = [log_survival(measure, terms.hazard_scale(measure), dates) for measure in MEASURES]
        return np.stack(each, axis=-1) + self.unpriced[dates, :, None, None]

    def of_draw(self, log_survival: LogSurvival, terms: DefaultTerms) -> dict[str, Floats]:
        at_premia = [
            log_survival("P", terms._replace(event_premium=premium).hazard_scale("P"), self.today)[0]
            for premium in OTHER_PREMIA
        ]
        logs = np.stack(at_premia, axis=-1) + self.unpriced[self.last, :, None, None]
        return probabilities(self.logs(log_survival, terms)) | {
            "premium_sensitivity": chance_of_default(logs)
        }

    def quoted(self) -> dict[str, Cell]:
        horizon = headline_horizon(self.settings)
        return {
            f"the {horizon:g}-year {MEASURE_WORDS[measure]} default probability of {issuer} {when}": Cell(
                "default_probability",
                {"date": date, "issuer": issuer, "horizon": horizon, "measure": measure},
            )
            for issuer, spread in self.spreads.items()
            for when, date in (
                ("on the last date", spread.last_valid_index()),
                ("at its widest spread", spread.idxmax()),
            )
            for measure in MEASURES
        }
