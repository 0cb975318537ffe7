"""The classical estimates of a sample, one maturity at a time."""

import numpy as np
import pandas as pd

from bayesspread.data import series_name
from bayesspread.errors import InputError
from bayesspread.families.common_rate.classical.rate_steps import ClassicalFit, classical_fit, joined
from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import listed

PAPERS_CRISIS, PAPERS_CORE, PAPERS_WINDOW = "2007-07-01", ("BE", "FR", "NL"), 125
SHORTEST_WINDOW = 12


class ClassicalRates:
    def __init__(self, settings: CommonRateSettings, quotes: BondsAndSwaps) -> None:
        self.settings, self.series, self._cost = settings, quotes.bonds, quotes.cost
        self.adjusted = {
            years: quotes.adjusted.where(maturity=years).observed for years in self.series.maturities
        }

    def _named(self, key: str, years: float) -> list[str]:
        names, held = (
            [series_name(issuer, years) for issuer in getattr(self.settings, key) or ()],
            self.adjusted[years],
        )
        if absent := [name for name in names if name not in held]:
            raise InputError(
                f"`{key}` asks for {listed(absent)}, but the model has only {listed(list(held), 30)}."
            )
        return names

    def fit(
        self, method: str, years: float, window: int | None = None, rng: np.random.Generator | None = None
    ) -> ClassicalFit:
        """On the whole sample, unless there is a `window`. With `rng` it is one draw of the posterior."""
        benchmark, in_factor = (
            series_name(self.settings.benchmark, years),
            self._named("factor_issuers", years),
        )
        return classical_fit(
            self.adjusted[years],
            benchmark,
            method,
            window=window,
            in_factor=in_factor,
            cost=self._cost[benchmark],
            rng=rng,
        )

    @property
    def crisis_start(self) -> pd.Timestamp:
        return pd.Timestamp(self.settings.crisis_start or PAPERS_CRISIS)

    def in_two_periods(self, years: float) -> ClassicalFit:
        """The paper's section 4.2: one analysis of the calm dates, then rolling ones of a few issuers."""
        adjusted, benchmark = self.adjusted[years], series_name(self.settings.benchmark, years)
        of_calm, cost = self._named("factor_issuers", years), self._cost[benchmark]
        core = [series_name(issuer, years) for issuer in PAPERS_CORE]
        of_crisis = self._named("crisis_issuers", years) or (core if set(core) <= set(adjusted) else of_calm)
        dates_a_year = len(adjusted) / ((adjusted.index[-1] - adjusted.index[0]).days / 365.25)
        window = self.settings.window or int(np.clip(dates_a_year / 2, SHORTEST_WINDOW, PAPERS_WINDOW))
        rolling = classical_fit(adjusted, benchmark, window=window, in_factor=of_crisis, cost=cost)
        try:
            calm = classical_fit(adjusted[adjusted.index < self.crisis_start], benchmark, in_factor=of_calm)
        except (InputError, ValueError):  # too few dates before the crisis, or none
            return rolling
        return joined(calm, rolling, adjusted[benchmark], cost)
