"""A finished fit, and its run folder."""

import json
import os
import time
from pathlib import Path
from typing import Any

import xarray as xr

from bayesspread.errors import InputError
from bayesspread.files import write_csv
from bayesspread.progress import Progress
from bayesspread.results.assumptions import as_attributes, resolved
from bayesspread.results.discrepancies import discrepancies
from bayesspread.results.result import Result, revised
from bayesspread.results.store import problem_of, read_tree, write_tree
from bayesspread.workflow.folder import STAGING, finish_interrupted, rewriting
from bayesspread.workflow.progress_bars import showing


class Fit(Result):
    """What `Model.fit` and `load` return."""

    def __repr__(self) -> str:
        observed = self.problem.observed
        state = "converged" if self.converged else "NOT converged"
        return (
            f"<Fit of {self.problem.settings.family} to {len(observed)} dates of {observed.shape[1]} series, "
            f"by {self.record.method}, {state}>"
        )

    @property
    def answer(self) -> str:
        """The sentences that the report opens with."""
        presentation = self.presentation
        return f"{presentation.answer} {presentation.assumptions}".strip()

    def with_settings(self, **changes: Any) -> "Fit":
        """The same draws under other `horizons`, `recovery`, `interval` or `paths`."""
        problem, idata = revised(self.problem, changes), self.idata.copy()
        idata.attrs = {**idata.attrs, **as_attributes(resolved(problem))}
        return Fit(idata, problem, self.discrepancies)

    def save(
        self, folder: str | os.PathLike, *, progress: bool | Progress = False, short: bool = False
    ) -> Path:
        """Write the run folder, and return the path of its report. That of an update may be `short`."""
        from bayesspread.report.run import write_report
        from bayesspread.report.update import write_short_report

        folder = Path(folder)
        with (
            showing(progress) as show,
            self.reporting_to(show),
            rewriting(folder, keep_on_failure="fit.nc") as staging,
        ):
            started = time.perf_counter()
            write_tree(self.idata, staging / "fit.nc")
            if not (folder / "fit.nc").exists():
                _publish_draws(self.idata, staging, folder)
            for name in self.table_names:
                write_csv(self.table(name), staging / "tables" / f"{name}.csv")
            summary, tabled = self.summary, time.perf_counter()
            (write_short_report if short else write_report)(self, staging / "report.html", show)
            seconds = summary["seconds"] | {
                "tables": tabled - started,
                "report": time.perf_counter() - tabled,
            }
            summary["seconds"] = {stage: round(each, 2) for stage, each in seconds.items()}
            (staging / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        return folder / "report.html"


def _publish_draws(idata: xr.DataTree, staging: Path, folder: Path) -> None:
    """With no earlier run to protect, the draws go to their place before the report is drawn."""
    try:
        (folder / "fit.nc").hardlink_to(staging / "fit.nc")
    except OSError:
        write_tree(idata, folder / "fit.nc")


def load(folder: str | os.PathLike) -> Fit:
    """Open a run folder, or its `fit.nc`. If its draws no longer mean what they did, the fit warns."""
    path = Path(folder)
    if path.is_dir():
        finish_interrupted(path)
        path = path / "fit.nc"
    if not path.is_file():
        unfinished = path.parent / STAGING
        hint = f" An unfinished one is in {unfinished}." if (unfinished / "fit.nc").is_file() else ""
        raise InputError(f"{folder} holds no run: there is no file {path}.{hint}")
    try:
        idata = read_tree(path)
        problem = problem_of(idata, str(path))
        return Fit(idata, problem, discrepancies(idata, problem, Fit(idata, problem).flat_draws()))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is damaged: its parts do not fit each other. Restore it from a copy, or fit again."
        ) from None
