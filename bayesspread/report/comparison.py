"""The page of a comparison."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.families.frame.presentation import (
    Caveat,
    Chart,
    Drawing,
    Listing,
    Presentation,
    Section,
    date_in_words,
    listed,
)
from bayesspread.families.parts.credit import MEASURE_WORDS
from bayesspread.inference.diagnostics import MAX_PARETO_K
from bayesspread.progress import Progress
from bayesspread.results.result import Result

QUESTIONS = {
    "loo": (
        "loo asks how well each date is predicted from the dates before it, "
        "with parameters learnt from all the other dates, later ones too."
    ),
    "loo-conditional": (
        "loo-conditional asks how well each date is filled in from all the other dates, "
        "earlier and later. It tests interpolation, not forecasts."
    ),
    "lfo": (
        "lfo asks how well each date would have been forecast at the time, "
        "with parameters learnt from the earlier dates alone."
    ),
}
# A lead is clear beyond this many standard errors, and this many log points.
CLEAR_ERRORS, CLEAR_LEAD = 2, 4
MOST_PANELS = 12


def tied(ranking: pd.DataFrame) -> list[str]:
    """The best model, and those over which it has no clear lead."""
    close = -ranking["elpd_diff"] < (CLEAR_ERRORS * ranking["dse"]).clip(lower=CLEAR_LEAD)
    return list(ranking.loc[close, "model"])


def about_lead(ranking: pd.DataFrame) -> str:
    best, second = ranking.iloc[0], ranking.iloc[1]
    text = (
        f"{best['model']} predicts best, {abs(second['elpd_diff']):,.1f} log points ahead of "
        f"{second['model']} (standard error {second['dse']:,.1f})."
    )
    if close := tied(ranking)[1:]:
        return f"{text} The data do not tell it apart from {listed(close)}."
    return f"{text} The lead is clear."


def _draw_ranking(ranking: pd.DataFrame, figure: Any) -> None:
    from bayesspread.report.style import GREY, colour_of, shortened

    axes, rows = figure.subplots(), range(len(ranking))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.errorbar(ranking["elpd_diff"], rows, xerr=CLEAR_ERRORS * ranking["dse"], fmt="o", color=colour_of(0))
    axes.set_yticks(rows, list(map(shortened, ranking["model"])))
    axes.set(xlabel="Score less that of the best (log points)", ylim=(len(ranking) - 0.5, -0.5))


def _draw_pareto(pointwise: pd.DataFrame, figure: Any) -> None:
    from bayesspread.report.charts import date_axis, grid_shape
    from bayesspread.report.style import GREY, colour_of, shortened

    panels = list(pointwise.groupby("model", sort=False))[:MOST_PANELS]
    down, across = grid_shape(len(panels))
    grid = figure.subplots(down, across, squeeze=False, sharey=True).ravel()
    for axes, (name, rows) in zip(grid, panels, strict=False):
        treated = rows[rows["treatment"] != ""]
        axes.axhline(MAX_PARETO_K, color=GREY, linewidth=0.8, linestyle="--")
        for part, marker, size in ((rows, ".", 2.5), (treated, "x", 5)):
            heights = part["pareto_k"].clip(upper=3)
            axes.plot(part["date"], heights, marker, color=colour_of(int(marker == "x")), markersize=size)
        axes.set_title(shortened(name, 96 // across))
        date_axis(axes, across)
    for axes in grid[len(panels) :]:
        axes.remove()
    figure.supylabel("Pareto k")


def _ranking_section(ranking: pd.DataFrame, fits: Mapping[str, Result]) -> Section:
    shown = ranking.drop(columns="rank").assign(
        weight=ranking["weight"].round(3), fitted_by=[fits[name].record.method for name in ranking["model"]]
    )
    caption = f"Each model's score less that of the best, with {CLEAR_ERRORS} standard errors either way."
    return Section(
        "Ranking",
        "The score (elpd) is the sum over the dates of the log predictive density: higher is better. "
        "Its error (se) and that of the difference from the best (dse) allow for serial correlation. "
        "The weights are those of the mixture that predicts best, and are no probabilities: "
        "a poor model gets weight if it is the best on a few dates.",
        [
            Listing("The best model first.", shown),
            Drawing("ranking", caption, partial(_draw_ranking, ranking), 1 + 0.3 * len(ranking)),
        ],
    )


def _time_section(pointwise: pd.DataFrame) -> Section:
    elpd = pointwise.pivot(index="date", columns="model", values="elpd")[pointwise["model"].unique()]
    behind = elpd.iloc[:, 1:].sub(elpd.iloc[:, 0], axis=0).cumsum().unstack().rename("behind").reset_index()
    chart = Chart(
        "cumulative_difference", f"Each model's running score less that of {elpd.columns[0]}.", behind,
        "date", "Cumulative difference (log points)", "lines", panel="model", y="behind",
    )  # fmt: skip
    return Section(
        "When the lead was won",
        "A line falls while its model predicts worse than the best one. A steady slope is a lasting "
        "difference. A cliff is one episode, and weaker evidence.",
        [chart],
    )


def _pareto_section(pointwise: pd.DataFrame) -> Section:
    from bayesspread.report.charts import grid_shape

    down = grid_shape(min(pointwise["model"].nunique(), MOST_PANELS))[0]
    caption = "Pareto k by date, before any treatment and cut off at 3. Crosses mark treated dates."
    items: list[Drawing | Listing] = [
        Drawing("pareto_k", caption, partial(_draw_pareto, pointwise), 0.9 + 1.65 * down)
    ]
    if len(high := pointwise[pointwise["pareto_k"] > MAX_PARETO_K]):
        items.append(Listing(f"The dates with a k above {MAX_PARETO_K}.", high, folded=len(high) > 12))
    return Section(
        "Influential dates",
        f"A Pareto k above {MAX_PARETO_K} marks a date that moves the estimates too far for reweighting "
        "alone. There the draws are moved to match the moments, or the model is fitted again.",
        items,
    )


def _stacked_section(stacked: pd.DataFrame, fits: Mapping[str, Result]) -> Section:
    horizon = min(stacked["horizon"].unique(), key=lambda years: abs(years - 5))
    history = stacked[stacked["horizon"] == horizon]
    last = history[history["date"] == history["date"].max()]
    figures = (100 * last[["lower", "median", "upper"]]).round(1)
    rates = {str(getattr(fit.problem.settings, "recovery", "")) for fit in fits.values()} - {""}
    recovery = f"a recovery rate of {rates.pop()}" if len(rates) == 1 else "each model's own recovery rate"
    assumptions = f"They are relative to the reference issuer, and assume {recovery}."
    chart = Chart(
        "default_probability", f"The probability of default within {horizon:g} years.", history, "date",
        "Default probability (%)", panel="issuer", colour="measure", scale=100, labels=MEASURE_WORDS,
    )  # fmt: skip
    caption = f"Within {horizon:g} years of {date_in_words(last['date'].max())}, in percent."
    return Section(
        "Default probabilities, over all the models",
        "Each model gives draws in proportion to its weight, so the bands include the doubt about the model. "
        f"{assumptions}",
        [chart, Listing(caption, last[["issuer", "measure"]].join(figures))],
        undermined_by=("convergence",),
    )


def write_comparison(
    path: Path,
    fits: Mapping[str, Result],
    method: str,
    answer: str,
    ranking: pd.DataFrame,
    pointwise: pd.DataFrame,
    stacked: pd.DataFrame | None,
    caveats: Sequence[Caveat],
    progress: Progress,
) -> None:
    from bayesspread.report.page import Verdict, write_page

    best, dates = fits[ranking["model"].iloc[0]], pointwise["date"]
    sections = [_ranking_section(ranking, fits), _time_section(pointwise), _pareto_section(pointwise)]
    if stacked is not None:
        sections.append(_stacked_section(stacked, fits))
    scope = (
        f"The method {QUESTIONS[method]} It scored {dates.nunique():,} dates, "
        f"from {date_in_words(dates.min())} to {date_in_words(dates.max())}."
    )
    if any(caveat.topic == "convergence" for caveat in caveats):
        verdict = Verdict("bad", "Do not rely on this ranking: a fit did not converge.")
    elif caveats:
        verdict = Verdict("caution", "Read the warnings before you quote the ranking.")
    else:
        verdict = Verdict("good", "Every fit converged, and the score of every date is reliable.")
    write_page(
        path,
        Presentation("Which model predicts best", answer, sections, scope),
        verdict,
        caveats,
        interval=best.interval,
        simulated=best.problem.settings.data.simulated,
        progress=progress,
    )
