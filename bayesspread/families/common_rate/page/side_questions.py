"""The sections on benchmark status, flights, bonds against CDS, and the classical estimators."""

import pandas as pd

from bayesspread.families.common_rate.page.labelling import titled, with_bands
from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import Chart, Findings, Listing, Section, date_in_words

METHODS = {"lfa": "longitudinal factor analysis", "pc": "principal component", "em": "EM"}


def benchmark_section(findings: Findings, settings: CommonRateSettings) -> Section:
    risk = titled(findings.bands("premium_sd"))
    chosen = risk[risk["benchmark"] == settings.benchmark]
    chances = titled(findings.table("benchmark_probability"))[["series", "mean"]]
    lowest = risk.loc[risk.groupby(["benchmark", "term"], sort=False)["median"].idxmin()]
    lowest = lowest[["benchmark", "term", "issuer"]].set_axis(
        ["scaled on", "maturity", "lowest risk"], axis=1
    )
    caption = "The standard deviation of each total premium over the sample."
    return Section(
        "Which bond is the benchmark",
        "A benchmark is the bond whose premium varies least. The rate is scaled on one issuer beforehand, "
        "so the last table asks whether another choice would change the answer.",
        [
            Chart("premium_sd", caption, chosen, "issuer", "Basis points", "points", panel="term"),
            Listing(
                "The probability of having the least variable premium.",
                chances.rename(columns={"mean": "probability"}),
            ),
            Listing(
                "The least variable premium, with the rate scaled on each issuer in turn.",
                lowest,
                folded=True,
            ),
        ],
    )


def _periods(settings: CommonRateSettings) -> str:
    start = settings.crisis_start
    if start:
        return f"Stress is the time from {date_in_words(start)} on, and calm the time before."
    return "Stress is the half of the dates with the higher average CDS premium, and calm the other half."


def flight_section(findings: Findings, settings: CommonRateSettings, quotes: BondsAndSwaps) -> Section:
    flights = titled(findings.bands("flight")).rename(columns={"flight": "flight to"})
    ranked = "credit premium (quality) or liquidity premium" if quotes.splits_premia else "total premium"
    caption = (
        "Extra widening of each premium for the riskier half, in basis points. The band includes the "
        "scatter among issuers."
    )
    correlations = with_bands(titled(findings.bands("premium_correlation")), ["series"], "pair", 2)
    return Section(
        "Flight to quality and to liquidity" if quotes.splits_premia else "Flight to quality",
        f"Issuers are ranked by their {ranked} in calm times. If investors flee the riskier half, its "
        f"premia widen more under stress, and the figures below are positive. {_periods(settings)}",
        [
            Listing(caption, with_bands(flights, ["flight to", "term"], "component")),
            Listing("Correlations over time.", correlations, folded=True),
        ],
    )


def cds_section(findings: Findings, settings: CommonRateSettings, quotes: BondsAndSwaps) -> Section:
    rows = titled(findings.bands("bond_against_cds"))
    net = quotes.splits_premia and "cds_bid_ask" in quotes.by_role
    liquidity = ", with liquidity taken out of both" if net else ", though liquidity is still in the gap"
    caption = "The average premium in the bond less that in the CDS."
    return Section(
        "Credit risk in bonds and in CDS",
        "Arbitrage would make the two premia equal. A positive gap means that the bond pays more than its "
        f"insurance costs{liquidity}. The gap of {settings.benchmark} is zero in the long run by "
        f"construction. {_periods(settings)}",
        [
            Chart(
                "bond_against_cds",
                caption,
                rows[rows["market"] == "difference"],
                "issuer",
                "Basis points",
                "points",
                panel="term",
                colour="period",
            ),
            Listing(
                "Averages in basis points.", with_bands(rows, ["period", "series"], "market"), folded=True
            ),
        ],
    )


def classical_section(findings: Findings, settings: CommonRateSettings) -> Section:
    # Every method on every date, so that a line breaks where its method has no rate.
    rates = findings.bands("common_rate").merge(pd.Series(list(METHODS), name="method"), how="cross")
    rates = rates.merge(findings.table("classical_rate"), how="left")
    gaps = titled(rates.assign(gap=100 * (rates["rate"] - rates["median"])))
    estimates = findings.table("classical_estimates").pivot_table("loading", "series", "method", sort=False)
    bayesian = findings.bands("average_loading")
    estimates["posterior"] = titled(bayesian).set_index("series")["median"]
    window = settings.window
    items: list[Chart | Listing] = [
        Chart(
            "classical_rate",
            "Each classical rate less the posterior median.",
            gaps,
            "date",
            "Basis points",
            "lines",
            panel="term",
            colour="method",
            y="gap",
            labels=METHODS,
        ),
        Listing(
            "Loadings relative to the benchmark's, averaged over the dates.",
            estimates.rename_axis(columns=None).reset_index(),
        ),
    ]
    if settings.two_periods:
        captions = {"level": "the rate", "premia": "loadings, and the premia's standard deviations"}
        if "liquidity_sd_bp" in findings.table("two_period_premia") and len(
            findings.table("two_period_flight")
        ):
            captions["flight"] = "the liquidity premia of the safer and the riskier half of the issuers"
        items += [
            Listing(
                f"By the paper's procedure in two periods: {words}.", findings.table(f"two_period_{name}")
            )
            for name, words in captions.items()
        ]
    if window:
        rolling = findings.table("classical_loadings").query("method == 'lfa'")
        paths = titled(findings.bands("loadings")).merge(rolling, how="left")
        paths = paths[paths["issuer"] != settings.benchmark]
        caption = (
            "The posterior as bands, and longitudinal factor analysis of the window up to each date as dots."
        )
        items.append(Chart("loadings", caption, paths, "date", "Loading", panel="series", dots="loading"))
        caption = (
            "The rate from the window up to each date, or else from the first window. Its bands take the "
            "dates as independent, so they are too narrow where errors persist."
        )
        items.append(
            Chart(
                "rolling_rate",
                caption,
                titled(findings.table("rolling_rate")),
                "date",
                "Percent",
                panel="term",
            )
        )
    return Section(
        "Loadings, and the classical estimators",
        "The classical estimators work on "
        f"{f'rolling windows of {window} dates' if window else 'the whole sample'} and take the dates as "
        "independent, so they read loadings from levels. Where errors persist, the posterior reads them "
        "mostly from changes, and the two can differ.",
        items,
    )
