"""The stored draws as the scores use them."""

import numpy as np
from scipy import stats

from bayesspread.kernels.jit import Floats
from bayesspread.results.result import Result

FEWEST_KEPT = 50


def stored_terms(fit: Result) -> Floats:
    """(draws, dates)"""
    return np.concatenate(fit.tree["log_likelihood"]["observed"].to_numpy())


def usable(fit: Result) -> np.ndarray:
    """Which draws the posterior itself could have given.

    Where it is curved, some Laplace draws fall hundreds of log points off its ridge. Leaving a date out
    would give just those all the weight. A posterior's own draws lie half a chi-squared below its top.
    """
    possible = np.isfinite(fit.log_weights)
    if fit.record.method != "laplace":
        return possible
    priors = [each.to_numpy().reshape(len(possible), -1) for each in fit.tree["log_prior"].data_vars.values()]
    heights = stored_terms(fit).sum(axis=1, dtype=float) + np.hstack(priors).sum(axis=1)
    parameters = fit.problem.parameters
    count = sum(np.prod(parameters.shapes[name], dtype=int) for name in parameters.priors)
    best_first = np.sort(heights[possible])[::-1]
    lowest = min(best_first[0] - stats.chi2.ppf(0.999, count) / 2, best_first[:FEWEST_KEPT][-1])
    return possible & (heights >= lowest)
