"""The densities from which the mixture draws a frequency, whose posterior is too spiky for a Student t.

A *basis* is one such density: a logistic on one peak, or the histogram of a whole scan. Adaptation chooses
the bases, and `mixture_fit` their weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.constants import TINY
from bayests_core.inference.posterior import find_peaks, quantiles
from bayests_core.inference.proposals.boxes import Axis, Boxes
from bayests_core.inference.proposals.frequency_scan import frequency_cells
from bayests_core.inference.proposals.histogram import Histogram
from bayests_core.inference.proposals.linear import LinearPart

FARTHEST = 600  # logistic scales from the centre; keeps exp from underflowing

# Logistic scales, in standard deviations of the peak. A logistic's own is 1.81 times its scale.
MATCHED_SCALE = 0.6  # a little wider than the peak
WIDE_SCALE = 2  # defensive, for the peak's tails
NARROW_SCALE = 0.3  # lets components take different parts, and so follow a correlation with the frequency
NARROW_QUANTILES = (0.12, 0.5, 0.88)  # where those stand: about a peak's standard deviation apart
MAJOR_PEAK = 0.2  # of the mass; only a few peaks can have as much, which bounds the number of bases
FEWEST_FOR_WIDTH = 4  # effective draws; fewer cannot measure a peak's width,
GUESSED_WIDTH = 0.1  # so it is at least this, in units of 1/span
NARROWEST = 1e-13  # relative width; keeps a peak well above the rounding of its frequency

PRIOR_EDGES = 400  # spaced geometrically, these follow a smooth prior without a box for every cell
LOG_MASS_PER_SCORE = 12  # tempers a scan: a cell that only just matters is e^-12 of one with all the mass


class Basis(Protocol):
    def invert(self, u: Array) -> tuple[Array, Array]:
        """The frequencies at quantiles u (draws,), and their log density."""

    def log_density(self, values: Array) -> Array:
        """At frequencies (draws,)."""


@dataclass(frozen=True)
class Logistic:
    """Its tails are heavier than a Gaussian's, and its quantiles are cheap."""

    centre: float
    scale: float

    def invert(self, u: Array) -> tuple[Array, Array]:
        return self.centre + self.scale * np.log(u / (1 - u)), np.log(u * (1 - u) / self.scale)

    def log_density(self, values: Array) -> Array:
        z = np.minimum(np.abs(values - self.centre) / self.scale, FARTHEST)
        return np.asarray(-z - 2 * np.log1p(np.exp(-z)) - math.log(self.scale))


def peak_bases(nu: Array, weights: Array, span: float, width: float = 0.0) -> list[Basis]:
    """Logistics on the peaks of frequencies `nu` (frequencies, draws) with `weights` (draws,).

    `span` and `width` are those of `find_peaks`. A major peak also gets a wide one and narrow ones.
    """
    if not len(nu):
        return []
    values = nu.ravel()
    weights = np.tile(weights, len(nu)) / (len(nu) * weights.sum())
    bases: list[Basis] = []
    for peak in find_peaks("", values, weights, span, width):
        own = weights * ((values >= peak.low) & (values <= peak.high))
        sd = math.sqrt(own @ (values - peak.frequency) ** 2 / own.sum())
        if own.sum() ** 2 < FEWEST_FOR_WIDTH * (own @ own):
            sd = max(sd, GUESSED_WIDTH / span)
        sd = max(sd, NARROWEST * peak.frequency)
        bases.append(Logistic(peak.frequency, MATCHED_SCALE * sd))
        if peak.mass > MAJOR_PEAK:
            bases.append(Logistic(peak.frequency, WIDE_SCALE * sd))
            centres = quantiles(values[own > 0], own[own > 0], NARROW_QUANTILES)
            bases += [Logistic(centre, NARROW_SCALE * sd) for centre in centres]
    return bases


def scan_peaks(scans: Sequence[Histogram], most: int, span: float, width: float) -> Array:
    """The frequencies of up to `most` peaks of each scan. `span` and `width` are those of `find_peaks`."""
    peaks: list[float] = []
    for scan in scans:
        lower, upper = scan.boxes.lower[0], scan.boxes.upper[0]
        middles = (lower + upper) / 2
        # For each log of frequency, so that the slowest cells do not lead by their prior alone.
        density = scan.probability * middles / np.maximum(upper - lower, TINY)
        for _ in range(most):
            if density.max() > 0:
                peak, radius = middles[np.argmax(density)], 0.5 / span + width * middles[np.argmax(density)]
                density[np.abs(middles - peak) < radius] = 0
                peaks += [peak] if all(abs(peak - other) > radius / 2 for other in peaks) else []
    return np.array(peaks)


def cell_histogram(linear: LinearPart, name: str, score: Array | None = None) -> Histogram:
    """Over the cells of the frequency `name`: from the screen's scores (cells,) or, with none, the prior."""
    axis = Axis(name, linear.model.priors[name])
    edges = np.clip(frequency_cells(linear, name).edges, *axis.prior.support)
    if score is None:
        kept = np.geomspace(1, len(edges) - 1, PRIOR_EDGES).round()
        edges = edges[np.unique(np.r_[0, kept].astype(int))]
        log_mass = axis.log_prior_mass(edges[:-1], edges[1:])
    else:
        log_mass = LOG_MASS_PER_SCORE * score
    return Histogram.of((axis,), Boxes.between(edges), np.exp(log_mass - log_mass.max()))
