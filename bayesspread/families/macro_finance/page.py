"""What the family says about a fit."""

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    date_in_words,
    in_words,
)
from bayesspread.families.macro_finance.settings import MACRO, MacroFinanceSettings
from bayesspread.families.parts import sections
from bayesspread.families.parts.pricing_errors import lasting_errors

WORDS = {
    "inflation": "inflation",
    "output_gap": "output gap",
    "target": "target",
    "policy": "policy shock",
    "short_rate": "short rate",
}
NOTABLY_EXPLOSIVE = 0.1


def _caveats(findings: Findings) -> list[Caveat]:
    caveats, draws = [], list(findings.each_draw(400))
    roots = np.abs(np.linalg.eigvals([values["transition"][:, :2] for values in draws])).max(axis=1)
    if (share := np.mean(roots >= 1)) > NOTABLY_EXPLOSIVE:
        text = (
            f"In {share:.0%} of the draws inflation and the output gap never return to a mean, so "
            "expectations and term premia at long maturities are unreliable. Take a longer sample, or "
            "tighten `priors.transition`."
        )
        caveats.append(Caveat(text))
    caveats += lasting_errors(findings, "fewer `maturities`, or a narrower range of them")
    if findings.sample.where(role="macro").observed.notna().mean().min() < 0.5:
        text = (
            "A macro series is missing in most months, and there the model infers it from the yields. Its "
            "weight in the rule then partly measures how well it serves as a third factor of the curve. A "
            "monthly series, or `gap_from_gdp = true`, rules that out."
        )
        caveats.append(Caveat(text))
    return caveats


def _rule(findings: Findings) -> pd.DataFrame:
    """The rows of the parameters that make up the rule, so without any that are fixed."""
    names = {f"rule[{name}]": WORDS[name] for name in MACRO} | {"neutral_rate": "neutral rate (%)"}
    rows = findings.table("parameters").set_index("parameter")
    return rows.loc[[name for name in names if name in rows.index], ["median", "lower", "upper"]].rename(
        names
    )


def _answer(findings: Findings, reference: str) -> str:
    split, rule = findings.bands("decomposition"), _rule(findings)
    maturity, last = split["maturity"].max(), split["date"].max()
    parts = split[(split["maturity"] == maturity) & (split["date"] == last)].set_index("component")
    expected, premium = (
        in_words(parts.loc[part], findings.interval, "%", 0.01, 2)
        for part in ("expectations", "term_premium")
    )
    answer = (
        f"On {date_in_words(last)}, the {maturity:g}-year yield of {reference} was made of expected short "
        f"rates of {expected} and a term premium of {premium}."
    )
    if "inflation" in rule.index:
        inflation, gap = (in_words(rule.loc[WORDS[name]], findings.interval, digits=2) for name in MACRO)
        answer += (
            f" Within the month, the short rate moves by {inflation} for a point of inflation, and by {gap} "
            "for a point of output gap."
        )
    return answer


def _split_section(findings: Findings) -> Section:
    premia = findings.bands("decomposition", component="term_premium")
    held = np.unique(premia["maturity"])
    shown = premia[
        premia["maturity"].isin([held[np.argmin(abs(held - years))] for years in (2, 5, held[-1])])
    ]
    parts = {"expectations": "expected short rates", "term_premium": "term premium"}
    labels = {years: f"maturity {years:g}Y" for years in held}
    return Section(
        "Expectations and term premia",
        "Each yield is the average short rate that is expected over its life, plus a premium. The split "
        "rests on how fast the factors return to their means, which data pin down poorly.",
        [
            Chart(
                "term_premium",
                "The term premium.",
                shown,
                "date",
                "Basis points",
                panel="maturity",
                labels=labels,
            ),
            sections.split_chart(findings, "split", parts, "The mean of each part. The line is their sum."),
        ],
        undermined_by=("convergence", "mode", "predictive", "prior"),
    )


def _shock_section(findings: Findings, longest: str) -> Section:
    shown = [*MACRO, "short_rate", longest]
    responses, shares = (
        rows[rows["series"].isin(shown)] for rows in map(findings.bands, ("responses", "variance_shares"))
    )
    charts = [
        Chart(
            f"response_to_{shock}",
            f"After a shock of one standard deviation to {name}.",
            rows.assign(years=rows["month"] / 12),
            "years",
            "Basis points",
            x_label="Years after the shock",
            panel="series",
            labels=WORDS,
        )
        for (shock, rows), name in zip(
            responses.groupby("shock", sort=False, observed=True),
            ("inflation", "the output gap", "the target", "policy"),
            strict=True,
        )
    ]
    variance = Chart(
        "variance_shares",
        "Each shock's share in the variance of the forecast error, with its band.",
        shares.assign(ahead=[f"{years:g}Y" for years in shares["horizon"]]),
        "ahead",
        "Share (%)",
        "points",
        x_label="Horizon",
        panel="series",
        colour="shock",
        scale=100,
        labels=WORDS,
    )
    text = (
        "The four shocks are taken to be independent, and the target and policy reach the economy after a "
        "month."
    )
    return Section("Shocks", text, [*charts, variance], undermined_by=("mode", "model"))


def present(findings: Findings, settings: MacroFinanceSettings) -> Presentation:
    longest = findings.sample.series.where(role="yields").names[-1]
    rule = Section(
        "The policy rule",
        "The short rate is the neutral rate, plus these weights times inflation above 2% and the output "
        "gap, plus the target and the policy shock. A weight measures the move within one month; a slower "
        "answer shows in the responses below.",
        [Listing("The median and its band.", _rule(findings).rename_axis("coefficient").reset_index())],
        undermined_by=("convergence", "mode", "model"),
    )
    about_factors = (
        "The target and the policy shock are hidden, and are measured by what they add to the short rate. "
        "Their names are a reading, which the data cannot confirm."
    )
    return Presentation(
        f"The yield curve of {settings.reference}, inflation and the output gap",
        _answer(findings, settings.reference),
        [
            _split_section(findings),
            rule,
            _shock_section(findings, longest),
            sections.fit_section(findings, "Yield (%)"),
            sections.factor_section(findings, about_factors, "Percent"),
            sections.forecast_section(findings, findings.sample.observed, "Percent"),
        ],
        f"The yields of {settings.reference} are taken as free of default risk.",
        _caveats(findings),
    )
