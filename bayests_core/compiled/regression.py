"""Bayesian linear regression for many draws at once, for the full data and with each fold held out.

This is the fast case: one group, and noise with at most one state. See `normal_equations` for the algebra.
"""

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import normal_equations as equations
from bayests_core.compiled.elementary import cos_sin
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    helper,
    kernel,
    load,
    splat,
    store,
)
from bayests_core.compiled.normal_equations import LOG_MIXTURE, MISFIT, PICK, PICKED, POWER
from bayests_core.compiled.whitening import (
    MEAN,
    ROOT,
    START_MEAN,
    START_VARIANCE,
    TILE,
    TWO_SIDED_ROOT,
    fill_gains,
    fill_two_sided_gains,
    whiten,
    whiten_two_sided,
)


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
    exchanged: Array,
) -> tuple[Array, Array, Array]:
    """Return the log evidence of the full data and of each fold, coefficients, and a summary.

    shapes: the fixed columns, then the signal; `starts` is the filter's first guess at each.
    known: what to take from the signal, points by draws, or empty.
    noise: as `whitening` takes it; `memory` says whether it has a state.
    waves: the frequency and the scale of each pair of cosine and sine columns, by draws.
    rows[members[fold_ends[k]:fold_ends[k + 1]]]: the rows that fold k holds out; `rows` is ascending.
    choices: empty for the best fit. Otherwise PICK chooses among the posteriors, in proportion to evidence
    times exp(log_shares), and NORMALS are a unit draw from the chosen one or, where GIVEN, the coefficients.
    exchanged: empty, or (columns + 1, columns + 1, draws). It is added to the products, and then replaced by
    those of the chosen posterior.
    """
    points, draws, folds = len(time), noise.shape[1], len(fold_ends) - 1
    size, width, tiles = len(shapes) - 1 + 2 * len(waves), min(points, TILE), (points + TILE - 1) // TILE
    two_sided = len(rows) > 0 and rows[-1] >= points
    evidence, coefficients = np.empty((folds + 1, draws)), np.empty((size, draws))
    summary = np.zeros((POWER + size, draws))
    gains, columns = np.empty((4 if memory else 1, width, LANES)), np.empty((size + 1, 2 * width, LANES))
    # These three have a place for each column, and a last one for the gains.
    entered, gradients = np.empty((tiles + 1, size + 2, LANES)), np.empty((size + 2, LANES))
    kept = np.empty((len(rows), size + 2, LANES))
    matrices = np.empty((4, size + 1, size + 1, LANES))
    products, factor, reduced = matrices[0], matrices[1], matrices[2]
    scratch, cumulative = np.empty((size + 1, LANES)), np.empty((folds + 1, LANES))

    for at in range(0, draws, LANES):
        _begin(products, entered[0], gradients, starts, noise, at)
        for a in range(len(exchanged)):
            for b in range(a + 1):
                store(products, (a, b), load(products, (a, b)) + load(exchanged, (a, b, at)))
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
                log_scale += equations.log_normalisation(gains[ROOT], count)
                while ahead < len(rows) and rows[ahead] < start + count:
                    j = rows[ahead] - start
                    _keep(kept, ahead, columns, j, load(gains, (ROOT, j)))
                    ahead += 1
            if two_sided and step >= tiles - 1:
                store(gradients, size + 1, fill_two_sided_gains(gains, count, load(gradients, size + 1)))
                for c in range(size + 1):
                    store(gradients, c, whiten_two_sided(columns[c], gains, count, load(gradients, c)))
                while behind >= 0 and rows[behind] >= points + start:
                    j = rows[behind] - points - start
                    _keep(kept, behind, columns, width + j, load(gains, (TWO_SIDED_ROOT, j)))
                    behind -= 1

        misfit = equations.factorise(products, factor)
        full = log_scale + equations.log_volume(factor, 0) - 0.5 * misfit
        store(evidence, (0, at), full)
        store(summary, (MISFIT, at), misfit)

        for k in range(folds):
            first, last = fold_ends[k], fold_ends[k + 1]
            if last == first + 1:
                residual, precision = equations.prediction(kept, members[first], factor, scratch)
                store(evidence, (k + 1, at), full - equations.log_density(residual, precision))
            else:
                store(
                    evidence,
                    (k + 1, at),
                    log_scale + equations.without(kept, members[first:last], products, reduced),
                )

        chosen, own_products = factor, products
        if len(log_shares) and folds:
            mixture = equations.choose(
                evidence, log_shares, load(choices, (PICK, at)), at, cumulative, scratch
            )
            store(summary, (LOG_MIXTURE, at), mixture - full)
            store(summary, (PICKED, at), load(scratch, 0))
            equations.downdate(kept, products, fold_ends, members, scratch, reduced)
            chosen, own_products = matrices[3], reduced
            equations.factorise(reduced, chosen)
        for a in range(len(exchanged)):
            for b in range(a + 1):
                store(exchanged, (a, b, at), load(own_products, (a, b)))
                store(exchanged, (b, a, at), load(own_products, (a, b)))
        equations.solve(chosen, 0, choices, at, coefficients)
        equations.summarise(products, factor, 0, coefficients, at, summary)
    return evidence, coefficients, summary


@helper
def _begin(products: Array, states: Array, gradients: Array, starts: Array, noise: Array, at: int) -> None:
    """Start the products at the prior's precision, and the filter at the first point."""
    last = len(products) - 1
    for a in range(last + 1):
        for b in range(a + 1):
            store(products, (a, b), 1.0 if a == b < last else 0.0)
        store(states, a, starts[a] if a < len(starts) - 1 else 0.0)
        store(gradients, a, 0.0)
    store(states, last, starts[-1] + load(noise, (START_MEAN, at)) - load(noise, (MEAN, at)))
    store(states, last + 1, load(noise, (START_VARIANCE, at)))
    store(gradients, last + 1, 0.0)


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
