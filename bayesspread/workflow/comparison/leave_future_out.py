"""Each date's score under the posterior of the dates before it (Bürkner, Gabry and Vehtari, 2020).

The model is fitted to the early dates, and its draws are reweighted by each date that passes. When Pareto's
k grows too high, it is fitted again. The scores of each fit are kept, for a comparison that is stopped.
"""

import bisect
import datetime
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd

from bayesspread.data import DataSettings, Panel, validate
from bayesspread.data.wording import day
from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.inference.checkpoints import NO_CHECKPOINTS, Arrays, Checkpoints
from bayesspread.inference.diagnostics import MAX_PARETO_K
from bayesspread.parallel import Failure, Workers, attempt
from bayesspread.progress import Progress
from bayesspread.results.assumptions import resolved
from bayesspread.workflow.comparison.scores import SCORE_COLUMNS, log_mean
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.long_runs import resuming
from bayesspread.workflow.model import Model
from bayesspread.workflow.past import MovingDraws, before

FEWEST_SCORED = 2
REFITTED, UNCONVERGED = "refitted", "refitted, not converged"


def _stretch(problem: Problem, method: str, seed: int, dates: pd.Index) -> Arrays:
    """From a fit to the earlier dates: each one's score while Pareto's k allows, and the next one's k."""
    places = problem.observed.index.get_indexer(dates).tolist()
    refit = fit_problem(before(problem, dates[0]), method, seed + places[0])
    moving, pareto_ks = MovingDraws(refit, problem), []
    scores: list[float] = []
    for place in places:
        weights, pareto_k = moving.weights(place)
        pareto_ks.append(pareto_k)
        if scores and pareto_k > MAX_PARETO_K:
            break
        scores.append(log_mean(moving.terms[:, place], weights))
    return {
        "score": np.array(scores),
        "pareto_k": np.array(pareto_ks),
        "converged": np.array(refit.converged),
    }


def _scores(
    model: Model,
    data: Mapping[str, Panel],
    fit: tuple[str, int],
    dates: pd.Index,
    checkpoints: Checkpoints,
    report: Callable[[int], None] = lambda _: None,
) -> pd.DataFrame:
    """`fit` has the method and the seed. `report` gets the number of dates that are scored."""
    problem, last_k = new_problem(model.settings, data), np.nan
    mark = problem.log_likelihood({**problem.parameters.medians(), **problem.parameters.fixed})
    rows: list[tuple] = []
    while len(rows) < len(dates):
        report(len(rows))
        checkpoint = checkpoints.of_step(mark, str(dates[len(rows)]), len(dates) - len(rows))
        if (found := checkpoint.load()) is None:
            found = _stretch(problem, *fit, dates[len(rows) :])
            checkpoint.save(found)
        rows.append((found["score"][0], last_k, REFITTED if found["converged"] else UNCONVERGED, 0.0))
        rows += [
            (score, k, "", k) for score, k in zip(found["score"][1:], found["pareto_k"][1:], strict=False)
        ]
        last_k = found["pareto_k"][-1]
    report(len(rows))
    return pd.DataFrame(rows, dates, SCORE_COLUMNS)


def _from_start(problems: Mapping[str, Problem], dates: pd.Index, start: object) -> pd.Index:
    """By default the later half, or as much of it as every model can be fitted for."""

    def obstacle(date: pd.Timestamp) -> str | None:
        for name, problem in problems.items():
            try:
                before(problem, date)
            except InputError as error:
                return f"{name} cannot be fitted to the dates before {day(date)}: {error}"
        return None

    if start is None:
        first = bisect.bisect(
            range(len(dates) - FEWEST_SCORED), False, len(dates) // 2, key=lambda at: not obstacle(dates[at])
        )
    else:
        stated = validate(DataSettings, {"start": start}, "lfo").start or datetime.date.min
        first = max(1, int((dates.date < stated).sum()))
        if len(dates) - first < FEWEST_SCORED:
            raise InputError(f"start leaves too few dates to forecast: the data end on {day(dates[-1])}.")
    if cause := obstacle(dates[first]):
        raise InputError(f"{cause} Give a later start.")
    return dates[first:]


def leave_future_out(
    fits: Mapping[str, Fit], dates: pd.Index, start: object, workers: Workers, progress: Progress
) -> dict[str, pd.DataFrame]:
    """The SCORE_COLUMNS of each fit, on `dates` from `start` on.

    Unless workers are asked for, the models take turns in this process, and so show their progress.
    """
    # Resolved, so that the draws of a shorter sample mean the same on the whole one, and on any worker.
    models = {name: Model(resolved(fit.problem), name) for name, fit in fits.items()}
    problems = {name: new_problem(each.settings, fits[name].problem.data) for name, each in models.items()}
    dates = _from_start(problems, dates, start)
    stage = f"Refitting and forecasting from {day(dates[0])}"
    scores: dict[str, pd.DataFrame] = {}

    def report(done: int) -> None:
        progress(stage, len(scores) * len(dates) + done, len(fits) * len(dates))

    with ExitStack() as stack:
        jobs = {}
        for name, fit in fits.items():
            method, data = fit.record.method, dict(fit.problem.data)
            kept = stack.enter_context(resuming(problems[name], f"lfo by {method}", fit.seed))
            checkpoints = NO_CHECKPOINTS if workers.scheduler else kept
            jobs[name] = partial(_scores, models[name], data, (method, fit.seed), dates, checkpoints)
        in_turn = ((name, attempt(partial(job, report))) for name, job in jobs.items())
        is_here = workers.count in (None, 1) and not workers.scheduler
        for name, result in in_turn if is_here else workers.run(jobs, stage, progress):
            if isinstance(result, Failure):
                raise InputError(f"{name} could not be refitted: {result.message}")
            scores[name] = result
    return {name: scores[name] for name in fits}
