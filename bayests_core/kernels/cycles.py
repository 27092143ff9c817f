"""Shapes that repeat, as functions of the phase in cycles. All arguments broadcast against each other."""

import math

import numpy as np

from bayests_core.arrays import Array
from bayests_core.kernels.elementary import cos_sin, exp, log
from bayests_core.kernels.lanes import (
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
)

_TURN = 2 * math.pi


def harmonics(order: int, cycles: Array) -> Array:
    """(2 order, ...): each harmonic's cosine and sine."""
    rows, shape = _in_rows(cycles)
    return _in_shape(_harmonics(order, rows), shape)


def kepler(mean_anomaly: Array, eccentricity: Array) -> Array:
    """(2, ...): cos v + e and sin v, with v the true anomaly. The mean anomaly is in cycles."""
    rows, shape = _in_rows(mean_anomaly, eccentricity)
    return _in_shape(_kepler(rows), shape)


def _in_rows(*arrays: Array) -> tuple[Array, tuple[int, ...]]:
    """A row for each array, in whole blocks of lanes."""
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
def _kepler(rows: Array) -> Array:
    columns = np.empty((2, rows.shape[1]))
    for at in range(0, rows.shape[1], LANES):
        cycles, e = load(rows, (0, at)), load(rows, (1, at))
        cycles -= rint(cycles)
        cosine, sine = cos_sin(_eccentric_anomaly(_TURN * absolute(cycles), e) / _TURN)
        nearness = 1.0 / (1.0 - e * cosine)
        store(columns, (0, at), (1.0 - e * e) * cosine * nearness)
        store(columns, (1, at), sqrt(1.0 - e * e) * if_less(cycles, 0.0, -sine, sine) * nearness)
    return columns


@helper
def _eccentric_anomaly(mean: Lanes, e: Lanes) -> Lanes:
    """For a mean anomaly from 0 to pi: the root of a cubic, then one step of fifth order (Markley 1995)."""
    alpha = (3 * math.pi**2 + 1.6 * math.pi * (math.pi - mean) / (1.0 + e)) / (math.pi**2 - 6)
    d = 3.0 * (1.0 - e) + alpha * e
    q = 2.0 * alpha * d * (1.0 - e) - mean * mean
    r = (3.0 * alpha * d * (d - 1.0 + e) + mean * mean) * mean
    w = exp(2 / 3 * log(r + sqrt(q * q * q + r * r)))
    guess = (2.0 * r * w / (w * w + w * q + q * q) + mean) / d
    cosine, sine = cos_sin(guess / _TURN)
    miss, slope, bend, twist = mean - guess + e * sine, 1.0 - e * cosine, e * sine / 2.0, e * cosine / 6.0
    step = miss / (slope + bend * miss / slope)
    step = miss / (slope + step * (bend + step * twist))
    return guess + miss / (slope + step * (bend + step * (twist - step * bend / 12.0)))
