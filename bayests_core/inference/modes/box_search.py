"""Candidates for a dip that repeats, from astropy's box least squares (Kovács, Zucker & Mazeh 2002).

Short dips in years of data need millions of trial periods. So only the deepest dips are folded on them all,
and the box is fitted to every point at the periods that line up most of those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from bayests_core.arrays import Array, joined
from bayests_core.compiled.folded_dips import fullest_boxes
from bayests_core.data.averages import robust_sd
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import TINY
from bayests_core.inference.modes.candidates import Candidates
from bayests_core.inference.periodogram import Residuals, highest_maxima
from bayests_core.model.components.dips import LONGEST_DIP
from bayests_core.model.model import Model
from bayests_core.model.priors import ONE_SIGMA
from bayests_core.model.signals import Cycle

TAIL = 1e-4  # of a prior at each end, which is not searched
FEWEST_CYCLES = 0.5  # in the span; every longer period shows the same lone dip, and needs ever more bins

# Work is trial periods times the dips, or the points, that are folded on them.
WORK, WORK_PER_POINT = 3e7, 3e4  # the larger: a tenth of a second, or as long as a long curve's other steps
FEWEST_DIPS = 20  # are folded whatever the work, since fewer line up by chance
MOST_TRIALS = 2e7  # past it, as for minutes in decades, the trial periods are thinned
WORK_PER_CALL = 1e7  # so that a stop is prompt
# For each octave and box, the fewest and the most periods that are fitted. Chance and the daily gaps line up
# dips at fewer than the most, and seldom in a narrow box, whose many bins make it costly.
FITTED_PERIODS, FITTED_BINS = (20, 200), 1e5
TWICE_SEEN = 1  # the rank of the dip whose depth caps the others', so that no lone one sets every phase

BINS_PER_DURATION = 4  # a box is then placed to an eighth of its width
STEPS_PER_DURATION = 2  # trial periods, while the last dip moves by the width of the box
DURATION_RATIO = 2.0  # between the boxes that are folded
FITTED_WIDTHS = np.array([0.7, 1.0, 1.4])  # times such a box, to fill the range to the next
TRIAL_DURATIONS = np.linspace(0.05, 0.95, 7)  # quantiles of the prior, about a factor of two apart
LONG_BOXES, LONG_DEPTHS = np.geomspace(0.1, 0.8, 7), (1.0, 2.0, 4.0)  # in spans, and in standard deviations
WIDEST = 0.15  # of a cycle, as for stars that nearly touch; the climb from a box can widen it
DURATION_POWER = 1 / 3  # the narrowest box grows as this power of the period, by Kepler's third law

WINDOWS = (1.0, 0.3)  # of a running median, as parts of the longest dip: for a calm star and a fast rotator
FEWEST_IN_WINDOW = 15  # points, for that median to follow the star and not the dip
WIDEST_WINDOW = 2.0  # in the same parts; sparser points cannot follow a star from dip to dip
WINDOW_PENALTY = 2.0  # by which a shorter window must win, as it always leaves less and may eat the dip

FLARE_CLIP = 3.0  # robust standard deviations; brighter points would make the rest of a cycle look like a dip


@dataclass(frozen=True)
class _Octave:
    """A range of frequency, and one box to try there. The unit of time is the span."""

    low: float
    high: float
    duration: float

    @property
    def trials(self) -> float:
        return float(STEPS_PER_DURATION * np.log(self.high / self.low) / self.duration + 1)


def dip_candidates(
    model: Model, cycle: Cycle, duration: str, residuals: Residuals, most: int, among: Array | None = None
) -> Candidates:
    """Find up to `most` candidates. `duration` names the parameter for how long a dip lasts.

    among: the only frequencies to try, if any of them is allowed.
    """
    from astropy.timeseries import BoxLeastSquares

    span = model.scales.span
    frequency_ends = model.priors[cycle.frequency].quantile([TAIL, 1 - TAIL])
    duration_ends = model.priors[duration].quantile([TAIL, 1 - TAIL])
    residual = _detrended(model, residuals.values, duration_ends[1]) if model.processes else residuals.values
    flux = -model.scales.fainter * (residual - np.median(residual))
    sd = robust_sd(flux)
    # In units of the span and the sd, since astropy's tolerances are absolute.
    time, flux = (model.time - model.time[0]) / span, np.minimum(flux / sd, FLARE_CLIP)
    weights = residuals.weights / np.median(residuals.weights)
    search = BoxLeastSquares(time, flux, weights**-0.5)
    octaves = list(_octaves(frequency_ends * span, duration_ends / span))
    trials = sum(octave.trials for octave in octaves)
    folded = int(max(max(WORK, WORK_PER_POINT * len(time)) / trials, FEWEST_DIPS))

    def aligning(octave: _Octave) -> Array:
        count = int(np.ceil(octave.trials * min(MOST_TRIALS / trials, 1)))
        frequencies = np.geomspace(octave.low, octave.high, count, endpoint=False)
        dips = _deepest_dips(time, flux, weights, octave.duration, folded)
        pieces = np.array_split(frequencies, min(int(count * len(dips[0]) / WORK_PER_CALL) + 1, count))
        held = in_parallel(lambda some: fullest_boxes(*dips, some, octave.duration), pieces)
        fitted = np.clip(FITTED_BINS * octave.low * octave.duration / BINS_PER_DURATION, *FITTED_PERIODS)
        return frequencies[highest_maxima(np.concatenate(list(held)), int(fitted))]

    def best_boxes(octave: _Octave, frequencies: Array) -> Array:
        found = search.power(1 / frequencies, FITTED_WIDTHS * octave.duration, oversample=BINS_PER_DURATION)
        steps = frequencies * octave.duration / STEPS_PER_DURATION
        middle = found.transit_time + model.time[0] / span
        return np.array([found.power, frequencies, steps, found.depth, found.duration, middle])

    given = np.zeros(0) if among is None else among * span
    tried = [(x, own) for x in octaves if len(own := given[(given >= x.low) & (given < x.high)])]
    boxes_at = [best_boxes(*x) for x in tried or ((octave, aligning(octave)) for octave in octaves)]
    rows = _best_of_each_peak(np.concatenate(boxes_at, axis=1), most)
    if cycle.is_known and frequency_ends[0] * span < 1:
        rows = np.hstack([rows, _long_boxes(rows[:, 0], model.time[0] / span)])
    _, frequency, steps, depth, length, middle = rows
    draws = {
        cycle.frequency: frequency / span,
        duration: length * span,
        cycle.size: depth * sd,
    }
    if not cycle.dated_by:
        return Candidates(draws | {cycle.phase: -frequency * middle % 1}, steps / span)
    boxes = draws | _on_ephemeris(model, cycle, frequency / span, steps / span, middle * span)
    # The best box at a period may be another dip altogether, so the ephemeris is also tried as it stands.
    stated = {
        duration: model.priors[duration].quantile(TRIAL_DURATIONS),
        cycle.size: np.full(len(TRIAL_DURATIONS), sd),
    }
    stated |= {
        name: np.repeat(model.typical[name], len(TRIAL_DURATIONS))
        for name in (cycle.frequency, cycle.dated_by)
    }
    return Candidates(joined([boxes, stated]), np.append(steps / span, np.zeros(len(TRIAL_DURATIONS))))


def _on_ephemeris(
    model: Model, cycle: Cycle, frequency: Array, steps: Array, middle: Array
) -> dict[str, Array]:
    """Put a whole number of periods between each box and the prior's date. Each gives way by its variance."""
    middle = model.scales.epoch + ((middle * frequency + 0.5) % 1 - 0.5) / frequency
    (early, date, late), (low, _, high) = (
        model.priors[name].quantile(ONE_SIGMA) for name in (cycle.dated_by, cycle.frequency)
    )
    periods = np.rint((middle - date) * frequency)
    of_date, of_period = (late - early) ** 2, (periods * np.minimum(steps, high - low) / frequency**2) ** 2
    dates = date + (middle - periods / frequency - date) * of_date / (of_date + of_period + TINY)
    is_moved = of_period > 0
    moved = np.where(is_moved, periods, frequency) / np.where(is_moved, middle - dates, 1.0)
    return {cycle.dated_by: dates, cycle.frequency: moved}


def _long_boxes(best: Array, start: float) -> Array:
    """Tile one night with boxes at the best one's period. A slope imitates so long a dip, and hides it."""
    boxes = [
        (depth, length, start + middle)
        for length in LONG_BOXES
        for middle in np.arange(0, 1, length / BINS_PER_DURATION)
        for depth in LONG_DEPTHS
    ]
    return np.vstack([np.tile(best[:3, None], len(boxes)), np.transpose(boxes)])


def _octaves(frequency_ends: Array, duration_ends: Array) -> Iterator[_Octave]:
    (low, high), (shortest, longest) = frequency_ends, duration_ends
    low = min(max(low, FEWEST_CYCLES), high)
    edges = np.geomspace(low, high, max(int(np.ceil(np.log2(high / low))), 1) + 1)
    for start, end in pairwise(edges):
        widest = min(np.clip(WIDEST / end, shortest, longest), LONGEST_DIP / end)
        narrowest = min(shortest * (high / end) ** DURATION_POWER / FITTED_WIDTHS[0], widest)
        boxes = 1 + round(np.log(widest / narrowest) / np.log(DURATION_RATIO))
        yield from (_Octave(start, end, duration) for duration in np.geomspace(narrowest, widest, boxes))


def _deepest_dips(
    time: Array, flux: Array, weights: Array, duration: float, most: int
) -> tuple[Array, Array]:
    """Give the times of the boxes that lie furthest below zero, and their signal to noise."""
    ends = np.searchsorted(time, time + duration, side="right")
    sums = np.cumsum(np.pad([weights, weights * time, -weights * flux], ((0, 0), (1, 0))), axis=1)
    weight, moment, fall = sums[:, ends] - sums[:, :-1]
    weight = np.maximum(weight, weights)  # against rounding, where the points have next to none
    depths, middles = fall / np.sqrt(weight), np.clip(moment / weight, time, time + duration)
    # Boxes overlap, so each stretch of time gives its deepest.
    order = np.argsort(-depths)
    first = np.unique(middles[order] // duration, return_index=True)[1]
    kept = order[np.sort(first)[:most]]
    return middles[kept], np.clip(depths[kept], 0, max(depths[kept[: TWICE_SEEN + 1]].min(), 0))


def _best_of_each_peak(rows: Array, most: int) -> Array:
    """Keep the fits of most power, from rows of power, frequency, step and more. Boxes may share a peak."""
    rows = rows[:, np.argsort(-np.nan_to_num(rows[0], neginf=0, posinf=0))]
    kept: list[int] = []
    for n, frequency in enumerate(rows[1]):
        if np.all(np.abs(rows[1, kept] - frequency) > rows[2, kept]):
            kept.append(n)
        if len(kept) == most:
            break
    return rows[:, kept]


def _detrended(model: Model, residual: Array, longest_dip: float) -> Array:
    """Take a running median off the residuals, if that leaves much less."""
    points_in_dip, options = longest_dip / model.scales.gap, [residual]
    for window in WINDOWS:
        points = max(int(window * points_in_dip), FEWEST_IN_WINDOW) | 1
        if points < min(WIDEST_WINDOW * points_in_dip, len(residual)):
            options.append(residual - median_filter(residual, points, mode="nearest"))
    left = np.median(np.abs(options), axis=1)
    return options[np.argmin(left * WINDOW_PENALTY ** np.arange(len(options)))]
