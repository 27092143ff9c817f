"""What a model says the signal was at any times: after seeing the data, and before."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, ndtri

from bayests_core.analysis.smoother import smoothed
from bayests_core.arrays import Array, Draws, count
from bayests_core.conversion import as_numbers, in_unit
from bayests_core.errors import InputError
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import ONE_SIGMA
from bayests_core.kernels.lanes import LANES
from bayests_core.model.model import Model
from bayests_core.model.observing import log_moments

CURVES = 512  # behind each band
FILTER_CELLS = 4_000_000  # points times draws that a process is conditioned on
BLOCK_CELLS = 2**20  # times by draws held at once


@dataclass(frozen=True, eq=False)
class Prediction:
    """In the curve's own times and signal, or in events per unit of time. Bands are the central 68%."""

    time: Array
    median: Array
    low: Array  # of the underlying curve: the signals and any process
    high: Array
    scatter_low: Array  # with any intrinsic scatter too, but never the errors of measurement
    scatter_high: Array


def predict(fit: Fit, times: ArrayLike, seed: int = 0) -> Prediction:
    """The posterior of the signal at these times. A process is conditioned on the data on both sides."""
    model, times = fit.model, _times(times, fit.model)
    size = CURVES
    while model.process and size > 2 * LANES and size * len(model.time) > FILTER_CELLS:
        size //= 2  # so many points leave little doubt about the parameters
    draws = fit.posterior.resample(size, seed)
    # The same evenly spread deviates serve at every time, which keeps the bands smooth.
    deviates = ndtri((np.random.default_rng([seed, 1]).permutation(CURVES) + 0.5) / CURVES).reshape(-1, size)
    bands = np.empty((5, len(times)))
    for start in range(0, len(times), BLOCK_CELLS // size):
        block = slice(start, start + BLOCK_CELLS // size)
        time = times[block] - model.scales.epoch
        centre, variance = _deterministic(model, draws, time), np.zeros((len(time), 1))
        if model.process:
            wandering, variance = smoothed(model, draws, time)
            centre = centre + wandering
        for first in range(0, len(time), BLOCK_CELLS // CURVES):
            check_stop()
            rows = slice(first, first + BLOCK_CELLS // CURVES)
            bands[:, block][:, rows] = _bands(model, draws, centre[rows], variance[rows], deviates)
    low, median, high, scatter_low, scatter_high = bands
    return Prediction(times, median, low, high, np.minimum(scatter_low, low), np.maximum(scatter_high, high))


def prior_curves(model: Model, times: ArrayLike, curves: int = 12, seed: int = 0) -> Array:
    """Light curves that the priors allow, curves by times, with any intrinsic scatter but no errors."""
    rng = np.random.default_rng(seed)
    time, draws = _times(times, model) - model.scales.epoch, model.draw_prior(rng, curves)
    values = _deterministic(model, draws, time)
    if model.process:
        values = values + _walk(model, draws, time, rng)
    if model.scatter:
        values = _scattered(model, values, draws[model.scatter], rng.standard_normal(values.shape))
    return np.ascontiguousarray(values.T)


def _times(times: ArrayLike, model: Model) -> Array:
    values = np.atleast_1d(in_unit(as_numbers(times, "times"), model.curve.time_unit, "time"))
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError("The times to predict at must be a one-dimensional sequence of finite numbers.")
    return values


def _deterministic(model: Model, draws: Draws, time: Array) -> Array:
    """Times by draws, in the file's signal; for events, their rate."""
    shape = (len(time), count(draws))
    if not model.curve.events:
        return np.broadcast_to(model.mean(draws, time[:, None]) + model.scales.baseline, shape)
    start, end = model.window
    rate = model.rate
    relative = rate.component.density(rate.own(draws), time[:, None], model.window) if rate else 1.0
    inside = ((time >= start) & (time <= end))[:, None]
    return np.broadcast_to(inside * relative * len(model.time) / (end - start), shape)


def _bands(model: Model, draws: Draws, centre: Array, variance: Array, deviates: Array) -> Array:
    centre, variance = centre[:, None, :], variance[:, None, :]
    inner = _central(centre + np.sqrt(variance) * deviates)
    if not model.scatter:
        return np.concatenate([inner, inner[::2]])
    spread = np.sqrt(variance + draws[model.scatter] ** 2)
    return np.concatenate([inner, _central(_scattered(model, centre, spread, deviates))[::2]])


def _central(values: Array) -> Array:
    """The three quantiles at each time. A sort is several times quicker than `np.quantile`."""
    ordered = np.sort(values.reshape(len(values), -1), axis=1)
    below, part = np.divmod(np.array(ONE_SIGMA) * ordered.shape[1] - 0.5, 1)
    return np.asarray(ordered[:, below.astype(int)] * (1 - part) + ordered[:, below.astype(int) + 1] * part).T


def _scattered(model: Model, centre: Array, scatter: Array, deviates: Array) -> Array:
    if model.measurement.error_model != "lognormal":
        return centre + scatter * deviates
    positive = centre > 0  # a draw from the prior need not be
    mean, sd = log_moments(np.where(positive, centre, 1.0), scatter)
    return np.where(positive, np.exp(mean + sd * deviates), centre)


def _walk(model: Model, draws: Draws, time: Array, rng: np.random.Generator) -> Array:
    """A path of the process for each draw, outwards both ways from the first point."""
    assert model.process
    own = model.process.own(draws)
    rate, level = model.process.component.rate(own), own.get("mean", 0.0)
    first = own["start_mean"] - level + own["start_sd"] * rng.standard_normal(count(draws))
    path, since = np.empty((len(time), count(draws))), time - model.time[0]
    for side in (np.flatnonzero(since >= 0), np.flatnonzero(since < 0)):
        order = side[np.argsort(np.abs(since[side]))]
        gaps = np.diff(np.abs(since[order]), prepend=0.0)[:, None]
        kicks = np.sqrt(own["diffusion"] * gaps * exprel(-2 * rate * gaps))
        state = first
        for row, decay, kick in zip(
            order, np.exp(-rate * gaps), kicks * rng.standard_normal(kicks.shape), strict=True
        ):
            path[row] = state = decay * state + kick
    return np.asarray(path + level)
