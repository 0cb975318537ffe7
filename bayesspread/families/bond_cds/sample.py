"""Bond spreads, CDS premia and any bid-ask spreads of the issuers that have both markets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bayesspread.data import Note, Panel
from bayesspread.data.marks import marked
from bayesspread.data.wording import day
from bayesspread.errors import InputError
from bayesspread.families.bond_cds.settings import SUFFIXES, BondCdsSettings
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Instrument, Sample, Series, SeriesTable
from bayesspread.families.frame.settings import MAX_FACTORS
from bayesspread.families.parts import quote_notes, selection, templates
from bayesspread.families.parts.credit.splits import without_reference
from bayesspread.families.parts.par_yields import about_quotes, are_par, kind_of_spread

BID_ASK_ROLES = ("bond_bid_ask", "cds_bid_ask")
_BP_PER_PERCENT, _TEMPLATE_MONTHS = 100, 72


def market_of(row: Series) -> str:
    return row.issuer + SUFFIXES[row.role]


@dataclass(frozen=True, eq=False)
class Markets(Sample):
    """The bond spreads come first. Among the premia, any of the reference come last."""

    @cached_property
    def bonds(self) -> Sample:
        return self.where(role="yields")

    @cached_property
    def premia(self) -> Sample:
        return self.where(role="cds")

    @cached_property
    def coords(self) -> dict[str, Sequence[Any]]:
        """The labels of the parameters' dims. The sovereigns are those with a credit factor."""
        return {
            "issuer": self.bonds.series.issuers,
            "sovereign": self.premia.series.issuers,
            "cds_issuer": self.series.where(role="cds_bid_ask").issuers,
            "market": list(dict.fromkeys(map(market_of, self.series))),
            "bid_ask": list(dict.fromkeys(map(market_of, self.series.where(instrument=Instrument.BID_ASK)))),
        }


def wants(settings: BondCdsSettings, role: str, series: str) -> bool:
    maturities = {"yields": settings.maturities, "cds": settings.cds_maturities}.get(role)
    discounts = role == "yields" and selection.is_wanted(series, [settings.reference], None)
    issuers = settings.issuers and (settings.reference, *settings.issuers)
    return discounts or selection.is_wanted(series, issuers, maturities)


def _in_market(quotes: pd.DataFrame, instrument: Instrument, role: str, issuers: Sequence[str]) -> Sample:
    rows = [Series.named(name, instrument, role) for name in quotes.dropna(axis=1, how="all")]
    rows = [row for issuer in issuers for row in rows if row.issuer == issuer]
    series = SeriesTable(row._replace(name=row.name + SUFFIXES[role]) for row in rows)
    return Sample(series, quotes[[row.name for row in rows]].set_axis(series.names, axis=1))


def _quoted(quotes: pd.DataFrame, issuer: str) -> pd.Series:
    return quotes[[name for name in quotes if selection.is_wanted(name, [issuer], None)]].notna().any(axis=1)


def _with_both(
    settings: BondCdsSettings, data: Mapping[str, Panel], spreads: Sample, premia: pd.DataFrame
) -> tuple[pd.DataFrame, list[Note]]:
    """By date, whether each issuer has both a spread and a premium. Those that seldom have are left out."""
    issuers = spreads.series.issuers
    both = pd.DataFrame({each: _quoted(spreads.observed, each) & _quoted(premia, each) for each in issuers})
    short = [each for each in issuers if both[each].sum() < selection.FEWEST_DATES]
    cause = (
        f"both a spread and a fresh CDS premium on fewer than the {selection.FEWEST_DATES} dates that a fit "
        "needs"
    )
    if short and (settings.issuers or short == issuers):
        sources = " with ".join(selection.source_of(data[role]) for role in ("yields", "cds"))
        raise InputError(f"{sources}: too few dates for {listed(short)}, with {cause}.")
    notes = [Note("left_out", f"Left out {listed(short, 12)}, with {cause}.", warning=True)] if short else []
    return both.drop(columns=short), notes


def choose(settings: BondCdsSettings, data: Mapping[str, Panel]) -> Markets:
    yields, reference = data["yields"], settings.reference

    def quotes(role: str, maturities: Sequence[float] | None = None) -> pd.DataFrame:
        return selection.on_dates(
            selection.spreads_as_given(data[role], None, maturities), data[role].frequency, yields
        )

    spreads = selection.spreads_over(yields, reference, settings.issuers, settings.maturities)
    premia = quotes("cds", settings.cds_maturities)
    both, notes = _with_both(settings, data, spreads, premia)
    first, last = both.index[both.any(axis=1)][[0, -1]]
    if spreads.observed.drop(both[first:last].index).notna().any(axis=None):
        text = (
            f"Kept {day(first)} to {day(last)}: without CDS premia, the other dates cannot measure a split."
        )
        notes.append(Note("left_out", text))
    issuers = list(both)
    sovereigns = [*issuers, reference] if _quoted(premia[first:last], reference).any() else issuers
    if reference not in sovereigns:
        notes.append(without_reference(selection.source_of(data["cds"]), reference))

    bonds = _in_market(spreads.observed[first:last], kind_of_spread(settings, data), "yields", issuers)
    sample = bonds.joined(_in_market(premia[first:last], Instrument.CDS, "cds", sovereigns))
    for role in filter(data.__contains__, BID_ASK_ROLES):
        found = _in_market(quotes(role)[first:last], Instrument.BID_ASK, role, sovereigns)
        if not found.series:
            raise InputError(
                f"{selection.source_of(data[role])} has no bid-ask spread of {listed(sovereigns)} on the "
                "dates of the yields."
            )
        sample = sample.joined(found)
    if len(sovereigns) > MAX_FACTORS // 2:
        raise InputError(f"the model takes at most {MAX_FACTORS // 2} sovereigns at once. Choose `issuers`.")
    insured = sample.where(role="cds")
    notes += about_quotes(settings, data) + quote_notes.across_currencies(bonds, reference)
    notes += quote_notes.ended(insured) + quote_notes.in_default(insured)
    return Markets(sample.series, sample.observed, [*spreads.notes, *notes])


def as_data(
    settings: BondCdsSettings, data: Mapping[str, Panel], sample: Sample, simulated: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    def in_market(role: str) -> pd.DataFrame:
        names = sample.series.where(role=role).names
        return simulated[names].set_axis(names.str.removesuffix(SUFFIXES[role]), axis=1)

    tables = {role: in_market(role) for role in data}
    yields = selection.yields_from_spreads(data["yields"], settings.reference, tables.pop("yields"))
    return {
        "yields": marked(yields, simulated=True, par=are_par(settings, data)),
        **{role: marked(_BP_PER_PERCENT * table, simulated=True) for role, table in tables.items()},
    }


def template(settings: BondCdsSettings) -> dict[str, pd.DataFrame]:
    sovereigns = [settings.reference, *(settings.issuers or ("SIM1", "SIM2"))]
    dates = templates.template_dates(settings.data, _TEMPLATE_MONTHS)
    yields = templates.template_yields(dates, sovereigns, settings.maturities or (2, 5, 10))
    return {
        "yields": marked(yields, par=are_par(settings, {})),
        "cds": templates.template_spreads(dates, sovereigns, settings.cds_maturities or (5,)),
    }
