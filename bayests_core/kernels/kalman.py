"""The Kalman filter for any number of states, none included. `whitening` is a faster one for up to one.

With K the covariance of the noise, `whiten` multiplies by a triangular W for which W'W is the inverse of K:
row j becomes point j's residual given the points before it, over its standard deviation. `apply_transpose`
multiplies by W', which gives each point's residual given all the others, times its precision.
"""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.kernels.lanes import (
    LANES,
    Lanes,
    helper,
    if_less,
    kernel,
    load,
    routine,
    splat,
    sqrt,
    store,
)
from bayests_core.kernels.transitions import SCRATCH_MATRICES, START, System, fill_transition


class Noise(NamedTuple):
    """Independent noise plus a process, at each point and for many draws."""

    variance: Array  # (points,): of the measurement; infinite where there is none
    added: Array  # (points or 1, draws): the variance that the model adds
    system: System
    clocks: Array  # (blocks, points): the time, as each block counts it
    readouts: Array  # (kinds, states, draws): how much of each state a kind of point sees
    kinds: Indices  # (points,)


class Filter(NamedTuple):
    """All that depends on the noise and not on the signal, for LANES draws."""

    transitions: Array  # (points, states, widest block, LANES), from each point to the next
    spans: Indices  # (states, 2): the first state of each state's block, and its size
    readouts: Array  # (kinds, states, LANES)
    kinds: Indices
    links: Array  # (points, states, LANES): the covariance of each state with the point, given earlier ones
    root: Array  # (points, LANES): the root precision of each point, given earlier ones
    explained: Array  # (points, LANES): how much of the process's variance there the later points explain
    scratch: Array


@kernel
def empty_filter(noise: Noise) -> Filter:
    points, ends = len(noise.variance), noise.system.ends
    states, widest = ends[-1], 0
    spans = np.empty((states, 2), np.intp)
    for block in range(len(ends) - 1):
        widest = max(widest, ends[block + 1] - ends[block])
        for a in range(ends[block], ends[block + 1]):
            spans[a, 0], spans[a, 1] = ends[block], ends[block + 1] - ends[block]
    return Filter(
        np.empty((points, states, widest, LANES)),
        spans,
        np.empty((len(noise.readouts), states, LANES)),
        noise.kinds,
        np.empty((points, states, LANES)),
        np.empty((points, LANES)),
        np.empty((points, LANES)),
        np.empty((3 + SCRATCH_MATRICES, states, states, LANES)),
    )


@helper
def _entry(gains: Filter, j: int, a: int, i: int, transposed: bool) -> Lanes:
    """Of transition j, or of its transpose, in row a and in column i of that row's block."""
    first = gains.spans[a, 0]
    return load(gains.transitions, (j, first + i, a - first) if transposed else (j, a, i))


@helper
def _transform(gains: Filter, j: int, matrix: Array, half: Array, transposed: bool) -> None:
    """The symmetric `matrix` becomes A matrix A', with A transition j or its transpose."""
    spans = gains.spans
    for a in range(len(spans)):
        for b in range(len(spans)):
            total = splat(0.0)
            for i in range(spans[a, 1]):
                total += _entry(gains, j, a, i, transposed) * load(matrix, (spans[a, 0] + i, b))
            store(half, (a, b), total)
    for a in range(len(spans)):
        for b in range(a + 1):
            total = splat(0.0)
            for i in range(spans[b, 1]):
                total += load(half, (a, spans[b, 0] + i)) * _entry(gains, j, b, i, transposed)
            store(matrix, (a, b), total)
            store(matrix, (b, a), total)


@routine
def filter_forwards(noise: Noise, at: int, gains: Filter) -> None:
    """Fills all of `gains` but `explained`, for the draws from `at`."""
    points, states, spans = len(noise.variance), len(gains.spans), gains.spans
    covariance, half, added = gains.scratch[0], gains.scratch[1], gains.scratch[2]
    for a in range(states):
        for kind in range(len(noise.readouts)):
            store(gains.readouts, (kind, a), load(noise.readouts, (kind, a, at)))
        for b in range(states):
            store(covariance, (a, b), load(noise.system.matrices, (START, a, b, at)))
    for j in range(points):
        readout = gains.readouts[noise.kinds[j]]
        variance = noise.variance[j] + load(noise.added, (min(j, len(noise.added) - 1), at))
        for a in range(states):
            link = splat(0.0)
            for b in range(states):
                link += load(covariance, (a, b)) * load(readout, b)
            store(gains.links, (j, a), link)
            variance += link * load(readout, a)
        precision = 1.0 / variance
        store(gains.root, j, sqrt(precision))
        for a in range(states):
            gain = load(gains.links, (j, a)) * precision
            for b in range(states):
                store(covariance, (a, b), load(covariance, (a, b)) - gain * load(gains.links, (j, b)))
        for block in range(len(noise.clocks)):
            gap = noise.clocks[block, min(j + 1, points - 1)] - noise.clocks[block, j]
            fill_transition(noise.system, block, at, gap, gains.transitions[j], added, gains.scratch[3:])
        _transform(gains, j, covariance, half, False)
        for a in range(states):
            for i in range(spans[a, 1]):
                b = spans[a, 0] + i
                store(covariance, (a, b), load(covariance, (a, b)) + load(added, (a, i)))


@routine
def filter_backwards(gains: Filter) -> None:
    """Fills `explained`, through the precision that later points lend to the states."""
    states = len(gains.spans)
    lent, half, lent_link = gains.scratch[0], gains.scratch[1], gains.scratch[2]
    for a in range(states):
        for b in range(states):
            store(lent, (a, b), 0.0)
    for j in range(len(gains.root) - 1, -1, -1):
        _transform(gains, j, lent, half, True)
        readout, precision = gains.readouts[gains.kinds[j]], load(gains.root, j) * load(gains.root, j)
        explained = splat(0.0)
        for a in range(states):
            total = splat(0.0)
            for b in range(states):
                total += load(lent, (a, b)) * load(gains.links, (j, b))
            explained += total * load(gains.links, (j, a))
            store(lent_link, a, total * precision)
        store(gains.explained, j, explained)
        both_sides = two_sided_precision(gains, j)
        for a in range(states):
            own = both_sides * load(readout, a) - load(lent_link, a)
            for b in range(states):
                change = own * load(readout, b) - load(readout, a) * load(lent_link, b)
                store(lent, (a, b), load(lent, (a, b)) + change)


@helper
def two_sided_precision(gains: Filter, j: int) -> Lanes:
    """Of point j given all the others."""
    precision = load(gains.root, j) * load(gains.root, j)
    return precision * (1.0 + precision * load(gains.explained, j))


@helper
def _advance(gains: Filter, j: int, states: Array, moved: Array, transposed: bool) -> None:
    """`moved` becomes transition j, or its transpose, times `states`. Both are (states, columns, LANES)."""
    for a in range(len(states)):
        first, entry = gains.spans[a, 0], _entry(gains, j, a, 0, transposed)
        for c in range(states.shape[1]):
            store(moved, (a, c), entry * load(states, (first, c)))
        for i in range(1, gains.spans[a, 1]):
            entry = _entry(gains, j, a, i, transposed)
            for c in range(states.shape[1]):
                store(moved, (a, c), load(moved, (a, c)) + entry * load(states, (first + i, c)))


@helper
def _add_outer(states: Array, vector: Array, scale: Lanes, row: Array) -> None:
    for a in range(len(states)):
        factor = load(vector, a) * scale
        for c in range(len(row)):
            store(states, (a, c), load(states, (a, c)) + factor * load(row, c))


@helper
def _take_inner(row: Array, vector: Array, scale: Lanes, states: Array) -> None:
    for a in range(len(states)):
        factor = load(vector, a) * scale
        for c in range(len(row)):
            store(row, c, load(row, c) - factor * load(states, (a, c)))


@helper
def _scale(row: Array, factor: Lanes) -> None:
    for c in range(len(row)):
        store(row, c, load(row, c) * factor)


@helper
def step_forwards(gains: Filter, j: int, row: Array, states: Array, moved: Array) -> None:
    """`row` becomes point j's residual given earlier points, and `moved` the states at the next point."""
    _take_inner(row, gains.readouts[gains.kinds[j]], splat(1.0), states)
    _add_outer(states, gains.links[j], load(gains.root, j) * load(gains.root, j), row)
    _advance(gains, j, states, moved, False)


@helper
def step_backwards(gains: Filter, j: int, row: Array, states: Array, moved: Array) -> None:
    """The transpose of `step_forwards`. The states are the gradient of the later points' log density."""
    _advance(gains, j, states, moved, True)
    _take_inner(row, gains.links[j], load(gains.root, j) * load(gains.root, j), moved)
    _add_outer(moved, gains.readouts[gains.kinds[j]], splat(1.0), row)


@routine
def clear(states: Array) -> None:
    for a in range(len(states)):
        for c in range(states.shape[1]):
            store(states, (a, c), 0.0)


@routine
def whiten(gains: Filter, columns: Array, states: Array) -> None:
    """In place. `columns` is (points, columns, LANES). `states` is (2, states, columns, LANES): the filter's
    first guess at each column, and room to work."""
    if len(gains.spans) != 1:
        for j in range(len(columns)):
            step_forwards(gains, j, columns[j], states[j % 2], states[1 - j % 2])
            _scale(columns[j], load(gains.root, j))
        return
    state = states[0, 0]  # the same steps, in one pass over the columns
    for j in range(len(columns)):
        root, readout, decay, gain = _one_state_gains(gains, j)
        for c in range(len(state)):
            residual = load(columns, (j, c)) - readout * load(state, c)
            store(state, c, decay * load(state, c) + gain * residual)
            store(columns, (j, c), residual * root)


@routine
def apply_transpose(gains: Filter, columns: Array, states: Array) -> None:
    """In place, on whitened columns. `states` is only room to work."""
    clear(states[0])
    clear(states[1])
    if len(gains.spans) != 1:
        for j in range(len(columns) - 1, -1, -1):
            _scale(columns[j], load(gains.root, j))
            step_backwards(gains, j, columns[j], states[j % 2], states[1 - j % 2])
        return
    state = states[0, 0]
    for j in range(len(columns) - 1, -1, -1):
        root, readout, decay, gain = _one_state_gains(gains, j)
        for c in range(len(state)):
            value = load(columns, (j, c)) * root - gain * load(state, c)
            store(state, c, decay * load(state, c) + readout * value)
            store(columns, (j, c), value)


@helper
def _one_state_gains(gains: Filter, j: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The root precision, the readout, the transition, and how far a residual moves the next state."""
    root, decay = load(gains.root, j), load(gains.transitions, j)
    return root, load(gains.readouts, gains.kinds[j]), decay, decay * load(gains.links, j) * root * root


@kernel
def smooth(noise: Noise, residual: Array, start: Array) -> Array:
    """The mean and the variance of the process at each point, given all of them: (2, points, draws).

    residual: (points, draws); any finite value where there is no measurement.
    start: (states, draws), the mean of the states at the first point.
    """
    (points, draws), gains = residual.shape, empty_filter(noise)
    moments, states = np.empty((2, points, draws)), np.empty((2, len(start), 1, LANES))
    rows = np.empty((points, 1, LANES))
    for at in range(0, draws, LANES):
        filter_forwards(noise, at, gains)
        filter_backwards(gains)
        for a in range(len(start)):
            store(states, (0, a), load(start, (a, at)))
        for j in range(points):
            store(rows, j, load(residual, (j, at)))
            step_forwards(gains, j, rows[j], states[j % 2], states[1 - j % 2])
        clear(states[(points - 1) % 2])
        for j in range(points - 1, -1, -1):
            innovation, precision = load(rows, j), load(gains.root, j) * load(gains.root, j)
            store(rows, j, innovation * precision)
            step_backwards(gains, j, rows[j], states[j % 2], states[1 - j % 2])
            mean, before = load(residual, (j, at)) - innovation, splat(0.0)
            for a in range(len(start)):
                mean += load(gains.links, (j, a)) * load(states, (1 - j % 2, a))
                before += load(gains.links, (j, a)) * load(gains.readouts, (noise.kinds[j], a))
            own = noise.variance[j] + load(noise.added, (min(j, len(noise.added) - 1), at))
            unseen = if_less(own, np.inf, own * precision, 1.0)  # the share that the point itself leaves
            store(moments, (0, j, at), mean)
            store(moments, (1, j, at), unseen * (before - unseen * load(gains.explained, j)))
    return moments
