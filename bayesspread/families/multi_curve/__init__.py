"""Several yield curves on common and own Gaussian factors, and bond portfolios (Gabriel, 2014)."""

from bayesspread.families.multi_curve.problem import MultiCurveProblem

PROBLEM = MultiCurveProblem
