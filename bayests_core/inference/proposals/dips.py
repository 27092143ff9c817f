"""Candidates for a dip that repeats, from astropy's box least squares."""

import numpy as np
from scipy.ndimage import median_filter

from bayests_core.arrays import Array
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.proposals.candidates import Candidates, highest_maxima
from bayests_core.inference.proposals.screen import Trial
from bayests_core.model.component import Component
from bayests_core.model.model import Model, Term

TAIL = 1e-4  # of a prior at each end, which is not searched
WORK = (
    2.5e8  # trial periods times points and bins, or about a second; past it, the narrowest boxes are left out
)
WORK_PER_CALL = 1e7  # so that a stop is prompt
BINS_PER_DURATION = 3
STEPS_PER_DURATION = (
    2  # from one trial period to the next, the last dip moves by this part of the shortest box
)
DURATION_RATIO = 1.6  # between boxes; a box off by its square root loses a fifth of the chi-square
NARROWEST = 0.004  # of a cycle, as at an orbit of a month about a dwarf; longer periods go by the next line
WIDEST = 0.2  # of a cycle
DURATION_POWER = 1 / 3  # of the period, by Kepler's third law
FEWEST_IN_WINDOW = 15  # points, for a running median to follow the star and not the dip
WINDOWS = (1.0, 0.3)  # of that median, as parts of the longest duration: for a calm star and a fast rotator
FLARE_CLIP = 3.0  # robust standard deviations; brighter points would make the rest of a cycle look like a dip


def dip_candidates(model: Model, term: Term[Component], duration: str, trial: Trial, most: int) -> Candidates:
    """Up to `most`. `duration` is the component's name for it, and `trial` the residuals to search."""
    from astropy.timeseries import BoxLeastSquares

    component, span = term.component, model.scales.span
    frequency, duration = term.names["frequency"], term.names[duration]
    low, high = model.priors[frequency].quantile([TAIL, 1 - TAIL])
    durations = model.priors[duration].quantile([TAIL, 1 - TAIL])
    flux = -model.scales.fainter * _detrended(model, trial.residual, float(durations[1]))
    sd = 1.4826 * np.median(np.abs(flux - np.median(flux))) or np.std(flux) or 1.0
    flux = np.minimum(flux - np.median(flux), FLARE_CLIP * sd) / sd
    search = BoxLeastSquares(model.time / span, flux, np.sqrt(np.median(trial.weight) / trial.weight))

    def piece(job: tuple[Array, Array]) -> Array:
        found = search.power(1 / job[0] / span, job[1] / span, oversample=BINS_PER_DURATION)
        steps = job[0] * job[1][0] / (STEPS_PER_DURATION * span)
        return np.array([found.power, job[0], steps, found.depth, found.duration, found.transit_time])

    rows = np.concatenate(list(in_parallel(piece, _jobs(low, high, durations, span, len(flux)))), axis=1)
    best = highest_maxima(np.nan_to_num(rows[0], neginf=0, posinf=0), most)
    _, found, steps, depth, length, middle = rows[:, best]
    draws = {
        frequency: found,
        duration: length * span,
        term.names[component.size_parameter]: depth * sd,
        term.names[component.phase_parameter]: -found * middle * span % 1,
    }
    return Candidates(draws, steps)


def _detrended(model: Model, residual: Array, longest: float) -> Array:
    """Under a process, less the running median that leaves the points least alike their neighbours."""
    options = [residual]
    for window in WINDOWS if model.processes else ():
        points = max(int(window * longest / model.scales.gap), FEWEST_IN_WINDOW) | 1
        if points * model.scales.gap < 2 * longest and points < len(residual):
            options.append(residual - median_filter(residual, points, mode="nearest"))
    # A shorter window always leaves less, and may eat the dip: take it only if it halves what is left.
    return min(options, key=lambda x: np.median(np.abs(x)) * 2 ** [id(y) for y in options].index(id(x)))


def _jobs(low: float, high: float, durations: Array, span: float, points: int) -> list[tuple[Array, Array]]:
    """Ascending frequencies, in pieces, each with the durations to try there."""
    edges = np.geomspace(low, high, max(int(np.ceil(np.log2(high / low))), 1) + 1)
    longest = np.minimum(
        durations[1], np.maximum(WIDEST / edges[1:], np.minimum(durations[0], 0.5 / edges[1:]))
    )
    usual = 2 * durations[0] * (high / edges[1:]) ** DURATION_POWER / 2
    shortest = np.minimum(np.maximum(usual, durations[0]), longest)

    def sizes(shortest: Array) -> tuple[Array, Array]:
        """For each octave, the number of trial periods and the work for each."""
        counts = STEPS_PER_DURATION * span * np.diff(np.log(edges)) / shortest
        boxes = 1 + np.log(longest / shortest) / np.log(DURATION_RATIO)
        return np.ceil(counts + 1e-9), points + boxes * BINS_PER_DURATION / (edges[:-1] * shortest)

    while np.dot(*sizes(shortest)) > WORK and np.any(shortest < longest):
        shortest = np.minimum(np.maximum(shortest, 1.2 * shortest[shortest < longest].min()), longest)
    counts, works = sizes(shortest)
    counts = np.ceil(counts * min(1, 4 * WORK / np.dot(counts, works)))
    jobs = []
    for n, (count, work) in enumerate(zip(counts, works, strict=True)):
        frequencies = np.geomspace(edges[n], edges[n + 1], int(count), endpoint=False)
        boxes = np.geomspace(
            shortest[n], longest[n], 1 + round(np.log(longest[n] / shortest[n]) / np.log(DURATION_RATIO))
        )
        pieces = min(int(count * work / WORK_PER_CALL) + 1, len(frequencies))
        jobs += [(piece, boxes) for piece in np.array_split(frequencies, pieces)]
    return jobs
