"""The unscented transform: where the sigma points lie, and the linear fit of the features through them.

The points lie √3 standard deviations either way along each source. Their first differences give the slopes,
and their second differences the shift s of the mean. The fit misses a covariance of 2 s s', which is exact
for the square of one normal variable. On quadratic features this is the scaled transform with β = 2 in the
limit of small α. It has no negative weight, and does not depend on the order of the states.
"""

import math

from bayesspread.kernels.filters.unscented.system import NonlinearStateSpace, SigmaPoints, Tape
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.matrices import clear

SPREAD = math.sqrt(3.0)
_SLOPE, _SHIFT, _MISSED = 0.5 / SPREAD, 0.5 / SPREAD**2, math.sqrt(2.0)


@inline
def _scatter(points: Floats, centre: float, slopes: Floats, sources: int) -> None:
    points[0] = centre
    for j in range(sources):
        points[1 + 2 * j], points[2 + 2 * j] = centre + SPREAD * slopes[j], centre - SPREAD * slopes[j]


@inline
def _scatter_rev(points_bar: Floats, slopes_bar: Floats, sources: int) -> float:
    centre_bar = points_bar[0]
    for j in range(sources):
        up, down = points_bar[1 + 2 * j], points_bar[2 + 2 * j]
        centre_bar += up + down
        slopes_bar[j] += SPREAD * (up - down)
    return centre_bar


@subroutine
def place_points(system: NonlinearStateSpace, tape: Tape, t: int, sigma: SigmaPoints) -> None:
    """Predict the state of date t. Its mean is the first column of the points."""
    k, width = system.transition.shape
    before, earlier = max(t - 1, 0), 4 * k + 1
    for i in range(k):
        centre = system.drift[i] if t > 0 else system.initial_mean[i]
        for j in range(k):
            sigma.slopes[i, j] = 0.0
            sigma.slopes[i, k + j] = system.noise_root[i, j] if t > 0 else system.initial_root[i, j]
        for j in range(width if t > 0 else 0):
            coefficient = system.transition[i, j]
            centre += coefficient * (tape.mean[before, j] if j < k else system.inputs[before, j - k])
            if j < k and coefficient != 0.0:
                for source in range(j + 1):
                    sigma.slopes[i, source] += coefficient * tape.root[before, j, source]
        _scatter(sigma.points[i], centre, sigma.slopes[i], 2 * k)
        if t > 0:
            _scatter(sigma.points[i, earlier:], tape.mean[before, i], tape.root[before, i], k)
        else:  # nothing is carried, but the features must be finite
            _scatter(sigma.points[i, earlier:], centre, sigma.slopes[i], k)
    for i in range(width - k):
        for point in range(sigma.points.shape[1]):
            sigma.points[k + i, point] = system.inputs[t if point < earlier else before, i]


@subroutine
def place_points_rev(
    system: NonlinearStateSpace,
    tape: Tape,
    t: int,
    bar: SigmaPoints,
    mean_bar: Floats,
    root_bar: Floats,
    grad: NonlinearStateSpace,
) -> None:
    """Leaves the gradients in the mean and the root of the date before."""
    k, width = system.transition.shape
    clear(root_bar)
    for i in range(k):
        mean_bar[i] = _scatter_rev(bar.points[i, 4 * k + 1 :], root_bar[i], k)
    for i in range(k):
        centre_bar = _scatter_rev(bar.points[i], bar.slopes[i], 2 * k)
        (grad.drift if t > 0 else grad.initial_mean)[i] += centre_bar
        for j in range(k):
            (grad.noise_root if t > 0 else grad.initial_root)[i, j] += bar.slopes[i, k + j]
        if t == 0:
            continue
        for j in range(width - k):
            grad.transition[i, k + j] += centre_bar * system.inputs[t - 1, j]
        for j in range(k):
            coefficient, total = system.transition[i, j], centre_bar * tape.mean[t - 1, j]
            mean_bar[j] += coefficient * centre_bar
            for source in range(j + 1):
                total += bar.slopes[i, source] * tape.root[t - 1, j, source]
                root_bar[j, source] += coefficient * bar.slopes[i, source]
            grad.transition[i, j] += total


@inline
def _fit(fit: Floats, values: Floats, sources: int, last: int) -> None:
    shift = -2.0 * sources * values[0]
    for j in range(sources):
        up, down = values[1 + 2 * j], values[2 + 2 * j]
        fit[j] = _SLOPE * (up - down)
        shift += up + down
    fit[last - 1], fit[last] = _MISSED * _SHIFT * shift, -values[0] - _SHIFT * shift


@inline
def _fit_rev(fit_bar: Floats, scale: float, values_bar: Floats, sources: int, last: int) -> None:
    shift_bar = scale * _SHIFT * (_MISSED * fit_bar[last - 1] - fit_bar[last])
    values_bar[0] = -2.0 * sources * shift_bar - scale * fit_bar[last]
    for j in range(sources):
        slope_bar = scale * _SLOPE * fit_bar[j]
        values_bar[1 + 2 * j], values_bar[2 + 2 * j] = shift_bar + slope_bar, shift_bar - slope_bar


@subroutine
def fit_features(persistence: float, sigma: SigmaPoints, fits: Floats) -> None:
    k = len(sigma.slopes)
    last = 2 * k + 1
    for feature in range(len(sigma.features)):
        values, level, difference = sigma.features[feature], fits[0, feature], fits[1, feature]
        _fit(level, values, 2 * k, last)
        _fit(difference, values[4 * k + 1 :], k, last)
        for j in range(last + 1):
            difference[j] = level[j] - persistence * difference[j]


@subroutine
def fit_features_rev(persistence: float, sigma: SigmaPoints, fits_bar: Floats, bar: SigmaPoints) -> float:
    """Returns the gradient in ρ."""
    k = len(sigma.slopes)
    last, persistence_bar = 2 * k + 1, 0.0
    for feature in range(len(sigma.features)):
        level_bar, difference_bar = fits_bar[0, feature], fits_bar[1, feature]
        for j in range(last + 1):
            level_bar[j] += difference_bar[j]
        _fit_rev(level_bar, 1.0, bar.features[feature], 2 * k, last)
        earlier, earlier_bar = sigma.features[feature, 4 * k + 1 :], bar.features[feature, 4 * k + 1 :]
        _fit_rev(difference_bar, -1.0, earlier_bar, k, last)
        total = 0.0
        for point in range(2 * k + 1):
            total += earlier_bar[point] * earlier[point]
            earlier_bar[point] *= persistence
        persistence_bar += total
    return persistence_bar
