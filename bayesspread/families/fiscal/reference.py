"""What the policy channel takes from a model of the reference curve. Without the channel, that is nothing.

As in the paper, the reference is fitted first. Its parameters and its filtered factors are then held fixed.
"""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.macro_finance.equations import real_world, risk_neutral, rule_weights
from bayesspread.families.macro_finance.problem import MacroFinanceProblem
from bayesspread.families.macro_finance.settings import FACTORS
from bayesspread.families.parts.months import month_numbers
from bayesspread.kernels.filters import kalman
from bayesspread.kernels.jit import Floats

GAP, POLICY = FACTORS.index("output_gap"), FACTORS.index("policy")


class ReferenceBlock(NamedTuple):
    path: Floats
    """(dates, factors)"""
    coefficients: Mapping[str, Floats]
    rule: Floats
    """The short rate's weight on each factor."""

    def onward(self, months: int, rng: np.random.Generator) -> Floats:
        """The last factors, and a draw of those of the months to come."""
        path = np.tile(self.path[-1], (months + 1, 1))
        if self.coefficients:
            drift, transition, volatility = (
                self.coefficients[f"reference_{name}"] for name in ("drift", "transition", "volatility")
            )
            for month, shocks in enumerate(volatility * rng.standard_normal((months, len(drift)))):
                path[month + 1] = drift + transition @ path[month] + shocks
        return path


def no_reference(dates: int) -> ReferenceBlock:
    return ReferenceBlock(np.zeros((dates, 0)), {}, np.zeros(0))


def _posterior_mode(problem: MacroFinanceProblem) -> Values:
    from bayesspread.inference.density import Density
    from bayesspread.inference.optimise import maximise
    from bayesspread.inference.work import in_processes

    guesses = islice(problem.starts(np.random.default_rng(0)), problem.settings.sampler.starts)
    starts = [problem.to_sampled(problem.parameters.within_support(values)) for values in guesses]
    density = Density(problem.sampled_model(), starts[0])
    points = [point for point in map(density.flatten, starts) if np.isfinite(density.log_posterior(point)[0])]
    if not points:
        raise InputError(
            "policy_channel: the model of the reference curve has no finite likelihood at any start."
        )
    optima = in_processes(lambda point: maximise(density.log_posterior, point), points)
    return density.values(max(optima, key=lambda optimum: optimum.value).point)


def reference_values(problem: MacroFinanceProblem) -> dict[str, Floats]:
    """Those of the specification's `[parameters]` if it gives them all, and else the posterior's mode."""
    parameters = problem.parameters
    stated = parameters.stated(problem.settings.parameters)
    if absent := [name for name in parameters.priors if name not in stated]:
        if stated:
            raise InputError(
                "policy_channel.parameters should give every parameter or none, and lacks "
                f"{', '.join(absent)}."
            )
        with np.errstate(all="ignore"):
            stated = dict(_posterior_mode(problem))
    return {name: stated[name] for name in parameters.priors}


def reference_block(problem: MacroFinanceProblem, free: Values, dates: pd.Index) -> ReferenceBlock:
    values = {**problem.parameters.fixed, **free}
    terms, tape = kalman.filter_pass(problem.equations.y, problem.equations.system(values))
    if not np.isfinite(terms).all():
        raise InputError(
            "policy_channel.parameters: the reference curve has no finite likelihood at these values."
        )
    rows = month_numbers(dates) - month_numbers(problem.observed.index)[0]
    if rows[0] < 0 or rows[-1] >= len(terms):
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
    return ReferenceBlock(tape.mean[rows], coefficients, rule_weights(values))
