"""What the family says about a fit."""

import pandas as pd

from bayesspread.data import series_name, split_name
from bayesspread.families.common_rate import studies
from bayesspread.families.common_rate.market import Market
from bayesspread.families.common_rate.outputs import Outputs
from bayesspread.families.common_rate.studies import titled, with_bands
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
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts import credit, sections


def _rate_section(market: Market, outputs: Outputs, findings: Findings) -> Section:
    benchmark = outputs.settings.benchmark
    rate = titled(findings.bands("common_rate"))
    own = pd.concat({years: market.yields[series_name(benchmark, years)] for years in outputs.maturities})
    rate = rate.join(own.rename("observed"), on=["maturity", "date"])
    caption = f"The common rate as bands, and the yield of {benchmark} as dots."
    return Section(
        "The common rate",
        "The yield of a bond with no credit risk and no liquidity risk. It is what the issuers' yields "
        f"have in common once CDS premia are taken off, with the scale and the level of {benchmark}.",
        [Chart("common_rate", caption, rate, "date", "Percent", panel="term", dots="observed")],
        undermined_by=("convergence", "mode", "prior"),
    )


def _premium_section(outputs: Outputs, findings: Findings) -> Section:
    rows = titled(findings.bands("decomposition"))
    caption = "Each yield less the common rate."
    items: list[Chart | Listing] = [
        Chart("premium", caption, rows[rows["component"] == "total"], "date", "Basis points", panel="series")
    ]
    text = "Without the bonds' bid-ask spreads the premium cannot be split into credit and liquidity."
    if outputs.split:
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


def _assumptions(outputs: Outputs) -> str:
    recovery = outputs.settings.recovery
    rate = f"drawn from {recovery}" if isinstance(recovery, Prior) else f"of {100 * recovery:g}%"
    whole = "" if outputs.split else " They take the whole premium for credit, and so overstate the risk."
    return (
        "Default probabilities are risk-neutral, relative to the common rate, and assume a recovery rate "
        f"{rate}.{whole}"
    )


def _probability_section(outputs: Outputs, findings: Findings) -> Section:
    horizon = credit.headline_horizon(outputs.settings)
    rows = findings.bands("default_probability", horizon=horizon)
    caption = f"The probability of default within {horizon:g} years. {_assumptions(outputs)}"
    return Section(
        "Default probabilities",
        "These are the probabilities that prices imply, with the premium held level beyond the fitted "
        "maturities. They include the charge for bearing the risk: this model gives no real-world "
        "probability.",
        [
            Chart(
                "default_probability",
                caption,
                rows,
                "date",
                "Default probability (%)",
                panel="issuer",
                scale=100,
            )
        ],
        undermined_by=("convergence",),
    )


def _forecast_section(outputs: Outputs, findings: Findings) -> Section:
    forecast, past = findings.bands("forecast"), findings.bands("common_rate")
    last = outputs.dates[-1]
    past = past[past["date"] >= last - 2 * (forecast["date"].max() - last)]
    forecast["maturity"] = [split_name(name)[1] for name in forecast["series"]]
    caption = f"The common rate up to {date_in_words(last)}, and its forecast from there."
    chart = Chart("forecast", caption, titled(pd.concat([past, forecast])), "date", "Percent", panel="term")
    text = "The rate drifts back towards its mean α. The model knows nothing of monetary policy."
    return Section("Forecast", text, [chart], undermined_by=("predictive", "prior"))


def _answer(outputs: Outputs, findings: Findings) -> str:
    years, last = outputs.maturities[-1], outputs.dates[-1]
    rate = findings.bands("common_rate", maturity=years).iloc[-1]
    totals = findings.bands("decomposition", maturity=years, component="total")
    totals = totals[totals["date"] == totals["date"].max()].sort_values("median")
    least, most = totals.iloc[0], totals.iloc[-1]
    answer = (
        f"On {date_in_words(last)} the {years:g}-year common rate was "
        f"{in_words(rate, findings.interval, '%', digits=2)}. Premia over it ran from {least['median']:.0f} "
        f"basis points for {least['issuer']} to {most['median']:.0f} for {most['issuer']}."
    )
    if outputs.has_gamma:
        gamma = findings.bands("liquidity_sensitivity", maturity=years).iloc[0]
        answer += (
            f" Each basis point of bid-ask spread added {in_words(gamma, findings.interval, digits=2)} "
            "basis points."
        )
    return answer


def present(market: Market, outputs: Outputs, findings: Findings) -> Presentation:
    benchmark = outputs.settings.benchmark
    return Presentation(
        f"The common risk-free rate of {listed(outputs.issuers, 4)}",
        _answer(outputs, findings),
        [
            _rate_section(market, outputs, findings),
            _premium_section(outputs, findings),
            _probability_section(outputs, findings),
            studies.benchmark_section(outputs, findings),
            studies.flight_section(outputs, findings),
            studies.cds_section(market, outputs, findings),
            studies.classical_section(outputs, findings),
            sections.fit_section(findings, "Yield less CDS premium (%)"),
            _forecast_section(outputs, findings),
        ],
        f"The yield of {benchmark} less its CDS premium is taken to move one for one with the rate, and to "
        f"equal it on average. {_assumptions(outputs)}",
    )
