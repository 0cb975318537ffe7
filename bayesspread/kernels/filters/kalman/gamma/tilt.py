"""What one variable gains if its predicted law is a gamma law, and not the normal of the same moments.

The normal update shows what the date's data say of it: the ratio of its updated law to its predicted one.
That ratio times the gamma law has another mass, mean and variance, and its mean is positive.
Each lane of a number is a case of its own.
"""

import math
from typing import NamedTuple

from bayesspread.internals.numba_lanes import Lanes, where_below
from bayesspread.kernels.jit import inline
from bayesspread.kernels.narrowed_gamma import LEAST_SHAPE, Three, corrections


class Marginal(NamedTuple):
    """The variable's moments before and after the normal update, or the gradients in them."""

    predicted_mean: Lanes
    predicted_variance: Lanes
    mean: Lanes
    variance: Lanes


class _Peak(NamedTuple):
    """Of the tilted density of the variable's log. The variable counts in units of its predicted mean."""

    shape: Lanes
    gain: Lanes
    """The precision of the data over that of the prediction."""
    level: Lanes
    root: Lanes
    precision: Lanes


@inline
def moved(level: Lanes, change: Lanes) -> Three:
    """A level after a change that must leave it positive, and the slopes in both. It may halve freely."""
    fall = -2.0 * change / level - 1.0
    share = 1.0 / (1.0 + fall * (1.0 + fall))
    by_change, free = share**2 * (1.0 + 2.0 * fall), -0.5 * level
    return (
        where_below(change, free, 0.5 * level * share, level + change),
        where_below(change, free, 0.5 * (share + (1.0 + fall) * by_change), 1.0),
        where_below(change, free, by_change, 1.0),
    )


@inline
def at_least(value: Lanes, least: Lanes) -> Lanes:
    return where_below(value, least, least, value)


@inline
def _peak(of: Marginal) -> _Peak:
    gain = at_least(of.predicted_variance / of.variance - 1.0, 1e-12)
    pull = of.mean / of.predicted_mean * (1.0 + gain) - 2.0
    root = math.sqrt(pull**2 + 4.0 * gain)
    level = where_below(pull, 0.0, 2.0, 0.5 * (pull + root)) / where_below(pull, 0.0, root - pull, gain)
    shape = of.predicted_mean**2 / of.predicted_variance
    return _Peak(shape, gain, level, root, shape * gain * level**2)


@inline
def tilt(of: Marginal, notes: Lanes) -> Three:
    """The log of the mass, the mean and the variance. It leaves nine notes for the reverse.

    It fails for a variable that is almost surely zero, as a search would feed on the rounding errors there.
    """
    shape, gain, level, _, precision = _peak(of)
    of_mass, of_mean, of_variance = corrections(shape, precision)
    miss, share = level - of.mean / of.predicted_mean, (1.0 + gain) * shape / (shape + precision)
    height = math.log(level) + 1.0 - level - 0.5 * ((1.0 + gain) * miss**2 - (level - 1.0) ** 2)
    mean = of.predicted_mean * level * math.exp(of_mean[0])
    variance = of.variance * share * level**2 * math.exp(of_variance[0])
    notes[0], notes[1], notes[2] = height, of_mass[1], of_mass[2]
    notes[3], notes[4], notes[5] = mean, of_mean[1], of_mean[2]
    notes[6], notes[7], notes[8] = variance, of_variance[1], of_variance[2]
    log_mass = shape * height + 0.5 * math.log(share) + of_mass[0]
    return where_below(shape, LEAST_SHAPE, math.nan, log_mass), mean, variance


@inline
def tilt_rev(of: Marginal, notes: Lanes, mass_bar: Lanes, mean_bar: Lanes, variance_bar: Lanes) -> Marginal:
    shape, gain, level, root, precision = _peak(of)
    log_mean_bar, log_variance_bar = mean_bar * notes[3], variance_bar * notes[6]
    ratio, log_share_bar = of.mean / of.predicted_mean, 0.5 * mass_bar + log_variance_bar
    sum_bar = -log_share_bar / (shape + precision)
    precision_bar = sum_bar + mass_bar * notes[2] + log_mean_bar * notes[5] + log_variance_bar * notes[8]
    shape_bar = mass_bar * (notes[0] + notes[1]) + log_mean_bar * notes[4] + log_variance_bar * notes[7]
    shape_bar += sum_bar + log_share_bar / shape + precision_bar * gain * level**2
    # The height is at its peak in the level, so it adds nothing here.
    pull_bar = (log_mean_bar + 2.0 * (log_variance_bar + precision_bar * precision)) / root
    ratio_bar = (1.0 + gain) * (pull_bar + mass_bar * shape * (level - ratio))
    gain_bar = (pull_bar + 0.5 * mass_bar * shape * (level - ratio)) * (ratio - level)
    gain_bar += log_share_bar / (1.0 + gain) + precision_bar * shape * level**2
    log_shape_bar = shape_bar * shape
    return Marginal(
        (log_mean_bar + 2.0 * log_shape_bar - ratio_bar * ratio) / of.predicted_mean,
        gain_bar / of.variance - log_shape_bar / of.predicted_variance,
        ratio_bar / of.predicted_mean,
        (log_variance_bar - gain_bar * (1.0 + gain)) / of.variance,
    )
