"""What the family says about a fit."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from bayesspread.data import series_name
from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    date_in_words,
    in_words,
    listed,
)
from bayesspread.families.parts import credit, sections
from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.sample import USUAL_AGENCY
from bayesspread.families.regimes.settings import RegimesSettings

LONG_ERROR_HALF_LIFE = 1.0
# A regime with fewer dates than this is a name for a few outliers.
FEWEST_DATES_OF_A_REGIME = 3
# Below this share of the mean spread, a negative part is no more than the loss of the split lets through.
NOTABLY_NEGATIVE = 0.25


class Page(NamedTuple):
    findings: Findings
    settings: RegimesSettings
    layout: Layout
    source: str | None
    """The liquidity reference."""

    def review(self) -> list[Caveat]:
        caveats = self._about_regimes() + self._about_split() + credit.probability_caveats(self.findings)
        if "error_half_life" in self.findings.posterior:
            half_life = float(self.findings.posterior["error_half_life"].median())
            if half_life > LONG_ERROR_HALF_LIFE:
                text = (
                    f"Pricing errors have a half-life of {half_life:.1f} years, so they stand in for a "
                    "factor that the model lacks. Try more `spread_factors`, or fewer `maturities`."
                )
                caveats.append(Caveat(text))
        return caveats

    def present(self) -> Presentation:
        findings, settings, layout = self.findings, self.settings, self.layout
        probabilities = credit.probability_section(findings, settings, layout.reference)
        basis = "from the whole spread"
        if self.source:
            basis = "from the credit part alone, and would be higher under a split that gave liquidity less"
        switching = settings.regimes > 1
        return Presentation(
            f"Credit and liquidity in the spreads of {listed(self._borrowers(), 5)} over {layout.reference}",
            f"{self._split_answer()} {self._regime_answer()}".strip(),
            [
                self._split_section(),
                *([self._regime_section()] if switching else []),
                replace(probabilities, text=f"These come {basis}. {probabilities.text}"),
                *([self._no_crisis_section()] if switching else []),
                self._hazard_section(),
                self._fit_section(),
                self._factor_section(),
                self._forecast_section(),
            ],
            f"{self._assumption()} {credit.probability_assumptions(settings, layout.reference)}",
        )

    def _borrowers(self) -> list[str]:
        return [issuer for issuer in self.layout.issuers if issuer != self.source]

    def _chances(self) -> pd.DataFrame:
        return self.findings.bands("regimes").pivot(index="date", columns="regime", values="mean")

    def _shows_crisis(self) -> bool:
        dates = (self._chances() > 0.5).sum()
        return bool(min(dates["calm"], dates.get("crisis", 0)) >= FEWEST_DATES_OF_A_REGIME)

    def _shade(self) -> pd.Series | None:
        return self._chances()["crisis"] if self._shows_crisis() else None

    def _maturity(self) -> float:
        """That of the headline: the one nearest to the split's horizon."""
        held = self.layout.maturity[self.layout.curve > 0]
        return float(held[abs(held - self.settings.split_horizon).argmin()])

    def _parts(self) -> pd.DataFrame:
        rows = self.findings.bands("decomposition", maturity=self._maturity())
        return rows[rows["issuer"].isin(self._borrowers())]

    def _one_series_each(self, name: str) -> pd.DataFrame:
        """A table by series, cut down to each curve's maturity nearest to the headline's."""
        layout, rows = self.layout, self.findings.bands(name)
        distance = pd.Series(abs(layout.maturity - self._maturity()), layout.series)
        return rows[rows["series"].isin(distance.groupby(layout.curve).idxmin())]

    def _about_regimes(self) -> list[Caveat]:
        dates = (self._chances() > 0.5).sum()
        if dates.min() >= FEWEST_DATES_OF_A_REGIME:
            return []
        text = (
            f"The sample does not show {self.settings.regimes} regimes: {dates.min()} of its "
            f"{len(self.layout.period)} dates are more likely than not in the regime '{dates.idxmin()}'. "
            "What the model says of that regime, in forecasts and real-world default probabilities too, "
            f"comes from the priors. Set `regimes = {self.settings.regimes - 1}`, or take a longer sample."
        )
        return [Caveat(text, "prior")]

    def _about_split(self) -> list[Caveat]:
        if not self.source:
            return [Caveat(self._assumption())]
        parts = self._parts().pivot(index=["issuer", "date"], columns="component", values="mean")
        by_issuer = parts.groupby("issuer", observed=True, sort=False)
        lowest = by_issuer[["credit", "liquidity"]].min().min(axis=1)
        lowest = lowest[lowest < -NOTABLY_NEGATIVE * by_issuer["total"].mean().abs()]
        if lowest.empty:
            return []
        where = listed([f"{issuer} ({value:.0f} bp)" for issuer, value in lowest.items()])
        text = (
            f"On some dates the credit or the liquidity part is well below zero for {where}. "
            f"The spread of {self.source} is then no good guide to the issuer's liquidity. A higher "
            "`credit_penalty` and `liquidity_penalty` keep the parts closer to zero or above."
        )
        return [Caveat(text)]

    def _assumption(self) -> str:
        reference = self.layout.reference
        if not self.source:
            return (
                "Spreads are not split into credit and liquidity: prices show only the sum of the two, and "
                f"no `liquidity_reference` names an issuer as safe as {reference} but less liquid. "
                "So the whole spread counts as credit, which overstates default probabilities."
            )
        text = (
            f"The split assumes that {self.source} is as safe as {reference}, so that its whole spread pays "
            "for illiquidity, and that each issuer's liquidity part moves in step with that spread."
        )
        if self.source != USUAL_AGENCY:
            text += f" Any credit risk of {self.source} is counted as liquidity, for the other issuers too."
        return text

    def _split_answer(self) -> str:
        rows, interval = self._parts(), self.findings.interval
        totals = rows[rows["component"] == "total"]
        issuer, date = totals.loc[totals["median"].idxmax(), ["issuer", "date"]]
        parts = rows[(rows["issuer"] == issuer) & (rows["date"] == date)].set_index("component")
        text = (
            f"The widest fitted {self._maturity():g}-year spread was that of {issuer} on "
            f"{date_in_words(date)}, at {parts.loc['total', 'median']:.0f} bp."
        )
        if not self.source:
            return f"{text} {credit.probability_answer(self.findings, self.settings)}"
        paid, illiquid = (
            in_words(parts.loc[part], interval, " bp", digits=0) for part in ("credit", "liquidity")
        )
        ceiling = self.findings.bands("liquidity_ceiling", issuer=issuer, date=date)["median"].item()
        text += f" The paper's rule gives {paid} to credit and {illiquid} to liquidity."
        allowed = f"any liquidity part from 0 to about {ceiling:.0f} bp" if ceiling >= 1 else "only zero"
        text += f" Prices do not settle that: {allowed} keeps both parts non-negative on all dates."
        if parts.loc["liquidity", "lower"] > ceiling:
            text += " The rule's larger part comes at the cost of negative parts on other dates."
        return text

    def _regime_answer(self) -> str:
        if self.settings.regimes == 1:
            return ""
        if not self._shows_crisis():
            return "The sample shows no crisis distinct from calm times."
        crisis = self._chances()["crisis"]
        return (
            f"Of {len(crisis)} dates, {(crisis > 0.5).sum()} were probably in a crisis. "
            f"On the last, {date_in_words(crisis.index[-1])}, that probability was {crisis.iloc[-1]:.0%}."
        )

    def _split_section(self) -> Section:
        findings, shade = self.findings, self._shade()
        caption = "The mean of each part. The line is their sum." + " Crises are grey." * (shade is not None)
        parts = {"expected_loss": "credit: expected loss", "risk_premium": "credit: risk premium"}
        parts |= {"liquidity": "liquidity"} if self.source else {}
        items: list[Chart | Listing] = [sections.split_chart(findings, "split", parts, caption, shade)]
        text = (
            "The expected loss is what an investor who is indifferent to risk would ask for the credit risk, "
            f"and the risk premium is the rest of the credit part. {self._assumption()}"
        )
        if self.source:
            items += [self._range_chart(), self._sensitivities()]
            text += (
                " Of the splits that fit prices equally well, the paper's rule takes the one in which "
                "liquidity explains the most, with a penalty on negative parts. Bands hold that rule fixed."
            )
        return Section("What the spread pays for", text, items, undermined_by=("convergence", "mode"))

    def _range_chart(self) -> Chart:
        parts = self._parts()
        ceiling = self.findings.bands("liquidity_ceiling").assign(component="ceiling")
        rows = pd.concat([parts[parts["component"].isin(["credit", "liquidity"])], ceiling])
        return Chart(
            "split_range",
            f"The parts of the {self._maturity():g}-year spread. Any liquidity part from zero up to the "
            f"ceiling, which is for {self.settings.split_horizon:g} years, fits prices as well and leaves "
            "neither part negative on any date.",
            rows, "date", "Basis points", panel="issuer", colour="component", shade=self._shade(),
            labels={"ceiling": "ceiling on liquidity"},
        )  # fmt: skip

    def _sensitivities(self) -> Listing:
        rows = self.findings.bands("liquidity_sensitivity")
        rows["text"] = [f"{row.median:.2f} ({row.lower:.2f} to {row.upper:.2f})" for row in rows.itertuples()]
        table = rows.pivot(index="issuer", columns="coefficient", values="text")
        names = {"level": "level (%)", "sensitivity": "sensitivity", "largest_sensitivity": "its ceiling"}
        return Listing(
            f"An issuer's liquidity hazard is its level plus its sensitivity times the hazard of "
            f"{self.source}. The ceiling is the largest sensitivity that leaves no part negative. "
            "Medians and bands.",
            table[list(names)].rename(columns=names).reset_index(),
        )

    def _regime_section(self) -> Section:
        rows = self.findings.bands("regimes")
        chart = Chart(
            "regimes", "The probability of each regime besides the calm one.", rows[rows["regime"] != "calm"],
            "date", "Probability (%)", panel="regime", scale=100,
        )  # fmt: skip
        text = (
            "A crisis is the regime in which the factors are the most volatile, whether spreads rise or "
            "fall. It is relative to this sample: a quiet sample has mild crises."
        )
        spells = [self._spells()] if self._shows_crisis() else []
        return Section("Crises", text, [chart, *spells], undermined_by=("mode",))

    def _spells(self) -> Listing:
        crisis = self._chances()["crisis"] > 0.5
        dates = crisis.index.to_series()[crisis].groupby((~crisis).cumsum()[crisis])
        spells = dates.agg(first="min", last="max", dates="size")
        spells[["first", "last"]] = spells[["first", "last"]].map(date_in_words)
        return Listing("Spells in which a crisis is more likely than not.", spells, len(spells) > 8)

    def _no_crisis_section(self) -> Section:
        rows = pd.concat([self._one_series_each(name).assign(path=name) for name in ("fitted", "no_crisis")])
        chart = Chart(
            "no_crisis", "Fitted yields, and the same had every date been calm.", rows, "date", "Yield (%)",
            panel="series", colour="path", shade=self._shade(), labels={"no_crisis": "with no crisis"},
        )  # fmt: skip
        text = (
            "Each shock of a crisis is scaled down to its calm equivalent, and drifts and prices are those "
            "of calm times. This describes the model's regimes; it is not the effect of any policy."
        )
        return Section("Had there been no crisis", text, [chart], undermined_by=("predictive",))

    def _hazard_section(self) -> Section:
        chart = Chart(
            "hazard", "Each issuer's total hazard.", self.findings.bands("hazard", component="total"), "date",
            "Basis points a year", panel="issuer", shade=self._shade(),
        )  # fmt: skip
        text = (
            "A hazard is the spread of a bond that has one period to run. The total needs no assumption "
            "about the split, but it extends the curve below its shortest maturity, and can be negative."
        )
        if self.source:
            text += f" That of {self.source} is the liquidity intensity."
        return Section("Hazards", text, [chart])

    def _fit_section(self) -> Section:
        comparison = Listing(
            "The paper's estimate in two steps, beside the joint posterior. The second step takes the "
            "regimes as known, and has Newey–West errors.",
            self.findings.table("two_step"),
            folded=True,
        )
        section = sections.fit_section(self.findings, "Yield (%)", comparison)
        chart, *listings = section.items
        assert isinstance(chart, Chart)
        chart = replace(
            chart,
            table=self._one_series_each("fitted"),
            caption=f"One maturity of each issuer. {chart.caption}",
        )
        return replace(section, items=[chart, *listings])

    def _factor_section(self) -> Section:
        layout, basis = self.layout, self.layout.basis
        chart = Chart(
            "factors", "The factors are combinations of the yields, so they have no bands.",
            self.findings.bands("factors"), "date", "Percent", "lines", panel="factor", shade=self._shade(),
        )  # fmt: skip
        weights = pd.DataFrame(basis.components, layout.spread_factors).T.reset_index(names="issuer")
        pillars = [series_name(layout.reference, maturity) for maturity in basis.curve_maturities]
        text = (
            f"The factors of the reference's curve come from {listed(pillars)}. The others are principal "
            f"components of the mean spreads at {listed([f'{each:g}' for each in basis.spread_maturities])} "
            "years."
        )
        return Section("Factors", text, [chart, Listing("Each issuer's weight.", weights, folded=True)])

    def _forecast_section(self) -> Section:
        section = sections.forecast_section(self.findings, self.layout.yields, "Yield (%)")
        (chart,) = section.items
        assert isinstance(chart, Chart)
        shown = chart.table["series"].isin(self._one_series_each("forecast")["series"])
        text = "The bands hold the uncertainty of the parameters, of the regimes and of the shocks to come."
        return replace(section, text=text, items=[replace(chart, table=chart.table[shown])])
