"""From users' tables to the sample, and from simulated values back to such tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, Panel, series_name
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.parts import selection
from bayesspread.families.regimes.sample.basis import check_basis, choose_basis
from bayesspread.families.regimes.sample.held_curves import choose_agency, read_curves
from bayesspread.families.regimes.sample.observed_factors import ObservedFactors
from bayesspread.families.regimes.sample.premia import read_premia
from bayesspread.families.regimes.sample.pricing_grid import PricingGrid
from bayesspread.families.regimes.sample.surveys import read_surveys, survey_records, survey_series
from bayesspread.families.regimes.settings import REGIME_NAMES, SURVEYS, RegimesSettings


@dataclass(frozen=True, eq=False, kw_only=True)
class RegimesSample(Sample):
    """Its series are the reference's yields, then the other issuers', and then any forecasts of them."""

    grid: PricingGrid
    factors: ObservedFactors
    surveys: pd.DataFrame
    """The forecasts, with (series, periods ahead) for columns."""
    agency: str | None
    """The liquidity reference."""
    premia: Sample | None
    """They are no part of `observed`."""

    @property
    def borrowers(self) -> list[str]:
        """The issuers that have a credit risk."""
        return [issuer for issuer in self.grid.issuers if issuer != self.agency]

    @property
    def spreads(self) -> Sample:
        """Of the borrowers."""
        series = SeriesTable(row for row in self.grid.series if row.issuer in self.borrowers)
        return Sample(series, self.factors.excess[series.names])

    @property
    def agency_is_insured(self) -> bool:
        """Whether CDS premia can take the liquidity reference's own credit risk out."""
        return self.premia is not None and self.agency in self.premia.series.issuers

    @property
    def yields(self) -> pd.DataFrame:
        return self.observed[self.grid.series.names]

    def coords(self, regime_count: int) -> dict[str, Sequence[Any]]:
        """The labels of the parameters' dims."""
        regimes, factors = REGIME_NAMES[regime_count], self.factors.names
        return {
            "regime": regimes,
            "earlier_regime": regimes[:-1],
            "later_regime": regimes[1:],
            "factor": factors,
            "spread_factor": self.grid.spread_factors,
            "pair": [
                f"{later}:{earlier}" for count, later in enumerate(factors) for earlier in factors[:count]
            ],
            "free_issuer": self.grid.free_issuers,
            "yardstick": self.grid.yardsticks,
            "error_group": self.series.issuers + ([] if self.surveys.empty else [SURVEYS]),
        }


def choose(settings: RegimesSettings, data: Mapping[str, Panel]) -> RegimesSample:
    panel = data["yields"]
    source = selection.source_of(panel)
    held, notes = read_curves(settings, panel)
    agency = choose_agency(settings, held, source)
    if settings.basis:
        check_basis(settings.basis, held, source)
    basis = settings.basis or choose_basis(settings, held, source)
    series = SeriesTable(
        Series(series_name(issuer, years), issuer, years, Instrument.ZERO_YIELD, "yields")
        for issuer, years in held.table
    )
    grid = PricingGrid(series, basis, 1 / PERIODS_PER_YEAR[panel.frequency])
    factors = ObservedFactors(grid, basis, held.table, panel, settings.long_run_means)
    yields = factors.excess + np.where(grid.base >= 0, factors.excess.to_numpy()[:, grid.base], 0.0)
    surveys, survey_notes = read_surveys(data, series.names, yields.index)
    forecasts = SeriesTable(survey_series(surveys, series, grid.period_years))
    premia = read_premia(settings, data, grid.issuers, agency, yields.index)
    return RegimesSample(
        SeriesTable([*series, *forecasts]),
        yields.join(surveys.set_axis(forecasts.names, axis=1)).rename_axis(columns="series"),
        [*notes, *factors.notes, *survey_notes, *(premia.notes if premia else ())],
        grid=grid,
        factors=factors,
        surveys=surveys,
        agency=agency,
        premia=premia,
    )


def as_data(sample: RegimesSample, simulated: pd.DataFrame, frequency: str) -> dict[str, pd.DataFrame]:
    names = sample.grid.series.names
    if sample.surveys.empty:
        return {"yields": simulated}
    forecasts = simulated.drop(columns=names).set_axis(sample.surveys.columns, axis=1)
    return {"yields": simulated[names], SURVEYS: survey_records(forecasts, frequency)}
