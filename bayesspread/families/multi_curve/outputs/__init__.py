"""What follows from one draw, and the tables of portfolios and their test out of sample."""

from bayesspread.families.multi_curve.outputs.all_draws import tables
from bayesspread.families.multi_curve.outputs.per_draw import CurveOutputs

__all__ = ["CurveOutputs", "tables"]
