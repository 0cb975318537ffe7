"""Starting values, from the estimate in two steps and from rougher guesses at the regimes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.regimes.classical.guesses import by_shocks, by_spread, given_regimes
from bayesspread.families.regimes.classical.second_step import price_residuals, second_step
from bayesspread.families.regimes.classical.two_steps import TwoSteps
from bayesspread.families.regimes.equations import Equations
from bayesspread.kernels.jit import Floats, Integers


def starts(equations: Equations, defaults: ParameterSet, estimate: TwoSteps) -> Iterator[Values]:
    """Where prices jump with the regime, each date of a switch is a mode of its own.

    So each guess is tried twice: with no jumps, and with those that least squares gives it.
    """
    factors, shock_cov = equations.sample.factors, estimate.first.shock_cov
    count, medians = len(shock_cov), defaults.fixed | defaults.medians()

    def with_errors(under_q: Values, labels: Integers) -> dict[str, Floats]:
        """These values, the errors that they leave, and the priors' medians for the rest."""
        values = medians | dict(under_q)
        sizes = np.nanmedian(np.abs(price_residuals(equations, values, shock_cov, labels)), axis=0)
        by_curve = pd.Series(sizes).groupby(factors.grid.series.issuer_of).mean()
        error_sd = by_curve.clip(lower=0.01).reindex(range(len(medians["error_sd"])), fill_value=0.25)
        return values | {"error_sd": error_sd.to_numpy()}

    no_jumps = with_errors(estimate.second.values, estimate.labels)
    no_jumps |= {name: medians[name] for name in ("intercept_change", "wait_q", "length_q") if count > 1}
    paths = [estimate.labels, *by_spread(factors, count), *by_shocks(factors, count)] if count > 1 else []
    paths[1:1] = [np.full_like(estimate.labels, regime) for regime in sorted({0, count - 1})]
    for labels in paths:
        under_p = given_regimes(factors, labels, count)[1]
        yield no_jumps | under_p
        if np.ptp(labels):
            yield with_errors(second_step(equations, defaults, shock_cov, labels).values, labels) | under_p
