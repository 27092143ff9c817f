"""Choosing the models for a light curve. In reading order:

search      the entry points, and the comparison that grows
strategy    which models to try next, and why
outliers    which points to set aside first
dips        whether to look for transits, and whether those found were really seen
scouting    a quick look at a model, at its modes alone
recipes     the models, as signals over a noise
"""
