"""Every use of a private or undocumented interface of numba, llvmlite, PyTensor, PyMC and nutpie.

Any release of those may change one, so pyproject.toml holds each to the minor version that was tested.
Before raising a bound, run tests/dependencies, which names what changed. Nothing is imported here, as
reading a run must not load PyMC.
"""
