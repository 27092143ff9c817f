"""Errors for the rows whose own are missing, or are the zero of an empty bin."""

import numpy as np

from bayests_core.arrays import Array, Mask

_STAND_IN_PERCENTILE = 90  # a point that came with no error is seldom among the best
_FEW_COUNTS = 3  # where no bin has so few, an empty one is a gap in the exposure
_WHOLE_WITHIN = 0.05  # counts; rates and errors are written with few digits
_FLARE = 3  # sigma; a count further above the mean is no chance, and keeps about its own error


def stand_in_error(error: Array) -> float:
    return float(np.percentile(error, _STAND_IN_PERCENTILE))


def errors_of_counts(signal: Array, error: Array, measured: Mask) -> Array | None:
    """Where errors are the roots of low counts, those of the mean count; otherwise None.

    The root of a bin's own count gives most weight to those that fell low by chance, and zero to the lowest.
    """
    empty, full = measured & (signal <= 0) & (error == 0), measured & (error > 0)
    if not (empty.any() and full.any()):
        return None
    signal = signal - np.median(signal[empty])  # puts back any background
    if (signal[full] <= 0).any():
        return None
    counts = (signal[full] / error[full]) ** 2
    is_whole = np.abs(counts - np.rint(counts)) < _WHOLE_WITHIN * np.sqrt(counts)
    if is_whole.mean() < 0.95 or np.rint(counts.min()) not in range(1, _FEW_COUNTS + 1):
        return None
    per_count = np.where(full, error**2 / signal, np.median(signal[full] / counts))
    expected = np.maximum(signal[empty | full].mean(), signal - _FLARE * error)
    return np.where(empty | full, np.sqrt(expected * per_count), error)
