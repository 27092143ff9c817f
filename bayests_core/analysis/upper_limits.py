"""How large a further sinusoid could be, by period, under a fit's noise.

Each limit is the 95th percentile of the semi-amplitude's posterior, for a sinusoid whose period lies anywhere
between the two listed next to it. The prior is flat in the semi-amplitude and the phase. The noise is held at
its posterior medians, and every level, slope and amplitude of the model is fitted afresh with the sinusoid.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.compiled.lanes import LANES
from bayests_core.compiled.normal_equations import LOG_VOLUME
from bayests_core.data.time_sampling import CELLS_PER_PEAK
from bayests_core.inference.chunks import chunks
from bayests_core.inference.fit import Fit
from bayests_core.inference.folds import NO_FOLDS, Packed
from bayests_core.inference.likelihood import general
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.linear.regression import LinearPart, linear_part
from bayests_core.inference.linear.surrogate import surrogate_variance
from bayests_core.inference.periodogram import Cells, wave_fits
from bayests_core.model.model import Model
from bayests_core.model.term import STILL

CONFIDENCE = 0.95
PERIODS = 80  # evenly spaced in their log: about a tenth apart over the usual range
PROBES = 3  # about each; their median passes over one that falls on an alias, or on a fitted signal
STRONG_ALIAS, MOST_ALIASES = (
    0.3,
    12,
)  # in the window function's power; the hours of one night seldom give more
ALIAS_PROBES, ALIAS_REACH = 7, 0.3  # on each side of one, out to this part of the first one's frequency
SLOW_CYCLES, SLOW_CELLS = 25, 2000  # below so many cycles the periods lie closer than the usual cells
MOST_CELLS = 1_000_000
DRAWS = 512  # between two periods; a limit is then good to about 3%
WIDEST = 3.0  # times the signal's range: the prior sd of a sinusoid that the sampling hides altogether
NEAR_ZERO = 0.25  # of its error; a draw's weight, one over its semi-amplitude, is held to that there
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class DetectionLimit:
    period: tuple[float, ...]  # ascending
    semi_amplitude: tuple[float, ...]  # in the signal's unit, as the first band sees it


def typical_draw(fit: Fit, unclaimed: Collection[str]) -> Draws:
    """Take the best draw's signals, less the cycles at these frequencies, and the medians of the noise."""
    model, pool = fit.model, fit.pool
    draw = take(pool.draws, np.argmax(pool.log_likelihood + model.log_prior(pool.draws), keepdims=True))
    noise = (name for term in (*model.noises, *model.processes) for name in term.parameters)
    draw |= {name: np.array([fit.posterior.intervals[name].median]) for name in noise if name in draw}
    return draw | {name: np.array([STILL]) for name in unclaimed if model.term_of(name) in model.signals}


def refitted(model: Model, draw: Draws) -> tuple[LinearPart, Draws]:
    """Split a draw into the part that is fitted afresh with a further sinusoid, and the part that is held."""
    linear = linear_part(model, None if model.measurement.gaussian else surrogate_variance(model, draw))
    return linear, {name: values for name, values in draw.items() if name not in linear.names}


def white_variance(linear: LinearPart, draw: Draws) -> Array:
    model = linear.model
    return np.asarray(
        linear.variance + np.ravel(model.added_variance(draw, model.time[:, None], model.group))
    )


def detection_limit(model: Model, draw: Draws, low: float, high: float) -> DetectionLimit:
    """Find the limits between two frequencies. `draw` is one of every parameter that is sampled."""
    linear, draw = refitted(model, draw)
    knots, widest = np.geomspace(low, high, PERIODS), WIDEST * model.scales.range
    gain = model.gains(draw, 1)[model.band, 0]
    white = gain**2 / white_variance(linear, draw)
    grids = _grids(low, high, model.scales.span)
    frequency = np.concatenate([cells.middles for cells in grids])

    # In units of `widest`, each cell's likelihood is exp(pull . c - c' precision c / 2) for coefficients c.
    # The pull is exact. The precision is that under white noise, scaled to the exact one at some probes.
    pulls = widest * gain * _whitened_twice(linear, draw, widest)
    fits = np.hstack([wave_fits(model.time, pulls, widest**2 * white, cells) for cells in grids])
    pull, precision = fits[:2], fits[2:]
    starts = np.searchsorted(frequency, knots[:-1])
    window = 1 - (precision[0] + precision[2]) / (widest**2 * white.sum())
    smooth = np.geomspace(low, high, PERIODS * PROBES).reshape(PERIODS, PROBES)
    aliased = _near_aliases(frequency, window, starts, model.scales.span)
    probed = np.searchsorted(frequency, np.append(smooth, aliased)).clip(max=len(frequency) - 1)
    ratios = (
        _log_determinants(linear, draw, frequency[probed], widest)
        - np.log(_determinant(precision[:, probed]))
    ) / 2
    precision *= np.exp(_interpolated(frequency, smooth, aliased, ratios))
    left = linear.blurring(frequency)
    prior = np.concatenate([np.full(cells.count, cells.width) for cells in grids]) / frequency
    sizes, log_weights = _semi_amplitudes(pull * left, precision * left**2, prior, starts)
    limits = [_percentile(sizes[near], log_weights[near]) for near in _neighbours()]
    return DetectionLimit(tuple((1 / knots[::-1]).tolist()), tuple(widest * x for x in limits[::-1]))


def _grids(low: float, high: float, span: float) -> list[Cells]:
    """Cover the range with cells, of which several lie between any two of the periods."""
    slow = min(max(low, SLOW_CYCLES / span), high)
    fewest = 2 * (high - slow) / (slow * ((high / low) ** (1 / (PERIODS - 1)) - 1))
    fast = int(np.ceil(min(max((high - slow) * span * CELLS_PER_PEAK, fewest), MOST_CELLS)))
    parts = ((low, slow, SLOW_CELLS), (slow, high, fast))
    return [Cells(start, (end - start) / count, count) for start, end, count in parts if end > start]


def _near_aliases(frequency: Array, window: Array, starts: Indices, span: float) -> Array:
    """Choose frequencies about the window's peaks, where slow noise shows again: (peaks, offsets)."""
    tops = [
        start + int(run.argmax()) for start, run in zip(starts, np.split(window, starts[1:]), strict=True)
    ]
    peaks: list[float] = []
    for top in sorted(tops, key=lambda cell: -window[cell]):
        is_apart = all(
            abs(frequency[top] - other) > 2 * ALIAS_REACH * min(frequency[top], *peaks) for other in peaks
        )
        if window[top] > STRONG_ALIAS and frequency[top] * span > SLOW_CYCLES and is_apart:
            peaks.append(frequency[top])
    offsets = np.geomspace(0.5 / span, ALIAS_REACH * min(peaks, default=1 / span), ALIAS_PROBES)
    return np.asarray(np.add.outer(peaks[:MOST_ALIASES], np.concatenate([-offsets[::-1], [0.0], offsets])))


def _interpolated(frequency: Array, smooth: Array, aliased: Array, values: Array) -> Array:
    """Interpolate the values at the probes. Those near an alias take the place of any others there."""
    nodes, medians = smooth[:, PROBES // 2], np.median(values[: smooth.size].reshape(smooth.shape), axis=1)
    is_clear = ~np.any((nodes >= aliased[:, :1]) & (nodes <= aliased[:, -1:]), axis=0)
    order = np.argsort(nodes := np.append(nodes[is_clear], aliased))
    values = np.append(medians[is_clear], values[smooth.size :])
    return np.asarray(np.interp(np.log(frequency), np.log(nodes[order]), values[order]))


def regress_with_waves(
    linear: LinearPart, draw: Draws, waves: Array, level_sd: float, folds: Packed = NO_FOLDS, **more: Array
) -> general.Regression:
    """Regress on the model's columns, a level, and a sinusoid for each of `waves`: frequencies and sds."""
    model, size = linear.model, waves.shape[1]
    draws = take(draw, np.zeros(size, np.intp))
    own = linear.drawn_columns(draws, size)
    columns = own._replace(
        shapes=np.vstack([np.full(len(model.time), level_sd), own.shapes]),
        starts=np.vstack([np.zeros(model.states), own.starts]),
        waves=np.concatenate([own.waves, waves[None]]),
    )
    return general.regress(model, draws, size, folds, columns=columns, variance=linear.variance, **more)  # type: ignore[arg-type]


def _whitened_twice(linear: LinearPart, draw: Draws, level_sd: float) -> Array:
    """Multiply the data by their inverse covariance, which gives each LOO residual over its variance."""
    predictions = np.empty((2, len(linear.model.time), LANES))
    regress_with_waves(
        linear,
        draw,
        np.zeros((2, LANES)),
        level_sd,
        general.each_point(linear.model),
        predictions=predictions,
    )
    return np.asarray(predictions[0, :, 0] / predictions[1, :, 0])


def _log_determinants(linear: LinearPart, draw: Draws, frequency: Array, sd: float) -> Array:
    """Give that of a sinusoid's posterior precision at each frequency, with all else integrated out."""
    waves = np.array([np.append(frequency, 0.0), np.append(np.full(len(frequency), sd), 0.0)])
    parts = chunks(waves.shape[1], cost(linear.model))
    volumes = np.concatenate(
        [regress_with_waves(linear, draw, waves[:, x], sd).summary[LOG_VOLUME] for x in parts]
    )
    return np.asarray(2 * (volumes[len(frequency)] - volumes[: len(frequency)]))


def _determinant(precision: Array) -> Array:
    """Give that of the precision with the prior's added, which rounding must not take under 1."""
    a, b, d = precision
    return np.asarray(1 + np.maximum(a + d, 0) + np.maximum(a * d - b * b, 0))


def _semi_amplitudes(pull: Array, precision: Array, prior: Array, starts: Indices) -> tuple[Array, Array]:
    """Draw from the posterior in each run of cells. Give the sizes and their log weights: (runs, DRAWS)."""
    (x, y), b, determinant = pull, precision[1], _determinant(precision)
    a, d = np.maximum(precision[::2], 0) + 1
    logs = (d * x * x - 2 * b * x * y + a * y * y) / (2 * determinant) + np.log(prior / np.sqrt(determinant))
    tops = np.maximum.reduceat(logs, starts)
    below = np.append(0.0, np.cumsum(np.exp(logs - np.repeat(tops, np.diff(starts, append=len(logs))))))
    masses, levels = np.diff(below[starts], append=below[-1]), (np.arange(DRAWS) + 0.5) / DRAWS
    cell = np.searchsorted(below, below[starts, None] + masses[:, None] * levels) - 1
    a, b, d, x, y, determinant = (row[cell] for row in (a, b, d, x, y, determinant))
    # Evenly spread normal deviates, on a spiral, keep the limits smooth and the same from run to run.
    spiral = np.sqrt(-2 * np.log(levels)) * np.exp(2j * np.pi * GOLDEN * np.arange(DRAWS))
    normals = np.random.default_rng(0).permutation(spiral)
    sine = (a * y - b * x) / determinant + normals.imag * np.sqrt(a / determinant)
    sizes = np.hypot((x - b * sine) / a + normals.real / np.sqrt(a), sine)
    return sizes, (tops + np.log(masses))[:, None] - np.log(np.maximum(sizes, NEAR_ZERO * determinant**-0.25))


def _neighbours() -> list[slice]:
    """List the runs of cells on either side of each period."""
    return [slice(max(n - 1, 0), n + 1) for n in range(PERIODS)]


def _percentile(sizes: Array, log_weights: Array) -> float:
    order = np.argsort(sizes, axis=None)
    below = np.cumsum(np.exp(log_weights - log_weights.max()).ravel()[order])
    return float(sizes.ravel()[order[np.searchsorted(below, CONFIDENCE * below[-1])]])
