"""One row for each calendar month, for models that step through time month by month."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesspread.data import Note, following_dates
from bayesspread.data.frequency import date_index, period_ends, period_numbers
from bayesspread.data.resampling import resample
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.jit import Integers

MONTH = 1 / 12
# A rate in percent a year, divided by this, is a fraction a month.
PERCENT_A_YEAR = 1200.0


def month_numbers(dates: pd.Index | pd.Series) -> Integers:
    return period_numbers(pd.DatetimeIndex(dates), "monthly")


def in_months(years: ArrayLike) -> Integers:
    """The nearest whole number of months, and at least one."""
    return np.maximum(np.rint(12 * np.asarray(years, float)), 1).astype(np.int64)


def every_month(sample: Sample) -> Sample:
    """From the first month with a quote to the last. A month without one is an empty row at its end."""
    quotes, notes = sample.observed.dropna(how="all"), list(sample.notes)
    monthly = resample(quotes, "monthly", "yields")
    if len(monthly) < len(quotes):
        text = "The model is monthly, so each month keeps the fullest of its last trading days."
        notes.append(Note("converted", text))
    months = month_numbers(monthly.index)
    dates = period_ends(np.arange(months[0], months[-1] + 1), "monthly").to_numpy().copy()
    dates[months - months[0]] = monthly.index
    return Sample(sample.series, monthly.reindex(date_index(dates)).rename_axis(columns="series"), notes)


def monthly_timeline(dates: pd.DatetimeIndex, forecast_years: float) -> Timeline:
    """For dates that `every_month` gave."""
    future = following_dates(dates[-1], "monthly", int(in_months(forecast_years)))
    return Timeline(np.zeros(len(dates), np.int64), np.array([MONTH]), future)


def on_months(series: pd.Series, dates: pd.Index) -> pd.Series:
    """The last value that the series has within the month of each date."""
    known = series.dropna()
    return known.groupby(month_numbers(known.index)).last().reindex(month_numbers(dates)).set_axis(dates)


def span_in_words(dates: pd.Index | pd.Series) -> str:
    return f"{dates.min():%Y-%m} to {dates.max():%Y-%m}"
