"""The values that a simulation takes where the specification gives none."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.multi_curve.settings.keys import MultiCurveSettings
from bayesspread.families.multi_curve.settings.pattern import FactorPattern


def typical(settings: MultiCurveSettings, pattern: FactorPattern, parameters: ParameterSet) -> Values:
    """A slow level, faster factors that bend the curves, and rates that rise from curve to curve."""
    k = len(pattern.factors)
    reversion, impact = np.full((k, k), 0.02), np.zeros(pattern.moves.shape)
    # A reference curve shows the common factors alone. Without one, only speed tells them from the rest.
    own_speed, step = (0.4, 0.1) if settings.reference else (0.9, 0.3)
    for factors, moved, anchors in pattern.blocks:
        slowest = 0.1 if factors[0] < pattern.common else own_speed + step * moved[0]
        reversion[factors, factors] = slowest + 0.2 * np.arange(len(factors))
        # Each factor drives the one before, or a common one could pass for the last curve's own.
        for ahead in (1, anchors):
            reversion[factors[:-ahead], factors[ahead:]] = -0.4
        impact[np.ix_(moved, factors)] = 0.4 * np.sqrt(moved[:, None] / len(moved))
        impact[moved, factors[0]] = 0.6 if factors[0] < pattern.common else 0.3
    values = {
        "speed": np.diag(reversion),
        "feedback": reversion[pattern.feedback_mask],
        "impact": impact[pattern.impact_mask],
        "level": 4 + np.arange(len(pattern.curves)) * (1.0 if settings.reference else 0.5),
        "risk_price": 0.15,
        "risk_slope": 0.05 * (np.eye(k) - np.eye(k, k=1)).ravel(),
        "error_sd": 0.05,
        "error_half_life": 0.2,
        "error_widening": 0.1,
    }
    return parameters.filled(values)
