"""The ways in which points are held out."""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.model.settings import Settings


def partition(points: int, settings: Settings) -> Indices | None:
    """The K-fold partition of each point, from 0. None unless 1 < K < J, since the two ends need none."""
    if settings.folds is None or not 1 < settings.folds < points:
        return None
    labels = np.arange(points) * settings.folds // points
    if settings.partition == "random":
        np.random.default_rng([settings.seed, points]).shuffle(labels)
    return labels


@dataclass(frozen=True, eq=False)
class Folds:
    """Every fold of a model: one for each of its pointwise rows, then one for each K-fold partition."""

    rows: int
    labels: Indices | None = None

    def __len__(self) -> int:
        return self.rows + (0 if self.labels is None else int(self.labels.max()) + 1)

    def held_out(self, terms: Array) -> Array:
        """The log likelihood of what each fold holds out, from the pointwise terms."""
        if self.labels is None:
            return terms
        order = np.argsort(self.labels, kind="stable")
        starts = np.searchsorted(self.labels[order], np.arange(len(self) - self.rows))
        return np.concatenate([terms, np.add.reduceat(terms[order], starts)])

    def members(self, fold: int) -> Indices:
        """The rows that a fold holds out."""
        return np.array([fold]) if fold < self.rows else np.flatnonzero(self.labels == fold - self.rows)
