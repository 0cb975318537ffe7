"""The filter for quadratic measurements: feature j is the product of the two entries `feature_pattern[j]`
of the states and inputs. An input of ones makes a feature linear."""

from typing import Any

import numpy as np

from bayesspread.kernels.filters.unscented.passes import passes_for
from bayesspread.kernels.filters.unscented.system import NonlinearStateSpace, Tape
from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.pair import KernelPair


@subroutine
def _products(system: NonlinearStateSpace, points: Floats, features: Floats) -> None:
    for j in range(len(features)):
        left, right = points[system.feature_pattern[j, 0]], points[system.feature_pattern[j, 1]]
        for point in range(len(left)):
            features[j, point] = left[point] * right[point]


@subroutine
def _products_rev(
    system: NonlinearStateSpace, points: Floats, features_bar: Floats, points_bar: Floats, _: Floats
) -> None:
    for j in range(len(features_bar)):
        for side in range(2):
            own, other = system.feature_pattern[j, side], system.feature_pattern[j, 1 - side]
            for point in range(points.shape[1] if own < len(system.drift) else 0):
                points_bar[own, point] += features_bar[j, point] * points[other, point]


@kernel
def _check_pattern(system: NonlinearStateSpace) -> None:
    fits = system.feature_pattern.shape[1] == 2
    for entry in system.feature_pattern.flat:
        fits &= 0 <= entry < system.transition.shape[1]
    if not fits:
        raise ValueError("each quadratic feature must name two of the states and inputs")


_filter, _reverse, _simulate = passes_for(_products, _products_rev)


@kernel
def log_likelihood(y: Floats, *fields: Any) -> tuple:
    """Each date's log-density, and then the fields of the Tape."""
    system = NonlinearStateSpace(*fields)
    _check_pattern(system)
    terms, tape = _filter(y, system)
    return (terms,) + tape[:]  # noqa: RUF005 (numba cannot unpack into a tuple)


@kernel
def log_likelihood_rev(y: Floats, *fields: Any) -> tuple:
    """The gradient of the weighted sum of the dates' log-densities. It is zero where the filter failed."""
    system, tape = NonlinearStateSpace(*fields[:15]), Tape(*fields[15:-1])
    return _reverse(y, system, tape, fields[-1])


def filter_pass(y: Floats, system: NonlinearStateSpace) -> tuple[Floats, Tape]:
    """Each date's log-density given the dates before, with NaN in `y` for missing. A failure is all −inf."""
    terms, *tape = log_likelihood(y, *system)
    return terms, Tape(*tape)


@kernel
def simulate(template: Floats, system: NonlinearStateSpace, seed: int, keep_first: int) -> tuple:
    """Series, missing where `template` is NaN, and their states."""
    _check_pattern(system)
    return _simulate(template, system, seed, keep_first)


@kernel
def simulate_series(seed: int, template: Floats, *fields: Any) -> tuple[Floats]:
    keep_first: Any = np.int64(0)  # a literal would compile the simulation again
    return (simulate(template, NonlinearStateSpace(*fields), seed, keep_first)[0],)


LOG_LIKELIHOOD = KernelPair(log_likelihood, log_likelihood_rev, constants=5, results=1)
SIMULATION = KernelPair(simulate_series, None, constants=17, results=1)
