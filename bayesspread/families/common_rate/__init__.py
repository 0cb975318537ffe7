"""The risk-free rate that lies under all the bonds of a monetary union (Wagenvoort and Zwart, 2010)."""

from bayesspread.families.common_rate.problem import CommonRateProblem

PROBLEM = CommonRateProblem
