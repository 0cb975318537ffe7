"""The standard stable law (Nolan's S0), by inverting its characteristic function φ along a complex path.

Put t = −is, s = eʷ and E(w) = −itx + log φ(t). For x ≥ 0,

    density = Im ∫ s exp(E) dw / π,        upper tail = Im ∫ exp(E) dw / π,

along any path that starts at w = −∞ on the real axis, keeps 0 ≤ Im w ≤ π and ends where exp(E) vanishes.
With ε = α − 1 and y = πε/2,

    E = s (β cos y tan(y/2) − x + (sin y + i (1 + β) cos y) sᵉ − β (ε cos²y / sin y) (sᵉ − 1)/ε).

E is analytic in α and β, so α = 1 is no special case, as it is in Zolotarev's integral, and the gradient
comes from the same nodes. The path runs downhill, so the integrand hardly oscillates. In a tail it stays
on the real axis, where Im E is a plain product: nothing cancels, however small the density.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.jit import inline, kernel

_FIRST_NODES = 20
_PANEL_NODES = 12
_RULES = [np.polynomial.legendre.leggauss(count) for count in (_FIRST_NODES, _PANEL_NODES)]
_NODES = np.concatenate([(nodes + 1) / 2 for nodes, _ in _RULES])
_WEIGHTS = np.concatenate([weights / 2 for _, weights in _RULES])
_LOG_NODES = np.log(_NODES)
_DIRECTIONS = np.array([1, (1 + 1j) / 2**0.5, (1 - 1j) / 2**0.5, 1j, -1j])

_MAX_PANELS = 400
_NEGLIGIBLE = 32.0  # in logs, below the integral so far
_LOWEST_EXPONENT = -1e9  # beyond it, rounding in E swamps its variation along the path


class _Exponent(NamedTuple):
    """E = s (linear + power sᵉ − β skew (sᵉ − 1)/ε), and the derivatives of its coefficients."""

    epsilon: float
    beta: float
    linear: float
    power: complex
    skew: float
    linear_by_alpha: float
    power_by_alpha: complex
    skew_by_alpha: float
    linear_by_beta: float
    power_by_beta: complex


@inline
def _exponent(x: float, alpha: float, beta: float) -> _Exponent:
    epsilon = alpha - 1.0
    y = math.pi / 2 * epsilon
    sine, half_tangent = math.sin(y), math.tan(y / 2)
    cosine = math.sin(math.pi / 2 * min(alpha, 2.0 - alpha))  # exactly zero for the normal law
    if abs(y) < 1e-3:
        ratio, ratio_by_y = 1 + y * y / 6 + 7 * y**4 / 360, y / 3 + 7 * y**3 / 90
    else:
        ratio, ratio_by_y = y / sine, (sine - y * cosine) / (sine * sine)
    return _Exponent(
        epsilon,
        beta,
        beta * cosine * half_tangent - x,
        complex(sine, (1 + beta) * cosine),
        2 / math.pi * ratio * cosine * cosine,
        math.pi / 2 * beta * (cosine * (1 + half_tangent * half_tangent) / 2 - sine * half_tangent),
        math.pi / 2 * complex(cosine, -(1 + beta) * sine),
        cosine * (ratio_by_y * cosine - 2 * ratio * sine),
        cosine * half_tangent,
        complex(0.0, cosine),
    )


@inline
def _exp(z: complex) -> complex:
    """`cmath.exp` without its checks for infinities, which take a third of the time."""
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@inline
def _powers(w: complex, epsilon: float) -> tuple[complex, complex, complex]:
    """sᵉ, then (sᵉ − 1)/ε and its derivative in ε."""
    z = epsilon * w
    if z.real * z.real + z.imag * z.imag < 1e-4:
        second = 1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720))))
        first = 1 + z * second
        return 1 + z * first, w * first, w * w * (first - second)
    power = _exp(z)
    logarithm = (power - 1) * (1 / epsilon)
    return power, logarithm, (w * power - logarithm) * (1 / epsilon)


@inline
def _shape(e: _Exponent, w: complex) -> tuple[complex, complex, complex]:
    """E and its first two derivatives in w."""
    s = _exp(w)
    power, logarithm, _ = _powers(w, e.epsilon)
    value = s * (e.linear + e.power * power - e.beta * e.skew * logarithm)
    bend = s * power * (e.epsilon * e.power - e.beta * e.skew)
    return value, value + bend, value + (2 + e.epsilon) * bend


@inline
def _saddle(e: _Exponent) -> float:
    """Where E, if real on the real axis, is least. Not finite outside the law's support."""
    bend = e.epsilon * e.power.real - e.beta * e.skew
    logarithm = -(e.linear + e.power.real + bend) / ((1 + e.epsilon) * bend)
    return logarithm if e.epsilon == 0 else math.log1p(e.epsilon * logarithm) / e.epsilon


@inline
def _next_step(w: complex, slope: complex, curvature: complex, depth: float, alpha: float) -> complex:
    """The step that descends most. It may be longer the less the integrand still matters."""
    length = min(1.2 / max(alpha, 1.0), (7 + depth) / abs(slope), math.sqrt((6 + depth) / abs(curvature)))
    best, lowest = complex(length), math.inf
    for index in range(len(_DIRECTIONS)):
        step = length * _DIRECTIONS[index]
        change = (step * (slope + step * curvature * 0.5)).real
        if change < lowest and 0 <= (w + step).imag <= math.pi:
            best, lowest = step, change
    return best


@kernel
def integrate(x: float, alpha: float, beta: float, tail: np.bool_) -> tuple[float, float, float, float]:
    """For x ≥ 0, the log of the density or of the upper tail, and its derivatives in x, α and β.

    `tail` is NumPy's boolean because numba would compile once for each of Python's.
    """
    e = _exponent(x, alpha, beta)
    failure = (-math.inf, 0.0, 0.0, 0.0)
    w = complex(-math.log1p(x))
    # Integrals are held in units of exp(shift), since a far tail underflows.
    shift = 0.0 if tail else w.real
    # The first panel reaches back to s = 0, in a variable that smooths the singularity there.
    stretch = 4 / min(alpha, 1.0) if tail else 4.0
    step = 0j
    total = by_x = by_alpha = by_beta = 0.0

    for panel in range(_MAX_PANELS):
        for node in range(_FIRST_NODES if panel else 0, len(_NODES) if panel else _FIRST_NODES):
            if panel:
                point, weight = w + step * _NODES[node], step * _WEIGHTS[node]
            else:
                point = w + stretch * _LOG_NODES[node]
                weight = complex(stretch * _WEIGHTS[node] / _NODES[node])
            s = _exp(point)
            power, logarithm, logarithm_by_alpha = _powers(point, e.epsilon)
            value = s * (e.linear + e.power * power - beta * e.skew * logarithm)
            term = weight * _exp(value - shift if tail else value + point - shift)
            total += term.imag
            term *= s
            by_x -= term.imag
            by_beta += (term * (e.linear_by_beta + e.power_by_beta * power - e.skew * logarithm)).imag
            skew_change = e.skew_by_alpha * logarithm + e.skew * logarithm_by_alpha
            power_change = (e.power_by_alpha + e.power * point) * power
            by_alpha += (term * (e.linear_by_alpha + power_change - beta * skew_change)).imag

        w += step
        value, slope, curvature = _shape(e, w)
        if e.power.imag == 0 and total == 0 and value.real < -_NEGLIGIBLE:
            # A thin tail: the real axis adds nothing, and all the mass lies at the saddle point.
            w = complex(_saddle(e))
            value, slope, curvature = _shape(e, w)
            if not value.real > _LOWEST_EXPONENT:
                return failure
            rescale = math.exp(min(-value.real, 600.0))
            by_alpha, by_beta, shift = by_alpha * rescale, by_beta * rescale, shift + value.real

        height = value.real - shift + (0.0 if tail else w.real)
        depth = max(math.log(abs(total)) - height, 0.0)
        if depth > _NEGLIGIBLE:
            gradient = (by_x / total, by_alpha / total, by_beta / total)
            if not (total > 0 and math.isfinite(gradient[0] + gradient[1] + gradient[2])):
                return failure
            return math.log(total / math.pi) + shift, gradient[0], gradient[1], gradient[2]
        step = _next_step(w, slope, curvature, depth, alpha)
    return failure


@inline
def is_stable_law(alpha: float, beta: float) -> bool:
    return 0 < alpha <= 2 and -1 <= beta <= 1


@kernel
def standard_log_density(x: float, alpha: float, beta: float) -> tuple[float, float, float, float]:
    """The log-density at scale 1 and location 0, and its derivatives in x, α and β."""
    if not (is_stable_law(alpha, beta) and math.isfinite(x)):
        return -math.inf, 0.0, 0.0, 0.0
    side = -1.0 if x < 0 else 1.0
    value, by_x, by_alpha, by_beta = integrate(abs(x), alpha, side * beta, np.bool_(False))
    return value, side * by_x, by_alpha, side * by_beta
