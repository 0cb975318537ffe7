"""Expected discounts when a rate, in percent, is the exponential of an Ornstein–Uhlenbeck process."""

from bayesspread.kernels.pricing.lognormal.table import LOSS_TABLE

__all__ = ["LOSS_TABLE"]
