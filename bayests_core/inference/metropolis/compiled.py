"""The same steps compiled, for Gaussian errors and components that declare their shape."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.metropolis.coordinates import Coordinate, Transform, coordinates_of
from bayests_core.inference.metropolis.stepping import EXTRA_ROWS, Stepper
from bayests_core.kernels import whitening
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI, cos_sin, exp, log
from bayests_core.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    helper,
    if_less,
    kernel,
    load,
    splat,
    store,
)
from bayests_core.kernels.whitening import (
    RATE,
    ROOT,
    TWO_SIDED_ROOT,
    fill_gains,
    fill_two_sided_gains,
    log_density,
    start_variance,
    whiten,
    whiten_two_sided,
)
from bayests_core.model.model import Model
from bayests_core.model.priors import Gamma, LogUniform, Normal, Truncated, Uniform

# A row of `Plan.priors`. On its support every family is x**POWER exp(-x DECAY - ((x - CENTRE) SHARPNESS)²/2).
TRANSFORM, ORIGIN, LENGTH, LOWEST, HIGHEST, POWER, DECAY, CENTRE, SHARPNESS = range(9)
LOG, LOGIT = int(Transform.LOG), int(Transform.LOGIT)
ROOTS_PER_LOG = 4  # multiplied before their log is taken; few enough not to underflow


class Plan(NamedTuple):
    """A model as arrays. Parameters are known by their slot: the free ones, the fixed ones, then a zero."""

    time: Array
    signal: Array
    error: Array
    priors: Array
    fixed: Array
    columns: Array  # shapes by points
    column_slots: Indices
    waves: Indices  # harmonic, then the slots of frequency, amplitude and phase
    noise_slots: Indices  # for each row of whitening's `noise`; that of the rate holds its inverse
    memory: bool


def plan_of(model: Model) -> Plan | None:
    """None if the kernel cannot run this model."""
    if not model.measurement.gaussian or model.measurement.exposure or model.rate or model.curve.events:
        return None
    coordinates = coordinates_of(model)
    priors = [_prior_row(coordinate) for coordinate in coordinates]
    fixed = {name: p.prior.support[0] for name, p in model.parameters.items() if not p.free}
    slot = {name: n for n, name in enumerate([*(c.name for c in coordinates), *fixed, ""])}
    columns: dict[int, Array] = {}
    waves: list[list[int]] = []
    for term in model.signals:
        own = {name: slot[full] for name, full in term.names.items()}
        shapes = term.component.columns(model.time)
        if not shapes and not term.component.waves:
            return None
        columns |= {own[name]: np.broadcast_to(shape, model.time.shape) for name, shape in shapes.items()}
        waves += [
            [w.harmonic, own["frequency"], own[w.amplitude], own[w.phase]] for w in term.component.waves
        ]
    noise = _noise_names(model)
    if noise is None or None in priors:
        return None
    return Plan(
        time=np.array(model.time),
        signal=np.array(model.signal),
        error=np.array(model.curve.error),
        priors=np.array(priors, float).reshape(-1, SHARPNESS + 1),
        fixed=np.array([*fixed.values(), 0.0]),
        columns=np.array(list(columns.values()), float).reshape(-1, len(model.time)),
        column_slots=np.array(list(columns), np.intp),
        waves=np.array(waves, np.intp).reshape(-1, 4),
        noise_slots=np.array([slot[noise.get(row, "")] for row in range(6)], np.intp),
        memory=model.process is not None,
    )


def compiled_stepper(plan: Plan, held_out: Sequence[Indices]) -> Stepper:
    rows = np.concatenate(held_out).astype(np.intp)
    starts = np.cumsum([0, *map(len, held_out)], dtype=np.intp)
    return lambda state, jumps, thresholds: _advance(plan, rows, starts, state, jumps, thresholds)


def _prior_row(coordinate: Coordinate) -> list[float] | None:
    prior = coordinate.parameter.prior
    match prior:
        case Normal() | Truncated():
            shape = [0.0, 0.0, prior.mean, 1 / prior.sd]
        case Gamma():
            shape = [prior.shape - 1, 1 / prior.scale, 0.0, 0.0]
        case LogUniform():
            shape = [-1.0, 0.0, 0.0, 0.0]
        case Uniform():
            shape = [0.0, 0.0, 0.0, 0.0]
        case _:
            return None
    low, high = coordinate.parameter.quantity.domain
    return [coordinate.transform, low, high - low, *prior.support, *shape]


def _noise_names(model: Model) -> dict[int, str] | None:
    """The parameter behind each row of the noise. None if a process's rate is not 0 or 1 / a parameter."""
    names = {whitening.SCATTER: model.scatter or ""}
    if model.process is None:
        return names
    own = model.process.names
    names |= {
        whitening.DIFFUSION: own["diffusion"],
        whitening.START_SD: own["start_sd"],
        whitening.MEAN: own.get("mean", ""),
        whitening.START_MEAN: own.get("start_mean", ""),
    }
    probe = {name: np.array([n + 2.0, n + 2.5]) for n, name in enumerate(own)}
    rate = model.process.component.rate(probe)
    inverse = next((own[name] for name, value in probe.items() if np.allclose(rate * value, 1)), "")
    return names | {RATE: inverse} if inverse or not rate.any() else None


@helper
def _log_prior(priors: Array, positions: Array, values: Array) -> Lanes:
    """With the Jacobians, up to a constant. Fills in the values of the free parameters."""
    total = splat(0.0)
    for n in range(len(priors)):
        position = load(positions, n)
        value = position
        if priors[n, TRANSFORM] == LOG:
            value = exp(position)
            total += (1.0 + priors[n, POWER]) * position
        elif priors[n, TRANSFORM] == LOGIT:
            odds = exp(-absolute(position))
            value = priors[n, ORIGIN] + priors[n, LENGTH] * if_less(position, 0.0, odds, 1.0) / (1.0 + odds)
            total -= absolute(position) + 2.0 * log(1.0 + odds)
            if priors[n, POWER] != 0:
                total += priors[n, POWER] * log(value)
        unit = (value - priors[n, CENTRE]) * priors[n, SHARPNESS]
        total -= value * priors[n, DECAY] + 0.5 * unit * unit
        total = if_less(value, priors[n, LOWEST], -math.inf, total)
        total = if_less(priors[n, HIGHEST], value, -math.inf, total)
        store(values, n, value)
    return total


@helper
def _fill_residuals(column: Array, plan: Plan, values: Array, mean: Lanes) -> None:
    points = len(plan.time)
    for j in range(points):
        store(column, j, plan.signal[j] - mean)
    for n in range(len(plan.columns)):
        size = load(values, plan.column_slots[n])
        for j in range(points):
            store(column, j, load(column, j) - size * plan.columns[n, j])
    for n in range(len(plan.waves)):
        frequency = load(values, plan.waves[n, 1]) * plan.waves[n, 0]
        height, phase = 0.5 * load(values, plan.waves[n, 2]), load(values, plan.waves[n, 3])
        for j in range(points):
            store(column, j, load(column, j) - height * cos_sin(frequency * plan.time[j] + phase)[0])


@helper
def _log_likelihood(column: Array, gains: Array, error: Array) -> Lanes:
    """Less the sum of -log(error sqrt(2 pi)), which is constant."""
    total, product = splat(0.0), splat(1.0)
    for j in range(len(error)):
        unit = load(column, j)
        total -= 0.5 * unit * unit
        product *= load(gains, (ROOT, j)) * error[j]
        if j % ROOTS_PER_LOG == ROOTS_PER_LOG - 1:
            total += log(product)
            product = splat(1.0)
    return total + log(product)


@kernel
def _advance(
    plan: Plan, rows: Indices, starts: Indices, state: Array, jumps: Array, thresholds: Array
) -> Array:
    points, free = len(plan.time), len(plan.priors)
    history = np.empty((len(jumps), state.shape[0], state.shape[1]))
    proposal, values = np.empty((free + EXTRA_ROWS, LANES)), np.empty((free + len(plan.fixed), LANES))
    gains, column = np.empty((4 if plan.memory else 1, points, LANES)), np.empty((2 * points, LANES))
    noise, variance, constant = np.empty((6, LANES)), np.empty(points), 0.0
    for j in range(points):
        variance[j] = plan.error[j] * plan.error[j]
        constant -= math.log(plan.error[j]) + LOG_ROOT_TWO_PI
    for n in range(len(plan.fixed)):
        store(values, free + n, plan.fixed[n])
    for partition in range(len(starts) - 1):
        at, first, last = partition * LANES, starts[partition], starts[partition + 1]
        two_sided = first < last and rows[first] >= points
        for step in range(len(jumps)):
            for n in range(free):
                store(proposal, n, load(state, (n, at)) + load(jumps, (step, n, at)))
            prior = _log_prior(plan.priors, proposal, values)
            for n in range(6):
                store(noise, n, load(values, plan.noise_slots[n]))
            store(noise, RATE, if_less(0.0, load(noise, RATE), 1.0 / load(noise, RATE), 0.0))
            mean = load(noise, whitening.MEAN)
            _fill_residuals(column, plan, values, mean)
            fill_gains(gains, plan.time, variance, noise, 0, start_variance(noise, 0))
            whiten(column, gains, points, load(noise, whitening.START_MEAN) - mean)
            if two_sided:
                fill_two_sided_gains(gains, points, splat(0.0))
                whiten_two_sided(column, gains, points, splat(0.0))
            likelihood, held_out = constant + _log_likelihood(column, gains, plan.error), splat(0.0)
            for n in range(first, last):
                root = load(gains, (TWO_SIDED_ROOT, rows[n] - points) if two_sided else (ROOT, rows[n]))
                held_out += log_density(root, load(column, rows[n]))
            target = prior + likelihood - held_out
            store(proposal, free, target)
            store(proposal, free + 1, likelihood)
            store(proposal, free + 2, held_out)
            store(proposal, free + 3, 1.0)
            store(state, (free + 3, at), 0.0)
            threshold, gain = load(thresholds, (step, at)), target - load(state, (free, at))
            for n in range(free + EXTRA_ROWS):
                now = if_less(threshold, gain, load(proposal, n), load(state, (n, at)))
                store(state, (n, at), now)
                store(history, (step, n, at), now)
    return history
