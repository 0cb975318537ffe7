import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayesspread.internals.numba_compiler import new_kernel
from bayesspread.kernels.filters.iterated.update import solve_rows
from bayesspread.kernels.jit import kernel
from bayesspread.kernels.matrices import add_product, multiply
from bayesspread.kernels.products import inverse


@kernel
def products(start, left, right):
    """With whole rows, with a transposed factor, and into every second column."""
    plain, added, spaced = np.empty(start.shape), start.copy(), np.zeros((len(start), 2 * start.shape[1]))
    multiply(plain, left, right)
    add_product(added, -2.0, left, right.T.copy().T)
    multiply(spaced[:, ::2], left, right)
    return plain, added, spaced


@given(*[st.integers(1, 19)] * 3)
def test_products_of_any_size_are_numpys(rows, inner, columns):
    rng = np.random.default_rng(0)
    start, left, right = map(rng.standard_normal, [(rows, columns), (rows, inner), (inner, columns)])
    plain, added, spaced = products(start, left, right)
    assert_allclose([plain, (start - added) / 2, spaced[:, ::2]], [left @ right] * 3, atol=1e-13)
    assert not spaced[:, 1::2].any()


@pytest.mark.parametrize("size", range(1, 12))
def test_an_inverse_that_needs_pivots_is_numpys(size):
    matrix = np.random.default_rng(size).standard_normal((size, size)) * (1 - np.eye(size) * (size > 1))
    inverted, determinant = inverse(matrix)
    assert_allclose(inverted, np.linalg.inv(matrix), atol=1e-11)
    assert determinant == pytest.approx(np.linalg.det(matrix))


def test_plain_numba_can_call_a_long_subroutine_of_which_a_kernel_has_its_own_copy():
    def solved_twice(root, rows):
        solve_rows(root, rows)
        solve_rows(root, rows)
        return rows

    own = new_kernel(solved_twice, {})  # not from the disk, where the copy would have another name
    for function in (own, numba.njit(solved_twice)):
        assert_allclose(function(0.5 * np.eye(5), np.ones((5, 3))), 0.25)
