"""Exact conditional moments of independent CIR or Vasicek factors, as the Kalman filter takes them.

Each factor follows dx = speed (mean − x) dt + volatility (√x or 1) dW, and starts in its stationary law.
"""

import math

import numpy as np

from bayesspread.kernels.exponentials import phi, phi_slope
from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def discretise(
    square_root: int, step_years: Floats, speed: Floats, mean: Floats, volatility: Floats
) -> tuple:
    """drift, transition, noise, noise_slope, initial_mean and initial_cov of a StateSpace.

    With no mean reversion there is no stationary law, and the initial variance is infinite.
    """
    kinds, k = len(step_years), len(speed)
    if not len(mean) == len(volatility) == k:
        raise ValueError("each factor needs one speed, one mean and one volatility")
    drift, noise_slope = np.zeros((kinds, k)), np.zeros((kinds, k))
    transition, noise, initial_cov = np.zeros((kinds, k, k)), np.zeros((kinds, k, k)), np.zeros((k, k))
    for j in range(k):
        variance = volatility[j] ** 2
        typical = variance * mean[j] if square_root else variance
        initial_cov[j, j] = 0.5 * typical / speed[j] if speed[j] > 0.0 else np.inf
        for kind, years in enumerate(step_years):
            decay, span = math.exp(-speed[j] * years), years * phi(1, -speed[j] * years)
            transition[kind, j, j] = decay
            drift[kind, j] = mean[j] * speed[j] * span
            if square_root:
                noise[kind, j, j] = 0.5 * typical * speed[j] * span**2
                noise_slope[kind, j] = variance * span * decay
            else:
                noise[kind, j, j] = 0.5 * variance * span * (1.0 + decay)
    return drift, transition, noise, noise_slope, mean.copy(), initial_cov


@kernel
def discretise_rev(
    square_root: int,
    step_years: Floats,
    speed: Floats,
    mean: Floats,
    volatility: Floats,
    drift_bar: Floats,
    transition_bar: Floats,
    noise_bar: Floats,
    noise_slope_bar: Floats,
    initial_mean_bar: Floats,
    initial_cov_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    k = len(speed)
    speed_bar, mean_bar, volatility_bar = np.zeros(k), initial_mean_bar.copy(), np.zeros(k)
    for j in range(k):
        if not speed[j] > 0.0:
            continue
        variance = volatility[j] ** 2
        typical = variance * mean[j] if square_root else variance
        typical_bar, variance_bar = 0.5 * initial_cov_bar[j, j] / speed[j], 0.0
        speed_bar[j] -= typical_bar * typical / speed[j]
        for kind, years in enumerate(step_years):
            decay, span = math.exp(-speed[j] * years), years * phi(1, -speed[j] * years)
            decay_bar, span_bar = transition_bar[kind, j, j], drift_bar[kind, j] * mean[j] * speed[j]
            mean_bar[j] += drift_bar[kind, j] * speed[j] * span
            speed_bar[j] += drift_bar[kind, j] * mean[j] * span
            half_bar = 0.5 * noise_bar[kind, j, j]
            if square_root:
                typical_bar += half_bar * speed[j] * span**2
                speed_bar[j] += half_bar * typical * span**2
                span_bar += (
                    2.0 * half_bar * typical * speed[j] * span + noise_slope_bar[kind, j] * variance * decay
                )
                decay_bar += noise_slope_bar[kind, j] * variance * span
                variance_bar += noise_slope_bar[kind, j] * span * decay
            else:
                typical_bar += half_bar * span * (1.0 + decay)
                span_bar += half_bar * variance * (1.0 + decay)
                decay_bar += half_bar * variance * span
            speed_bar[j] -= decay_bar * years * decay + span_bar * years**2 * phi_slope(1, -speed[j] * years)
        if square_root:
            mean_bar[j] += typical_bar * variance
            typical_bar *= mean[j]
        volatility_bar[j] = 2.0 * volatility[j] * (variance_bar + typical_bar)
    return speed_bar, mean_bar, volatility_bar


DISCRETISATION = KernelPair(discretise, discretise_rev, constants=2, results=6)
