"""The paper's two steps: the fit of the reference curve, and starts for the likelihood of the spreads."""

from bayesspread.families.fiscal.classical.first_step import reference_values
from bayesspread.families.fiscal.classical.starts import starts

__all__ = ["reference_values", "starts"]
