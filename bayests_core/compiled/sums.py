"""Log-sum-exp reductions, which turn log weights into evidences for the estimator and the proposals.

Throughout, `logs` holds natural logs of shape (folds, draws), with the draws in whole blocks of lanes.
"""

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled.elementary import exp, log, maximum
from bayests_core.compiled.lanes import LANES, kernel, load, splat, store, unroll_loops

NOTHING = -1e300  # stands for the log of zero, where infinities would meet and give NaN


@kernel
def over_folds(logs: Array, sign: float, offsets: Array) -> Array:
    """Compute log sum_k exp(offsets[k] + sign logs[k]), of shape (draws,), for `offsets` (folds,)."""
    unroll_loops()
    sums, tops = np.zeros(logs.shape[1]), np.full(logs.shape[1], NOTHING)
    for k in range(len(logs)):  # row by row, as the matrix lies in memory
        for at in range(0, len(sums), LANES):
            store(tops, at, maximum(offsets[k] + sign * load(logs, (k, at)), load(tops, at)))
    for k in range(len(logs)):
        for at in range(0, len(sums), LANES):
            store(sums, at, load(sums, at) + exp(offsets[k] + sign * load(logs, (k, at)) - load(tops, at)))
    for at in range(0, len(sums), LANES):
        store(sums, at, load(tops, at) + log(load(sums, at)))
    return sums


@kernel
def accumulate(log_totals: Array, logs: Array, sign: float, offsets: Array) -> None:
    """Add exp(offsets + sign logs[k]) to row k of `log_totals` (folds, LANES), for `offsets` (draws,)."""
    for k in range(len(logs)):
        top = load(log_totals, k)
        for at in range(0, logs.shape[1], LANES):
            top = maximum(load(offsets, at) + sign * load(logs, (k, at)), top)
        total = exp(load(log_totals, k) - top)
        for at in range(0, logs.shape[1], LANES):
            total += exp(load(offsets, at) + sign * load(logs, (k, at)) - top)
        store(log_totals, k, top + log(total))


@kernel
def of_rows(logs: Array) -> Array:
    """Sum plainly over the folds, (draws,), at which NumPy is slow when draws are few."""
    totals = np.zeros(logs.shape[1])
    for k in range(len(logs)):
        for at in range(0, logs.shape[1], LANES):
            store(totals, at, load(totals, at) + load(logs, (k, at)))
    return totals


@kernel
def departures(logs: Array, log_totals: Array) -> tuple[Array, Array]:
    """Measure how the rows of exp(logs - log_totals) depart from the first.

    `log_totals` (folds,) normalises each row. The first result, (3, draws), holds the first row, the others'
    summed excess over it, and their summed difference from it. The second, (folds, LANES), holds each row's
    excess, which sums over lanes to its total variation distance from the first.
    """
    by_draw, by_row = np.empty((3, logs.shape[1])), np.zeros((len(logs), LANES))
    for at in range(0, logs.shape[1], LANES):
        first, excess, difference = exp(load(logs, (0, at)) - log_totals[0]), splat(0.0), splat(0.0)
        for k in range(1, len(logs)):
            step = exp(load(logs, (k, at)) - log_totals[k]) - first
            store(by_row, k, load(by_row, k) + maximum(step, splat(0.0)))
            excess += maximum(step, splat(0.0))
            difference += step
        store(by_draw, (0, at), first)
        store(by_draw, (1, at), excess)
        store(by_draw, (2, at), difference)
    return by_draw, by_row


def over_draws(logs: Array) -> Array:
    """Compute the log-sum-exp of each row, (folds,)."""
    log_totals = np.full((len(logs), LANES), NOTHING)
    accumulate(log_totals, logs, 1.0, np.zeros(logs.shape[1]))
    top = log_totals.max(axis=1)
    return np.asarray(top + np.log(np.exp(log_totals - top[:, None]).sum(axis=1)))
