"""Series like a given one, with its tails and its volatile spells, but with no break.

The scale follows a GARCH(1, 1) in absolute returns (Taylor and Schwert), which needs no finite variance.
"""

import numpy as np
import scipy

from bayesspread.kernels.jit import Floats

_MOST_PERSISTENCE, _LONGER_SPELLS, _BURN_IN = 0.995, 2.0, 250


def _scales(sizes: Floats, persistence: float, share: float) -> Floats:
    """`sizes` have a mean of 1. `share` is the part of the persistence that is due to the last size."""
    news = 1 - persistence + share * persistence * np.append(1.0, sizes[:-1])
    carry = (1 - share) * persistence
    return scipy.signal.lfilter([1], [1, -carry], news, zi=[carry])[0]


def _fitted(sizes: Floats) -> tuple[float, float]:
    """The persistence and the share, by the quasi-likelihood of Laplace's law."""

    def loss(point: Floats) -> float:
        scales = _scales(sizes, *point)
        return np.mean(np.log(scales) + sizes / scales)

    return tuple(scipy.optimize.minimize(loss, [0.9, 0.1], bounds=[(0, _MOST_PERSISTENCE), (0, 1)]).x)


def without_a_break(values: Floats, position: int, count: int, random: np.random.Generator) -> Floats:
    """(count, dates) around zero.

    Each side of `position` is first brought to one scale, since a break would pass for a lasting spell.
    """
    sides = np.split(values - np.median(values), [position])
    even = np.concatenate([side / (np.abs(side).mean() or 1.0) for side in sides])
    persistence, share = _fitted(np.abs(even))
    shocks = even / _scales(np.abs(even), persistence, share)
    # That evening takes the longest spell out, and so shortens the fitted ones.
    persistence = 1 - (1 - persistence) / _LONGER_SPELLS
    drawn = random.choice(shocks / (np.abs(shocks).mean() or 1.0), (_BURN_IN + len(values), count))
    scale = np.ones(count)
    for row in drawn:
        row *= scale
        scale = 1 - persistence + persistence * (share * np.abs(row) + (1 - share) * scale)
    return drawn[_BURN_IN:].T
