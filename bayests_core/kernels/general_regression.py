"""`regression` for any model: groups, any number of states, and coefficients that are integrated out.

The zero points are taken out first (see `zero_points`), which leaves a small regression of the same form.
The other integrated coefficients are its leading columns, so the rest of its Cholesky factor is the
posterior of the drawn ones with those integrated out.
"""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.kernels import kalman
from bayests_core.kernels import normal_equations as equations
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI, cos_sin, log, maximum
from bayests_core.kernels.lanes import LANES, Lanes, kernel, load, routine, splat, sqrt, store
from bayests_core.kernels.normal_equations import LOG_MIXTURE, PICK, POWER
from bayests_core.kernels.zero_points import (
    Solution,
    ZeroPoints,
    draw_departures,
    empty_solution,
    fill_leverage,
    remove_zero_points,
)


class Design(NamedTuple):
    """The signal and the columns, whose coefficients have unit normal priors, in their order."""

    time: Array  # (points,)
    signal: Array  # (points,)
    basis: Array  # (columns, points, draws): columns that depend on the draw
    shapes: Array  # (columns + 1, points): fixed columns, and last a fixed curve to take from the signal
    starts: Array  # (columns + 1, states): the filter's first guess at each of those
    waves: Array  # (pairs, 2, draws): the frequency and the scale of each pair of cosine and sine columns
    curves: Array  # (columns, points, draws): more columns that depend on the draw
    known: Array  # (points or 1, draws): to take from the signal
    start: Array  # (states, draws): the mean of the states at the first point
    gains: Array  # (bands, draws): multiply the columns and curves; a point's band is its `Noise.kinds`
    levels: Array  # (groups, draws): to take from the signal


@kernel
def regress(
    design: Design,
    noise: kalman.Noise,
    zero_points: ZeroPoints,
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
    """The results and the remaining arguments are those of `regression.regress`, for the drawn coefficients.

    integrated: how many of the leading coefficients are not drawn.
    repeats: how many times the data count. With folds it must be 1.
    departures: empty, or (groups, draws) of unit normals, which become the zero points over their prior sds.
    predictions: empty, or (2, folds, draws), filled with the residual and the variance of a fold's one row.
    """
    points, draws, folds = len(design.time), design.known.shape[1], len(fold_ends) - 1
    size = len(design.basis) + len(design.shapes) - 1 + 2 * len(design.waves) + len(design.curves)
    states, grouped = len(design.start), len(zero_points.sd) > 0
    evidence, coefficients = np.empty((folds + 1, draws)), np.empty((size - integrated, draws))
    summary = np.zeros((POWER + size - integrated, draws))
    gains, solution = kalman.empty_filter(noise), empty_solution(zero_points, size + 1, states)
    whitened, guesses = np.empty((points, size + 1, LANES)), np.empty((2, states, size + 1, LANES))
    residuals = np.empty((points, size + 1, LANES)) if grouped else whitened
    weights, kept = np.full(points, repeats), np.empty((len(rows), size + 2, LANES))
    matrices = np.empty((3, size + 1, size + 1, LANES))
    products, factor, reduced = matrices[0], matrices[1], matrices[2]
    scratch, cumulative = np.empty((size + 1, LANES)), np.empty((folds + 1, LANES))
    normals = np.empty((len(departures), 1, LANES))
    # The zero points tie a fold's rows together, so a fold of several rows needs a fit of its own.
    slots, refits = np.full(folds + 1, -1), 0
    for k in range(folds):
        if grouped and fold_ends[k + 1] > fold_ends[k] + 1:
            slots[k + 1], refits = (refits, refits + 1) if len(choices) else (0, 1)
    refitted = np.empty((refits, size + 1, size + 1, LANES))

    for at in range(0, draws, LANES):
        kalman.filter_forwards(noise, at, gains)
        _fill_columns(design, noise.kinds, zero_points.group, at, whitened, guesses[0])
        kalman.whiten(gains, whitened, guesses)
        log_scale = repeats * equations.log_normalisation(gains.root, points)
        for k in range(folds, -1, -1):  # the full data come last, and their fit stays
            if k and slots[k] < 0:
                continue
            own, log_rest = members[fold_ends[max(k - 1, 0)] : fold_ends[k]], log_scale
            for member in own:
                weights[rows[member]] = 0.0
                log_rest -= log(load(gains.root, rows[member])) - LOG_ROOT_TWO_PI
            if grouped:
                log_rest += remove_zero_points(
                    zero_points, gains, weights, whitened, residuals, guesses, solution
                )
            sums = refitted[slots[k]] if k else products
            _multiply(residuals, weights, solution, sums)
            misfit = equations.factorise(sums, factor)
            store(evidence, (k, at), log_rest + equations.log_volume(factor, 0) - 0.5 * misfit)
            store(summary, (equations.MISFIT, at), misfit)
            for member in own:
                weights[rows[member]] = repeats
        full = load(evidence, (0, at))

        if folds and grouped:
            fill_leverage(zero_points, gains, solution)
        _keep(gains, rows, residuals, guesses, solution.leverage, kept)
        for k in range(folds):
            first, last = fold_ends[k], fold_ends[k + 1]
            if last == first + 1:
                residual, precision = equations.prediction(kept, members[first], factor, scratch)
                store(evidence, (k + 1, at), full - equations.log_density(residual, precision))
                if len(predictions):
                    store(predictions, (0, k, at), residual)
                    store(predictions, (1, k, at), 1.0 / precision)
            elif not grouped:
                without = equations.without(kept, members[first:last], products, reduced)
                store(evidence, (k + 1, at), log_scale + without)

        chosen = factor
        if len(choices) and folds:
            mixture = equations.choose(
                evidence, log_shares, load(choices, (PICK, at)), at, cumulative, scratch
            )
            store(summary, (LOG_MIXTURE, at), mixture - full)
            equations.downdate(kept, products, fold_ends, members, scratch, reduced)
            for lane in range(LANES):
                slot = slots[int(scratch[0, lane])]
                for a in range(size + 1 if slot >= 0 else 0):
                    for b in range(a + 1):
                        reduced[a, b, lane] = refitted[slot, a, b, lane]
            equations.factorise(reduced, reduced)
            chosen = reduced
        equations.solve(chosen, integrated, choices, at, coefficients)
        equations.summarise(products, factor, integrated, coefficients, at, summary)

        if len(departures):
            for g in range(len(departures)):
                store(normals, g, load(departures, (g, at)))
            draw_departures(zero_points, solution, normals)
            for g in range(len(departures)):
                value = load(normals, g) + load(solution.means, (g, size))
                for c in range(size):
                    value -= load(solution.means, (g, c)) * load(coefficients, (c, at))
                store(departures, (g, at), value)
    return evidence, coefficients, summary


@routine
def _fill_columns(
    design: Design, band: Indices, group: Indices, at: int, columns: Array, guess: Array
) -> None:
    """The columns, with the signal last, and the filter's first guess at each."""
    varying, fixed, last = len(design.basis), len(design.shapes) - 1, columns.shape[1] - 1
    for j in range(len(columns)):
        gain = load(design.gains, (band[j], at))
        for c in range(varying):
            store(columns, (j, c), gain * load(design.basis, (c, j, at)))
        for c in range(fixed):
            store(columns, (j, varying + c), gain * design.shapes[c, j])
        for w in range(len(design.waves)):
            cosine, sine = cos_sin(load(design.waves, (w, 0, at)) * design.time[j])
            scale = gain * load(design.waves, (w, 1, at))
            store(columns, (j, varying + fixed + 2 * w), scale * cosine)
            store(columns, (j, varying + fixed + 2 * w + 1), scale * sine)
        for c in range(len(design.curves)):
            store(columns, (j, last - len(design.curves) + c), gain * load(design.curves, (c, j, at)))
        curve = design.shapes[fixed, j] + load(design.known, (min(j, len(design.known) - 1), at))
        store(columns, (j, last), design.signal[j] - load(design.levels, (group[j], at)) - gain * curve)
    kalman.clear(guess)
    for a in range(len(guess)):
        for c in range(fixed):
            store(guess, (a, varying + c), design.starts[c, a])
        store(guess, (a, last), load(design.start, (a, at)) - design.starts[fixed, a])


@routine
def _multiply(residuals: Array, weights: Array, solution: Solution, products: Array) -> None:
    """The lower triangle of the columns' inner products, with the priors' part."""
    last = len(products) - 1
    for a in range(last + 1):
        for b in range(a + 1):
            total = splat(1.0 if a == b < last else 0.0)
            for g in range(len(solution.means)):
                total += load(solution.means, (g, a)) * load(solution.means, (g, b))
            store(products, (a, b), total)
    whole = len(residuals) - len(residuals) % 4
    for j in range(0, whole, 4):  # four points to each load and store of a product
        for a in range(last + 1):
            one, two = weights[j] * load(residuals, (j, a)), weights[j + 1] * load(residuals, (j + 1, a))
            three = weights[j + 2] * load(residuals, (j + 2, a))
            four = weights[j + 3] * load(residuals, (j + 3, a))
            for b in range(a + 1):
                total = load(products, (a, b)) + one * load(residuals, (j, b))
                total += two * load(residuals, (j + 1, b))
                total += three * load(residuals, (j + 2, b))
                store(products, (a, b), total + four * load(residuals, (j + 3, b)))
    for j in range(whole, len(residuals)):
        for a in range(last + 1):
            value = weights[j] * load(residuals, (j, a))
            for b in range(a + 1):
                store(products, (a, b), load(products, (a, b)) + value * load(residuals, (j, b)))


@routine
def _keep(
    gains: kalman.Filter, rows: Indices, residuals: Array, states: Array, leverage: Array, kept: Array
) -> None:
    """For each row that a fold holds out, the vector whose downdate removes it. Spoils `residuals`."""
    points, columns, two_sided = len(residuals), residuals.shape[1], False
    for place in range(len(rows)):
        if rows[place] >= points and not two_sided:
            two_sided = True
            kalman.filter_backwards(gains)
            kalman.apply_transpose(gains, residuals, states)
        j = rows[place] - points * two_sided
        # Left out, a row is predicted less well by as much as it had pulled the zero points its way.
        whole: Lanes = kalman.two_sided_precision(gains, j) if two_sided else splat(1.0)
        root = sqrt(maximum(whole - load(leverage, (int(two_sided), j)), equations.LEAST_FREEDOM * whole))
        inverse = 1.0 / root
        for c in range(columns):
            store(kept, (place, c), inverse * load(residuals, (j, c)))
        store(kept, (place, columns), root if two_sided else root * load(gains.root, j))
