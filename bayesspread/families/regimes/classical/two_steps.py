"""The paper's estimate: the best first step from several guesses, and the second given its regimes."""

from typing import NamedTuple

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.regimes.classical.first_step import Constraints, FirstStep, first_step
from bayesspread.families.regimes.classical.guesses import by_shocks
from bayesspread.families.regimes.classical.search_vector import StepEstimate
from bayesspread.families.regimes.classical.second_step import second_step
from bayesspread.families.regimes.equations import Equations
from bayesspread.kernels.jit import Integers


class TwoSteps(NamedTuple):
    first: FirstStep
    second: StepEstimate
    labels: Integers
    """The likeliest regime of each date, by the first step."""


def estimate_in_two_steps(
    equations: Equations, defaults: ParameterSet, *, constrained: bool = False
) -> TwoSteps:
    """`defaults` are the parameters under their default priors."""
    factors, count = equations.sample.factors, len(defaults.coords["regime"])
    constraints = Constraints.of(equations) if constrained else None
    with np.errstate(all="ignore"):
        steps = (first_step(factors, labels, count, constraints) for labels in by_shocks(factors, count))
        first = max(steps, key=lambda step: step.log_likelihood)
        labels = first.smoothed.argmax(axis=1)
        second = second_step(equations, defaults, first.shock_cov, labels)
    return TwoSteps(first, second, labels)
