"""Changes of variable for posteriors that mix badly. `frame/change.py` says what one is."""

from bayesspread.families.parts.changes.affine import Affine, Scaled
from bayesspread.families.parts.changes.regression import LeastSquares, Regression
from bayesspread.families.parts.changes.shells import Shells, ShellShape
from bayesspread.families.parts.changes.softplus import Ceiling, Knee
from bayesspread.families.parts.changes.standardised import Standardised

__all__ = [
    "Affine",
    "Ceiling",
    "Knee",
    "LeastSquares",
    "Regression",
    "Scaled",
    "ShellShape",
    "Shells",
    "Standardised",
]
