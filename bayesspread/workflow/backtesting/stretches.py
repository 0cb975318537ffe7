"""The jobs of a backtest. Each holds no data after its last date, and returns what JSON can hold."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.data.wording import day
from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Cell, Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.settings import Settings
from bayesspread.families.frame.state_space import StateSpaceProblem
from bayesspread.inference.diagnostics import by_weight
from bayesspread.kernels.jit import Floats
from bayesspread.results.assumptions import resolved
from bayesspread.results.reweighting import LEAST_SHARE
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.past import MovingDraws, known_on, up_to

MONTHS_AHEAD = (1, 12)
FORECAST_DRAWS, HEADLINE_DRAWS = 200, 60
# Draws that have lost their worth are fitted anew, but no sooner than after so many months.
FEWEST_MONTHS_A_FIT = 6
DAYS_A_MONTH = 365.25 / 12
_LATEST = " on the last date"


class Part(NamedTuple):
    """Series that share no parameter with any others."""

    settings: Settings
    data: Mapping[str, Panel]
    method: str
    seed: int


def headlines(problem: Problem, *, with_ended: bool = False) -> dict[str, Cell]:
    """The quoted numbers of the last date, or also of an ended series' last. A peak there counts once."""
    last = problem.observed.index[-1]
    cells: dict[str, Cell] = {}
    for phrase, cell in problem.quoted().items():
        is_latest = cell.where.get("date") == last or (with_ended and phrase.endswith(_LATEST))
        if is_latest and cell not in cells.values():
            cells[phrase.removesuffix(_LATEST)] = cell
    return cells


def _resampled(draws: Floats, weights: Floats, count: int) -> Floats:
    return draws[by_weight(weights, count)]


def _forecasts(problem: StateSpaceProblem, draws: Floats, seeds: Sequence[int]) -> list[dict[str, Any]]:
    coords, origin = problem.quantities()["forecast"].coords, problem.observed.index[-1]
    values = map(problem.parameters.values, draws)
    paths = np.array(
        [problem.outlook(problem.realise(*each))["forecast"] for each in zip(values, seeds, strict=True)]
    )
    ahead, rows = np.asarray((pd.DatetimeIndex(coords["date"]) - origin).days) / DAYS_A_MONTH, []
    for months in MONTHS_AHEAD:
        step = int(np.abs(ahead - months).argmin())
        for series, drawn in zip(coords["series"], paths[:, step].T, strict=True):
            if abs(ahead[step] - months) < 0.5 and np.isfinite(drawn).all():
                keys = {
                    "series": series,
                    "months": months,
                    "date": day(origin),
                    "target": day(coords["date"][step]),
                }
                rows.append(keys | {"draws": np.sort(drawn).round(5).tolist()})
    return rows


def _said_then(problem: Problem, draws: Floats, seeds: Sequence[int]) -> list[dict[str, Any]]:
    cells, quantities, interval = headlines(problem), problem.quantities(), problem.settings.interval
    derived = [
        problem.derive(problem.parameters.values(draw), seed)
        for draw, seed in zip(draws, seeds, strict=False)
        if cells
    ]
    levels, rows = [(1 - interval) / 2, 0.5, (1 + interval) / 2], []
    for phrase, cell in cells.items():
        band = np.quantile([each[cell.quantity][cell.place(quantities)] for each in derived], levels).tolist()
        keys = {
            "quantity": phrase,
            "unit": quantities[cell.quantity].unit,
            "date": day(problem.observed.index[-1]),
        }
        rows.append(keys | dict(zip(("lower", "median", "upper"), band, strict=True)))
    return rows


def _furthest(fitted: Problem, data: Mapping[str, Panel], origins: Sequence[pd.Timestamp]) -> Problem:
    """The fit's own model on as many of the dates as leave it the same parameters."""
    settings = resolved(fitted)
    for origin in origins[::-1]:
        try:
            later = new_problem(settings, known_on(data, origin))
            if later.parameters.labels == fitted.parameters.labels:
                return later
        except InputError:  # a series has begun that the priors have no entry for
            continue
    return fitted


def forecast_stretch(part: Part, origins: Sequence[pd.Timestamp]) -> dict[str, list[dict[str, Any]]]:
    """Fit up to the first origin, and move the draws through the others. Headlines are kept each quarter."""
    found: dict[str, list[dict[str, Any]]] = {"forecasts": [], "headlines": [], "fits": []}
    done = 0
    while done < len(origins):
        fitted = new_problem(part.settings, known_on(part.data, origins[done]))
        fit = fit_problem(fitted, part.method, part.seed + origins[done].toordinal())
        found["fits"].append({"date": day(origins[done]), "converged": fit.converged})
        later = _furthest(fitted, part.data, origins[done:])
        moving = MovingDraws(fit, later)
        for age, origin in enumerate(origins[done:]):
            if age and origin > later.observed.index[-1]:
                break
            weights = moving.weights(int(later.observed.index.searchsorted(origin, "right")))[0]
            if age >= FEWEST_MONTHS_A_FIT and 1 / (len(weights) * weights @ weights) < LEAST_SHARE:
                break
            problem, done = up_to(later, origin), done + 1
            assert isinstance(problem, StateSpaceProblem)
            seeds = (
                np.random.SeedSequence([part.seed, origin.toordinal()])
                .generate_state(FORECAST_DRAWS)
                .tolist()
            )
            with np.errstate(all="ignore"):
                found["forecasts"] += _forecasts(
                    problem, _resampled(moving.draws, weights, FORECAST_DRAWS), seeds
                )
                if origin.month % 3 == 0:
                    found["headlines"] += _said_then(
                        problem, _resampled(moving.draws, weights, HEADLINE_DRAWS), seeds
                    )
    return found


def in_hindsight(part: Part) -> dict[str, list[dict[str, Any]]]:
    """The headline numbers of every date, from a fit to all the data."""
    problem, rows = new_problem(part.settings, part.data), []
    if not (cells := headlines(problem, with_ended=True)):
        return {}
    fit = fit_problem(problem, part.method, part.seed)
    for phrase, cell in cells.items():
        bands = fit.bands(cell.quantity, **{key: each for key, each in cell.where.items() if key != "date"})
        keys = {
            "quantity": phrase,
            "unit": problem.quantities()[cell.quantity].unit,
            "date": bands["date"].map(day),
        }
        rows += bands[["lower", "median", "upper"]].assign(**keys).to_dict("records")
    return {"hindsight": rows}
