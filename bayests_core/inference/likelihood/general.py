"""A model's form, handed to the kernel that takes any: groups, several states, integrated coefficients."""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Draws, take
from bayests_core.compiled import general_regression, kalman
from bayests_core.compiled.design import Design
from bayests_core.compiled.normal_equations import NORMALS
from bayests_core.compiled.zero_points import ZeroPoints
from bayests_core.inference.chunks import whole_blocks
from bayests_core.inference.folds import NO_FOLDS, Packed
from bayests_core.model import form
from bayests_core.model.component import Signal
from bayests_core.model.model import Model
from bayests_core.model.term import Term

MOST_GROUPS_AS_COLUMNS = 12  # the cost of columns grows as their square, so more are taken out first

NO_SHARES, EMPTY, _NO_PREDICTIONS = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))


class Regression(NamedTuple):
    evidence: Array  # (1 + folds, draws): natural logs, of the full data and then without each fold
    coefficients: Array  # (columns, draws): in standard deviations of their priors
    summary: Array  # (rows, draws): see `compiled.normal_equations`


class DrawnColumns(NamedTuple):
    """The columns whose coefficients are drawn, as in `Design`, and the other signals."""

    shapes: Array
    starts: Array
    waves: Array
    curves: Array
    known: list[Term[Signal]]


def regress(
    model: Model,
    draws: Draws,
    size: int,
    folds: Packed = NO_FOLDS,
    *,
    columns: DrawnColumns | None = None,
    marginal: bool = True,
    draw_integrated: bool = False,
    variance: Array | None = None,
    repeats: int = 1,
    log_shares: Array = NO_SHARES,
    choices: Array = EMPTY,
    departures: Array = EMPTY,
    predictions: Array = _NO_PREDICTIONS,
) -> Regression:
    """Regress for `size` draws, in whole blocks of lanes. The last five arguments are the kernel's.

    columns: by default there are none, and `draws` holds every sampled parameter.
    marginal: if false nothing is integrated out, and `draws` holds `model.integrated` too.
    draw_integrated: the coefficients of `model.integrated_coefficients` are returned, before any others.
    variance: (points,), to stand for the squared error bars.
    """
    points = len(model.time)
    if columns is None:
        nothing = np.zeros((1, points)), np.zeros((1, model.states)), np.zeros((0, 2, size))
        columns = DrawnColumns(*nothing, np.zeros((0, points, size)), model.signals)
    draws = model.with_prior_means(draws, size) if marginal else draws
    terms = [term for term in columns.known if not (marginal and term in model.centred_signals)]
    known = model.mean_at_points(draws, terms) + form.level(model, draws)
    series = form.series(model.plain_series if marginal else [], draws, size)
    in_memory = marginal and not model.plain_series
    basis = form.basis(model, draws, size) if in_memory else np.zeros((0, points, size))
    own = model.zero_points if marginal else None
    as_columns = own is not None and len(own.sd) <= MOST_GROUPS_AS_COLUMNS
    directions = own.free_directions if own and as_columns else np.zeros((len(model.baselines), 0))
    design = Design(
        model.time,
        model.signal,
        model.group,
        np.ascontiguousarray(own.sd[:, None] * directions) if own else directions,
        series,
        basis,
        *columns[:4],
        form.filled(known, size, points),
        form.start_means(model, draws, size),
        model.gains(draws, size),
        form.zero_points(model, draws, size),
    )
    noise, offsets = form.noise(model, draws, size), directions.shape[1]
    many = ZeroPoints(model.group, own.sd, own.held) if own and not as_columns else None
    if as_columns and draw_integrated:
        choices = np.vstack([choices[:NORMALS], departures[:offsets], choices[NORMALS:]])
    evidence, coefficients, summary = general_regression.regress(
        design,
        noise if variance is None else noise._replace(variance=variance),
        kalman.empty_filter(noise, whole=bool(len(folds.rows) or many)),
        many,
        0 if draw_integrated else offsets + 2 * len(series.scales) + len(basis),
        float(repeats),
        *folds,
        log_shares,
        choices,
        departures,
        predictions,
    )
    if as_columns and draw_integrated:
        departures[:], coefficients = (
            np.einsum("gd,dn->gn", directions, coefficients[:offsets]),
            coefficients[offsets:],
        )
    return Regression(evidence, coefficients, summary)


def given_the_others(model: Model, draws: Draws, size: int) -> Array:
    """Give each point's LOO residual and variance, (2, points, draws), refitting what is integrated out."""
    padded = whole_blocks(size)
    predictions = np.empty((2, len(model.time), padded))
    regress(model, take(draws, np.arange(padded) % size), padded, each_point(model), predictions=predictions)
    return predictions[:, :, :size]


def each_point(model: Model) -> Packed:
    """Make a fold of each point, given those on both sides of it."""
    points = len(model.time)
    return Packed(np.arange(model.rows - points, model.rows), np.arange(points + 1), np.arange(points))
