"""The classical estimates of a sample, one maturity at a time."""

import numpy as np

from bayesspread.data import series_name
from bayesspread.errors import InputError
from bayesspread.families.common_rate.classical.rate_steps import ClassicalFit, classical_fit
from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import listed


class ClassicalRates:
    def __init__(self, settings: CommonRateSettings, quotes: BondsAndSwaps) -> None:
        self.settings, self.series, self._cost = settings, quotes.bonds, quotes.cost
        self.adjusted = {
            years: quotes.adjusted.where(maturity=years).observed for years in self.series.maturities
        }

    def fit(
        self, method: str, years: float, window: int | None = None, rng: np.random.Generator | None = None
    ) -> ClassicalFit:
        """On the whole sample, unless there is a `window`. With `rng` it is one draw of the posterior."""
        adjusted, named = self.adjusted[years], self.settings.factor_issuers
        benchmark = series_name(self.settings.benchmark, years)
        in_factor = [series_name(issuer, years) for issuer in named or ()]
        if absent := [name for name in in_factor if name not in adjusted]:
            raise InputError(
                f"`factor_issuers` asks for {listed(absent)}, but the model has only "
                f"{listed(list(adjusted), 30)}."
            )
        return classical_fit(
            adjusted,
            benchmark,
            method,
            window=window,
            in_factor=in_factor,
            cost=self._cost[benchmark],
            rng=rng,
        )
