"""The modes of a frequency's posterior, each whole however broad, and their average over models."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import NEGLIGIBLE_WEIGHT, line_width, quantiles
from bayests_core.model.priors import ONE_SIGMA

LEVELS = (np.arange(200) + 0.5) / 200  # of the quantiles that stand for a mode; they resolve a share of 0.5%
BINS_PER_WINDOW = 4  # enough to see a valley between peaks that are one window apart
WIDEST = 2  # windows either side; mass that has not fallen off by then is a plateau, and no flank of a peak
FOOT = 0.05  # of a peak's height; a Gaussian has 99% of its mass above that
RISE = 2.0  # times a valley's height, which the noise of the draws seldom reaches


@dataclass(frozen=True, eq=False)
class Mode:
    model: str
    parameter: str
    low: float  # the range of `parameter` that it takes in
    high: float
    mass: float
    nodes: Array  # quantiles of the frequency at which the signal repeats
    multiple: float  # that frequency over `parameter`
    reach: float  # another frequency that is this near belongs to the same peak

    @property
    def frequency(self) -> float:
        return float(np.median(self.nodes))

    @property
    def error(self) -> float:
        """Of the frequency: half the central 68%, which stray draws do not inflate as they do a variance."""
        low, _, high = quantiles(self.nodes, np.ones_like(self.nodes), ONE_SIGMA)
        return float(high - low) / 2

    def times(self, factor: float) -> "Mode":
        return replace(self, nodes=factor * self.nodes, multiple=factor * self.multiple)

    def agrees_with(self, other: "Mode") -> bool:
        return abs(self.frequency - other.frequency) <= max(self.reach, other.reach)


def frequency_modes(fit: Fit, parameter: str) -> list[Mode]:
    """The peaks of one frequency with their flanks, where the signal truly repeats, heaviest first."""
    model, posterior = fit.model, fit.posterior
    weights = np.exp(fit.log_weights - fit.log_weights.max())
    counted = np.flatnonzero(weights > NEGLIGIBLE_WEIGHT)
    order = counted[np.argsort(fit.pool.draws[parameter][counted])]
    values, left = fit.pool.draws[parameter][order], weights[order] / weights[order].sum()
    width, resolution = (
        line_width(model, parameter, posterior.draws, posterior.weights),
        1 / model.scales.span,
    )
    modes: list[Mode] = []
    for peak in posterior.peaks:
        if peak.parameter != parameter or any(mode.low <= peak.frequency <= mode.high for mode in modes):
            continue
        low, high = _extent(values, left, peak.frequency, resolution + width * peak.frequency)
        low, high = min(low, peak.low), max(high, peak.high)
        inside = slice(np.searchsorted(values, low), np.searchsorted(values, high, side="right"))
        if not (own := left[inside] > 0).any():
            continue
        nodes, mass = quantiles(values[inside][own], left[inside][own], LEVELS), float(left[inside].sum())
        reach = resolution / 2 + width * peak.frequency
        modes.append(
            Mode(model.name, parameter, low, high, mass, nodes, 1, reach).times(posterior.multiple(peak))
        )
        left[inside] = 0
    return joined(modes)


def joined(modes: Iterable[Mode]) -> list[Mode]:
    """Those that agree become one, in the name of the heaviest. Heaviest first."""
    groups: list[list[Mode]] = []
    for mode in sorted(modes, key=lambda mode: -mode.mass):
        if group := next((group for group in groups if group[0].agrees_with(mode)), None):
            group.append(mode)
        else:
            groups.append([mode])
    return sorted(map(_mixture, groups), key=lambda mode: -mode.mass)


def _mixture(modes: list[Mode]) -> Mode:
    masses = np.array([mode.mass for mode in modes])
    nodes = quantiles(np.concatenate([mode.nodes for mode in modes]), masses.repeat(len(LEVELS)), LEVELS)
    return replace(modes[0], mass=min(float(masses.sum()), 1.0), nodes=nodes)


def _extent(values: Array, weights: Array, centre: float, window: float) -> tuple[float, float]:
    """Where the peak at `centre` ends on each side. `values` are in order."""
    step, bins = window / BINS_PER_WINDOW, WIDEST * BINS_PER_WINDOW
    edges = np.searchsorted(values, centre + step * np.arange(-bins, bins + 1))
    below = np.concatenate([[0.0], np.cumsum(weights[edges[0] : edges[-1]])])
    heights = np.diff(below[edges - edges[0]])
    top = float(heights[bins - BINS_PER_WINDOW // 2 : bins + BINS_PER_WINDOW // 2].max())
    return centre - step * _flank(heights[bins - 1 :: -1], top), centre + step * _flank(heights[bins:], top)


def _flank(heights: Array, top: float) -> int:
    """How many bins, from the centre outwards, it takes to reach the peak's foot or a valley."""
    core = BINS_PER_WINDOW // 2
    for place in range(core, len(heights)):
        if heights[place] <= FOOT * top:
            return place + 1
        if RISE * heights[place] < min(top, heights[place:].max()) and (heights[place] <= heights[place + 1]):
            return place
    return core
