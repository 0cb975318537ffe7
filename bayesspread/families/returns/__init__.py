"""The law of bond returns, and the value at risk that follows: chapter 4 of Gabriel (2014)."""

from bayesspread.families.returns.problem import ReturnsProblem

PROBLEM = ReturnsProblem
