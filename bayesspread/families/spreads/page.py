"""What the family says about a fit."""

from bayesspread.families.frame.presentation import Caveat, Findings, Listing, Presentation, Section, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.parts.pricing_errors import lasting_errors
from bayesspread.families.spreads.settings import SpreadsSettings


def _caveats(findings: Findings, settings: SpreadsSettings) -> list[Caveat]:
    dynamics = settings.factor_dynamics
    draws = (dynamics.factors(values, settings.prefixes) for values in findings.each_draw(100))
    caveats = credit.probability_caveats(findings)
    caveats += dynamics.caveats(draws, findings.sample.observed, settings.reference)
    return caveats + lasting_errors(findings, "more `factors`, or a narrower range of `maturities`")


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


def present(findings: Findings, settings: SpreadsSettings) -> Presentation:
    issuers = findings.sample.series.issuers
    y_label = f"Spread over {settings.reference} (%)"
    one_step = Listing(
        "Errors of the one-step-ahead prediction.", findings.table("prediction_errors"), folded=True
    )
    about_factors = (
        "The short spread is a constant plus a weighted sum of these. "
        f"Lower numbers matter more at long maturities. {settings.factor_dynamics.ABOUT_PATHS}"
    ).strip()
    return Presentation(
        f"Default probabilities of {listed(issuers, 5)}, from spreads over {settings.reference}",
        credit.probability_answer(findings, settings),
        [
            credit.probability_section(findings, settings, settings.reference),
            _split_section(findings, settings),
            sections.fit_section(findings, y_label, one_step),
            sections.factor_section(findings, about_factors, "Percent"),
            sections.forecast_section(findings, findings.sample.observed, y_label),
        ],
        credit.probability_assumptions(settings, settings.reference),
        _caveats(findings, settings),
    )
