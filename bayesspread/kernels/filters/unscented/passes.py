"""The passes over all dates, compiled for one measurement function."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np

from bayesspread.kernels.filters.pricing_errors import draw_error, shock_variance
from bayesspread.kernels.filters.unscented.gram_schmidt import carried, update, update_rev
from bayesspread.kernels.filters.unscented.points import (
    fit_features,
    fit_features_rev,
    place_points,
    place_points_rev,
)
from bayesspread.kernels.filters.unscented.system import (
    NonlinearStateSpace,
    Tape,
    check_shapes,
    new_points,
    new_tape,
)
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.lanes import padded
from bayesspread.kernels.matrices import clear

# A closure cannot be kept on disk, so each pass is merged into the cached kernel that calls it.
_merged = numba.njit(inline="always", error_model="numpy")


class Passes(NamedTuple):
    filter: Callable
    """(y, system) -> each date's log-density given the dates before, and the Tape. A failure is all −inf."""
    reverse: Callable
    """(y, system, tape, weights of the dates) -> the gradients in the system's variables."""
    simulate: Callable
    """(template, system, seed, keep_first) -> series that are missing where the template is, and states.

    With `keep_first`, the first date's values are those of the template, as a forecast needs.
    """


def passes_for(measure: Callable, measure_rev: Callable) -> Passes:
    """The filter for a measurement function, given as two subroutines that work on columns of points.

    `measure(system, points, features)` fills the features. `measure_rev(system, points, features_bar,
    points_bar, parameters_bar)` adds to the gradients in the points and in `feature_parameters`.
    """

    def filter_pass(y: Floats, system: NonlinearStateSpace) -> tuple[Floats, Tape]:
        check_shapes(y, system)
        tape, sigma, terms = new_tape(y, system), new_points(system), np.empty(len(y))
        row = np.empty(tape.rotation.shape[2])
        for t in range(len(y)):
            place_points(system, tape, t, sigma)
            measure(system, sigma.points, sigma.features)
            fit_features(system.error_persistence, sigma, tape.fits[t])
            terms[t] = update(y, system, tape, t, sigma, row)
            if not math.isfinite(terms[t]):
                terms.fill(-np.inf)
                tape.seen_count[0] = -1
                break
        return terms, tape

    def reverse_pass(y: Floats, system: NonlinearStateSpace, tape: Tape, weights: Floats) -> tuple:
        k, series = len(system.drift), y.shape[1]
        grad = NonlinearStateSpace(
            system.feature_pattern, system.reads, system.persistent, system.inputs,
            np.zeros(k), np.zeros(system.transition.shape), np.zeros((k, k)), np.zeros(k), np.zeros((k, k)),
            np.zeros(len(system.feature_parameters)), np.zeros(series), np.zeros(system.loading.shape),
            np.zeros(series), np.zeros(1), np.zeros(1),
        )  # fmt: skip
        sigma, bar = new_points(system), new_points(system)
        mean_bar, root_bar, fits_bar = np.zeros(k), np.zeros((k, k)), np.zeros(tape.fits.shape[1:])
        work = np.zeros((4 * k + 2 + series, padded(2 * k + 2)))
        for t in range(len(y) - 1 if tape.seen_count[0] >= 0 else -1, -1, -1):
            update_rev(y, system, tape, t, weights[t], mean_bar, root_bar, bar.slopes, fits_bar, grad, work)
            place_points(system, tape, t, sigma)
            measure(system, sigma.points, sigma.features)
            grad.error_persistence[0] += fit_features_rev(system.error_persistence, sigma, fits_bar, bar)
            clear(bar.points)
            measure_rev(system, sigma.points, bar.features, bar.points, grad.feature_parameters)
            for i in range(k):
                bar.points[i, 0] += mean_bar[i]
            place_points_rev(system, tape, t, bar, mean_bar, root_bar, grad)
        return grad[4:-2] + (grad.error_persistence[0], grad.error_widening[0])  # noqa: RUF005

    def simulate(template: Floats, system: NonlinearStateSpace, seed: int, keep_first: int) -> tuple:
        check_shapes(template, system)
        np.random.seed(seed)
        (dates, series), (k, width) = template.shape, system.transition.shape
        path, features = np.zeros((width, dates)), np.zeros((len(system.feature_pattern), dates))
        for t in range(dates):
            for i in range(width):
                if i >= k:
                    path[i, t] = system.inputs[t, i - k]
                    continue
                path[i, t] += system.drift[i] if t > 0 else system.initial_mean[i]
                for j in range(width if t > 0 else 0):
                    path[i, t] += system.transition[i, j] * path[j, t - 1]
                shock = np.random.standard_normal()
                for j in range(k):
                    path[j, t] += shock * (system.noise_root[j, i] if t > 0 else system.initial_root[j, i])
        measure(system, path, features)

        y = np.full((dates, series), np.nan)
        for i in range(series):
            error = last_seen = 0.0
            for t in range(dates):
                if np.isnan(template[t, i]):
                    continue
                signal, carry = (
                    system.intercept[i],
                    carried(template, system, t, i) * system.error_persistence,
                )
                for j in range(system.reads.shape[1]):
                    signal += system.loading[i, j] * features[system.reads[i, j], t]
                variance = shock_variance(system.error_variance[i], carry, system.error_widening, last_seen)
                error = draw_error(error, carry, variance)
                if t == 0 and keep_first:
                    error = template[0, i] - signal
                y[t, i] = signal + error
                last_seen = y[t, i] * system.persistent[i]
        return y, path[:k].T

    return Passes(_merged(filter_pass), _merged(reverse_pass), _merged(simulate))
