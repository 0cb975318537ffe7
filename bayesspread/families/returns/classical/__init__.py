"""The thesis' estimator and its tests of fit, of a break and of the value at risk; and the starts."""

from bayesspread.families.returns.classical.starts import starting_values

__all__ = ["starting_values"]
