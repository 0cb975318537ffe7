"""The page of a backtest."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bayesspread.data.wording import counted
from bayesspread.families.frame.presentation import Caveat, Chart, Listing, Presentation, Section
from bayesspread.families.frame.settings import Settings
from bayesspread.progress import Progress

BINS = 10
# In standard errors of the coverage.
CLEAR_MISS = 2.0

type Tables = Mapping[str, pd.DataFrame]


def answer(tables: Tables, interval: float) -> str:
    dates, sentences = tables["forecasts"]["date"], []
    for row in tables["pooled"].itertuples():
        sentences.append(
            f"{counted(row.months, 'month')} ahead, the {100 * interval:g}% bands held {row.coverage:.0%} "
            f"(± {100 * row.coverage_se:.0f}) of {row.n:,} outcomes, and the loss was {row.crps_ratio:.2f} "
            "of a random walk's."
        )
    return f"Forecasts were made from {dates.min():%B %Y} to {dates.max():%B %Y}. {' '.join(sentences)}"


def _record(table: pd.DataFrame, interval: float) -> pd.DataFrame:
    def share(name: str) -> list[str]:
        return [
            f"{100 * held:.0f} ± {100 * error:.0f}"
            for held, error in zip(table[name], table[f"{name}_se"], strict=True)
        ]

    columns = {
        "forecasts": table["n"],
        f"in the {100 * interval:g}% band": share("coverage"),
        "in the 50% band": share("coverage_50"),
        "loss, bp": 100 * table["crps"],
        "random walk's": 100 * table["crps_random_walk"],
        "ratio": table["crps_ratio"],
    }
    return table[table.columns.intersection(["series", "months"])].assign(**columns)


def _sections(tables: Tables, interval: float) -> list[Section]:
    scores, views = tables["forecasts"], tables["real_time"]
    ahead = {months: f"{counted(months, 'month')} ahead" for months in scores["months"].unique()}
    tenths = scores.assign(tenth=(np.floor(BINS * scores["pit"]) + 0.5) / BINS)
    shares = tenths.groupby("months")["tenth"].value_counts(normalize=True).rename("share").reset_index()
    fans = [
        Chart(
            f"forecasts_{months}",
            f"{words}, by the date that was forecast. Dots are the outcomes.",
            scores[scores["months"] == months],
            "target",
            "Percent",
            panel="series",
            dots="observed",
        )
        for months, words in ahead.items()
    ]
    found = [
        Section(
            "Where the outcomes fell",
            "Each outcome's place in its forecast is the share of the draws below it (the probability "
            "integral transform, PIT). Honest forecasts put a tenth of the outcomes in each bar. High bars "
            "at both ends mean bands that are too narrow.",
            [
                Chart(
                    "pit",
                    "The share of the outcomes in each tenth.",
                    shares,
                    "tenth",
                    "Percent",
                    "bars",
                    "Share of the draws below the outcome",
                    "months",
                    y="share",
                    scale=100,
                    labels=ahead,
                )
            ],
        ),
        Section(
            "The forecasts",
            "Each is from the data up to its own date.",
            [
                Listing(
                    "By series.", _record(tables["backtest"], interval), folded=len(tables["backtest"]) > 24
                ),
                *fans,
            ],
        ),
    ]
    if len(views):
        views = views[views["date"] >= scores["date"].min()]
        charts = [
            Chart(
                f"real_time_{number}",
                "Each quarter as it seemed then, and each date as it seems now.",
                rows.assign(
                    quantity=rows["quantity"].str.removeprefix("the ").str.replace("default probability ", "")
                ),
                "date",
                "Percent" if unit == "fraction of 1" else str(unit).capitalize(),
                panel="quantity",
                colour="view",
                scale=100 if unit == "fraction of 1" else 1,
            )
            for number, (unit, rows) in enumerate(views.groupby("unit"), 1)
        ]
        text = (
            "Where the two differ, a report of that day would have said something else than today's report "
            "says of it."
        )
        found.append(Section("At the time, and in hindsight", text, charts))
    return found


def write_backtest(
    path: Path,
    tables: Tables,
    caveats: Sequence[Caveat],
    settings: Settings,
    specification: str,
    progress: Progress,
) -> None:
    from bayesspread.report.page import Verdict, write_page

    interval, pooled = settings.interval, tables["pooled"]
    verdict = Verdict(
        "caution" if caveats else "good", "The bands held about as often as they claim, or more often."
    )
    if (interval - pooled["coverage"] > CLEAR_MISS * pooled["coverage_se"]).any():
        verdict = Verdict("caution", "The bands held clearly less often than they claim.")
    how = (
        "The loss is the continuous ranked probability score (CRPS), and lower is better. The random walk "
        "has an exponentially weighted volatility. Standard errors allow for forecasts that overlap."
    )
    overview = Listing("All series together. Shares are in percent.", _record(pooled, interval))
    write_page(
        path,
        Presentation(
            "The record out of sample",
            answer(tables, interval),
            _sections(tables, interval),
            how,
            overview=overview,
        ),
        verdict,
        caveats,
        interval=interval,
        simulated=settings.data.simulated,
        specification=specification,
        progress=progress,
    )
