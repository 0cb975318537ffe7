import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from bayesspread.inference.mirrors import one_sided
from bayesspread.inference.optimise import Optimum, curvature_at

MIRRORED = np.array([1, 2])


def objective(point):
    """Even in the last two coordinates. The first of them has modes at ±1, the second one at zero."""
    x, u, v = point
    gap = x - u**2
    value = -2 * gap**2 - 5 * (u**2 - 1) ** 2 - v**2
    return value, np.array([-4 * gap, 8 * gap * u - 20 * (u**2 - 1) * u, -2 * v])


def weighted_for(side):
    point = np.array([1.0, side, 1e-9])
    return one_sided(objective, Optimum(point, 0.0, curvature_at(objective, point), True), MIRRORED)


@pytest.mark.parametrize("side", [1, -1])
def test_the_law_of_the_absolute_values_is_kept_and_the_mirror_image_is_emptied(side):
    weighted = weighted_for(side)
    for point in np.random.default_rng(0).normal(size=(20, 3)) * 0.7:
        both_sides = np.logaddexp(weighted(point)[0], weighted(point * [1, -1, 1])[0])
        assert_allclose(both_sides, objective(point)[0], atol=1e-12)
    assert weighted(np.array([1.0, -side, 0]))[0] < weighted(np.array([1.0, side, 0]))[0] - 5


def test_a_coordinate_that_vanishes_keeps_both_sides():
    weighted = weighted_for(1)
    assert weighted(np.array([1, 1, 0.5]))[0] == weighted(np.array([1, 1, -0.5]))[0]


def test_the_gradient_equals_finite_differences():
    weighted, point = weighted_for(-1), np.array([0.3, 0.1, -0.4])
    assert_allclose(weighted(point)[1], approx_fprime(point, lambda at: weighted(at)[0]), atol=1e-5)
