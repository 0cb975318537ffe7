"""Credit and liquidity in spreads, with a crisis regime (Monfort and Renne, 2011)."""

from bayesspread.families.regimes.problem import RegimesProblem

PROBLEM = RegimesProblem
