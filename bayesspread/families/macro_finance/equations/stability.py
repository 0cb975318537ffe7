"""Inflation and the output gap return to a mean: the prior of `transition` is cut to where they do.

Their block has the eigenvalues h ± √δ, for h the mean of its diagonal. Adding one number to both entries of
the diagonal moves h and leaves δ alone, so stability is a ceiling on h.
"""

from typing import Any

import numpy as np

from bayesspread.families.frame.backend import Backend, Variables

DIAGONAL = np.eye(2, 4)
# Rounds off the ceiling where the two eigenvalues meet, and lowers it there by 0.002.
_ROUNDING = 1e-5
# The product of two monthly speeds of mean reversion, at half-lives of four years.
_SLOW = 2e-4


def headroom(transition: Any) -> Any:
    """How far h lies below its ceiling, for numbers or tensors."""
    first, second = transition[0, 0], transition[1, 1]
    spread = (0.5 * (first - second)) ** 2 + transition[0, 1] * transition[1, 0]
    size = (spread**2 + _ROUNDING**2) ** 0.5
    return (1 + 0.5 * (spread - size)) ** 0.5 - (0.5 * (spread + size)) ** 0.5 - 0.5 * (first + second)


def log_even_speeds(values: Variables, backend: Backend) -> Any:
    """A factor that makes the prior about flat in the logarithm of each speed, down to slow ones.

    Flat in the coefficients, it would favour short half-lives, and so add to a short sample's bias.
    """
    transition = values["transition"]
    speeds = (1 - transition[0, 0]) * (1 - transition[1, 1]) - transition[0, 1] * transition[1, 0]
    return -backend.xp.log1p(backend.xp.abs(speeds) / _SLOW)
