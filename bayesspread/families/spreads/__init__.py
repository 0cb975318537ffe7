"""Spreads over a reference curve, as sums of CIR or Vasicek factors (Geyer, Kossmeier and Pichler, 2001)."""

from bayesspread.families.spreads.problem import SpreadsProblem

PROBLEM = SpreadsProblem
