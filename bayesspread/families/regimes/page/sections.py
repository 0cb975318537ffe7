"""The sections of the page, with their charts and listings."""

from dataclasses import replace

import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.frame.presentation import Chart, Listing, Section, date_in_words, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.regimes.page.fit_view import FitView


def regime_section(view: FitView) -> Section:
    rows = view.findings.bands("regimes")
    chart = Chart(
        "regimes",
        "The probability of each regime besides the calm one.",
        rows[rows["regime"] != "calm"],
        "date",
        "Probability (%)",
        panel="regime",
        scale=100,
    )
    text = (
        "A crisis is the regime in which the factors are the most volatile, whether spreads rise or "
        "fall. It is relative to this sample: a quiet sample has mild crises."
    )
    spells = [_spells(view)] if view.shows_crisis else []
    return Section("Crises", text, [chart, *spells], undermined_by=("mode",))


def _spells(view: FitView) -> Listing:
    crisis = view.chances["crisis"] > 0.5
    dates = crisis.index.to_series()[crisis].groupby((~crisis).cumsum()[crisis])
    spells = dates.agg(first="min", last="max", dates="size")
    spells[["first", "last"]] = spells[["first", "last"]].map(date_in_words)
    return Listing("Spells in which a crisis is more likely than not.", spells, len(spells) > 8)


def probability_section(view: FitView) -> Section:
    section = credit.probability_section(view.findings, view.settings, view.settings.reference)
    origin = "from the whole spread"
    if view.sample.agency:
        origin = "from the credit part alone, and so rest on the split"
    return replace(section, text=f"These come {origin}. {section.text}")


def no_crisis_section(view: FitView) -> Section:
    rows = pd.concat([view.findings.bands(name).assign(path=name) for name in ("fitted", "no_crisis")])
    chart = Chart(
        "no_crisis",
        "Fitted yields, and the same had every date been calm.",
        rows[rows["series"].isin(view.shown)],
        "date",
        "Yield (%)",
        panel="series",
        colour="path",
        shade=view.shade,
        labels={"no_crisis": "with no crisis"},
    )
    text = (
        "Each shock of a crisis is scaled down to its calm equivalent, and drifts and prices are those "
        "of calm times. This describes the model's regimes; it is not the effect of any policy."
    )
    return Section("Had there been no crisis", text, [chart], undermined_by=("predictive",))


def hazard_section(view: FitView) -> Section:
    chart = Chart(
        "hazard",
        "Each issuer's total hazard.",
        view.findings.bands("hazard", component="total"),
        "date",
        "Basis points a year",
        panel="issuer",
        shade=view.shade,
    )
    text = (
        "A hazard is the spread of a bond that has one period to run. The total needs no assumption "
        "about the split, but it extends the curve below its shortest maturity, and can be negative."
    )
    if view.sample.agency:
        net = ", less its credit part," * view.sample.agency_is_insured
        text += f" That of {view.sample.agency}{net} is the liquidity intensity."
    return Section("Hazards", text, [chart])


def fit_section(view: FitView) -> Section:
    comparison = Listing(
        "The paper's estimate in two steps, beside the joint posterior. The second step takes the "
        "regimes as known, and has Newey–West errors.",
        view.findings.table("two_step"),
        folded=True,
    )
    return sections.fit_section(view.findings, "Yield (%)", comparison, shown=view.shown)


def factor_section(view: FitView) -> Section:
    grid, basis = view.sample.grid, view.sample.factors.basis
    chart = Chart(
        "factors",
        "The factors are combinations of the yields, so they have no bands.",
        view.findings.bands("factors"),
        "date",
        "Percent",
        "lines",
        panel="factor",
        shade=view.shade,
    )
    weights = pd.DataFrame(basis.components, grid.spread_factors).T.reset_index(names="issuer")
    pillars = [series_name(grid.reference, maturity) for maturity in basis.curve_maturities]
    text = (
        f"The factors of the reference's curve come from {listed(pillars)}. The others are principal "
        f"components of the mean spreads at {listed([f'{each:g}' for each in basis.spread_maturities])} "
        "years."
    )
    return Section("Factors", text, [chart, Listing("Each issuer's weight.", weights, folded=True)])


def forecast_section(view: FitView) -> Section:
    section = sections.forecast_section(view.findings, view.sample.yields[view.shown], "Yield (%)")
    text = "The bands hold the uncertainty of the parameters, of the regimes and of the shocks to come."
    return replace(section, text=text)
