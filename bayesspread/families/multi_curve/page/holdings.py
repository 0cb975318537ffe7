"""What the family says about portfolios."""

import pandas as pd

from bayesspread.families.frame.presentation import (
    Chart,
    Findings,
    Listing,
    Section,
    date_in_words,
    listed,
)
from bayesspread.families.multi_curve.page.caveats import doubt_about_gains
from bayesspread.families.multi_curve.settings import MultiCurveSettings, PortfolioSettings

METHODS = {"plug_in": "plug-in", "bayesian": "Bayesian"}
HEADINGS = {
    "gross_weight": "long plus short",
    "cash_weight": "cash",
    "own_mean": "mean, as it expects",
    "own_sd": "sd, as it expects",
    "predictive_mean": "mean, posterior",
    "predictive_sd": "sd, posterior",
    "expected_mean": "expected",
    "expected_sd": "its sd",
    "realised_mean": "realised",
    "realised_sd": "their sd",
    "sharpe": "Sharpe ratio",
    "sharpe_se": "its error",
}


def _rules(rules: PortfolioSettings) -> str:
    limits = {
        "each weight at least": rules.min_weight,
        "each weight at most": rules.max_weight,
        "their sum at most": rules.max_total,
    }
    stated = listed([f"{words} {limit:g}" for words, limit in limits.items() if limit is not None])
    return (
        f"The zero-coupon bonds with the highest expected return over {rules.horizon:g} "
        f"year{'s' * (rules.horizon != 1)}, at a volatility of at most {100 * rules.volatility:g}%, with "
        f"{stated or 'no limit on short sales or borrowing'}. Trading is taken as free."
    )


def _currency(settings: MultiCurveSettings, curves: list[str]) -> str:
    if settings.reference:
        return (
            f"All bonds are in one currency, and cash earns the yield of {settings.reference}. A class is a "
            "diversified holding that loses its short spread to defaults."
        )
    hedge = (
        f" Bonds of {listed(curves[1:])} are fully hedged into that currency at covered interest parity, so "
        "there is no currency risk and no cross-currency basis."
    )
    return f"Cash earns the yield of {curves[0]}.{hedge * (len(curves) > 1)}"


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(method=table["method"].map(METHODS)).rename(columns=HEADINGS)


def _backtest_section(findings: Findings, rules: PortfolioSettings) -> Section:
    periods = findings.table("backtest")
    if periods.empty:
        text = (
            f"The data are too short: it needs {rules.training_years:g} years to learn from, and a horizon."
        )
        return Section("Backtest", text, [])
    refits = listed([f"{date:%B %Y}" for date in periods["fitted_to"].unique()], 5)
    totals = periods.assign(total=periods.groupby("method")["realised"].cumsum())
    summary = findings.table("backtest_summary")
    text = (
        "Both portfolios, chosen at the start of each period from earlier data alone. The model was fitted "
        f"anew to the month ends up to {refits}. With so few periods, a gap of less than two standard errors "
        f"is no evidence.{doubt_about_gains(summary, rules.horizon)}"
    )
    chart = Chart(
        "backtest",
        "The running sum of returns over cash.",
        totals,
        "end",
        "Percent",
        "lines",
        colour="method",
        y="total",
        labels=METHODS,
    )
    listing = Listing("The mean return over cash in a period, in percent.", _in_words(summary))
    return Section("Backtest", text, [listing, chart])


def _against_curves(findings: Findings) -> list[Chart | Listing]:
    rows = findings.table("portfolio_readings").query("method == 'bayesian'")
    rows = rows.assign(title=rows["reading"] + " and " + rows["against"])
    weights = rows.drop_duplicates(["title", "date"]).assign(issuer="portfolio, sign reversed")
    lines = pd.concat([weights.assign(value=-weights["weight"]), rows], ignore_index=True)
    each = lines.groupby(["title", "issuer"])["value"]
    lines["standardised"] = (lines["value"] - each.transform("mean")) / each.transform("std").clip(1e-9)
    caption = (
        "The Bayesian portfolio against the curves, each in its own standard deviations. Its long end is the "
        "weight on the longest bonds, its short end that on the shortest, and its slope their difference."
    )
    correlations = findings.table("portfolio_correlations")
    return [
        Chart(
            "portfolio_readings",
            caption,
            lines,
            "date",
            "Standard deviations",
            "lines",
            panel="title",
            colour="issuer",
            y="standardised",
        ),
        Listing("Their correlations, with no sign reversed.", _in_words(correlations), folded=True),
    ]


def portfolio_sections(findings: Findings, settings: MultiCurveSettings) -> list[Section]:
    chosen, spread = findings.table("portfolios"), findings.bands("portfolio_weights")
    last = chosen["date"].max()
    latest = chosen[chosen["date"] == last].pivot(index="series", columns="method", values="weight")[
        list(METHODS)
    ]
    today = spread[spread["date"] == last].join(latest, on="series")
    returns = findings.bands("bond_returns", date=last).pivot(
        index="series", columns="moment", values="median"
    )
    listing = today.join(returns.add_prefix("return, "), on="series").rename(
        columns=METHODS | {"series": "bond"}
    )
    columns = ["bond", "return, mean", "return, sd", *METHODS.values(), "lower", "upper"]
    steady = " With constant prices of risk, the weights change only with the return on cash." * (
        not settings.moving_risk_prices
    )
    section = Section(
        "Portfolios",
        f"{_rules(settings.portfolio)} {_currency(settings, findings.sample.series.issuers)} The plug-in "
        "weights take the maximum-likelihood estimate for the truth. The Bayesian ones are best under the "
        f"posterior predictive distribution, in which doubt about the parameters is a risk too.{steady}",
        [
            Chart(
                "portfolio_weights",
                f"On {date_in_words(last)}: each draw's best weights, and the plug-in ones as crosses.",
                today,
                "series",
                "Fraction of wealth",
                "points",
                dots="plug_in",
            ),
            Listing(
                "Returns over cash in percent, both kinds of weights, and the band of the draws' weights.",
                listing[columns],
            ),
            Listing(
                "Returns over cash in percent, as each method expects them and as the posterior does.",
                _in_words(findings.table("portfolio_outlook")),
            ),
            Chart(
                "portfolios",
                "The weights through time, all under the parameters of the whole sample.",
                chosen,
                "date",
                "Fraction of wealth",
                "lines",
                panel="series",
                colour="method",
                y="weight",
                labels=METHODS,
            ),
            *_against_curves(findings),
        ],
        undermined_by=("convergence", "mode", "predictive"),
    )
    return (
        [section, _backtest_section(findings, settings.portfolio)]
        if settings.portfolio.backtest
        else [section]
    )
