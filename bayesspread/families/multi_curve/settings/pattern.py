"""Which factor moves which curve: the masks that make one model of two countries or of five rating classes.

A rotation of the common factors, or of one curve's own, changes no yield. Zeros in the masks pick one
rotation: the first factor of such a block is the only one that moves the level of its first curve, and each
later factor is what is new in the level of the next curve, or else in the drift of an earlier factor.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesspread.kernels.jit import Integers

type Mask = NDArray[np.bool_]


def positions(mask: Mask) -> Integers:
    """The rank of each true entry, row by row, and −1 elsewhere."""
    return np.where(mask, np.cumsum(mask).reshape(mask.shape) - 1, -1)


class FactorBlock(NamedTuple):
    """Factors that could be rotated into each other."""

    factors: Integers
    curves: Integers
    """Those that they move."""
    anchors: int
    """How many of these curves fix the first factors."""


class FactorPattern:
    """The common factors come first, and then each curve's own."""

    def __init__(self, common: int, own: Mapping[str, int], shared_prices: bool) -> None:
        """`own` has the number of each curve's own factors, in the order of the curves."""
        self.curves = list(own)
        self.common, self.shared_prices = common, shared_prices

        self.factors = [f"common_{rank + 1}" for rank in range(common)]
        # A curve with no factor of its own has its slope among the common ones, and can fix them all.
        anchors = min(common, len(self.curves)) if own[self.curves[0]] else 1
        self.blocks = [FactorBlock(np.arange(common), np.arange(len(self.curves)), anchors)] * (common > 0)
        for place, curve in enumerate(self.curves):
            if own[curve]:
                self.blocks.append(
                    FactorBlock(len(self.factors) + np.arange(own[curve]), np.array([place]), 1)
                )
                self.factors += [f"{curve}_{rank + 1}" for rank in range(own[curve])]

        k = len(self.factors)
        self.moves: Mask = np.zeros((len(self.curves), k), bool)
        """The factors in each curve's short rate."""
        self.feedback_mask: Mask = np.zeros((k, k), bool)
        """The free entries of K off its diagonal."""
        self.impact_mask = self.moves.copy()
        self.feedback_mask[common:, :common] = True
        for factors, curves, anchors in self.blocks:
            size = len(factors)
            self.moves[np.ix_(curves, factors)] = self.impact_mask[np.ix_(curves, factors)] = True
            self.impact_mask[np.ix_(curves[:anchors], factors)] = np.tri(anchors, size, dtype=bool)
            self.feedback_mask[np.ix_(factors, factors)] = np.tri(size, k=anchors, dtype=bool)
        np.fill_diagonal(self.feedback_mask, False)

        self.price_positions = (
            np.where(self.moves, np.arange(k), -1) if shared_prices else positions(self.moves)
        )
        """The entry of `risk_price` that each curve pays for each of its factors."""

    @property
    def is_mixed(self) -> bool:
        """Whether there are both common factors and own ones."""
        return 0 < self.common < len(self.factors)

    def coords(self) -> dict[str, Sequence[str]]:
        def pairs(rows: Sequence[str], mask: Mask) -> list[str]:
            return [f"{rows[i]} on {self.factors[j]}" for i, j in np.argwhere(mask)]

        exposures = pairs(self.curves, self.moves)
        return {
            "issuer": self.curves,
            "factor": self.factors,
            "rank": [str(rank + 1) for rank in range(len(self.factors))],
            "link": pairs(self.factors, self.feedback_mask),
            "factor_pair": pairs(self.factors, np.ones_like(self.feedback_mask)),
            "exposure": exposures,
            "free_exposure": pairs(self.curves, self.impact_mask),
            "risk": self.factors if self.shared_prices else exposures,
        }
