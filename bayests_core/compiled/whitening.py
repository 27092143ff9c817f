"""The Kalman filter for white noise or one state, which whitens columns. `kalman` takes any number of states.

Row j of a whitened column is point j's residual given the points before it, over its standard deviation.
With memory, row J + j is the same given all the other points.

A long curve is taken a tile of points at a time, so that the work stays in the processor's cache. The
two-sided rows need a pass backwards, which filters each tile again from the state that it was entered with.
"""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, log
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    helper,
    kernel,
    load,
    splat,
    sqrt,
    store,
)
from bayests_core.compiled.transitions import one_state

# The rows of a `noise` array, which has a column for each draw: the white variance, and then a process with
# dz = -RATE (z - MEAN) dt + sqrt(DIFFUSION) dW.
VARIANCE, RATE, DIFFUSION, START_VARIANCE, MEAN, START_MEAN = range(6)

# The layers of a `gains` array, which has a row for each point. They depend on the noise but not the signal.
ROOT, DECAY, GAIN, TWO_SIDED_ROOT = range(4)

TILE = 512  # points


@helper
def fill_gains(gains: Array, time: Array, variance: Array, noise: Array, at: int, state: Lanes) -> Lanes:
    """Fill in the root precision of each row and, where `gains` has room for them, the Kalman filter's gains.

    `variance` has the tile's points, and `time` those and any later ones. `state` is the variance of the
    process at the tile's first point; that at the next tile's is returned.
    """
    white = load(noise, (VARIANCE, at))
    if len(gains) == 1:
        for j in range(len(variance)):
            store(gains, (ROOT, j), 1.0 / sqrt(white + variance[j]))
        return state
    rate, diffusion = load(noise, (RATE, at)), load(noise, (DIFFUSION, at))
    for j in range(len(variance)):  # a loop of its own, in which no step waits for the last
        gap = time[j + 1] - time[j] if j + 1 < len(time) else 0.0
        decay, gained = one_state(rate, diffusion, gap)
        store(gains, (DECAY, j), decay)
        store(gains, (GAIN, j), gained)
    for j in range(len(variance)):
        decay, gained = load(gains, (DECAY, j)), load(gains, (GAIN, j))
        measured = white + variance[j]
        precision = 1.0 / (state + measured)
        store(gains, (ROOT, j), sqrt(precision))
        store(gains, (GAIN, j), decay * state * precision)
        state = decay * decay * measured * state * precision + gained
    return state


@helper
def fill_two_sided_gains(gains: Array, points: int, later: Lanes) -> Lanes:
    """Fill in TWO_SIDED_ROOT, carrying back `later`: the information on the state from later points."""
    for j in range(points - 1, -1, -1):
        root, gain = load(gains, (ROOT, j)), load(gains, (GAIN, j))
        carried = load(gains, (DECAY, j)) - gain
        store(gains, (TWO_SIDED_ROOT, j), sqrt(root * root + gain * gain * later))
        later = root * root + carried * carried * later
    return later


@helper
def whiten(column: Array, gains: Array, points: int, state: Lanes) -> Lanes:
    """Whiten in place from `state`, the predicted mean at the first point. Return that for the next tile."""
    if len(gains) == 1:
        for j in range(points):
            store(column, j, load(column, j) * load(gains, (ROOT, j)))
        return state
    for j in range(points):
        value, gain = load(column, j), load(gains, (GAIN, j))
        store(column, j, (value - state) * load(gains, (ROOT, j)))
        state = (load(gains, (DECAY, j)) - gain) * state + gain * value
    return state


@helper
def whiten_two_sided(column: Array, gains: Array, points: int, gradient: Lanes) -> Lanes:
    """Fill the second half of a whitened column. `gradient` is that of later points, by the state."""
    for j in range(points - 1, -1, -1):
        own, gain = load(column, j) * load(gains, (ROOT, j)), load(gains, (GAIN, j))
        store(column, gains.shape[1] + j, (own - gain * gradient) / load(gains, (TWO_SIDED_ROOT, j)))
        gradient = own + (load(gains, (DECAY, j)) - gain) * gradient
    return gradient


@helper
def log_density(root_precision: Lanes, whitened: Lanes) -> Lanes:
    return log(root_precision) - 0.5 * whitened * whitened - LOG_ROOT_TWO_PI


@kernel
def gaussian_terms(
    time: Array, signal: Array, variance: Array, curves: Array, noise: Array, memory: bool, terms: Array
) -> None:
    """Fill `terms` with each row's log density. `curves` is points by draws, or one row for all points."""
    points, width, tiles = len(time), min(len(time), TILE), (len(time) + TILE - 1) // TILE
    gains, column = np.empty((4 if memory else 1, width, LANES)), np.empty((2 * width, LANES))
    entered = np.empty((tiles + 1, 2, LANES))
    for at in range(0, noise.shape[1], LANES):
        mean, later, gradient = load(noise, (MEAN, at)), splat(0.0), splat(0.0)
        store(entered, (0, 0), load(noise, (START_VARIANCE, at)))
        store(entered, (0, 1), load(noise, (START_MEAN, at)) - mean)
        for step in range(2 * tiles - 1 if memory else tiles):
            tile = min(step, 2 * tiles - 2 - step)
            start, count = tile * TILE, min(TILE, points - tile * TILE)
            own = variance[start : start + count]
            state = fill_gains(gains, time[start:], own, noise, at, load(entered, (tile, 0)))
            store(entered, (tile + 1, 0), state)
            for j in range(count):
                curve = load(curves, (min(start + j, len(curves) - 1), at))
                store(column, j, signal[start + j] - curve - mean)
            store(entered, (tile + 1, 1), whiten(column, gains, count, load(entered, (tile, 1))))
            if step < tiles:
                for j in range(count):
                    store(terms, (start + j, at), log_density(load(gains, (ROOT, j)), load(column, j)))
            if memory and step >= tiles - 1:
                later = fill_two_sided_gains(gains, count, later)
                gradient = whiten_two_sided(column, gains, count, gradient)
                for j in range(count):
                    term = log_density(load(gains, (TWO_SIDED_ROOT, j)), load(column, width + j))
                    store(terms, (points + start + j, at), term)
