"""The answer, the assumptions and the section that every credit model's page has."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import pandas as pd

from bayesspread.families.frame.assumed import OTHERS, Assumed
from bayesspread.families.frame.presentation import (
    Chart,
    Findings,
    Listing,
    Section,
    date_in_words,
    in_words,
    listed,
)
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.settings import CreditSettings
from bayesspread.families.parts.credit.tables import MEASURES, headline_horizon
from bayesspread.families.parts.credit.wording import MEASURE_WORDS, as_cells, in_years


def _assumed_in_words(value: Assumed, scale: float = 1.0, unit: str = "") -> str:
    if not isinstance(value, Prior):
        return f"of {scale * value:g}{unit}"
    lower, middle, upper = (
        f"{scale * each:.{0 if scale * each >= 10 else 1}f}{unit}"
        for each in value.law.ppf([0.05, 0.5, 0.95])
    )
    return f"of about {middle} ({lower} to {upper}, nine times in ten)"


_rate_in_words = partial(_assumed_in_words, scale=100, unit="%")


def _about_recovery(recovery: Assumed | Mapping[str, Assumed]) -> str:
    if not isinstance(recovery, Mapping):
        return _rate_in_words(recovery)
    named = [f"{_rate_in_words(rate)} for {issuer}" for issuer, rate in recovery.items() if issuer != OTHERS]
    return listed([*named, f"{_rate_in_words(recovery[OTHERS])} for any other issuer"], 12)


def _about_premium(premium: Assumed) -> str:
    if premium == 1:
        return "P still holds any premium for the default event itself."
    return f"P is net of a premium for the default event itself, a factor {_assumed_in_words(premium)}."


def probability_assumptions(
    settings: CreditSettings, reference: str | None, proviso: str = "", measures: Collection[str] = MEASURES
) -> str:
    """`proviso` says, in whole sentences, what else they rest on. CDS premia have no `reference`."""
    relative = f" are relative to {reference}, taken as free of risk, and" if reference else ""
    sentences = (
        f"Default probabilities{relative} assume a recovery rate {_about_recovery(settings.recovery)}.",
        _about_premium(settings.event_premium) if "P" in measures else "",
        proviso,
    )
    return " ".join(filter(None, sentences))


def probability_answer(
    findings: Findings,
    settings: CreditSettings,
    beside: Mapping[str, str] | None = None,
    near: float = 5,
    in_default: Sequence[str] = (),
) -> str:
    """Of the riskiest issuer that is not `in_default`, if there is one, at the horizon nearest to `near`.

    `beside` has a sentence for each issuer, to follow its figure.
    """
    horizon = headline_horizon(settings, near)
    rows = findings.bands("default_probability", horizon=horizon)
    latest = rows[rows["date"] == rows["date"].max()].set_index(["measure", "issuer"])
    priced = latest.loc["Q", "median"]
    passed_over = list(in_default) if len(in_default) < len(priced) else []
    issuer = priced.drop(passed_over).idxmax()
    history = rows[(rows["issuer"] == issuer) & (rows["measure"] == "Q")]
    peak = history.loc[history["median"].idxmax()]
    count = len(priced)
    rivals = f"{count} issuers{' quoted that day' * (count < rows['issuer'].nunique())}"
    if passed_over:
        rivals += f" apart from {listed(passed_over)}, whose quotes point to a default already"
    risk_neutral, real = (
        in_words(latest.loc[measure, issuer], findings.interval, "%", 100) for measure in "QP"
    )
    which = "still holds the" if settings.event_premium == 1 else "is net of an assumed"
    sentences = (
        f"On {date_in_words(rows['date'].max())}, the probability that {issuer} defaults within "
        f"{in_years(horizon)} was {risk_neutral} as priced by the market"
        f"{f', the highest of the {rivals}' * (count > 1)}.",
        (beside or {}).get(issuer),
        f"The real-world probability, which {which} premium for the default event itself, was {real}.",
        f"The priced one peaked on {date_in_words(peak['date'])}, at "
        f"{in_words(peak, findings.interval, '%', 100)}.",
    )
    return " ".join(filter(None, sentences))


def _about_measures(measures: Collection[str]) -> str:
    real_world = (
        "The real-world one (P) takes out the charge for changes in that risk. It rests on how spreads drift "
        "over the years, which data pin down poorly. It can exceed Q where a spread is below its usual level "
        "in the sample, as P expects it to return there. Prices cannot tell the charge for the default event "
        "itself, which `event_premium` states: in history it was large, most of all for safe issuers."
        if "P" in measures
        else "This model gives no real-world probability."
    )
    return (
        "The risk-neutral probability (Q) is the one that prices imply, and includes what investors charge "
        f"for bearing the risk. {real_world}"
    )


def _at_other_premia(findings: Findings, latest: pd.DataFrame, horizon: float) -> Listing:
    assumed = latest[(latest["measure"] == "P") & (latest["horizon"] == horizon)].set_index("issuer")
    others = findings.bands("premium_sensitivity", horizon=horizon).set_index("issuer")
    columns = {f"at {premium:g}": as_cells(rows) for premium, rows in others.groupby("event_premium")}
    return Listing(
        f"The real-world probability within {in_years(horizon)}, in percent, if the priced intensity of "
        "default is so many times the real one (`event_premium`).",
        pd.DataFrame({"as assumed": as_cells(assumed), **columns}).reset_index(),
    )


def probability_section(
    findings: Findings, settings: CreditSettings, reference: str | None, proviso: str = ""
) -> Section:
    horizon = headline_horizon(settings)
    history = findings.bands("default_probability", horizon=horizon)
    last, measures = history["date"].max(), set(history["measure"])
    assumptions = probability_assumptions(settings, reference, proviso, measures)
    latest = findings.bands("default_probability", date=last)
    cells = latest.assign(
        text=as_cells(latest),
        horizon=pd.Categorical(latest["horizon"]).rename_categories(lambda years: f"{years:g}Y"),
    )
    listing = cells.pivot(index=["issuer", "measure"], columns="horizon", values="text").reset_index()

    def chart(name: str, caption: str, table: pd.DataFrame, x: str, x_label: str = "") -> Chart:
        return Chart(
            name, f"{caption} {assumptions}", table, x, "Default probability (%)", x_label=x_label,
            panel="issuer", colour="measure", scale=100, labels=MEASURE_WORDS,
        )  # fmt: skip

    within, by_horizon = f"within {in_years(horizon)}", f"By horizon, on {date_in_words(last)}."
    return Section(
        "Default probabilities",
        _about_measures(measures),
        [
            chart("default_probability", f"The probability of default {within}.", history, "date"),
            chart("default_by_horizon", by_horizon, latest, "horizon", "Horizon (years)"),
            Listing(f"In percent on {date_in_words(last)}: the median and its band. {assumptions}", listing),
            *([_at_other_premia(findings, latest, horizon)] if "P" in measures else []),
        ],
        undermined_by=("convergence", "mode", "predictive", "prior"),
    )
