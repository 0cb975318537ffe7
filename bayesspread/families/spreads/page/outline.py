"""The page: its title, its answer, its sections in order, and its warnings."""

from bayesspread.families.frame.presentation import Caveat, Findings, Listing, Presentation, Section, listed
from bayesspread.families.parts import credit, sections
from bayesspread.families.parts.pricing_errors import lasting_errors
from bayesspread.families.parts.quote_notes import still_in_default
from bayesspread.families.spreads.page import quotes
from bayesspread.families.spreads.page.questions import Questions
from bayesspread.families.spreads.settings import SpreadsSettings


def _words(settings: SpreadsSettings) -> tuple[str, str, str | None]:
    """What one quote is called, what all are, and what they are relative to."""
    if settings.source == "cds":
        return "CDS premium", "CDS premia", None
    if settings.source == "spreads":
        return "spread", "given spreads", "the spreads' benchmark"
    return "spread", f"spreads over {settings.reference}", settings.reference


def _left_to_the_prior(findings: Findings) -> str:
    series = findings.sample.series
    lone = [issuer for issuer in series.issuers if len(series.where(issuer=issuer)) == 1]
    whose = "" if len(lone) == len(series.issuers) else f" of {listed(lone)}"
    text = (
        f"One maturity{whose} cannot show the slope of the curve. At other horizons, and between P and Q, "
        "the priors of the drift under Q had to decide, and the bands hold their doubt."
    )
    return text if lone else ""


def _caveats(findings: Findings, settings: SpreadsSettings, reference: str) -> list[Caveat]:
    dynamics = settings.factor_dynamics
    caveats = credit.probability_caveats(findings)
    caveats += dynamics.caveats(findings.sample.observed, reference)
    if settings.kalman_floor != "gamma":
        draws = (dynamics.factors(values, settings.prefixes) for values in findings.each_draw(100))
        caveats += dynamics.under_normal_laws(draws)
    more_factors = "" if dynamics.LOGARITHMIC else "more `factors`, or "
    return caveats + lasting_errors(findings, f"{more_factors}a narrower range of `maturities`")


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
        "The expected loss is the spread that an investor who is indifferent to changes in the risk would "
        "ask, and still holds any premium for the default event itself. The rest is a risk premium. This "
        "model takes the whole spread for credit, so any pay for illiquidity is counted in both.",
        charts,
        undermined_by=("predictive", "prior"),
    )


def present(findings: Findings, settings: SpreadsSettings) -> Presentation:
    issuers = findings.sample.series.issuers
    noun, source, reference = _words(settings)
    y_label = f"{source[0].upper()}{source[1:]} (%)"
    last_quotes, questions = quotes.last_quotes(findings, settings), Questions(findings, settings)
    beside = quotes.beside_headline(last_quotes, noun)
    one_step = Listing(
        "Errors of the one-step-ahead prediction.", findings.table("prediction_errors"), folded=True
    )
    about_factors = (
        "The short spread is a constant plus a weighted sum of these. "
        "Lower numbers matter more at long maturities."
    )
    return Presentation(
        f"Default probabilities of {listed(issuers, 5)}, from {source}",
        credit.probability_answer(findings, settings, beside, in_default=still_in_default(findings.sample)),
        [
            credit.probability_section(findings, settings, reference),
            quotes.section(last_quotes, noun),
            *questions.sections(),
            _split_section(findings, settings),
            sections.fit_section(findings, y_label, one_step),
            sections.factor_section(findings, about_factors, "Percent"),
            sections.forecast_section(findings, findings.sample.observed, y_label),
        ],
        credit.probability_assumptions(settings, reference, _left_to_the_prior(findings)),
        quotes.disagreements(last_quotes.loc[questions.issuers], noun)
        + _caveats(findings, settings, reference or "zero"),
        questions.overview(last_quotes, noun),
    )
