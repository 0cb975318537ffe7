"""The series to analyse, whether they can identify the model, and the way back to yields."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel, elapsed_years
from bayesspread.errors import InputError
from bayesspread.families.confirmatory.settings import ConfirmatorySettings
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, SeriesTable
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import selection, templates
from bayesspread.kernels.jit import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class AnalysedSpreads(Sample):
    """What is observed is the spreads, or their changes."""

    levels: pd.DataFrame
    """The spreads themselves."""
    covariance: Floats
    """Of what is observed, on the dates that have every series."""
    complete_dates: int


def choose(settings: ConfirmatorySettings, yields: Panel) -> AnalysedSpreads:
    source = selection.source_of(yields)
    found = selection.spreads_over(yields, settings.reference, settings.issuers, settings.maturities)
    spreads = _with_curves(found, settings, source)
    _require_identified(spreads.series, settings, source)
    observed = _changes_of(spreads.observed, yields.frequency) if settings.changes else spreads.observed
    covariance, dates = _complete_covariance(observed, source)
    return AnalysedSpreads(
        spreads.series,
        observed,
        spreads.notes,
        levels=spreads.observed,
        covariance=covariance,
        complete_dates=dates,
    )


def degrees_of_freedom(series: SeriesTable) -> int:
    """Distinct covariances less the loadings, error variances and correlations that explain them."""
    parameters = len(series.maturities) + 2 * len(series) + math.comb(len(series.issuers), 2)
    return math.comb(len(series) + 1, 2) - parameters


def template(settings: ConfirmatorySettings) -> dict[str, pd.DataFrame]:
    dates = templates.template_dates(settings.data, 260, "weekly")
    issuers = [settings.reference, *(settings.issuers or ("AT", "BE", "IT", "NL", "ES"))]
    yields = templates.template_yields(dates, issuers, settings.maturities or (2, 5, 10))
    # Spreads that never move would be refused.
    return {"yields": yields + np.random.default_rng(0).normal(0, 0.02, yields.shape)}


def as_yields(
    simulated: pd.DataFrame, settings: ConfirmatorySettings, sample: AnalysedSpreads, yields: Panel
) -> pd.DataFrame:
    """Changes, which must have no gaps, run on from the first spreads. The reference stays as it is."""
    if settings.changes:
        levels = np.cumsum(np.vstack([sample.levels.bfill().iloc[0], simulated]), axis=0)
        simulated = sample.levels.where(sample.levels.isna(), levels)
    return selection.yields_from_spreads(yields, settings.reference, simulated)


def _with_curves(spreads: Sample, settings: ConfirmatorySettings, source: str) -> Sample:
    """With one maturity, an issuer's factor cannot be told from its error."""
    series = spreads.series
    counts = np.bincount(series.issuer_of)
    lone = [issuer for issuer, count in zip(series.issuers, counts, strict=True) if count == 1]
    if not lone:
        return spreads
    cause = (
        f"a country factor needs spreads at two maturities or more, and {listed(lone)} "
        f"ha{'s' if len(lone) == 1 else 've'} one"
    )
    if settings.issuers or len(lone) == len(counts):
        raise InputError(f"{source}: {cause}.")
    notes = [*spreads.notes, Note("left_out", f"Left out, as {cause}.", warning=True)]
    return Sample.of(spreads.observed.loc[:, counts[series.issuer_of] > 1], Instrument.SPREAD, notes)


def _require_identified(series: SeriesTable, settings: ConfirmatorySettings, source: str) -> None:
    if len(series.issuers) < 2:
        raise InputError(
            f"{source}: a global factor needs at least three issuers, the reference included, "
            f"but there are only {settings.reference} and {series.issuers[0]}."
        )
    if len(series.issuers) >= MAX_FACTORS:
        raise InputError(
            f"{source} has {len(series.issuers)} issuers; choose fewer than {MAX_FACTORS} with `issuers`."
        )
    if degrees_of_freedom(series) < 1:
        raise InputError(
            f"{source}: {len(series)} spreads have too few covariances to identify the model. Add a "
            "maturity or an issuer."
        )


def _changes_of(spreads: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """From one date to the next. In regular data a change across a hole would be larger, and is left out."""
    changes, steps = spreads.diff().iloc[1:], np.diff(elapsed_years(spreads.index, frequency))
    if frequency != "irregular" and len(steps):
        changes[steps > 1.5 * np.median(steps)] = np.nan
    return changes


def _complete_covariance(observed: pd.DataFrame, source: str) -> tuple[Floats, int]:
    """The covariance matrix of the dates that have every series, and the number of those dates."""
    complete = observed.dropna()
    fewest = max(selection.FEWEST_DATES, observed.shape[1] + 1)
    if len(complete) < fewest:
        counts = observed.count()
        sparsest = (
            f" The sparsest is {counts.idxmin()}, with {counts.min()}." if counts.min() < counts.max() else ""
        )
        raise InputError(
            f"{source}: too few dates. {len(complete)} have all {observed.shape[1]} spreads, and at least "
            f"{fewest} are needed.{sparsest} Choose fewer `maturities` or `issuers`, or more dates."
        )
    if flat := complete.columns[complete.std() < 1e-9].tolist():
        raise InputError(f"{source}: the spread never changes for {listed(flat)}, so it has no factor.")
    variances, vectors = np.linalg.eigh(complete.corr())
    if variances[0] < 1e-10:
        tied = observed.columns[np.abs(vectors[:, 0]) > 0.1 * np.abs(vectors[:, 0]).max()].tolist()
        raise InputError(
            f"{source}: the spreads {listed(tied)} are exact combinations of each other, as copied or "
            "interpolated series are. Leave one out with `maturities` or `issuers`."
        )
    return complete.cov(ddof=0).to_numpy(), len(complete)
