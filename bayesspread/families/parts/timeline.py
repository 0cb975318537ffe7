"""The steps of time between the dates, and the dates of the forecast."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesspread.data import PERIODS_PER_YEAR, elapsed_years, following_dates
from bayesspread.kernels.jit import Floats, Integers

MOST_FORECAST_DATES = 130


class Timeline(NamedTuple):
    step: Integers
    """The kind of step that leads to each date."""
    step_years: Floats
    """The length of each kind. The first is the usual one, which forecasts take."""
    future: pd.DatetimeIndex

    @classmethod
    def of(cls, dates: pd.DatetimeIndex, frequency: str, forecast_years: float = 0.0) -> "Timeline":
        ahead = "monthly" if frequency == "irregular" else frequency
        count = int(np.clip(round(forecast_years * PERIODS_PER_YEAR[ahead]), 1, MOST_FORECAST_DATES))
        future = following_dates(dates[-1], ahead, count) if forecast_years else dates[:0]
        usual = elapsed_years(following_dates(dates[-1], ahead, 2), ahead)[1]
        gaps = np.concatenate([[usual], np.diff(elapsed_years(dates, frequency))])
        step, step_years = pd.factorize(gaps)
        return cls(step.astype(np.int64), step_years, future)


def persistence(years: Any, half_life: Any) -> Any:
    """The share of a shock that is left after so many years. Zero for a half-life of zero."""
    return 0.5 ** (years / (half_life + 1e-100))


def independent_dates(span: Any, step: Any, half_life: Any) -> Any:
    """About how many independent values the mean of an AR(1) series over `span` years is worth."""
    return 1.0 + span / (step + 2.0 * half_life / np.log(2.0))
