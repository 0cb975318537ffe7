"""A gamma law of mean one, narrowed by a normal factor that is centred on that mean.

    v ** (shape − 1) × exp(−shape v − precision (v − 1)² / 2)

Any gamma law times a normal likelihood is one of these, but for its scale. Its mass, mean and variance are
parabolic cylinder functions. What Laplace's approximation misses of each is read from a bicubic spline.
"""

import math

import numpy as np
from scipy import special

from bayesspread.internals.numba_lanes import Lanes, in_lanes, two_lanes
from bayesspread.kernels.jit import Floats, inline
from bayesspread.kernels.splines import HIGHEST, LOWEST, NODES, ROWS, basis

type Three = tuple[Lanes, Lanes, Lanes]

LEAST_SHAPE = 1e-6
# Well beyond these a shape, or a precision, acts through its reciprocal. So the table reaches to infinity.
_LARGE_SHAPE, _LARGE_PRECISION = 10.0, 20.0
_SPAN = HIGHEST - LOWEST
_BY_SHAPE = _SPAN / math.log1p(_LARGE_SHAPE / LEAST_SHAPE)


def _by_quadrature(shape: Floats, precision: Floats) -> Floats:
    """The three corrections, by the trapezoid rule in log v."""
    both = shape + precision
    lowest = -np.where(both > 100.0, 14.0 / np.sqrt(both), 12.0)
    highest = np.log1p(np.fmin(25.0 / shape + 8.0 / np.sqrt(shape), 8.0 / np.sqrt(precision)))
    step = (highest - lowest) / 199
    logs = lowest + step * np.arange(200)[:, None]
    excess = np.expm1(logs)
    weights = np.exp(shape * (logs - excess) - 0.5 * precision * excess**2)
    weights[0] /= -np.expm1(-shape * step)  # the tail towards zero is a geometric series
    total = weights.sum(axis=0)
    mean = (weights * excess).sum(axis=0) / total
    variance = (weights * (excess - mean) ** 2).sum(axis=0) / total
    log_mass = np.log(step * total) + shape * (np.log(shape) - 1.0) - special.gammaln(shape)
    return np.array([log_mass + 0.5 * np.log(both / shape), np.log1p(mean), np.log(variance * both)])


def _tabulate() -> Floats:
    """(ROWS, ROWS, 4) coefficients of three natural splines, and zeros. The last nodes stand for infinity."""
    places = np.clip(np.linspace(0.0, 1.0, NODES), 1e-12, 1.0 - 1e-6)
    shape = _LARGE_SHAPE / np.expm1((1.0 - places[:, None]) * _SPAN / _BY_SHAPE)
    low, high = shape**2 / (1.0 + shape), _LARGE_PRECISION + 2.0 * shape
    ratio = (high / low) ** places
    values = np.zeros((4, ROWS, ROWS))
    for row, (one, precision) in enumerate(
        zip(shape, (ratio - 1.0) / (1.0 / low - ratio / high), strict=True)
    ):
        values[:3, row + 1, 1:-1] = _by_quadrature(one, precision)
    values[:, :, 1] = 0.0  # with no precision the law is the gamma law itself
    at_nodes = (np.eye(ROWS, k=-1) + 4.0 * np.eye(ROWS) + np.eye(ROWS, k=1)) / 6.0
    at_nodes[0, :3] = at_nodes[-1, -3:] = 1.0, -2.0, 1.0
    inverse = np.linalg.inv(at_nodes)
    return np.ascontiguousarray(np.moveaxis(inverse @ values @ inverse.T, 0, -1))


_TABLE = _tabulate()


@inline
def _read(x: float, y: float) -> Three:
    """The values, and their slopes in the two coordinates. Each correction has a lane."""
    first_row, of_rows, row_slopes, _ = basis(x)
    first, weights, slopes, _ = basis(y)
    table = in_lanes(_TABLE, 4)
    value = by_x = by_y = 0.0
    for i in range(4):
        along = slope = 0.0
        for j in range(4):
            coefficients = table[first_row + i, first + j]
            along, slope = along + weights[j] * coefficients, slope + slopes[j] * coefficients
        value, by_x, by_y = (
            value + of_rows[i] * along,
            by_x + row_slopes[i] * along,
            by_y + of_rows[i] * slope,
        )
    return value, by_x, by_y


@inline
def corrections(shape: Lanes, precision: Lanes) -> tuple[Three, Three, Three]:
    """The logs of mass ÷ √(shape / sum), of the mean, and of variance × sum, with sum = shape + precision.

    The mass is the gamma law's mean of the normal factor. Each comes with its slopes in the two arguments,
    which have two lanes.
    """
    x: Lanes = HIGHEST - _BY_SHAPE * math.log(1.0 + _LARGE_SHAPE / shape)
    x_by_shape = _BY_SHAPE * _LARGE_SHAPE / (shape * (shape + _LARGE_SHAPE))
    low, high = shape**2 / (1.0 + shape), _LARGE_PRECISION + 2.0 * shape
    scale, ratio = _SPAN / math.log(high / low), high * (low + precision) / (low * (high + precision))
    rise: Lanes = scale * math.log(ratio)
    over_low, over_high = 1.0 / (low + precision), 1.0 / (high + precision)
    log_low_slope, log_high_slope = (2.0 + shape) / (shape * (1.0 + shape)), 2.0 / high
    y_by_precision = scale * (over_low - over_high)
    y_by_shape = scale * (
        precision * (log_high_slope * over_high - log_low_slope * over_low)
        - rise / _SPAN * (log_high_slope - log_low_slope)
    )
    first, second = _read(x[0], LOWEST + rise[0]), _read(x[1], LOWEST + rise[1])

    def of(column: int) -> Three:
        value = two_lanes(first[0][column], second[0][column])
        by_x = two_lanes(first[1][column], second[1][column])
        by_y = two_lanes(first[2][column], second[2][column])
        return value, by_x * x_by_shape + by_y * y_by_shape, by_y * y_by_precision

    return of(0), of(1), of(2)
