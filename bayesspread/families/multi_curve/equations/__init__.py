"""From parameters to prices and the state-space model, with order, signs and the sampler's terms."""

from bayesspread.families.multi_curve.equations.curve_yields import (
    LEVEL_YEARS,
    PERCENT,
    RUN_UP_YEARS,
    Bonds,
    Equations,
)
from bayesspread.families.multi_curve.equations.geometry import mean_regression
from bayesspread.families.multi_curve.equations.identification import (
    rotation,
    signs_are_free,
    with_fixed_signs,
)

__all__ = [
    "LEVEL_YEARS",
    "PERCENT",
    "RUN_UP_YEARS",
    "Bonds",
    "Equations",
    "mean_regression",
    "rotation",
    "signs_are_free",
    "with_fixed_signs",
]
