"""The losses under each draw, the tables of each series, and what the predictive checks compare."""

from bayesspread.families.returns.outputs.by_series import tables
from bayesspread.families.returns.outputs.losses import of_draw, quantities, quoted
from bayesspread.families.returns.outputs.traits import OF_RETURNS

__all__ = ["OF_RETURNS", "of_draw", "quantities", "quoted", "tables"]
