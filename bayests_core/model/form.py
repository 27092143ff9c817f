"""A model under many draws, as the arrays that the kernels take. The engine knows no more of it than this:

    signal = zero point + gain x (columns x coefficients + a known curve + a process) + independent noise

`size` is the number of draws. A level or a start counts as zero if it is not in `draws`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.compiled import kalman
from bayests_core.compiled.design import Series
from bayests_core.compiled.transitions import DIFFUSION, DRIFT, START, System
from bayests_core.model.component import Matrix, Process, Signal, StateSpace
from bayests_core.model.design import FourierSeries
from bayests_core.model.model import Model
from bayests_core.model.term import Term


def filled(values: Array | float, size: int, points: int) -> Array:
    """Shape what a component gave at `points` times for a kernel: (points, size), or one row if steady."""
    rows = np.atleast_2d(values)
    if len(rows) not in (1, points):  # kernels do not check
        raise ValueError(f"A component gave {len(rows)} rows for {points} times.")
    ready = rows.shape[1] == size and rows.flags.c_contiguous and rows.flags.writeable and rows.dtype == float
    return rows if ready else np.array(np.broadcast_to(rows, (len(rows), size)), float, order="C")


def level(model: Model, draws: Draws) -> Any:
    """Sum the levels that the processes return to, from the baseline."""
    return sum(_own_level(term, draws) for term in model.processes)


def start_means(model: Model, draws: Draws, size: int) -> Array:
    """Give the expected states at the first time: (states, size)."""
    means = np.zeros((model.states, size))
    for term, state in model.first_states:
        means[state] = _own_start(term, draws) - _own_level(term, draws)
    return means


def scalar_noise(model: Model, draws: Draws) -> list[Any]:
    """Give the rows of the `noise` of `compiled.whitening`, for a model that `is_scalar`."""
    variance = model.added_variance(draws, model.time[:1], 0)
    if not model.states:
        return [variance, 0.0, 0.0, 0.0, 0.0, 0.0]
    (block,) = model.blocks(draws)
    start_variance = _long_term_variance(block) if block.start is None else block.start[0][0]
    mean = level(model, draws)
    start = _own_start(model.first_states[0][0], draws) if model.first_states else mean
    return [variance, -block.drift[0][0], block.diffusion[0][0], start_variance, mean, start]


def scalar_noise_rows(model: Model, draws: Draws, size: int) -> Array:
    rows = np.empty((6, size))
    for row, values in zip(rows, scalar_noise(model, draws), strict=True):
        row[:] = values
    return rows


def system(blocks: Sequence[StateSpace], size: int) -> System:
    ends = np.cumsum([0, *(len(block.drift) for block in blocks)], dtype=np.intp)
    matrices = np.zeros((3, ends[-1], ends[-1], size))
    for block, first, last in zip(blocks, ends, ends[1:], strict=False):
        own = matrices[:, first:last, first:last]
        own[DRIFT], own[DIFFUSION] = _matrix(block.drift, size), _matrix(block.diffusion, size)
        own[START] = (
            _settled(own[DRIFT], own[DIFFUSION]) if block.start is None else _matrix(block.start, size)
        )
    return System(matrices, ends, np.array([block.start is None for block in blocks], bool))


def clock(model: Model, block: StateSpace, time: Array) -> Array:
    """Give times from mid-data as a block counts them."""
    if not block.by_visit:
        return time
    assert model.groups is not None and model.groups.visits is not None
    return np.searchsorted(model.groups.visits - model.scales.epoch, time, side="right").astype(float)


def noise(model: Model, draws: Draws, size: int) -> kalman.Noise:
    """Describe the noise at the curve's points for the Kalman filter. The kinds of point are the bands."""
    blocks = model.blocks(draws)
    states = system(blocks, size)
    readouts = np.zeros((len(gains := model.gains(draws, size)), model.states, size))
    readouts[:, states.ends[:-1]] = gains[:, None]
    if model.steady_in_groups:
        time, groups, rows = model.time[:1], np.arange(len(model.baselines)), model.group
    else:
        time, groups, rows = model.time, model.group, np.arange(len(model.time))
    added = filled(model.added_variance(draws, time[:, None], groups), size, len(groups))
    clocks = np.array([clock(model, block, model.time) for block in blocks]).reshape(-1, len(model.time))
    rows = np.minimum(rows, len(added) - 1)
    return kalman.Noise(model.variance, added, rows, states, gaps(clocks), readouts, model.band)


def gaps(clocks: Array) -> Array:
    """Give the gap from each time to the next along the last axis, and zero after the last."""
    found = np.zeros(clocks.shape)
    found[:, :-1] = clocks[:, 1:] - clocks[:, :-1]
    return found


def visit_variance(model: Model, draws: Draws) -> Any:
    """Give the variance of the scatter that the points of a visit share, as the first band sees it."""
    blocks = (block for term in model.noises for block in term.component.blocks(term.own(draws)))
    return sum(_long_term_variance(block) for block in blocks)


def series(listed: Sequence[tuple[Term[Signal], FourierSeries]], draws: Draws, size: int) -> Series:
    rates, scales = np.empty((len(listed), 2, size)), [np.zeros((0, size))]
    for row, (term, columns) in zip(rates, listed, strict=True):
        own = term.own(draws)
        row[0], row[1] = columns.rates(own)
        scales.append(columns.scales(own))
    return Series(rates, np.cumsum([len(own) for own in scales], dtype=np.intp), np.concatenate(scales))


def basis(model: Model, draws: Draws, size: int) -> Array:
    """Compute the column of each integrated coefficient, times its sd: (coefficients, points, size)."""
    places = {name: n for n, name in enumerate(model.integrated_coefficients)}
    matrix = np.empty((len(places), len(model.time), size))
    for term, columns in model.varying_columns if places else ():
        values = columns.averaged(
            term.own(draws, model.band), model.time[:, None], model.measurement.exposure
        )
        for own, column in zip(columns.parameters, values, strict=True):
            if (name := term.names[own]) in places:
                np.multiply(column, model.integrated[name][1], out=matrix[places[name]])
    return matrix


def zero_points(model: Model, draws: Draws, size: int) -> Array:
    """Give each group's zero point from its baseline, (groups, size). A plain curve has zeros."""
    if model.zero_points is None:
        return np.zeros((1, size))
    return np.array([draws[name] for name in model.zero_points.priors], float)


def seen_by(model: Model, draws: Draws, size: int, shared: Array, group: Indices | int) -> Array:
    """Give the `shared` signal as a group sees it, from its baseline. `group` is one, or one for each row."""
    if model.groups is None:
        return shared
    gain = model.gains(draws, size)[model.groups.band[group]]
    return np.asarray(zero_points(model, draws, size)[group] + gain * shared)


def fitted(model: Model, draws: Draws, size: int) -> Array:
    """Compute the signals and zero points at each point, from its baseline: (points, size)."""
    curve = seen_by(model, draws, size, model.mean_at_points(draws), model.group)
    return np.broadcast_to(curve, (len(model.time), size))


def _long_term_variance(block: StateSpace) -> Any:
    """Give the stationary variance of a block with one state."""
    return -0.5 * block.diffusion[0][0] / block.drift[0][0]


def _own_level(term: Term[Process], draws: Draws) -> Any:
    return draws.get(term.names.get(term.component.level_parameter, ""), 0.0)


def _own_start(term: Term[Process], draws: Draws) -> Any:
    return draws.get(term.names[term.component.start_parameter], 0.0)


def _matrix(entries: Matrix, size: int) -> Array:
    matrix = np.empty((len(entries), len(entries), size))
    for row, values in zip(matrix, entries, strict=True):
        for entry, value in zip(row, values, strict=True):
            entry[:] = value
    return matrix


def _settled(drift: Array, diffusion: Array) -> Array:
    """Solve Lyapunov's equation, drift P + P drift' + diffusion = 0, for the long-term covariance P."""
    states, unit = len(drift), np.eye(len(drift))
    if states == 1:
        return -0.5 * diffusion / drift
    if states == 2:
        trace, determinant = drift[0, 0] + drift[1, 1], drift[0, 0] * drift[1, 1] - drift[0, 1] * drift[1, 0]
        turned = drift - trace * unit[:, :, None]
        mixed = np.einsum("abn,bcn,dcn->adn", turned, diffusion, turned)
        return np.asarray((diffusion + mixed / determinant) / (-2 * trace))
    operator = np.einsum("acn,bd->nabcd", drift, unit) + np.einsum("ac,bdn->nabcd", unit, drift)
    right = -diffusion.reshape(states**2, -1).T[:, :, None]
    solved = np.linalg.solve(operator.reshape(-1, states**2, states**2), right)
    return np.asarray(solved[:, :, 0].T.reshape(diffusion.shape))
