"""The title, and the sections in their order."""

from bayesspread.families.frame.presentation import Findings, Presentation, listed
from bayesspread.families.multi_curve.page import risks
from bayesspread.families.multi_curve.page.answer import answer
from bayesspread.families.multi_curve.page.caveats import caveats
from bayesspread.families.multi_curve.page.holdings import portfolio_sections
from bayesspread.families.multi_curve.settings import FactorPattern, MultiCurveSettings
from bayesspread.families.parts import credit, sections


def present(
    findings: Findings, settings: MultiCurveSettings, pattern: FactorPattern, *, has_bonds: bool
) -> Presentation:
    """`has_bonds` says whether any bond outlives the horizon of the portfolios."""
    reference, warnings = settings.reference, caveats(findings, settings, has_bonds)
    shared = [
        risks.sharing_section(findings, pattern),
        risks.pay_section(findings, settings),
        risks.factor_section(findings),
        sections.fit_section(findings, "Yield (%)"),
        sections.forecast_section(findings, findings.sample.observed, "Yield (%)"),
        *(portfolio_sections(findings, settings) if has_bonds else ()),
    ]
    if not reference:
        return Presentation(
            f"Risks in the yield curve{'s' * (len(pattern.curves) > 1)} of {listed(pattern.curves, 5)}",
            answer(findings, pattern),
            shared,
            "Prices of risk move with the factors, under a prior that draws those moves towards zero."
            if settings.moving_risk_prices
            else "Prices of risk are taken as constant over the whole sample.",
            warnings,
        )
    return Presentation(
        f"Spreads and default probabilities of {listed(pattern.curves[1:], 5)}, over {reference}",
        credit.probability_answer(findings, settings),
        [credit.probability_section(findings, settings, reference), risks.spread_section(findings), *shared],
        credit.probability_assumptions(settings, reference),
        warnings,
    )
