"""The spreads that a fit uses, and the groups of issuers that share a filter."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.data.marks import marked
from bayesspread.data.roles import as_argument
from bayesspread.errors import InputError
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import quote_notes, selection, templates
from bayesspread.families.parts.instruments import Discounting, at_flat_rate
from bayesspread.families.parts.par_yields import about_quotes, are_par, kind_of_spread, on_reference
from bayesspread.families.spreads.settings import SpreadsSettings

# Any one of them will do.
ROLES: tuple[str, ...] = ()
OPTIONAL_ROLES: tuple[str, ...] = ("yields", "spreads", "cds")

_BP_PER_PERCENT = 100


def wants(settings: SpreadsSettings, role: str, series: str) -> bool:
    if role != "yields":
        # A table that is not fitted need not hold the issuers.
        return settings.source not in (None, role) or selection.is_chosen(series, settings)
    of_reference = selection.is_wanted(series, [settings.reference], None)
    if settings.source not in (None, "yields"):
        return of_reference
    # Every series that is read has a say in the day that stands for a month, so none is read in vain.
    may_discount = settings.takes_par and of_reference
    return may_discount or selection.is_chosen(series, settings, settings.reference)


def _source(settings: SpreadsSettings, data: Mapping[str, Panel]) -> str:
    """The role of the table that is fitted."""
    if settings.source and settings.source not in data:
        role = settings.source
        raise InputError(
            f"`source` is {role}, so the model needs a table of {role}: give it as {as_argument(role)}."
        )
    if settings.source:
        return settings.source
    if "cds" in data and "spreads" in data:
        raise InputError(
            'the model fits cds or spreads, and both are given. Set `source` to "cds" or "spreads".'
        )
    for role in ("cds", "spreads", "yields"):
        if role in data:
            return role
    raise InputError(
        "the model needs a table of yields, spreads or cds: give it as FILE, spreads=FILE or cds=FILE."
    )


def _about_other_tables(settings: SpreadsSettings, data: Mapping[str, Panel], source: str) -> list[Note]:
    notes = [
        Note("left_out", f"The table of {role} is not used, as `source` is {source}.")
        for role in data
        if role not in (source, "yields")
    ]
    if source != "yields" and "yields" in data:
        selection.require_issuers(data["yields"], "reference", [settings.reference])
        text = f"The {source} are fitted. The yields only discount, on {settings.reference}'s curve."
        notes.append(Note("left_out", text))
    return notes


def choose(settings: SpreadsSettings, data: Mapping[str, Panel]) -> Sample:
    source = _source(settings, data)
    panel, named, notes = data[source], settings.issuers, _about_other_tables(settings, data, source)
    if source == "yields":
        spreads = selection.spreads_over(panel, settings.reference, named, settings.maturities)
        observed, notes = spreads.observed, [*notes, *spreads.notes]
        named = named and tuple(spreads.series.issuers)
    else:
        observed = selection.spreads_as_given(panel, named, settings.maturities).rename_axis(columns="series")
    instrument = Instrument.CDS if source == "cds" else kind_of_spread(settings, data)
    series = SeriesTable(Series.named(name, instrument, source) for name in observed)
    sample = selection.with_enough_dates(panel, Sample(series, observed, notes), named)

    notes = list(sample.notes)
    if source != "cds" or "yields" in data:
        notes += about_quotes(settings, data, source)
    notes += quote_notes.ended(sample) + quote_notes.in_default(sample)
    if source == "yields":
        notes += quote_notes.across_currencies(sample, settings.reference)
    return Sample(sample.series, sample.observed, notes)


def settled(settings: SpreadsSettings, sample: Sample, frequency: str) -> SpreadsSettings:
    """With the keys that the data decide."""
    source, issuers = next(iter(sample.series)).role, len(sample.series.issuers)
    # On years of daily data the gamma filter's likelihood can be too jagged to climb or sample.
    floor = settings.floor or ("smooth" if frequency == "daily" else "gamma")
    decided: dict[str, Any] = {"source": source, "floor": floor}
    if source == "cds":
        decided["cds_recovery"] = settings.quoted_recovery
    if source == "cds" and settings.floor == "cut":
        raise InputError('floor = "cut" is the paper\'s filter, which cannot take CDS premia.')
    settings = settings.model_copy(update=decided)
    states = settings.common_factors + settings.factors * issuers
    if settings.common_factors and states > MAX_FACTORS:
        raise InputError(
            f"{issuers} issuers with these factors and common_factors make {states} factors in one "
            f"filter, and the limit is {MAX_FACTORS}."
        )
    return settings


def discounting(settings: SpreadsSettings, data: Mapping[str, Panel], dates: pd.Index) -> Discounting:
    """On the reference's last known curve, or else at the stated rate."""
    if "yields" not in data:
        return at_flat_rate(settings.discount_rate)
    return on_reference(settings, data, settings.reference, dates)


def as_data(
    settings: SpreadsSettings, data: Mapping[str, Panel], sample: Sample, simulated: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    source, par = next(iter(sample.series)).role, are_par(settings, data)
    if source == "yields":
        yields = selection.yields_from_spreads(data["yields"], settings.reference, simulated)
        # Only log-normal spreads are meant to go beyond what the reader takes for yields.
        return {"yields": marked(yields, simulated=settings.takes_par, par=par)}
    tables = {source: marked(_BP_PER_PERCENT * simulated, simulated=True, par=par and source == "spreads")}
    if "yields" in data:
        lent = data["yields"].to_frame()
        curve = [name for name in lent if selection.is_wanted(name, [settings.reference], None)]
        tables["yields"] = marked(lent[curve], simulated=True, par=par)
    return tables


def groups(settings: SpreadsSettings, sample: Sample) -> list[Sample]:
    """Issuers that share no factor are filtered and sampled apart."""
    if settings.common_factors:
        return [sample]
    return [sample.where(issuer=issuer) for issuer in sample.series.issuers]


def template(settings: SpreadsSettings) -> dict[str, pd.DataFrame]:
    issuers = settings.issuers or (("SIM1", "SIM2") if settings.common_factors else ("SIM",))
    dates, maturities = templates.template_dates(settings.data), settings.maturities or (1, 2, 3, 5, 7, 10)
    source = settings.source or "yields"
    if source == "yields":
        table = templates.template_yields(dates, [settings.reference, *issuers], maturities)
    else:
        table = templates.template_spreads(dates, issuers, maturities)
    return {source: marked(table, par=source != "cds" and are_par(settings, {}))}
