"""Curves for the search, whose shapes are written out here."""

import numpy as np

from bayests_core import LightCurve
from bayests_core.model.settings import Settings
from bayests_core.searching.selection import Selection
from bayests_core.searching.space import ModelSpace

QUICK = {"frequency_range": (0.02, 3.0), "tolerance": 0.3}
ERROR = 0.02


def times(points=90, span=80.0, seed=0):
    return np.sort(np.random.default_rng(seed).uniform(0, span, points))


def observed(time, signal, error=ERROR, seed=1, **labels):
    return LightCurve(time, signal + np.random.default_rng(seed).normal(0, error, len(time)), error, **labels)


def sawtooth(phase):
    return np.interp(phase % 1, [0, 0.2, 1], [0.3, -0.3, 0.3])


def dip(phase, width):
    return np.clip(1 - np.abs((phase + 0.5) % 1 - 0.5) / (width / 2), 0, 1)


def red_noise(time, tau, seed=2):
    covariance = np.exp(-np.abs(time[:, None] - time) / tau)
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).standard_normal(len(time))


def velocity(time, period, size, e):
    mean = anomaly = 2 * np.pi * time / period + 1.0
    for _ in range(200):
        anomaly = mean + e * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    return size * (np.cos(true + 0.7) + e * np.cos(0.7))


def selected(curve, **options):
    """The selection alone, with no sampling."""
    selection = Selection(ModelSpace(curve, Settings(**options)).with_own_priors())
    list(selection.steps())
    return selection
