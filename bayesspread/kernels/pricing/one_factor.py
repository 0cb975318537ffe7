"""Closed forms for one factor with drift m − κx: E exp(−δ∫x) = exp(−m·I − C − B·x).

Each function returns the terms with their derivatives, in forms that hold for κ of either sign or zero,
and for a volatility or a weight δ that tends to zero.
"""

import math
from typing import NamedTuple

from bayesspread.kernels.exponentials import phi, phi_slope
from bayesspread.kernels.jit import subroutine


class Term(NamedTuple):
    value: float
    by_speed: float
    by_variance: float
    by_weight: float


@subroutine
def vasicek_terms(speed: float, variance: float, weight: float, years: float) -> tuple[Term, Term, Term]:
    """B, its integral I, and the convexity C."""
    z = -speed * years
    slope, area = years * phi(1, z), years**2 * phi(2, z)
    squares = years**3 * (2.0 * phi(3, 2.0 * z) - phi(3, z))  # half the integral of (B / δ)²
    squares_by_speed = -(years**4) * (4.0 * phi_slope(3, 2.0 * z) - phi_slope(3, z))
    scale = -variance * weight
    return (
        Term(weight * slope, -weight * years**2 * phi_slope(1, z), 0.0, slope),
        Term(weight * area, -weight * years**3 * phi_slope(2, z), 0.0, area),
        Term(
            scale * weight * squares,
            scale * weight * squares_by_speed,
            -weight * weight * squares,
            2.0 * scale * squares,
        ),
    )


@subroutine
def _doubled_differences(high: float, low: float) -> tuple[float, float, float]:
    """Divided differences of (eᶻ − 1)/z, eᶻ and z·eᶻ on the nodes high, high, low, low."""
    gap = high - low
    if gap > 0.5:
        upper, lower = math.exp(high), math.exp(low)
        first = phi_slope(1, high) + phi_slope(1, low) - 2.0 * (phi(1, high) - phi(1, low)) / gap
        second = upper + lower - 2.0 * (upper - lower) / gap
        third = (1.0 + high) * upper + (1.0 + low) * lower - 2.0 * (high * upper - low * lower) / gap
        return first / gap**2, second / gap**2, third / gap**2
    # Complete symmetric polynomials in one, two, three and four of the nodes.
    one = two = three = four = 1.0
    first = second = third = 0.0
    factorial = 2.0
    for n in range(16):
        third += four / factorial
        factorial *= n + 3
        second += four / factorial
        first += four / (factorial * (n + 4))
        one *= high
        two = two * high + one
        three = three * low + two
        four = four * low + three
    return first, second, third


@subroutine
def _log_ratio(x: float) -> tuple[float, float]:
    """log(1 + x) / x and its derivative."""
    if x < 1e-4:
        return 1.0 - x * (1 / 2 - x * (1 / 3 - x / 4)), -1 / 2 + x * (2 / 3 - x * (3 / 4 - x * 4 / 5))
    ratio = math.log1p(x) / x
    return ratio, (1.0 / (1.0 + x) - ratio) / x


@subroutine
def cir_terms(speed: float, variance: float, weight: float, years: float) -> tuple[Term, Term, Term]:
    """B, its integral I, and a C of zero. The weight must not be negative.

    With c = σ²δ/2, let g solve g'' + κg' − cg = 1 from rest. Then I = δ log(1 + cg) / c, and B = I'.
    The derivatives of g in c and κ are h and −h', where h solves the same equation with g on the right.
    """
    c = 0.5 * variance * weight if weight >= 0.0 else math.nan
    gap = math.sqrt(speed**2 + 4.0 * c)
    large = 0.5 * (gap + abs(speed))
    small = c / large if large != 0.0 else 0.0
    up, down = (small, large) if speed > 0.0 else (large, small)
    up_share, down_share = (up / gap, down / gap) if gap != 0.0 else (0.5, 0.5)
    high, low = up * years, -down * years
    g = years**2 * (up_share * phi(2, high) + down_share * phi(2, low))
    dg = years * (up_share * phi(1, high) + down_share * phi(1, low))
    h, dh, ddh = _doubled_differences(high, low)
    h, dh, ddh = h * years**4, dh * years**3, ddh * years**2

    u = 1.0 + c * g
    ratio, ratio_slope = _log_ratio(c * g)
    slope, area = dg / u, g * ratio
    slope_by_c, area_by_c = (dh - slope * (g + c * h)) / u, h / u + g * (g * ratio_slope)
    c_by_variance = 0.5 * weight
    return (
        Term(
            weight * slope,
            weight * (slope * c * dh - ddh) / u,
            weight * slope_by_c * c_by_variance,
            slope + c * slope_by_c,
        ),
        Term(weight * area, -weight * dh / u, weight * area_by_c * c_by_variance, area + c * area_by_c),
        Term(0.0, 0.0, 0.0, 0.0),
    )
