"""The paper's estimate in two steps, the starts that follow from it, and its published values."""

from bayesspread.families.regimes.classical.starts import starts
from bayesspread.families.regimes.classical.two_steps import TwoSteps, estimate_in_two_steps
from bayesspread.families.regimes.classical.typical import published_split, typical

__all__ = ["TwoSteps", "estimate_in_two_steps", "published_split", "starts", "typical"]
