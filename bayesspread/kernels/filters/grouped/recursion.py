"""The pass over the dates and back, in which only the k states are left.

Each date weighs the states x of the date before by exp(evidence'x − ½ x' information x), and then moves them
to `transition` x + push, plus noise. The pass back is a smoother, whose moments are the gradient.
Symmetric matrices are transposed where that makes a product quicker.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, inline, kernel, subroutine
from bayesspread.kernels.matrices import (
    add,
    add_outer,
    add_product,
    add_vector,
    cholesky,
    clear,
    clear_vector,
    copy,
    copy_vector,
    dot,
    multiply,
    symmetrise,
    transform,
)


class Steps(NamedTuple):
    """Or the gradients in them."""

    matrices: Floats
    """(groups, 3, k, k): the information, the transition and the covariance of the noise."""
    vectors: Floats
    """(rows, 2, k): the evidence and the push."""


class Work(NamedTuple):
    roots: Floats
    """(groups, k, k) of the information, with the columns of its lower root as rows."""
    means: Floats
    """(dates, k) of the states of the date before, given the data up to the date."""
    covs: Floats
    vectors: Floats
    matrices: Floats


@inline
def _forward(steps: Steps, rows: Integers, members: Integers, work: Work) -> float:
    mean, score, gain = work.vectors[0], work.vectors[1], work.vectors[2]
    cov, moved = work.matrices[0], work.matrices[1]
    total, determinant = 0.0, 1.0
    for t in range(len(rows)):
        matrices, vectors, root = steps.matrices[members[t]], steps.vectors[rows[t]], work.roots[members[t]]
        for j in range(len(mean)):
            transform(gain, cov.T, root[j])
            variance = 1.0 + dot(gain, root[j])
            add_outer(cov, -1.0 / variance, gain, gain)
            determinant *= variance
        if not 0.0 < determinant < 1e100:  # one logarithm for many dates
            total, determinant = total - math.log(determinant), 1.0
        copy_vector(score, vectors[0])
        transform(gain, matrices[0].T, mean)
        add_vector(score, -1.0, gain)
        total += dot(mean, vectors[0]) + dot(mean, score)
        transform(gain, cov.T, score)
        total += dot(gain, score)
        add_vector(gain, 1.0, mean)
        copy_vector(work.means[t], gain)
        copy(work.covs[t], cov)

        transform(mean, matrices[1], gain)
        add_vector(mean, 1.0, vectors[1])
        multiply(moved, matrices[1], cov)
        multiply(cov, moved, matrices[1].T)
        add(cov, 1.0, matrices[2])
        symmetrise(cov)
    return 0.5 * (total - math.log(determinant))


@inline
def _backward(steps: Steps, rows: Integers, members: Integers, work: Work, grad: Steps) -> None:
    """`score` and `curvature` are derivatives of the later dates' log-density in the states' mean."""
    score, pulled, smoothed = work.vectors[0], work.vectors[1], work.vectors[2]
    curvature, moved, bent, kept = work.matrices[0], work.matrices[1], work.matrices[2], work.matrices[3]
    clear_vector(score)
    clear(curvature)
    for t in range(len(rows) - 1, -1, -1):
        information, transition = steps.matrices[members[t], 0], steps.matrices[members[t], 1]
        bars, vector_bars, cov = grad.matrices[members[t]], grad.vectors[rows[t]], work.covs[t]
        transform(pulled, transition.T, score)
        transform(smoothed, cov.T, pulled)
        add_vector(smoothed, 1.0, work.means[t])
        multiply(moved, transition, cov)
        multiply(bent, curvature, moved)

        copy_vector(vector_bars[0], smoothed)
        copy_vector(vector_bars[1], score)
        add_outer(bars[0], -0.5, smoothed, smoothed)
        add(bars[0], -0.5, cov)
        add_product(bars[0], 0.5, moved.T, bent)
        add_outer(bars[1], 1.0, score, smoothed)
        add(bars[1], -1.0, bent)
        add_outer(bars[2], 0.5, score, score)
        add(bars[2], -0.5, curvature)

        add_vector(pulled, 1.0, steps.vectors[rows[t], 0])
        transform(score, information.T, smoothed)
        for j in range(len(score)):
            score[j] = pulled[j] - score[j]
        copy(kept, transition)
        add_product(kept, -1.0, moved, information)
        multiply(bent, curvature, kept)
        multiply(curvature, kept.T, bent)
        multiply(moved, cov, information)
        add_product(curvature, -1.0, information, moved)
        add(curvature, 1.0, information)
        symmetrise(curvature)


@inline
def _is_square(k: int, stack: Floats) -> bool:
    return (stack.shape[-2] == k) & (stack.shape[-1] == k)


@inline
def _both_ways(k: int, steps: Steps, rows: Integers, members: Integers, work: Work, grad: Steps) -> float:
    """Past the check of the sizes, the compiler knows them wherever it knows k."""
    sized = _is_square(k, steps.matrices) & _is_square(k, grad.matrices) & _is_square(k, work.matrices)
    sized &= _is_square(k, work.roots) & _is_square(k, work.covs) & (work.means.shape[1] == k)
    sized &= (steps.vectors.shape[2] == k) & (grad.vectors.shape[2] == k) & (work.vectors.shape[1] == k)
    if not sized:
        return math.nan
    total = _forward(steps, rows, members, work)
    _backward(steps, rows, members, work, grad)
    return total


@subroutine
def _unrolled(steps: Steps, rows: Integers, members: Integers, work: Work, grad: Steps) -> float:
    """Loops this short are several times quicker at a known length, so the usual sizes get their own code."""
    k = work.means.shape[1]
    if k == 4:
        return _both_ways(4, steps, rows, members, work, grad)
    if k == 5:
        return _both_ways(5, steps, rows, members, work, grad)
    return _both_ways(k, steps, rows, members, work, grad)


@kernel
def log_expectation(steps: Steps, rows: Integers, members: Integers) -> tuple[float, Steps]:
    """The log of the expected product of the weights, from states of zero, and its gradient."""
    groups, dates, k = len(steps.matrices), len(rows), steps.vectors.shape[2]
    work = Work(
        np.empty((groups, k, k)), np.empty((dates, k)), np.empty((dates, k, k)),
        np.zeros((3, k)), np.zeros((4, k, k)),
    )  # fmt: skip
    for group in range(groups):
        copy(work.roots[group], steps.matrices[group, 0])
        cholesky(work.roots[group].T)
    grad = Steps(np.zeros(steps.matrices.shape), np.empty(steps.vectors.shape))
    return _unrolled(steps, rows, members, work, grad), grad
