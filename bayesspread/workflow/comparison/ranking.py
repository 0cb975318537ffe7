"""`compare`: the fits' scores, their ranking, and its folder."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from bayesspread.data.wording import counted, day
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.files import write_csv
from bayesspread.inference.diagnostics import MAX_PARETO_K
from bayesspread.parallel import Workers, one_blas_thread
from bayesspread.progress import Progress, silent
from bayesspread.report import comparison as page
from bayesspread.report.notebook import shown
from bayesspread.results.summaries import QUARTILES
from bayesspread.workflow.comparison.leave_future_out import UNCONVERGED, leave_future_out
from bayesspread.workflow.comparison.leave_one_out import leave_one_out
from bayesspread.workflow.comparison.observations import require_same
from bayesspread.workflow.comparison.scores import ranking_of
from bayesspread.workflow.comparison.stacking import STACKED, stacked_table
from bayesspread.workflow.comparison.ties import about_tie
from bayesspread.workflow.fit import Fit, load
from bayesspread.workflow.folders import Destination, kinds
from bayesspread.workflow.progress_bars import showing
from bayesspread.workflow.usable_draws import stored_terms

METHODS = tuple(page.QUESTIONS)

type Run = Fit | str | os.PathLike


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns."""

    fits: Mapping[str, Fit]
    method: str
    scores: Mapping[str, pd.DataFrame]
    """For each model, by date."""
    _stacks: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, compare=False)

    def __repr__(self) -> str:
        return f"{self.question}\n\n{self.table().to_string(index=False, float_format='{:.2f}'.format)}"

    def _repr_html_(self) -> str:
        return shown(f"{self.question} {self.answer}", self.table(), [caveat.text for caveat in self.caveats])

    @cached_property
    def _ranking(self) -> pd.DataFrame:
        return ranking_of(self.scores)

    @property
    def question(self) -> str:
        """What the method answers."""
        return page.QUESTIONS[self.method]

    @cached_property
    def answer(self) -> str:
        lead, tied = page.about_lead(self._ranking), page.tied(self._ranking)
        if len(tied) == 1:
            return lead
        return f"{lead} {about_tie({name: self.fits[name] for name in tied}, self._stacked)}".strip()

    @property
    def converged(self) -> bool:
        return not any(caveat.topic == "convergence" for caveat in self.caveats)

    def _weights_for(self, quantity: str) -> pd.Series:
        """Of the models that have it."""
        weights = self._ranking.set_index("model")["weight"]
        return weights[[name for name in weights.index if quantity in self.fits[name].problem.quantities()]]

    @cached_property
    def caveats(self) -> list[Caveat]:
        caveats = [Caveat(f"{name}: {text}") for name, fit in self.fits.items() for text in fit.discrepancies]
        if failed := [name for name, fit in self.fits.items() if not fit.converged]:
            text = f"The convergence checks failed for {listed(failed)}, so the ranking may be wrong."
            caveats.append(Caveat(text, "convergence"))
        if rough := [name for name, fit in self.fits.items() if fit.record.method == "laplace"]:
            text = (
                f"The draws of {listed(rough)} are a Laplace approximation, so a score may be off by "
                "as many log points as its model has parameters. Settle a close ranking by `nuts`."
            )
            caveats.append(Caveat(text))
        for name, scores in self.scores.items():
            if count := int((scores["treatment"] == UNCONVERGED).sum()):
                text = f"{counted(count, 'refit')} of {name} failed the checks, so the ranking may be wrong."
                caveats.append(Caveat(text, "convergence"))
            high = scores["final_pareto_k"][scores["final_pareto_k"] > MAX_PARETO_K].sort_values()
            if len(high):
                text = (
                    f"For {name}, Pareto k stays above {MAX_PARETO_K} on {counted(len(high), 'date')} "
                    f"({listed(list(map(day, high.index[::-1])), 4)}), so its score there is probably too "
                    "high. The method `lfo` refits in such cases."
                )
                caveats.append(Caveat(text))
        if len(weights := self._weights_for(STACKED)) and (share := weights.sum()) < 1 - 1e-3:
            text = (
                f"Models with {1 - share:.0%} of the weight give no default probabilities, "
                "and are left out of the stacked ones."
            )
            caveats.append(Caveat(text))
        return caveats

    @property
    def table_names(self) -> list[str]:
        return ["comparison", "pointwise", *[STACKED] * bool(self._weights_for(STACKED).sum())]

    def _stacked(self, quantity: str, progress: Progress = silent) -> pd.DataFrame:
        if quantity not in self._stacks:
            weights = self._weights_for(quantity)
            with one_blas_thread():
                fits = [self.fits[name] for name in weights.index]
                self._stacks[quantity] = stacked_table(quantity, fits, weights.values, progress)
        return self._stacks[quantity]

    def table(self, name: str = "comparison") -> pd.DataFrame:
        """The ranking, the `pointwise` scores, or the stacked `default_probability`."""
        if name not in self.table_names:
            raise InputError(f"this comparison has no table '{name}'; it has {listed(self.table_names)}.")
        if name == "comparison":
            return self._ranking.copy()
        if name == "pointwise":
            scores = {model: self.scores[model] for model in self._ranking["model"]}
            return pd.concat(scores, names=["model", "date"]).reset_index()
        return self._stacked(STACKED).drop(columns=QUARTILES)

    def save(self, folder: str | os.PathLike, *, progress: bool | Progress = False) -> Path:
        """Write `comparison.csv`, the tables and the page, and return the path of that."""
        folder = Path(folder)
        destination = Destination(folder, kinds.COMPARISON)
        destination.require_free()
        with showing(progress) as show, destination.writing() as staging:
            write_csv(self._ranking, staging / "comparison.csv")
            write_csv(self.table("pointwise"), staging / "tables" / "pointwise.csv")
            stacked = self._stacked(STACKED, show) if STACKED in self.table_names else None
            if stacked is not None:
                write_csv(stacked.drop(columns=QUARTILES), staging / "tables" / f"{STACKED}.csv")
            page.write_comparison(
                staging / "report.html",
                self.fits,
                self.method,
                self.answer,
                self._ranking,
                self.table("pointwise"),
                stacked,
                self.caveats,
                show,
            )
        return folder / "report.html"


def _named(runs: Mapping[str, Run] | Sequence[Run]) -> dict[str, Run]:
    """A run goes by its folder's name, with as many of the folders above as tell it from the others."""
    if isinstance(runs, Mapping):
        return {str(name): run for name, run in runs.items()}
    if not isinstance(runs, list | tuple) or any(isinstance(run, Fit) for run in runs):
        raise InputError(
            'give a list of run folders, or name the fits, as in {"cir": fit, "vasicek": other}.'
        )
    paths = [Path(os.path.abspath(run)) for run in runs]  # noqa: PTH100 (a link keeps its own name)
    folders = [path.parent if path.name == "fit.nc" else path for path in paths]
    for folder in folders:
        if folders.count(folder) > 1:
            raise InputError(f"{folder} is given twice.")

    def name_of(folder: Path) -> str:
        depth = 1
        while sum(other.parts[-depth:] == folder.parts[-depth:] for other in folders) > 1:
            depth += 1
        return Path(*folder.parts[-depth:]).as_posix()

    return dict(zip(map(name_of, folders), runs, strict=True))


def _require_rankable(fits: Mapping[str, Fit], method: str) -> None:
    if len(fits) < 2:
        raise InputError("a comparison needs two runs or more.")
    require_same({name: fit.problem.observed for name, fit in fits.items()})
    for name, fit in fits.items():
        if fit.record.method == "ml":
            raise InputError(
                f"{name} is a maximum-likelihood fit, which has no posterior to predict with. "
                "Fit it with the method `nuts` or `laplace`."
            )
        if method == "lfo" and fit.record.extension:
            raise InputError(
                f"{name} was extended by the function {fit.record.extension}, which a run does not hold, so "
                "it cannot be fitted again. Use the method `loo`."
            )
        problem = fit.problem
        if method == "loo-conditional" and problem.conditional_log_likelihood(next(fit.each_draw(1))) is None:
            raise InputError(
                f"{name} has no density of a date given all the others. Use the method `loo` or `lfo`."
            )


def _scored_dates(fits: Mapping[str, Fit]) -> pd.Index:
    """Those that every model scores. An empty date, or one that a model takes as given, has no term."""
    scored = [fit.problem.observed.index[(stored_terms(fit) != 0).any(axis=0)] for fit in fits.values()]
    return scored[0][np.all([scored[0].isin(dates) for dates in scored], axis=0)]


def compare(
    fits: Mapping[str, Run] | Sequence[Run],
    method: str = "loo",
    *,
    start: object = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Progress = True,
) -> Comparison:
    """Rank fits to the same observations, given by name or as a list of run folders.

    The method `lfo` forecasts from the date `start` on, and refits on the `workers` or the `scheduler`.
    """
    pool = Workers(workers, scheduler)
    if start is not None and method != "lfo":
        raise InputError("only the method `lfo` takes a start.")
    if method not in METHODS:
        raise InputError(f"the method should be one of {', '.join(METHODS)}, not {method!r}.")
    opened = {name: run if isinstance(run, Fit) else load(run) for name, run in _named(fits).items()}
    _require_rankable(opened, method)
    dates, scores = _scored_dates(opened), {}
    with showing(progress) as show, one_blas_thread():
        if method == "lfo":
            return Comparison(opened, method, leave_future_out(opened, dates, start, pool, show))
        for name, fit in opened.items():
            scores[name] = leave_one_out(
                fit,
                dates,
                method == "loo-conditional",
                lambda stage, *steps, name=name: show(f"{stage} ({name})", *steps),  # type: ignore[misc]
            )
    return Comparison(opened, method, scores)
