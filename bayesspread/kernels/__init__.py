"""Numerical routines in numba: arrays in, arrays out, each beside its reverse pass."""
