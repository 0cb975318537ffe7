"""Confirmatory factor analysis of spreads (Geyer, Kossmeier and Pichler, 2001, section 4.3.1)."""

from bayesspread.families.confirmatory.problem import ConfirmatoryProblem

PROBLEM = ConfirmatoryProblem
