"""Random paths: of the factors given the data, and of new data."""

import math
from typing import Any

import numpy as np

from bayesspread.kernels.filters.pricing_errors import draw_error, fresh_share, persistence, shock_variance
from bayesspread.kernels.filters.single_factor.system import (
    FactorSystem,
    Tape,
    check_shapes,
    factor_decay,
    predict,
)
from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.matrices import cholesky, copy, dot, invert
from bayesspread.kernels.pair import KernelPair


@subroutine
def _draw_backwards(
    system: FactorSystem, tape: Tape, group: int, noise: float, path: Floats, work: Floats
) -> None:
    """Draw each state from the filter, then move it to agree with the state drawn for the next date."""
    variance = system.factor_variance[group]
    state, later, surprise = work[2, 0], work[3, 0], work[4, 0]
    for t in range(len(path) - 1, -1, -1):
        size = tape.size[group, t]
        cov, root = tape.cov[group, t], work[0, :size, :size]
        copy(root, cov)
        cholesky(root)
        for j in range(size):
            surprise[j] = noise * np.random.standard_normal()
            state[j] = tape.mean[group, t, j] + dot(root[j, : j + 1], surprise)
        if t + 1 < len(path):
            ahead, source = tape.size[group, t + 1], tape.source[group, t + 1]
            predicted, precision = work[0, :ahead, :ahead], work[1, :ahead, :ahead]
            decay = factor_decay(system, group, t + 1)
            predict(surprise[:ahead], predicted, tape, group, t + 1, decay, variance)
            invert(precision, predicted)
            for k in range(ahead):
                surprise[k] = later[k] - (1.0 if k else decay) * state[source[k]]
            surprise[0] -= noise * math.sqrt(variance * fresh_share(decay)) * np.random.standard_normal()
            for k in range(ahead):
                pull = (1.0 if k else decay) * dot(precision[k], surprise)
                for j in range(size):
                    state[j] += cov[j, source[k]] * pull
        path[t] = state[0]
        state, later = later, state


@kernel
def draw_factors(system: FactorSystem, tape: Tape, seed: int, noise: float) -> tuple[Floats, Floats]:
    """A joint draw of the paths given all the data, and a draw of each value given the data up to its date.

    Both are (groups, dates). A `noise` of 1 gives draws, and 0 their means.
    """
    if not tape.size[0, 0]:
        raise ValueError("the filter failed at these parameters, so there are no factors")
    np.random.seed(seed)
    groups, dates, slots = tape.mean.shape
    smoothed, filtered, work = (
        np.empty((groups, dates)),
        np.empty((groups, dates)),
        np.empty((5, slots, slots)),
    )
    for group in range(groups):
        _draw_backwards(system, tape, group, noise, smoothed[group], work)
        for t in range(dates):
            sd = noise * math.sqrt(max(tape.cov[group, t, 0, 0], 0.0))
            filtered[group, t] = tape.mean[group, t, 0] + sd * np.random.standard_normal()
    return smoothed, filtered


@kernel
def simulate(template: Floats, system: FactorSystem, seed: int) -> tuple[Floats, Floats]:
    """Series, missing where `template` is NaN, and their factors as (groups, dates)."""
    check_shapes(template, system)
    np.random.seed(seed)
    dates, groups = len(template), len(system.factor_variance)
    y, factors = np.full(template.shape, np.nan), np.empty((groups, dates))
    for group in range(groups):
        factor = 0.0
        for t in range(dates):
            decay = factor_decay(system, group, t)
            sd = math.sqrt(system.factor_variance[group] * fresh_share(decay))
            factor = factors[group, t] = decay * factor + sd * np.random.standard_normal()
        for i in range(system.bounds[group], system.bounds[group + 1]):
            error, last, last_seen = 0.0, 0.0, -math.inf
            for t in range(dates):
                if not math.isnan(template[t, i]):
                    carry = persistence(system.years[t] - last_seen, system.error_half_life)
                    variance = shock_variance(system.error_variance[i], carry, system.error_widening, last)
                    error, last_seen = (
                        draw_error(error, carry, variance * system.error_scale[t]),
                        system.years[t],
                    )
                    y[t, i] = last = system.offset[t, i] + system.loading[t, i] * factors[group, t] + error
    return y, factors


@kernel
def simulate_series(seed: int, template: Floats, *fields: Any) -> tuple[Floats]:
    """`simulate` with the fields of the FactorSystem spread out."""
    return (simulate(template, FactorSystem(*fields), seed)[0],)


SIMULATION = KernelPair(simulate_series, None, constants=12, results=1)
