"""The answer in words, and the assumption that it rests on."""

from bayesspread.families.frame.presentation import date_in_words
from bayesspread.families.parts import credit
from bayesspread.families.regimes.page.fit_view import FitView
from bayesspread.families.regimes.settings import USUAL_AGENCY

SWAPS = "SWAP"


def assumption(view: FitView) -> str:
    reference, agency = view.settings.reference, view.sample.agency
    if not agency:
        return (
            "Spreads are not split into credit and liquidity: prices show only the sum of the two, and "
            f"no `liquidity_reference` names an issuer as safe as {reference} but less liquid. "
            "So the whole spread counts as credit, which overstates default probabilities."
        )
    if view.sample.agency_is_insured:
        source = f"the part of the spread of {agency} that its CDS premia do not explain"
    else:
        source = f"the spread of {agency}, assuming that {agency} is as safe as {reference}"
    follows = " and with its own spread" * (view.settings.split_rule == "prior")
    text = (
        f"The measure of liquidity is {source}. Each issuer's liquidity part moves in step with it{follows}."
    )
    if agency == SWAPS:
        return f"{text} Swap rates also hold the risk of banks, and the demand for hedges."
    if agency != USUAL_AGENCY and not view.sample.agency_is_insured:
        return f"{text} Any credit risk of {agency} is counted as liquidity: give `cds=FILE` to take it out."
    return text


def split_answer(view: FitView) -> str:
    findings, splits = view.findings, view.splits
    if splits is None:
        totals = view.parts[view.parts["component"] == "total"]
        widest = totals.loc[totals["median"].idxmax()]
        return (
            f"The widest fitted {view.maturity:g}-year spread was that of {widest['issuer']} on "
            f"{date_in_words(widest['date'])}, at {widest['median']:.0f} bp. "
            f"{credit.probability_answer(findings, view.settings)}"
        )
    if view.settings.split_rule == "prior":
        return f"{splits.answer(findings)} {splits.about_prior(findings)}"
    ceiling = findings.bands("liquidity_ceiling", issuer=splits.widest.issuer, date=splits.widest.date)[
        "median"
    ].item()
    allowed = f"any liquidity part from 0 to about {ceiling:.0f} bp" if ceiling >= 1 else "only zero"
    return (
        f"{splits.answer(findings)} That is by the paper's rule, and prices do not settle it: {allowed} "
        "keeps both parts non-negative on all dates."
    )


def regime_answer(view: FitView) -> str:
    if view.settings.regimes == 1:
        return ""
    if not view.shows_crisis:
        return "The sample shows no crisis distinct from calm times."
    crisis = view.chances["crisis"]
    return (
        f"Of {len(crisis)} dates, {(crisis > 0.5).sum()} were probably in a crisis. "
        f"On the last, {date_in_words(crisis.index[-1])}, that probability was {crisis.iloc[-1]:.0%}."
    )
