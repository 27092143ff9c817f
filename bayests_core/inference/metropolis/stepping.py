"""Metropolis steps for any model, with all the chains of many partitions moving at once.

A `state` has a column for each chain: its position, then the rows named below. Each partition has CHAINS
neighbouring columns. A stepper updates the state in place, and returns what it was after every step.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.likelihood.terms import block_terms
from bayests_core.inference.metropolis.coordinates import coordinates_of, draws_at
from bayests_core.kernels.lanes import LANES
from bayests_core.model.model import Model

CHAINS = LANES
TARGET, LIKELIHOOD, HELD_OUT, ACCEPTED = range(-4, 0)  # natural logs, and whether the last step was taken
EXTRA_ROWS = 4

# (state, jumps: steps by parameters by chains, log uniform numbers: steps by chains) -> history
Stepper: TypeAlias = Callable[[Array, Array, Array], Array]


def array_stepper(model: Model, held_out: Sequence[Indices]) -> Stepper:
    """For partitions that each hold out these pointwise rows."""
    points, size = len(model.curve), CHAINS * len(held_out)
    coordinates = coordinates_of(model)
    hidden = np.zeros((model.rows, size), bool)
    for partition, rows in enumerate(held_out):
        hidden[rows, partition * CHAINS : (partition + 1) * CHAINS] = True
    kept, two_sided = ~hidden[:points], hidden[points:]

    def propose(positions: Array) -> Array:
        draws = draws_at(model, positions)
        prior = model.log_prior(draws) + sum(
            c.log_jacobian(at) for c, at in zip(coordinates, positions, strict=True)
        )
        # Components are only ever shown values that their priors allow.
        allowed = np.broadcast_to(np.isfinite(prior), size)
        if not allowed.all():
            draws = {k: np.where(allowed, x, model.priors[k].quantile(0.5)) for k, x in draws.items()}
        terms = block_terms(model, draws, size)
        target = prior + terms[:points].sum(0, where=kept) - terms[points:].sum(0, where=two_sided)
        return np.vstack(
            [positions, target, terms[:points].sum(0), terms.sum(0, where=hidden), np.ones(size)]
        )

    def advance(state: Array, jumps: Array, thresholds: Array) -> Array:
        history = np.empty((len(jumps), *state.shape))
        for step, (jump, threshold) in enumerate(zip(jumps, thresholds, strict=True)):
            check_stop()
            with np.errstate(all="ignore"):
                proposal = propose(state[:TARGET] + jump)
                taken = threshold < proposal[TARGET] - state[TARGET]  # never where that is NaN
            state[ACCEPTED] = 0.0
            np.copyto(state, proposal, where=taken)
            history[step] = state
        return history

    return advance
