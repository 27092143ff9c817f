"""The event likelihood of every point under every draw."""

import numpy as np

from bayests_core.arrays import Array, Draws, count, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.kernels import whitening
from bayests_core.inference.kernels.lanes import LANES
from bayests_core.model.model import Model


def block_terms(model: Model, draws: Draws, size: int) -> Array:
    """Natural logs, `model.rows` by `size` draws, where `size` is a multiple of LANES.

    The constant of the uniform time term, -log(T2 - T1), is left out.
    """
    residual = np.empty((len(model.time), size))
    np.subtract(model.signal[:, None], model.mean(draws, model.time[:, None]), out=residual)
    noise = noise_rows(model, draws, size)
    memory = model.process is not None
    return whitening.gaussian_terms(model.time, model.curve.error**2, residual, noise, memory, model.rows)


def pointwise(model: Model, draws: Draws) -> Array:
    """`block_terms` for any number of draws. The matrix is whole, so keep the number modest."""
    if not draws:
        return block_terms(model, draws, LANES)[:, :1]
    size = count(draws)
    parts = in_parallel(
        lambda index: block_terms(model, take(draws, index), len(index)), chunks(size, model.rows)
    )
    return np.concatenate(list(parts), axis=1)[:, :size]


def noise_rows(model: Model, draws: Draws, size: int) -> Array:
    """The parameters of the noise as the kernels take them. Any that is not in `draws` is zero."""
    noise = np.zeros((6, size))
    if model.scatter:
        noise[whitening.SCATTER] = draws[model.scatter]
    if model.process:
        own = model.process.own(draws)
        noise[whitening.RATE] = model.process.component.rate(own)
        noise[whitening.DIFFUSION] = own["diffusion"]
        noise[whitening.START_SD] = own["start_sd"]
        noise[whitening.MEAN] = own.get("mean", 0.0)
        noise[whitening.START_MEAN] = own.get("start_mean", 0.0)
    return noise
