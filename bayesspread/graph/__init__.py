"""Kernels as PyTensor Ops, and likelihoods as PyMC distributions."""

from bayesspread.graph.likelihood import observe
from bayesspread.graph.op import apply

__all__ = ["apply", "observe"]
