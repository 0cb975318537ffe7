"""The reference curve from inflation, the output gap and a policy rule (Hördahl and Tristani, 2012)."""

from bayesspread.families.macro_finance.problem import MacroFinanceProblem

PROBLEM = MacroFinanceProblem
