"""Bayesian linear regression for many draws at once, for the full data and with each fold held out.

Coefficients have unit normal priors. With X the whitened columns and y the whitened signal, all follows
from the Cholesky factor of [X y]'[X y] plus the prior: its last row holds the fit, and its corner the misfit.
"""

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.kernels.elementary import LOG_ROOT_TWO_PI, cos_sin, exp, log, maximum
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
from bayests_core.inference.kernels.whitening import (
    MEAN,
    ROOT,
    START_MEAN,
    fill_gains,
    root_precision,
    whiten,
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
    fold_ends: Indices,
    fold_rows: Indices,
    log_shares: Array,
    choices: Array,
) -> tuple[Array, Array, Array]:
    """Returns the log evidence of the full data and of each fold, coefficients, and a summary.

    shapes: the fixed columns, then the signal; `starts` is the filter's first guess at each.
    known: what to take from the signal, points by draws, or empty.
    waves: the frequency and the scale of each pair of cosine and sine columns, by draws.
    fold_rows[fold_ends[k]:fold_ends[k + 1]]: the rows that fold k holds out.
    choices: empty for the best fit. Otherwise PICK chooses among the posteriors, in proportion to evidence
    times exp(log_shares), and NORMALS are a unit draw from the chosen one or, where GIVEN, the coefficients.
    """
    points, draws, folds = len(time), noise.shape[1], len(fold_ends) - 1
    size = len(shapes) - 1 + 2 * len(waves)
    two_sided = memory and folds > 0
    evidence, coefficients = np.empty((folds + 1, draws)), np.empty((size, draws))
    summary = np.zeros((POWER + size, draws))
    gains = np.empty((4 if memory else 1, points, LANES))
    columns = np.empty((size + 1, 2 * points if two_sided else points, LANES))
    matrices = np.empty((3, size + 1, size + 1, LANES))
    products, factor, reduced = matrices[0], matrices[1], matrices[2]
    scratch, cumulative = np.empty((size + 1, LANES)), np.empty((folds + 1, LANES))

    for at in range(0, draws, LANES):
        fill_gains(gains, time, variance, noise, at, two_sided)
        _fill_columns(columns, time, shapes, known, waves, noise, at)
        for c in range(size + 1):
            state = splat(starts[c] if c < len(shapes) - 1 else 0.0)
            if c == size:
                state = starts[-1] + load(noise, (START_MEAN, at)) - load(noise, (MEAN, at))
            whiten(columns[c], gains, state, two_sided)
        _multiply(products, columns, points)
        log_scale = _log_scale(gains)
        log_volume, misfit = _factorise(products, factor)
        full = log_scale + log_volume - 0.5 * misfit
        store(evidence, (0, at), full)
        store(summary, (MISFIT, at), misfit)
        store(summary, (LOG_VOLUME, at), log_volume)

        for k in range(folds):
            first, last = fold_ends[k], fold_ends[k + 1]
            if last == first + 1:
                store(
                    evidence,
                    (k + 1, at),
                    full - _predictive(columns, gains, factor, fold_rows[first], scratch),
                )
            else:
                rows = fold_rows[first:last]
                store(evidence, (k + 1, at), log_scale + _without(columns, gains, products, rows, reduced))

        chosen = factor
        if len(choices) and folds:
            mixture = _choose(evidence, log_shares, load(choices, (PICK, at)), at, cumulative, scratch)
            store(summary, (LOG_MIXTURE, at), mixture - full)
            _hold_out(columns, products, fold_ends, fold_rows, scratch, reduced)
            _factorise(reduced, reduced)
            chosen = reduced
        _solve(chosen, choices, at, coefficients)
        store(summary, (DISTANCE, at), _distance(factor, coefficients, at))
        for c in range(size):
            value = load(coefficients, (c, at))
            store(summary, (POWER + c, at), value * value * (load(products, (c, c)) - 1.0))
    return evidence, coefficients, summary


@helper
def _fill_columns(
    columns: Array, time: Array, shapes: Array, known: Array, waves: Array, noise: Array, at: int
) -> None:
    fixed, last = len(shapes) - 1, len(columns) - 1
    for c in range(fixed):
        for j in range(len(time)):
            store(columns, (c, j), shapes[c, j])
    for w in range(len(waves)):
        frequency, scale = load(waves, (w, 0, at)), load(waves, (w, 1, at))
        for j in range(len(time)):
            cosine, sine = cos_sin(frequency * time[j])
            store(columns, (fixed + 2 * w, j), scale * cosine)
            store(columns, (fixed + 2 * w + 1, j), scale * sine)
    mean = load(noise, (MEAN, at))
    for j in range(len(time)):
        store(columns, (last, j), shapes[fixed, j] - (mean + load(known, (j, at)) if len(known) else mean))


@helper
def _multiply(products: Array, columns: Array, points: int) -> None:
    """The lower triangle of the columns' inner products, with the prior's precision added."""
    for a in range(len(columns)):
        for b in range(a + 1):
            even, odd = splat(1.0 if a == b < len(columns) - 1 else 0.0), splat(0.0)
            for j in range(0, points - 1, 2):  # two sums, so that neither waits for the other
                even += load(columns, (a, j)) * load(columns, (b, j))
                odd += load(columns, (a, j + 1)) * load(columns, (b, j + 1))
            if points % 2:
                even += load(columns, (a, points - 1)) * load(columns, (b, points - 1))
            store(products, (a, b), even + odd)


@helper
def _log_scale(gains: Array) -> Lanes:
    """The log of the Gaussians' normalisation, with one logarithm for every four points."""
    points = gains.shape[1]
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
def _predictive(columns: Array, gains: Array, factor: Array, row: int, solved: Array) -> Lanes:
    """The log density of one row given the others, by a rank-one downdate."""
    last = len(factor) - 1
    free, residual = splat(1.0), load(columns, (last, row))
    for a in range(last):
        value = load(columns, (a, row))
        for b in range(a):
            value -= load(factor, (a, b)) * load(solved, b)
        value *= load(factor, (a, a))
        store(solved, a, value)
        free -= value * value
        residual -= value * load(factor, (last, a))
    free = maximum(free, splat(1e-15))
    root = root_precision(gains, row)
    return 0.5 * (log(root * root * free) - residual * residual / free) - LOG_ROOT_TWO_PI


@helper
def _without(columns: Array, gains: Array, products: Array, rows: Indices, reduced: Array) -> Lanes:
    """The log evidence without these rows, less the full data's normalisation."""
    for a in range(len(products)):
        for b in range(a + 1):
            rest = load(products, (a, b))
            for row in rows:
                rest -= load(columns, (a, row)) * load(columns, (b, row))
            store(reduced, (a, b), rest)
    log_volume, misfit = _factorise(reduced, reduced)
    for row in rows:
        log_volume -= log(root_precision(gains, row)) - LOG_ROOT_TWO_PI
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
    columns: Array, products: Array, fold_ends: Indices, fold_rows: Indices, chosen: Array, reduced: Array
) -> None:
    for a in range(len(products)):
        for b in range(a + 1):
            store(reduced, (a, b), load(products, (a, b)))
    for lane in range(LANES):
        k = int(chosen[0, lane])
        for member in range(fold_ends[k - 1] if k else 0, fold_ends[k]):
            row = fold_rows[member]
            for a in range(len(products)):
                for b in range(a + 1):
                    reduced[a, b, lane] -= columns[a, row, lane] * columns[b, row, lane]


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
