"""The Metropolis steps compiled, for columns and waves under Gaussian noise with at most one state."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import whitening
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI, cos_sin, exp, log
from bayests_core.compiled.lanes import (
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
from bayests_core.compiled.normal_equations import ROOTS_PER_LOG
from bayests_core.compiled.whitening import (
    ROOT,
    START_VARIANCE,
    TWO_SIDED_ROOT,
    fill_gains,
    fill_two_sided_gains,
    log_density,
    whiten,
    whiten_two_sided,
)
from bayests_core.inference.metropolis.coordinates import Coordinate, Transform, coordinates_of
from bayests_core.inference.metropolis.formulas import Formulas, Symbol, evaluate
from bayests_core.inference.metropolis.stepping import EXTRA_ROWS, Stepper
from bayests_core.model import form
from bayests_core.model.design import Wave
from bayests_core.model.model import Model
from bayests_core.model.priors import Gamma, LogUniform, Normal, Truncated, Uniform

# A row of `Plan.priors`. On its support every family is x**POWER exp(-x DECAY - ((x - CENTRE) SHARPNESS)²/2).
TRANSFORM, ORIGIN, LENGTH, LOWEST, HIGHEST, POWER, DECAY, CENTRE, SHARPNESS = range(9)
LOG, LOGIT = int(Transform.LOG), int(Transform.LOGIT)


class Plan(NamedTuple):
    """A model's form as arrays. Values are known by their slot in `Formulas`."""

    time: Array
    signal: Array
    error: Array
    priors: Array  # (free parameters, hyperparameters)
    constants: Array  # (slots,)
    steps: Indices  # (steps, 4)
    columns: Array  # (shapes, points)
    column_slots: Indices
    waves: Indices  # (waves, 4): the harmonic, then the slots of frequency, amplitude and phase
    noise_slots: Indices  # for each row of whitening's `noise`
    memory: bool


def plan_of(model: Model) -> Plan | None:
    """Lay out the model for the kernel, or give None if the kernel cannot run it."""
    measurement = model.measurement
    if (
        not (model.is_scalar and measurement.gaussian)
        or measurement.exposure
        or model.rate
        or model.curve.events
    ):
        return None
    coordinates = coordinates_of(model)
    priors, formulas = [_prior_row(coordinate) for coordinate in coordinates], Formulas(len(coordinates))
    slot = {name: formulas.slot(p.prior.support[0]) for name, p in model.parameters.items() if not p.free}
    slot |= {coordinate.name: n for n, coordinate in enumerate(coordinates)}
    if any(not term.coefficients for term in model.signals):
        return None
    columns: dict[int, Array] = {}
    waves: list[list[int]] = []
    for term in model.signals:
        for block in term.component.design:
            slots = [slot[term.names[own]] for own in block.parameters]
            if isinstance(block, Wave) and not block.quadratures:
                waves.append([block.harmonic, slot[term.names[block.frequency]], *slots])
            elif isinstance(block, Wave) or model.varying_columns:
                return None
            else:
                matrix = np.broadcast_arrays(model.time, *block.values(term.own(model.typical), model.time))
                columns |= zip(slots, matrix[1:], strict=True)
    symbols: dict[str, Any] = {name: Symbol(formulas, n) for name, n in slot.items()}
    try:
        noise_slots = [formulas.slot(value) for value in form.scalar_noise(model, symbols)]
    except (TypeError, AttributeError):  # a component of the user's did more than arithmetic
        return None
    if None in priors:
        return None
    return Plan(
        time=np.array(model.time),
        signal=np.array(model.signal),
        error=np.array(model.curve.error),
        priors=np.array(priors, float).reshape(-1, SHARPNESS + 1),
        constants=np.array(formulas.constants),
        steps=np.array(formulas.steps, np.intp).reshape(-1, 4),
        columns=np.array(list(columns.values()), float).reshape(-1, len(model.time)),
        column_slots=np.array(list(columns), np.intp),
        waves=np.array(waves, np.intp).reshape(-1, 4),
        noise_slots=np.array(noise_slots, np.intp),
        memory=model.states > 0,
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


@helper
def _log_prior(priors: Array, positions: Array, values: Array) -> Lanes:
    """Give the log prior with the Jacobians, up to a constant, and fill in the free parameters' values."""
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
    """Give the log likelihood, less the sum of -log(error sqrt(2 pi)), which is constant."""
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
    proposal, values = np.empty((free + EXTRA_ROWS, LANES)), np.empty((len(plan.constants), LANES))
    gains, column = np.empty((4 if plan.memory else 1, points, LANES)), np.empty((2 * points, LANES))
    noise, variance, constant = np.empty((len(plan.noise_slots), LANES)), np.empty(points), 0.0
    for j in range(points):
        variance[j] = plan.error[j] * plan.error[j]
        constant -= math.log(plan.error[j]) + LOG_ROOT_TWO_PI
    for n in range(len(plan.constants)):
        store(values, n, plan.constants[n])
    for partition in range(len(starts) - 1):
        at, first, last = partition * LANES, starts[partition], starts[partition + 1]
        two_sided = first < last and rows[first] >= points
        for step in range(len(jumps)):
            for n in range(free):
                store(proposal, n, load(state, (n, at)) + load(jumps, (step, n, at)))
            prior = _log_prior(plan.priors, proposal, values)
            evaluate(plan.steps, values)
            for n in range(len(noise)):
                store(noise, n, load(values, plan.noise_slots[n]))
            mean = load(noise, whitening.MEAN)
            _fill_residuals(column, plan, values, mean)
            fill_gains(gains, plan.time, variance, noise, 0, load(noise, START_VARIANCE))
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
