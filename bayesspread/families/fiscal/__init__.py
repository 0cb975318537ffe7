"""Spreads from growth, the fiscal position and a common factor (Hördahl and Tristani, 2012)."""

from bayesspread.families.fiscal.problem import FiscalProblem

PROBLEM = FiscalProblem
