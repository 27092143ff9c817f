"""Gaussian noise, white or with memory, turned into independent unit terms.

Row j of a whitened column is point j's residual given the points before it, over its standard deviation.
With memory, row J + j is the same given all the other points.
"""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.kernels.elementary import LOG_ROOT_TWO_PI, exp, log
from bayests_core.inference.kernels.lanes import (
    LANES,
    Lanes,
    helper,
    if_less,
    kernel,
    load,
    splat,
    sqrt,
    store,
)

# The rows of a `noise` array, which has a column for each draw.
SCATTER, RATE, DIFFUSION, START_SD, MEAN, START_MEAN = range(6)

# The layers of a `gains` array, which has a row for each point. They depend on the noise but not the signal.
ROOT, DECAY, GAIN, TWO_SIDED_ROOT = range(4)


@helper
def fill_gains(gains: Array, time: Array, variance: Array, noise: Array, at: int, two_sided: bool) -> None:
    """The root precision of each row and, where `gains` has room for them, the Kalman filter's gains."""
    points = len(time)
    white = load(noise, (SCATTER, at)) * load(noise, (SCATTER, at))
    if len(gains) == 1:
        for j in range(points):
            store(gains, (ROOT, j), 1.0 / sqrt(white + variance[j]))
        return
    rate, diffusion = load(noise, (RATE, at)), load(noise, (DIFFUSION, at))
    settled = 0.5 * diffusion / rate
    state = load(noise, (START_SD, at)) * load(noise, (START_SD, at))
    for j in range(points):
        gap = time[j + 1] - time[j] if j + 1 < points else 0.0
        fading = rate * gap
        decay = exp(-fading)
        gained = if_less(fading, 1e-5, diffusion * gap * (1.0 - fading), settled * (1.0 - decay * decay))
        measured = white + variance[j]
        precision = 1.0 / (state + measured)
        store(gains, (ROOT, j), sqrt(precision))
        store(gains, (DECAY, j), decay)
        store(gains, (GAIN, j), decay * state * precision)
        state = decay * decay * measured * state * precision + gained
    if two_sided:
        later = splat(0.0)  # the precision that later points lend to the state
        for j in range(points - 1, -1, -1):
            root, gain = load(gains, (ROOT, j)), load(gains, (GAIN, j))
            carried = load(gains, (DECAY, j)) - gain
            store(gains, (TWO_SIDED_ROOT, j), sqrt(root * root + gain * gain * later))
            later = root * root + carried * carried * later


@helper
def whiten(column: Array, gains: Array, state: Lanes, two_sided: bool) -> None:
    """In place, where `state` is the filter's first guess at the column."""
    points = gains.shape[1]
    if len(gains) == 1:
        for j in range(points):
            store(column, j, load(column, j) * load(gains, (ROOT, j)))
        return
    for j in range(points):
        value, gain = load(column, j), load(gains, (GAIN, j))
        store(column, j, (value - state) * load(gains, (ROOT, j)))
        state = (load(gains, (DECAY, j)) - gain) * state + gain * value
    if two_sided:
        pull = splat(0.0)  # of later points on the state
        for j in range(points - 1, -1, -1):
            own, gain = load(column, j) * load(gains, (ROOT, j)), load(gains, (GAIN, j))
            store(column, points + j, (own - gain * pull) / load(gains, (TWO_SIDED_ROOT, j)))
            pull = own + (load(gains, (DECAY, j)) - gain) * pull


@helper
def root_precision(gains: Array, row: int) -> Lanes:
    points = gains.shape[1]
    return load(gains, (ROOT, row)) if row < points else load(gains, (TWO_SIDED_ROOT, row - points))


@kernel
def gaussian_terms(
    time: Array, variance: Array, residual: Array, noise: Array, memory: bool, rows: int
) -> Array:
    """The log density of each row, for residuals from the signal that are points by draws."""
    points, draws = residual.shape
    terms = np.empty((rows, draws))
    gains, column = np.empty((4 if memory else 1, points, LANES)), np.empty((rows, LANES))
    for at in range(0, draws, LANES):
        fill_gains(gains, time, variance, noise, at, rows > points)
        mean = load(noise, (MEAN, at))
        for j in range(points):
            store(column, j, load(residual, (j, at)) - mean)
        whiten(column, gains, load(noise, (START_MEAN, at)) - mean, rows > points)
        for row in range(rows):
            unit = load(column, row)
            store(terms, (row, at), log(root_precision(gains, row)) - 0.5 * unit * unit - LOG_ROOT_TWO_PI)
    return terms
