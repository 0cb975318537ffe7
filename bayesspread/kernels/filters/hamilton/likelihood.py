"""The likelihood of the switching autoregression, with the regimes summed out."""

from typing import Any

import numpy as np

from bayesspread.kernels.filters.hamilton.autoregression import (
    CONSTANTS,
    SwitchingSystem,
    add_base,
    check_shapes,
    factor_emission,
    factor_emission_rev,
    factors_of,
)
from bayesspread.kernels.filters.hamilton.error_density import error_emission, error_emission_rev
from bayesspread.kernels.filters.hamilton.recursion import hamilton, hamilton_rev
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.pair import KernelPair, as_argument


@kernel
def log_likelihood(observed: Floats, *fields: Any) -> tuple:
    """The log-density of each date given those before. `filtered` and `origin` have a row for each period."""
    system = SwitchingSystem(*fields)
    check_shapes(observed, system)
    dates, regimes = len(observed), len(system.drift)
    values = add_base(observed, system.base, -1.0)
    factors = factors_of(values, system.weights, system.centre)
    of_factors, of_errors = factor_emission(system, factors), error_emission(system, values, factors)
    emission = np.zeros((system.period[-1] + 1, regimes, regimes))
    for t in range(dates):
        for before in range(regimes):
            for now in range(regimes):
                emission[system.period[t], before, now] = (
                    of_factors[0][t, now] + of_errors[0][t, before * regimes + now]
                )
    by_period, filtered, origin = hamilton(emission, system.transition, system.initial)
    terms = np.zeros(dates)
    for t in range(dates):
        terms[t] = by_period[system.period[t]]
    return (terms, filtered, origin, emission, values, factors, *of_factors[1:], *of_errors[1:])


@kernel
def log_likelihood_rev(observed: Floats, *fields: Any) -> tuple:
    system, terms_bar = SwitchingSystem(*fields[:18]), fields[-1]
    filtered, origin, emission, values, factors = fields[18:23]
    dates, regimes = len(values), len(system.drift)
    by_period_bar = np.zeros(len(filtered))
    for t in range(dates):
        by_period_bar[system.period[t]] = terms_bar[t]
    emission_bar, transition_bar, initial_bar = hamilton_rev(
        emission, system.transition, system.initial, filtered, origin, by_period_bar
    )
    factors_bar, errors_bar = np.zeros((dates, regimes)), np.zeros((dates, regimes * regimes))
    for t in range(dates):
        for before in range(regimes):
            for now in range(regimes):
                errors_bar[t, before * regimes + now] = emission_bar[system.period[t], before, now]
                factors_bar[t, now] += emission_bar[system.period[t], before, now]
    scores, precision, shock_weight, shock_slope = fields[23:27]
    moves = factor_emission_rev(
        system.period, factors, scores, precision, shock_weight, shock_slope, factors_bar
    )
    prices = error_emission_rev(system, values, factors, *fields[27:31], errors_bar)  # type: ignore[call-arg]
    return (initial_bar, transition_bar, *moves[:3], *prices[:4], moves[3], *prices[4:])


LOG_LIKELIHOOD = KernelPair(log_likelihood, log_likelihood_rev, constants=1 + CONSTANTS, results=1)


def filter_pass(values: Floats, system: SwitchingSystem) -> tuple[Floats, Floats, Floats]:
    """The log-density of each date, and `filtered` and `origin` for each period, the skipped ones too."""
    return log_likelihood(*map(as_argument, (values, *system)))[:3]
