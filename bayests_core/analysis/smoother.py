"""A process at any times, given the data on both sides of each."""

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, count, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.likelihood.terms import noise_rows
from bayests_core.kernels.elementary import exp
from bayests_core.kernels.lanes import LANES, Lanes, helper, if_less, kernel, load, splat, store
from bayests_core.kernels.whitening import DIFFUSION, MEAN, RATE, SCATTER, START_MEAN, START_SD
from bayests_core.model.model import Model


def smoothed(model: Model, draws: Draws, times: Array) -> Array:
    """The mean and the variance of the model's process: 2 by times by draws. Times are from mid-data.

    The process starts at the first point. Before that it is run backwards from its state there.
    """
    anchors = np.searchsorted(model.time, np.maximum(times, model.time[0]), side="right") - 1

    def piece(index: Indices) -> Array:
        some = take(draws, index)
        residual = np.empty((len(model.time), len(index)))
        np.subtract(model.signal[:, None], model.mean(some, model.time[:, None]), out=residual)
        noise = noise_rows(model, some, len(index))
        return _smooth(model.time, model.curve.error**2, residual, noise, np.array(times), anchors)

    parts = in_parallel(piece, chunks(count(draws), len(model.time) + len(times)))
    return np.concatenate(list(parts), axis=2)[:, :, : count(draws)]


@helper
def _step(noise: Array, at: int, gap: float) -> tuple[Lanes, Lanes]:
    """How much of the state is left after a gap, and the variance gained in it."""
    rate, diffusion = load(noise, (RATE, at)), load(noise, (DIFFUSION, at))
    fading = rate * gap
    decay = exp(-fading)
    settling = 0.5 * diffusion / rate * (1.0 - decay * decay)
    return decay, if_less(fading, 1e-5, diffusion * gap * (1.0 - fading), settling)


@kernel
def _smooth(
    time: Array, variance: Array, residual: Array, noise: Array, wanted: Array, anchors: Indices
) -> Array:
    """A Kalman filter forwards and an information filter backwards, which meet at each wanted time."""
    points, draws = residual.shape
    moments = np.empty((2, len(wanted), draws))
    past, future = np.empty((2, points, LANES)), np.zeros((2, points + 1, LANES))
    for at in range(0, draws, LANES):
        level, white = load(noise, (MEAN, at)), load(noise, (SCATTER, at)) * load(noise, (SCATTER, at))
        mean = load(noise, (START_MEAN, at)) - level
        spread = load(noise, (START_SD, at)) * load(noise, (START_SD, at))
        for j in range(points):
            decay, gained = _step(noise, at, time[j] - time[max(j - 1, 0)])
            mean, spread = decay * mean, decay * decay * spread + gained
            gain = spread / (spread + white + variance[j])
            mean, spread = (
                mean + gain * (load(residual, (j, at)) - level - mean),
                gain * (white + variance[j]),
            )
            store(past, (0, j), mean)
            store(past, (1, j), spread)
        pull, precision = splat(0.0), splat(0.0)
        for j in range(points - 1, -1, -1):
            decay, gained = _step(noise, at, time[min(j + 1, points - 1)] - time[j])
            kept, own = decay / (1.0 + gained * precision), 1.0 / (white + variance[j])
            pull = kept * pull + own * (load(residual, (j, at)) - level)
            precision = kept * decay * precision + own
            store(future, (0, j), pull)
            store(future, (1, j), precision)
        for i in range(len(wanted)):
            j, now = anchors[i], max(wanted[i], time[0])
            decay, gained = _step(noise, at, now - time[j])
            mean, spread = decay * load(past, (0, j)), decay * decay * load(past, (1, j)) + gained
            decay, gained = _step(noise, at, time[j + 1] - now if j + 1 < points else 0.0)
            kept = decay / (1.0 + gained * load(future, (1, j + 1)))
            shrink = 1.0 / (1.0 + spread * kept * decay * load(future, (1, j + 1)))
            mean, spread = shrink * (mean + spread * kept * load(future, (0, j + 1))), shrink * spread
            decay, gained = _step(noise, at, now - wanted[i])
            store(moments, (0, i, at), level + decay * mean)
            store(moments, (1, i, at), decay * decay * spread + gained)
    return moments
