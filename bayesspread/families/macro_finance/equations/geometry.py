"""What the sampler's changes of variable need to know of the model."""

from functools import partial

import numpy as np
from scipy import special

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.frame.parameters import Weight
from bayesspread.families.macro_finance.equations.formulas import Equations, latent_persistence
from bayesspread.families.macro_finance.equations.stability import DIAGONAL, headroom, log_even_speeds
from bayesspread.families.macro_finance.settings import ORIGIN
from bayesspread.families.parts.changes import Ceiling, LeastSquares, Regression
from bayesspread.families.parts.months import MONTH
from bayesspread.families.parts.timeline import persistence

# An exact yield enters the regression with this share of the others' variance.
EXACT_VARIANCE = 1e-4

STABLE_ECONOMY = Ceiling("stable", headroom, DIAGONAL, knee=0.005)
EVEN_SPEEDS = Weight("even_speeds", log_even_speeds, reads=("transition",))


def _mean_yields(equations: Equations, values: Variables, backend: Backend) -> Regression:
    """Regressed on the neutral rate, the prices of risk and the means of the hidden factors."""
    y, data = equations.filter.y, backend.data
    (offset, design, loading), means = backend.once(equations.curve, values), np.nanmean(y, axis=0)
    target = data(means[:-2]) - offset - loading[:, :2] @ data(means[-2:] - ORIGIN[:2])
    steps = data(len(y) - 1.0)
    carry, latent = persistence(MONTH, values["error_half_life"]), latent_persistence(values, backend)
    variance = values["error_sd"] ** 2 / (1 + steps * (1 - carry) / (1 + carry))
    variances = variance * data(np.maximum(equations.has_error, EXACT_VARIANCE))
    whitening = (1 - latent**2 + steps * (1 - latent) ** 2) ** 0.5 / values["volatility"][2:]
    return Regression(design, target, variances, loading[:, 2:], whitening * np.eye(2))


def levels(equations: Equations) -> LeastSquares:
    """A prior's width is taken from its median to its 84th percentile."""
    return LeastSquares(partial(_mean_yields, equations), prior_width=special.ndtri(0.84))
