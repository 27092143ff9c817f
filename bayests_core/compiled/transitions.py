"""How a process moves across a gap in time. Every filter, smoother and simulation takes it from here.

A block of states x follows dx = drift x dt + dW, where W gains the covariance `diffusion` per unit of time.
Across a gap, x becomes `transition` x plus process noise, a Gaussian of covariance `added`. Both are exact.
"""

import math
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.compiled.elementary import cos_sin, exp, maximum
from bayests_core.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    any_positive,
    helper,
    if_less,
    kernel,
    load,
    routine,
    splat,
    sqrt,
    store,
)
from bayests_core.compiled.two_by_two import store_matrix

DRIFT, DIFFUSION, START = range(3)  # the layers of `System.matrices`
SCRATCH_MATRICES = 4  # that `fill_transitions` needs

_SMALL_FADING = 1e-5  # below this, 1 - decay^2 has lost more digits than its series leaves out
_SMALL_TURN = 1e-3  # the same, for the square of the angle that two states turn through
_SERIES_TERMS = 14  # enough for full precision on a step that `_SHORT_STEP` allows
_SHORT_STEP = 0.125  # the most that the norm of drift x step may be
_MOST_DOUBLINGS = 400  # so that an infinite drift ends


class System(NamedTuple):
    """Independent blocks of states, for many draws."""

    matrices: Array  # (3, states, states, draws), block diagonal; START is the covariance at the first time
    ends: Indices  # (blocks + 1,): block b has the states from ends[b] up to ends[b + 1]
    stationary: Mask  # (blocks,): whether START is the block's long-term covariance


@helper
def one_state(rate: Lanes, diffusion: Lanes, gap: float) -> tuple[Lanes, Lanes]:
    """Give the transition and the process noise where the drift is -rate: an OU process, or a random walk."""
    fading = rate * gap
    decay = exp(-fading)
    brief, settling = diffusion * gap * (1.0 - fading), 0.5 * diffusion / rate * (1.0 - decay * decay)
    return decay, if_less(absolute(fading), _SMALL_FADING, brief, settling)


@routine
def fill_transitions(
    system: System,
    block: int,
    at: int,
    gaps: Array,
    corner: tuple[int, int],
    transition: Array,
    added: Array,
    scratch: Array,
) -> None:
    """Fill the block's own square, from `corner`, of both results: (gaps, rows, columns, LANES). They are
    for the draws from `at`. Only a single state may start past the first column."""
    matrices, first, (row, column) = system.matrices, system.ends[block], corner
    size = system.ends[block + 1] - first
    if size == 1:
        rate, diffusion = (
            -load(matrices, (DRIFT, first, first, at)),
            load(matrices, (DIFFUSION, first, first, at)),
        )
        for j in range(len(gaps)):
            decay, variance = one_state(rate, diffusion, gaps[j])
            store(transition, (j, row, column), decay)
            store(added, (j, row, column), variance)
    elif size == 2 and system.stationary[block]:
        _two_states(matrices, first, at, gaps, row, transition, added)
    else:
        for j in range(len(gaps)):
            own = transition[j][row : row + size], added[j][row : row + size]
            _by_doubling(matrices, first, at, gaps[j], own[0], own[1], scratch)


@helper
def _two_states(
    matrices: Array, i: int, at: int, gaps: Array, row: int, transition: Array, added: Array
) -> None:
    """Use the Cayley-Hamilton theorem: exp(drift gap) = even + odd (drift - m), with m half the trace."""
    k = i + 1
    upper, lower = load(matrices, (DRIFT, i, k, at)), load(matrices, (DRIFT, k, i, at))
    middle = 0.5 * (load(matrices, (DRIFT, i, i, at)) + load(matrices, (DRIFT, k, k, at)))
    half = load(matrices, (DRIFT, i, i, at)) - middle
    discriminant = half * half + upper * lower
    speed = sqrt(absolute(discriminant))
    slowness = 1.0 / speed
    p, r = load(matrices, (START, i, i, at)), load(matrices, (START, k, k, at))
    q = load(matrices, (START, i, k, at))
    for j in range(len(gaps)):  # a loop of its own, so that the next is short enough to overlap its steps
        store(added, (j, row), exp(middle * gaps[j]))
    for j in range(len(gaps)):
        gap, envelope = gaps[j], load(added, (j, row))
        x = discriminant * (gap * gap)
        even = envelope * (1.0 + x * (1 / 2 + x * (1 / 24 + x * (1 / 720))))
        odd = envelope * gap * (1.0 + x * (1 / 6 + x * (1 / 120 + x * (1 / 5040))))
        if any_positive(-x - _SMALL_TURN):  # it rings
            cosine, sine = cos_sin(speed * (gap / (2 * math.pi)))
            even = if_less(x, -_SMALL_TURN, envelope * cosine, even)
            odd = if_less(x, -_SMALL_TURN, envelope * sine * slowness, odd)
        if any_positive(x - _SMALL_TURN):  # it is overdamped
            slow, fast = exp((middle + speed) * gap), exp((middle - speed) * gap)
            even = if_less(_SMALL_TURN, x, 0.5 * (slow + fast), even)
            odd = if_less(_SMALL_TURN, x, 0.5 * (slow - fast) * slowness, odd)
        a, b, c, d = even + odd * half, odd * upper, odd * lower, even - odd * half
        store_matrix(transition[j], row, 0, (a, b, c, d))
        # The process noise makes up what the long-term covariance [[p, q], [q, r]] loses in the transition.
        cross = q - c * (a * p + b * q) - d * (a * q + b * r)
        ends = p - a * (a * p + b * q) - b * (a * q + b * r), r - c * (c * p + d * q) - d * (c * q + d * r)
        store_matrix(added[j], row, 0, (ends[0], cross, cross, ends[1]))


@routine
def _multiply(left: Array, right: Array, size: int, product: Array) -> None:
    for a in range(size):
        for b in range(size):
            total = splat(0.0)
            for c in range(size):
                total += load(left, (a, c)) * load(right, (c, b))
            store(product, (a, b), total)


@routine
def _by_doubling(
    matrices: Array, first: int, at: int, gap: float, change: Array, covariance: Array, scratch: Array
) -> None:
    """Exponentiate by scaling and squaring: a Taylor series over a short step, doubled up to the gap.

    `change` and `covariance` become the transition and the added covariance. Until the end the former is held
    less the identity, so that short steps lose no digits.
    """
    size = len(change)
    drift, power, term, product = scratch[0], scratch[1], scratch[2], scratch[3]
    norm = splat(0.0)
    for a in range(size):
        for b in range(size):
            norm = maximum(size * absolute(load(matrices, (DRIFT, first + a, first + b, at))), norm)
    step, doublings = gap, 0
    while doublings < _MOST_DOUBLINGS and any_positive(norm * step - _SHORT_STEP):
        step, doublings = step / 2, doublings + 1
    for a in range(size):
        for b in range(size):
            store(drift, (a, b), step * load(matrices, (DRIFT, first + a, first + b, at)))
            store(power, (a, b), load(drift, (a, b)))
            store(change, (a, b), load(drift, (a, b)))
            store(term, (a, b), step * load(matrices, (DIFFUSION, first + a, first + b, at)))
            store(covariance, (a, b), load(term, (a, b)))
    for order in range(2, _SERIES_TERMS + 1):
        _multiply(drift, power, size, product)
        for a in range(size):
            for b in range(size):
                store(power, (a, b), load(product, (a, b)) * (1 / order))
                store(change, (a, b), load(change, (a, b)) + load(power, (a, b)))
        _multiply(drift, term, size, product)
        for a in range(size):
            for b in range(size):
                store(term, (a, b), (load(product, (a, b)) + load(product, (b, a))) * (1 / order))
                store(covariance, (a, b), load(covariance, (a, b)) + load(term, (a, b)))
    for _ in range(doublings):
        _multiply(change, covariance, size, product)
        for a in range(size):
            for b in range(size):
                store(term, (a, b), load(product, (b, a)))
        _multiply(change, term, size, power)
        for a in range(size):
            for b in range(size):
                carried = load(product, (a, b)) + load(term, (a, b)) + load(power, (a, b))
                store(covariance, (a, b), 2.0 * load(covariance, (a, b)) + carried)
        _multiply(change, change, size, product)
        for a in range(size):
            for b in range(size):
                store(change, (a, b), 2.0 * load(change, (a, b)) + load(product, (a, b)))
    for a in range(size):
        store(change, (a, a), load(change, (a, a)) + 1.0)


@kernel
def transitions(system: System, block: int, gaps: Array) -> Array:
    """Compute one block's transitions and added covariances: (2, gaps, size, size, draws)."""
    size, draws = system.ends[block + 1] - system.ends[block], system.matrices.shape[3]
    found, pair = np.empty((2, len(gaps), size, size, draws)), np.empty((2, len(gaps), size, size, LANES))
    scratch = np.empty((SCRATCH_MATRICES, size, size, LANES))
    for at in range(0, draws, LANES):
        fill_transitions(system, block, at, gaps, (0, 0), pair[0], pair[1], scratch)
        for j in range(len(gaps)):
            for a in range(size):
                for b in range(size):
                    store(found, (0, j, a, b, at), load(pair, (0, j, a, b)))
                    store(found, (1, j, a, b, at), load(pair, (1, j, a, b)))
    return found


@kernel
def propagate(transition: Array, process_noise: Array, state: Array) -> None:
    """Turn `process_noise`, (gaps, size, draws), into the states that follow `state`, (size, draws)."""
    for j in range(len(process_noise)):
        before = process_noise[j - 1] if j else state
        for a in range(len(state)):
            for b in range(len(state)):
                for at in range(0, state.shape[1], LANES):
                    carried = load(transition, (j, a, b, at)) * load(before, (b, at))
                    store(process_noise, (j, a, at), load(process_noise, (j, a, at)) + carried)
