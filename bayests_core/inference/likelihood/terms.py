"""The event likelihood of every point under every draw."""

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, count, take
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.likelihood import uncertain_times
from bayests_core.inference.likelihood.blur import Blur
from bayests_core.inference.likelihood.outlines import is_one_wave, is_outlined, varies
from bayests_core.kernels import error_laws, whitening
from bayests_core.kernels.error_laws import IMPOSSIBLE
from bayests_core.kernels.lanes import LANES
from bayests_core.model.model import Model

_EVERY_ROW = slice(None)


def block_terms(model: Model, draws: Draws, size: int) -> Array:
    """Natural logs, `model.rows` by `size` draws, where `size` is a multiple of LANES.

    They are finite: what cannot happen gets IMPOSSIBLE. The constant of the uniform time term,
    -log(T2 - T1), is left out.
    """
    return terms_with_effort(model, draws, size, 1)


def terms_with_effort(model: Model, draws: Draws, size: int, effort: int) -> Array:
    """`block_terms`, with any integral over time taken `effort` times as finely."""
    with np.errstate(all="ignore"):
        if model.measurement.time_error_shape is None:
            terms = _at_measured_times(model, draws, size, _EVERY_ROW)
        else:
            terms, blur = np.empty((model.rows, size)), Blur.of(model)
            terms[blur.rows] = _over_true_times(model, blur, draws, size, effort)
            if len(exact := np.delete(np.arange(model.rows), blur.rows)):
                terms[exact] = _at_measured_times(model, draws, size, exact)
        if not np.isfinite(terms.sum()):
            terms[~np.isfinite(terms)] = IMPOSSIBLE
    return terms


def _at_measured_times(model: Model, draws: Draws, size: int, rows: Indices | slice) -> Array:
    terms = _signal_terms(model, draws, size, rows)
    if model.rate:
        rate = model.rate.component.density(model.rate.own(draws), model.time[rows, None], model.window)
        halves = terms.reshape(2 if model.process else 1, -1, size)
        halves += np.log(rate)
    return terms


def _over_true_times(model: Model, blur: Blur, draws: Draws, size: int, effort: int) -> Array:
    if varies(model):
        scatter = noise_rows(model, draws, size)[whitening.SCATTER]
        return uncertain_times.varying_terms(model, blur, draws, scatter, effort) + np.log(blur.mass)
    rate = uncertain_times.mean_rate(model, blur, draws, size) if model.rate else 1.0
    return _signal_terms(model, draws, size, blur.rows) + np.log(blur.mass * rate)


def _signal_terms(model: Model, draws: Draws, size: int, rows: Indices | slice) -> Array:
    time, measurement = model.time[rows], model.measurement
    if model.curve.events:
        return np.zeros((len(time), size))
    signal, curves = model.signal[rows], np.atleast_2d(model.mean(draws, time[:, None]))
    if curves.shape[1] != size or not (curves.flags.c_contiguous and curves.flags.writeable):
        curves = np.broadcast_to(curves, (len(curves), size)).copy()
    if len(curves) not in (1, len(time)):  # the kernel does not check
        raise ValueError(f"The signal of {model.name} has {len(curves)} rows for {len(time)} times.")
    noise = noise_rows(model, draws, size)
    if measurement.error_model == "gaussian":
        memory = model.process is not None
        terms = np.empty((len(time) * (1 + memory), size))
        whitening.gaussian_terms(time, signal, model.variance[rows], curves, noise, memory, terms)
        return terms
    law, columns = uncertain_times.error_law(model), uncertain_times.error_columns(model, rows)
    return error_laws.signal_terms(*law, columns, curves - signal[:, None], noise[whitening.SCATTER])


def cost(model: Model) -> int:
    """The work for one draw, in units of one Gaussian point at a known time. It is a guide for `chunks`."""
    mixed = model.measurement.error_model == "student" and model.scatter is not None
    if uncertain_times.needs_integral(model):
        return (
            model.rows * (3 if is_one_wave(model) else 16 if is_outlined(model) else 48) * (3 if mixed else 1)
        )
    return model.rows * (2 if mixed or model.measurement.time_error_shape else 1)


def pointwise(model: Model, draws: Draws) -> Array:
    """`block_terms` for any number of draws. The matrix is whole, so keep the number modest."""
    if not draws:
        return block_terms(model, draws, LANES)[:, :1]
    size = count(draws)
    parts = in_parallel(
        lambda index: block_terms(model, take(draws, index), len(index)), chunks(size, cost(model))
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
