"""What the family says about a fit."""

import math

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.families.frame.presentation import Caveat, Findings, Listing, Presentation, Section, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.spreads.settings import SpreadsSettings

LONG_ERROR_HALF_LIFE = 1.0
# Calibration finds the filter's two moments wanting only well below this.
LOW_FELLER_RATIO = 0.5


def _near_zero(findings: Findings) -> list[Caveat]:
    ratios = [
        np.concatenate(
            [
                np.ravel(2 * math.log(2) * values[name] / values[f"{prefix}half_life"])
                / np.ravel(values[f"{prefix}volatility"]) ** 2
                for prefix in ("", "common_")
                if (name := f"{prefix}mean") in values
            ]
        )
        for values in findings.each_draw(100)
    ]
    lowest = np.median(ratios, axis=0).min()
    text = (
        f"A factor stays near zero for long spells (its Feller ratio is {lowest:.2g}), where the likelihood "
        "is a rough approximation. Bands may be too narrow: those of the parameters more than "
        "those of default probabilities."
    )
    return [Caveat(text)] if lowest < LOW_FELLER_RATIO else []


def review(findings: Findings, settings: SpreadsSettings, spreads: pd.DataFrame) -> list[Caveat]:
    caveats = credit.probability_caveats(findings)
    mostly_negative = spreads.columns[spreads.median() < 0]
    if settings.dynamics == "cir" and len(mostly_negative) > len(spreads.columns) / 2:
        text = (
            f"{listed(list(mostly_negative))} lie below {settings.reference} most of the time. "
            "CIR factors are positive, "
            "so they describe such spreads badly: take a safer `reference`, or `vasicek-spreads`."
        )
        caveats.append(Caveat(text))
    if settings.dynamics == "cir":
        caveats += _near_zero(findings)
    if "error_half_life" in findings.posterior:
        longest = float(findings.posterior["error_half_life"].median(["chain", "draw"]).max())
        if longest > LONG_ERROR_HALF_LIFE:
            text = (
                f"Pricing errors have a half-life of {longest:.1f} years, "
                "so they stand in for a factor that the model "
                "lacks. Try more `factors`, or a narrower range of `maturities`."
            )
            caveats.append(Caveat(text))
    return caveats


def _split_section(findings: Findings, settings: SpreadsSettings) -> Section:
    parts = {"expected_loss": "expected loss", "risk_premium": "risk premium"}
    charts = [sections.split_chart(findings, "split", parts, "The mean of each part. The line is their sum.")]
    if settings.common_factors:
        parts = {"common": "common factors", "own": "own factors and level"}
        charts.append(
            sections.split_chart(findings, "common_and_own", parts, "The same spread, by its source.")
        )
    return Section(
        "What the spread pays for",
        "The expected loss is the spread that an investor who is indifferent to risk would ask. "
        "The rest is a risk "
        "premium. This model takes the whole spread for credit, "
        "so any pay for illiquidity is counted in both.",
        charts,
        undermined_by=("predictive", "prior"),
    )


def present(findings: Findings, settings: SpreadsSettings, spreads: pd.DataFrame) -> Presentation:
    issuers = list(dict.fromkeys(split_name(name)[0] for name in spreads.columns))
    y_label = f"Spread over {settings.reference} (%)"
    one_step = Listing(
        "Errors of the one-step-ahead prediction.", findings.table("prediction_errors"), folded=True
    )
    about_factors = (
        "The short spread is a constant plus a weighted sum of these. "
        "Lower numbers matter more at long maturities."
    )
    if settings.dynamics == "cir":
        about_factors += " The filter is approximate near zero, so a band can dip below it."
    return Presentation(
        f"Default probabilities of {listed(issuers, 5)}, from spreads over {settings.reference}",
        credit.probability_answer(findings, settings),
        [
            credit.probability_section(findings, settings, settings.reference),
            _split_section(findings, settings),
            sections.fit_section(findings, y_label, one_step),
            sections.factor_section(findings, about_factors, "Percent"),
            sections.forecast_section(findings, spreads, y_label),
        ],
        credit.probability_assumptions(settings, settings.reference),
    )
