"""The rows and facts of a fit that its answer, its warnings and its sections share."""

from functools import cached_property

import pandas as pd

from bayesspread.families.frame.presentation import Findings
from bayesspread.families.parts.credit.splits import Splits
from bayesspread.families.parts.sections import one_maturity_each
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.settings import RegimesSettings

# A regime with fewer dates than this is a name for a few outliers.
FEWEST_DATES_OF_A_REGIME = 3


class FitView:
    def __init__(
        self, findings: Findings, settings: RegimesSettings, sample: RegimesSample, splits: Splits | None
    ) -> None:
        """There are no `splits` without a liquidity reference."""
        self.findings, self.settings, self.sample, self.splits = findings, settings, sample, splits
        self.maturity = min(
            sample.grid.spread_maturities, key=lambda years: abs(years - settings.split_horizon)
        )
        """That of the headline: the one nearest to the split's horizon."""

    @cached_property
    def chances(self) -> pd.DataFrame:
        """The probability of each regime, by date."""
        return self.findings.bands("regimes").pivot(index="date", columns="regime", values="mean")

    @property
    def likely_dates(self) -> pd.Series:
        """For each regime, the number of dates that are more likely than not in it."""
        return (self.chances > 0.5).sum()

    @property
    def shows_crisis(self) -> bool:
        dates = self.likely_dates
        return bool(min(dates["calm"], dates.get("crisis", 0)) >= FEWEST_DATES_OF_A_REGIME)

    @property
    def shade(self) -> pd.Series | None:
        return self.chances["crisis"] if self.shows_crisis else None

    @cached_property
    def parts(self) -> pd.DataFrame:
        """Of the borrowers' spreads at the headline's maturity."""
        rows = self.findings.bands("decomposition", maturity=self.maturity)
        return rows[rows["issuer"].isin(self.sample.borrowers)]

    @cached_property
    def shown(self) -> list[str]:
        """Each curve's series nearest to the headline's maturity."""
        return one_maturity_each(self.sample.grid.series, self.maturity)
