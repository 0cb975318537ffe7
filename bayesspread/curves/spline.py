"""The smoothing spline of zero yields that best prices a cross-section of bonds.

It is a natural cubic spline in log(1 + years), with a penalty on its curvature. The errors are those of
`least_squares.py`. The penalty's weight maximises the restricted likelihood, so exact prices are fitted
closely and noisy ones smoothly.
"""

from collections.abc import Callable

import numpy as np
import scipy

from bayesspread.curves.least_squares import CurveFit
from bayesspread.curves.pricing import CrossSection
from bayesspread.curves.svensson import PARAMETERS, Floats

_LEAST_GAP = 0.05  # in log(1 + years): three weeks at the short end, and a year at twenty years
_PENALTIES = np.geomspace(1e-8, 1e3, 45)
_STEPS = 20


def fit_spline(bonds: CrossSection) -> CurveFit:
    knots = _knots(bonds.maturities)
    basis, roughness = _basis(knots), _roughness(knots)
    at_payments = basis(bonds.times)
    values = np.full(len(knots), np.median(bonds.yields))
    # The first step starts from each bond's own yield, and the others from the curve so far.
    weights, targets = bonds.exposures / bonds.durations[:, None], bonds.yields
    for _ in range(_STEPS):
        previous, (values, leverages, cost) = values, _smooth(weights @ at_payments, targets, roughness)
        zero_yields = at_payments @ values
        errors, weights = bonds.errors(zero_yields), bonds.sensitivities(zero_yields)
        targets = errors + weights @ zero_yields
        if np.abs(values - previous).max() < 1e-9:
            break
    unused = np.full(len(PARAMETERS), np.nan)
    return CurveFit(
        "spline", lambda times: basis(times) @ values, unused, errors, leverages, cost, len(bonds) - 2
    )


def _knots(maturities: Floats) -> Floats:
    """At the bonds' maturities, thinned where they crowd."""
    places = np.log1p(np.sort(maturities))
    knots = [places[0]]
    for place in places:
        if place - knots[-1] >= _LEAST_GAP and places[-1] - place >= _LEAST_GAP:
            knots.append(place)
    knots.append(max(places[-1], places[0] + _LEAST_GAP))
    return np.array(knots)


def _cardinal(knots: Floats) -> "scipy.interpolate.CubicSpline":
    return scipy.interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural")


def _basis(knots: Floats) -> Callable[[Floats], Floats]:
    """The weight of each knot's yield at given times. Outside the knots the spline runs straight on."""
    spline = _cardinal(knots)

    def weights(times: Floats) -> Floats:
        places = np.log1p(np.maximum(times, 0))
        inside = places.clip(knots[0], knots[-1])
        return spline(inside) + (places - inside)[:, None] * spline(inside, 1)

    return weights


def _roughness(knots: Floats) -> Floats:
    """R such that |R @ yields|² integrates the squared curvature, by Simpson's rule, which is exact here."""
    gaps, spline = np.diff(knots), _cardinal(knots)
    places = np.concatenate([knots[:-1], knots[:-1] + gaps / 2, knots[1:]])
    return np.sqrt(np.concatenate([gaps, 4 * gaps, gaps]) / 6)[:, None] * spline(places, 2)


def _smooth(design: Floats, targets: Floats, roughness: Floats) -> tuple[Floats, Floats, float]:
    """The yields at the knots under the likeliest penalty, the leverages, and the penalised squares."""
    count, knots = design.shape
    # Bonds of one maturity leave the slope open; a trace of ridge settles it.
    normal = design.T @ design + 1e-12 * np.eye(knots) + _PENALTIES[:, None, None] * (roughness.T @ roughness)
    values = np.linalg.solve(normal, design.T @ targets)
    misfit = ((targets - values @ design.T) ** 2).sum(axis=1)
    cost = misfit + _PENALTIES * ((values @ roughness.T) ** 2).sum(axis=1)
    # Level and slope go unpenalised, hence the twos.
    deviance = (
        (count - 2) * np.log(cost + 1e-30)
        + np.linalg.slogdet(normal).logabsdet
        - (knots - 2) * np.log(_PENALTIES)
    )
    best = deviance.argmin()
    return values[best], (design * np.linalg.solve(normal[best], design.T).T).sum(axis=1), cost[best]
