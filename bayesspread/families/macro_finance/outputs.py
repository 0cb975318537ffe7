"""What follows from one draw: the split of each yield, responses to shocks, and shares of variance."""

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.macro_finance.equations import Equations, real_world, rule_weights, yield_terms
from bayesspread.families.macro_finance.settings import ORIGIN
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.powers import MATRIX_POWERS

COMPONENTS = ("total", "expectations", "term_premium")


def from_path(equations: Equations, values: Values, path: Floats) -> dict[str, Floats]:
    """`fitted`, `factors` with the short rate last, and `decomposition`."""
    system, dynamics = equations.system(values), real_world(values)
    fitted = (system.intercept + path @ system.loading.T)[:, :-2]
    expected = yield_terms(values, dynamics.transition, equations.months)
    expectations = values["neutral_rate"] + expected.by_drift @ dynamics.drift + path @ expected.loading.T
    short_rate = values["neutral_rate"] + path @ rule_weights(values)
    return {
        "fitted": fitted,
        "factors": np.column_stack([ORIGIN + path, short_rate]),
        "decomposition": 100 * np.stack([fitted, expectations, fitted - expectations], axis=-1)[:, None],
    }


def from_shocks(equations: Equations, values: Values, horizons: Integers) -> dict[str, Floats]:
    """`responses` (shock, series, month) and `variance_shares` (series, horizon in months, shock).

    The series are inflation, the output gap, the short rate and the yields, without their errors.
    """
    dynamics = real_world(values)
    loading = np.vstack([np.eye(2, 4), rule_weights(values), equations.priced(values).loading])
    powers = evaluate(MATRIX_POWERS, horizons.max(), dynamics.transition[None])[0][0]
    responses = loading @ powers * dynamics.volatility
    variances = np.cumsum(responses**2, axis=0)[horizons - 1]
    return {
        "responses": 100 * responses.T,
        "variance_shares": (variances / variances.sum(axis=-1, keepdims=True)).swapaxes(0, 1),
    }
