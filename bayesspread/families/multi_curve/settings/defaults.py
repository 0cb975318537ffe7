"""The parameters and their default priors."""

from collections.abc import Callable
from typing import NamedTuple

from bayesspread.families.frame.change import Change
from bayesspread.families.frame.parameters import Parameter, Values, Weight
from bayesspread.families.frame.priors import Prior
from bayesspread.families.multi_curve.settings.keys import MultiCurveSettings
from bayesspread.families.multi_curve.settings.pattern import FactorPattern
from bayesspread.families.parts.pricing_errors import PricingErrors, error_sd
from bayesspread.kernels.jit import Floats


class Formulas(NamedTuple):
    """What the declaration takes from the model's equations."""

    root: Callable[[Values], Floats]
    weight: Callable[[Values], Floats]
    stability: Weight
    intercepts: Change
    errors: Change


def declare(
    settings: MultiCurveSettings, pattern: FactorPattern, formulas: Formulas, exact: list[int], series: int
) -> dict[str, Parameter]:
    """`exact` are the places of the series that `exact_maturities` names."""
    parameters = {
        "speed": Parameter(
            Prior("Normal", mu=0.3, sigma=0.5),
            ("factor",),
            "per year",
            "Diagonal of K",
            weight=formulas.stability,
        ),
        "feedback": Parameter(
            Prior("Normal", sigma=0.5),
            ("link",),
            "per year",
            "Off the diagonal of K: the first factor falls at this rate times the second",
        ),
        "root": Parameter(
            formulas.root, ("rank",), "per year", "Real part of an eigenvalue of K under P, slowest first"
        ),
        "impact": Parameter(
            Prior("StudentT", nu=4, sigma=1),
            ("free_exposure",),
            "percent",
            "Move of a curve's level under a factor's typical shock of one year",
        ),
        "weight": Parameter(formulas.weight, ("exposure",), "percent", "The same move of the short rate"),
        "level": Parameter(
            Prior("Normal", mu=4, sigma=4),
            ("issuer",),
            "percent",
            "Short rate with the factors at zero",
            sampled_as=formulas.intercepts,
        ),
        "risk_price": Parameter(
            Prior("Normal", sigma=0.5),
            ("risk",),
            "per √year",
            "Sharpe ratio of a bond that this factor alone moves",
            sampled_as=formulas.intercepts,
        ),
    }
    if not pattern.feedback_mask.any():
        del parameters["feedback"]
    if settings.moving_risk_prices:
        meaning = "Rise of the first factor's price of risk for a unit of the second"
        parameters["risk_slope"] = Parameter(
            Prior("Normal", sigma=0.1), ("factor_pair",), "per year", meaning
        )
    sizes = [0.005 if place in exact else 0.3 for place in range(series)] if exact else 0.3
    sd = error_sd(("series",), Prior("HalfNormal", sigma=sizes))._replace(sampled_as=formulas.errors)
    return parameters | PricingErrors.of(settings).declare(sd)
