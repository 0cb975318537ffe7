"""Each group's series, reduced to what they say of the states, and the gradient of that reduction.

With F and Q the transition and noise of a step, B the loadings and ρ each series' carried share,

    d = (y − intercept) − ρ (y before − intercept) = (BF − ρB) x before + B noise + error shock.

The last two terms have the covariance G = BQB' + H, which stays regular when as many errors vanish as there
are states. All else is a regression on d, whitened by G.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesspread.kernels.constants import LOG_TWO_PI
from bayesspread.kernels.filters.grouped.groups import Groups
from bayesspread.kernels.filters.grouped.recursion import Steps, log_expectation
from bayesspread.kernels.filters.pricing_errors import (
    persistence,
    persistence_slope,
    shock_of,
    shock_variance,
    shock_variance_rev,
)
from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.matrices import add, add_vector, cholesky, copy_vector, dot
from bayesspread.kernels.pair import KernelPair


class System(NamedTuple):
    """As in the general filter's StateSpace, with a transition and a noise for each of the distinct steps."""

    transition: Floats
    noise: Floats
    intercept: Floats
    loading: Floats
    error_variance: Floats
    error_half_life: Any


class Reduction(NamedTuple):
    """Of one group. A series that it lacks has no loadings, a value of zero and a variance of one."""

    carry: Floats
    """(n,) ρ"""
    loading: Floats
    """(k, n) B'"""
    whitening: Floats
    """(n, n) the inverse of the lower root of G."""
    links: Floats
    """(2k, n) (BF − ρB)' on top of QB', whitened."""
    white: Floats
    """(dates, n) d, whitened."""


@subroutine
def _invert_lower(out: Floats, root: Floats) -> None:
    for i in range(len(root)):
        out[i, i] = 1.0 / root[i, i]
        for j in range(i):
            add_vector(out[i], -root[i, j] / root[i, i], out[j])


@kernel
def _reduce(groups: Groups, system: System, group: int, steps: Steps) -> tuple[float, Reduction]:
    """Fills the group's part of `steps`. Returns the log-density that it would have with x before at zero."""
    first, end, kind = groups.starts[group], groups.starts[group + 1], groups.kinds[group]
    (n, k), share = system.loading.shape, persistence(groups.years[kind], system.error_half_life)
    carry, loading, values = np.zeros(n), np.zeros((k, n)), np.empty((end - first, n))
    variance, shift, seen = np.ones(n), np.zeros(n), 0
    for i in range(n):
        if groups.seen[group, 0, i]:
            seen += 1
            carry[i] = share * groups.seen[group, 1, i]
            variance[i] = shock_variance(system.error_variance[i], carry[i])
            shift[i] = (1.0 - carry[i]) * system.intercept[i]
            copy_vector(loading[:, i], system.loading[i])
    for row in range(first, end):
        for i in range(n):
            values[row - first, i] = shock_of(groups.now[row, i], carry[i], groups.before[row, i]) - shift[i]

    links, whitening = np.empty((2 * k, n)), np.zeros((n, n))
    np.dot(system.transition[kind].T, loading, links[:k])
    np.dot(system.noise[kind], loading, links[k:])
    root = np.dot(loading.T, links[k:])
    for i in range(n):
        root[i, i] += variance[i]
        for j in range(k):
            links[j, i] -= carry[i] * loading[j, i]
    cholesky(root)
    _invert_lower(whitening, root)
    links, white = np.dot(links, whitening.T), np.dot(values, whitening.T)

    np.dot(white, links.T, steps.vectors[first:end].reshape(end - first, 2 * k))
    explained, matrices = np.dot(links, links.T), steps.matrices[group]
    for i in range(k):
        for j in range(k):
            matrices[0, i, j] = explained[i, j]
            matrices[1, i, j] = system.transition[kind, i, j] - explained[k + i, j]
            matrices[2, i, j] = system.noise[kind, i, j] - explained[k + i, k + j]
    total = -0.5 * seen * LOG_TWO_PI
    for i in range(n):
        total += math.log(whitening[i, i])
    total *= end - first
    for row in range(end - first):
        total -= 0.5 * dot(white[row], white[row])
    return total, Reduction(carry, loading, whitening, links, white)


@kernel
def _whitened_bars(reduction: Reduction, bars: Floats, vector_bars: Floats) -> tuple[Floats, Floats, Floats]:
    """The gradients in the links, in G and in d, from those in the group's steps."""
    _, _, whitening, links, white = reduction
    (dates, n), k = white.shape, len(links) // 2
    explained_bar = np.empty((2 * k, 2 * k))
    for i in range(k):
        for j in range(k):
            explained_bar[i, j], explained_bar[k + i, k + j] = bars[0, i, j], -bars[2, i, j]
            explained_bar[k + i, j] = explained_bar[j, k + i] = -0.5 * bars[1, i, j]
    by_matrices, links_bar = np.dot(explained_bar, links), np.dot(vector_bars.T, white)
    add(links_bar, 1.0, by_matrices)
    overlap, cov_bar = np.dot(links.T, links_bar), np.dot(white.T, white)
    add(links_bar, 1.0, by_matrices)
    for i in range(n):
        cov_bar[i, i] -= dates
        for j in range(n):
            cov_bar[i, j] = 0.5 * (cov_bar[i, j] - overlap[i, j] - overlap[j, i])
    white_bar = np.dot(vector_bars, links)
    add(white_bar, -1.0, white)
    cov_bar = np.dot(whitening.T, np.dot(cov_bar, whitening))
    return np.dot(links_bar, whitening), cov_bar, np.dot(white_bar, whitening)


@kernel
def _reduce_rev(
    groups: Groups, system: System, group: int, reduction: Reduction, steps_bar: Steps, grad: System
) -> None:
    first, end, kind = groups.starts[group], groups.starts[group + 1], groups.kinds[group]
    carry, loading, (n, k) = reduction.carry, reduction.loading, system.loading.shape
    bars, vector_bars = steps_bar.matrices[group], steps_bar.vectors[first:end].reshape(end - first, 2 * k)
    links_bar, cov_bar, values_bar = _whitened_bars(reduction, bars, vector_bars)

    lagged_bar, shock_bar, through_cov = links_bar[:k], links_bar[k:], np.dot(loading, cov_bar)
    add(shock_bar, 1.0, through_cov)
    add(grad.transition[kind], 1.0, bars[1])
    add(grad.transition[kind], 1.0, np.dot(loading, lagged_bar.T))
    add(grad.noise[kind], 1.0, bars[2])
    add(grad.noise[kind], 1.0, np.dot(shock_bar, loading.T))
    add(shock_bar, 1.0, through_cov)
    loading_bar = np.dot(system.noise[kind], shock_bar)
    add(loading_bar, 1.0, np.dot(system.transition[kind], lagged_bar))

    summed, lagged = np.zeros(n), np.zeros(n)
    for row in range(first, end):
        for i in range(n):
            summed[i] += values_bar[row - first, i]
            lagged[i] += values_bar[row - first, i] * groups.before[row, i]
    for i in range(n):
        if not groups.seen[group, 0, i]:
            continue
        variance_bar, carry_bar, _ = shock_variance_rev(cov_bar[i, i], system.error_variance[i], carry[i])
        grad.error_variance[i] += variance_bar
        for j in range(k):
            grad.loading[i, j] += loading_bar[j, i] - carry[i] * lagged_bar[j, i]
            carry_bar -= lagged_bar[j, i] * loading[j, i]
        carry_bar -= lagged[i] - summed[i] * system.intercept[i]
        grad.intercept[i] -= (1.0 - carry[i]) * summed[i]
        slope = persistence_slope(carry[i], groups.years[kind], system.error_half_life)
        grad.error_half_life[0] += carry_bar * slope


@kernel
def total_log_likelihood(*fields: Any) -> tuple:
    """Takes the fields of Groups and System. It saves the gradient, which is zero where the total is −inf."""
    groups, system = Groups(*fields[:8]), System(*fields[8:])
    (dates, n), count, k = groups.now.shape, len(groups.kinds), system.loading.shape[1]
    fits = system.transition.shape == system.noise.shape == (len(groups.years), k, k)
    if not (fits and len(system.intercept) == len(system.error_variance) == len(system.loading) == n):
        raise ValueError("the shapes of the state-space arrays do not fit each other or the data")

    steps, total, reductions = Steps(np.empty((count, 3, k, k)), np.empty((dates, 2, k))), 0.0, []
    for group in range(count):
        term, reduction = _reduce(groups, system, group, steps)
        total += term
        reductions.append(reduction)
    term, steps_bar = log_expectation(steps, groups.rows, groups.members)
    total += term

    moves = np.zeros((2, len(groups.years), k, k))
    grad = System(moves[0], moves[1], np.zeros(n), np.zeros((n, k)), np.zeros(n), np.zeros(1))
    valid = math.isfinite(total) and system.error_half_life >= 0.0
    for variance in system.error_variance:
        valid &= variance >= 0.0
    if valid:
        for group in range(count):
            _reduce_rev(groups, system, group, reductions[group], steps_bar, grad)
    return (total if valid else -math.inf,) + grad[:-1] + (grad.error_half_life[0],)  # noqa: RUF005


@kernel
def total_log_likelihood_rev(*fields: Any) -> tuple:
    transition, noise, intercept, loading, variance, half_life, weight = fields[14:]
    return (
        weight * transition, weight * noise, weight * intercept, weight * loading, weight * variance,
        weight * half_life,
    )  # fmt: skip


TOTAL_LOG_LIKELIHOOD = KernelPair(total_log_likelihood, total_log_likelihood_rev, constants=8, results=1)
