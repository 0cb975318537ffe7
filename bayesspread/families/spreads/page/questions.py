"""The questions after the first: who is riskiest, what has risen, who may default together, and how sure."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import (
    Chart,
    Drawing,
    Findings,
    Listing,
    Section,
    Topic,
    date_in_words,
    listed,
)
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.credit import MEASURE_WORDS, headline_horizon
from bayesspread.families.parts.credit.wording import as_cells, in_years
from bayesspread.families.spreads.settings import SpreadsSettings

MOST_PAIRS = 15
MOST_LABELLED_CELLS = 20
_SOURCE_WORDS = {"states": "today's factors and pricing errors", "event_premium": "event premium"}
_DOUBTS: tuple[Topic, ...] = ("convergence", "mode", "predictive")


def _draw_grid(percent: pd.DataFrame, x_label: str, figure: Any) -> None:
    axes = figure.subplots()
    top = max(np.nanmax(percent), 1e-9)
    image = axes.imshow(percent, cmap="Blues", vmin=0, vmax=top, aspect="auto")
    slant = 90 * (percent.columns.astype(str).str.len().to_numpy().sum() > 70)
    axes.set_xticks(range(percent.shape[1]), percent.columns, rotation=slant)
    axes.set_yticks(range(len(percent)), percent.index)
    axes.set_xlabel(x_label)
    axes.grid(visible=False)
    figure.colorbar(image, label="Percent")
    digits = 0 if top > 20 else 1 if top > 1 else 2
    for (row, column), value in np.ndenumerate(percent if len(percent) <= MOST_LABELLED_CELLS else []):
        if round(value, digits) > 0:
            ink = "white" if value > 0.6 * top else "black"
            axes.text(column, row, f"{value:.{digits}f}", ha="center", va="center", color=ink, fontsize=7)


def _grid(name: str, caption: str, fractions: pd.DataFrame, x_label: str) -> Drawing:
    return Drawing(
        name, caption, partial(_draw_grid, 100 * fractions, x_label), min(1.6 + 0.2 * len(fractions), 9)
    )


class Questions:
    """At the headline's horizon. Issuers stand in the order of their risk under Q."""

    def __init__(self, findings: Findings, settings: SpreadsSettings) -> None:
        self._findings, self._settings, self._horizon = findings, settings, headline_horizon(settings)
        rows = findings.bands("default_probability", horizon=self._horizon)
        self._last = rows["date"].max()
        self._today = rows[rows["date"] == self._last].set_index(["measure", "issuer"])
        self.issuers = list(self._today.loc["Q", "median"].sort_values(ascending=False, kind="stable").index)
        """Those that have a price on the last date."""
        self._within = f"within {in_years(self._horizon)}"

    def _rows(self, name: str) -> pd.DataFrame:
        table = self._findings.table(name)
        table = table[table["horizon"] == self._horizon]
        if "issuer" not in table:
            return table
        return table.iloc[np.argsort(pd.Index(self.issuers).get_indexer(table["issuer"]), kind="stable")]

    def _rank_chances(self) -> pd.DataFrame:
        rows = self._rows("ranking").query("measure == 'Q'")
        return rows.pivot(index="issuer", columns="rank", values="probability").loc[self.issuers]

    def _ranks(self) -> list[str]:
        reached, outer = self._rank_chances().cumsum(axis=1), (1 - self._findings.interval) / 2
        best, worst = ((reached >= level).idxmax(axis=1) for level in (outer, 1 - outer))
        return [
            f"{rank}" if low == high else f"{rank} ({low}–{high})"
            for rank, (low, high) in enumerate(zip(best, worst, strict=True), 1)
        ]

    def overview(self, quotes: pd.DataFrame, noun: str) -> Listing | None:
        if len(quotes) < 2:
            return None
        change = self._rows("change").query("measure == 'Q' and months == 12").set_index("issuer")
        current = quotes.loc[self.issuers]
        columns = {
            "rank": pd.Series(self._ranks(), self.issuers),
            "priced (Q)": as_cells(self._today.loc["Q"]),
            "real-world (P)": as_cells(self._today.loc["P"]),
            f"{noun}, bp": pd.Series(
                [f"{100 * row.spread:z,.0f} ({row.maturity:g}Y)" for row in current.itertuples()],
                self.issuers,
            ),
            "arithmetic": (100 * current["at_headline"]).map("{:.1f}".format),
            "Q over a year": as_cells(change, "+"),
            "chance of a rise": change["probability_of_rise"].map("{:.0%}".format),
        }
        table = pd.DataFrame(columns, pd.Index(self.issuers, name="issuer")).fillna("")
        ended = [
            f" The quotes of {listed(list(rows.index), 30)} end on {date_in_words(date)}, so "
            f"{'they have' if len(rows) > 1 else 'it has'} no probability today."
            for date, rows in quotes.drop(self.issuers).groupby("date")
        ]
        caption = (
            f"The probability of default {self._within} on {date_in_words(self._last)}, in percent: medians "
            f"with their {100 * self._findings.interval:g}% bands, and plain arithmetic on the {noun}."
        )
        return Listing(caption + "".join(ended), table.reset_index())

    def _ranking(self) -> Section:
        shared = (
            " All issuers take the same draw of the recovery rate, so its doubt hardly moves their ranks. "
            "Give `recovery` by issuer to let it."
        )
        caption = f"The chance of each rank by the priced probability {self._within}."
        return Section(
            "Who is riskiest",
            "Ranks are counted in each draw." + shared * isinstance(self._settings.recovery, Prior),
            [_grid("ranking", caption, self._rank_chances(), "Rank (1 is the riskiest)")],
            _DOUBTS,
        )

    def _change(self) -> Section:
        rows = self._rows("change")
        spans = {1: "over a month", 12: "over a year"}
        chart = Chart(
            "change", f"The change in the probability {self._within}, up to {date_in_words(self._last)}.",
            rows, "issuer", "Percentage points", "points", panel="months", colour="measure", scale=100,
            labels=MEASURE_WORDS | spans, zero_line=True,
        )  # fmt: skip
        table = rows[["issuer", "measure"]].assign(
            span=rows["months"].map(spans),
            **{
                "change, points": as_cells(rows, "+"),
                "chance of a rise": rows["probability_of_rise"].map("{:.0%}".format),
            },
        )
        return Section(
            "Has it risen",
            "Both dates share each draw's recovery rate and parameters, so a change can be sure where the "
            "levels are not.",
            [chart, Listing("The same in figures.", table, folded=len(table) > 8)],
            _DOUBTS,
        )

    def _joint(self) -> Section:
        joint, independent, conditional = (
            self._rows(f"{kind}_default").query("measure == 'Q'").set_index(["issuer", "other"])
            for kind in ("joint", "independent", "conditional")
        )
        place = self.issuers.index
        pairs = joint[[place(one) > place(other) for one, other in joint.index]].nlargest(
            MOST_PAIRS, "median"
        )
        columns = {
            "both": pairs,
            "both, if independent": independent,
            "issuer, given that the other does": conditional,
        }
        table = pd.DataFrame(
            {name: as_cells(rows.loc[pairs.index], digits=2) for name, rows in columns.items()}
        )
        several = self._rows("several_defaults").set_index("measure")
        priced, real = as_cells(several.loc[["Q", "P"]], digits=2)
        ties = (
            "Only the common factors tie the issuers"
            if self._settings.common_factors
            else "With no common factor the issuers are independent: set `common_factors = 1` to tie them"
        )
        medians = joint["median"].unstack().loc[self.issuers, self.issuers]
        return Section(
            "Could two default together",
            f"The probability that at least two default {self._within} is, in percent, {priced} as priced "
            f"and {real} in the real world. {ties}. One default does not raise another's hazard, so where "
            "there is contagion these figures are too low.",
            [
                _grid(
                    "joint_default",
                    f"The median priced probability that both default {self._within}.",
                    medians,
                    "",
                ),
                Listing("The likeliest pairs, in percent under Q.", table.reset_index()),
            ],
            _DOUBTS,
        )

    def _uncertainty(self) -> Section:
        rows = self._rows("uncertainty")
        rows = rows[rows.groupby("source")["share"].transform("max") > 0]
        chart = Chart(
            "uncertainty", f"Shares of the variance of the last probability {self._within}.", rows, "issuer",
            "Percent", "bars", panel="measure", colour="source", y="share", scale=100,
            labels=MEASURE_WORDS | _SOURCE_WORDS,
        )  # fmt: skip
        return Section(
            "What the band is due to",
            "More data would narrow the part of the parameters. No price can narrow that of the recovery "
            "rate or of the event premium, and one that is given as a number adds nothing to the band.",
            [chart],
        )

    def sections(self) -> list[Section]:
        several, has_past = len(self.issuers) > 1, not self._rows("change").empty
        wanted = (
            (self._ranking, several),
            (self._change, has_past),
            (self._joint, several),
            (self._uncertainty, True),
        )
        return [section() for section, applies in wanted if applies]
