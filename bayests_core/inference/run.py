"""A pool of weighted draws from one proposal, and its scores, as it grows."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from bayests_core.arrays import Array, Indices, joined
from bayests_core.compiled.lanes import LANES
from bayests_core.inference.chunks import in_parallel
from bayests_core.inference.constants import LOG_PROPOSAL_OF_REJECT
from bayests_core.inference.estimator import (
    LANE_SETS,
    REPLICATES,
    Estimate,
    Tally,
)
from bayests_core.inference.fit import Pool
from bayests_core.inference.labels import relabelled
from bayests_core.inference.likelihood.terms import cost, pieces
from bayests_core.inference.proposal import Proposal
from bayests_core.inference.quasirandom import even_count
from bayests_core.inference.reweighting import reach
from bayests_core.model.settings import Settings

# Work is draws times `cost`. The first batch is small, so that a provisional result comes at once.
FIRST_WORK = 4e6
FIRST_DRAWS = (4 * REPLICATES, 4096)  # fewest and most; the jackknife needs a few in each replicate
LOOSE_DIVISOR = 4  # of the most, under a loose tolerance


class Run:
    """A growing pool from one proposal."""

    def __init__(self, proposal: Proposal, settings: Settings, rng: np.random.Generator) -> None:
        self.proposal, self.model = proposal, proposal.linear.model
        self._shifts = rng.random((LANE_SETS, proposal.dimension, LANES))
        self._tally = Tally(self.model, proposal.targets.folds, settings)
        self._pools: list[Pool] = []
        self._reach = reach(self.model)
        self.draws = 0
        fewest, most = FIRST_DRAWS
        most //= LOOSE_DIVISOR if settings.is_loose else 1
        self.estimate = self._grown(even_count(np.clip(FIRST_WORK / cost(self.model), fewest, most)))

    def grow(self, draws: int) -> None:
        """Add at least this many draws, equally to each replicate."""
        self.estimate = self._grown(draws)

    def _grown(self, draws: int) -> Estimate:
        if self.proposal.on_lattice:  # which is whole only at a power of two
            draws = 2 ** math.ceil(math.log2(self.draws + draws)) - self.draws
        for index in pieces(self.model, -(-draws // LANE_SETS)):
            places = self.draws // REPLICATES + np.arange(len(index) // LANES)
            self._pools += in_parallel(partial(self._sample, places), range(LANE_SETS))
            self.draws += len(places) * REPLICATES
        self._pools = [pool := _joined(self._pools)]
        if self.model.interchangeable:
            log_weights = self._log_weights(pool)
            weights = np.exp(log_weights - log_weights.max())
            pool = replace(pool, draws=relabelled(self.model, pool.draws, weights / weights.sum()))
        return self._tally.estimate(replace(pool, reach=self._reach))

    def _sample(self, places: Indices, lane_set: int) -> Pool:
        """Draw and tally these `places` of the quasi-random sequence, for each replicate of one set."""
        batch = self.proposal.sample(self.proposal.uniform(places, self._shifts[lane_set]))
        sound = np.isfinite(batch.likelihood.total) & np.isfinite(batch.log_proposal)
        log_likelihood = np.where(sound, batch.likelihood.total, 0)
        log_proposal = np.where(sound, batch.log_proposal, LOG_PROPOSAL_OF_REJECT)
        replicate = np.tile(lane_set * LANES + np.arange(LANES), len(places))
        # A rejected draw may hold NaN, which would spread from its prior to every weight.
        draws = {name: np.where(np.isnan(values), 0.0, values) for name, values in batch.draws.items()}
        pool = Pool(draws, log_likelihood, log_proposal, replicate)
        log_weights, likelihood = batch.integrated or (self._log_weights(pool), batch.likelihood)
        self._tally.add(lane_set, np.where(sound, log_weights, -LOG_PROPOSAL_OF_REJECT), likelihood)
        return pool

    def _log_weights(self, pool: Pool) -> Array:
        return self.model.log_prior(pool.draws) + pool.log_likelihood - pool.log_proposal


def _joined(pools: list[Pool]) -> Pool:
    return Pool(
        joined([pool.draws for pool in pools]),
        np.concatenate([pool.log_likelihood for pool in pools]),
        np.concatenate([pool.log_proposal for pool in pools]),
        np.concatenate([pool.replicate for pool in pools]),
    )
