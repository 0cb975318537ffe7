"""Powers of transition matrices: the expectations of a linear state at every horizon."""

import numpy as np

from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.matrices import add, add_product, multiply
from bayesspread.kernels.pair import KernelPair


@kernel
def matrix_powers(highest: int, matrices: Floats) -> tuple[Floats, Floats]:
    """The powers 0 to `highest` of each matrix, as (matrices, highest + 1, size, size)."""
    count, size, columns = matrices.shape
    if size != columns or highest < 0:
        raise ValueError("powers need square matrices and an exponent of at least zero")
    powers = np.zeros((count, highest + 1, size, size))
    for i in range(count):
        for j in range(size):
            powers[i, 0, j, j] = 1.0
        for exponent in range(highest):
            multiply(powers[i, exponent + 1], powers[i, exponent], matrices[i])
    return powers, powers.copy()


@kernel
def matrix_powers_rev(highest: int, matrices: Floats, powers: Floats, powers_bar: Floats) -> tuple[Floats]:
    matrices_bar, bar = np.zeros(matrices.shape), np.zeros(powers.shape)
    for i in range(len(matrices)):
        for exponent in range(highest, 0, -1):
            add(bar[i, exponent], 1.0, powers_bar[i, exponent])
            add_product(matrices_bar[i], 1.0, powers[i, exponent - 1].T, bar[i, exponent])
            multiply(bar[i, exponent - 1], bar[i, exponent], matrices[i].T)
    return (matrices_bar,)


MATRIX_POWERS = KernelPair(matrix_powers, matrix_powers_rev, constants=1, results=1)
