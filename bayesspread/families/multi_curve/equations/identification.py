"""Turning the factors to the documented rotation and signs. Neither changes the law of the yields."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.multi_curve.equations.curve_yields import Equations
from bayesspread.families.multi_curve.settings import FactorPattern
from bayesspread.kernels.jit import Floats


def rotation(pattern: FactorPattern, reversion: Floats, impact: Floats) -> Floats:
    """The orthogonal R for which R' K R and impact @ R have the zeros of the pattern's masks."""
    turn = np.zeros(reversion.shape)
    for factors, curves, anchors in pattern.blocks:
        inside = np.ix_(factors, factors)
        directions = impact[np.ix_(curves[:anchors], factors)]
        for rank in range(len(factors) - anchors):
            directions = np.vstack([directions, np.linalg.qr(directions.T)[0][:, rank] @ reversion[inside]])
        turn[inside] = np.linalg.qr(directions.T)[0]
    return turn


def _signs(pattern: FactorPattern, reversion: Floats, impact: Floats) -> Floats:
    signs = np.ones(len(pattern.factors))
    for factors, curves, anchors in pattern.blocks:
        for rank, factor in enumerate(factors):
            if rank < anchors:
                effect = impact[curves[rank], factor]
            elif rank > anchors and len(curves) > anchors:
                effect = impact[:, factor].sum()
            else:
                pushed = factors[rank - anchors]
                effect = -signs[pushed] * reversion[pushed, factor]
            signs[factor] = -1.0 if effect < 0 else 1.0
    return signs


def signs_are_free(parameters: ParameterSet) -> bool:
    """A prior that favours one sign fixes it, and the draws must then stay as they are."""
    priors, fixed, signed = (
        parameters.priors,
        parameters.fixed,
        ("feedback", "impact", "risk_price", "risk_slope"),
    )
    laws = [priors[name] for name in signed if name in priors]
    centred = all(
        law.distribution in ("Normal", "StudentT") and not law.arguments["mu"].any() for law in laws
    )
    return centred and not any(fixed[name].any() for name in signed if name in fixed)


def with_fixed_signs(equations: Equations, values: Values) -> Values:
    """A factor raises the level that defines it, or the expected path of the factor that it drives."""
    pattern, reversion, impact = equations.pattern, equations.reversion(values), equations.impact(values)
    signs = _signs(pattern, reversion, impact)
    priced = signs if pattern.shared_prices else signs[np.nonzero(pattern.moves)[1]]
    turned = {"impact": (impact * signs)[pattern.impact_mask], "risk_price": values["risk_price"] * priced}
    if pattern.feedback_mask.any():
        turned["feedback"] = (reversion * np.outer(signs, signs))[pattern.feedback_mask]
    if "risk_slope" in values:
        turned["risk_slope"] = values["risk_slope"] * np.outer(signs, signs).ravel()
    return {**values, **turned}
