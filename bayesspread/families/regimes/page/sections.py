"""The sections of the page, with their charts and listings."""

from dataclasses import replace

import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.frame.presentation import Chart, Listing, Section, date_in_words, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.regimes.page.answer import assumption
from bayesspread.families.regimes.page.fit_view import FitView


def split_section(view: FitView) -> Section:
    findings, shade = view.findings, view.shade
    caption = "The mean of each part. The line is their sum." + " Crises are grey." * (shade is not None)
    parts = {"expected_loss": "credit: expected loss", "risk_premium": "credit: risk premium"}
    parts |= {"liquidity": "liquidity"} if view.sample.agency else {}
    items: list[Chart | Listing] = [sections.split_chart(findings, "split", parts, caption, shade)]
    text = (
        "The expected loss is what an investor who is indifferent to risk would ask for the credit risk, "
        f"and the risk premium is the rest of the credit part. {assumption(view)}"
    )
    if view.sample.agency:
        items += [_range_chart(view), _sensitivities(view)]
        text += (
            " Of the splits that fit prices equally well, the paper's rule takes the one in which "
            "liquidity explains the most, with a penalty on negative parts. Bands hold that rule fixed."
        )
    return Section("What the spread pays for", text, items, undermined_by=("convergence", "mode"))


def _range_chart(view: FitView) -> Chart:
    parts = view.parts
    ceiling = view.findings.bands("liquidity_ceiling").assign(component="ceiling")
    rows = pd.concat([parts[parts["component"].isin(["credit", "liquidity"])], ceiling])
    return Chart(
        "split_range",
        f"The parts of the {view.maturity:g}-year spread. Any liquidity part from zero up to the "
        f"ceiling, which is for {view.settings.split_horizon:g} years, fits prices as well and leaves "
        "neither part negative on any date.",
        rows,
        "date",
        "Basis points",
        panel="issuer",
        colour="component",
        shade=view.shade,
        labels={"ceiling": "ceiling on liquidity"},
    )


def _sensitivities(view: FitView) -> Listing:
    rows = view.findings.bands("liquidity_sensitivity")
    rows["text"] = [f"{row.median:.2f} ({row.lower:.2f} to {row.upper:.2f})" for row in rows.itertuples()]
    table = rows.pivot(index="issuer", columns="coefficient", values="text")
    names = {"level": "level (%)", "sensitivity": "sensitivity", "largest_sensitivity": "its ceiling"}
    return Listing(
        f"An issuer's liquidity hazard is its level plus its sensitivity times the hazard of "
        f"{view.sample.agency}. The ceiling is the largest sensitivity that leaves no part negative. "
        "Medians and bands.",
        table[list(names)].rename(columns=names).reset_index(),
    )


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
        origin = "from the credit part alone, and would be higher under a split that gave liquidity less"
    return replace(section, text=f"These come {origin}. {section.text}")


def no_crisis_section(view: FitView) -> Section:
    rows = pd.concat([view.one_series_each(name).assign(path=name) for name in ("fitted", "no_crisis")])
    chart = Chart(
        "no_crisis",
        "Fitted yields, and the same had every date been calm.",
        rows,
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
        text += f" That of {view.sample.agency} is the liquidity intensity."
    return Section("Hazards", text, [chart])


def fit_section(view: FitView) -> Section:
    comparison = Listing(
        "The paper's estimate in two steps, beside the joint posterior. The second step takes the "
        "regimes as known, and has Newey–West errors.",
        view.findings.table("two_step"),
        folded=True,
    )
    section = sections.fit_section(view.findings, "Yield (%)", comparison)
    chart, *listings = section.items
    assert isinstance(chart, Chart)
    chart = replace(
        chart,
        table=view.one_series_each("fitted"),
        caption=f"One maturity of each issuer. {chart.caption}",
    )
    return replace(section, items=[chart, *listings])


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
    section = sections.forecast_section(view.findings, view.sample.yields, "Yield (%)")
    (chart,) = section.items
    assert isinstance(chart, Chart)
    shown = chart.table["series"].isin(view.one_series_each("forecast")["series"])
    text = "The bands hold the uncertainty of the parameters, of the regimes and of the shocks to come."
    return replace(section, text=text, items=[replace(chart, table=chart.table[shown])])
