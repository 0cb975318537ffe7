"""Matrices whose free entries are given by a mask."""

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def place(positions: Integers, base: Floats, values: Floats) -> tuple[Floats]:
    """`base`, plus values[positions[i, j]] at each (i, j) whose position is not negative."""
    if positions.shape != base.shape:
        raise ValueError("the mask and the matrix differ in shape")
    matrix = base.copy()
    for i in range(positions.shape[0]):
        for j in range(positions.shape[1]):
            if positions[i, j] >= len(values):
                raise ValueError("the mask has more free entries than there are values")
            if positions[i, j] >= 0:
                matrix[i, j] += values[positions[i, j]]
    return (matrix,)


@kernel
def place_rev(positions: Integers, base: Floats, values: Floats, matrix_bar: Floats) -> tuple[Floats, Floats]:
    values_bar = np.zeros(len(values))
    for i in range(positions.shape[0]):
        for j in range(positions.shape[1]):
            if positions[i, j] >= 0:
                values_bar[positions[i, j]] += matrix_bar[i, j]
    return matrix_bar.copy(), values_bar


PLACE = KernelPair(place, place_rev, constants=1, results=1)
