"""Algebra on matrices so small that a call to BLAS would cost more than the arithmetic.

`out` decides the sizes, and must not overlap a factor of a product.
"""

import math
from typing import Any

from bayesspread.internals.llvm_blocks import Array, Code, emitted
from bayesspread.kernels.jit import Floats, inline


def _add_scaled(code: Code, out: Array, scale: Any, source: Array) -> None:
    for j, width in code.blocks(out.shape[0]):
        out.add(j, code.times(scale, source.load(j, width)))


def _transform(code: Code, out: Array, scale: Any, matrix: Array, vector: Array) -> None:
    """out += scale * matrix @ vector, or with no scale out = matrix @ vector."""
    columns = matrix.transposed()
    for i, width in code.blocks(out.shape[0]):
        total = code.running_sum(width)
        with code.loop(vector.shape[0]) as j:
            total.add(code.times(vector.at(j), columns.row(j).load(i, width)))
        if scale is None:
            out.store(i, total.value())
        else:
            out.add(i, code.times(scale, total.value()))


def _product(code: Code, out: Array, scale: Any, left: Array, right: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _transform(code, out.row(i), scale, right.transposed(), left.row(i))


@emitted
def dot(code: Code, left: Array, right: Array) -> float:
    total = code.running_sum(1)
    for j, width in code.blocks(left.shape[0]):
        total.add(code.block(code.sum_of_lanes(code.times(left.load(j, width), right.load(j, width)))))
    return code.sum_of_lanes(total.value())


@emitted
def add_vector(code: Code, out: Array, scale: float, source: Array) -> None:
    _add_scaled(code, out, scale, source)


@emitted
def add(code: Code, out: Array, scale: float, source: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _add_scaled(code, out.row(i), scale, source.row(i))


@emitted
def add_outer(code: Code, out: Array, scale: float, left: Array, right: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _add_scaled(code, out.row(i), code.times(scale, left.at(i)), right)


@emitted
def transform(code: Code, out: Array, matrix: Array, vector: Array) -> None:
    """out = matrix @ vector. It is quickest on a transposed matrix, whose columns are contiguous."""
    _transform(code, out, None, matrix, vector)


@emitted
def add_product(code: Code, out: Array, scale: float, left: Array, right: Array) -> None:
    """out += scale * left @ right"""
    _product(code, out, scale, left, right)


@emitted
def multiply(code: Code, out: Array, left: Array, right: Array) -> None:
    """out = left @ right"""
    _product(code, out, None, left, right)


def _assign(code: Code, out: Array, source: Array | None) -> None:
    for j, width in code.blocks(out.shape[0]):
        out.store(j, code.zeros(width) if source is None else source.load(j, width))


@emitted
def clear_vector(code: Code, out: Array) -> None:
    _assign(code, out, None)


@emitted
def clear(code: Code, out: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _assign(code, out.row(i), None)


@emitted
def copy_vector(code: Code, out: Array, source: Array) -> None:
    _assign(code, out, source)


@emitted
def copy(code: Code, out: Array, source: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _assign(code, out.row(i), source.row(i))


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
                add_vector(matrix[row], -weight, matrix[column])
                add_vector(out[row], -weight, out[column])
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
