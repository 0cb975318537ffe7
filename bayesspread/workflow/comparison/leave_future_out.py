"""Each date's score under the posterior of the dates before it (Bürkner, Gabry and Vehtari, 2020).

The model is fitted to the early dates, and its draws are reweighted by each date that passes. When Pareto's
k grows too high, it is fitted again.
"""

import bisect
import datetime
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from bayesspread.data import DataSettings, Panel, validate
from bayesspread.data.wording import day
from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.inference.diagnostics import MAX_PARETO_K
from bayesspread.parallel import Failure, Workers
from bayesspread.progress import Progress
from bayesspread.results.assumptions import resolved
from bayesspread.workflow.comparison.scores import SCORE_COLUMNS, log_mean
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.model import Model
from bayesspread.workflow.past import MovingDraws, before

FEWEST_SCORED = 2
REFITTED, UNCONVERGED = "refitted", "refitted, not converged"


def _scores(model: Model, data: Mapping[str, Panel], method: str, seed: int, dates: pd.Index) -> pd.DataFrame:
    problem, rows = new_problem(model.settings, data), []
    moving: MovingDraws | None = None
    for date, place in zip(dates, problem.observed.index.get_indexer(dates), strict=True):
        treatment, pareto_k = "", np.nan
        if moving:
            weights, pareto_k = moving.weights(place)
        if not moving or pareto_k > MAX_PARETO_K:
            refit = fit_problem(before(problem, date), method, seed + int(place))
            moving, treatment = MovingDraws(refit, problem), REFITTED if refit.converged else UNCONVERGED
            weights = moving.weights(place)[0]
        score = log_mean(moving.terms[:, place], weights)
        rows.append((score, pareto_k, treatment, 0.0 if treatment else pareto_k))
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
    """The SCORE_COLUMNS of each fit, on `dates` from `start` on. Each model is one job."""
    # Resolved, so that the draws of a shorter sample mean the same on the whole one, and on any worker.
    models = {name: Model(resolved(fit.problem), name) for name, fit in fits.items()}
    problems = {name: new_problem(each.settings, fits[name].problem.data) for name, each in models.items()}
    dates = _from_start(problems, dates, start)
    jobs = {
        name: partial(_scores, models[name], dict(fit.problem.data), fit.record.method, fit.seed, dates)
        for name, fit in fits.items()
    }
    scores = {}
    for name, result in workers.run(jobs, f"Refitting and forecasting from {day(dates[0])}", progress):
        if isinstance(result, Failure):
            raise InputError(f"{name} could not be refitted: {result.message}")
        scores[name] = result
    return {name: scores[name] for name in fits}
