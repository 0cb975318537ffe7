"""Draws of the states given the data, and of new data."""

import math
from typing import Any

import numpy as np

from bayesspread.kernels.filters.iterated.likelihood import filter_date, filter_pass
from bayesspread.kernels.filters.iterated.measurement import measure
from bayesspread.kernels.filters.iterated.prediction import predict, scale_of, widening_of
from bayesspread.kernels.filters.iterated.system import FIELDS, System, new_tape, new_work
from bayesspread.kernels.filters.iterated.update import solve
from bayesspread.kernels.filters.pricing_errors import draw_error
from bayesspread.kernels.filters.tails import NORMAL_BELOW, draw_scale
from bayesspread.kernels.jit import Floats, inline, kernel
from bayesspread.kernels.matrices import add_vector, cholesky, copy_vector, dot
from bayesspread.kernels.pair import KernelPair


@inline
def _draw_from(first: int, mean: Floats, root: Floats, shocks: Floats, out: Floats) -> None:
    """Draw the shocks from `first` on, and write the entries of mean + root @ shocks from there on."""
    for j in range(len(out)):
        shocks[first + j] = np.random.standard_normal()
        out[j] = mean[first + j] + dot(shocks[: first + j + 1], root[first + j])


@kernel
def draw_states(y: Floats, system: System, seed: int) -> tuple[Floats, Floats]:
    """Given all the data, and given the data up to each date.

    Each date's size of shocks is drawn first, given its prediction errors. With those the model is normal.
    """
    np.random.seed(seed)
    tape, work = filter_pass(y, system), new_work(y, system)
    dates, k, tail = len(y), len(system.initial_mean), system.tail
    for t in range(dates if tail >= NORMAL_BELOW else 0):
        shape = 1.0 + 0.5 / tail + 0.5 * tape.seen[t]
        tape.scale[t] *= (1.0 + tail * tape.squares[t]) / (tail * np.random.gamma(shape, 2.0))
    # The moments of each date's states, stacked on those of the date before.
    means, roots = np.zeros((dates, 2 * k)), np.zeros((dates, 2 * k, 2 * k))
    found, solved, shocks = work.update, np.empty(y.shape[1]), np.zeros(2 * k)
    smoothed, filtered = np.empty((dates, k)), np.empty((dates, k))
    for t in range(dates):
        filter_date(t, y, system, tape, work)
        for j in range(k):
            means[t, j], means[t, k + j] = (
                found.mean[j],
                tape.mean[t, j] + dot(found.past_cross[j], found.solved),
            )
            copy_vector(solved, found.past_cross[j])
            solve(found.root, solved)
            for other in range(k):
                prior = tape.cov[t, j, other]
                roots[t, j, other] = tape.cov[t + 1, j, other]
                roots[t, k + j, other] = prior * work.prediction.decay[other] - dot(
                    solved, found.cross[other]
                )
                roots[t, k + j, k + other] = prior - dot(solved, found.past_cross[other])
        cholesky(roots[t])
        _draw_from(0, means[t], roots[t], shocks, filtered[t])
        # The step from the mode to the mean is news of this date's states, and leaves the past given them.
        add_vector(filtered[t], 1.0, tape.mean[t + 1])
        add_vector(filtered[t], -1.0, found.mean)
    copy_vector(smoothed[-1], filtered[-1])
    for t in range(dates - 1, 0, -1):
        for j in range(k):
            rest = smoothed[t, j] - means[t, j] - dot(shocks[:j], roots[t, j])
            shocks[j] = rest / roots[t, j, j] if roots[t, j, j] > 0.0 else 0.0
        _draw_from(k, means[t], roots[t], shocks, smoothed[t - 1])
    return smoothed, filtered


@kernel
def prediction_errors(y: Floats, system: System) -> Floats:
    """Each value less its price at the predicted states, and less its carried error."""
    tape, work, errors = filter_pass(y, system), new_work(y, system), np.empty(y.shape)
    prediction = work.prediction
    for t in range(len(y)):
        predict(t, y, system, tape, prediction)
        measure(work.measurement, t, prediction.mean, work.readings, errors[t], work.update.slope)
        for i, seen in enumerate(prediction.seen):
            errors[t, i] = prediction.target[i] - errors[t, i] if seen else np.nan
    return errors


@kernel
def _next_state(t: int, j: int, last: float, scale: float, system: System) -> float:
    """A square-root state takes the gamma law of its two moments, and so stays positive."""
    kind = system.step[t]
    mean, variance, slope = system.initial_mean[j], system.initial_cov[j, j], system.noise_slope[kind, j]
    if t > 0:
        mean = system.drift[kind, j] + system.transition[kind, j, j] * last
        variance = system.noise[kind, j, j] + slope * max(last, 0.0)
    if slope != 0.0 and mean > 0.0:
        return np.random.gamma(mean**2 / (scale * variance), scale * variance / mean)
    return mean + math.sqrt(scale * variance) * np.random.standard_normal()


@kernel
def simulate(template: Floats, system: System, seed: int, known: Floats) -> tuple[Floats, Floats]:
    """Series, missing where `template` is NaN, and their states.

    The first dates keep the template's values and take the `known` states, as a forecast needs. The filter
    runs along, since its surprises set the scale.
    """
    np.random.seed(seed)
    y, work = template.copy(), new_work(template, system)
    tape, prediction = new_tape(y, system), work.prediction
    (dates, n), k = y.shape, len(system.initial_mean)
    states, values, errors = np.zeros((dates, k)), np.empty(n), np.zeros(n)
    for t in range(dates):
        scale = scale_of(t, system, tape)
        tape.scale[t] = scale if math.isfinite(scale) else 1.0
        is_new = t >= len(known)
        size = draw_scale(system.tail) ** 2 if is_new else 0.0
        for j in range(k):
            scale = size * tape.scale[t] * widening_of(t, j, system, tape)
            states[t, j] = _next_state(t, j, states[t - 1, j], scale, system) if is_new else known[t, j]
        if t >= len(known) - 1:
            predict(t, y, system, tape, prediction)
            measure(work.measurement, t, states[t], work.readings, values, work.update.slope)
            for i, seen in enumerate(prediction.seen):
                if seen and is_new:
                    y[t, i] = values[i] + draw_error(
                        errors[i], prediction.carry[i], size * prediction.variance[i]
                    )
                errors[i] = y[t, i] - values[i] if seen else 0.0
        filter_date(t, y, system, tape, work)
    return y, states


@kernel
def simulate_series(seed: int, template: Floats, *fields: Any) -> tuple[Floats]:
    """`simulate` with the fields of the System spread out."""
    return (simulate(template, System(*fields), seed, np.zeros((0, 0)))[0],)


SIMULATION = KernelPair(simulate_series, None, constants=2 + FIELDS, results=1)
