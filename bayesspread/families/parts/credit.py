"""Default probabilities: their table, and the words and pictures that every credit model shows them with."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Section,
    date_in_words,
    in_words,
    listed,
)
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.settings import CreditSettings
from bayesspread.kernels.jit import Floats

MEASURES = ("P", "Q")
MEASURE_WORDS = {"P": "real-world (P)", "Q": "risk-neutral (Q)"}
# Below this share of floored probabilities, the floor changes no band.
NOTABLE_FLOOR = 0.01
# A fall that shows in a table of percentages with one decimal.
NOTABLE_FALL = 0.001


def probability_quantities(
    dates: pd.Index, issuers: Sequence[str], settings: CreditSettings, measures: Sequence[str] = MEASURES
) -> dict[str, Quantity]:
    coords = {"date": dates, "issuer": issuers, "horizon": settings.horizons, "measure": measures}
    return {
        "default_probability": Quantity(coords, "fraction of 1"),
        "floored": Quantity({"issuer": issuers, "measure": measures}, "share of dates and horizons"),
    }


def probabilities(log_survival: Floats, *, never_falling: bool = False) -> dict[str, Floats]:
    """`probability_quantities` from the log of survival, of shape (date, issuer, horizon, measure).

    It is NaN where an issuer has no price. `never_falling` raises a probability to those of shorter horizons.
    """
    known = (~np.isnan(log_survival)).sum(axis=(0, 2))
    kept = np.minimum.accumulate(log_survival, axis=2) if never_falling else log_survival
    return {
        "default_probability": 0.0 - np.expm1(np.minimum(kept, 0.0)),
        "floored": (log_survival > 0).sum(axis=(0, 2)) / np.where(known, known, np.nan),
    }


def headline_horizon(settings: CreditSettings) -> float:
    return min(settings.horizons, key=lambda horizon: abs(horizon - 5))


def quoted_probabilities(spreads: dict[str, pd.Series], settings: CreditSettings) -> dict[str, Cell]:
    """`spreads` holds one observed series for each issuer, which gives its last and its worst date."""
    horizon = headline_horizon(settings)
    return {
        f"the {horizon:g}-year {MEASURE_WORDS[measure]} default probability of {issuer} {when}": Cell(
            "default_probability", {"date": date, "issuer": issuer, "horizon": horizon, "measure": measure}
        )
        for issuer, spread in spreads.items()
        for when, date in (
            ("on the last date", spread.last_valid_index()),
            ("at its widest spread", spread.idxmax()),
        )
        for measure in MEASURES
    }


def _floored(findings: Findings) -> list[Caveat]:
    shares = findings.table("floored").query(f"mean >= {NOTABLE_FLOOR}")
    if shares.empty:
        return []
    where = listed([f"{row.mean:.0%} for {row.issuer} under {row.measure}" for row in shares.itertuples()])
    text = (
        "Some default probabilities came out negative, meaning safer than the reference, "
        "and were raised to zero. "
        f"The share of draws, dates and horizons is {where}."
    )
    return [Caveat(text)]


def _falling(findings: Findings) -> list[Caveat]:
    rows = findings.bands("default_probability")
    rows = rows[rows["date"] == rows["date"].max()].sort_values("horizon", kind="stable")
    highest = rows.groupby(["issuer", "measure"], observed=True)["median"].cummax()
    falling = rows.loc[highest - rows["median"] > NOTABLE_FALL, ["issuer", "measure"]].drop_duplicates()
    if falling.empty:
        return []
    where = listed([f"{row.issuer} under {row.measure}" for row in falling.itertuples()])
    text = (
        f"On the last date the default probability falls with the horizon for {where}, which no real one "
        "can. The model expects a negative credit spread there, so do not quote the longer horizons."
    )
    return [Caveat(text)]


def probability_caveats(findings: Findings) -> list[Caveat]:
    return _floored(findings) + _falling(findings)


def probability_assumptions(settings: CreditSettings, reference: str, proviso: str = "") -> str:
    """`proviso` says, in whole sentences, what else the family's probabilities rest on."""
    recovery = settings.recovery
    rate = f"drawn from {recovery}" if isinstance(recovery, Prior) else f"of {100 * recovery:g}%"
    return (
        f"Default probabilities are relative to {reference}, taken as free of risk, "
        f"and assume a recovery rate {rate}. {proviso}"
    ).strip()


def probability_answer(findings: Findings, settings: CreditSettings) -> str:
    horizon = headline_horizon(settings)
    rows = findings.bands("default_probability", horizon=horizon)
    latest = rows[rows["date"] == rows["date"].max()].set_index(["measure", "issuer"])
    issuer = latest.loc["Q", "median"].idxmax()
    history = rows[(rows["issuer"] == issuer) & (rows["measure"] == "Q")]
    peak = history.loc[history["median"].idxmax()]
    count = len(latest) // 2
    risk_neutral, real = (
        in_words(latest.loc[measure, issuer], findings.interval, "%", 100) for measure in "QP"
    )
    return (
        f"On {date_in_words(rows['date'].max())}, the probability that {issuer} defaults within {horizon:g} "
        f"year{'s' * (horizon != 1)} was {risk_neutral} as priced by the market"
        f"{f', the highest of the {count} issuers' * (count > 1)}, and {real} without the risk premium. "
        f"The priced probability peaked on {date_in_words(peak['date'])}, at "
        f"{in_words(peak, findings.interval, '%', 100)}."
    )


def _about_measures(measures: Collection[str]) -> str:
    real_world = (
        "The real-world one (P) takes that charge out. It rests on how spreads drift over the years, which "
        "data pin down poorly, so its band is the wider."
        if "P" in measures
        else "This model gives no real-world probability."
    )
    return (
        "The risk-neutral probability (Q) is the one that prices imply, and includes what investors charge "
        f"for bearing the risk. {real_world}"
    )


def probability_section(
    findings: Findings, settings: CreditSettings, reference: str, proviso: str = ""
) -> Section:
    horizon, assumptions = headline_horizon(settings), probability_assumptions(settings, reference, proviso)
    history = findings.bands("default_probability", horizon=horizon)
    last = history["date"].max()
    latest = findings.bands("default_probability", date=last)
    cells = latest.assign(
        text=[
            f"{100 * row.median:.1f} ({100 * row.lower:.1f}–{100 * row.upper:.1f})"
            for row in latest.itertuples()
        ],
        horizon=pd.Categorical(latest["horizon"]).rename_categories(lambda years: f"{years:g}Y"),
    )
    listing = cells.pivot(index=["issuer", "measure"], columns="horizon", values="text").reset_index()

    def chart(name: str, caption: str, table: pd.DataFrame, x: str, x_label: str = "") -> Chart:
        return Chart(
            name, f"{caption} {assumptions}", table, x, "Default probability (%)", x_label=x_label,
            panel="issuer", colour="measure", scale=100, labels=MEASURE_WORDS,
        )  # fmt: skip

    return Section(
        "Default probabilities",
        _about_measures(set(latest["measure"])),
        [
            chart(
                "default_probability",
                f"The probability of default within {horizon:g} years.",
                history,
                "date",
            ),
            chart(
                "default_by_horizon",
                f"By horizon, on {date_in_words(last)}.",
                latest,
                "horizon",
                "Horizon (years)",
            ),
            Listing(f"In percent on {date_in_words(last)}: the median and its band. {assumptions}", listing),
        ],
        undermined_by=("convergence", "mode", "predictive", "prior"),
    )
