"""What a model says the signal was at any times: after seeing the data, and before."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from bayests_core.analysis.separation import FittedSignal
from bayests_core.analysis.smoother import smoothed
from bayests_core.arrays import Array, Draws, count
from bayests_core.compiled.lanes import LANES
from bayests_core.data.conversion import as_numbers, in_unit
from bayests_core.data.intervals import inside, length
from bayests_core.errors import InputError
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.model import form
from bayests_core.model.model import Model
from bayests_core.model.observing import log_moments
from bayests_core.model.paths import draw_paths
from bayests_core.model.priors import ONE_SIGMA

CURVES = 512  # behind each band
FILTER_CELLS = 4_000_000  # points times draws that a process is conditioned on
BLOCK_CELLS = 2**20  # times by draws held at once
SIGNAL_CELLS = 2**17  # the same for one signal, whose every harmonic has a column of that size


@dataclass(frozen=True, eq=False)
class Prediction:
    """A curve in the data's own times and signal, or events per unit of time. Bands are the central 68%."""

    time: Array
    median: Array
    low: Array  # of the underlying curve: the signals and any process
    high: Array
    scatter_low: Array  # with any intrinsic scatter too, but never the errors of measurement
    scatter_high: Array


def predict(fit: Fit, times: ArrayLike, seed: int = 0, group: str | None = None) -> Prediction:
    """Give the posterior of the signal at these times, as a group sees it: by default the first.

    A process is conditioned on the data on both sides.
    """
    model, times, seer = fit.model, _times(times, fit.model), _group_index(fit.model, group)
    size = CURVES
    while model.processes and size > 2 * LANES and size * len(model.time) > FILTER_CELLS:
        size //= 2  # so many points leave little doubt about the parameters
    draws = fit.posterior.resample(size, seed)
    # The same evenly spread deviates serve at every time, which keeps the bands smooth.
    deviates = ndtri((np.random.default_rng([seed, 1]).permutation(CURVES) + 0.5) / CURVES).reshape(-1, size)
    bands = np.empty((5, len(times)))
    for start in range(0, len(times), BLOCK_CELLS // size):
        block = slice(start, start + BLOCK_CELLS // size)
        time = times[block] - model.scales.epoch
        centre, variance = _deterministic(model, draws, time, seer), np.zeros((len(time), 1))
        if model.processes:
            (wandering, variance), gain = smoothed(model, draws, time), _gain(model, draws, seer)
            centre, variance = centre + gain * wandering, gain**2 * variance
        for first in range(0, len(time), BLOCK_CELLS // CURVES):
            check_stop()
            rows = slice(first, first + BLOCK_CELLS // CURVES)
            scatter = _scatter_variance(model, draws, time[rows], seer) if model.noises else None
            bands[:, block][:, rows] = _bands(model, centre[rows], variance[rows], scatter, deviates)
    low, median, high, scatter_low, scatter_high = bands
    return Prediction(times, median, low, high, np.minimum(scatter_low, low), np.maximum(scatter_high, high))


def predict_signal(
    signal: FittedSignal, peak: Peak, times: ArrayLike, group: str | None = None
) -> Prediction:
    """Give the posterior of one signal alone, with no level, at the size that a group sees."""
    model, draws = signal.fit.model, signal.draws(peak, CURVES)
    if signal.term not in model.signals:
        raise InputError(f"This signal is {signal.cycle.shape}, which has no one curve.", code="no_curve")
    times, gain = _times(times, model), _gain(model, draws, _group_index(model, group))
    blocks = np.array_split(times - model.scales.epoch, len(times) * CURVES // SIGNAL_CELLS + 1)
    low, median, high = np.hstack(
        [_central(gain * signal.whole_curve(peak, draws, x[:, None])) for x in blocks]
    )
    return Prediction(times, median, low, high, low, high)


def prior_curves(model: Model, times: ArrayLike, curves: int = 12, seed: int = 0) -> Array:
    """Draw light curves from the priors, curves by times, with any intrinsic scatter but no errors.

    They are the first group's, at its zero point: the wide prior on that would hide the rest.
    """
    rng = np.random.default_rng(seed)
    time, draws = _times(times, model) - model.scales.epoch, model.draw_prior(rng, curves)
    if model.zero_points:
        draws |= {name: np.full(curves, mean) for name, (mean, _) in model.zero_points.integrated.items()}
    values = _deterministic(model, draws, time, 0)
    if model.states:
        values = values + draw_paths(model, draws, curves, time, model.time[0], rng)
    if model.noises:
        scatter = np.sqrt(model.added_variance(draws, time[:, None], 0))
        values = _scattered(model, values, scatter, rng.standard_normal(values.shape))
    return np.ascontiguousarray(values.T)


def _times(times: ArrayLike, model: Model) -> Array:
    values = np.atleast_1d(in_unit(as_numbers(times, "times"), model.curve.time_unit, "time"))
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError(
            "The times to predict at must be a one-dimensional sequence of finite numbers.", code="bad_times"
        )
    return values


def _deterministic(model: Model, draws: Draws, time: Array, group: int) -> Array:
    """Compute the signals and zero point, times by draws, in the file's signal; for events, the rate."""
    shape = (len(time), count(draws))
    if not model.curve.events:
        shared = model.mean(draws, time[:, None], band=int(model.groups.band[group]) if model.groups else 0)
        seen = form.seen_by(model, draws, count(draws), shared, group)
        return np.broadcast_to(seen + model.baselines[group], shape)
    rate = model.rate
    relative = rate.component.density(rate.own(draws), time[:, None], model.good_times) if rate else 1.0
    watched = inside(model.good_times, time)[:, None]
    return np.broadcast_to(watched * relative * len(model.time) / length(model.good_times), shape)


def _bands(model: Model, centre: Array, variance: Array, scatter: Array | None, deviates: Array) -> Array:
    """Give the bands, (5, times), from the curve's moments and the scatter's variance, (times, draws)."""
    centre = centre[:, None, :]
    inner = _central(centre + np.sqrt(variance)[:, None, :] * deviates)
    if scatter is None:
        return np.concatenate([inner, inner[::2]])
    spread = np.sqrt(variance + scatter)[:, None, :]
    return np.concatenate([inner, _central(_scattered(model, centre, spread, deviates))[::2]])


def _scatter_variance(model: Model, draws: Draws, time: Array, group: int) -> Array:
    shared = form.visit_variance(model, draws) * _gain(model, draws, group) ** 2
    return np.asarray(model.added_variance(draws, time[:, None], group) + shared)


def _gain(model: Model, draws: Draws, group: int) -> Array:
    return np.asarray(model.gains(draws, count(draws))[model.groups.band[group] if model.groups else 0])


def _group_index(model: Model, group: str | None) -> int:
    names = model.groups.names if model.groups else model.curve.groups
    if group is not None and str(group) not in names:
        there = f"it has {', '.join(names)}" if names else "it has no groups"
        raise InputError(f"There is no group {group!r} in this comparison; {there}.", code="unknown_group")
    return 0 if group is None or not model.groups else names.index(str(group))


def _central(values: Array) -> Array:
    """Give the three quantiles at each time. A sort is several times quicker than `np.quantile`."""
    ordered = np.sort(values.reshape(len(values), -1), axis=1)
    below, part = np.divmod(np.array(ONE_SIGMA) * ordered.shape[1] - 0.5, 1)
    lower, upper = ordered[:, below.astype(int)], ordered[:, below.astype(int) + 1]
    return np.asarray(lower + (upper - lower) * part).T  # exact between equal values, so the three keep order


def _scattered(model: Model, centre: Array, scatter: Array, deviates: Array) -> Array:
    if model.measurement.error_model != "lognormal":
        return centre + scatter * deviates
    positive = centre > 0  # a draw from the prior need not be
    mean, sd = log_moments(np.where(positive, centre, 1.0), scatter)
    return np.where(positive, np.exp(mean + sd * deviates), centre)
