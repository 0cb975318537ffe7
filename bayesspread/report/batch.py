"""The index page of a batch."""

from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd
from markupsafe import Markup

from bayesspread.data.wording import counted
from bayesspread.families.frame.presentation import Listing, Presentation, Section, listed


class _Link(NamedTuple):
    """A cell that leads to a job's report."""

    job: str

    def __str__(self) -> str:
        return Markup('<a href="{}/report.html">{}</a>').format(quote(self.job), self.job)


def answer(jobs: pd.DataFrame) -> str:
    counts = jobs["status"].value_counts()
    words = {"converged": "converged", "not converged": "did not converge", "failed": "failed"}
    parts = [f"{counts[status]:,} {word}" for status, word in words.items() if status in counts]
    return f"Of {counted(len(jobs), 'job')}, {listed(parts)}."


def write_index(path: Path, jobs: pd.DataFrame, simulated: bool) -> None:
    from bayesspread.report.page import MOST_ROWS, Verdict, write_page

    def listings(caption: str, table: pd.DataFrame) -> list[Listing]:
        return [Listing(caption, table[row : row + MOST_ROWS]) for row in range(0, len(table), MOST_ROWS)]

    failed, runs = jobs[jobs["status"] == "failed"], jobs[jobs["status"] != "failed"]
    runs = runs.assign(job=pd.Series(map(_Link, runs["job"]), runs.index, object))
    sections = []
    if len(failed):
        text = "The same command tries these again. Any run in their folders is from an earlier batch."
        sections.append(Section("Failed jobs", text, listings("The causes.", failed[["job", "message"]])))
    if len(runs):
        checks = runs.drop(columns=["specification", "message"]).dropna(axis=1, how="all")
        answers = runs[["job", "message"]].rename(columns={"message": "answer"})
        text = "Each name leads to the run's report, which has its warnings in full."
        sections.append(Section("Runs", text, listings("The checks, and the fitting error in bp.", checks)))
        text = "Read a run's warnings before you quote it."
        sections.append(Section("Answers", text, listings("What each report opens with.", answers)))
    if (jobs["status"] != "converged").any():
        verdict = Verdict("bad", "Some jobs have no result to rely on.")
    elif jobs["warnings"].any():
        verdict = Verdict("caution", "Every job converged, but some have warnings.")
    else:
        verdict = Verdict("good", "Every job converged, and passed its checks.")
    write_page(path, Presentation("A batch of fits", answer(jobs), sections), verdict, simulated=simulated)
