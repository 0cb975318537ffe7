"""Turning the factors to the documented rotation and signs. Neither changes the law of the yields."""

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.multi_curve.equations import Equations
from bayesspread.families.multi_curve.layout import Layout
from bayesspread.kernels.jit import Floats


def rotation(layout: Layout, reversion: Floats, impact: Floats) -> Floats:
    """The orthogonal R for which R' K R and impact @ R have the zeros of the layout's masks."""
    turn = np.zeros(reversion.shape)
    for factors, curves, anchors in layout.blocks:
        inside = np.ix_(factors, factors)
        directions = impact[np.ix_(curves[:anchors], factors)]
        for rank in range(len(factors) - anchors):
            directions = np.vstack([directions, np.linalg.qr(directions.T)[0][:, rank] @ reversion[inside]])
        turn[inside] = np.linalg.qr(directions.T)[0]
    return turn


def _signs(layout: Layout, reversion: Floats, impact: Floats) -> Floats:
    signs = np.ones(len(layout.factors))
    for factors, curves, anchors in layout.blocks:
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


def with_fixed_signs(equations: Equations, values: Values) -> Values:
    """A factor raises the level that defines it, or the expected path of the factor that it drives."""
    layout, reversion, impact = equations.layout, equations.reversion(values), equations.impact(values)
    signs = _signs(layout, reversion, impact)
    priced = signs if layout.shared_prices else signs[np.nonzero(layout.moves)[1]]
    turned = {"impact": (impact * signs)[layout.impact_mask], "risk_price": values["risk_price"] * priced}
    if layout.feedback_mask.any():
        turned["feedback"] = (reversion * np.outer(signs, signs))[layout.feedback_mask]
    return {**values, **turned}
