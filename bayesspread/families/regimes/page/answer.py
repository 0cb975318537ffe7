"""The answer in words, and the assumption that it rests on."""

from bayesspread.families.frame.presentation import date_in_words, in_words
from bayesspread.families.parts import credit
from bayesspread.families.regimes.page.fit_view import FitView
from bayesspread.families.regimes.settings import USUAL_AGENCY


def assumption(view: FitView) -> str:
    reference, agency = view.settings.reference, view.sample.agency
    if not agency:
        return (
            "Spreads are not split into credit and liquidity: prices show only the sum of the two, and "
            f"no `liquidity_reference` names an issuer as safe as {reference} but less liquid. "
            "So the whole spread counts as credit, which overstates default probabilities."
        )
    text = (
        f"The split assumes that {agency} is as safe as {reference}, so that its whole spread pays "
        "for illiquidity, and that each issuer's liquidity part moves in step with that spread."
    )
    if agency != USUAL_AGENCY:
        text += f" Any credit risk of {agency} is counted as liquidity, for the other issuers too."
    return text


def split_answer(view: FitView) -> str:
    rows, interval = view.parts, view.findings.interval
    totals = rows[rows["component"] == "total"]
    issuer, date = totals.loc[totals["median"].idxmax(), ["issuer", "date"]]
    parts = rows[(rows["issuer"] == issuer) & (rows["date"] == date)].set_index("component")
    text = (
        f"The widest fitted {view.maturity:g}-year spread was that of {issuer} on "
        f"{date_in_words(date)}, at {parts.loc['total', 'median']:.0f} bp."
    )
    if not view.sample.agency:
        return f"{text} {credit.probability_answer(view.findings, view.settings)}"
    paid, illiquid = (
        in_words(parts.loc[part], interval, " bp", digits=0) for part in ("credit", "liquidity")
    )
    ceiling = view.findings.bands("liquidity_ceiling", issuer=issuer, date=date)["median"].item()
    text += f" The paper's rule gives {paid} to credit and {illiquid} to liquidity."
    allowed = f"any liquidity part from 0 to about {ceiling:.0f} bp" if ceiling >= 1 else "only zero"
    text += f" Prices do not settle that: {allowed} keeps both parts non-negative on all dates."
    if parts.loc["liquidity", "lower"] > ceiling:
        text += " The rule's larger part comes at the cost of negative parts on other dates."
    return text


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
