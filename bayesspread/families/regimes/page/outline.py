"""The page as a whole."""

from bayesspread.families.frame.presentation import Findings, Presentation, listed
from bayesspread.families.parts import credit
from bayesspread.families.parts.credit.splits import Splits
from bayesspread.families.regimes.page import sections
from bayesspread.families.regimes.page.answer import assumption, regime_answer, split_answer
from bayesspread.families.regimes.page.caveats import caveats
from bayesspread.families.regimes.page.fit_view import FitView
from bayesspread.families.regimes.page.split import split_section
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.settings import RegimesSettings


def present(
    findings: Findings, settings: RegimesSettings, sample: RegimesSample, splits: Splits | None
) -> Presentation:
    view, switching = FitView(findings, settings, sample, splits), settings.regimes > 1
    return Presentation(
        f"Credit and liquidity in the spreads of {listed(sample.borrowers, 5)} over {settings.reference}",
        f"{split_answer(view)} {regime_answer(view)}".strip(),
        [
            split_section(view),
            *([sections.regime_section(view)] if switching else []),
            sections.probability_section(view),
            *([sections.no_crisis_section(view)] if switching else []),
            sections.hazard_section(view),
            sections.fit_section(view),
            sections.factor_section(view),
            sections.forecast_section(view),
        ],
        f"{assumption(view)} {credit.probability_assumptions(settings, settings.reference)}",
        caveats(view),
        splits.listing(findings, of_prior=settings.split_rule == "prior") if splits else None,
    )
