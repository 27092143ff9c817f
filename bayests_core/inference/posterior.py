"""Weighted draws, and what is reported of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Draws, Mask, take
from bayests_core.data.averages import unwrapped
from bayests_core.model.model import Model
from bayests_core.model.priors import ONE_SIGMA

FEWEST_CYCLES = 1.5  # in the span; anything slower is a trend
LIGHTEST_PEAK = 0.01
MOST_PEAKS = 12
NEGLIGIBLE_WEIGHT = 1e-12  # of the heaviest draw's; millions of such draws would change no summary
LEVELS = (np.arange(200) + 0.5) / 200  # of the quantiles that stand for a peak; they resolve a share of 0.5%
CLEAR = 4.0  # standard deviations by which an amplitude must stand above zero to count


@dataclass(frozen=True, eq=False)
class Peak:
    """The posterior mass in one range of a frequency. `analysis.peaks` widens, rescales and merges these."""

    parameter: str
    low: float  # the range of `parameter` that it takes in
    high: float
    mass: float
    frequency: float  # at which the signal repeats: the mean in a window, and the median in a whole peak
    nodes: Array  # quantiles of that frequency, at LEVELS
    reach: float  # another frequency that is this near belongs to the same peak
    multiple: float = 1.0  # `frequency` over `parameter`
    model: str = ""

    @property
    def period(self) -> float:
        return 1 / self.frequency

    @property
    def error(self) -> float:
        """Half the frequency's central 68%, which outlying draws do not inflate as they do a variance."""
        low, _, high = quantiles(self.nodes, np.ones_like(self.nodes), ONE_SIGMA)
        return float(high - low) / 2

    def times(self, factor: float) -> "Peak":
        return replace(
            self,
            frequency=factor * self.frequency,
            nodes=factor * self.nodes,
            multiple=factor * self.multiple,
        )

    def agrees_with(self, other: "Peak") -> bool:
        return abs(self.frequency - other.frequency) <= max(self.reach, other.reach)


@dataclass(frozen=True)
class Interval:
    """The central 68%. For a phase, `low` and `high` may pass 0 or 1, so that low <= median <= high."""

    low: float
    median: float
    high: float

    @property
    def error(self) -> float:
        return (self.high - self.low) / 2


@dataclass(frozen=True, eq=False)
class Posterior:
    model: Model
    draws: Draws  # with the derived quantities
    weights: Array  # above zero, summing to 1

    @classmethod
    def of(cls, model: Model, draws: Draws, log_weights: Array) -> "Posterior":
        weights = np.exp(log_weights - log_weights.max())
        counted = weights > NEGLIGIBLE_WEIGHT
        kept = take(draws, counted)
        posterior = cls(model, kept | model.derived(kept), weights[counted] / weights[counted].sum())
        return posterior._unwrapped() if any(x.dates for x in model.cycles.values()) else posterior

    def _unwrapped(self) -> "Posterior":
        """Gather each date that is derived in one cycle, and each angle about a median from 0 to 360."""
        draws, epoch = dict(self.draws), self.model.scales.epoch
        for name, cycle in self.model.cycles.items():
            weights = self.weights * self.inside(self.heaviest_peak(name))
            for date in (x for x in cycle.dates if x not in self.model.parameters):
                draws[date] = epoch + unwrapped((draws[date] - epoch) * draws[name], weights) / draws[name]
            for angle in cycle.angles:
                turns = unwrapped(draws[angle] / 360, weights)
                draws[angle] = 360 * (turns - np.floor(quantiles(turns, weights, (0.5,))))
        return replace(self, draws=draws)

    @property
    def effective_draws(self) -> float:
        return float(1 / np.sum(self.weights**2))

    def resample(self, size: int, seed: int = 0) -> dict[str, Array]:
        """Draw equally weighted values by systematic resampling, in random order."""
        rng = np.random.default_rng(seed)
        index = np.searchsorted(np.cumsum(self.weights), (np.arange(size) + rng.random()) / size)
        return take(self.draws, rng.permutation(np.minimum(index, len(self.weights) - 1)))

    def inside(self, peak: Peak) -> Mask:
        frequency = self.draws[peak.parameter]
        return (frequency >= peak.low) & (frequency <= peak.high)

    def within(self, peak: Peak) -> "Posterior":
        inside = self.inside(peak)
        return Posterior(
            self.model, take(self.draws, inside), self.weights[inside] / self.weights[inside].sum()
        )

    @cached_property
    def peaks(self) -> list[Peak]:
        """The peaks of every frequency in the model, heaviest first."""
        span = self.model.scales.span
        widths = {
            name: line_width(self.model, name, self.draws, self.weights) for name in self.model.frequencies
        }
        found = (find_peaks(name, self.draws[name], self.weights, span, x) for name, x in widths.items())
        return sorted((peak for peaks in found for peak in peaks), key=lambda peak: -peak.mass)

    def multiple(self, peak: Peak) -> int:
        """Count how many times the signal truly repeats in one cycle of this peak.

        Harmonics fit as well at a half or a third of the true frequency, with the amplitudes between at zero.
        """
        waves = self.model.sinusoids_at(peak.parameter)
        if len(waves) < 2:
            return 1
        inside = self.within(peak)
        heights = {wave.harmonic: inside.interval(wave.amplitude) for wave in waves}
        return math.gcd(*(h for h, i in heights.items() if i.median > CLEAR * i.error)) or 1

    def heaviest_peak(self, frequency: str) -> Peak:
        return next(peak for peak in self.peaks if peak.parameter == frequency)

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """Each parameter's interval in the heaviest peak of its own frequency, or else of the first."""
        regions = {name: self.within(self.heaviest_peak(name)) for name in self.model.frequencies}
        owner = {name: cycle.frequency for cycle in self.model.cycles.values() for name in cycle.parameters}
        for term in (term for term in self.model.terms if term.cycles):
            derived = term.component.derived(term.own(self.draws))
            owner |= {own + term.suffix: term.cycles[0].frequency for own in derived}
        owner |= {cycle.height: name for name, cycle in self.model.cycles.items() if cycle.height}
        first = next(iter(regions.values()), self)
        return {name: regions.get(owner.get(name, ""), first).interval(name) for name in self.draws}

    @property
    def event_times(self) -> list[Interval]:
        """Date each of the model's events, in the curve's own times."""
        epoch, intervals = (
            self.model.scales.epoch,
            (self.intervals[event.time] for event in self.model.events),
        )
        return [Interval(epoch + x.low, epoch + x.median, epoch + x.high) for x in intervals]

    def interval(self, name: str) -> Interval:
        """Give a parameter's interval over all these draws, whatever peaks they have."""
        values = self.draws[name]
        if not self.model.quantity(name).circular or np.ptp(values) == 0:
            return Interval(*map(float, quantiles(values, self.weights, ONE_SIGMA)))
        centre = np.angle(np.sum(self.weights * np.exp(2j * np.pi * values))) / (2 * np.pi)
        ends = centre + quantiles((values - centre + 0.5) % 1 - 0.5, self.weights, ONE_SIGMA)
        return Interval(*map(float, ends - np.floor(ends[1])))


def quantiles(values: Array, weights: Array, levels: tuple[float, ...] | Array) -> Array:
    order = np.argsort(values)
    return _ordered_quantiles(values[order], weights[order], levels)


def _ordered_quantiles(values: Array, weights: Array, levels: tuple[float, ...] | Array) -> Array:
    return np.asarray(np.interp(levels, (np.cumsum(weights) - weights / 2) / weights.sum(), values))


def slowest_cycle(model: Model) -> float:
    """Give the frequency below which a peak is only a trend. It is lowest for orbits and transits."""
    fewest = (cycle.fewest_cycles for cycle in model.cycles.values())
    return min([FEWEST_CYCLES, *fewest]) / model.scales.span


def line_width(model: Model, frequency: str, draws: Draws, weights: Array) -> float:
    """Give the median width of a process's spectral line, over its frequency; zero for a strict period."""
    widths = model.cycles[frequency].line_width(draws)
    return float(quantiles(widths, weights, (0.5,))[0] if isinstance(widths, np.ndarray) else widths)


def find_peaks(name: str, frequency: Array, weights: Array, span: float, width: float = 0.0) -> list[Peak]:
    """Take the heaviest window, set its mass aside, and repeat. It is 1/span + `width` x frequency wide.

    Several frequencies, (slots, draws), are pooled.
    """
    slots = frequency.size // len(weights)
    order = np.argsort(frequency.ravel())
    frequency, left = frequency.ravel()[order], np.tile(weights, slots)[order] / slots
    ends = np.searchsorted(frequency, frequency * (1 + width) + 1 / span, side="right")
    below = np.concatenate([[0.0], np.cumsum(left)])
    masses = below[ends] - below[:-1]  # of the window that starts at each draw
    peaks: list[Peak] = []
    while len(peaks) < MOST_PEAKS + slots - 1 and masses.max() >= (LIGHTEST_PEAK if peaks else 0):
        start = int(np.argmax(masses))
        end = int(ends[start])
        members, own = frequency[start:end], left[start:end]
        mass, low, high = float(own.sum()), *map(float, members[own > 0][[0, -1]])
        mean = min(max(float(np.sum(members * own)) / mass, low), high)
        nodes, reach = _ordered_quantiles(members[own > 0], own[own > 0], LEVELS), 0.5 / span + width * mean
        peaks.append(Peak(name, low, high, min(mass, 1.0), mean, nodes, reach))

        first = int(np.searchsorted(ends, start, side="right"))  # the first window that overlaps this one
        left[start:end] = 0
        below = np.concatenate([[0.0], np.cumsum(left[first : ends[end - 1]])])
        masses[first:end] = below[ends[first:end] - first] - below[: end - first]
    return peaks
