"""Ranking fits by how well they predict."""

from bayesspread.workflow.comparison.ranking import Comparison, compare

__all__ = ["Comparison", "compare"]
