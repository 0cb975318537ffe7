"""The standard stable log-density at many points, by Chebyshev interpolation in asinh(x).

Cells lie on a fixed lattice and are halved until their series has converged. So the result is within
about 1e-8 of the exact one, and as smooth in the parameters to that accuracy.
"""

import math

import numpy as np

from bayesspread.kernels.densities.stable_contour import standard_log_density
from bayesspread.kernels.jit import Floats, Integers, inline, kernel

_ORDER = 16
_ANGLES = np.pi * (np.arange(_ORDER) + 0.5) / _ORDER
_NODES = np.cos(_ANGLES)
_TO_COEFFICIENTS = 2 / _ORDER * np.cos(np.outer(np.arange(_ORDER), _ANGLES))
_TO_COEFFICIENTS[0] /= 2
_TOLERANCE = 2e-8

_BINS_IN_CELL = 64  # a cell starts one unit wide, and a bin is the narrowest that it may become
_REACH = 16
_BINS = 2 * _REACH * _BINS_IN_CELL


@inline
def _sort_into_bins(x: Floats, position: Floats, starts: Integers, order: Integers) -> None:
    """Counting sort: bin b holds order[starts[b]:starts[b + 1]]. An extra bin takes the rest."""
    for i in range(len(x)):
        place = (math.asinh(x[i]) + _REACH) * _BINS_IN_CELL
        position[i] = place if 0 <= place < _BINS else _BINS
        starts[int(position[i])] += 1
    for b in range(1, len(starts)):
        starts[b] += starts[b - 1]
    for i in range(len(x)):
        b = int(position[i])
        starts[b] -= 1
        order[starts[b]] = i


@inline
def _fit_cell(first: int, width: int, alpha: float, beta: float, coefficients: Floats) -> bool:
    """Fill in the series of the log-density and its three derivatives, and say whether it has converged."""
    for k in range(_ORDER):
        for part in range(4):
            coefficients[k, part] = 0.0
    for node in range(_ORDER):
        place = first + width * (_NODES[node] + 1) / 2
        exact = standard_log_density(math.sinh(place / _BINS_IN_CELL - _REACH), alpha, beta)
        for k in range(_ORDER):
            for part in range(4):
                coefficients[k, part] += _TO_COEFFICIENTS[k, node] * exact[part]
    for part in range(4):
        allowed = _TOLERANCE * (100 if part else 1)
        if not abs(coefficients[-1, part]) + abs(coefficients[-2, part]) < allowed:
            return False
    return True


@inline
def _sum_series(coefficients: Floats, u: float) -> tuple[float, float, float, float]:
    value = by_x = by_alpha = by_beta = 0.0
    previous, current = u, 1.0
    for k in range(_ORDER):
        value += coefficients[k, 0] * current
        by_x += coefficients[k, 1] * current
        by_alpha += coefficients[k, 2] * current
        by_beta += coefficients[k, 3] * current
        previous, current = current, 2 * u * current - previous
    return value, by_x, by_alpha, by_beta


@kernel
def interpolated_log_density(x: Floats, alpha: float, beta: float) -> Floats:
    """One row for each point: the log-density and its derivatives in x, α and β."""
    result = np.empty((len(x), 4))
    position = np.empty(len(x))
    order = np.empty(len(x), np.int64)
    starts = np.zeros(_BINS + 2, np.int64)
    coefficients = np.empty((_ORDER, 4))
    _sort_into_bins(x, position, starts, order)

    first, width = 0, _BINS_IN_CELL
    while first <= _BINS:
        begin, end = starts[first], starts[min(first + width, _BINS + 1)]
        # With few points in a cell, its nodes would cost more than the points themselves.
        crowded = first < _BINS and end - begin > _ORDER
        converged = crowded and _fit_cell(first, width, alpha, beta, coefficients)
        if crowded and not converged and width > 1:
            width //= 2
            continue
        for rank in range(begin, end):
            i = order[rank]
            if converged:
                row = _sum_series(coefficients, 2 * (position[i] - first) / width - 1)
            else:
                row = standard_log_density(x[i], alpha, beta)
            result[i, 0], result[i, 1], result[i, 2], result[i, 3] = row
        first += width
        width = min(first & -first, _BINS_IN_CELL)  # the widest cell of the lattice that starts here
    return result
