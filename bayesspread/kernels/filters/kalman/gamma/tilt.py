"""What one variable gains if its predicted law is a gamma law, and not the normal of the same moments.

The normal update shows what the date's data say of it: the ratio of its updated law to its predicted one.
That ratio times the gamma law has another mass, mean and variance, and its mean is positive.
"""

import math
from typing import NamedTuple

from bayesspread.kernels.jit import Floats, inline
from bayesspread.kernels.narrowed_gamma import LEAST_SHAPE, Three, corrections


class Marginal(NamedTuple):
    """The variable's moments before and after the normal update, or the gradients in them."""

    predicted_mean: float
    predicted_variance: float
    mean: float
    variance: float


class _Peak(NamedTuple):
    """Of the tilted density of the variable's log. The variable counts in units of its predicted mean."""

    shape: float
    gain: float
    """The precision of the data over that of the prediction."""
    level: float
    root: float
    precision: float


@inline
def moved(level: float, change: float) -> Three:
    """A level after a change that must leave it positive, and the slopes in both. It may halve freely."""
    if change >= -0.5 * level:
        return level + change, 1.0, 1.0
    fall = -2.0 * change / level - 1.0
    share = 1.0 / (1.0 + fall * (1.0 + fall))
    by_change = share**2 * (1.0 + 2.0 * fall)
    return 0.5 * level * share, 0.5 * (share + (1.0 + fall) * by_change), by_change


@inline
def _peak(of: Marginal) -> _Peak:
    gain = max(of.predicted_variance / of.variance - 1.0, 1e-12)
    pull = of.mean / of.predicted_mean * (1.0 + gain) - 2.0
    root = math.sqrt(pull**2 + 4.0 * gain)
    level = 2.0 / (root - pull) if pull < 0.0 else 0.5 * (pull + root) / gain
    shape = of.predicted_mean**2 / of.predicted_variance
    return _Peak(shape, gain, level, root, shape * gain * level**2)


@inline
def tilt(of: Marginal, notes: Floats) -> Three:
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
    return log_mass if shape >= LEAST_SHAPE else math.nan, mean, variance


@inline
def tilt_rev(of: Marginal, notes: Floats, mass_bar: float, mean_bar: float, variance_bar: float) -> Marginal:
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
