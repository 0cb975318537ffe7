"""Probability laws that have no closed form."""
