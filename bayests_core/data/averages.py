"""Estimate spreads and centres that outliers, or the end of a cycle, do not upset."""

import numpy as np

from bayests_core.arrays import Array

SD_PER_MEDIAN_DEVIATION = 1.4826  # of a Gaussian


def robust_sd(values: Array) -> float:
    """Estimate a standard deviation from the median absolute deviation.

    It is never zero, so it can divide.
    """
    deviation = np.median(np.abs(values - np.median(values)))
    return float(SD_PER_MEDIAN_DEVIATION * deviation or np.std(values) or 1.0)


def unwrapped(phases: Array, weights: Array | float = 1.0) -> Array:
    """Shift phases by whole cycles to within half a cycle of their circular mean, taken nearest zero."""
    centre = np.angle(np.sum(weights * np.exp(2j * np.pi * phases))) / (2 * np.pi)
    return np.asarray(centre + (phases - centre + 0.5) % 1 - 0.5)
