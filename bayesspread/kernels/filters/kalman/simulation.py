"""Exact draws from the state-space model: square-root states follow their non-central χ² law."""

from typing import Any

import numpy as np

from bayesspread.kernels.filters.kalman.system import StateSpace, check_shapes
from bayesspread.kernels.filters.pricing_errors import draw_error, persistence, shock_variance
from bayesspread.kernels.jit import Floats, inline, kernel
from bayesspread.kernels.matrices import add_vector, cholesky, copy, copy_vector, dot, transform
from bayesspread.kernels.pair import KernelPair


@inline
def add_gaussian(out: Floats, cov: Floats) -> None:
    """Add a draw of mean zero to the first entries of `out`. Destroys `cov`."""
    cholesky(cov)
    for j in range(cov.shape[0]):
        shock = np.random.standard_normal()
        for i in range(j, cov.shape[0]):
            out[i] += cov[i, j] * shock


@kernel
def _square_root_step(constant: float, variance: float, remainder: float) -> float:
    """A draw of mean `constant + remainder`, which has the given variance when the remainder is zero."""
    if not (constant > 0.0 and variance > 0.0):
        return constant + remainder
    scale = variance / constant
    jumps = np.random.poisson(min(max(remainder, 0.0) / scale, 1e15))
    # A forecast can start from a filtered state below zero. That part decays, so the mean stays right.
    return np.random.gamma(constant / scale + jumps, scale) + min(remainder, 0.0)


@kernel
def simulate(template: Floats, system: StateSpace, seed: int, keep_first: int) -> tuple[Floats, Floats]:
    """Series, missing where `template` is NaN, and their states.

    With `keep_first`, the first date's values are those of the template, as a forecast needs.
    """
    check_shapes(template, system)
    np.random.seed(seed)
    (dates, series), k = template.shape, len(system.initial_mean)
    y, states = np.full((dates, series), np.nan), np.zeros((dates, k))
    noise, remainder = np.empty((k, k)), np.zeros(k)
    errors, last_seen = np.zeros(series), np.zeros(series)
    anchor, elapsed = -1, 0.0
    for t in range(dates):
        kind = system.step[t] if t > 0 else 0
        constant = system.drift[kind] if t > 0 else system.initial_mean
        shock_cov = system.noise[kind] if t > 0 else system.initial_cov
        if t > 0:
            transform(remainder, system.transition[kind], states[t - 1])
            elapsed += system.step_years[kind]
        copy_vector(states[t], constant)
        add_vector(states[t], 1.0, remainder)
        copy(noise, shock_cov)
        add_gaussian(states[t], noise)
        for j in range(k):
            if system.noise_slope[kind, j] != 0.0:
                states[t, j] = _square_root_step(constant[j], shock_cov[j, j], remainder[j])

        date_carry, observed = persistence(elapsed, system.error_half_life), False
        for i in range(series):
            if np.isnan(template[t, i]):
                continue
            observed = True
            carry = date_carry if anchor >= 0 and not np.isnan(template[anchor, i]) else 0.0
            variance = shock_variance(system.error_variance[i], carry, system.error_widening, last_seen[i])
            signal = system.intercept[i] + dot(system.loading[i], states[t])
            if t == 0 and keep_first:
                errors[i] = template[0, i] - signal
            else:
                errors[i] = draw_error(errors[i], carry, variance)
            y[t, i] = last_seen[i] = signal + errors[i]
        if observed:
            anchor, elapsed = t, 0.0
    return y, states


@kernel
def simulate_series(seed: int, template: Floats, *fields: Any) -> tuple[Floats]:
    """`simulate` with the fields of the StateSpace spread out."""
    return (simulate(template, StateSpace(*fields), seed, np.int64(0))[0],)  # type: ignore[arg-type]


SIMULATION = KernelPair(simulate_series, None, constants=16, results=1)
