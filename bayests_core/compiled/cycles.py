"""Shapes that repeat, as functions of the phase in cycles. All arguments broadcast against each other."""

import math

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import cos_sin, exp, log
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    helper,
    if_less,
    kernel,
    load,
    rint,
    sqrt,
    store,
    unroll_loops,
)

_TURN = 2 * math.pi


def harmonics(order: int, cycles: Array) -> Array:
    """Compute each harmonic's cosine and sine: (2 order, ...)."""
    rows, shape = _in_rows(cycles)
    return _in_shape(_harmonics(order, rows), shape)


def kepler(mean_anomaly: Array, eccentricity: Array) -> Array:
    """Compute cos v + e and sin v, (2, ...), with v the true anomaly. The mean anomaly is in cycles."""
    rows, shape = _in_rows(mean_anomaly, eccentricity)
    return _in_shape(_kepler(rows), shape)


def trapezoid(
    frequency: Array, phase: Array, width: Array, slope: Array, height: Array, time: Array
) -> Array:
    """Give `height` where frequency x time + phase is whole, and zero beyond `width` / 2 cycles from there.

    Each side takes `slope` of a cycle. Compiled for a column of times by blocks of draws.
    """
    draws = np.broadcast_arrays(frequency, phase, width, slope, height)
    if draws[0].ndim == 1 and len(draws[0]) % LANES == 0 and np.ndim(time) == 2 and time.shape[1] == 1:
        return _trapezoid(np.array(draws, float), np.array(time[:, 0], float))
    cycles = frequency * time + phase
    return np.asarray(height * np.clip((width / 2 - np.abs(cycles - np.rint(cycles))) / slope, 0, 1))


def _in_rows(*arrays: Array) -> tuple[Array, tuple[int, ...]]:
    """Flatten each array into a row, padded to whole blocks of lanes."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    size = math.prod(shape)
    rows = np.empty((len(arrays), size + -size % LANES))
    rows[:, size:] = 0
    for row, values in zip(rows, arrays, strict=True):
        row[:size].reshape(shape)[...] = values
    return rows, shape


def _in_shape(rows: Array, shape: tuple[int, ...]) -> Array:
    return rows[:, : math.prod(shape)].reshape(len(rows), *shape)


@kernel
def _harmonics(order: int, rows: Array) -> Array:
    columns = np.empty((2 * order, rows.shape[1]))
    for at in range(0, rows.shape[1], LANES):
        cosine, sine = cos_sin(load(rows, (0, at)))
        real, imaginary = cosine, sine
        for h in range(order):
            store(columns, (2 * h, at), real)
            store(columns, (2 * h + 1, at), imaginary)
            real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    return columns


@kernel
def _trapezoid(draws: Array, time: Array) -> Array:
    unroll_loops()
    curves, steepness = np.empty((len(time), draws.shape[1])), 1 / draws[3]
    for j in range(len(time)):
        for at in range(0, draws.shape[1], LANES):
            cycles = load(draws, (0, at)) * time[j] + load(draws, (1, at))
            inside = (0.5 * load(draws, (2, at)) - absolute(cycles - rint(cycles))) * load(steepness, at)
            store(
                curves,
                (j, at),
                load(draws, (4, at)) * if_less(inside, 0.0, 0.0, if_less(1.0, inside, 1.0, inside)),
            )
    return curves


@kernel
def _kepler(rows: Array) -> Array:
    """Solve Kepler's equation, in three loops, each short enough that the processor overlaps its steps."""
    columns = np.empty((2, rows.shape[1]))
    for at in range(0, rows.shape[1], LANES):
        cycles = load(rows, (0, at)) - rint(load(rows, (0, at)))
        store(columns, (1, at), cycles)
        store(columns, (0, at), _first_guess(_TURN * absolute(cycles), load(rows, (1, at))))
    for at in range(0, rows.shape[1], LANES):
        mean = _TURN * absolute(load(columns, (1, at)))
        store(columns, (0, at), _eccentric_anomaly(mean, load(rows, (1, at)), load(columns, (0, at))))
    for at in range(0, rows.shape[1], LANES):
        cycles, e = load(columns, (1, at)), load(rows, (1, at))
        cosine, sine = cos_sin(load(columns, (0, at)) * (1 / _TURN))
        nearness = 1.0 / (1.0 - e * cosine)
        store(columns, (0, at), (1.0 - e * e) * cosine * nearness)
        store(columns, (1, at), sqrt(1.0 - e * e) * if_less(cycles, 0.0, -sine, sine) * nearness)
    return columns


@helper
def _first_guess(mean: Lanes, e: Lanes) -> Lanes:
    """Guess the eccentric anomaly, for a mean anomaly from 0 to pi, as the root of a cubic (Markley 1995)."""
    alpha = (3 * math.pi**2 + 1.6 * math.pi * (math.pi - mean) / (1.0 + e)) * (1 / (math.pi**2 - 6))
    d = 3.0 * (1.0 - e) + alpha * e
    q = 2.0 * alpha * d * (1.0 - e) - mean * mean
    r = (3.0 * alpha * d * (d - 1.0 + e) + mean * mean) * mean
    w = exp(2 / 3 * log(r + sqrt(q * q * q + r * r)))
    return (2.0 * r * w / (w * w + w * q + q * q) + mean) / d


@helper
def _eccentric_anomaly(mean: Lanes, e: Lanes, guess: Lanes) -> Lanes:
    """Refine the guess by one step of fifth order, which reaches full precision."""
    cosine, sine = cos_sin(guess * (1 / _TURN))
    miss, slope, bend, twist = mean - guess + e * sine, 1.0 - e * cosine, 0.5 * e * sine, e * cosine * (1 / 6)
    step = miss / (slope + bend * miss / slope)
    step = miss / (slope + step * (bend + step * twist))
    return guess + miss / (slope + step * (bend + step * (twist - step * bend * (1 / 12))))


def cosine(height: Array, frequency: Array, phase: Array, time: Array) -> Array:
    """Compute height cos 2 pi (frequency time + phase); compiled for a column of times by blocks of draws."""
    shape = np.shape(frequency)
    in_blocks = len(shape) == 1 and shape[0] % LANES == 0 and np.shape(height) == np.shape(phase) == shape
    if not (in_blocks and np.ndim(time) > 1 and time.shape[-1] == 1):
        return np.asarray(height * np.cos(2 * np.pi * (frequency * time + phase)))
    wave = _cosine(np.array([height, frequency, phase], float), np.array(time.ravel(), float))
    return wave.reshape(*time.shape[:-1], -1)


@kernel
def _cosine(draws: Array, time: Array) -> Array:
    wave = np.empty((len(time), draws.shape[1]))
    for j in range(len(time)):
        for at in range(0, draws.shape[1], LANES):
            cycles = load(draws, (1, at)) * time[j] + load(draws, (2, at))
            store(wave, (j, at), load(draws, (0, at)) * cos_sin(cycles)[0])
    return wave
