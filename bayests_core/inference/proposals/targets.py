"""The posteriors that a proposal aims at: the full data's, and those of the folds that may differ from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.folds import Folds
from bayests_core.kernels import sums
from bayests_core.model.model import Model

ALL_UP_TO = 300  # folds; with more, most are too like the full posterior to need a proposal of their own
SUSPECTS = 24  # of each kind


@dataclass(frozen=True, eq=False)
class Targets:
    folds: Folds
    chosen: Indices

    @cached_property
    def packed(self) -> tuple[Indices, Indices, Indices]:
        """The rows that any chosen fold holds out; where each fold's members end; and those, as places
        among the rows."""
        members = [self.folds.members(fold) for fold in self.chosen]
        ends = np.cumsum([0, *map(len, members)], dtype=np.intp)
        rows, places = np.unique(np.concatenate([np.zeros(0, np.intp), *members]), return_inverse=True)
        return rows, ends, places

    def held_out(self, every_fold: Array) -> Array:
        return every_fold if len(self.chosen) == len(every_fold) else every_fold[self.chosen]

    def none(self) -> "Targets":
        return Targets(self.folds, self.chosen[:0])

    def with_worst(self, noise: Array) -> "Targets":
        """With the folds whose estimates were noisiest added."""
        return Targets(self.folds, np.union1d(self.chosen, np.argsort(-noise)[:ALL_UP_TO]))


def first_targets(model: Model, folds: Folds) -> Targets:
    if len(folds) <= ALL_UP_TO:
        return Targets(folds, np.arange(len(folds)))
    signal, error, points = model.signal, model.curve.error, len(model.signal)
    steps = np.abs(np.diff(signal, prepend=signal[1], append=signal[-2]))
    gaps = np.diff(model.time, prepend=-np.inf, append=np.inf)
    suspicions = (
        np.abs(signal - np.median(signal)) / error,
        np.abs(signal - np.median(signal)),
        np.maximum(steps[1:], steps[:-1]) / error,
        np.minimum(gaps[1:], gaps[:-1]),
    )
    suspects = np.unique([0, points - 1, *(j for score in suspicions for j in np.argsort(-score)[:SUSPECTS])])
    rows = [suspects + start for start in range(0, folds.rows, points)]
    return Targets(folds, np.concatenate([*rows, np.arange(folds.rows, len(folds))[:ALL_UP_TO]]))


@dataclass(frozen=True, eq=False)
class Aim:
    """Where draws should go, over a set of places at which every target's mass is known."""

    mass: Array
    pull: Array  # of each place on the LOO score
    shares: Array  # of each target, where one has to be picked


def aim(log_masses: Sequence[Array], norms: Array) -> Aim:
    """From blocks of targets by places, and the log of each target's total.

    The error of the LOO score comes from where the folds depart from the full posterior, so each departure
    gets draws in proportion to its mass. The full posterior enters every fold's ratio, so it keeps a large
    part.
    """
    parts = [sums.departures(block, norms) for block in log_masses]
    full, excess, pull = np.concatenate([part[0] for part in parts], axis=1)
    distances = np.sum([part[1].sum(axis=1) for part in parts], axis=0)
    mass = (1 + 0.7 * excess.sum()) * full + excess
    shares = distances + 0.03
    shares[0] = 0.2 + 0.3 * shares.sum()
    return Aim(mass / mass.sum(), pull, shares / shares.sum())
