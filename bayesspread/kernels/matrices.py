"""Algebra on matrices so small that a call to BLAS would cost more than the arithmetic."""

import math

from bayesspread.kernels.jit import Floats, inline


@inline
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(left.shape[0]):
        total += left[i] * right[i]
    return total


@inline
def clear_vector(out: Floats) -> None:
    for i in range(out.shape[0]):
        out[i] = 0.0


@inline
def clear(out: Floats) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = 0.0


@inline
def copy_vector(out: Floats, source: Floats) -> None:
    for i in range(out.shape[0]):
        out[i] = source[i]


@inline
def copy(out: Floats, source: Floats) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = source[i, j]


@inline
def add_vector(out: Floats, scale: float, source: Floats) -> None:
    for i in range(out.shape[0]):
        out[i] += scale * source[i]


@inline
def add(out: Floats, scale: float, source: Floats) -> None:
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] += scale * source[i, j]


@inline
def add_outer(out: Floats, scale: float, left: Floats, right: Floats) -> None:
    for i in range(out.shape[0]):
        weight = scale * left[i]
        for j in range(out.shape[1]):
            out[i, j] += weight * right[j]


@inline
def transform(out: Floats, matrix: Floats, vector: Floats) -> None:
    """out = matrix @ vector"""
    for i in range(out.shape[0]):
        total = 0.0
        for j in range(vector.shape[0]):
            total += matrix[i, j] * vector[j]
        out[i] = total


@inline
def add_product(out: Floats, scale: float, left: Floats, right: Floats) -> None:
    """out += scale * left @ right, for square matrices."""
    size = out.shape[0]
    for i in range(size):
        for j in range(size):
            total = 0.0
            for inner in range(size):
                total += left[i, inner] * right[inner, j]
            out[i, j] += scale * total


@inline
def multiply(out: Floats, left: Floats, right: Floats) -> None:
    """out = left @ right, for square matrices."""
    size = out.shape[0]
    for i in range(size):
        for j in range(size):
            total = 0.0
            for inner in range(size):
                total += left[i, inner] * right[inner, j]
            out[i, j] = total


@inline
def symmetrise(matrix: Floats) -> None:
    for i in range(matrix.shape[0]):
        for j in range(i):
            matrix[i, j] = matrix[j, i] = 0.5 * (matrix[i, j] + matrix[j, i])


@inline
def invert(out: Floats, matrix: Floats) -> float:
    """Gauss-Jordan elimination with row pivots. Destroys `matrix` and returns its determinant."""
    size = out.shape[0]
    for i in range(size):
        for j in range(size):
            out[i, j] = 1.0 if i == j else 0.0
    determinant = 1.0
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        if pivot != column:
            determinant = -determinant
            for j in range(size):
                matrix[column, j], matrix[pivot, j] = matrix[pivot, j], matrix[column, j]
                out[column, j], out[pivot, j] = out[pivot, j], out[column, j]
        determinant *= matrix[column, column]
        reciprocal = 1.0 / matrix[column, column]
        for j in range(size):
            matrix[column, j] *= reciprocal
            out[column, j] *= reciprocal
        for row in range(size):
            weight = matrix[row, column]
            if row != column and weight != 0.0:
                for j in range(size):
                    matrix[row, j] -= weight * matrix[column, j]
                    out[row, j] -= weight * out[column, j]
    return determinant


@inline
def cholesky(matrix: Floats) -> None:
    """Overwrite a covariance with its lower factor. A direction with no variance gets a column of zeros."""
    for j in range(matrix.shape[0]):
        remaining = matrix[j, j]
        for inner in range(j):
            remaining -= matrix[j, inner] ** 2
        pivot = math.sqrt(remaining) if remaining > 1e-14 * matrix[j, j] else 0.0
        matrix[j, j] = pivot
        for i in range(j + 1, matrix.shape[0]):
            total = matrix[i, j]
            for inner in range(j):
                total -= matrix[i, inner] * matrix[j, inner]
            matrix[i, j] = total / pivot if pivot > 0.0 else 0.0
            matrix[j, i] = 0.0
