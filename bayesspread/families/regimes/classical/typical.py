"""The paper's estimates as values of the parameters, from which simulations start."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.regimes.classical.inverses import of_covariances, of_feedback
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.settings.monfort_renne import (
    DRIFT,
    FEEDBACK,
    FEEDBACK_Q,
    MONTH,
    REFERENCE_ERROR,
    SHOCK_COV,
    SPREAD_ERROR,
    factor_covariance,
    prices,
    split_coefficients,
)
from bayesspread.kernels.jit import Floats


def _curve_speeds() -> dict[str, Floats]:
    level, *others = np.sort_complex((1 - np.linalg.eigvals(FEEDBACK_Q[:3, :3])) / MONTH)
    split = ((others[1] - others[0]) / sum(others)) ** 2
    return {
        "level_speed_q": level.real,
        "slope_speed_q": np.mean(others).real,
        "speed_split_q": np.real(split),
    }


def _published(sample: RegimesSample, regimes: int) -> dict[str, Floats]:
    """The model in the sample's own factors. With fewer than five, it is projected on them."""
    grid = sample.grid
    intercept, loading = prices(grid.issuers, sample.agency, grid.steps * grid.period_years)
    k, own, variance = len(grid.factor_names), len(grid.curve_weights), factor_covariance()
    turn, yardsticks = np.vsplit(grid.portfolios @ loading.reshape(-1, 5), [k])
    jitter = 1e-6 * np.eye(k)  # for factors beyond the five
    back = variance @ turn.T @ np.linalg.inv(turn @ variance @ turn.T + jitter)
    shift, change = np.split(grid.portfolios @ (intercept[1] - intercept[0]).ravel(), [k])
    rungs = np.linspace(0, 1, regimes)
    free = [1 + grid.issuers.index(issuer) for issuer in grid.free_issuers]
    shock_cov = (
        turn @ (SHOCK_COV[0] + np.multiply.outer(rungs, SHOCK_COV[1] - SHOCK_COV[0])) @ turn.T + jitter
    )
    return {
        **dict.fromkeys(("wait", "length"), np.full(regimes - 1, 2.0)),
        **dict.fromkeys(("wait_q", "length_q"), np.full(regimes - 1, 25.0)),
        **of_feedback(np.eye(k) + turn @ (FEEDBACK - np.eye(5)) @ back, sample.factors.root, MONTH),
        **of_covariances(shock_cov, MONTH),
        **_curve_speeds(),
        "mean_shift": np.zeros(k),
        "drift": (DRIFT[0] + np.outer(rungs[:-1], DRIFT[1] - DRIFT[0])) @ turn.T / MONTH,
        "spread_speed_q": (turn @ (np.eye(5) - FEEDBACK_Q) @ back)[own:] / MONTH,
        "spread_loading": grid.mix @ loading[free] @ back,
        "intercept": -0.5 * (change - yardsticks @ back @ shift),
        "intercept_change": np.outer(rungs[1:], change - yardsticks @ back @ shift),
        "error_sd": np.array([REFERENCE_ERROR] + [SPREAD_ERROR] * len(grid.issuers)),
        "error_ratio": 1 + rungs[1:],
        **dict.fromkeys(("shock_tail", "error_tail"), np.array(0.02)),
        "error_clustering": np.array(0.3),
        "error_half_life": np.array(0.2),
    }


def typical(sample: RegimesSample, parameters: ParameterSet) -> Values:
    """The paper has no surveys, so with them `error_sd` is left to its prior."""
    values = _published(sample, len(parameters.coords["regime"]))
    return {
        name: values[name] for name in parameters.priors if np.shape(values[name]) == parameters.shapes[name]
    }


def published_split(sample: RegimesSample, regimes: int, values: Values) -> Floats | None:
    """The paper's coefficients of the liquidity hazards, if these values have its hazards."""
    if np.allclose(values["spread_speed_q"], _published(sample, regimes)["spread_speed_q"]):
        return split_coefficients(sample.grid.issuers, sample.agency)
    return None
