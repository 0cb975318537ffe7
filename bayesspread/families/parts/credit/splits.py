"""What all splits into credit and liquidity share: the numbers to quote, and their words and pictures."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from bayesspread.data import Note
from bayesspread.families.frame.presentation import Chart, Findings, Listing, date_in_words, in_words
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.problem import Cell
from bayesspread.families.frame.series import Sample, SeriesTable

CDS_RATIO = Prior("LogNormal", median=1.1, sigma=0.2)
"""Of a premium to the bonds' credit spread. Another currency and the choice of a bond to deliver raise it."""
USUAL_MATURITY = 5.0


class Moment(NamedTuple):
    """An issuer's spread on a date that a reader will ask about."""

    issuer: str
    maturity: float
    date: pd.Timestamp
    when: str

    def of(self, component: str) -> Cell:
        where = {"date": self.date, "issuer": self.issuer, "maturity": self.maturity, "component": component}
        return Cell("decomposition", where)


def without_reference(source: str, reference: str) -> Note:
    text = (
        f"{source} has no premia of {reference}, which is then taken as free of risk. If it is not, the "
        "credit parts are too high by its premium."
    )
    return Note("assumed", text, warning=True)


def premia_over(premia: Sample, reference: str) -> Sample:
    """Each issuer's less those of the reference, if it has any, at its nearest maturity."""
    others, own = (
        SeriesTable(row for row in premia.series if row.issuer != reference),
        premia.where(issuer=reference),
    )
    net = premia.observed[others.names]
    if own.series:
        net = net - own.observed[[own.series.nearest(row.maturity).name for row in others]].to_numpy()
    return Sample(others, net)


class Splits:
    """Of each issuer's spread at its maturity nearest to `years`. Any `premia` come from `premia_over`."""

    def __init__(self, spreads: Sample, premia: Sample | None, years: float = USUAL_MATURITY) -> None:
        self.series = [spreads.series.where(issuer=each).nearest(years) for each in spreads.series.issuers]
        self.observed = pd.DataFrame({each.issuer: spreads.observed[each.name] for each in self.series})
        insured = {
            each.issuer: premia.observed[own.nearest(each.maturity).name]
            for each in self.series
            if premia and (own := premia.series.where(issuer=each.issuer))
        }
        self.arithmetic = self.observed - pd.DataFrame(
            insured, self.observed.index, self.observed.columns, float
        )
        """What the premia leave of the spread."""
        self.moments = [
            Moment(each.issuer, each.maturity, date, when)
            for each in self.series
            for when, date in (
                ("at its widest spread", self.observed[each.issuer].idxmax()),
                ("on the last date", self.observed[each.issuer].last_valid_index()),
            )
        ]

    def quoted_parts(self) -> dict[str, Cell]:
        return {
            f"the {each.maturity:g}-year liquidity part of {each.issuer} {each.when}": each.of("liquidity")
            for each in self.moments
        }

    def quoted_sensitivities(self) -> dict[str, Cell]:
        return {
            f"the liquidity sensitivity of {issuer}": Cell(
                "liquidity_sensitivity", {"issuer": issuer, "coefficient": "sensitivity"}
            )
            for issuer in self.observed
        }

    def uncertainty(self, **columns: Any) -> pd.DataFrame:
        """The table `split_uncertainty`, from a value for each of the moments."""
        keys = ["date", "issuer", "maturity"]
        return pd.DataFrame(self.moments)[keys].assign(**columns).drop_duplicates(keys, ignore_index=True)

    def rows(self, findings: Findings, table: str = "decomposition") -> pd.DataFrame:
        """At each issuer's own maturity."""
        chosen = pd.DataFrame(self.series)[["issuer", "maturity"]]
        return chosen.merge(findings.bands(table))

    def _parts(self, findings: Findings) -> dict[Moment, pd.DataFrame]:
        rows = self.rows(findings).set_index(["issuer", "date", "component"]).sort_index()
        return {each: rows.loc[each.issuer, each.date] for each in self.moments}

    @property
    def widest(self) -> Moment:
        return max(self.moments, key=lambda each: self.observed.at[each.date, each.issuer])

    def answer(self, findings: Findings, rest: str = "liquidity") -> str:
        """Of the widest spread of all. `rest` names the part that is not credit."""
        issuer, maturity, date, _ = self.widest
        parts, arithmetic = self._parts(findings)[self.widest], self.arithmetic.at[date, issuer]
        credit, liquidity = (
            in_words(parts.loc[part], findings.interval, " bp", digits=0) for part in ("credit", "liquidity")
        )
        text = (
            f"The widest {maturity:g}-year spread was that of {issuer} on {date_in_words(date)}, which the "
            f"model fits at {parts.loc['total', 'median']:.0f} bp. Of that, {credit} is credit, and "
            f"{liquidity} is {rest}."
        )
        if pd.isna(arithmetic):
            return text
        return f"{text} Taking the CDS premia off the quoted spread leaves {100 * arithmetic:z.0f} bp."

    def about_prior(self, findings: Findings) -> str:
        """To follow `answer`."""
        shares = findings.table("split_uncertainty").set_index(["issuer", "date"])["prior_share"]
        share = shares[self.widest.issuer, self.widest.date]
        return f"The prior accounts for {share:.0%} of the variance behind the band of that split."

    def listing(self, findings: Findings, rest: str = "liquidity", *, of_prior: bool = True) -> Listing:
        def cell(row: pd.Series) -> str:
            return f"{row['median']:z.0f} ({row['lower']:z.0f} to {row['upper']:z.0f})"

        doubts = findings.table("split_uncertainty").set_index(["issuer", "date"]) if of_prior else None
        records = [
            {
                "issuer": each.issuer,
                "date": f"{each.date:%Y-%m-%d}",
                "maturity": f"{each.maturity:g}Y",
                "fitted spread": f"{parts.loc['total', 'median']:z.0f}",
                "credit": cell(parts.loc["credit"]),
                rest: cell(parts.loc["liquidity"]),
                "spread less CDS": f"{100 * self.arithmetic.at[each.date, each.issuer]:z.0f}".replace(
                    "nan", ""
                ),
                "prior's share": ""
                if doubts is None
                else f"{doubts['prior_share'][each.issuer, each.date]:.0%}",
            }
            for each, parts in self._parts(findings).items()
        ]
        table = pd.DataFrame(records).drop_duplicates()
        caption = (
            "Each spread at its widest and on its last date, in basis points: medians with their "
            f"{100 * findings.interval:g}% bands."
        )
        caption += (
            " The prior's share is the part of the split's variance that these data leave open." * of_prior
        )
        return Listing(caption, table.loc[:, table.ne("").any()])

    def chart(
        self, findings: Findings, name: str, caption: str, *more: pd.DataFrame, **options: Any
    ) -> Chart:
        """Both parts as fans. `more` has the rows of further components."""
        rows = self.rows(findings)
        dots = (
            (100 * self.arithmetic).rename_axis(index="date", columns="issuer").stack().rename("arithmetic")
        )
        # Liquidity comes first, and so has the colour that it has in the stacked chart.
        rows = pd.concat(rows[rows["component"] == each] for each in ("liquidity", "credit"))
        rows = rows.join(dots, on=["date", "issuer"])
        rows["arithmetic"] = rows["arithmetic"].where(rows["component"] == "liquidity")
        caption += " Dots are the quoted spread less the CDS premia." * bool(dots.count())
        return Chart(
            name, caption, pd.concat([rows, *more]), "date", "Basis points", panel="issuer",
            colour="component", dots="arithmetic", zero_line=True, **options,
        )  # fmt: skip


def coefficient_listing(
    findings: Findings, caption: str, names: Mapping[str, str], name: str = "liquidity_sensitivity"
) -> Listing:
    """With a column for each of `names` that the table has."""
    rows = findings.bands(name)
    rows["text"] = [f"{row.median:z.2f} ({row.lower:z.2f} to {row.upper:z.2f})" for row in rows.itertuples()]
    table = rows.pivot(index="issuer", columns="coefficient", values="text").loc[rows["issuer"].unique()]
    shown = [each for each in names if each in table]
    return Listing(f"{caption} Medians and bands.", table[shown].rename(columns=names).reset_index())
