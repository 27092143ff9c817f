"""Quick tests for a pattern that a fit leaves in its residuals."""

import math
from enum import Enum, auto

import numpy as np
from scipy.special import ndtri

from bayests_core.analysis.periodogram import periodogram
from bayests_core.arrays import Array, take
from bayests_core.data.lightcurve import LightCurve
from bayests_core.data.time_sampling import CELLS_PER_PEAK
from bayests_core.inference.coefficients import completed
from bayests_core.inference.fit import Fit
from bayests_core.model import form

FEWEST_POINTS = 20  # with fewer, no test below can reach its threshold
FALSE_ALARM = 1e-4  # of each test on a correct model, so that even a batch of thousands has few
THRESHOLD = float(-ndtri(FALSE_ALARM))
SKEW_THRESHOLD = 5.0  # standard deviations; higher, since a sample's skewness has long tails
LEAST_SKEW = 1.0  # a long curve makes any slight skew significant, but dips give more than this
MOST_PEAKS = 25_000  # of width 1/span, searched from the lowest frequency: a few hundredths of a second


class Leftover(Enum):
    DIPS = auto()
    PHASE = auto()  # neighbours in phase are alike
    TIME = auto()  # neighbours in time are alike
    PEAK = auto()  # of the periodogram


def leftover(fit: Fit, frequency: float | None = None) -> Leftover | None:
    """Give the first pattern that is found. `frequency` is that of the fit's cycle, if it has one.

    A process is left in the residuals, so they are then tested only for dips, which it cannot make.
    """
    model, curve = fit.model, fit.model.curve
    if curve.events or len(curve) < FEWEST_POINTS:
        return None
    residuals = _standardised(fit)
    if np.ptp(residuals) == 0:
        return None
    is_light = model.measurement.gaussian and not curve.velocities
    if is_light and _has_dips(-model.scales.fainter * residuals):
        return Leftover.DIPS
    if model.states:
        return None
    scores = normal_scores(residuals)
    orders = {Leftover.PHASE: frequency * model.time % 1} if frequency else {}
    for pattern, key in (orders | {Leftover.TIME: model.time}).items():
        if likeness_of_neighbours(scores, key) > THRESHOLD:
            return pattern
    low, high = model.scales.frequency_range
    flat = LightCurve(curve.time, scores, 1.0)
    return Leftover.PEAK if _has_peak(flat, low, min(high, low + MOST_PEAKS / curve.span)) else None


def normal_scores(residuals: Array) -> Array:
    """Give the normal deviates of the same ranks, so that a test holds whatever the errors' law."""
    return np.asarray(ndtri((np.argsort(np.argsort(residuals)) + 0.5) / len(residuals)))


def likeness_of_neighbours(scores: Array, key: Array) -> float:
    """Correlate each score with the next in order of `key`, in standard deviations of white noise."""
    # Points that share a time are in order of their signal, which would pass for a correlation.
    ordered = scores[np.lexsort([np.random.default_rng(0).permutation(len(key)), key])]
    return float(ordered[1:] @ ordered[:-1] / (ordered @ ordered)) * math.sqrt(len(key))


def _standardised(fit: Fit) -> Array:
    """Give the likeliest draw's residuals, over the spread that each point should have about its signals."""
    model = fit.model
    best = np.argmax(fit.pool.log_likelihood + model.log_prior(fit.pool.draws), keepdims=True)
    draw = completed(model, take(fit.pool.draws, best), 1)
    residuals = model.signal - form.fitted(model, draw, 1).ravel()
    variance = model.variance + np.ravel(model.added_variance(draw, model.time[:, None], model.group))
    if model.states:
        sizes = np.bincount(model.group)
        residuals = residuals - (np.bincount(model.group, residuals) / sizes)[model.group]
        variance = variance + (np.bincount(model.group, residuals**2) / sizes)[model.group]
    return np.asarray(residuals / np.sqrt(variance))


def _has_dips(light: Array) -> bool:
    """Test the skewness, whose variance in Gaussian noise is 6/n times the sum of cubed autocorrelations."""
    unit = (light - light.mean()) / light.std()
    correlation = np.fft.irfft(np.abs(np.fft.rfft(unit, 2 * len(unit))) ** 2) / len(unit)
    sd = math.sqrt(6 * float(np.sum(np.abs(correlation) ** 3)) / len(unit))
    return -float(np.mean(unit**3)) > max(LEAST_SKEW, SKEW_THRESHOLD * sd)


def _has_peak(curve: LightCurve, low: float, high: float) -> bool:
    """Test the highest peak's false-alarm probability. Every cell counts as a trial, to be conservative."""
    power = periodogram(curve, low, high, CELLS_PER_PEAK).power
    return bool(len(power) * (1 - power.max()) ** ((len(curve) - 3) / 2) < FALSE_ALARM)
