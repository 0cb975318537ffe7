"""Bayesian estimation of sovereign yield and spread models."""
