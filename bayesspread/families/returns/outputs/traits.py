"""What the predictive checks compare. They use quantiles and logs, since a law may have no variance."""

import numpy as np

from bayesspread.families.frame.features import Feature, autocorrelation
from bayesspread.kernels.jit import Floats


def _range(returns: Floats, tail: float) -> float:
    return float(np.ptp(np.quantile(returns, [tail, 1 - tail])))


def _clustering(returns: Floats) -> float:
    sizes = np.abs(returns - np.median(returns))
    return autocorrelation(np.log(sizes + sizes.mean() / 10))


OF_RETURNS = {
    "level": Feature("median", lambda returns: float(np.median(returns))),
    "volatility": Feature("interquartile range", lambda returns: _range(returns, 0.25)),
    "tails": Feature("range of the central 98%", lambda returns: _range(returns, 0.01)),
    "persistence": Feature("autocorrelation of the log size of returns", _clustering),
}
