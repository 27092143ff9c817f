"""The Kalman filter and smoother for any number of states, even none. `whitening` is faster for up to one.

With K the covariance of the noise, `whiten` multiplies by a triangular W for which W'W is the inverse of K:
row j becomes point j's residual given the points before it, over its standard deviation. `apply_transpose`
multiplies by W', which gives each point's residual given all the others, times its precision.

States are taken two at a time (see `two_by_two`). So each has a *slot*, and every block of several starts at
an even one. A slot that is left over holds a state that is always zero.
"""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled.lanes import (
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
from bayests_core.compiled.transitions import SCRATCH_MATRICES, START, System, fill_transitions
from bayests_core.compiled.two_by_two import (
    Matrix,
    matrix_at,
    plus_applied,
    plus_outer,
    plus_product,
    scaled,
    store_matrix,
    store_symmetric,
    transpose,
    vector_at,
    zero,
)

TILE = 16  # points at a time, whose transitions and columns stay in the nearest cache; a power of two
_PLAIN, _TRANSPOSED = np.False_, np.True_  # for Python's own, Numba would compile each function twice


class Noise(NamedTuple):
    """Independent noise plus a process, at each point and for many draws."""

    variance: Array  # (points,): of the measurement; infinite where there is none
    added: Array  # (rows, draws): the variance that the model adds,
    added_rows: Indices  # (points,): and each point's row of that
    system: System
    gaps: Array  # (blocks, points): to the next point, as each block counts time
    readouts: Array  # (kinds, states, draws): how much of each state a kind of point sees
    kinds: Indices  # (points,)


class Filter(NamedTuple):
    """The Kalman filter's arrays (`kf`) that depend on the noise and not on the signal, for LANES draws."""

    mask: int  # a point's number & mask is its row of `transitions` and `cross_covariance`
    slots: Indices  # (states,)
    spans: Indices  # (slots, 2): the first slot that each is coupled to, and how many are; both even
    transitions: Array  # (points, slots, widest span, LANES), from each point to the next
    process_noise: Array  # (TILE, slots, widest span, LANES): the covariance that the latest transitions add
    readouts: Array  # (kinds, slots, LANES)
    kinds: Indices
    cross_covariance: Array  # (points, slots, LANES): of each state with the point, given earlier ones
    root: Array  # (points, LANES): the root precision of each point, given earlier ones
    explained: Array  # (points, LANES): how much of the process's variance there the later points explain
    scratch: Array


def empty_filter(noise: Noise, whole: bool = True) -> Filter:
    """Allocate a filter. Unless `whole`, it keeps only the latest tile: enough to `whiten` as it goes."""
    slots: list[int] = []
    spans: list[tuple[int, int]] = []
    spare = None  # the slot beside a lone state, which another may take
    for size in np.diff(noise.system.ends).tolist():
        if size == 1 and spare is not None:
            slots, spare = [*slots, spare], None
        else:
            first, width = len(spans), size + size % 2
            slots += range(first, first + size)
            spans += [(first, width)] * width
            spare = first + 1 if size == 1 else spare
    points, count, widest = len(noise.variance), len(spans), max((width for _, width in spans), default=0)
    rows = points if whole else TILE
    return Filter(
        -1 if whole else TILE - 1,
        np.array(slots, np.intp),
        np.array(spans, np.intp).reshape(count, 2),
        np.zeros((rows, count, widest, LANES)),
        np.zeros((TILE, count, widest, LANES)),
        np.zeros((len(noise.readouts), count, LANES)),
        noise.kinds,
        np.empty((rows, count, LANES)),
        np.empty((points, LANES)),
        np.empty((points, LANES)),
        np.empty((3 + SCRATCH_MATRICES, count, count, LANES)),
    )


@routine
def clear(states: Array) -> None:
    for a in range(len(states)):
        for c in range(states.shape[1]):
            store(states, (a, c), 0.0)


@helper
def _entries(kf: Filter, j: int, a: int, i: int, transposed: np.bool_) -> Matrix:
    """Load a 2 by 2 block of transition j, or of its transpose, from row a and column i of its span."""
    first = kf.spans[a, 0]
    if transposed:
        return transpose(matrix_at(kf.transitions[j & kf.mask], first + i, a - first))
    return matrix_at(kf.transitions[j & kf.mask], a, i)


@helper
def _transform(kf: Filter, j: int, matrix: Array, half: Array, transposed: np.bool_) -> None:
    """Replace the symmetric `matrix` by A matrix A' plus the process noise, with A transition j. If
    `transposed`, A is its transpose, and no noise is added."""
    spans, added = kf.spans, kf.process_noise[j % TILE]
    for a in range(0, len(spans), 2):
        for b in range(0, len(spans), 2):
            total = zero()
            for i in range(0, spans[a, 1], 2):
                own = matrix_at(matrix, spans[a, 0] + i, b)
                total = plus_product(total, _entries(kf, j, a, i, transposed), own)
            store_matrix(half, a, b, total)
    for a in range(0, len(spans), 2):
        for b in range(0, a + 1, 2):
            total = zero() if transposed or b < spans[a, 0] else matrix_at(added, a, b - spans[a, 0])
            for i in range(0, spans[b, 1], 2):
                own = matrix_at(half, a, spans[b, 0] + i)
                total = plus_product(total, own, transpose(_entries(kf, j, b, i, transposed)))
            store_symmetric(matrix, a, b, total)


@helper
def _times(matrix: Array, vector: Array, product: Array) -> Lanes:
    """Fill `product` with matrix x vector, and return its inner product with the vector."""
    total = splat(0.0)
    for a in range(0, len(vector), 2):
        own = splat(0.0), splat(0.0)
        for b in range(0, len(vector), 2):
            own = plus_applied(own, matrix_at(matrix, a, b), vector_at(vector, b))
        store(product, a, own[0])
        store(product, a + 1, own[1])
        total += own[0] * load(vector, a) + own[1] * load(vector, a + 1)
    return total


@routine
def start_filter(noise: Noise, at: int, kf: Filter) -> None:
    """Load the readouts and the initial covariance of the draws from `at`."""
    slots, covariance = kf.slots, kf.scratch[0]
    clear(covariance)
    for a in range(len(slots)):
        for kind in range(len(noise.readouts)):
            store(kf.readouts, (kind, slots[a]), load(noise.readouts, (kind, a, at)))
        for b in range(len(slots)):
            store(covariance, (slots[a], slots[b]), load(noise.system.matrices, (START, a, b, at)))


@routine
def filter_tile(noise: Noise, at: int, kf: Filter, start: int) -> None:
    """Run the covariance recursion over the next TILE points, which fills all but `explained`."""
    covariance, transitions = kf.scratch[0], kf.transitions[start & kf.mask :]
    for block in range(len(noise.gaps)):
        row, gaps = kf.slots[noise.system.ends[block]], noise.gaps[block, start : start + TILE]
        corner = row, row - kf.spans[row, 0]
        fill_transitions(noise.system, block, at, gaps, corner, transitions, kf.process_noise, kf.scratch[3:])
    for j in range(start, min(start + TILE, len(noise.variance))):
        cross_covariance = kf.cross_covariance[j & kf.mask]
        variance = noise.variance[j] + load(noise.added, (noise.added_rows[j], at))
        precision = 1.0 / (variance + _times(covariance, kf.readouts[noise.kinds[j]], cross_covariance))
        store(kf.root, j, sqrt(precision))
        transition, added, is_narrow = (
            transitions[j - start],
            kf.process_noise[j - start],
            transitions.shape[2] == 2,
        )
        for a in range(0, len(cross_covariance), 2):
            gain = scaled(vector_at(cross_covariance, a), -precision)
            for b in range(0, a + 1, 2):
                own = plus_outer(matrix_at(covariance, a, b), gain, vector_at(cross_covariance, b))
                if is_narrow:  # `_transform`, while this part is at hand
                    own, total = plus_product(zero(), matrix_at(transition, a, 0), own), zero()
                    total = matrix_at(added, a, 0) if a == b else total
                    own = plus_product(total, own, transpose(matrix_at(transition, b, 0)))
                store_symmetric(covariance, a, b, own)
        if not is_narrow:
            _transform(kf, j, covariance, kf.scratch[1], _PLAIN)


@routine
def filter_backwards(kf: Filter) -> None:
    """Fill `explained`, by carrying backwards the information matrix that later points give the states."""
    information, half = kf.scratch[0], kf.scratch[1]
    clear(information)
    information_cross = kf.scratch[2, 0]
    for j in range(len(kf.root) - 1, -1, -1):
        _transform(kf, j, information, half, _TRANSPOSED)
        readout, precision = kf.readouts[kf.kinds[j]], load(kf.root, j) * load(kf.root, j)
        store(kf.explained, j, _times(information, kf.cross_covariance[j & kf.mask], information_cross))
        both_sides = two_sided_precision(kf, j)
        for a in range(0, len(information), 2):
            seen, lost = vector_at(readout, a), scaled(vector_at(information_cross, a), -precision)
            own = both_sides * seen[0] + lost[0], both_sides * seen[1] + lost[1]
            for b in range(0, len(information), 2):
                total = plus_outer(matrix_at(information, a, b), own, vector_at(readout, b))
                store_matrix(
                    information,
                    a,
                    b,
                    plus_outer(total, seen, scaled(vector_at(information_cross, b), -precision)),
                )


@helper
def two_sided_precision(kf: Filter, j: int) -> Lanes:
    """Give the precision of point j given all the others."""
    precision = load(kf.root, j) * load(kf.root, j)
    return precision * (1.0 + precision * load(kf.explained, j))


@helper
def _advance(kf: Filter, j: int, states: Array, moved: Array, transposed: np.bool_) -> None:
    """Set `moved` to transition j, or its transpose, times `states`. Both are (slots, columns, LANES)."""
    for a in range(0, len(states), 2):
        for i in range(0, kf.spans[a, 1], 2):
            b, entries = kf.spans[a, 0] + i, _entries(kf, j, a, i, transposed)
            for c in range(states.shape[1]):
                own = (load(moved, (a, c)), load(moved, (a + 1, c))) if i else (splat(0.0), splat(0.0))
                own = plus_applied(own, entries, (load(states, (b, c)), load(states, (b + 1, c))))
                store(moved, (a, c), own[0])
                store(moved, (a + 1, c), own[1])


@helper
def _add_outer(states: Array, vector: Array, scale: Lanes, row: Array) -> None:
    for a in range(0, len(states), 2):
        first, second = scaled(vector_at(vector, a), scale)
        for c in range(len(row)):
            value = load(row, c)
            store(states, (a, c), load(states, (a, c)) + first * value)
            store(states, (a + 1, c), load(states, (a + 1, c)) + second * value)


@helper
def _take_inner(row: Array, vector: Array, scale: Lanes, states: Array) -> None:
    for a in range(0, len(states), 2):
        first, second = scaled(vector_at(vector, a), scale)
        for c in range(len(row)):
            store(row, c, load(row, c) - first * load(states, (a, c)) - second * load(states, (a + 1, c)))


@helper
def _scale(row: Array, factor: Lanes) -> None:
    for c in range(len(row)):
        store(row, c, load(row, c) * factor)


@helper
def step_forwards(kf: Filter, j: int, row: Array, states: Array, moved: Array) -> None:
    """Turn `row` into point j's innovation, and set `moved` to the states predicted at the next point."""
    _take_inner(row, kf.readouts[kf.kinds[j]], splat(1.0), states)
    _add_outer(states, kf.cross_covariance[j & kf.mask], load(kf.root, j) * load(kf.root, j), row)
    _advance(kf, j, states, moved, _PLAIN)


@helper
def step_backwards(kf: Filter, j: int, row: Array, states: Array, moved: Array) -> None:
    """Apply the transpose of `step_forwards`. The states are the gradient of later points' log density."""
    _advance(kf, j, states, moved, _TRANSPOSED)
    _take_inner(row, kf.cross_covariance[j & kf.mask], load(kf.root, j) * load(kf.root, j), moved)
    _add_outer(moved, kf.readouts[kf.kinds[j]], splat(1.0), row)


@routine
def whiten(kf: Filter, columns: Array, states: Array, start: int) -> None:
    """Multiply `columns`, (points, columns, LANES), by W in place, from point `start` on.

    `states` is (2, slots, columns, LANES): at first the filter's guess at each column, and room to work.
    The points that follow may be whitened by another call.
    """
    if len(kf.slots) != 1:
        for j in range(start, start + len(columns)):
            step_forwards(kf, j, columns[j - start], states[j % 2], states[1 - j % 2])
            _scale(columns[j - start], load(kf.root, j))
        return
    state = states[0, 0]  # the same steps, in one pass over the columns
    for j in range(len(columns)):
        root, readout, decay, gain = _one_state_step(kf, start + j)
        for c in range(len(state)):
            residual = load(columns, (j, c)) - readout * load(state, c)
            store(state, c, decay * load(state, c) + gain * residual)
            store(columns, (j, c), residual * root)


@routine
def apply_transpose(kf: Filter, columns: Array, states: Array) -> None:
    """Multiply whole whitened columns by W' in place. `states` is only room to work."""
    clear(states[0])
    clear(states[1])
    if len(kf.slots) != 1:
        for j in range(len(columns) - 1, -1, -1):
            _scale(columns[j], load(kf.root, j))
            step_backwards(kf, j, columns[j], states[j % 2], states[1 - j % 2])
        return
    state = states[0, 0]
    for j in range(len(columns) - 1, -1, -1):
        root, readout, decay, gain = _one_state_step(kf, j)
        for c in range(len(state)):
            value = load(columns, (j, c)) * root - gain * load(state, c)
            store(state, c, decay * load(state, c) + readout * value)
            store(columns, (j, c), value)


@helper
def _one_state_step(kf: Filter, j: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Give the root precision, the readout, the transition, and the Kalman gain on the next state."""
    root, decay = load(kf.root, j), load(kf.transitions, j & kf.mask)
    return (
        root,
        load(kf.readouts, kf.kinds[j]),
        decay,
        decay * load(kf.cross_covariance, j & kf.mask) * root * root,
    )


@kernel
def smooth(noise: Noise, kf: Filter, residual: Array, start: Array) -> Array:
    """Find the mean and the variance of the process at each point, given all of them: (2, points, draws).

    kf: an `empty_filter`.
    residual: (points, draws); any finite value where there is no measurement.
    start: (states, draws), the mean of the states at the first point.
    """
    (points, draws), slots = residual.shape, len(kf.spans)
    moments, states = np.empty((2, points, draws)), np.empty((2, slots, 1, LANES))
    rows = np.empty((points, 1, LANES))
    for at in range(0, draws, LANES):
        start_filter(noise, at, kf)
        for j in range(0, points, TILE):
            filter_tile(noise, at, kf, j)
        filter_backwards(kf)
        clear(states[0])
        for a in range(len(start)):
            store(states, (0, kf.slots[a]), load(start, (a, at)))
        for j in range(points):
            store(rows, j, load(residual, (j, at)))
            step_forwards(kf, j, rows[j], states[j % 2], states[1 - j % 2])
        clear(states[(points - 1) % 2])
        for j in range(points - 1, -1, -1):
            innovation, precision = load(rows, j), load(kf.root, j) * load(kf.root, j)
            store(rows, j, innovation * precision)
            step_backwards(kf, j, rows[j], states[j % 2], states[1 - j % 2])
            mean, before = load(residual, (j, at)) - innovation, splat(0.0)
            for a in range(slots):
                mean += load(kf.cross_covariance, (j, a)) * load(states, (1 - j % 2, a))
                before += load(kf.cross_covariance, (j, a)) * load(kf.readouts, (noise.kinds[j], a))
            own = noise.variance[j] + load(noise.added, (noise.added_rows[j], at))
            unseen = if_less(own, np.inf, own * precision, 1.0)  # the share that the point itself leaves
            store(moments, (0, j, at), mean)
            store(moments, (1, j, at), unseen * (before - unseen * load(kf.explained, j)))
    return moments
