"""What the family says about a fit."""

import pandas as pd

from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    in_words,
    listed,
)
from bayesspread.families.multi_curve import portfolio_page
from bayesspread.families.multi_curve.layout import Layout
from bayesspread.families.multi_curve.portfolio import Portfolio
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts import credit, sections

LONG_ERROR_HALF_LIFE = 1.0
MATURITY = "Maturity (years)"


def review(findings: Findings, settings: MultiCurveSettings, portfolio: Portfolio) -> list[Caveat]:
    caveats, posterior = (
        credit.probability_caveats(findings) if settings.reference else [],
        findings.posterior,
    )
    if (
        "error_half_life" in posterior
        and (years := float(posterior["error_half_life"].median())) > LONG_ERROR_HALF_LIFE
    ):
        text = (
            f"Pricing errors have a half-life of {years:.1f} years, so they stand in for a factor that the "
            "model lacks. Try more `factors`, or a narrower range of `maturities`."
        )
        caveats.append(Caveat(text))
    if (share := float((posterior["root"].isel(rank=0) <= 0).mean())) > 0.5:
        text = (
            f"In {share:.0%} of the draws some mix of the factors has no mean reversion. Yields then have no "
            "long-run mean, so do not rely on forecasts beyond the longest maturity."
        )
        caveats.append(Caveat(text))
    return caveats + portfolio_page.review(findings, portfolio)


def _at_longest(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["maturity"] == rows.groupby("issuer", observed=True)["maturity"].transform("max")]


def _term_premia(findings: Findings, observed: pd.DataFrame) -> pd.DataFrame:
    return findings.bands("decomposition", component="term_premium", date=observed.index[-1])


def _answer(findings: Findings, layout: Layout, observed: pd.DataFrame) -> str:
    def each(rows: pd.DataFrame, unit: str, scale: float) -> str:
        phrases = [
            f"{in_words(row, findings.interval, unit, scale, 0)} for {row['issuer']} "
            f"at {row['maturity']:g} years"
            for _, row in _at_longest(rows).iterrows()
        ]
        return listed(phrases, 4)

    premia = f"The term premium is {each(_term_premia(findings, observed), ' bp', 1)}."
    if not 0 < layout.common < len(layout.factors):
        return premia
    shares = each(findings.bands("common_share"), "%", 100)
    return f"Of the variance of changes in yields, the common factors make up {shares}. {premia}"


def _sharing_section(findings: Findings, layout: Layout) -> Section:
    caption = "How far each yield moves under a factor's typical shock of one year."
    loadings = findings.bands("loadings")
    items = [
        Chart(
            "loadings", caption, loadings, "maturity", "Basis points", x_label=MATURITY, panel="factor",
            colour="issuer", share_y=True,
        )
    ]  # fmt: skip
    if 0 < layout.common < len(layout.factors):
        caption = (
            "The share of the variance of changes in a yield that common shocks cause, pricing errors aside."
        )
        shares = findings.bands("common_share")
        chart = Chart(
            "common_share", caption, shares, "maturity", "Percent", x_label=MATURITY, colour="issuer",
            scale=100,
        )  # fmt: skip
        items.append(chart)
    text = (
        "A common factor moves every curve, and a curve's own factor moves that curve alone. Their shocks "
        "are independent."
    )
    return Section("What the curves share", text, items, undermined_by=("convergence", "mode"))


def _pay_section(findings: Findings, settings: MultiCurveSettings, observed: pd.DataFrame) -> Section:
    text = (
        "A price of risk is the Sharpe ratio of a bond that one factor alone moves. These prices are "
        "constant, so the term premium is too, and every change in a yield counts as a change in expected "
        "short rates."
    )
    if settings.reference and settings.risk_prices == "own":
        text += (
            " Here each class has its own price for the common risks. Within one currency that admits "
            'arbitrage, which `risk_prices = "shared"` rules out.'
        )
    pay = _at_longest(findings.bands("risk_pay"))
    parts = {"expectations": "expected short rate", "term_premium": "term premium"}
    charts = [
        Chart(
            "risk_prices", "Prices of risk: medians and bands.", findings.bands("risk_prices"), "factor",
            "Sharpe ratio", "points", colour="issuer",
        ),
        Chart(
            "risk_pay", "The expected return that each risk adds to the longest bond.", pay,
            "factor", "Basis points a year", "points", colour="issuer",
        ),
        Chart(
            "term_premium", "The term premium: the yield less the expected short rate over the bond's life.",
            _term_premia(findings, observed), "maturity", "Basis points", "points", MATURITY, colour="issuer",
        ),
        sections.split_chart(
            findings, "yield_split", parts, "The mean of each part. The line is the fitted yield."
        ),
    ]  # fmt: skip
    return Section("What each risk is paid", text, charts, undermined_by=("predictive", "prior"))


def _spread_section(findings: Findings) -> Section:
    parts = {"expected_loss": "expected loss", "risk_premium": "risk premium"}
    return Section(
        "What the spreads pay for",
        "The expected loss is the spread that an investor who is indifferent to risk would ask. The rest "
        "pays for the risk that the spread changes. The whole spread is taken for credit, so pay for "
        "illiquidity, or for the surprise of a default itself, is counted as expected loss and raises both "
        "default probabilities.",
        [
            sections.split_chart(
                findings, "split", parts, "The mean of each part. The line is the fitted spread."
            )
        ],
        undermined_by=("predictive", "prior"),
    )


def _by_reading(findings: Findings, name: str) -> pd.DataFrame:
    rows = findings.table(name)
    wide = rows.pivot(index="reading", columns="factor", values="median")
    return wide.loc[rows["reading"].unique(), rows["factor"].unique()].round(2).rename_axis(columns=None)


def _factor_section(findings: Findings) -> Section:
    components = findings.table("principal_components")
    shares = components.drop_duplicates("component")
    titles = {
        row.component: f"{row.component}: {row.share:.0%} of the variance" for row in shares.itertuples()
    }
    explained = findings.table("factor_r_squared").set_index("reading")["median"].round(3)
    regressions = _by_reading(findings, "factor_regression").assign(**{"R²": explained})
    correlations = _by_reading(findings, "factor_correlation")
    return sections.factor_section(
        findings,
        "The first common factor is the only common one whose shock moves the level of the first curve. "
        "The tables set all of them against simple readings of the yields: a level near five years, a slope "
        "from the shortest to the longest maturity, a curvature, a spread over the first curve, and the "
        "principal components (PC).",
        "Typical shocks of one year",
        Listing("Correlations with the factors, as medians.", correlations.reset_index()),
        Listing("Regressions on the factors, as medians in percent.", regressions.reset_index(), folded=True),
        Chart(
            "principal_components", "Principal components of the correlations of changes in the yields.",
            components, "series", "Loading", "bars", panel="component", y="loading", labels=titles,
            share_y=True,
        ),
    )  # fmt: skip


def present(
    findings: Findings, settings: MultiCurveSettings, observed: pd.DataFrame, portfolio: Portfolio
) -> Presentation:
    layout, reference = portfolio.equations.layout, settings.reference
    shared = [
        _sharing_section(findings, layout),
        _pay_section(findings, settings, observed),
        _factor_section(findings),
        sections.fit_section(findings, "Yield (%)"),
        sections.forecast_section(findings, observed, "Yield (%)"),
        *portfolio_page.portfolio_sections(findings, settings, portfolio),
    ]
    if not reference:
        return Presentation(
            f"Risks in the yield curve{'s' * (len(layout.curves) > 1)} of {listed(layout.curves, 5)}",
            _answer(findings, layout, observed),
            shared,
            "Prices of risk are taken as constant over the whole sample.",
        )
    return Presentation(
        f"Spreads and default probabilities of {listed(layout.curves[1:], 5)}, over {reference}",
        credit.probability_answer(findings, settings),
        [credit.probability_section(findings, settings, reference), _spread_section(findings), *shared],
        credit.probability_assumptions(settings, reference),
    )
