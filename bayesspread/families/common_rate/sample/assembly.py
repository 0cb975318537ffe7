"""Yields, CDS premia and bid-ask spreads on one grid of dates and series, with stale quotes taken out."""

from collections.abc import Mapping

import pandas as pd

from bayesspread.data import Note, Panel, series_name, split_name
from bayesspread.errors import InputError
from bayesspread.families.common_rate.sample.bonds_and_swaps import BondsAndSwaps, as_samples
from bayesspread.families.common_rate.sample.staleness import stale_note, without_stale
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import listed
from bayesspread.families.parts.selection import (
    FEWEST_DATES,
    curve_of,
    issuers_in,
    on_dates,
    require_dates,
    require_issuers,
    require_maturities,
    source_of,
)


def _series(panel: Panel) -> pd.DataFrame:
    curves = {issuer: curve_of(panel, issuer) for issuer in issuers_in(panel)}
    columns = {
        series_name(issuer, years): curve[years] for issuer, curve in curves.items() for years in curve
    }
    return pd.DataFrame(columns, index=panel.values.index)


def _maturities(
    settings: CommonRateSettings, yields: Panel, cds: Panel, notes: list[Note]
) -> dict[float, float]:
    """Each maturity to fit, with that of the CDS which is taken off it."""
    benchmark = settings.benchmark
    held, insured = (curve_of(panel, benchmark).columns.tolist() for panel in (yields, cds))
    require_maturities(yields, held, settings.maturities)
    for panel, found in ((yields, held), (cds, insured)):
        if not found:
            raise InputError(
                f"{source_of(panel)} has no value of the benchmark {benchmark} on the chosen dates."
            )
    offered = f"{source_of(cds)} has {benchmark} at {_in_years(insured)}"
    if settings.cds_maturity is not None:
        stated = split_name(series_name(benchmark, settings.cds_maturity))[1]
        if stated not in insured:
            raise InputError(f"`cds_maturity` is {stated:g}, but {offered}.")
        return dict.fromkeys(held, stated)
    unmatched = [years for years in held if years not in insured]
    if unmatched and (settings.maturities or unmatched == held):
        raise InputError(
            f"the maturities of yields and CDS differ: {source_of(yields)} has {_in_years(unmatched)}, but "
            f"{offered}. The slope of the credit curve would pass into the rate. To accept that, set "
            f"cds_maturity = {insured[0]:g}."
        )
    if unmatched:
        notes.append(
            Note(
                "left_out",
                f"Left out the yields at {_in_years(unmatched)}, which have no CDS. `cds_maturity` brings "
                "them in.",
                warning=True,
            )
        )
    return {years: years for years in held if years in insured}


def _in_years(maturities: list[float]) -> str:
    return f"{listed([f'{years:g}' for years in maturities])} years"


def _span(dates: pd.DatetimeIndex) -> str:
    return f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}"


def _bid_ask(
    panel: Panel, names: list[str], grid: pd.DataFrame, yields: Panel, notes: list[Note]
) -> pd.DataFrame:
    """The spreads of `names`, one for each column of `grid`. Gaps are filled: a regressor can have none."""
    found = on_dates(_series(panel), panel.frequency, yields).reindex(index=grid.index, columns=names)
    found.columns = grid.columns
    absent = found.columns[found.isna().all()]
    if len(absent) == len(names):
        raise InputError(
            f"{source_of(panel)} has none of {listed(list(dict.fromkeys(names)))} on the dates of the yields."
        )
    if gaps := int((found.isna() & grid.notna()).drop(columns=absent).sum().sum()):
        notes.append(
            Note(
                "filled",
                f"Filled {gaps} gaps in {source_of(panel)} with the nearest earlier value, "
                "or else the first.",
            )
        )
    found = found.ffill().bfill()
    if len(absent):
        text = (
            f"{source_of(panel)} lacks {listed(absent.tolist())}; the median of the other series stands in."
        )
        notes.append(Note("filled", text, warning=True))
    return found.fillna(dict.fromkeys(absent, found.median(axis=1))).set_axis(names, axis=1)


def _usable(
    adjusted: pd.DataFrame, settings: CommonRateSettings, data: Mapping[str, Panel], notes: list[Note]
) -> list[str]:
    """The series with enough dates. Those of the benchmark and of named issuers must be among them."""
    counts, both = adjusted.count(), f"{source_of(data['yields'])} with {source_of(data['cds'])}"
    usable = [name for name in adjusted if counts[name] >= FEWEST_DATES and adjusted[name].std() > 1e-9]
    short = [name for name in adjusted if name not in usable]
    cause = (
        f"a yield and a fresh CDS quote on fewer than {FEWEST_DATES} dates, or no change in their difference"
    )
    if needed := [name for name in short if split_name(name)[0] in (settings.chosen or [settings.benchmark])]:
        raise InputError(f"{both}: too few dates for {listed(needed)}, with {cause}.")
    if short:
        notes.append(Note("left_out", f"Left out {listed(short)}, with {cause}.", warning=True))
    issuers = pd.DataFrame(map(split_name, usable)).groupby(1)[0].agg(list)
    for years, found in issuers.items():
        if len(found) < 3:
            raise InputError(
                f"{both}: a common rate needs at least three issuers with both a yield and a CDS premium, "
                f"but at {years:g} years there {'is' if len(found) == 1 else 'are'} only {listed(found)}."
            )
    return usable


def assemble(settings: CommonRateSettings, data: Mapping[str, Panel]) -> BondsAndSwaps:
    notes: list[Note] = []
    for role in ("yields", "cds"):
        require_issuers(data[role], "benchmark", [settings.benchmark])
        require_issuers(data[role], "issuers", settings.issuers or ())
    maturities = _maturities(settings, data["yields"], data["cds"], notes)
    quoted = {role: _series(data[role]) for role in ("yields", "cds")}
    cds_of = {
        series_name(issuer, years): series_name(issuer, cds_years)
        for years, cds_years in maturities.items()
        for issuer in settings.chosen or issuers_in(data["yields"])
        if series_name(issuer, years) in quoted["yields"]
    }
    fresh, runs = {}, []
    for role, names in (("yields", list(cds_of)), ("cds", list(dict.fromkeys(cds_of.values())))):
        fresh[role], found = without_stale(quoted[role].reindex(columns=names), settings.stale_days)
        runs += [(role, *run) for run in found]

    yields = fresh["yields"].rename_axis(columns="series")
    cds = on_dates(fresh["cds"], data["cds"].frequency, data["yields"])
    adjusted = yields - cds[list(cds_of.values())].set_axis(yields.columns, axis=1)
    if adjusted.isna().all(axis=None):
        raise InputError(
            f"the yields and the CDS premia have no dates in common: {source_of(data['yields'])} runs from "
            f"{_span(yields.index)}, and {source_of(data['cds'])} from {_span(fresh['cds'].index)}."
        )
    require_dates(data["cds"], adjusted, "The difference of yields and CDS premia")
    adjusted = adjusted[_usable(adjusted, settings, data, notes)]
    adjusted = adjusted.loc[adjusted.first_valid_index() : adjusted.last_valid_index()]
    bonds, swaps = adjusted.columns.tolist(), [cds_of[name] for name in adjusted]
    tables = {
        "yields": yields.reindex_like(adjusted),
        "cds": cds.loc[adjusted.index, list(dict.fromkeys(swaps))],
    }
    for role, names in (("bond_bid_ask", bonds), ("cds_bid_ask", swaps)):
        if role in data:
            tables[role] = _bid_ask(data[role], names, adjusted, data["yields"], notes)
    stale = pd.DataFrame(runs, columns=["role", "series", "first", "last", "quotes"])
    if runs:
        notes.append(stale_note(stale, settings.stale_days))
    return BondsAndSwaps(as_samples(tables), swaps, stale, notes)
