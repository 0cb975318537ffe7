"""What the change of variable of `level` and `risk_price` needs."""

import math

import numpy as np

from bayesspread.families.frame.backend import Backend, Variables
from bayesspread.families.multi_curve.equations.curve_yields import Equations
from bayesspread.families.parts.changes import Regression

# A tenth of a basis point keeps the regression on the sample means regular where an error vanishes.
LEAST_VARIANCE = 1e-3**2


def mean_regression(equations: Equations, values: Variables, backend: Backend) -> Regression:
    """The sample means of the yields on those parameters, and on the sample mean of the factors.

    Over T years that mean has a precision near T (K + I/T)'(K + I/T). The mean of an error averages over
    every date if errors are independent, and over a few half-lives if they persist.
    """
    sample, data, years = equations.sample, backend.data, equations.sample.steps.sum()
    offset, design, loading, reversion = backend.once(equations.yields, values)
    memory = values["error_half_life"] * data(2 / math.log(2) / years)
    share = data(1 / len(sample.observed)) + memory / (1 + memory)
    pull = reversion + data(np.eye(equations.k) / years)
    return Regression(
        design,
        data(sample.filled.mean(axis=0)) - offset,
        (equations.error_variance(values, backend) + LEAST_VARIANCE) * share,
        loading,
        pull * data(math.sqrt(years)),
    )
