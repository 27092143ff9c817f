"""The densities from which the mixture draws a frequency, whose posterior is too spiky for a Student t.

Each is a logistic on one peak, or the histogram of a whole periodogram or prior. Adaptation chooses them, and
`fitting` their weights.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.grid.boxes import Axis, Boxes
from bayests_core.inference.grid.histogram import Histogram
from bayests_core.inference.periodogram import Cells, frequency_cells
from bayests_core.inference.posterior import find_peaks, quantiles
from bayests_core.model.model import Model
from bayests_core.model.priors import Prior

FARTHEST = 600  # logistic scales from the centre; keeps exp from underflowing

# Logistic scales, in standard deviations of the peak. A logistic's own is 1.81 times its scale.
MATCHED_SCALE = 0.6  # a little wider than the peak
WIDE_SCALE = 2  # defensive, for the peak's tails
NARROW_SCALE = 0.3  # lets components take different parts, and so follow a correlation with the frequency
NARROW_QUANTILES = (0.12, 0.5, 0.88)  # where those stand: about a peak's standard deviation apart
MAJOR_PEAK = 0.2  # of the mass; only a few peaks can have as much, which bounds the number of densities
FEWEST_FOR_WIDTH = 4  # effective draws; fewer cannot measure a peak's width,
GUESSED_WIDTH = 0.1  # so it is at least this, in units of 1/span
NARROWEST = 1e-13  # relative width; keeps a peak well above the rounding of its frequency

HISTOGRAMS_KEPT = 64  # of priors, since every climb of a search needs one
PRIOR_EDGES = 400  # spaced geometrically, these follow a smooth prior without a box for every cell


class FrequencyDensity(Protocol):
    def invert(self, u: Array) -> tuple[Array, Array]:
        """Give the frequencies at quantiles u (draws,), and their log density."""

    def log_density(self, values: Array) -> Array:
        """Give the log density at frequencies (draws,)."""


@dataclass(frozen=True)
class Logistic:
    """A logistic density. Its tails are heavier than a Gaussian's, and its quantiles are cheap."""

    centre: float
    scale: float

    def invert(self, u: Array) -> tuple[Array, Array]:
        return self.centre + self.scale * np.log(u / (1 - u)), np.log(u * (1 - u) / self.scale)

    def log_density(self, values: Array) -> Array:
        z = np.minimum(np.abs(values - self.centre) / self.scale, FARTHEST)
        return np.asarray(-z - 2 * np.log1p(np.exp(-z)) - math.log(self.scale))


def on_peaks(nu: Array, weights: Array, span: float, width: float = 0.0) -> list[FrequencyDensity]:
    """Put logistics on the peaks of frequencies `nu` (frequencies, draws) with `weights` (draws,).

    `span` and `width` are those of `find_peaks`. A major peak also gets a wide one and narrow ones.
    """
    if not len(nu):
        return []
    peaks = find_peaks("", nu, weights / weights.sum(), span, width)
    values, weights = nu.ravel(), np.tile(weights, len(nu)) / (len(nu) * weights.sum())
    densities: list[FrequencyDensity] = []
    for peak in peaks:
        own = weights * ((values >= peak.low) & (values <= peak.high))
        sd = math.sqrt(own @ (values - peak.frequency) ** 2 / own.sum())
        if own.sum() ** 2 < FEWEST_FOR_WIDTH * (own @ own):
            sd = max(sd, GUESSED_WIDTH / span)
        sd = max(sd, NARROWEST * peak.frequency)
        densities.append(Logistic(peak.frequency, MATCHED_SCALE * sd))
        if peak.mass > MAJOR_PEAK:
            densities.append(Logistic(peak.frequency, WIDE_SCALE * sd))
            centres = quantiles(values[own > 0], own[own > 0], NARROW_QUANTILES)
            densities += [Logistic(centre, NARROW_SCALE * sd) for centre in centres]
    return densities


def prior_histogram(model: Model, name: str) -> Histogram:
    """Follow the prior of the frequency `name`, over the cells that are searched."""
    return _histogram_of(name, model.priors[name], frequency_cells(model, name))


@lru_cache(HISTOGRAMS_KEPT)
def _histogram_of(name: str, prior: Prior, cells: Cells) -> Histogram:
    axis = Axis(name, prior)
    places = np.unique(np.append(0, np.geomspace(1, cells.count, PRIOR_EDGES).round()))
    edges = np.clip(cells.low + cells.width * places, *axis.prior.support)
    log_mass = axis.log_prior_mass(edges[:-1], edges[1:])
    return Histogram.of((axis,), Boxes.between(edges), np.exp(log_mass - log_mass.max()))
