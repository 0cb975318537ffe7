"""Starting values: regressions on the data, and then random departures from them.

The paper's estimator is the maximum of the likelihood, which the search finds from them.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.macro_finance.equations.stability import DIAGONAL, headroom
from bayesspread.families.macro_finance.settings import ORIGIN
from bayesspread.kernels.jit import Floats


def _ridge(
    design: Floats, target: Floats, centre: Floats | float, weight: float = 1.0
) -> tuple[Floats, float]:
    """Least squares with a constant first, drawn a little towards `centre`; and the residuals' deviation."""
    design = np.column_stack([np.ones(len(target)), design])
    normal = design.T @ design + weight * np.eye(design.shape[1])
    coefficients = np.linalg.solve(normal, design.T @ target + weight * np.asarray(centre))
    return coefficients, max(float(np.std(target - design @ coefficients)), 1e-3)


def _regressions(observed: pd.DataFrame) -> dict[str, Floats]:
    filled = observed.interpolate(limit_direction="both").to_numpy()
    macro, short, long = filled[:, -2:] - ORIGIN[:2], filled[:, 0], filled[:, -3]
    rows = [_ridge(macro[:-1], macro[1:, own], np.r_[0, 0.95 * np.eye(2)[own]]) for own in range(2)]
    autoregression = np.array([coefficients for coefficients, _ in rows])
    transition = np.column_stack([autoregression[:, 1:], np.zeros((2, 2))])
    level_sd, slope_sd = (max(np.diff(each).std(), 0.02) for each in (long, short - long))
    return {
        "neutral_rate": short.mean(),
        "rule": _ridge(np.diff(macro, axis=0), np.diff(short), 0.0)[0][1:],
        "drift": autoregression[:, 0],
        "transition": transition - DIAGONAL * max(0.01 - headroom(transition), 0.0),
        "volatility": np.array([max(rows[0][1], 0.05), max(rows[1][1], 0.05), level_sd, slope_sd]),
    }


def starts(observed: pd.DataFrame, parameters: ParameterSet, rng: np.random.Generator) -> Iterator[Values]:
    guess = (
        parameters.fixed | parameters.medians() | _regressions(observed) | {"speed_q": np.array([0.05, 0.6])}
    )
    yield parameters.settled(parameters.within_support(guess))
    while True:
        # The modes differ in the hidden factors' speeds under Q, and in how far the gap acts as a third.
        moved = {
            "rule": 0.5 * (guess["rule"] + parameters.draw_independently(rng)["rule"]),
            "speed_q": rng.uniform(0.0, 0.6, 2),
            "transition": guess["transition"] - DIAGONAL * [[0.0], [rng.uniform(0.0, 0.15)]],
        }
        yield parameters.settled(parameters.within_support(guess | moved))
