"""Frequencies worth a closer look, from the periodogram of what the rest of the model leaves.

A sharp shape spreads its power over many harmonics, so the periodogram is also summed over those. That is
not exact, so there are many candidates, and the true likelihood then judges them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.periodogram import add_subharmonics
from bayests_core.data.averages import robust_sd
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.grid.boxes import Axis, Boxes
from bayests_core.inference.grid.histogram import Histogram
from bayests_core.inference.likelihood.general import given_the_others
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.periodogram import (
    MOST_CELLS,
    Cells,
    Residuals,
    frequency_cells,
    highest_maxima,
    log_bayes_factors,
    rayleigh_power,
)
from bayests_core.inference.residuals import as_first_band
from bayests_core.model.groups import WILD_ERROR
from bayests_core.model.model import Model

# Residuals are clipped at the larger of these, so that an outlier hides no peak and an eclipse still shows.
CLIP_MEDIANS, CLIP_QUANTILE = 5.0, 0.95  # of their absolute values: 3.4 sd, and the largest twentieth
DENSE = 20  # cells a point; up to this, neighbours lie close enough for a running mean to take out red noise
RUNNING_MEANS = (1001, 101, 11)  # points; a decade apart, since the time scale of the noise is unknown
HARMONICS_SUMMED = (1, 2, 4, 8, 16)  # each is twice the one before, and suits shapes half as wide
SCAN_CELLS = 4000  # the best of a scan; the prior's draws serve the others
SCAN_TEMPERING = 0.7  # the power of their masses, which are those of a sinusoid


@dataclass(frozen=True, eq=False)
class Candidates:
    """Trial frequencies, with the best first as far as the search can tell."""

    draws: Draws  # the frequency, and any other parameter that the search measures; by the model's names
    steps: Array  # how far each frequency may be from its peak
    scan: Histogram | None = None  # of every faint peak, for a posterior that has no strong one


def residuals_of(rest: LinearPart, draws: Draws) -> list[Residuals]:
    """Give what a model leaves under one draw: as it is and then, under a process, given the other points."""
    model = rest.model
    values, variance = as_first_band(rest, draws, model.signals)
    # A point with a wild error bar weighs nothing, and must not count in a spread or a running mean either.
    values = np.where(
        model.curve.error > np.ptp(values) + WILD_ERROR * np.median(model.curve.error),
        0.0,
        values - np.median(values),
    )
    spread = np.var(values) if model.measurement.gaussian else robust_sd(values) ** 2
    found = [Residuals(values, 1 / (variance + max(spread - np.median(variance), 0.0)))]
    if model.processes:
        gain = np.abs(model.gains(draws, 1)[model.band, 0])
        values, variance = given_the_others(model, draws, 1)[:, :, 0]
        found.append(Residuals(values / gain, gain**2 / variance))
    return found


def periodogram_candidates(
    model: Model, name: str, residuals: list[Residuals], harmonics: int, most: int
) -> Candidates:
    """Find up to about `most` candidates for the frequency `name`."""
    cells = frequency_cells(model, name)
    high = cells.low + cells.count * cells.width
    top = max(min(harmonics * high, model.scales.frequency_range[1]), high)
    wide = Cells(cells.low, cells.width, min(max(round((top - cells.low) / cells.width), 1), MOST_CELLS))
    if model.term_of(name) is model.rate:
        log_factors = [len(model.time) * rayleigh_power(model.time, model.good_times, wide)]
        scanned = log_factors[0]
    else:
        tried, group = list(map(clipped, residuals)), model.group if model.groups else None
        # Velocities come in runs of nights, so their neighbours are close however long the span.
        if model.processes and (model.curve.velocities or cells.count <= DENSE * len(model.time)):
            plain = tried[0].values
            fast = (plain - running_mean(plain, n) for n in RUNNING_MEANS if n < len(plain))
            tried += [Residuals(left, np.full(len(left), 1 / (np.var(left) or 1.0))) for left in fast]
        log_factors = [log_bayes_factors(model.time, x, wide, [(1, _spread(x))], True, group) for x in tried]
        scanned = log_factors[len(residuals) - 1]
    orders = [order for order in HARMONICS_SUMMED if order < 2 * harmonics]
    each = -(-most // (len(log_factors) * len(orders)))
    found = np.concatenate(
        [peaks for row in log_factors for peaks in _peaks(row, wide, high, orders, each)], axis=1
    )
    _, frequency, steps = found[:, np.argsort(found[0], kind="stable")]
    return Candidates(
        {name: frequency}, steps, _scan(Axis(name, model.priors[name]), cells, scanned[: cells.count])
    )


def running_mean(values: Array, points: int) -> Array:
    """Average over so many points about each, or over fewer near an end."""
    return np.asarray(
        uniform_filter1d(values, points, mode="constant")
        / uniform_filter1d(np.ones_like(values), points, mode="constant")
    )


def _peaks(log_factors: Array, cells: Cells, high: float, orders: list[int], each: int) -> Iterator[Array]:
    """Yield, for each number of harmonics, the rank, frequency and step of the highest peaks of their sum."""
    # A cell stands for the highest harmonic, so each doubling of their number adds only the odd ones.
    middles = cells.middles
    total = log_factors - np.log(middles)
    for order in orders:
        check_stop()
        add_subharmonics(total, log_factors, cells.low / cells.width, order)
        start, end = np.searchsorted(middles, [order * cells.low, order * high])
        best = start + highest_maxima(total[start:end], each)
        yield np.array([np.arange(len(best)), middles[best] / order, np.full(len(best), cells.width / order)])


def _scan(axis: Axis, cells: Cells, log_factors: Array) -> Histogram:
    """Make a histogram with a box for each of the best cells, and an empty one for each run between them."""
    log_mass = axis.prior.log_density(np.clip(middles := cells.middles, *axis.prior.support, out=middles))
    log_mass += SCAN_TEMPERING * log_factors
    best = np.argpartition(log_mass, -min(SCAN_CELLS, len(log_mass)))[-SCAN_CELLS:]
    starts = np.unique(np.concatenate([[0, len(log_factors)], best, best + 1]))
    mass = np.zeros(len(starts) - 1)
    mass[np.searchsorted(starts, best)] = np.exp(log_mass[best] - log_mass[best].max())
    return Histogram.of(
        (axis,), Boxes.between(np.clip(cells.low + cells.width * starts, *axis.prior.support)), mass
    )


def clipped(residuals: Residuals) -> Residuals:
    sizes = np.abs(residuals.values) * np.sqrt(residuals.weights)
    limit = max(CLIP_MEDIANS * np.median(sizes), np.quantile(sizes, CLIP_QUANTILE)) or 1.0
    return Residuals(residuals.values * limit / np.maximum(sizes, limit), residuals.weights)


def _spread(residuals: Residuals) -> float:
    return float(np.median(residuals.weights) ** -0.5)
