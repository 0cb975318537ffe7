"""Filters. They know nothing of bonds."""
