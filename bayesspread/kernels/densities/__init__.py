"""Probability laws for returns, with their gradients."""
