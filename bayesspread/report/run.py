"""The report of one fit."""

from dataclasses import replace
from pathlib import Path

from bayesspread.families.frame.presentation import Section
from bayesspread.progress import Progress
from bayesspread.report.diagnostics import check_section, data_section
from bayesspread.report.estimates import parameter_section
from bayesspread.report.page import USUAL_LOOK, Look, Verdict, write_page
from bayesspread.results.result import Result


def verdict_on(result: Result) -> Verdict:
    if result.refit_due:
        return Verdict("bad", "Do not rely on these numbers: a refit is due.")
    if not result.converged:
        return Verdict("bad", "Do not rely on these numbers: the fit did not converge.")
    converged = "The sampler converged" if result.record.method == "nuts" else "The search converged"
    if any(caveat.caution or caveat.topic == "price" for caveat in result.caveats):
        return Verdict("caution", f"{converged}, but read the warnings before you quote the numbers.")
    if any(caveat.topic != "data" for caveat in result.caveats):
        return Verdict("good", f"{converged}. The warnings are of a technical kind.")
    return Verdict("good", f"{converged}, and the model passed its checks.")


def all_sections(result: Result) -> list[Section]:
    return [
        *result.presentation.sections,
        parameter_section(result),
        check_section(result),
        data_section(result),
    ]


def write_report(result: Result, path: Path, progress: Progress, look: Look = USUAL_LOOK) -> None:
    write_page(
        path,
        replace(result.presentation, sections=all_sections(result)),
        verdict_on(result),
        result.caveats,
        interval=result.interval,
        simulated=result.problem.settings.data.simulated,
        specification=result.tree.attrs["specification"],
        progress=progress,
        look=look,
        technical_from=len(result.presentation.sections),
    )
