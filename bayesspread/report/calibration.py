"""The page of a calibration."""

import math
import textwrap
from collections.abc import Mapping
from functools import partial
from itertools import batched
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.data.wording import counted
from bayesspread.families.frame.presentation import Caveat, Drawing, Listing, Presentation, Section, listed
from bayesspread.progress import Progress

PANELS_IN_A_FIGURE, MOST_FIGURES = 12, 4
_VERDICTS = {
    "pass": ("good", "Calibrated: no quantity's ranks depart from uniform."),
    "fail": ("bad", "Not calibrated: do not rely on the bands of the quantities that failed."),
    "inconclusive": ("caution", "Inconclusive: no quantity failed, but the evidence is too thin for a pass."),
}
_SECTIONS = {
    "quoted": ("Quoted numbers", "The derived numbers that a report opens with."),
    "parameter": ("Parameters", "Those that the simulation and the fit share."),
    "check": ("The log-likelihood", "This catches a posterior that makes too little use of the data."),
}


def answer(name: str, summary: Mapping[str, Any], coverage: pd.DataFrame) -> str:
    outcome = {"pass": "passes", "fail": "fails", "inconclusive": "is undecided"}[summary["verdict"]]
    shares = {
        "quoted numbers": summary["coverage_of_quoted"],
        "parameters": summary["coverage_of_parameters"],
    }
    held = [f"{share:.0%} of the time for the {what}" for what, share in shares.items() if share is not None]
    text = (
        f"{name} {outcome} after {counted(summary['replications'], 'replication')} by {summary['method']}. "
        f"Its {100 * summary['interval']:g}% bands held the truth {listed(held)}."
    )
    faults = coverage[coverage["finding"] != ""].sort_values("p_value", kind="stable")
    worst = [f"{row.quantity} ({row.finding})" for row in faults.itertuples()]
    return f"{text} It fails on {listed(worst, 4)}." if worst else text


def _draw_ranks(curves: pd.DataFrame, names: tuple[str, ...], failed: set[str], figure: Any) -> None:
    from bayesspread.report.charts import grid_shape
    from bayesspread.report.style import GREY, colour_of

    down, across = grid_shape(len(names))
    grid = figure.subplots(down, across, squeeze=False, sharey=True).ravel()
    for axes, name in zip(grid, names, strict=False):
        rows = curves[curves["quantity"] == name]
        axes.fill_between(rows["rank"], rows["lower"], rows["upper"], color=GREY, alpha=0.2, linewidth=0)
        axes.plot(rows["rank"], rows["excess"], color=colour_of(int(name in failed)))
        axes.set_title(textwrap.fill(name + " (fails)" * (name in failed), 96 // across, max_lines=4))
        axes.set_xticks([0, 0.5, 1])
    for axes in grid[len(names) :]:
        axes.remove()
    figure.supxlabel("Share of the draws below the truth")
    figure.supylabel("Excess over uniform")


def _section(kind: str, coverage: pd.DataFrame, curves: pd.DataFrame, interval: float) -> Section:
    from bayesspread.report.charts import grid_shape

    count, passing = coverage["replications"].max(), coverage["finding"] == ""
    margin = 200 * math.sqrt(interval * (1 - interval) / count)
    shares = {f"in the {100 * interval:g}% band": "coverage", "in the 50% band": "coverage_50"}
    shown = coverage[["quantity"]].assign(
        **{title: 100 * coverage[column] for title, column in shares.items()},
        p_value=coverage["p_value"],
        finding=coverage["finding"],
    )
    caption = (
        f"How often the truth lay in each band, in percent. Chance moves the first by up to {margin:.0f}."
    )
    items: list[Drawing | Listing] = [Listing(caption, shown, folded=len(shown) > 30)]
    caption = (
        "The distribution function of the ranks, less the uniform one. A curve that leaves the shading "
        "fails. An arch means estimates too high, and a bowl too low. A rise and then a fall below zero "
        "means bands too narrow."
    )
    names = coverage["quantity"][passing.sort_values(kind="stable").index]
    failed = set(coverage["quantity"][~passing])
    for number, part in enumerate(list(batched(names, PANELS_IN_A_FIGURE))[:MOST_FIGURES], 1):
        draw, height = partial(_draw_ranks, curves, part, failed), 0.9 + 1.65 * grid_shape(len(part))[0]
        items.append(
            Drawing(f"ranks_{kind}_{number}", "The same, continued." if number > 1 else caption, draw, height)
        )
    return Section(*_SECTIONS[kind], items)


def write_calibration(
    path: Path,
    opening: str,
    design: str,
    summary: Mapping[str, Any],
    coverage: pd.DataFrame,
    curves: pd.DataFrame,
    specification: str,
    progress: Progress,
) -> None:
    from bayesspread.report.page import Verdict, write_page

    sections = [
        _section(kind, rows, curves[curves["kind"] == kind], summary["interval"])
        for kind, rows in coverage.groupby("kind", sort=False)
    ]
    write_page(
        path,
        Presentation("Are the bands honest?", opening, sections, design),
        Verdict(*_VERDICTS[summary["verdict"]]),
        [Caveat(text) for text in summary["warnings"]],
        simulated=True,
        specification=specification,
        progress=progress,
    )
