"""Natural cubic splines on one fixed grid, as coefficients of B-splines. Beyond the grid they are straight.

The grid spans the logarithm of a rate in percent, up to 600 a year. Its floor lies far below any rate that
counts, as the price of a volatile one rests on paths that fall a long way and come back.
"""

import numpy as np

from bayesspread.kernels.elementwise import mix
from bayesspread.kernels.jit import Floats, inline, subroutine
from bayesspread.kernels.matrices import add_vector

LOWEST, SPACING, NODES = -16.0, 1.0 / 3.0, 82
HIGHEST = LOWEST + SPACING * (NODES - 1)
ROWS = NODES + 2
"""Of coefficients: node i has row i + 1, and one more lies beyond each end."""

type Four = tuple[float, float, float, float]

# The pivots of the system (1, 4, 1) approach this from 4.
_LAST_PIVOT = 2.0 + 3.0**0.5
_SHRINKING = _LAST_PIVOT ** (-2.0 * np.arange(1, NODES))
_OVER_PIVOT = (1.0 - _SHRINKING) / (_LAST_PIVOT - _SHRINKING / _LAST_PIVOT)


@inline
def _add_row(rows: Floats, target: int, scale: float, source: int) -> None:
    add_vector(rows[target], scale, rows[source])


@subroutine
def _solve_inner(rows: Floats) -> None:
    """Undo the weights (1, 4, 1) / 6 on the inner nodes. They are symmetric, so this is its own reverse."""
    for row in range(2, NODES):
        above = -_OVER_PIVOT[row - 2] if row > 2 else 0.0
        mix(rows[row], (above, 6.0 * _OVER_PIVOT[row - 2]), rows[row - 1 :])
    for row in range(NODES - 2, 1, -1):
        _add_row(rows, row, -_OVER_PIVOT[row - 2], row + 1)


@subroutine
def to_coefficients(rows: Floats) -> None:
    """In place, for each column of (ROWS, columns). The two outer rows must hold zeros."""
    for end, inward in ((1, 1), (NODES, -1)):
        _add_row(rows, end + inward, -1.0 / 6.0, end)
    _solve_inner(rows)
    for end, inward in ((1, 1), (NODES, -1)):
        _add_row(rows, end - inward, 2.0, end)
        _add_row(rows, end - inward, -1.0, end + inward)


@subroutine
def to_coefficients_rev(bar: Floats) -> None:
    for end, inward in ((1, 1), (NODES, -1)):
        _add_row(bar, end, 2.0, end - inward)
        _add_row(bar, end + inward, -1.0, end - inward)
    _solve_inner(bar)
    for end, inward in ((1, 1), (NODES, -1)):
        _add_row(bar, end, -1.0 / 6.0, end + inward)


@inline
def basis(x: float) -> tuple[int, Four, Four, Four]:
    """The first of the four rows that matter at x, and their weights in the value, slope and curvature."""
    place = (x - LOWEST) * (1.0 / SPACING)
    inside = min(place, NODES - 1.0) if place > 0.0 else 0.0
    row = min(int(inside), NODES - 2)
    s, beyond = inside - row, (place - inside) * SPACING
    r, half, unit = 1.0 - s, 0.5 / SPACING, 1.0 / SPACING**2
    slope = (-half * r * r, half * s * (3.0 * s - 4.0), half * r * (4.0 - 3.0 * r), half * s * s)
    value = (
        r**3 * (1.0 / 6.0) + beyond * slope[0],
        2.0 / 3.0 - s * s * (1.0 - 0.5 * s) + beyond * slope[1],
        2.0 / 3.0 - r * r * (1.0 - 0.5 * r) + beyond * slope[2],
        s**3 * (1.0 / 6.0) + beyond * slope[3],
    )
    return row, value, slope, (unit * r, unit * (3.0 * s - 2.0), unit * (3.0 * r - 2.0), unit * s)
