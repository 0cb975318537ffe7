"""A test of whether ranks are uniform, with a band for their distribution function that goes with it.

The statistic is that of Säilynoja, Bürkner and Vehtari (2022): the smallest binomial tail probability of
the count of ranks below any point of a grid. Its law is computed exactly.
"""

from functools import cache

import numpy as np
from scipy import stats

from bayesspread.kernels.jit import Floats

CELLS = 40
GRID = np.arange(1, CELLS) / CELLS


def counts_below(ranks: Floats) -> np.ndarray:
    return np.searchsorted(np.sort(ranks), GRID, side="right")


@cache
def _tails(count: int) -> Floats:
    """For each point of the grid and each count below it, the smaller of its two tail probabilities."""
    below, share = np.arange(count + 1), GRID[:, None]
    return np.minimum(stats.binom.cdf(below, count, share), stats.binom.sf(below - 1, count, share))


def _chance_of_reaching(tail: float, count: int) -> float:
    """That uniform ranks have a tail this small somewhere.

    They are a Poisson process given its total, so each step along the grid is a convolution.
    """
    below, extreme = np.arange(count + 1), _tails(count) <= tail * (1 + 1e-9)
    step, inside, chance = stats.poisson.pmf(below, count / CELLS), 1.0 * (below == 0), 0.0
    to_total = stats.poisson.pmf(count - below, count * (1 - GRID[:, None]))
    for leaving, onward in zip(extreme, to_total, strict=True):
        inside = np.convolve(inside, step)[: count + 1]
        chance += inside[leaving] @ onward[leaving]
        inside[leaving] = 0
    return min(1.0, float(chance / stats.poisson.pmf(count, count)))


def p_value(ranks: Floats) -> float:
    """`ranks` are between 0 and 1."""
    return _chance_of_reaching(_tails(len(ranks))[range(len(GRID)), counts_below(ranks)].min(), len(ranks))


@cache
def band(count: int, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The fewest and the most ranks below each point of the grid that leave the p-value above `level`."""
    low, high = level / (2 * CELLS), level
    for _ in range(24):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if _chance_of_reaching(middle, count) <= level else (low, middle)
    allowed = _tails(count) > low
    return allowed.argmax(axis=1), count - allowed[:, ::-1].argmax(axis=1)
