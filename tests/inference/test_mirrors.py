import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from bayesspread.inference.mirrors import on_one_side
from bayesspread.inference.optimise import Optimum, curvature_at

MIRRORED = np.array([1, 2])


def objective(point):
    """Even in the last two coordinates. The first of them has modes at ±1, the second one at zero."""
    x, u, v = point
    gap = x - u**2
    value = -2 * gap**2 - 5 * (u**2 - 1) ** 2 - v**2
    return value, np.array([-4 * gap, 8 * gap * u - 20 * (u**2 - 1) * u, -2 * v])


def mode_at(*point):
    return Optimum(np.array(point), 0.0, curvature_at(objective, np.array(point)), True)


def weighted_for(side):
    return on_one_side(objective, [mode_at(1.0, side, 1e-9)], MIRRORED)[0]


def test_a_later_mode_is_turned_to_the_side_of_the_first():
    first, later = on_one_side(objective, [mode_at(1.0, 1.0, 0.0), mode_at(1.0, -1.0, 0.0)], MIRRORED)[1]
    assert_allclose(later.point, first.point)
    assert_allclose(later.curvature, first.curvature, atol=1e-6)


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
