"""One quarter of dx = (drift − speed x) dt + volatility dW, discounted at the rate exp(x), as a band matrix.

The entry from x to y is the normal density of that move, on a grid no coarser than its standard deviation,
where a plain sum is exact to nine digits. It is multiplied by the expected discount between the two ends.
With m the mean of the integrated rate and ρ m² its variance, that is exp(−m / √(1 + ρ m)): right to second
order, and of the right growth for huge rates. No entry is negative, so tiny prices keep their digits.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.elementwise import exponentiate
from bayesspread.kernels.exponentials import phi, phi_slope
from bayesspread.kernels.jit import Floats, Integers, kernel, subroutine, summing
from bayesspread.kernels.lanes import WIDEST, padded
from bayesspread.kernels.splines import HIGHEST, LOWEST, NODES, SPACING

QUARTER = 0.25
LOG_PERCENT = math.log(0.01)
# Enough for a volatility of 0.1, a third of a calm spread's. Finer grids slow a search that strays there.
MOST_REFINEMENT = 8

# Where the coefficients stand. The rate at each of two inner times is exp(ON_START x + ON_END y + OFFSET).
_DECAY, _SHIFT, _VARIANCE, _DISPERSION, _ON_START, _ON_END, _OFFSET, _COUNT = 0, 1, 2, 3, 4, 6, 8, 10
# Lobatto's rule of four points.
_INNER_TIMES = (0.5 - 0.5 / math.sqrt(5.0), 0.5 + 0.5 / math.sqrt(5.0))
_END_WEIGHT, _INNER_WEIGHT = QUARTER / 12.0, 5.0 * QUARTER / 12.0
# In standard deviations.
_REACH = 6.5
_IMAGINARY_STEP = 1e-30
# Keeps products clear of subnormal numbers, which are slow.
_LEAST_DISCOUNT = 1e-150


class Band(NamedTuple):
    """Row i is entries[start[i]:], with the columns from first[i] on.

    Each four rows lie in a *tile*, a matrix that zeros fill out to the same columns.
    """

    refinement: int
    """Nodes for each one of the spline's. Zero where the volatility is too small for any grid."""
    first: Integers
    length: Integers
    start: Integers
    tiles: Integers
    """(tiles, 3) the start, the first column and the number of columns."""
    entries: Floats
    coefficients: Floats
    parts: Floats
    """(5, nodes) the rate, the two inner rates' factors of the start, and those of the end."""


@subroutine
def _span(speed: complex, years: float) -> complex:
    """∫ exp(−speed t) dt, to first order in the imaginary part."""
    z = -speed * years
    return years * complex(phi(1, z.real), z.imag * phi_slope(1, z.real))


@subroutine
def _over(above: complex, below: complex) -> complex:
    """To first order in the imaginary parts. Numba's own division raises an error at zero."""
    ratio = above.real / below.real
    return complex(ratio, (above.imag - ratio * below.imag) / below.real)


@kernel
def _coefficients(drift: complex, speed: complex, volatility: complex) -> np.ndarray:
    out = np.empty(_COUNT, np.complex128)
    squared, decay, span = volatility * volatility, cmath.exp(-speed * QUARTER), _span(speed, QUARTER)
    variance = squared * _span(2.0 * speed, QUARTER)
    dispersion = _over(squared * span, 6.0 * (1.0 + decay))
    out[_DECAY], out[_SHIFT], out[_VARIANCE] = decay, drift * span, variance
    out[_DISPERSION] = dispersion * (1.0 + dispersion)
    for inner, share in enumerate(_INNER_TIMES):
        years = share * QUARTER
        so_far = squared * _span(2.0 * speed, years)
        on_end = _over(cmath.exp(-speed * (QUARTER - years)) * so_far, variance)
        out[_ON_START + inner], out[_ON_END + inner] = cmath.exp(-speed * years) - on_end * decay, on_end
        convexity = 0.5 * (so_far - on_end * on_end * variance)
        out[_OFFSET + inner] = drift * (_span(speed, years) - on_end * span) + convexity + LOG_PERCENT
    return out


@subroutine
def _centre(coefficients: Floats, x: float) -> float:
    return min(max(coefficients[_DECAY] * x + coefficients[_SHIFT], LOWEST), HIGHEST)


@subroutine
def _densities(out: Floats, length: int, distance: float, spacing: float, variance: float) -> None:
    """Normal weights that add up to one, from `distance` beyond the mean onward."""
    density = math.exp(-0.5 * distance**2 / variance)
    ratio, bend = (
        math.exp(-(distance + 0.5 * spacing) * spacing / variance),
        math.exp(-(spacing**2) / variance),
    )
    total = 0.0
    for place in range(length):
        out[place] = density
        total += density
        density *= ratio
        ratio *= bend
    share = 1.0 / total
    for place in range(length):
        out[place] *= share


@subroutine
def fill(band: Band, discounts: Floats) -> None:
    """The entries, which must be zero. `discounts` is scratch, with a place for each node."""
    coefficients, parts, spacing = band.coefficients, band.parts, SPACING / band.refinement
    for i in range(len(band.first)):
        row, first = band.entries[band.start[i] :], band.first[i]
        distance = LOWEST + first * spacing - _centre(coefficients, LOWEST + i * spacing)
        _densities(row, band.length[i], distance, spacing, coefficients[_VARIANCE])
        rate, early, late, dispersion = parts[0, i], parts[1, i], parts[2, i], coefficients[_DISPERSION]
        rates, by_early, by_late = parts[0, first:], parts[3, first:], parts[4, first:]
        for place in range(band.length[i]):
            inner = early * by_early[place] + late * by_late[place]
            mean = _END_WEIGHT * (rate + rates[place]) + _INNER_WEIGHT * inner
            discounts[place] = mean / math.sqrt(1.0 + dispersion * mean)
        exponentiate(discounts[: band.length[i]], -1.0)
        for place in range(band.length[i]):
            row[place] *= discounts[place] if discounts[place] > _LEAST_DISCOUNT else 0.0


@subroutine
def _lay_out(first: Integers, length: Integers, start: Integers, tiles: Integers) -> int:
    """Fill `start` and `tiles`, and return the number of entries."""
    size = 0
    for tile in range(len(tiles)):
        top, bottom, left, right = WIDEST * tile, min(WIDEST * (tile + 1), len(first)), len(first), 0
        for i in range(top, bottom):
            left, right = min(left, first[i] & -WIDEST), max(right, padded(first[i] + length[i]))
        for i in range(top, bottom):
            start[i] = size + (i - top) * (right - left) + first[i] - left
        tiles[tile, 0], tiles[tile, 1], tiles[tile, 2] = size, left, right - left
        size += WIDEST * (right - left)
    return size


@kernel
def empty_band(drift: float, speed: float, volatility: float) -> Band:
    exact = _coefficients(complex(drift), complex(speed), complex(volatility))
    coefficients, total = np.empty(_COUNT), 0.0
    for place in range(_COUNT):
        coefficients[place] = exact[place].real
        total += coefficients[place]
    deviation = math.sqrt(coefficients[_VARIANCE])
    exists = math.isfinite(total) and deviation * MOST_REFINEMENT > SPACING
    refinement = math.ceil(SPACING / deviation) if exists else 0
    nodes, spacing = (NODES - 1) * refinement + exists, SPACING / max(refinement, 1)
    plan, parts = np.zeros((3, nodes), np.int64), np.empty((5, nodes))
    for i in range(nodes):
        x = LOWEST + i * spacing
        parts[0, i] = math.exp(x + LOG_PERCENT)
        for inner in range(2):
            parts[1 + inner, i] = math.exp(
                coefficients[_ON_START + inner] * x + coefficients[_OFFSET + inner]
            )
            parts[3 + inner, i] = math.exp(coefficients[_ON_END + inner] * x)
        # At a high rate the paths that survive are those that fall fast.
        below = deviation * (_REACH + math.sqrt(2.0 * QUARTER * parts[0, i]))
        centre = _centre(coefficients, x) - LOWEST
        first = math.ceil(max(centre - below, 0.0) / spacing)
        last = int(min((centre + deviation * (_REACH + deviation)) / spacing, nodes - 1.0))
        plan[0, i], plan[1, i] = first, last - first + 1
    tiles = np.zeros((padded(nodes) // WIDEST, 3), np.int64)
    size = _lay_out(plan[0], plan[1], plan[2], tiles)
    return Band(refinement, plan[0], plan[1], plan[2], tiles, np.zeros(size), coefficients, parts)


@summing
def _fill_rev(band: Band, entries_bar: Floats, bar: Floats, densities: Floats) -> None:
    coefficients, parts, spacing = band.coefficients, band.parts, SPACING / band.refinement
    variance, dispersion = coefficients[_VARIANCE], coefficients[_DISPERSION]
    for i in range(len(band.first)):
        x, first, start = LOWEST + i * spacing, band.first[i], band.start[i]
        centre = _centre(coefficients, x)
        _densities(densities, band.length[i], LOWEST + first * spacing - centre, spacing, variance)
        total = moved = moved_squared = usual = usual_squared = dispersion_bar = 0.0
        early_bar = late_bar = early_by_end = late_by_end = 0.0
        row, row_bar = band.entries[start:], entries_bar[start:]
        rates, by_early, by_late = parts[0, first:], parts[3, first:], parts[4, first:]
        for place in range(band.length[i]):
            y, log_bar = LOWEST + (first + place) * spacing, row_bar[place] * row[place]
            distance = y - centre
            total += log_bar
            moved, moved_squared = moved + log_bar * distance, moved_squared + log_bar * distance**2
            usual += densities[place] * distance
            usual_squared += densities[place] * distance**2
            early = _INNER_WEIGHT * parts[1, i] * by_early[place]
            late = _INNER_WEIGHT * parts[2, i] * by_late[place]
            mean = _END_WEIGHT * (parts[0, i] + rates[place]) + early + late
            widened = 1.0 + dispersion * mean
            scale = 0.5 * log_bar / (widened * math.sqrt(widened))
            dispersion_bar += scale * mean**2
            mean_bar = -scale * (1.0 + widened)
            early_bar, late_bar = early_bar + mean_bar * early, late_bar + mean_bar * late
            early_by_end, late_by_end = early_by_end + mean_bar * early * y, late_by_end + mean_bar * late * y
        if LOWEST < centre < HIGHEST:
            centre_bar = (moved - total * usual) / variance
            bar[_DECAY] += centre_bar * x
            bar[_SHIFT] += centre_bar
        bar[_VARIANCE] += 0.5 * (moved_squared - total * usual_squared) / variance**2
        bar[_DISPERSION] += dispersion_bar
        for inner, (plain, by_end) in enumerate(((early_bar, early_by_end), (late_bar, late_by_end))):
            bar[_ON_START + inner] += plain * x
            bar[_ON_END + inner] += by_end
            bar[_OFFSET + inner] += plain


@kernel
def quarter_rev(drift: float, speed: float, volatility: float, band: Band, entries_bar: Floats) -> Floats:
    """The gradient in the three parameters. The few coefficients are differentiated by complex steps."""
    bar, gradient = np.zeros(_COUNT), np.zeros(3)
    _fill_rev(band, entries_bar, bar, np.empty(len(band.first)))
    for which in range(3):
        stepped = _coefficients(
            complex(drift, _IMAGINARY_STEP * (which == 0)),
            complex(speed, _IMAGINARY_STEP * (which == 1)),
            complex(volatility, _IMAGINARY_STEP * (which == 2)),
        )
        for place in range(_COUNT):
            gradient[which] += bar[place] * stepped[place].imag / _IMAGINARY_STEP
    return gradient
