"""A long curve in bins, on which its models are chosen several times sooner. No final score uses them.

Three things keep a bin from hiding anything. It is far shorter than the briefest transit. Points that
disagree are not merged. And the winner, followed to all the points, must leave no faster cycle in them.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.data.averages import robust_sd
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.modes.climbing import PRIOR_TAIL, Modes
from bayests_core.inference.modes.following import followed
from bayests_core.inference.periodogram import Cells, Residuals, frequency_cells
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.pulsations import Spectrum
from bayests_core.searching.recipes import Recipe
from bayests_core.searching.space import ModelSpace

FEWEST_POINTS = 2000  # on fewer, a likelihood takes longer to set up than to compute
LEAST_SAVING = 2.0  # points to a bin on average, which pays for following the finalists to all the points
BINS_PER_TRANSIT = 2  # in the briefest that the priors allow
BINS_PER_CYCLE = 4  # with fewer, a sinusoid loses over a fifth of its power
DISAGREEMENT = 1e-3  # the chance of a bin's chi-square, under which its points stay apart


@dataclass(frozen=True, eq=False)
class Bins:
    whole: ModelSpace
    space: ModelSpace  # whose points are the bins
    index: Indices  # (points,): the bin of each
    scatter: Array  # (groups,): from point to point, which the error bars of the bins include
    width: float  # at most, with the gap to the next

    @classmethod
    def of(cls, whole: ModelSpace) -> "Bins | None":
        """Give None if bins would save little, or are too long for the frequencies that the user asks for."""
        curve = whole.curve
        if len(curve) < FEWEST_POINTS or curve.velocities or curve.covariates:
            return None
        briefest = whole.model(Recipe(("Transit",))).priors["duration"].quantile([PRIOR_TAIL])[0]
        first = _starts(curve, longest := float(briefest) / BINS_PER_TRANSIT)
        if first.sum() * LEAST_SAVING > len(curve):
            return None
        scatter = _scatter(curve)
        weights = 1 / (curve.error**2 + scatter[curve.group_index] ** 2)
        index = np.cumsum(first | _disagree(curve.signal, weights, np.cumsum(first) - 1)) - 1
        width = longest + min(whole.scales.gap, longest)
        space = whole.on_bins(curve.averaged(index, weights), 0.5 / width)
        fastest = space.model(Recipe(("Sin",))).priors["frequency"].quantile([1 - PRIOR_TAIL])[0]
        is_of_use = len(space.curve) * LEAST_SAVING <= len(curve) and fastest <= 0.5 / width
        return cls(whole, space, index, scatter, width) if is_of_use else None

    def unbinned(self, candidate: Candidate) -> Candidate:
        """Follow a candidate's modes to all the points."""
        model = self.whole.model(candidate.recipe, aside := candidate.aside[self.index])
        modes = followed(model, candidate.model, self._with_scatter(candidate), self.whole.settings.seed)
        return Candidate(self.whole, candidate.recipe, aside, model, modes)

    def blur_a_cycle(self, unbinned: Candidate) -> bool:
        """Tell whether it leaves a clear peak in all the points, at a frequency too high for the bins."""
        cells = frequency_cells(self.whole.model(Recipe(("Sin",))), "frequency")
        slow = max(int((1 / (BINS_PER_CYCLE * self.width) - cells.low) / cells.width), 0)
        if slow >= cells.count:
            return False
        fast = Cells(cells.low + slow * cells.width, cells.width, cells.count - slow)
        residual, variance = unbinned.predictions
        left = Residuals(np.where(unbinned.aside, 0.0, residual), 1 / variance)
        return Spectrum.of(unbinned.model.time, left, fast).has_a_clear_peak

    def _with_scatter(self, candidate: Candidate) -> Modes:
        """Put back the scatter that the error bars held, or red noise might climb to it first."""
        modes, (noise,) = candidate.modes, candidate.model.noises
        names = noise.by_group.get("scatter") or (noise.names["scatter"],)
        held = self.scatter if noise.by_group else [np.median(self.scatter)]
        draws = dict(modes.draws)
        for name, scatter in zip(names, held, strict=True):
            if name in draws:
                most = candidate.model.priors[name].quantile([1 - PRIOR_TAIL])
                draws[name] = np.minimum(np.hypot(draws[name], scatter), most)
        return replace(modes, gaussians=replace(modes.gaussians, places=modes.like.places(draws)))


def _starts(curve: LightCurve, longest: float) -> Mask:
    """Mark the first point of each bin. A bin ends where it would last too long, or the group changes."""
    run = np.append(0, np.cumsum(np.diff(curve.group_index) != 0))
    ends = np.minimum(
        np.searchsorted(curve.time, curve.time + longest, "right"), np.searchsorted(run, run, "right")
    )
    first, point = np.zeros(len(curve), bool), 0
    while point < len(curve):
        first[point], point = True, ends[point]
    return first


def _scatter(curve: LightCurve) -> Array:
    """Measure each group's scatter beyond its error bars by second differences, which no slope swells."""
    scatter = np.zeros(curve.group_index.max() + 1)
    for group in np.flatnonzero(np.bincount(curve.group_index) > 2):
        own = curve.group_index == group
        variance = robust_sd(np.diff(curve.signal[own], 2)) ** 2 / 6
        scatter[group] = np.sqrt(max(variance - np.median(curve.error[own]) ** 2, 0))
    return scatter


def _disagree(signal: Array, weights: Array, index: Indices) -> Mask:
    """Mark the points of each bin that holds an outlier, or in which the star is seen to change."""
    means = np.bincount(index, weights * signal) / np.bincount(index, weights)
    squares = np.bincount(index, weights * (signal - means[index]) ** 2)
    return np.asarray(chdtrc(np.maximum(np.bincount(index) - 1, 1), squares) < DISAGREEMENT)[index]
