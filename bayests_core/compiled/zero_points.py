"""Many groups' zero points, integrated out of a regression at a cost in proportion to their number.

Each zero point is its prior's sd times a unit normal. Under white noise they are independent given the
other coefficients, and a sum over each group is all the work. Under a process they are not, and their
precision matrix is built with the filter, one pass for each group.
"""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled.elementary import log, maximum
from bayests_core.compiled.kalman import Filter, apply_transpose, clear, whiten
from bayests_core.compiled.lanes import LANES, Lanes, helper, kernel, load, routine, splat, sqrt, store

GROUPS_PER_PASS = 8  # enough to hide each step's wait for the last, and few enough to stay in the cache


class ZeroPoints(NamedTuple):
    group: Indices  # (points,)
    sd: Array  # (groups,)
    held: Array  # (groups,): a unit vector along which the unit normals are held at zero; or zeros


class Solution(NamedTuple):
    """The posterior of the unit normals, for LANES draws."""

    root: Array  # (groups, groups or 1, LANES): R, lower triangular or diagonal, where R'R is the covariance
    means: Array  # (groups, columns + 1, LANES): for each column as the signal; last, what holding moves
    leverage: Array  # (2, points, LANES): on each whitened row; on each two-sided row, times its precision
    batch: Array
    states: Array
    normals: Array


@kernel
def empty_solution(zero_points: ZeroPoints, columns: int, states: int) -> Solution:
    groups, points = len(zero_points.sd), len(zero_points.group)
    width = min(groups + 1, GROUPS_PER_PASS) if states else 0
    return Solution(
        np.empty((groups, groups if states else 1, LANES)),
        np.empty((groups, columns + 1, LANES)),
        np.zeros((2, points, LANES)),
        np.empty((points, width, LANES)),
        np.empty((2, states, width, LANES)),
        np.empty((groups, 1, LANES)),
    )


@routine
def remove_zero_points(
    zero_points: ZeroPoints,
    kf: Filter,
    weights: Array,
    whitened: Array,
    residuals: Array,
    states: Array,
    solution: Solution,
) -> Lanes:
    """Fit the zero points to each whitened column, and leave the rest in `residuals`.

    `weights` says how many times each row counts. Returns the log of the posterior's volume over the prior's.
    """
    group, sd, means = zero_points.group, zero_points.sd, solution.means
    points, columns = len(whitened), whitened.shape[1]
    if len(kf.spans):
        log_volume = _dense_root(zero_points, kf, weights, solution)
    else:
        log_volume = _diagonal_root(zero_points, kf, weights, solution.root)

    for j in range(points):
        for c in range(columns):
            store(residuals, (j, c), weights[j] * load(whitened, (j, c)))
    apply_transpose(kf, residuals, states)
    clear(means)
    for j in range(points):
        for c in range(columns):
            store(means, (group[j], c), load(means, (group[j], c)) + sd[group[j]] * load(residuals, (j, c)))
    for g in range(len(sd)):
        store(means, (g, columns), zero_points.held[g])
    _times_root(solution.root, means)
    _times_transposed_root(solution.root, means)

    if _is_held(zero_points):  # condition on it, as on a measurement with no error
        variance = _along_held(zero_points, means, columns)
        log_volume -= 0.5 * log(variance)
        for g in range(len(sd)):
            store(means, (g, columns), load(means, (g, columns)) / variance)
        for c in range(columns):
            _hold(zero_points, means, means, c)

    for j in range(points):
        for c in range(columns):
            store(residuals, (j, c), sd[group[j]] * load(means, (group[j], c)))
    clear(states[0])
    whiten(kf, residuals, states, 0)
    for j in range(points):
        for c in range(columns):
            store(residuals, (j, c), load(whitened, (j, c)) - load(residuals, (j, c)))
    return log_volume


@routine
def fill_leverage(zero_points: ZeroPoints, kf: Filter, solution: Solution) -> None:
    """Fill in the posterior variance of each row's fitted value: a sum of squares over the rows of `root`,
    less the part that holding takes away."""
    group, sd, root, batch = zero_points.group, zero_points.sd, solution.root, solution.batch
    groups, moved = len(sd), solution.means.shape[1] - 1
    held_sd = splat(0.0)
    if _is_held(zero_points):
        for a in range(groups):
            total = splat(0.0)
            for b in range(_first_column(root, a), a + 1):
                total += _entry(root, a, b) * zero_points.held[b]
            held_sd += total * total
        held_sd = sqrt(held_sd)
    if not len(kf.spans):
        for j in range(len(group)):
            own, lost = load(root, group[j]), held_sd * load(solution.means, (group[j], moved))
            scale = sd[group[j]] * load(kf.root, j)
            store(solution.leverage, (0, j), scale * scale * (own * own - lost * lost))
        return
    clear(solution.leverage)
    for start in range(0, groups + 1, batch.shape[1]):
        for j in range(len(group)):
            for c in range(batch.shape[1]):
                a, g = start + c, group[j]
                value = load(root, (a, g)) if g <= a < groups else splat(0.0)
                value = held_sd * load(solution.means, (g, moved)) if a == groups else value
                store(batch, (j, c), sd[g] * value)
        clear(solution.states[0])
        whiten(kf, batch, solution.states, 0)
        _add_squares(solution.leverage[0], batch, groups - start)
        apply_transpose(kf, batch, solution.states)
        _add_squares(solution.leverage[1], batch, groups - start)


@routine
def fill_departures(
    zero_points: ZeroPoints, solution: Solution, coefficients: Array, at: int, departures: Array
) -> None:
    """Turn unit normals, (groups, draws) or none, into a draw from the posterior given the coefficients."""
    if not len(departures):
        return
    normals, means = solution.normals, solution.means
    for g in range(len(departures)):
        store(normals, g, load(departures, (g, at)))
    _times_transposed_root(solution.root, normals)
    _hold(zero_points, means, normals, 0)
    for g in range(len(departures)):
        value = load(normals, g) + load(means, (g, len(coefficients)))
        for c in range(len(coefficients)):
            value -= load(means, (g, c)) * load(coefficients, (c, at))
        store(departures, (g, at), value)


@helper
def _add_squares(totals: Array, batch: Array, negative: int) -> None:
    for j in range(len(batch)):
        total = load(totals, j)
        for c in range(batch.shape[1]):
            total += (-1.0 if c == negative else 1.0) * load(batch, (j, c)) * load(batch, (j, c))
        store(totals, j, total)


@helper
def _is_held(zero_points: ZeroPoints) -> bool:
    length = 0.0
    for value in zero_points.held:
        length += value * value
    return length > 0


@helper
def _along_held(zero_points: ZeroPoints, vectors: Array, c: int) -> Lanes:
    total = splat(0.0)
    for g in range(len(vectors)):
        total += zero_points.held[g] * load(vectors, (g, c))
    return total


@helper
def _hold(zero_points: ZeroPoints, means: Array, vectors: Array, c: int) -> None:
    excess = _along_held(zero_points, vectors, c)
    for g in range(len(vectors)):
        store(vectors, (g, c), load(vectors, (g, c)) - excess * load(means, (g, means.shape[1] - 1)))


@routine
def _diagonal_root(zero_points: ZeroPoints, kf: Filter, weights: Array, root: Array) -> Lanes:
    clear(root)
    for j in range(len(weights)):
        g = zero_points.group[j]
        store(root, g, load(root, g) + weights[j] * load(kf.root, j) * load(kf.root, j))
    log_volume = splat(0.0)
    for g in range(len(root)):
        store(root, g, 1.0 / sqrt(1.0 + zero_points.sd[g] * zero_points.sd[g] * load(root, g)))
        log_volume += log(load(root, g))
    return log_volume


@routine
def _dense_root(zero_points: ZeroPoints, kf: Filter, weights: Array, solution: Solution) -> Lanes:
    group, sd, root, batch = zero_points.group, zero_points.sd, solution.root, solution.batch
    groups = len(sd)
    clear(root)
    for start in range(0, groups, batch.shape[1]):
        for j in range(len(group)):
            for c in range(batch.shape[1]):
                store(batch, (j, c), sd[group[j]] if group[j] == start + c else 0.0)
        clear(solution.states[0])
        whiten(kf, batch, solution.states, 0)
        for j in range(len(group)):
            if weights[j] != 1:
                for c in range(batch.shape[1]):
                    store(batch, (j, c), weights[j] * load(batch, (j, c)))
        apply_transpose(kf, batch, solution.states)
        for j in range(len(group)):
            g = group[j]
            for b in range(start, min(start + batch.shape[1], g + 1)):
                store(root, (g, b), load(root, (g, b)) + sd[g] * load(batch, (j, b - start)))

    # Row by row: the Cholesky factor of the precision, from the inverse so far, and then its own inverse.
    log_volume, row = splat(0.0), solution.means
    for a in range(groups):
        rest = 1.0 + load(root, (a, a))
        for b in range(a):
            value = splat(0.0)
            for c in range(b + 1):
                value += load(root, (b, c)) * load(root, (a, c))
            store(row, b, value)
            rest -= value * value
        diagonal = 1.0 / sqrt(maximum(rest, splat(1.0)))  # the prior alone gives 1
        log_volume += log(diagonal)
        for b in range(a):
            store(root, (a, b), 0.0)
            factor = -diagonal * load(row, b)
            for c in range(b + 1):
                store(root, (a, c), load(root, (a, c)) + factor * load(root, (b, c)))
        store(root, (a, a), diagonal)
    return log_volume


@helper
def _first_column(root: Array, a: int) -> int:
    return 0 if root.shape[1] > 1 else a


@helper
def _entry(root: Array, a: int, b: int) -> Lanes:
    return load(root, (a, b - _first_column(root, a)))


@routine
def _times_root(root: Array, vectors: Array) -> None:
    for a in range(len(root) - 1, -1, -1):
        for c in range(vectors.shape[1]):
            total = splat(0.0)
            for b in range(_first_column(root, a), a + 1):
                total += _entry(root, a, b) * load(vectors, (b, c))
            store(vectors, (a, c), total)


@routine
def _times_transposed_root(root: Array, vectors: Array) -> None:
    for a in range(len(root)):
        for c in range(vectors.shape[1]):
            value = load(vectors, (a, c))
            for b in range(_first_column(root, a), a):
                store(vectors, (b, c), load(vectors, (b, c)) + _entry(root, a, b) * value)
            store(vectors, (a, c), _entry(root, a, a) * value)
