"""Algebra on matrices so small that a call to BLAS would cost more than the arithmetic.

`out` decides the sizes, and must not overlap a factor of a product.
"""

import math
from collections.abc import Iterator
from typing import Any

from bayesspread.internals.llvm_blocks import WIDEST, Array, Code, emitted
from bayesspread.internals.llvm_products import tiled_product
from bayesspread.kernels.jit import Floats, inline

# The entries of a product for which tiles repay a call.
_LEAST_TILED = 17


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
    rows, columns = out.shape
    is_small = code.builder.icmp_signed("<", code.builder.mul(rows, columns), rows.type(_LEAST_TILED))
    with code.builder.if_else(is_small) as (small, large):
        with small, code.loop(rows) as i:
            _transform(code, out.row(i), scale, right.transposed(), left.row(i))
        with large:
            tiled_product(code, out, scale, left, right)


def _row_pairs(code: Code, out: Array, source: Array) -> Iterator[tuple[Array, Array]]:
    """Matrices whose rows follow each other with no gap count as one long row."""
    (rows, length), builder = out.shape, code.builder
    if out.strides[1] is None and source.strides[1] is None:
        alike = builder.icmp_signed("==", length, source.shape[1])
        length = builder.select(alike, builder.mul(rows, length), length)
        rows = builder.select(alike, rows.type(1), rows)
    with code.loop(rows) as i:
        yield out.row(i)._replace(shape=[length]), source.row(i)


@emitted
def dot(code: Code, left: Array, right: Array) -> float:
    totals = {width: code.running_sum(width) for width in (WIDEST, 2, 1)}
    for j, width in code.blocks(left.shape[0]):
        totals[width].add(code.times(left.load(j, width), right.load(j, width)))
    return code.sum_of_blocks(total.value() for total in totals.values())


@inline
def matrix_dot(left: Floats, right: Floats) -> float:
    """The sum of the products of their entries."""
    total = 0.0
    for i in range(len(left)):
        total += dot(left[i], right[i])
    return total


@emitted
def add_vector(code: Code, out: Array, scale: float, source: Array) -> None:
    _add_scaled(code, out, scale, source)


@emitted
def add(code: Code, out: Array, scale: float, source: Array) -> None:
    for out_row, source_row in _row_pairs(code, out, source):
        _add_scaled(code, out_row, scale, source_row)


@emitted
def add_outer(code: Code, out: Array, scale: float, left: Array, right: Array) -> None:
    with code.loop(out.shape[0]) as i:
        _add_scaled(code, out.row(i), code.times(scale, left.at(i)), right)


@emitted
def transform(code: Code, out: Array, matrix: Array, vector: Array) -> None:
    """out = matrix @ vector. It is quickest on a transposed matrix, whose columns are contiguous."""
    _transform(code, out, None, matrix, vector)


@emitted
def add_transformed(code: Code, out: Array, scale: float, matrix: Array, vector: Array) -> None:
    """out += scale * matrix @ vector"""
    _transform(code, out, scale, matrix, vector)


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
    for row, _ in _row_pairs(code, out, out):
        _assign(code, row, None)


@emitted
def copy_vector(code: Code, out: Array, source: Array) -> None:
    _assign(code, out, source)


@emitted
def copy(code: Code, out: Array, source: Array) -> None:
    for out_row, source_row in _row_pairs(code, out, source):
        _assign(code, out_row, source_row)


@inline
def symmetrise(matrix: Floats) -> None:
    for i in range(matrix.shape[0]):
        for j in range(i):
            matrix[i, j] = matrix[j, i] = 0.5 * (matrix[i, j] + matrix[j, i])


@emitted
def _scale_pivot_row(code: Code, row: Array, column: int, reciprocal: float) -> None:
    for j, width in code.blocks(row.shape[0]):
        row.store(j, code.times(reciprocal, code.with_entry(row.load(j, width), j, column, 1.0)))


@emitted
def _eliminate(code: Code, row: Array, column: int, pivot_row: Array) -> None:
    weight = code.builder.fneg(row.at(column))
    for j, width in code.blocks(row.shape[0]):
        cleared = code.with_entry(row.load(j, width), j, column, 0.0)
        row.store(j, code.plus(cleared, code.times(weight, pivot_row.load(j, width))))


@emitted
def _swap(code: Code, left: Array, right: Array) -> None:
    for j, width in code.blocks(left.shape[0]):
        kept = left.load(j, width)
        left.store(j, right.load(j, width))
        right.store(j, kept)


@inline
def invert(out: Floats, matrix: Floats) -> float:
    """Gauss-Jordan elimination with row pivots. Destroys `matrix` and returns its determinant.

    Each column of the inverse takes the place of the one that was just eliminated.
    """
    copy(out, matrix)
    size, determinant = len(out), 1.0
    for column in range(size):
        pivot, largest = column, abs(out[column, column])
        for row in range(column + 1, size):
            pivot = row if abs(out[row, column]) > largest else pivot
            largest = max(largest, abs(out[row, column]))
        matrix[0, column] = pivot
        if pivot != column:
            determinant = -determinant
            _swap(out[column], out[pivot])
        determinant *= out[column, column]
        _scale_pivot_row(out[column], column, 1.0 / out[column, column])
        for row in range(size):
            if row != column:
                _eliminate(out[row], column, out[column])
    for column in range(size - 1, -1, -1):
        if matrix[0, column] != column:
            _swap(out.T[column], out.T[int(matrix[0, column])])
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
