"""Models in order of their LOO-CV likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.model.catalogue import NO_MODEL

SIGNIFICANT = 1.0  # dex, as in the paper


@dataclass(frozen=True)
class Rank:
    name: str
    loo: float
    difference: float  # from the best: zero or less
    standard_error: float  # of that difference, from its spread over the points

    @property
    def ties_with_best(self) -> bool:
        return self.difference >= -SIGNIFICANT


@dataclass(frozen=True, eq=False)
class Lead:
    """One model's lead over another in LOO-CV, in dex."""

    size: float
    shares: Array  # of each point

    @property
    def standard_error(self) -> float:
        return standard_error(self.shares)


def standard_error(differences: Array) -> float:
    """Estimate the standard error of the differences' sum, from their spread over the points."""
    return float(np.sqrt(len(differences)) * np.std(differences, ddof=1))


def rank(fits: Mapping[str, Fit], points: int) -> list[Rank]:
    loo = {NO_MODEL: 0.0} | {name: fit.loo.value for name, fit in fits.items()}
    parts = {NO_MODEL: np.zeros(points)} | {name: fit.pointwise_loo for name, fit in fits.items()}
    order = sorted(loo, key=lambda name: -loo[name])
    best = order[0]
    return [
        Rank(
            name,
            loo[name],
            loo[name] - loo[best],
            standard_error(parts[name] - parts[best]),
        )
        for name in order
    ]
