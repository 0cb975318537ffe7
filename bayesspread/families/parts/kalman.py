"""LEGACY"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, elapsed_years, following_dates
from bayesspread.families.frame.parameters import Parameter
from bayesspread.families.frame.priors import Prior
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.filters.kalman.deletion import deletion_terms
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import as_argument

MOST_FORECAST_DATES = 130


class Timeline(NamedTuple):
    """The `step` and `step_years` of a StateSpace. The first kind of step is the one that forecasts take."""

    step: Integers
    step_years: Floats
    future: pd.DatetimeIndex


def timeline(dates: pd.DatetimeIndex, frequency: str, forecast_years: float) -> Timeline:
    ahead = "monthly" if frequency == "irregular" else frequency
    count = int(np.clip(round(forecast_years * PERIODS_PER_YEAR[ahead]), 1, MOST_FORECAST_DATES))
    future = following_dates(dates[-1], ahead, count)
    usual = elapsed_years(following_dates(dates[-1], ahead, 2), ahead)[1]
    gaps = np.concatenate([[usual], np.diff(elapsed_years(dates, frequency))])
    step, step_years = pd.factorize(gaps)
    return Timeline(step.astype(np.int64), step_years, future)


def error_half_life(errors: str, dims: tuple[str, ...] = ()) -> Parameter:
    """Months and not years, since errors that never die out can stand in for a factor."""
    prior = Prior("LogNormal", median=0.2, sigma=0.7) if errors == "ar1" else 0.0
    return Parameter(prior, dims, "years", "Time in which half of a pricing error dies out", (0, np.inf))


def numeric(system: kalman.StateSpace) -> kalman.StateSpace:
    """A system in the layout that the kernels are compiled for."""
    return kalman.StateSpace(*map(as_argument, system))


def draw_path(y: Floats, system: kalman.StateSpace, seed: int, paths: str) -> Floats:
    """One draw of each date's states, given all the data or, if "filtered", the data up to that date."""
    smoothed, filtered = kalman.draw_states(y, system, kalman.filter_pass(y, system)[1], seed)
    return smoothed if paths == "smoothed" else filtered


def conditional_terms(y: Floats, system: kalman.StateSpace) -> Floats:
    """The log-density of each date given all the others."""
    return deletion_terms(y, system, kalman.filter_pass(y, system)[1])


def draw_forecast(y: Floats, system: kalman.StateSpace, last_state: Floats, dates: int, seed: int) -> Floats:
    """The series on the dates to come, from a draw of the last state. The last pricing errors carry on."""
    template = np.zeros((dates + 1, y.shape[1]))
    template[0] = y[-1]
    start: dict[str, Any] = {
        "initial_mean": last_state.copy(),
        "initial_cov": np.zeros_like(system.initial_cov),
    }
    onward = system._replace(step=np.zeros(dates + 1, np.int64), **start)
    return kalman.simulate(template, onward, seed ^ 0x5BD1E995, 1)[0][1:]
