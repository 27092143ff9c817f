"""The Bayesian linear regression for any model: groups, any number of states, integrated coefficients.

The integrated coefficients are the leading columns, so the rest of the Cholesky factor is the posterior of
the drawn ones with those integrated out. The zero points of a few groups are among them. Those of many are
taken out first (see `zero_points`), which leaves a small regression of the same form.
"""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import kalman
from bayests_core.compiled import normal_equations as equations
from bayests_core.compiled.design import Design, add_products, column_count, fill_columns, fill_guess
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, log, maximum
from bayests_core.compiled.kalman import TILE
from bayests_core.compiled.lanes import LANES, Lanes, helper, kernel, load, routine, splat, sqrt, store
from bayests_core.compiled.normal_equations import LOG_MIXTURE, PICK, POWER
from bayests_core.compiled.two_by_two import plus_scaled
from bayests_core.compiled.zero_points import (
    Solution,
    ZeroPoints,
    empty_solution,
    fill_departures,
    fill_leverage,
    remove_zero_points,
)

ROWS_AT_ONCE = 4  # that `_solve` takes, so that no step waits for the last


class _Fit(NamedTuple):
    """What `_hold_out` works with and fills, for LANES draws."""

    factor: Array
    solved: Array  # (ROWS_AT_ONCE, columns + 1, LANES)
    predicted: Array  # (rows, 2, LANES): the residual and the precision of each, given the others
    kept: Array  # as in `normal_equations`; empty if no downdate will need it


@kernel
def regress(
    design: Design,
    noise: kalman.Noise,
    kf: kalman.Filter,
    zero_points: ZeroPoints | None,
    integrated: int,
    repeats: float,
    rows: Indices,
    fold_ends: Indices,
    members: Indices,
    log_shares: Array,
    choices: Array,
    departures: Array,
    predictions: Array,
) -> tuple[Array, Array, Array]:
    """Regress as `regression.regress` does, with its arguments, and its results for the drawn coefficients.

    kf: an `empty_filter`, which must be whole for folds or `zero_points`.
    zero_points: those to take out first. With None, the code for that is not even compiled.
    integrated: how many of the leading coefficients are not drawn.
    repeats: how many times the data count. With folds it must be 1.
    departures: empty, or (groups, draws) of unit normals, which become `zero_points` over their prior sds.
    predictions: empty, or (2, folds, draws), filled with the residual and the variance of a fold's one row.
    """
    points, draws, folds = len(design.time), design.known.shape[1], len(fold_ends) - 1
    size, whole = column_count(design), kf.mask < 0
    evidence, coefficients = np.empty((folds + 1, draws)), np.empty((size - integrated, draws))
    summary = np.zeros((POWER + size - integrated, draws))
    whitened = np.empty((points if whole else TILE, size + 1, LANES))
    guesses = np.empty((2, len(kf.spans), size + 1, LANES))
    downdates = len(log_shares) > 0 or fold_ends[-1] > folds
    kept, predicted = np.empty((len(rows) * downdates, size + 2, LANES)), np.empty((len(rows), 2, LANES))
    matrices = np.empty((3, size + 1, size + 1, LANES))
    products, factor, reduced = matrices[0], matrices[1], matrices[2]
    solved, cumulative = np.empty((ROWS_AT_ONCE, size + 1, LANES)), np.empty((folds + 1, LANES))
    residuals, leverage, picked = whitened, np.empty((0, 0, LANES)), solved[0]
    if zero_points is not None:
        solution = empty_solution(zero_points, size + 1, len(kf.spans))
        residuals, leverage, weights = np.empty_like(whitened), solution.leverage, np.full(points, repeats)
        # The zero points tie a fold's rows together, so a fold of several rows needs a fit of its own.
        places, refits = np.full(folds + 1, -1), 0
        for k in range(folds):
            if fold_ends[k + 1] > fold_ends[k] + 1:
                places[k + 1], refits = (refits, refits + 1) if len(log_shares) else (0, 1)
        refitted = np.empty((refits, size + 1, size + 1, LANES))

    for at in range(0, draws, LANES):
        kalman.start_filter(noise, at, kf)
        fill_guess(design, kf.slots, at, guesses[0])
        kalman.clear(products)
        for start in range(0, points, TILE):
            tile = whitened[start * whole : start * whole + min(TILE, points - start)]
            kalman.filter_tile(noise, at, kf, start)
            fill_columns(design, noise.kinds, at, start, tile)
            kalman.whiten(kf, tile, guesses, start)
            if zero_points is None:
                add_products(tile, products)
        log_scale = repeats * equations.log_normalisation(kf.root, points)
        if zero_points is not None:
            for k in range(folds, -1, -1):  # the full data come last, and their fit stays
                if k and places[k] < 0:
                    continue
                own, log_rest = members[fold_ends[max(k - 1, 0)] : fold_ends[k]], log_scale
                for member in own:
                    weights[rows[member]] = 0.0
                    log_rest -= log(load(kf.root, rows[member])) - LOG_ROOT_TWO_PI
                log_rest += remove_zero_points(
                    zero_points, kf, weights, whitened, residuals, guesses, solution
                )
                sums = refitted[places[k]] if k else products
                _multiply_what_is_left(residuals, weights, repeats, solution, sums)
                _store_fit(sums, factor, log_rest, k, at, evidence, summary)
                for member in own:
                    weights[rows[member]] = repeats
            if folds:
                fill_leverage(zero_points, kf, solution)
        else:
            _add_prior(products, repeats)
            _store_fit(products, factor, log_scale, 0, at, evidence, summary)
        full = load(evidence, (0, at))

        _hold_out(kf, rows, residuals, guesses, leverage, _Fit(factor, solved, predicted, kept))
        for k in range(folds):
            first, last = fold_ends[k], fold_ends[k + 1]
            if last == first + 1:
                residual, precision = load(predicted, members[first]), load(predicted, (members[first], 1))
                store(evidence, (k + 1, at), full - equations.log_density(residual, precision))
                if len(predictions):
                    store(predictions, (0, k, at), residual)
                    store(predictions, (1, k, at), 1.0 / precision)
            elif zero_points is None:
                without = equations.without(kept, members[first:last], products, reduced)
                store(evidence, (k + 1, at), log_scale + without)

        chosen = factor
        if len(log_shares) and folds:
            mixture = equations.choose(
                evidence, log_shares, load(choices, (PICK, at)), at, cumulative, picked
            )
            store(summary, (LOG_MIXTURE, at), mixture - full)
            equations.downdate(kept, products, fold_ends, members, picked, reduced)
            if zero_points is not None:
                for lane in range(LANES):
                    place = places[int(picked[0, lane])]
                    for a in range(size + 1 if place >= 0 else 0):
                        for b in range(a + 1):
                            reduced[a, b, lane] = refitted[place, a, b, lane]
            equations.factorise(reduced, reduced)
            chosen = reduced
        equations.solve(chosen, integrated, choices, at, coefficients)
        equations.summarise(products, factor, integrated, coefficients, at, summary)
        if zero_points is not None:
            fill_departures(zero_points, solution, coefficients, at, departures)
    return evidence, coefficients, summary


@routine
def _add_prior(products: Array, repeats: float) -> None:
    for a in range(len(products)):
        for b in range(a + 1):
            store(
                products,
                (a, b),
                repeats * load(products, (a, b)) + (1.0 if a == b < len(products) - 1 else 0.0),
            )


@routine
def _store_fit(
    products: Array, factor: Array, log_scale: Lanes, row: int, at: int, evidence: Array, summary: Array
) -> None:
    misfit = equations.factorise(products, factor)
    store(evidence, (row, at), log_scale + equations.log_volume(factor, 0) - 0.5 * misfit)
    store(summary, (equations.MISFIT, at), misfit)


@routine
def _multiply_what_is_left(
    residuals: Array, weights: Array, repeats: float, solution: Solution, products: Array
) -> None:
    """Sum the products of the rows that have weight, with the priors' part. This spoils the other rows."""
    kalman.clear(products)
    for start in range(0, len(residuals), TILE):
        for j in range(start, min(start + TILE, len(residuals))):
            kalman.clear(residuals[j : j + (weights[j] == 0)])
        add_products(residuals[start : start + TILE], products)
    _add_prior(products, repeats)
    add_products(solution.means, products)


@routine
def _hold_out(
    kf: kalman.Filter, rows: Indices, residuals: Array, states: Array, leverage: Array, fit: _Fit
) -> None:
    """Predict each of `rows` from the others. This spoils `residuals`."""
    points, one_sided = len(kf.root), 0
    while one_sided < len(rows) and rows[one_sided] < points:
        one_sided += 1
    for side in range(1 + (one_sided < len(rows))):
        if side:
            kalman.filter_backwards(kf)
            kalman.apply_transpose(kf, residuals, states)
        first, end = (one_sided, len(rows)) if side else (0, one_sided)
        for place in range(first, end):
            j, n = rows[place] - side * points, (place - first) % ROWS_AT_ONCE
            if not n:
                _solve(residuals, rows[place : min(place + ROWS_AT_ONCE, end)], side * points, fit)
            whole: Lanes = kalman.two_sided_precision(kf, j) if side else splat(1.0)
            if len(leverage):  # left out, a row is predicted less well by as much as it moved the zero points
                whole = maximum(whole - load(leverage, (side, j)), equations.LEAST_FREEDOM * whole)
            free, last, root = whole, len(fit.factor) - 1, splat(1.0) if side else load(kf.root, j)
            for a in range(last):
                free -= load(fit.solved, (n, a)) * load(fit.solved, (n, a))
            scale = root * maximum(free, equations.LEAST_FREEDOM * whole)
            store(fit.predicted, (place, 0), load(fit.solved, (n, last)) / scale)
            store(fit.predicted, (place, 1), root * scale)
            if len(fit.kept):
                inverse = 1.0 / sqrt(whole)
                for c in range(last + 1):
                    store(fit.kept, (place, c), inverse * load(residuals, (j, c)))
                store(fit.kept, (place, last + 1), root * whole * inverse)


@helper
def _solve(residuals: Array, rows: Indices, offset: int, fit: _Fit) -> None:
    """Substitute forwards as `equations.prediction` does, for up to four rows. Each ends in its residual."""
    factor, solved, last, end = fit.factor, fit.solved, len(fit.factor) - 1, len(rows) - 1
    j, k = rows[0] - offset, rows[min(1, end)] - offset
    m, n = rows[min(2, end)] - offset, rows[end] - offset
    for a in range(last + 1):
        upper, lower = (
            (load(residuals, (j, a)), load(residuals, (k, a))),
            (load(residuals, (m, a)), load(residuals, (n, a))),
        )
        for b in range(a):
            entry = -load(factor, (a, b))
            upper = plus_scaled(upper, (load(solved, (0, b)), load(solved, (1, b))), entry)
            lower = plus_scaled(lower, (load(solved, (2, b)), load(solved, (3, b))), entry)
        inverse = load(factor, (a, a)) if a < last else splat(1.0)
        store(solved, (0, a), upper[0] * inverse)
        store(solved, (1, a), upper[1] * inverse)
        store(solved, (2, a), lower[0] * inverse)
        store(solved, (3, a), lower[1] * inverse)
