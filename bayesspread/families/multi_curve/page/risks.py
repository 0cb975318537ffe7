"""The sections on what moves the curves, and on what that is paid."""

import pandas as pd

from bayesspread.families.frame.presentation import Chart, Findings, Listing, Section
from bayesspread.families.multi_curve.page.answer import at_longest, term_premia
from bayesspread.families.multi_curve.settings import FactorPattern, MultiCurveSettings
from bayesspread.families.parts import sections

MATURITY = "Maturity (years)"


def sharing_section(findings: Findings, pattern: FactorPattern) -> Section:
    caption = "How far each yield moves under a factor's typical shock of one year."
    loadings = findings.bands("loadings")
    items = [
        Chart(
            "loadings",
            caption,
            loadings,
            "maturity",
            "Basis points",
            x_label=MATURITY,
            panel="factor",
            colour="issuer",
        )
    ]
    if pattern.is_mixed:
        caption = (
            "The share of the variance of changes in a yield that common shocks cause, pricing errors aside."
        )
        shares = findings.bands("common_share")
        chart = Chart(
            "common_share",
            caption,
            shares,
            "maturity",
            "Percent",
            x_label=MATURITY,
            colour="issuer",
            scale=100,
        )
        items.append(chart)
    text = (
        "A common factor moves every curve, and a curve's own factor moves that curve alone. Their shocks "
        "are independent."
    )
    return Section("What the curves share", text, items, undermined_by=("convergence", "mode"))


def pay_section(findings: Findings, settings: MultiCurveSettings) -> Section:
    text = "A price of risk is the Sharpe ratio of a bond that one factor alone moves. These prices " + (
        "move with the factors, and so does the term premium. The first two charts show their long-run means."
        if settings.moving_risk_prices
        else "are constant, so the term premium is too, and every change in a yield counts as a change in "
        "expected short rates."
    )
    if settings.reference and settings.risk_prices == "own":
        text += (
            " Here each class has its own price for the common risks. Within one currency that admits "
            'arbitrage, which `risk_prices = "shared"` rules out.'
        )
    pay = at_longest(findings.bands("risk_pay"))
    parts = {"expectations": "expected short rate", "term_premium": "term premium"}
    charts = [
        Chart(
            "risk_prices",
            "Prices of risk: medians and bands.",
            findings.bands("risk_prices"),
            "factor",
            "Sharpe ratio",
            "points",
            colour="issuer",
        ),
        Chart(
            "risk_pay",
            "The expected return that each risk adds to the longest bond.",
            pay,
            "factor",
            "Basis points a year",
            "points",
            colour="issuer",
        ),
        Chart(
            "term_premium",
            "The term premium: the yield less the expected short rate over the bond's life.",
            term_premia(findings),
            "maturity",
            "Basis points",
            "points",
            MATURITY,
            colour="issuer",
        ),
        sections.split_chart(
            findings, "yield_split", parts, "The mean of each part. The line is the fitted yield."
        ),
    ]
    if settings.moving_risk_prices:
        history = at_longest(findings.bands("decomposition", component="term_premium"))
        caption = "The term premium of each curve's longest bond."
        charts.append(Chart("term_premium_history", caption, history, "date", "Basis points", panel="issuer"))
    return Section("What each risk is paid", text, charts, undermined_by=("predictive", "prior"))


def spread_section(findings: Findings) -> Section:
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


def factor_section(findings: Findings) -> Section:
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
            "principal_components",
            "Principal components of the correlations of changes in the yields.",
            components,
            "series",
            "Loading",
            "bars",
            panel="component",
            y="loading",
            labels=titles,
        ),
    )
