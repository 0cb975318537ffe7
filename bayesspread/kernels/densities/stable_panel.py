"""The stable law for a panel of independent series. A row of `parameters` holds location, scale, α and β."""

import math

import numpy as np

from bayesspread.kernels.densities.stable import stable_draws, stable_log_density
from bayesspread.kernels.jit import Floats, kernel


@kernel
def log_likelihood(values: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The log-density of each date, and the score of each value. NaN marks a missing value."""
    dates, series = values.shape
    terms, scores, column = np.zeros(dates), np.zeros((dates, series, 4)), np.empty(dates)
    for s in range(series):
        location, scale, alpha, beta = parameters[s, 0], parameters[s, 1], parameters[s, 2], parameters[s, 3]
        for t in range(dates):
            column[t] = values[t, s]
        log_density, standard = stable_log_density(column, alpha, beta, scale, location)
        for t in range(dates):
            if not math.isnan(column[t]):
                terms[t] += log_density[t]
            if log_density[t] > -math.inf:
                scores[t, s, 0] = -standard[t, 1] / scale
                scores[t, s, 1] = (scores[t, s, 0] * (column[t] - location) - 1) / scale
                scores[t, s, 2], scores[t, s, 3] = standard[t, 2], standard[t, 3]
    return terms, scores


@kernel
def simulate(seed: int, gaps: Floats, parameters: Floats) -> tuple[Floats]:
    """Draws, added to `gaps`."""
    values = gaps.copy()
    for s in range(values.shape[1]):
        location, scale, alpha, beta = parameters[s, 0], parameters[s, 1], parameters[s, 2], parameters[s, 3]
        draws = stable_draws(len(values), alpha, beta, scale, location, seed)
        seed = int(np.random.random() * 2.0**32)
        for t in range(len(values)):
            values[t, s] += draws[t]
    return (values,)
