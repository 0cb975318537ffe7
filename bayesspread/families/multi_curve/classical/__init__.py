"""Minimum-distance estimates, and what the search and the sampler take from them."""

from bayesspread.families.multi_curve.classical.error_mixes import error_shells
from bayesspread.families.multi_curve.classical.starts import starts

__all__ = ["error_shells", "starts"]
