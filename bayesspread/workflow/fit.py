"""A finished fit, and its run folder."""

import os
import time
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import xarray as xr

from bayesspread.errors import InputError
from bayesspread.files import Stamp, stamps_of, write_csv, write_json
from bayesspread.progress import Progress
from bayesspread.report.notebook import shown
from bayesspread.results.assumptions import as_attributes, resolved
from bayesspread.results.discrepancies import discrepancies
from bayesspread.results.for_arviz import for_arviz
from bayesspread.results.result import Result
from bayesspread.results.store import problem_of, read_tree, write_tree
from bayesspread.results.stored_fit import revised
from bayesspread.workflow.folders import UNFINISHED, Destination, finish_interrupted, kinds
from bayesspread.workflow.progress_bars import showing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WORKBOOK = "tables.xlsx"


class Extras(NamedTuple):
    """What a run folder may get beyond the usual."""

    style: str | os.PathLike | None = None
    """A Matplotlib style file."""
    svg: bool = False
    workbook: bool = False


NO_EXTRAS = Extras()


class Origin(NamedTuple):
    """The files that a fit came from."""

    inputs: frozenset[Stamp] = frozenset()
    run: frozenset[Stamp] = frozenset()
    """The `fit.nc` that its draws were loaded from, if any."""

    def destination(self, folder: Path) -> Destination:
        return Destination(folder, kinds.RUN, self.inputs, self.run)


class Fit(Result):
    """What `Model.fit` and `load` return."""

    origin = Origin()

    def __repr__(self) -> str:
        observed = self.problem.observed
        state = "converged" if self.converged else "NOT converged"
        return (
            f"<Fit of {self.problem.settings.family} to {len(observed)} dates of {observed.shape[1]} series, "
            f"by {self.record.method}, {state}>"
        )

    def _repr_html_(self) -> str:
        overview, cautions = (
            self.presentation.overview,
            [each.caution for each in self.caveats if each.caution],
        )
        return shown(self.answer, overview.table if overview else self.table("parameters"), cautions)

    def __reduce__(self) -> tuple:
        return _rebuilt, (self.tree, self.discrepancies, self.origin)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The ArviZ DataTree: that of `fit.nc`, with draws of new data in `posterior_predictive`."""
        return for_arviz(self.tree, self.problem, self.flat_draws(), self.seed)

    @property
    def answer(self) -> str:
        """The sentences that the report opens with."""
        presentation = self.presentation
        return f"{presentation.answer} {presentation.assumptions}".strip()

    def with_settings(self, **changes: Any) -> "Fit":
        """The same draws under other `horizons`, `recovery`, `interval` or `paths`."""
        problem, tree = revised(self.problem, changes), self.tree.copy()
        tree.attrs = {**tree.attrs, **as_attributes(resolved(problem))}
        return Fit(tree, problem, self.discrepancies).coming_from(self.origin)

    def coming_from(self, origin: Origin) -> "Fit":
        self.origin = origin
        return self

    @cached_property
    def _figures(self) -> dict[str, Any]:
        from bayesspread.report.run import all_sections
        from bayesspread.report.single_figure import by_name

        return by_name(all_sections(self))

    @property
    def figure_names(self) -> list[str]:
        return list(self._figures)

    def figure(
        self,
        name: str,
        *,
        ax: Any = None,
        issuers: str | Sequence[str] | None = None,
        start: Any = None,
        end: Any = None,
        title: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> "Figure":
        """One of the report's, under Matplotlib's present settings. `labels` replaces any of its texts."""
        from bayesspread.report.single_figure import figure_of

        return figure_of(self._figures, name, ax, issuers, (start, end), title, labels or {})

    def save(
        self,
        folder: str | os.PathLike,
        *,
        progress: bool | Progress = False,
        short: bool = False,
        style: str | os.PathLike | None = None,
        svg: bool = False,
        workbook: bool = False,
    ) -> Path:
        """Write the run folder, and return the path of its report. That of an update may be `short`."""
        self.origin.destination(Path(folder)).require_free([WORKBOOK] * workbook)
        return write_run(self, Path(folder), progress, short, Extras(style, svg, workbook))


def _rebuilt(tree: xr.DataTree, discrepancies: list[str], origin: Origin) -> Fit:
    return Fit(tree, problem_of(tree, "the pickled fit"), discrepancies).coming_from(origin)


def write_run(
    fit: Fit, folder: Path, progress: bool | Progress, short: bool = False, extras: Extras = NO_EXTRAS
) -> Path:
    """For a folder that was found free before the work. If it no longer is, the draws are still kept."""
    from bayesspread.report.page import Look, read_style
    from bayesspread.report.run import write_report
    from bayesspread.report.update import write_short_report
    from bayesspread.report.workbook import write_workbook

    started, look = (
        time.perf_counter(),
        Look(read_style(Path(extras.style)) if extras.style else {}, extras.svg),
    )
    with (
        showing(progress) as show,
        fit.reporting_to(show),
        fit.origin.destination(folder).writing(partial(write_tree, fit.tree)) as staging,
    ):
        for name in fit.table_names:
            write_csv(fit.table(name), staging / "tables" / f"{name}.csv")
        if extras.workbook:
            write_workbook({name: fit.table(name) for name in fit.table_names}, staging / WORKBOOK)
        summary, tabled = fit.summary, time.perf_counter()
        (write_short_report if short else write_report)(fit, staging / "report.html", show, look)
        seconds = summary["seconds"] | {"tables": tabled - started, "report": time.perf_counter() - tabled}
        summary["seconds"] = {stage: round(each, 2) for stage, each in seconds.items()}
        write_json(summary, staging / "summary.json")
    return folder / "report.html"


def load(folder: str | os.PathLike) -> Fit:
    """Open a run folder, or its `fit.nc`. If its draws no longer mean what they did, the fit warns."""
    path = Path(folder)
    if path.is_dir():
        path = path / "fit.nc"
    finish_interrupted(path.parent)
    if not path.is_file():
        unfinished = path.parent / UNFINISHED
        hint = f" An unfinished one is in {unfinished}." if (unfinished / "fit.nc").is_file() else ""
        raise InputError(f"{folder} holds no run: there is no file {path}.{hint}")
    try:
        tree = read_tree(path)
        problem = problem_of(tree, str(path))
        found = discrepancies(tree, problem, Fit(tree, problem).flat_draws())
        return Fit(tree, problem, found).coming_from(Origin(run=stamps_of([path])))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path} is damaged: its parts do not fit each other. Restore it from a copy, or fit again."
        ) from None
