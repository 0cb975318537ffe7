"""The page as a whole: its answer, and its sections on the rate and the premia."""

import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.common_rate.page import side_questions
from bayesspread.families.common_rate.page.caveats import caveats
from bayesspread.families.common_rate.page.labelling import titled, with_bands
from bayesspread.families.common_rate.sample import BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.presentation import (
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    date_in_words,
    in_words,
    listed,
)
from bayesspread.families.parts import credit, sections

REFERENCE = "the common rate"


def _rate_section(findings: Findings, settings: CommonRateSettings, quotes: BondsAndSwaps) -> Section:
    benchmark, yields = settings.benchmark, quotes.by_bond("yields")
    rate = titled(findings.bands("common_rate"))
    own = pd.concat({years: yields[series_name(benchmark, years)] for years in quotes.bonds.maturities})
    rate = rate.join(own.rename("observed"), on=["maturity", "date"])
    caption = f"The common rate as bands, and the yield of {benchmark} as dots."
    return Section(
        "The common rate",
        "The yield of a bond with no credit risk and no liquidity risk. It is what the issuers' yields "
        f"have in common once CDS premia are taken off, with the scale and the level of {benchmark}.",
        [Chart("common_rate", caption, rate, "date", "Percent", panel="term", dots="observed")],
        undermined_by=("convergence", "mode", "prior"),
    )


def _premium_section(findings: Findings, quotes: BondsAndSwaps) -> Section:
    rows = titled(findings.bands("decomposition"))
    caption = "Each yield less the common rate."
    items: list[Chart | Listing] = [
        Chart("premium", caption, rows[rows["component"] == "total"], "date", "Basis points", panel="series")
    ]
    text = "Without the bonds' bid-ask spreads the premium cannot be split into credit and liquidity."
    if quotes.splits_premia:
        text = (
            "The liquidity premium is γ times the bond's bid-ask spread, and the credit premium is the rest."
        )
        parts = {"credit": "credit", "liquidity": "liquidity"}
        items.append(
            sections.split_chart(findings, "split", parts, "The mean of each part. The line is their sum.")
        )
    latest = rows[rows["date"] == rows.groupby("series")["date"].transform("max")]
    latest = latest.assign(date=latest["date"].dt.strftime("%Y-%m-%d"))
    items.append(
        Listing(
            "In basis points, on each series' last date.",
            with_bands(latest, ["series", "date"], "component"),
        )
    )
    return Section("Premia over the common rate", text, items, undermined_by=("convergence",))


def _forecast_section(findings: Findings, quotes: BondsAndSwaps) -> Section:
    forecast, past = findings.bands("forecast"), findings.bands("common_rate")
    last = quotes.dates[-1]
    past = past[past["date"] >= last - 2 * (forecast["date"].max() - last)]
    maturity_of = dict(zip(quotes.rate_names, quotes.bonds.maturities, strict=True))
    forecast["maturity"] = [maturity_of[name] for name in forecast["series"]]
    caption = f"The common rate up to {date_in_words(last)}, and its forecast from there."
    chart = Chart("forecast", caption, titled(pd.concat([past, forecast])), "date", "Percent", panel="term")
    text = "The rate drifts back towards its mean α. The model knows nothing of monetary policy."
    return Section("Forecast", text, [chart], undermined_by=("predictive", "prior"))


def _proviso(quotes: BondsAndSwaps) -> str:
    """What default probabilities rest on in this family alone."""
    whole = (
        "" if quotes.splits_premia else " They take the whole premium for credit, and so overstate the risk."
    )
    return f"They are risk-neutral, and hold the premium level beyond the fitted maturities.{whole}"


def _answer(findings: Findings, quotes: BondsAndSwaps) -> str:
    years, last = quotes.bonds.maturities[-1], quotes.dates[-1]
    rate = findings.bands("common_rate", maturity=years).iloc[-1]
    totals = findings.bands("decomposition", maturity=years, component="total")
    totals = totals[totals["date"] == totals["date"].max()].sort_values("median")
    least, most = totals.iloc[0], totals.iloc[-1]
    text = (
        f"On {date_in_words(last)} the {years:g}-year common rate was "
        f"{in_words(rate, findings.interval, '%', digits=2)}. Premia over it ran from {least['median']:.0f} "
        f"basis points for {least['issuer']} to {most['median']:.0f} for {most['issuer']}."
    )
    if quotes.has_bid_ask:
        gamma = findings.bands("liquidity_sensitivity", maturity=years).iloc[0]
        text += (
            f" Each basis point of bid-ask spread added {in_words(gamma, findings.interval, digits=2)} "
            "basis points."
        )
    return text


def present(findings: Findings, settings: CommonRateSettings, quotes: BondsAndSwaps) -> Presentation:
    proviso = _proviso(quotes)
    return Presentation(
        f"The common risk-free rate of {listed(quotes.bonds.issuers, 4)}",
        _answer(findings, quotes),
        [
            _rate_section(findings, settings, quotes),
            _premium_section(findings, quotes),
            credit.probability_section(findings, settings, REFERENCE, proviso),
            side_questions.benchmark_section(findings, settings),
            side_questions.flight_section(findings, settings, quotes),
            side_questions.cds_section(findings, settings, quotes),
            side_questions.classical_section(findings, settings),
            sections.fit_section(findings, "Yield less CDS premium (%)"),
            _forecast_section(findings, quotes),
        ],
        f"The yield of {settings.benchmark} less its CDS premium is taken to move one for one with the rate, "
        f"and to equal it on average. {credit.probability_assumptions(settings, REFERENCE, proviso, ['Q'])}",
        caveats(findings, settings, quotes),
    )
