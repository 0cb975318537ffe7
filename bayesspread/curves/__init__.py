"""Continuously compounded zero-coupon yields from bond prices, par yields or Svensson parameters."""

from bayesspread.curves.build import zero_curves
from bayesspread.curves.fitted import Curves
from bayesspread.curves.quotes import coupon_grid, to_zero_yields

__all__ = ["Curves", "coupon_grid", "to_zero_yields", "zero_curves"]
