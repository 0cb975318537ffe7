"""The output gap as it could have been worked out at the time, from GDP alone."""

import numpy as np
import pandas as pd
from scipy import optimize, signal

from bayesspread.data.frequency import period_ends
from bayesspread.families.parts.months import month_numbers
from bayesspread.kernels.jit import Floats

# A quadratic trend through fewer figures leaves no gap to speak of.
FEWEST_FIGURES = 12


def _next_value(series: Floats) -> float:
    """The forecast of an ARMA(1, 1) with mean zero, fitted by conditional least squares."""

    def shocks(coefficients: Floats) -> Floats:
        return signal.lfilter([1, -coefficients[0]], [1, coefficients[1]], series)

    found = optimize.least_squares(lambda each: shocks(each)[1:], [0.5, 0.0], bounds=(-0.99, 0.99)).x
    return found[0] * series[-1] + found[1] * shocks(found)[-1]


def real_time_gap(gdp: pd.Series) -> pd.Series:
    """Monthly, in percent. Each figure gets its deviation from a quadratic trend through those up to it.

    The months until the next figure is due lie on a line to the forecast of its gap.
    """
    months, level = month_numbers(gdp.index), 100 * np.log(gdp.to_numpy(float))
    gaps: dict[int, float] = {}
    for count in range(FEWEST_FIGURES, len(level) + 1):
        known = months[:count]
        history = level[:count] - np.polynomial.Polynomial.fit(known, level[:count], 2)(known)
        step = max(1, int(np.median(np.diff(known))))
        path = np.linspace(history[-1], _next_value(history) if step > 1 else 0.0, step, endpoint=False)
        gaps |= dict(enumerate(path, start=known[-1]))
    return pd.Series(list(gaps.values()), period_ends(np.array(list(gaps), np.int64), "monthly"), float)
