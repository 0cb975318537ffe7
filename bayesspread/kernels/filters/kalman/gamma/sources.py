"""The tilts of several states, in one order for each lane of the numbers.

A state's *source* is the state less its regression on those before it, under the predicted law. Sources are
uncorrelated, so gamma laws for them make a proper joint law with the predicted moments. They are tilted in
turn, and each takes the others along by the regressions of the updated law.

A later tilt sees an earlier one as a normal factor, which is wrong far from where it was fitted. If that
factor is wide and steep, the later tilt slides down it and finds mass that is not there. So each tilt passes
on a narrower law than it found, and the rest of its variance is added when all are done.
"""

from bayesspread.internals.llvm_sizes import promise_matrices, promise_vectors
from bayesspread.internals.numba_lanes import Lanes
from bayesspread.kernels.filters.kalman.gamma.tilt import Marginal, at_least, moved, tilt, tilt_rev
from bayesspread.kernels.jit import inline, subroutine

# The matrices of an order. The caller gives the first two, and gets the third.
PREDICTED_COV, COV, TILTED_COV, _MIXING, _UNMIXING, _UPDATED, _TILTED, _MEANS, _COLUMNS, _WORK = range(10)
MATRICES = _WORK + 1
# Its vectors. The notes of the tilts come last.
PREDICTED_MEAN, MEAN, TILTED_MEAN, LOG_MASS, _VARIANCE, _SOURCE, _SHIFT, _WIDENING, _LATER, _NOTES = range(10)
VECTORS = _NOTES + 9
# Of the predicted variance. It keeps a state that is observed exactly from a division by zero.
_LEAST_VARIANCE = 1e-12
# Times the square of the slope that a tilt adds. Sliding down that slope then gains at most two log points.
_PRECISION_BY_SLOPE = 0.25


@inline
def _add_product(k: int, out: Lanes, scale: float, left: Lanes, right: Lanes) -> None:
    for i in range(k):
        for j in range(k):
            total = 0.0
            for inner in range(k):
                total += left[i, inner] * right[inner, j]
            out[i, j] += scale * total


@inline
def _sandwich(k: int, out: Lanes, outer: Lanes, middle: Lanes, work: Lanes) -> None:
    """outer middle outer'"""
    for i in range(k):
        for j in range(k):
            out[i, j] = work[i, j] = 0.0
    _add_product(k, work, 1.0, outer, middle)
    _add_product(k, out, 1.0, work, outer.T)


@inline
def _find_sources(k: int, matrices: Lanes, vectors: Lanes) -> None:
    """The predicted covariance is mixing diag(variance) mixing', with a unit triangle and its inverse."""
    mixing, unmixing, variance = matrices[_MIXING], matrices[_UNMIXING], vectors[_VARIANCE]
    for i in range(k):
        for j in range(k):
            mixing[i, j] = unmixing[i, j] = i == j
        for j in range(i + 1):
            rest = matrices[PREDICTED_COV, i, j]
            for earlier in range(j):
                rest -= mixing[i, earlier] * mixing[j, earlier] * variance[earlier]
            if j == i:
                variance[i] = rest
                continue
            mixing[i, j] = rest / variance[j]
            for earlier in range(j + 1):
                unmixing[i, earlier] -= mixing[i, j] * unmixing[j, earlier]
        vectors[_SOURCE, i] = vectors[PREDICTED_MEAN, i]
        for j in range(i + 1):
            vectors[_SOURCE, i] += unmixing[i, j] * (vectors[MEAN, j] - vectors[PREDICTED_MEAN, j])


@inline
def _marginal(matrices: Lanes, vectors: Lanes, j: int) -> Marginal:
    variance = at_least(matrices[_COLUMNS, j, j], _LEAST_VARIANCE * vectors[_VARIANCE, j])
    return Marginal(vectors[PREDICTED_MEAN, j], vectors[_VARIANCE, j], matrices[_MEANS, j, j], variance)


@inline
def _regression(matrices: Lanes, vectors: Lanes, i: int) -> Lanes:
    """What the earlier sources add to the mean of state i."""
    total = 0.0
    for j in range(i):
        total += matrices[_MIXING, i, j] * (vectors[_SOURCE, j] - vectors[PREDICTED_MEAN, j])
    return total


@inline
def _passed_on(of: Marginal, shift: Lanes, widening: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """The part of a widening that later tilts see, and its slopes in that, the shift and both variances."""
    share = 1.0 / (1.0 + 2.0 * of.predicted_variance * at_least(widening, 0.0))
    bounded, added = widening * share, _PRECISION_BY_SLOPE * shift**2
    ratio = 1.0 + bounded * of.variance
    narrowed = ratio / (1.0 + added * ratio * of.variance)
    by_ratio = added * narrowed * (2.0 - added * narrowed * of.variance)
    by_bounded = 1.0 - by_ratio * of.variance
    return (
        bounded - added * ratio * narrowed,
        by_bounded * share**2,
        -2.0 * _PRECISION_BY_SLOPE * shift * narrowed**2,
        -2.0 * by_bounded * at_least(bounded, 0.0) ** 2,
        (added * narrowed) ** 2 * ratio - by_ratio * bounded,
    )


@inline
def _tilt_source(k: int, matrices: Lanes, vectors: Lanes, j: int) -> Lanes:
    """The means move by shift × the source's column of covariances, and those by widening × its square."""
    column, source = matrices[_COLUMNS, j], vectors[_SOURCE]
    for i in range(k):
        matrices[_MEANS, j, i], column[i] = source[i], matrices[_TILTED, j, i]
    of = _marginal(matrices, vectors, j)
    log_mass, mean, variance = tilt(of, vectors[_NOTES:, j])
    shift, widening = (mean - of.mean) / of.variance, (variance - of.variance) / of.variance**2
    now = _passed_on(of, shift, widening)[0]
    vectors[_SHIFT, j], vectors[_WIDENING, j], vectors[_LATER, j] = shift, widening, widening - now
    for i in range(k):
        source[i] = moved(source[i], shift * column[i])[0] if i < j else source[i] + shift * column[i]
        for other in range(k):
            matrices[_TILTED, i, other] += now * column[i] * column[other]
    source[j] = mean
    return log_mass


@subroutine
def tilt_in_order(states: int, matrices: Lanes, vectors: Lanes) -> None:
    """`states` is a constant, or zero for any number."""
    promise_matrices(states, (matrices,))
    promise_vectors(states, (vectors,))
    k, work = states or vectors.shape[1], matrices[_WORK]
    _find_sources(k, matrices, vectors)
    _sandwich(k, matrices[_UPDATED], matrices[_UNMIXING], matrices[COV], work)
    for i in range(k):
        for j in range(k):
            matrices[_TILTED, i, j] = matrices[_UPDATED, i, j]
    vectors[LOG_MASS, 0] = 0.0
    for j in range(k):
        vectors[LOG_MASS, 0] += _tilt_source(k, matrices, vectors, j)
    for i in range(k):
        vectors[TILTED_MEAN, i] = moved(vectors[_SOURCE, i], _regression(matrices, vectors, i))[0]
        for j in range(k):
            for source in range(k):
                column = matrices[_COLUMNS, source]
                matrices[_TILTED, i, j] += vectors[_LATER, source] * column[i] * column[j]
    _sandwich(k, matrices[TILTED_COV], matrices[_MIXING], matrices[_TILTED], work)


@inline
def _tilt_source_rev(
    k: int, matrices: Lanes, vectors: Lanes, j: int, bars: Lanes, vector_bars: Lanes
) -> None:
    """`bars[_UPDATED]` is the gradient in the covariance after this tilt, and `bars[_TILTED]` at the end."""
    of, column, column_bar = _marginal(matrices, vectors, j), matrices[_COLUMNS, j], bars[_COLUMNS, j]
    shift, widening, later = vectors[_SHIFT, j], vectors[_WIDENING, j], vectors[_LATER, j]
    now, by_widening, by_shift, by_predicted, by_variance = _passed_on(of, shift, widening)
    source_bar, shift_bar, now_bar, later_bar = vector_bars[_SOURCE], 0.0, 0.0, 0.0
    mean_bar, source_bar[j] = source_bar[j], 0.0
    for i in range(k):
        by_level = by_change = 1.0
        if i < j:
            _, by_level, by_change = moved(matrices[_MEANS, j, i], shift * column[i])
        change_bar, of_now, of_later = source_bar[i] * by_change, 0.0, 0.0
        for other in range(k):
            of_now += bars[_UPDATED, i, other] * column[other]
            of_later += bars[_TILTED, i, other] * column[other]
        source_bar[i] *= by_level
        column_bar[i] = shift * change_bar + 2.0 * (now * of_now + later * of_later)
        shift_bar += change_bar * column[i]
        now_bar, later_bar = now_bar + of_now * column[i], later_bar + of_later * column[i]
    now_bar -= later_bar
    shift_bar = (shift_bar + now_bar * by_shift) / of.variance
    widening_bar = (later_bar + now_bar * by_widening) / of.variance
    variance_bar = widening_bar / of.variance
    found = tilt_rev(of, vectors[_NOTES:, j], vector_bars[LOG_MASS, 0], mean_bar + shift_bar, variance_bar)
    column_bar[j] += found.variance + now_bar * by_variance
    column_bar[j] -= variance_bar + shift * shift_bar + 2.0 * widening * widening_bar
    for i in range(k):
        bars[_UPDATED, i, j] += 0.5 * column_bar[i]
        bars[_UPDATED, j, i] += 0.5 * column_bar[i]
    source_bar[j] = found.mean - shift_bar
    vector_bars[PREDICTED_MEAN, j] += found.predicted_mean
    vector_bars[_VARIANCE, j] = found.predicted_variance + now_bar * by_predicted


@subroutine
def tilt_in_order_rev(states: int, matrices: Lanes, vectors: Lanes, bars: Lanes, vector_bars: Lanes) -> None:
    """The gradients have the places of their values. `bars[_MIXING]` is in mixing⁻¹ d(mixing)."""
    promise_matrices(states, (matrices, bars))
    promise_vectors(states, (vectors, vector_bars))
    k, mixing, unmixing = states or vectors.shape[1], matrices[_MIXING], matrices[_UNMIXING]
    source_bar, mixing_bar, work = vector_bars[_SOURCE], bars[_MIXING], bars[_WORK]
    change_bar = vector_bars[_SHIFT]
    _sandwich(k, bars[_TILTED], mixing.T, bars[TILTED_COV], work)
    for i in range(k - 1, -1, -1):
        _, by_level, by_change = moved(vectors[_SOURCE, i], _regression(matrices, vectors, i))
        change_bar[i], of_later = vector_bars[TILTED_MEAN, i] * by_change, 0.0
        for later in range(i + 1, k):
            of_later += mixing[later, i] * change_bar[later]
        source_bar[i], vector_bars[PREDICTED_MEAN, i] = (
            vector_bars[TILTED_MEAN, i] * by_level + of_later,
            -of_later,
        )
        for j in range(k):
            bars[_UPDATED, i, j] = bars[_TILTED, i, j]
            mixing_bar[i, j] = (change_bar[i] + of_later) * (vectors[_SOURCE, j] - vectors[PREDICTED_MEAN, j])
    for j in range(k - 1, -1, -1):
        _tilt_source_rev(k, matrices, vectors, j, bars, vector_bars)
    _add_product(k, mixing_bar, 2.0, bars[_TILTED], matrices[_TILTED])
    _add_product(k, mixing_bar, -2.0, bars[_UPDATED], matrices[_UPDATED])
    for j in range(k):
        vector_bars[MEAN, j], mixing_bar[j, j] = 0.0, vector_bars[_VARIANCE, j]
        surprise = matrices[_MEANS, 0, j] - vectors[PREDICTED_MEAN, j]
        for i in range(j, k):
            vector_bars[MEAN, j] += unmixing[i, j] * source_bar[i]
            if i > j:
                mixing_bar[i, j] = 0.5 * (mixing_bar[i, j] - source_bar[i] * surprise) / vectors[_VARIANCE, j]
                mixing_bar[j, i] = mixing_bar[i, j]
        vector_bars[PREDICTED_MEAN, j] += source_bar[j] - vector_bars[MEAN, j]
    _sandwich(k, bars[COV], unmixing.T, bars[_UPDATED], work)
    _sandwich(k, bars[PREDICTED_COV], unmixing.T, mixing_bar, work)
