"""The loadings and covariances, their state-space form, the factors' signs, and the sampler's terms."""

from bayesspread.families.confirmatory.equations.geometry import change_of_means
from bayesspread.families.confirmatory.equations.identification import identified, with_positive_signs
from bayesspread.families.confirmatory.equations.state_form import Equations
from bayesspread.families.confirmatory.equations.structure import (
    SHARES,
    SIGNED,
    Structure,
    partial_correlations,
)

__all__ = [
    "SHARES",
    "SIGNED",
    "Equations",
    "Structure",
    "change_of_means",
    "identified",
    "partial_correlations",
    "with_positive_signs",
]
