"""The posteriors that a proposal must cover: the full data's, and those of the folds that may differ from it.

The sampler picks the targets first. The grid and the mixture both use `allocate` to merge them into one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.compiled import sums
from bayests_core.inference.folds import NO_FOLDS, Folds, Packed, pack
from bayests_core.model.model import Model

ALL_UP_TO = 300  # folds; with more, most are too like the full posterior to need a proposal of their own
SUSPECTS = 24  # of each of four kinds: a compromise between missing an influential point and a downdate each

# The full posterior enters every fold's ratio Z / Z_-k, so its part of the draws grows with theirs.
FULL_PER_EXCESS = 0.7  # its extra mass, for each unit of mass that the folds have beyond it
FULL_SHARE = 0.2  # its share when one target is picked, before normalising,
FULL_PER_FOLD_SHARE = 0.3  # plus this times the sum of all shares
LEAST_SHARE = 0.03  # a fold that agrees on the nonlinear parameters may still differ in the linear ones


@dataclass(frozen=True, eq=False)
class Targets:
    """The full posterior, then those of the `chosen` folds. So there are 1 + len(chosen) targets."""

    folds: Folds
    chosen: Indices

    @cached_property
    def packed(self) -> Packed:
        if len(self.chosen) in (0, len(self.folds)):
            return self.folds.packed if len(self.chosen) else NO_FOLDS
        return pack([self.folds.members(fold) for fold in self.chosen])

    def held_out(self, every_fold: Array) -> Array:
        """Pick the chosen folds' rows of an array of shape (folds, draws)."""
        return every_fold if len(self.chosen) == len(every_fold) else every_fold[self.chosen]

    @cached_property
    def every(self) -> "Targets":
        """The targets with all the folds chosen."""
        return Targets(self.folds, np.arange(len(self.folds)))

    def none(self) -> "Targets":
        """Keep the full posterior alone."""
        return Targets(self.folds, self.chosen[:0])

    def with_worst(self, noise: Array) -> "Targets":
        """Add the noisiest folds. `noise` (folds,) is the relative error of each one's evidence."""
        return Targets(self.folds, np.union1d(self.chosen, np.argsort(-noise)[:ALL_UP_TO]))


def no_folds(model: Model) -> Targets:
    """Aim at the full posterior alone."""
    return Targets(Folds(model.rows), np.zeros(0, np.intp))


def first_targets(model: Model, folds: Folds) -> Targets:
    """Choose every fold or, of many, the K-fold partitions and the points likely to be influential."""
    if len(folds) <= ALL_UP_TO:
        return Targets(folds, np.arange(len(folds)))
    signal, error, points = model.signal, model.curve.error, len(model.signal)
    steps = np.abs(np.diff(signal, prepend=signal[1], append=signal[-2]))
    gaps = np.diff(model.time, prepend=-np.inf, append=np.inf)
    suspicions = (
        np.abs(signal - np.median(signal)) / error,  # an outlier by its error bar
        np.abs(signal - np.median(signal)),  # or by a scatter
        np.maximum(steps[1:], steps[:-1]) / error,  # or from its neighbours
        np.minimum(gaps[1:], gaps[:-1]),  # an isolated point
    )
    suspects = np.unique([0, points - 1, *(j for score in suspicions for j in np.argsort(-score)[:SUSPECTS])])
    rows = [suspects + start for start in range(0, folds.rows, points)]
    return Targets(folds, np.concatenate([*rows, np.arange(folds.rows, len(folds))[:ALL_UP_TO]]))


@dataclass(frozen=True, eq=False)
class Allocation:
    """Where draws should go, over a set of places (boxes or earlier draws) at which every target is known."""

    mass: Array  # (places,) summing to 1
    influence: Array  # (places,) on the LOO score: the folds' masses less the full posterior's, summed
    shares: Array  # (targets,) the chance of picking each, where a draw has to come from one


def allocate(log_masses: Sequence[Array], log_totals: Array) -> Allocation:
    """Share out draws, from unnormalised log masses in blocks (targets, places) and log totals (targets,).

    The error of the LOO score comes from where the folds depart from the full posterior, so each departure
    gets draws in proportion to its mass.
    """
    parts = [sums.departures(block, log_totals) for block in log_masses]
    full, excess, influence = np.concatenate([by_place for by_place, _ in parts], axis=1)
    total_variation = np.sum([by_target.sum(axis=1) for _, by_target in parts], axis=0)
    mass = (1 + FULL_PER_EXCESS * excess.sum()) * full + excess
    shares = total_variation + LEAST_SHARE
    shares[0] = FULL_SHARE + FULL_PER_FOLD_SHARE * shares.sum()
    return Allocation(mass / mass.sum(), influence, shares / shares.sum())
