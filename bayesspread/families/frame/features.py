"""What the predictive checks compare between a real series and simulated ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats


class Feature(NamedTuple):
    statistic: str
    """Its name in a sentence."""
    measure: Callable[[Floats], float]
    """Takes the observed values of one series, with no gaps."""


def _standard_deviation(series: Floats) -> float:
    centred = series - series.sum() / len(series)
    return np.sqrt(centred.dot(centred) / len(series))


def autocorrelation(series: Floats) -> float:
    centred = series - series.sum() / len(series)
    return centred[1:].dot(centred[:-1]) / centred.dot(centred)


OF_LEVELS = {
    "level": Feature("mean", lambda series: series.sum() / len(series)),
    "variability": Feature("standard deviation", _standard_deviation),
    "volatility": Feature(
        "standard deviation of changes", lambda series: _standard_deviation(series[1:] - series[:-1])
    ),
    "persistence": Feature("first autocorrelation", autocorrelation),
}
