"""Constant-maturity values from the two nearest bonds, after Wagenvoort and Zwart's Appendix III."""

import numpy as np

from bayesspread.curves.svensson import Floats


def constant_maturity(maturities: Floats, spreads: Floats, targets: Floats) -> Floats:
    """Interpolate between the nearest bond on each side of a target, or else extrapolate from one side."""
    knots, knot_of_bond = np.unique(maturities, return_inverse=True)
    values = np.bincount(knot_of_bond, spreads) / np.bincount(knot_of_bond)
    result = np.interp(targets, knots, values)
    for index in np.flatnonzero((targets < knots[0]) | (targets > knots[-1])):
        nearest = np.abs(knots - targets[index]).argmin()
        reach, gaps = targets[index] - knots[nearest], knots - knots[nearest]
        # Two bonds that mature weeks apart would turn a basis point between them into a steep slope.
        far_enough = np.flatnonzero(np.abs(gaps) >= abs(reach))
        if len(far_enough):
            second = far_enough[np.abs(gaps[far_enough]).argmin()]
            result[index] += (values[second] - values[nearest]) * reach / gaps[second]
    return result
