"""The parameters, with their default priors."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesspread.families.frame.parameters import Parameter, Values
from bayesspread.families.frame.priors import Prior
from bayesspread.families.parts.changes import Standardised
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd, tail
from bayesspread.families.regimes.settings.keys import SURVEYS, RegimesSettings

type Coords = Mapping[str, Sequence[Any]]

# The reference's curve has as many of these as it has factors.
CURVE_SPEEDS = ("level_speed_q", "slope_speed_q", "speed_split_q")


def _normal(sigma: Any) -> Prior:
    return Prior("Normal", mu=0, sigma=sigma)


def _positive(median: Any, sigma: float) -> Prior:
    return Prior("LogNormal", median=median, sigma=sigma)


def _under_p() -> dict[str, Parameter]:
    factor, pair, later = ("factor",), ("pair",), ("later_regime",)
    return {
        "wait": Parameter(_positive(5, 0.6), later, "years", "Mean time until the regime begins, under P"),
        "length": Parameter(_positive(2, 0.4), later, "years", "Mean time that the regime lasts, under P"),
        "half_life": Parameter(
            _positive(2, 0.7),
            factor,
            "years",
            "Time in which a factor's own reversion halves a shock, under P",
        ),
        "pull": Parameter(
            _normal(0.5), pair, "per year", "How a factor is pulled down by an earlier one, both standardised"
        ),
        "coupling": Parameter(
            _normal(0.4), pair, "", "Sets the pull the other way, within what keeps the factors stationary"
        ),
        "mean_shift": Parameter(
            _normal(0.3),
            factor,
            "sample standard deviations",
            "Long-run mean, less the sample mean or the one in long_run_means",
        ),
        "drift": Parameter(
            _normal(1), ("earlier_regime", "factor"), "percent per year", "Drift under P at the sample mean"
        ),
        "volatility": Parameter(
            _positive(0.25, 1.25), factor, "percent per √year", "Of a factor's own shock, in calm times"
        ),
        "surge": Parameter(
            _positive(1.2, 0.6), later, "", "Volatilities rise by 1 + this, in geometric mean"
        ),
        "tilt": Parameter(
            _normal(0.7),
            (*later, "factor"),
            "",
            "Log of a factor's rise in volatility, relative to the others'",
        ),
        "comovement": Parameter(
            _normal(0.7), ("regime", "pair"), "", "A shock's slope on the shock to an earlier factor"
        ),
    }


def under_q(coords: Coords) -> dict[str, Parameter]:
    """Those that prices alone depend on, whether or not these data have them."""
    later = ("later_regime",)
    # The first yardstick is a reference yield, which the factors all but determine.
    scale = np.array([0.2] + [1.0] * (len(coords["yardstick"]) - 1))
    return {
        "level_speed_q": Parameter(
            _normal(0.05), (), "per year", "Slowest reversion of the reference curve, under Q"
        ),
        "slope_speed_q": Parameter(_positive(0.5, 0.5), (), "per year", "Mean of its other speeds under Q"),
        "speed_split_q": Parameter(_normal(0.25), (), "", "Those speeds are slope_speed_q × (1 ± √this)"),
        "spread_speed_q": Parameter(
            _normal(0.2),
            ("spread_factor", "factor"),
            "per year",
            "How a factor pulls a spread factor down, under Q",
        ),
        "wait_q": Parameter(_positive(10, 0.7), later, "years", "Mean time until the regime begins, under Q"),
        "length_q": Parameter(_positive(10, 0.7), later, "years", "Mean time that the regime lasts, under Q"),
        "spread_loading": Parameter(
            _normal(1), ("free_issuer", "factor"), "", "Of an issuer's mean spread over the factor maturities"
        ),
        "intercept": Parameter(
            _normal(0.3 * scale),
            ("yardstick",),
            "percent",
            "Value in calm times at the factors' means, less its sample mean",
        ),
        "intercept_change": Parameter(
            _normal(0.2 * scale), (*later, "yardstick"), "percent", "What the regime adds to that"
        ),
    }


def _of_noise(settings: RegimesSettings, coords: Coords) -> dict[str, Parameter]:
    medians = [0.25 if group == SURVEYS else 0.05 for group in coords["error_group"]]
    sd = error_sd(("error_group",), _positive(medians, 1))._replace(
        meaning="Of an error in the reference's yields, a spread or a survey, when all is calm"
    )
    persistent, heavy = settings.errors == "ar1", settings.tails == "t"
    errors = PricingErrors(persistent, widening=None, tails=heavy, clustering=persistent).declare(sd)
    # Stored runs and seeded draws rest on this order.
    return {
        "shock_tail": tail(heavy, "1 / (degrees of freedom − 2) of the shocks under P"),
        "error_tail": errors["error_tail"],
        "error_sd": errors["error_sd"],
        "error_ratio": Parameter(
            _positive(1.7, 0.4), ("later_regime",), "", "Errors' size over that in calm times"
        ),
        "error_clustering": errors["error_clustering"],
        "error_half_life": errors["error_half_life"],
    }


def _every(settings: RegimesSettings, coords: Coords) -> dict[str, Parameter]:
    return _under_p() | under_q(coords) | _of_noise(settings, coords)


def stand_ins(settings: RegimesSettings, coords: Coords) -> Values:
    """Values for the parameters that a model with one regime, few factors or few issuers lacks."""
    zeros = {
        name: np.zeros([len(coords[dim]) for dim in each.dims])
        for name, each in _every(settings, coords).items()
    }
    spare_speeds = CURVE_SPEEDS[len(coords["factor"]) - len(coords["spread_factor"]) :]
    return {name: value for name, value in zeros.items() if not value.size or name in spare_speeds}


def declare(settings: RegimesSettings, coords: Coords) -> dict[str, Parameter]:
    change = Standardised(stand_ins(settings, coords))
    return {
        name: each._replace(sampled_as=change)
        for name, each in _every(settings, coords).items()
        if name not in change.stand_ins
    }
