"""Bayesian model comparison for light curves, after Bailer-Jones (2012)."""
