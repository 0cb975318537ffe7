"""The paper's estimators, and the starting values that they give."""

from bayesspread.families.common_rate.classical.by_maturity import ClassicalRates
from bayesspread.families.common_rate.classical.starts import starts

__all__ = ["ClassicalRates", "starts"]
