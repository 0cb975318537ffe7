"""Fits to the past alone, and their draws moved forward through later dates."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.errors import InputError
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.inference.diagnostics import smoothed_weights
from bayesspread.kernels.jit import Floats
from bayesspread.results.store import pointwise_terms
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.usable_draws import usable


def known_on(data: Mapping[str, Panel], date: pd.Timestamp) -> dict[str, Panel]:
    def cut(panel: Panel) -> Panel:
        forecasts = None if panel.forecasts is None else panel.forecasts[panel.forecasts["date"] <= date]
        return replace(panel, values=panel.values[panel.values.index <= date], forecasts=forecasts)

    known = {role: cut(panel) for role, panel in data.items()}
    if empty := [role for role, panel in known.items() if panel.values.empty]:
        raise InputError(f"there are no {empty[0]} yet.")
    return known


def up_to(problem: Problem, date: pd.Timestamp) -> Problem:
    """The same problem on what was known on that date."""
    earlier = new_problem(problem.settings, known_on(problem.data, date))
    with suppress(InputError):  # a prior with an entry for each series does not fit fewer
        if earlier.parameters.labels == problem.parameters.labels:
            return earlier
    raise InputError("some of the series have not begun.")


def before(problem: Problem, date: pd.Timestamp) -> Problem:
    """The same problem on what was known one date earlier."""
    return up_to(problem, problem.observed.index[problem.observed.index.get_loc(date) - 1])


class MovingDraws:
    """Those of a fit, with their terms in a problem that has later dates too."""

    def __init__(self, fit: Fit, later: Problem) -> None:
        self.draws = np.concatenate(fit.flat_draws())[usable(fit)]
        self.terms = pointwise_terms(later, self.draws[None])[0]
        self._fitted = int(later.observed.index.searchsorted(fit.problem.observed.index[-1], "right"))

    def weights(self, dates: int) -> tuple[Floats, float]:
        """Given so many of the first dates, with their Pareto k."""
        return smoothed_weights(self.terms[:, self._fitted : dates].sum(axis=1, dtype=float))
