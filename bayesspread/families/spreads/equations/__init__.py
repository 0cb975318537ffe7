"""From parameters to prices and system matrices, the factors' order, and the sampler's terms."""

from bayesspread.families.spreads.equations.geometry import changes
from bayesspread.families.spreads.equations.identification import slowest_first, sortable
from bayesspread.families.spreads.equations.systems import (
    Equations,
    GeneralEquations,
    LinearEquations,
    ShortSpreads,
)

__all__ = [
    "Equations",
    "GeneralEquations",
    "LinearEquations",
    "ShortSpreads",
    "changes",
    "slowest_first",
    "sortable",
]
