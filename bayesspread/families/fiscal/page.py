"""What the family says about a fit."""

import numpy as np
import pandas as pd

from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Findings,
    Listing,
    Presentation,
    Section,
    Topic,
    date_in_words,
    in_words,
    listed,
)
from bayesspread.families.parts import credit, sections
from bayesspread.families.parts.months import month_numbers

DOUBTS: tuple[Topic, ...] = ("convergence", "mode", "predictive", "prior", "model")
# A state that is further than this many assumed errors from the realised figures no longer stands for them.
ADRIFT = 2.0


def _near_five_years(rows: pd.DataFrame) -> pd.DataFrame:
    """Each issuer's rows at its maturity nearest to five years, under a `title` that names both."""
    distance = (rows["maturity"] - 4.999).abs()
    rows = rows[distance == distance.groupby(rows["issuer"], observed=True).transform("min")]
    return rows.assign(title=[f"{row.issuer}, maturity {row.maturity:g}Y" for row in rows.itertuples()])


def _as_cells(rows: pd.DataFrame) -> pd.Series:
    cells = [f"{row.median:z.0f} ({row.lower:z.0f} to {row.upper:z.0f})" for row in rows.itertuples()]
    return pd.Series(cells, rows.index, str)


def _with_figures(findings: Findings, settings: FiscalSettings, figures: Figures) -> pd.DataFrame:
    """The factors, with each realised figure on the date that it measures."""
    realised, dates = figures.records.query("realised"), figures.sample.observed.index
    ends = month_numbers(realised["target"]) - month_numbers(dates)[0]
    rows = realised["row"].to_numpy() if settings.hidden_fundamentals else ends
    known = pd.DataFrame(
        {"date": dates[rows.clip(0)], "factor": realised["series"].array, "figure": realised["value"].array}
    )[rows >= 0]
    return findings.bands("factors").merge(known, how="left", on=["date", "factor"])


def _offsetting_parts(findings: Findings, settings: FiscalSettings) -> list[Caveat]:
    """Where the fiscal part tops the whole spread by more than the spread's own standard deviation."""
    if not settings.hidden_fundamentals:
        return []
    split = _near_five_years(findings.bands("decomposition"))
    parts = split.pivot(index="date", columns=["component", "issuer"], values="median")
    fiscal, total = parts["fiscal"].iloc[-1], parts["total"].iloc[-1]
    issuers = fiscal.index[fiscal - total.abs() > parts["total"].std()]
    if issuers.empty:
        return []
    variable = settings.fiscal_variable
    where = listed([f"{fiscal[each]:.0f} bp against {total[each]:.0f} bp for {each}" for each in issuers])
    text = (
        f"On the last date the part of the {variable} far exceeds the whole spread ({where}), and other "
        f"parts cancel it. The model may be taking swings of the spread for unseen news of the {variable}, "
        "which overstates that part and the cost of a scenario."
    )
    return [Caveat(f"{text} `hidden_fundamentals = false` rules that out.", caution=text)]


def _placebo_caveats(findings: Findings) -> list[Caveat]:
    """Where an issuer's own figures seem to matter, and another's seem to matter as much."""
    checks = findings.table("cross_checks")
    own = checks.query("method == 'model' and lower > 0")[["issuer", "median"]]
    placebos = checks.query("method == 'placebo' and lower > 0").merge(
        own, on="issuer", suffixes=("", "_own")
    )
    rivals = placebos.query("median >= median_own").drop_duplicates("issuer")
    pairs = listed([f"{row.issuer} with those of {row.fundamentals_of}" for row in rivals.itertuples()])
    text = (
        f"Another country's public finances seem to move a spread as much as the issuer's own: {pairs}. The "
        "cost of a scenario may then stand for something that the countries share."
    )
    return [Caveat(text, caution=text)] if len(rivals) else []


def _backward_caveats(findings: Findings) -> list[Caveat]:
    """Where worse public finances seem to narrow a spread."""
    checks = findings.table("cross_checks").query("method != 'placebo'").set_index(["method", "issuer"])
    model, regression = checks.loc["model"], checks.loc["regression", "median"]
    where = [
        f"{issuer} ({row['median']:+.0f} bp, where a plain regression gives {regression[issuer]:+.0f})"
        for issuer, row in model[model["upper"] < 0].iterrows()
    ]
    text = (
        f"Worse public finances went with a narrower spread in {listed(where, 3)}. That points to a trend "
        "that the two share, so do not read it as a gain from borrowing."
    )
    return [Caveat(text, caution=text)] if where else []


def _cross_check_section(findings: Findings, settings: FiscalSettings) -> Section:
    rows = findings.table("cross_checks")
    words = {"model": "this model", "regression": "plain regression"}
    rows["by"] = rows["method"].map(words).fillna("placebo: " + rows["fundamentals_of"])
    rows["cost"] = _as_cells(rows)
    worse = (
        "debt 10 points of GDP higher"
        if settings.fiscal_variable == "debt"
        else "a balance 2 points of GDP lower"
    )
    return Section(
        "Two checks of that cost",
        "The plain regression sets the spread against the same growth and fiscal figures, with a residual "
        "that persists. A placebo is this model on another country's figures, and should find nothing. "
        "None of them measures cause and effect, since a crisis raises spreads and debt together, and high "
        "spreads add to debt.",
        [
            Chart(
                "cross_checks",
                f"The cost of {worse}, for good.",
                rows,
                "by",
                "Basis points",
                "points",
                panel="issuer",
                zero_line=True,
            ),
            Listing("The same in basis points, with the bands.", rows[["issuer", "by", "cost"]], folded=True),
        ],
    )


def _caveats(findings: Findings, settings: FiscalSettings, figures: Figures) -> list[Caveat]:
    caveats, rows = credit.probability_caveats(findings), _with_figures(findings, settings, figures)
    if not settings.hidden_fundamentals:
        return caveats + _placebo_caveats(findings) + _backward_caveats(findings)
    assumed = np.median([values["realised_sd"] for values in findings.each_draw(50)], axis=0)
    misses = ((rows["figure"] - rows["mean"]) ** 2).groupby(rows["factor"]).mean() ** 0.5
    if adrift := [
        name for name, miss in misses.items() if miss > ADRIFT * assumed[int(not name.endswith("_growth"))]
    ]:
        text = (
            f"The estimated paths of {listed(adrift)} stray far from the realised figures. The model bends "
            "them to fit the spreads, so their part of a spread is partly something else."
        )
        caveats.append(Caveat(text))
    return _offsetting_parts(findings, settings) + caveats


def _last_split(findings: Findings) -> pd.DataFrame:
    split = findings.bands("decomposition")
    return _near_five_years(split[split["date"] == split["date"].max()]).set_index(["component", "issuer"])


def _overview(findings: Findings, settings: FiscalSettings) -> Listing:
    split, scenarios = _last_split(findings), _near_five_years(findings.bands("scenario_spread"))
    first = scenarios["scenario"].iloc[0]
    total = split.loc["total"].sort_values("median", ascending=False)
    table = pd.DataFrame(
        {
            "spread": [f"{row.median:z.0f} ({row.maturity:g}Y)" for row in total.itertuples()],
            f"due to the {settings.fiscal_variable}": _as_cells(split.loc["fiscal"]),
            "due to the common factor": _as_cells(split.loc["common"]),
            "cost of the scenario": _as_cells(scenarios[scenarios["scenario"] == first].set_index("issuer")),
        },
        total.index,
    )
    caption = (
        f"In basis points on {date_in_words(total['date'].iloc[0])}: medians with their "
        f"{100 * findings.interval:g}% bands. The scenario is “{first}”."
    )
    return Listing(caption, table.reset_index())


def _answer(findings: Findings, settings: FiscalSettings) -> str:
    split = _last_split(findings)
    last = split["date"].max()
    issuer = split.loc["total", "median"].idxmax()
    total, fiscal, common = (split.loc[part, issuer] for part in ("total", "fiscal", "common"))
    scenario = _near_five_years(findings.bands("scenario_spread", issuer=issuer)).iloc[0]

    doubt = " These effects may be far too large: see the warnings." * bool(
        _offsetting_parts(findings, settings)
    )

    def points(row: pd.Series) -> str:
        return in_words(row, findings.interval, " bp", digits=0)

    return (
        f"On {date_in_words(last)}, the model puts the {total['maturity']:g}-year spread of {issuer} at "
        f"{total['median']:.0f} bp. The change in its {settings.fiscal_variable} since the sample began "
        f"accounts for {points(fiscal)}, and the common factor for {points(common)}. The scenario "
        f"“{scenario['scenario']}” would move the spread by {points(scenario)}.{doubt}"
    )


def _split_section(findings: Findings, settings: FiscalSettings) -> Section:
    sources = {
        "baseline": "baseline",
        "common": "common factor",
        "growth": "growth",
        "fiscal": settings.fiscal_variable,
    }
    if settings.policy_channel:
        sources["macro"] = "reference economy"
    if settings.country_factor:
        sources["country"] = "country factor"
    rows = _near_five_years(
        findings.bands("decomposition").query("component in ('common', 'growth', 'fiscal')")
    )
    both = f"growth and the {settings.fiscal_variable}"
    origin = (
        f"Between published figures the model infers {both} from the spreads, so their parts can include "
        "other news."
        if settings.hidden_fundamentals
        else f"The paths of {both} come from the published figures and forecasts alone."
    )
    pay = {"expected_loss": "expected loss", "risk_premium": "risk premium"}
    return Section(
        "What the spread is made of",
        f"The baseline is the spread at 2% growth, with the {settings.fiscal_variable} and the common "
        f"factor where they were when the sample began. Each other part is what one of them adds. {origin}",
        [
            sections.split_chart(
                findings,
                "sources",
                sources,
                "The mean of each part of the spread, and as a line their sum. The baseline is its starting "
                "level, and a country factor is the issuer's other news.",
            ),
            Chart(
                "source_bands",
                "The same parts, with their bands.",
                rows,
                "date",
                "Basis points",
                panel="title",
                colour="component",
                labels=sources,
            ),
            sections.split_chart(
                findings, "split", pay, "The spread that indifference to risk would ask, and the rest."
            ),
        ],
        undermined_by=DOUBTS,
    )


def _scenario_section(findings: Findings, settings: FiscalSettings) -> Section:
    spreads, horizon = findings.bands("scenario_spread"), credit.headline_horizon(settings)
    changes = findings.bands("scenario_default_probability", horizon=horizon)
    words = [
        f"{100 * row.median:+.1f} ({100 * row.lower:+.1f} to {100 * row.upper:+.1f})"
        for row in changes.itertuples()
    ]
    cells = changes.assign(text=words, measure=changes["measure"].map(credit.MEASURE_WORDS))
    curve = _near_five_years(findings.bands("fiscal_curve"))
    return Section(
        "What a worse outlook would cost",
        "In a scenario, markets learn on the last date that a variable will lie above or below the path "
        "that they expected. These are the model's own relations, and no proof of cause.",
        [
            Chart(
                "scenario_spreads",
                "The change in spreads.",
                spreads,
                "maturity",
                "Basis points",
                "points",
                x_label="Maturity (years)",
                panel="issuer",
                colour="scenario",
            ),
            Listing(
                f"The change in the probability of default within {horizon:g} years, in percentage points. "
                f"{credit.probability_assumptions(settings, settings.reference)}",
                cells.pivot(index=["scenario", "issuer"], columns="measure", values="text").reset_index(),
            ),
            Chart(
                "fiscal_curve",
                f"The spread at other levels of the {settings.fiscal_variable}, all else as on the last "
                "date. Both ends reach beyond the data.",
                curve,
                "level",
                "Basis points",
                x_label=f"{settings.fiscal_variable.capitalize()} (% of GDP)",
                panel="title",
            ),
        ],
        undermined_by=DOUBTS,
    )


def _response_section(findings: Findings, settings: FiscalSettings) -> Section:
    rows, variable = _near_five_years(findings.bands("responses")), settings.fiscal_variable
    shocks = {
        "fiscal": f"the {variable} gets worse by one point of GDP",
        "growth": "growth falls by one point",
        "policy": "policy raises the short rate by one point",
    }
    states = {
        "best": f"at the best {variable}",
        "worst": f"at the worst {variable}",
        "last": "on the last date",
    }
    text = "The change in the expected spread. Under a quadratic term it depends on where the country stands."
    if not settings.policy_channel:
        text += " A policy shock cannot move spreads in this specification: `policy_channel = true` lets it."
    charts = [
        Chart(
            f"response_to_{shock}",
            f"After {shocks[shock]}.",
            own.assign(years=own["month"] / 12),
            "years",
            "Basis points",
            x_label="Years after the shock",
            panel="title",
            colour="state",
            labels=states,
        )
        for shock, own in rows.groupby("shock", sort=False, observed=True)
    ]
    return Section("Shocks", text, charts, undermined_by=("convergence", "mode"))


def present(findings: Findings, settings: FiscalSettings, figures: Figures) -> Presentation:
    y_label, factors = f"Spread over {settings.reference} (%)", _with_figures(findings, settings, figures)
    caption = "Each factor, and as dots the realised figures."
    about_factors = Section(
        "Factors",
        "A hidden factor is measured from its level on the first date, in standard deviations of a "
        "year's shocks. Growth is in percent, and the fiscal variable in percent of GDP.",
        [Chart("factors", caption, factors, "date", "Level", panel="factor", dots="figure", share_y=False)],
        undermined_by=("mode",),
    )
    series = findings.sample.series
    issuers, quoted = series.issuers, series.nearest(5).maturity
    # One maturity says nothing of the curve's slope, and so of the other horizons.
    proviso = f"At other horizons than {quoted:g} years they rest on the prior, as no other yield is fitted."
    proviso *= len(series.maturities) == 1
    return Presentation(
        f"Fiscal fundamentals and the spreads of {listed(issuers, 5)} over {settings.reference}",
        f"{_answer(findings, settings)} {credit.probability_answer(findings, settings, near=quoted)}",
        [
            _split_section(findings, settings),
            _scenario_section(findings, settings),
            *([] if settings.hidden_fundamentals else [_cross_check_section(findings, settings)]),
            credit.probability_section(findings, settings, settings.reference, proviso),
            _response_section(findings, settings),
            sections.fit_section(findings, y_label),
            about_factors,
            sections.forecast_section(findings, findings.sample.observed, y_label),
        ],
        credit.probability_assumptions(settings, settings.reference),
        _caveats(findings, settings, figures),
        _overview(findings, settings),
    )
