"""The series to analyse, and whether they can identify the model."""

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel, elapsed_years
from bayesspread.errors import InputError
from bayesspread.families.confirmatory.settings import ConfirmatorySettings
from bayesspread.families.confirmatory.structure import Structure
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import selection
from bayesspread.kernels.jit import Floats


def choose_spreads(yields: Panel, settings: ConfirmatorySettings) -> tuple[pd.DataFrame, list[Note]]:
    """With one maturity, an issuer's factor cannot be told from its error."""
    found = selection.spreads_over(yields, settings.reference, settings.issuers, settings.maturities)
    spreads, notes = found.observed, list(found.notes)
    source, structure = selection.source_of(yields), Structure.of(spreads.columns)
    counts = np.bincount(structure.issuer_of)
    if lone := [issuer for issuer, count in zip(structure.issuers, counts, strict=True) if count == 1]:
        cause = (
            f"a country factor needs spreads at two maturities or more, and {listed(lone)} "
            f"ha{'s' if len(lone) == 1 else 've'} one"
        )
        if settings.issuers or len(lone) == len(counts):
            raise InputError(f"{source}: {cause}.")
        notes.append(Note("left_out", f"Left out, as {cause}.", warning=True))
        spreads = spreads.loc[:, counts[structure.issuer_of] > 1]
        structure = Structure.of(spreads.columns)
    if len(structure.issuers) < 2:
        raise InputError(
            f"{source}: a global factor needs at least three issuers, the reference included, "
            f"but there are only {settings.reference} and {structure.issuers[0]}."
        )
    if len(structure.issuers) >= MAX_FACTORS:
        raise InputError(
            f"{source} has {len(structure.issuers)} issuers; choose fewer than {MAX_FACTORS} with `issuers`."
        )
    if structure.degrees_of_freedom < 1:
        raise InputError(
            f"{source}: {spreads.shape[1]} spreads have too few covariances to identify the model. Add a "
            "maturity or an issuer."
        )
    return spreads, notes


def changes_of(spreads: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """From one date to the next. In regular data a change across a hole would be larger, and is left out."""
    changes, steps = spreads.diff().iloc[1:], np.diff(elapsed_years(spreads.index, frequency))
    if frequency != "irregular" and len(steps):
        changes[steps > 1.5 * np.median(steps)] = np.nan
    return changes


def complete_covariance(observed: pd.DataFrame, source: str) -> tuple[Floats, int]:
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
