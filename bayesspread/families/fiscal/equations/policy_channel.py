"""What the policy channel takes from a model of the reference curve. Without the channel, that is nothing.

As in the paper, the reference is fitted first. Its parameters and its filtered factors are then held fixed.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.macro_finance.equations import real_world, risk_neutral, rule_weights
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.families.macro_finance.settings import FACTORS
from bayesspread.families.parts.months import month_numbers
from bayesspread.kernels.jit import Floats

GAP, POLICY = FACTORS.index("output_gap"), FACTORS.index("policy")


class ReferenceBlock(NamedTuple):
    path: Floats
    """(dates, factors)"""
    coefficients: Mapping[str, Floats]
    rule: Floats
    """The short rate's weight on each factor."""

    @property
    def inputs(self) -> Floats:
        """Of the filter: a constant, and the factors."""
        return np.column_stack([np.ones(len(self.path)), self.path])

    def draw_inputs(self, months: int, rng: np.random.Generator) -> Floats:
        """Those of the last date, and a draw of those of the months to come."""
        path = np.tile(self.path[-1], (months + 1, 1))
        if self.coefficients:
            drift, transition, volatility = (
                self.coefficients[f"reference_{name}"] for name in ("drift", "transition", "volatility")
            )
            for month, shocks in enumerate(volatility * rng.standard_normal((months, len(drift)))):
                path[month + 1] = drift + transition @ path[month] + shocks
        return self._replace(path=path).inputs


def reference_block(problem: MacroFinanceProblem | None, free: Values, dates: pd.Index) -> ReferenceBlock:
    if problem is None:
        return ReferenceBlock(np.zeros((len(dates), 0)), {}, np.zeros(0))
    values = {**problem.parameters.fixed, **free}
    if not np.isfinite(problem.log_likelihood(values)).all():
        raise InputError(
            "policy_channel.parameters: the reference curve has no finite likelihood at these values."
        )
    rows = month_numbers(dates) - month_numbers(problem.observed.index)[0]
    if rows[0] < 0 or rows[-1] >= len(problem.observed):
        raise InputError(
            "policy_channel.maturities: these yields of the reference do not cover all the spreads' dates."
        )
    real, priced = real_world(values), risk_neutral(values)
    coefficients = {
        "reference_drift": real.drift,
        "reference_transition": real.transition,
        "reference_drift_q": priced.drift,
        "reference_transition_q": priced.transition,
        "reference_volatility": real.volatility,
    }
    path = problem.equations.filter.filtered_means(problem.system(values))
    return ReferenceBlock(path[rows], coefficients, rule_weights(values))
