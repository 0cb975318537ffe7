"""Value at risk and expected shortfall over one period, as losses in percent.

A bond cannot lose more than its price, so the mass that a law puts below −100% counts as −100%. That keeps
the shortfall finite for laws without a mean.
"""

import numpy as np
import scipy

from bayesspread.families.returns.equations.laws import Law
from bayesspread.kernels.jit import Floats

MEASURES = ("var", "shortfall")

_TOTAL_LOSS = 100.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


def value_at_risk(law: Law, point: Floats, levels: Floats) -> Floats:
    return np.minimum(-law.quantile(1 - levels, point), _TOTAL_LOSS)


def risk_measures(law: Law, point: Floats, levels: Floats) -> Floats:
    """A row for each level: the value at risk and the shortfall."""
    losses = value_at_risk(law, point, levels)
    excess = np.array([_mean_excess(law, point, loss) for loss in losses])
    return np.column_stack([losses, losses + excess / (1 - levels)])


def predictive_risk(law: Law, points: Floats, level: float) -> tuple[float, float]:
    """The two measures under the mixture of the laws at `points`, which are draws from the posterior."""

    def surplus(loss: float) -> float:
        return np.mean([law.cdf(np.array([-loss]), point) for point in points]) - (1 - level)

    each = [value_at_risk(law, point, np.array([level]))[0] for point in points]
    low, high = min(each), max(each)
    loss = high if surplus(low) * surplus(high) >= 0 else scipy.optimize.brentq(surplus, low, high, rtol=1e-8)
    return loss, loss + np.mean([_mean_excess(law, point, loss) for point in points]) / (1 - level)


def _mean_excess(law: Law, point: Floats, loss: float) -> float:
    """The integral of the tail from `loss` to total loss, in a variable that suits thin and fat tails."""
    scale = point[1]
    reach = np.log1p((_TOTAL_LOSS - loss) / scale)
    growth = np.exp(reach * (_NODES + 1) / 2)
    return float(reach / 2 * scale * (_WEIGHTS * growth) @ law.cdf(-loss - scale * (growth - 1), point))
