"""CDS premia, which inform the split alone, and how they are taken to miss the credit spread."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.parts import selection
from bayesspread.families.parts.credit.splits import without_reference
from bayesspread.families.parts.timeline import persistence
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.kernels.jit import Floats

FEWEST_MONTHS = 12
# The gap between the markets is AR(1) with this half-life in years, and in proportion to `gap_scale`.
_GAP_HALF_LIFE = 0.5
_CALM_SPREAD = 0.25


def gap_scale(spreads: Floats) -> Floats:
    return _CALM_SPREAD + np.abs(spreads)


def gap_carry(dates: pd.DatetimeIndex) -> Floats:
    """The share of the last gap that is left on each date."""
    return np.append(0.0, persistence(np.diff(dates) / pd.Timedelta(days=365.25), _GAP_HALF_LIFE))


def last_of_each_month(quotes: pd.Series) -> pd.Series:
    """From day to day the gap is mostly noise, which would pass for much evidence."""
    quotes = quotes.dropna()
    return quotes[~quotes.index.to_period("M").duplicated(keep="last")]


def read_premia(
    settings: RegimesSettings,
    data: Mapping[str, Panel],
    issuers: Sequence[str],
    agency: str | None,
    dates: pd.Index,
) -> Sample | None:
    """In percent, on these dates, with any of the reference."""
    if "cds" not in data:
        return None
    panel, source = data["cds"], selection.source_of(data["cds"])
    if agency is None:
        raise InputError(
            f"{source}: premia inform the split, which needs a `liquidity_reference`. Without one, fit "
            "`bond-cds`."
        )
    quotes = selection.on_dates(
        selection.spreads_as_given(panel, None, None), panel.frequency, data["yields"]
    )
    quotes = quotes.reindex(dates)
    rows = [Series.named(name, Instrument.CDS, "cds") for name in quotes]
    series = SeriesTable(
        row
        for row in rows
        if row.issuer in (settings.reference, *issuers)
        and len(last_of_each_month(quotes[row.name])) >= FEWEST_MONTHS
    )
    if not set(series.issuers) - {settings.reference}:
        raise InputError(
            f"{source} has no fresh premia of {listed(issuers)} in {FEWEST_MONTHS} months of the yields."
        )
    lacking = [each for each in issuers if each not in (*series.issuers, agency)]
    text = f"{source} has too few premia of {listed(lacking)}, whose split rests on the prior alone."
    notes = [Note("left_out", text, warning=True)] if lacking else []
    notes += [] if settings.reference in series.issuers else [without_reference(source, settings.reference)]
    return Sample(series, quotes[series.names], notes)
