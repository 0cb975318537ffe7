"""`backtest`: its jobs, their record, and a folder from which a stopped one goes on."""

import hashlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import batched
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.data import DataSettings, validate
from bayesspread.data.wording import counted, day
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.specification import as_toml, changed
from bayesspread.families.frame.state_space import StateSpaceProblem
from bayesspread.files import Stamp, read_json, write_csv, write_json, writing_to
from bayesspread.parallel import Failure, Job, Workers
from bayesspread.progress import Progress
from bayesspread.report import backtest as page
from bayesspread.report.notebook import shown
from bayesspread.workflow.backtesting import scoring
from bayesspread.workflow.backtesting.stretches import MONTHS_AHEAD, Part, forecast_stretch, in_hindsight
from bayesspread.workflow.destinations import fingerprint
from bayesspread.workflow.folders import Destination, kinds
from bayesspread.workflow.model import Model, load_model
from bayesspread.workflow.past import known_on
from bayesspread.workflow.progress_bars import showing

TRAINING_MONTHS, REFIT_MONTHS = 60, 24
KEPT = "stretches"

type Rows = Mapping[str, Sequence[Mapping[str, Any]]]


@dataclass(frozen=True, repr=False)
class Backtest:
    """What `backtest` returns."""

    model: Model
    method: str
    outcomes: pd.DataFrame
    results: Sequence[Rows]
    failures: Sequence[str]
    inputs: frozenset[Stamp] = frozenset()

    def __repr__(self) -> str:
        return self.table("pooled").to_string(index=False, float_format="{:.3g}".format)

    def _repr_html_(self) -> str:
        return shown(self.answer, self.table(), [caveat.text for caveat in self.caveats])

    def _rows(self, name: str) -> list[Mapping[str, Any]]:
        return [row for result in self.results for row in result.get(name, ())]

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        interval = self.model.settings.interval
        scores = scoring.scored_forecasts(self._rows("forecasts"), self.outcomes, interval)
        if scores.empty:
            cause = f" The first job said: {self.failures[0]}" if self.failures else " Give an earlier start."
            raise InputError(f"no forecast could be set against an outcome.{cause}")
        columns = ["quantity", "unit", "view", "date", "lower", "median", "upper"]
        views = [
            {"view": view, **row, "date": pd.Timestamp(row["date"])}
            for view, name in (("at the time", "headlines"), ("in hindsight", "hindsight"))
            for row in self._rows(name)
        ]
        return {
            "backtest": scoring.record_of(scores, interval, scoring.KEYS),
            "pooled": scoring.record_of(scores, interval, ["months"]),
            "forecasts": scores,
            "real_time": pd.DataFrame(views, columns=columns),
        }

    @property
    def table_names(self) -> list[str]:
        return list(self._tables)

    def table(self, name: str = "backtest") -> pd.DataFrame:
        if name not in self._tables:
            raise InputError(f"a backtest has no table '{name}'; it has {listed(self.table_names)}.")
        return self._tables[name].copy()

    @property
    def answer(self) -> str:
        return page.answer(self._tables, self.model.settings.interval)

    @property
    def converged(self) -> bool:
        """Whether every job gave its forecasts, and every fit passed its checks."""
        return not self.failures and all(fit["converged"] for fit in self._rows("fits"))

    @cached_property
    def caveats(self) -> list[Caveat]:
        texts, fits = [], self._rows("fits")
        if self.failures:
            texts.append(f"{counted(len(self.failures), 'job')} failed. The first said: {self.failures[0]}")
        if failed := [fit["date"] for fit in fits if not fit["converged"]]:
            texts.append(
                f"{len(failed)} of {len(fits)} fits failed their checks, on the data up to "
                f"{listed(failed, 4)}. Their forecasts count, as leaving them out would flatter the rest."
            )
        if absent := sorted(set(MONTHS_AHEAD) - set(self._tables["pooled"]["months"])):
            texts.append(
                f"No forecast {counted(absent[0], 'month')} ahead could be scored. That takes a longer "
                "sample, or "
                'for daily data `data.frequency = "weekly"`.'
            )
        return [Caveat(text) for text in texts]

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        pooled = self.table("pooled").astype(object)
        return {
            "method": self.method,
            "converged": self.converged,
            "fits": len(self._rows("fits")),
            "interval": self.model.settings.interval,
            "pooled": pooled.where(pooled.notna(), None).to_dict("records"),
            "warnings": [caveat.text for caveat in self.caveats],
        }

    def save(self, folder: str | os.PathLike, *, progress: bool | Progress = False) -> Path:
        """Write the summary, the tables and the page, and return the path of that."""
        destination, settings = Destination(Path(folder), kinds.BACKTEST, self.inputs), self.model.settings
        destination.require_free()
        with showing(progress) as show, destination.writing() as staging:
            for name, table in self._tables.items():
                write_csv(table, staging / "tables" / f"{name}.csv")
            write_json(self.summary, staging / "summary.json")
            page.write_backtest(
                staging / "report.html", self._tables, self.caveats, settings, as_toml(settings), show
            )
        return Path(folder) / "report.html"


def _parts(problem: Problem, method: str, seed: int) -> list[Part]:
    """Issuers that are fitted apart are moved forward apart, or their weights would multiply to nothing."""
    blocks = problem.blocks()
    each = [block.settings.model_copy(update={"issuers": tuple(block.series.issuers)}) for block in blocks]
    return [
        Part(settings, dict(problem.data), method, seed)
        for settings in (each if blocks[1:] else [problem.settings])
    ]


def _origins(problem: Problem, start: object) -> pd.DatetimeIndex:
    """By default, from five years on, or from half way if that is sooner."""
    ends = scoring.month_ends(problem.observed.dropna(how="all").index)[:-1]
    if start is None:
        return ends[min(TRAINING_MONTHS, len(ends) // 2) :]
    return ends[ends >= pd.Timestamp(validate(DataSettings, {"start": start}, "backtest").start)]


def _jobs(part: Part, start: object, refit_months: int) -> Iterator[tuple[str, Job[Rows]]]:
    """Each under a name that changes with all that it rests on, so later data leave earlier jobs done."""
    problem = new_problem(part.settings, part.data)

    def name(data: Any, dates: Sequence[pd.Timestamp]) -> str:
        marks = fingerprint(problem, data), part.method, part.seed, list(map(day, dates))
        return hashlib.sha256(repr(marks).encode()).hexdigest()[:24]

    yield name(part.data, []), partial(in_hindsight, part)
    for origins in batched(_origins(problem, start), refit_months):
        past = part._replace(data=known_on(part.data, origins[-1]))
        yield name(past.data, origins), partial(forecast_stretch, past, origins)


def _forecasting_problem(model: Model, tables: Mapping[str, Any]) -> StateSpaceProblem:
    problem = model.problem(tables)
    if not isinstance(problem, StateSpaceProblem) or "forecast" not in problem.quantities():
        raise InputError(f"{model.source} makes no forecasts, so it has no record of them.")
    keys = {"forecast_years": max(MONTHS_AHEAD) / 12, "paths": "smoothed"}
    return new_problem(changed(model.settings, keys, model.source), problem.data)  # type: ignore[return-value]


def backtest(
    model: Model | str | os.PathLike,
    yields: Any = None,
    *,
    output: str | os.PathLike | None = None,
    method: str = "nuts",
    start: object = None,
    refit_months: int = REFIT_MONTHS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Progress = True,
    **tables: Any,
) -> Backtest:
    """Forecast from each month's end on, with the data up to it alone, and score the forecasts.

    With `output`, each stretch is kept as it ends, and a second call goes on from those.
    """
    if method not in ("nuts", "laplace"):
        raise InputError(f"the method should be nuts or laplace, which give bands, not {method!r}.")
    for key, value, least in (("refit_months", refit_months, 1), ("the seed", seed, 0)):
        if not isinstance(value, int) or value < least:
            raise InputError(f"{key} should be a whole number from {least} up, not {value!r}.")
    model, pool = model if isinstance(model, Model) else load_model(model), Workers(workers, scheduler)
    given, kept = {"yields": yields, **tables}, output and Path(output) / KEPT
    problem, inputs = _forecasting_problem(model, given), model.inputs(given)
    if _origins(problem, start).empty:
        raise InputError(
            f"start leaves no month to forecast: the data end on {day(problem.observed.index[-1])}."
        )
    if output:
        Destination(Path(output), kinds.BACKTEST, inputs).require_free()
    jobs = dict(job for part in _parts(problem, method, seed) for job in _jobs(part, start, refit_months))
    done = {name: rows for name in jobs if kept and (rows := read_json(kept / f"{name}.json"))}
    waiting, failures = {name: job for name, job in jobs.items() if name not in done}, []
    with showing(progress) as show:
        stage = f"Running {counted(len(waiting), 'job')}" + f", after {len(done)} done" * bool(done)
        for name, result in pool.run(waiting, stage, show):
            if isinstance(result, Failure):
                failures.append(result.message)
                continue
            done[name] = dict(result)
            if kept and not os.path.lexists(kept / f"{name}.json"):
                with writing_to(kept):
                    write_json(result, kept / f"{name}.json")
        found = Backtest(
            model, method, problem.outcomes(), [done[name] for name in jobs if name in done], failures, inputs
        )
        found.table()  # it raises if nothing could be scored
        if output:
            found.save(output, progress=show)
    return found
