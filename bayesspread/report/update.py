"""The short page of an update. Drawing a whole report would take longer than the update itself."""

from dataclasses import replace
from pathlib import Path

from bayesspread.families.frame.presentation import Listing, Section
from bayesspread.progress import Progress
from bayesspread.report.diagnostics import data_section
from bayesspread.report.page import Look, write_page
from bayesspread.report.run import verdict_on
from bayesspread.results.result import Result


def _update_section(result: Result) -> Section:
    weights = f"{result.reweighting.in_words()} " if result.reweighting else ""
    items = []
    if "revisions" in result.table_names:
        revisions = result.table("revisions")
        revisions["change"] = revisions["new"] - revisions["old"]
        items.append(Listing("The old values that changed.", revisions, folded=len(revisions) > 12))
    text = f"{weights}This page is short, but the tables are complete. `bayesspread report` draws the rest."
    return Section("The update", text, items)


def write_short_report(result: Result, path: Path, progress: Progress, look: Look) -> None:
    own = result.presentation
    write_page(
        path,
        replace(own, sections=[*own.sections[:1], _update_section(result), data_section(result)]),
        verdict_on(result),
        result.caveats,
        interval=result.interval,
        simulated=result.problem.settings.data.simulated,
        specification=result.tree.attrs["specification"],
        progress=progress,
        look=look,
    )
