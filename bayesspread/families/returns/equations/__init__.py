"""The laws of returns, their likelihood, and the losses that follow from them."""

from bayesspread.families.returns.equations.independent_draws import IndependentDraws
from bayesspread.families.returns.equations.laws import LAWS

__all__ = ["LAWS", "IndependentDraws"]
