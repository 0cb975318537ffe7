"""Draws from the switching autoregression."""

import math
from typing import Any

import numpy as np

from bayesspread.kernels.filters.hamilton.autoregression import (
    CONSTANTS,
    SwitchingSystem,
    add_base,
    check_shapes,
    follows,
    pinned_precision,
)
from bayesspread.kernels.filters.hamilton.recursion import pick
from bayesspread.kernels.filters.pricing_errors import clustered, fresh_share
from bayesspread.kernels.filters.tails import draw_scale
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.matrices import cholesky, copy_vector, transform
from bayesspread.kernels.pair import KernelPair
from bayesspread.kernels.products import product


@kernel
def simulate(template: Floats, system: SwitchingSystem, seed: int, first_regime: int | np.int64) -> tuple:
    """Series, missing where `template` is NaN, with their regimes and factors.

    If `first_regime` is not negative, the first date has that regime and the template's values, as a
    forecast needs.
    """
    check_shapes(template, system)
    np.random.seed(seed)
    (dates, series), (count, k) = template.shape, system.drift.shape
    if first_regime >= count:
        raise ValueError("the first regime does not exist")
    values = add_base(template, system.base, -1.0)
    regimes, factors = np.zeros(dates, np.int64), np.zeros((dates, k))
    roots, state, moved = system.shock_cov.copy(), system.first.copy(), np.zeros(k)
    errors, shocks, excess = np.zeros(series), np.zeros(series), np.zeros(k)
    for j in range(count):
        cholesky(roots[j])
    regime = pick(system.initial, np.random.random())
    for t in range(dates):
        for _ in range(system.period[t] - (system.period[t - 1] if t else -1)):
            regime = pick(system.transition[regime], np.random.random())
            if t > 0:
                transform(moved, system.feedback, state)
                scale = draw_scale(system.shock_tail)
                for b in range(k):
                    shock = scale * np.random.standard_normal()
                    for a in range(k):
                        moved[a] += roots[regime, a, b] * shock
                for a in range(k):
                    state[a] = moved[a] + system.drift[regime, a]
        given = t == 0 and first_regime >= 0
        regime = first_regime if given else regime  # type: ignore[assignment]
        regimes[t] = regime
        copy_vector(factors[t], state)

        unrest, dimensions = 0.0, -k
        for i in range(series):
            dimensions += not math.isnan(values[t, i])
            if follows(system.period, t) and not math.isnan(values[t, i] + errors[i]):
                unrest += (errors[i] / system.error_sd[regimes[t - 1], system.group[i]]) ** 2
        growth = clustered(system.clustering, unrest, dimensions)
        deviations, scale = system.error_sd[regime], math.sqrt(growth) * draw_scale(system.error_tail)
        for i in range(series):
            shocks[i] = scale * deviations[system.group[i]] * np.random.standard_normal()
        transform(excess, system.weights, shocks)
        solved = product(pinned_precision(system.weights, system.group, deviations)[0], system.weights)
        for i in range(series):
            fitted = system.intercept[regime, i]
            for a in range(k):
                fitted += system.loading[a, i] * state[a]
                shocks[i] -= deviations[system.group[i]] ** 2 * solved[a, i] * excess[a]
            rho = system.persistence if follows(system.period, t) and not math.isnan(errors[i]) else 0.0
            shock = math.sqrt(fresh_share(rho)) * shocks[i]
            if given or math.isnan(values[t, i]):
                errors[i] = values[t, i] - fitted
            else:
                errors[i] = shock + rho * errors[i] if rho > 0.0 else shock
            values[t, i] = fitted + errors[i]
    return add_base(values, system.base, 1.0), regimes, factors


@kernel
def draw_series(seed: int, gaps: Floats, *parts: Any) -> tuple[Floats]:
    return (simulate(gaps, SwitchingSystem(*parts), seed, np.int64(-1))[0],)


SIMULATION = KernelPair(draw_series, None, constants=2 + CONSTANTS, results=1)
