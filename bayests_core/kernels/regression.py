"""Bayesian linear regression for many draws at once, for the full data and with each fold held out.

Coefficients have unit normal priors. With X the whitened columns and y the whitened signal, all follows
from the Cholesky factor of [X y]'[X y] plus the prior: its last row holds the fit, and its corner the misfit.
"""

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI, cos_sin, exp, log, maximum
from bayests_core.kernels.lanes import (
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
from bayests_core.kernels.whitening import (
    MEAN,
    ROOT,
    START_MEAN,
    TILE,
    TWO_SIDED_ROOT,
    fill_gains,
    fill_two_sided_gains,
    start_variance,
    whiten,
    whiten_two_sided,
)

# The rows of the `summary` that `regress` returns. A row for each column's power in the fit follows them.
MISFIT, LOG_VOLUME, DISTANCE, LOG_MIXTURE, POWER = range(5)

# The rows of its `choices`. A row for each coefficient follows them.
PICK, GIVEN, NORMALS = range(3)


@kernel
def regress(
    time: Array,
    variance: Array,
    shapes: Array,
    starts: Array,
    known: Array,
    waves: Array,
    noise: Array,
    memory: bool,
    rows: Indices,
    fold_ends: Indices,
    members: Indices,
    log_shares: Array,
    choices: Array,
) -> tuple[Array, Array, Array]:
    """Returns the log evidence of the full data and of each fold, coefficients, and a summary.

    shapes: the fixed columns, then the signal; `starts` is the filter's first guess at each.
    known: what to take from the signal, points by draws, or empty.
    waves: the frequency and the scale of each pair of cosine and sine columns, by draws.
    rows[members[fold_ends[k]:fold_ends[k + 1]]]: the rows that fold k holds out; `rows` is ascending.
    choices: empty for the best fit. Otherwise PICK chooses among the posteriors, in proportion to evidence
    times exp(log_shares), and NORMALS are a unit draw from the chosen one or, where GIVEN, the coefficients.
    """
    points, draws, folds = len(time), noise.shape[1], len(fold_ends) - 1
    size, width, tiles = len(shapes) - 1 + 2 * len(waves), min(points, TILE), (points + TILE - 1) // TILE
    two_sided = len(rows) > 0 and rows[-1] >= points
    evidence, coefficients = np.empty((folds + 1, draws)), np.empty((size, draws))
    summary = np.zeros((POWER + size, draws))
    gains, columns = np.empty((4 if memory else 1, width, LANES)), np.empty((size + 1, 2 * width, LANES))
    # These three have a place for each column, and a last one for the gains.
    entered, pulls = np.empty((tiles + 1, size + 2, LANES)), np.empty((size + 2, LANES))
    kept = np.empty((len(rows), size + 2, LANES))
    matrices = np.empty((3, size + 1, size + 1, LANES))
    products, factor, reduced = matrices[0], matrices[1], matrices[2]
    scratch, cumulative = np.empty((size + 1, LANES)), np.empty((folds + 1, LANES))

    for at in range(0, draws, LANES):
        _begin(products, entered[0], pulls, starts, noise, at)
        log_scale, ahead, behind = splat(0.0), 0, len(rows) - 1
        for step in range(2 * tiles - 1 if two_sided else tiles):
            tile = min(step, 2 * tiles - 2 - step)
            start, count = tile * TILE, min(TILE, points - tile * TILE)
            own, state = variance[start : start + count], load(entered, (tile, size + 1))
            store(entered, (tile + 1, size + 1), fill_gains(gains, time[start:], own, noise, at, state))
            _fill_columns(columns, start, count, time, shapes, known, waves, noise, at)
            for c in range(size + 1):
                store(entered, (tile + 1, c), whiten(columns[c], gains, count, load(entered, (tile, c))))
            if step < tiles:
                _multiply(products, columns, count)
                log_scale += _log_scale(gains, count)
                while ahead < len(rows) and rows[ahead] < start + count:
                    j = rows[ahead] - start
                    _keep(kept, ahead, columns, j, load(gains, (ROOT, j)))
                    ahead += 1
            if two_sided and step >= tiles - 1:
                store(pulls, size + 1, fill_two_sided_gains(gains, count, load(pulls, size + 1)))
                for c in range(size + 1):
                    store(pulls, c, whiten_two_sided(columns[c], gains, count, load(pulls, c)))
                while behind >= 0 and rows[behind] >= points + start:
                    j = rows[behind] - points - start
                    _keep(kept, behind, columns, width + j, load(gains, (TWO_SIDED_ROOT, j)))
                    behind -= 1

        log_volume, misfit = _factorise(products, factor)
        full = log_scale + log_volume - 0.5 * misfit
        store(evidence, (0, at), full)
        store(summary, (MISFIT, at), misfit)
        store(summary, (LOG_VOLUME, at), log_volume)

        for k in range(folds):
            first, last = fold_ends[k], fold_ends[k + 1]
            if last == first + 1:
                store(evidence, (k + 1, at), full - _predictive(kept, members[first], factor, scratch))
            else:
                store(
                    evidence, (k + 1, at), log_scale + _without(kept, members[first:last], products, reduced)
                )

        chosen = factor
        if len(choices) and folds:
            mixture = _choose(evidence, log_shares, load(choices, (PICK, at)), at, cumulative, scratch)
            store(summary, (LOG_MIXTURE, at), mixture - full)
            _hold_out(kept, products, fold_ends, members, scratch, reduced)
            _factorise(reduced, reduced)
            chosen = reduced
        _solve(chosen, choices, at, coefficients)
        store(summary, (DISTANCE, at), _distance(factor, coefficients, at))
        for c in range(size):
            value = load(coefficients, (c, at))
            store(summary, (POWER + c, at), value * value * (load(products, (c, c)) - 1.0))
    return evidence, coefficients, summary


@helper
def _begin(products: Array, states: Array, pulls: Array, starts: Array, noise: Array, at: int) -> None:
    """Before the first point, the products are the prior's precision."""
    last = len(products) - 1
    for a in range(last + 1):
        for b in range(a + 1):
            store(products, (a, b), 1.0 if a == b < last else 0.0)
        store(states, a, starts[a] if a < len(starts) - 1 else 0.0)
        store(pulls, a, 0.0)
    store(states, last, starts[-1] + load(noise, (START_MEAN, at)) - load(noise, (MEAN, at)))
    store(states, last + 1, start_variance(noise, at))
    store(pulls, last + 1, 0.0)


@helper
def _fill_columns(
    columns: Array,
    start: int,
    count: int,
    time: Array,
    shapes: Array,
    known: Array,
    waves: Array,
    noise: Array,
    at: int,
) -> None:
    fixed, last = len(shapes) - 1, len(columns) - 1
    for c in range(fixed):
        for j in range(count):
            store(columns, (c, j), shapes[c, start + j])
    for w in range(len(waves)):
        frequency, scale = load(waves, (w, 0, at)), load(waves, (w, 1, at))
        for j in range(count):
            cosine, sine = cos_sin(frequency * time[start + j])
            store(columns, (fixed + 2 * w, j), scale * cosine)
            store(columns, (fixed + 2 * w + 1, j), scale * sine)
    mean = load(noise, (MEAN, at))
    for j in range(count):
        level = mean + load(known, (start + j, at)) if len(known) else mean
        store(columns, (last, j), shapes[fixed, start + j] - level)


@helper
def _keep(kept: Array, place: int, columns: Array, row: int, root_precision: Lanes) -> None:
    for c in range(len(columns)):
        store(kept, (place, c), load(columns, (c, row)))
    store(kept, (place, len(columns)), root_precision)


@helper
def _multiply(products: Array, columns: Array, points: int) -> None:
    """Add to the lower triangle of the columns' inner products."""
    for a in range(len(columns)):
        for b in range(a + 1):
            even, odd = splat(0.0), splat(0.0)
            for j in range(0, points - 1, 2):  # two sums, so that neither waits for the other
                even += load(columns, (a, j)) * load(columns, (b, j))
                odd += load(columns, (a, j + 1)) * load(columns, (b, j + 1))
            if points % 2:
                even += load(columns, (a, points - 1)) * load(columns, (b, points - 1))
            store(products, (a, b), load(products, (a, b)) + (even + odd))


@helper
def _log_scale(gains: Array, points: int) -> Lanes:
    """The log of the Gaussians' normalisation, with one logarithm for every four points."""
    total, product = splat(-points * LOG_ROOT_TWO_PI), splat(1.0)
    for j in range(points):
        product *= load(gains, (ROOT, j))
        if j % 4 == 3 or j == points - 1:
            total += log(product)
            product = splat(1.0)
    return total


@helper
def _factorise(matrix: Array, factor: Array) -> tuple[Lanes, Lanes]:
    """Cholesky, with reciprocals on the diagonal. Returns the posterior's log volume and the chi-square."""
    last = len(matrix) - 1
    log_volume = misfit = splat(0.0)
    for a in range(last + 1):
        for b in range(a + 1):
            rest = load(matrix, (a, b))
            for c in range(b):
                rest -= load(factor, (a, c)) * load(factor, (b, c))
            if b < a:
                store(factor, (a, b), rest * load(factor, (b, b)))
            elif a < last:
                store(factor, (a, a), 1.0 / sqrt(maximum(rest, splat(1.0))))  # the prior alone gives 1
                log_volume += log(load(factor, (a, a)))
            else:
                misfit = rest
    return log_volume, misfit


@helper
def _predictive(kept: Array, row: int, factor: Array, solved: Array) -> Lanes:
    """The log density of one row given the others, by a rank-one downdate."""
    last = len(factor) - 1
    free, residual = splat(1.0), load(kept, (row, last))
    for a in range(last):
        value = load(kept, (row, a))
        for b in range(a):
            value -= load(factor, (a, b)) * load(solved, b)
        value *= load(factor, (a, a))
        store(solved, a, value)
        free -= value * value
        residual -= value * load(factor, (last, a))
    free = maximum(free, splat(1e-15))
    root = load(kept, (row, last + 1))
    return 0.5 * (log(root * root * free) - residual * residual / free) - LOG_ROOT_TWO_PI


@helper
def _without(kept: Array, rows: Indices, products: Array, reduced: Array) -> Lanes:
    """The log evidence without these rows, less the full data's normalisation."""
    for a in range(len(products)):
        for b in range(a + 1):
            rest = load(products, (a, b))
            for row in rows:
                rest -= load(kept, (row, a)) * load(kept, (row, b))
            store(reduced, (a, b), rest)
    log_volume, misfit = _factorise(reduced, reduced)
    for row in rows:
        log_volume -= log(load(kept, (row, len(products)))) - LOG_ROOT_TWO_PI
    return log_volume - 0.5 * misfit


@helper
def _choose(
    evidence: Array, log_shares: Array, pick: Lanes, at: int, cumulative: Array, chosen: Array
) -> Lanes:
    """Puts each lane's posterior in chosen[0], where 0 is the full data's. Returns the log of the mixture."""
    top, total, index = splat(-np.inf), splat(0.0), splat(0.0)
    for k in range(len(evidence)):
        top = maximum(top, load(evidence, (k, at)) + log_shares[k])
    for k in range(len(evidence)):
        total += exp(load(evidence, (k, at)) + log_shares[k] - top)
        store(cumulative, k, total)
    for k in range(len(evidence) - 1):
        index += if_less(load(cumulative, k), pick * total, 1.0, 0.0)
    store(chosen, 0, index)
    return top + log(total)


@helper
def _hold_out(
    kept: Array, products: Array, fold_ends: Indices, members: Indices, chosen: Array, reduced: Array
) -> None:
    for a in range(len(products)):
        for b in range(a + 1):
            store(reduced, (a, b), load(products, (a, b)))
    for lane in range(LANES):
        k = int(chosen[0, lane])
        for member in range(fold_ends[k - 1] if k else 0, fold_ends[k]):
            row = members[member]
            for a in range(len(products)):
                for b in range(a + 1):
                    reduced[a, b, lane] -= kept[row, a, lane] * kept[row, b, lane]


@helper
def _solve(factor: Array, choices: Array, at: int, coefficients: Array) -> None:
    last = len(factor) - 1
    for a in range(last - 1, -1, -1):
        normal = load(choices, (NORMALS + a, at)) if len(choices) else splat(0.0)
        value = load(factor, (last, a)) + normal
        for b in range(a + 1, last):
            value -= load(factor, (b, a)) * load(coefficients, (b, at))
        value *= load(factor, (a, a))
        given = load(choices, (GIVEN, at)) if len(choices) else splat(0.0)
        store(coefficients, (a, at), if_less(given, 0.5, value, normal))


@helper
def _distance(factor: Array, coefficients: Array, at: int) -> Lanes:
    """The squared distance from the full data's best fit, in its standard deviations."""
    last, total = len(factor) - 1, splat(0.0)
    for a in range(last):
        value = load(coefficients, (a, at)) / load(factor, (a, a)) - load(factor, (last, a))
        for b in range(a + 1, last):
            value += load(factor, (b, a)) * load(coefficients, (b, at))
        total += value * value
    return total
