"""The periodogram: a sinusoid fitted at every frequency of an even grid, by non-uniform FFT (FINUFFT).

The same sums give the generalised Lomb-Scargle power (Zechmeister & Kürster 2009), which is plotted, and the
log Bayes factor for the sinusoid, by which frequencies are ranked. Events get Rayleigh's test.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import periodogram
from bayests_core.data.intervals import Phasors, mean_wave_on_grid
from bayests_core.data.time_sampling import CELLS_PER_PEAK, MAX_FREQUENCY_CELLS
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import CENTRAL, TINY
from bayests_core.inference.linear.true_priors import WavePrior
from bayests_core.model.model import Model
from bayests_core.model.priors import Prior

CELLS_PER_HARMONIC_PEAK = 2  # the peak of harmonic h is h times narrower, and must not fall between middles
FEWEST_CELLS = 16  # so that a prior narrower than a peak is still resolved
MOST_CELLS = 2 * MAX_FREQUENCY_CELLS  # that limit allows for neither harmonics nor the depth below
MOST_STRETCH = 3  # of a cell, to fit the range into MOST_CELLS; past that, the range is cut short instead
# How far an unbounded prior is followed, in natural logs below its density at the median.
LEAST_DEPTH = 12  # leaves out a negligible mass if the data say nothing
MOST_EXTRA_DEPTH = 50  # a compromise between a strong signal far out in the tail and the number of cells
BULK_SEARCH = np.linspace(-200, 200, 1601)  # in 68% widths about the median: far enough for those depths

CELLS_PER_TRANSFORM = 2**15  # small enough to stay in cache, to share among threads, and to stop promptly
CELLS_PER_POINT = 4  # at least, or spreading the points would be most of the work
KNOTS = 200  # frequencies, even in their log, between which a smooth function is interpolated
PLANS_KEPT = 12  # a periodogram has whole pieces and a last one, and a search takes turns among a few grids

_this_thread = threading.local()


class Accuracy(NamedTuple):
    error: float  # of a transform, relative
    upsampling: float  # the smaller of FINUFFT's two factors that reaches it
    least_eigenvalue: float  # of the total weight; anything smaller is lost in that error


FOR_RANKING, FOR_PLOTTING = Accuracy(1e-6, 1.25, 1e-5), Accuracy(1e-9, 2.0, 5e-8)


@dataclass(frozen=True)
class Cells:
    """A grid of `count` even steps of frequency, from `low` upwards. Each is evaluated at its middle."""

    low: float
    width: float
    count: int

    @property
    def edges(self) -> Array:
        return self.low + self.width * np.arange(self.count + 1)

    @property
    def middles(self) -> Array:
        middles = np.arange(0.5, self.count)
        middles *= self.width  # in place, since there may be millions
        middles += self.low
        return middles

    def part(self, start: int, most: int) -> "Cells":
        return Cells(self.low + start * self.width, self.width, min(most, self.count - start))


@dataclass(frozen=True, eq=False)
class Residuals:
    """What a sinusoid is fitted to. Points of no weight are left out."""

    values: Array  # (points,) in the signal's unit
    weights: Array  # (points,) inverse variances


def frequency_cells(model: Model, frequency: str) -> Cells:
    """Choose the cells to search for the parameter named `frequency`."""
    order = max((wave.harmonic for wave in model.sinusoids_at(frequency)), default=1)
    width = 1 / (model.scales.span * max(CELLS_PER_PEAK, CELLS_PER_HARMONIC_PEAK * order))
    # A strong signal can outweigh the tail of a prior, so search deeper the more there is to explain.
    greatest_gain = 0.5 * float(np.sum(model.signal**2 / model.variance))
    low, high = _bulk(model.priors[frequency], LEAST_DEPTH + min(greatest_gain, MOST_EXTRA_DEPTH))
    cells = int(np.clip(np.ceil((high - low) / width), FEWEST_CELLS, MOST_CELLS))
    return Cells(low, min((high - low) / cells, MOST_STRETCH * width), cells)


def lomb_scargle(time: Array, residuals: Residuals, cells: Cells) -> Array:
    """Compute the share of chi-square that a sinusoid with an offset removes in each cell."""
    weights = residuals.weights / residuals.weights.sum()
    values = residuals.values - weights @ residuals.values
    weighted = weights * values / np.sqrt(weights @ values**2)

    def power(some: Cells) -> Array:
        x, y, a, b, d = _normal_equations(time, weighted, weights, some, True, FOR_PLOTTING)[:, : some.count]
        lopsided = (a - d) / 2 + 1j * b
        along = (x + 1j * y) * np.exp(-0.5j * np.angle(lopsided))  # the principal axes of cosine and sine
        variances = (a + d) / 2 + np.abs(lopsided) * np.array([[1], [-1]])
        # An axis vanishes where the sampling sees every cycle at one phase, and then explains nothing.
        variances[variances < FOR_PLOTTING.least_eigenvalue] = np.inf
        return np.asarray(along.real**2 / variances[0] + along.imag**2 / variances[1])

    return np.clip(_in_pieces(power, time, cells), 0, 1)


def log_bayes_factors(
    time: Array,
    residuals: Residuals,
    cells: Cells,
    waves: Sequence[tuple[int, float | WavePrior]],
    floating: bool,
    group: Indices | None = None,
) -> Array:
    """Compute the log evidence for waves against none, in each cell.

    waves: each a harmonic's number, and the prior sd of its coefficients in the signal's unit, or their true
        prior. They are fitted one at a time, which is enough to rank cells.
    floating: whether to refit the level along with each wave.
    group: (points,), if each group's own level has been taken from the residuals.
    """
    weights, total = residuals.weights, float(residuals.weights.sum())
    weighted = weights * residuals.values
    if floating:
        weighted -= weights * weighted.sum() / total
    fastest = max(harmonic for harmonic, _ in waves) * (cells.low + cells.count * cells.width)
    knots = np.geomspace(cells.low + cells.width / 2, fastest, KNOTS)
    visible = None if group is None else _within_groups(time, weights, group, knots)

    def factors(some: Cells) -> Array:
        logs = np.zeros(some.count)
        for harmonic, prior in waves:
            left = None if visible is None else np.interp(harmonic * some.middles, knots, visible)
            found = _normal_equations(harmonic * time, weighted, weights, some, floating, FOR_RANKING, left)
            if isinstance(prior, WavePrior):
                logs += prior.log_integral(found)[: some.count]
            else:
                least = FOR_RANKING.least_eigenvalue * total
                logs += periodogram.gaussian_log_factors(found, prior, least)[: some.count]
        return logs

    return _in_pieces(factors, time, cells)


def wave_fits(time: Array, weighted: Array, weights: Array, cells: Cells) -> Array:
    """Set up the fit of a cosine, a sine and a level: the rows of `compiled.periodogram.wave_likelihoods`."""

    def fits(some: Cells) -> Array:
        return _normal_equations(time, weighted, weights, some, True, FOR_PLOTTING)[:, : some.count]

    return _in_pieces(fits, time, cells)


def amplitude_spectrum(time: Array, residuals: Residuals, cells: Cells) -> Array:
    """Compute the weighted Fourier transform, scaled so that a sinusoid shows its semi-amplitude."""
    weighted = residuals.values * residuals.weights / residuals.weights.sum()
    return _in_pieces(lambda some: np.abs(_sums(time, 2 * weighted, some, FOR_RANKING)), time, cells)


def rayleigh_power(time: Array, good_times: Array, cells: Cells) -> Array:
    """Compute the squared mean phase vector of events. Times their number, it is about a log likelihood."""

    def power(some: Cells) -> Array:
        # Left in, what a uniform rate gives would pass for a slow period, or for that of the gaps.
        mean = _sums(time, np.full(len(time), 1 / len(time)), some, FOR_PLOTTING)
        return np.asarray(np.abs(mean - _uniform_rate(good_times, some)) ** 2)

    return _in_pieces(power, time, cells)


def window_power(time: Array, weights: Array, cells: Cells) -> Array:
    """Compute the power of the weighted times alone."""
    shares = weights / weights.sum()
    return _in_pieces(lambda some: np.abs(_sums(time, shares, some, FOR_PLOTTING)) ** 2, time, cells)


def good_times_power(good_times: Array, cells: Cells) -> Array:
    """Compute the window's power for events that could have come at any of the good times."""
    return _in_pieces(lambda some: np.abs(_uniform_rate(good_times, some)) ** 2, good_times, cells)


def highest_maxima(values: Array, most: int) -> Indices:
    """Find the places of the highest local maxima, highest first. An end counts as one."""
    rises = np.concatenate([values[:1] > -np.inf, values[1:] > values[:-1], [False]])
    places = np.flatnonzero(rises[:-1] > rises[1:])
    places = places[np.argpartition(-values[places], most)[:most]] if len(places) > most else places
    return places[np.argsort(-values[places], kind="stable")]


def _normal_equations(
    time: Array,
    weighted: Array,
    weights: Array,
    cells: Cells,
    floating: bool,
    accuracy: Accuracy,
    visible: Array | None = None,
) -> Array:
    """Set up the fit of a cosine and a sine in each cell; see `compiled.periodogram.wave_likelihoods`."""
    rows = [(time, weighted), (2 * time, weights), (time, weights)][: 2 + floating]
    sums = np.empty((len(rows), cells.count), complex)
    for out, (times, values) in zip(sums, rows, strict=True):
        _sums(times, values, cells, accuracy, out)
    return periodogram.wave_likelihoods(
        sums, float(weights.sum()), np.zeros(0) if visible is None else visible
    )


def _in_pieces(function: Callable[[Cells], Array], time: Array, cells: Cells) -> Array:
    step = max(CELLS_PER_TRANSFORM, 1 << (CELLS_PER_POINT * len(time)).bit_length())
    pieces = [cells.part(start, step) for start in range(0, cells.count, step)]
    return np.concatenate(list(in_parallel(function, pieces)), axis=-1)


def _uniform_rate(good_times: Array, cells: Cells) -> Phasors:
    return mean_wave_on_grid(good_times, cells.middles, partial(_sums, cells=cells, accuracy=FOR_PLOTTING))


def _within_groups(time: Array, weight: Array, group: Indices, frequency: Array) -> Array:
    """Find the part of a wave's power that the groups' levels leave, if each one's times were Gaussian.

    Without it, a period longer than the nights of an asteroid would rank far below its fast aliases.
    """
    totals = np.bincount(group, weight) + TINY
    lag = time - (np.bincount(group, weight * time) / totals)[group]
    variances = np.bincount(group, weight * lag**2) / totals
    left = -np.expm1(-np.outer((2 * np.pi * frequency) ** 2, variances))
    return np.asarray(left @ totals / totals.sum() + TINY)


def _bulk(prior: Prior, depth: float) -> tuple[float, float]:
    """Give the support, cut where the log density falls `depth` below the median's if it has no end."""
    low, high = prior.support
    if math.isfinite(high):
        return low, high
    start, median, end = prior.quantile(CENTRAL)
    places = median + (end - start) * BULK_SEARCH
    inside = np.flatnonzero(prior.log_density(places) > prior.log_density(np.array(median)) - depth)
    first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(places) - 1)
    return max(float(places[first]), low), float(places[last])


def _sums(
    time: Array, values: Array, cells: Cells, accuracy: Accuracy, out: Phasors | None = None
) -> Phasors:
    """Sum values times exp(2 pi i frequency time) over the points, at each cell's middle."""
    centre = cells.low + (cells.count // 2 + 0.5) * cells.width
    # Making a plan takes longer than a transform, and threads cannot share one, so each keeps its own.
    plan = vars(_this_thread).setdefault("plans", lru_cache(PLANS_KEPT)(_plan))(cells.count, accuracy)
    plan.setpts(2 * np.pi * ((cells.width * time + 0.5) % 1 - 0.5))
    return np.asarray(plan.execute(values * np.exp(2j * np.pi * (centre * time % 1)), out))


def _plan(cells: int, accuracy: Accuracy) -> Any:
    import finufft

    return finufft.Plan(1, (cells,), eps=accuracy.error, isign=1, nthreads=1, upsampfac=accuracy.upsampling)
