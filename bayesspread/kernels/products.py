"""Products and inverses of small rectangular matrices, each compiled once, with their reverse passes."""

import numpy as np

from bayesspread.kernels.jit import Floats, kernel
from bayesspread.kernels.matrices import invert


@kernel
def product(left: Floats, right: Floats) -> Floats:
    return left @ right


@kernel
def product_rev(left: Floats, right: Floats, bar: Floats) -> tuple[Floats, Floats]:
    return bar @ right.T, left.T @ bar


@kernel
def inverse(matrix: Floats) -> tuple[Floats, float]:
    """With the determinant. A singular matrix gives values that are not finite, and no exception."""
    out = np.empty(matrix.shape)
    return out, invert(out, matrix.copy())


@kernel
def inverse_rev(inverted: Floats, bar: Floats) -> Floats:
    out = inverted.T @ (bar @ inverted.T)
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = -out[i, j]
    return out
