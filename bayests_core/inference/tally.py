"""The one estimator. With w = prior x likelihood / proposal, Z = mean(w), and Z_-k = mean(w / l_k)."""

import math
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit, Pool, Score
from bayests_core.inference.folds import Folds
from bayests_core.inference.likelihood.terms import pointwise
from bayests_core.kernels import sums
from bayests_core.kernels.lanes import LANES
from bayests_core.model.catalogue import no_model
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings

GROUPS = 4  # each has one replicate in each lane, and is filled by one thread at a time
REPLICATES = GROUPS * LANES
DEX = math.log(10)


@dataclass(frozen=True, eq=False)
class Estimate:
    fit: Fit
    fold_noise: Array  # the relative error of each fold's evidence

    @property
    def starved_folds(self) -> int:
        """Those that rest on one or two draws, so that their error is a guess too."""
        return int(np.sum(self.fold_noise > 0.65))


class Tally:
    """Each replicate's running sums of weights: the full data's, the mean likelihood's, and each fold's."""

    def __init__(self, model: Model, folds: Folds, settings: Settings) -> None:
        self.model, self.folds, self.settings = model, folds, settings
        self._log_totals = np.full((GROUPS, 2 + len(folds), LANES), sums.NOTHING)
        self._no_model = pointwise(no_model(model), {})[:, 0]

    def add(self, group: int, log_weights: Array, log_likelihood: Array, held_out: Array) -> None:
        log_totals = self._log_totals[group]
        whole = np.array([np.zeros_like(log_likelihood), log_likelihood])
        sums.accumulate(log_totals[:2], whole, 1.0, log_weights)
        sums.accumulate(log_totals[2:], held_out, -1.0, log_weights)

    def estimate(self, pool: Pool) -> Estimate:
        """Scores, with errors from a jackknife over the replicates."""
        # One array, changed in place, since there may be 10^6 folds.
        parts = self._log_totals.transpose(0, 2, 1).reshape(REPLICATES, -1)
        parts -= (top := parts.max(axis=0))
        total = np.exp(parts, out=parts).sum(axis=0)
        parts /= total
        log_sums = top + np.log(total)
        noise = np.sqrt(np.maximum(np.einsum("rk,rk->k", parts, parts) - 1 / REPLICATES, 0))
        # The change in each log sum when one replicate is left out.
        changes = np.log1p(np.negative(np.minimum(parts, 1 - 1e-9, out=parts), out=parts), out=parts)
        reference = self._no_model.sum()

        def score(value: float, change: Array) -> Score:
            return Score(
                float(value - reference) / DEX, float(np.std(change) * math.sqrt(REPLICATES - 1)) / DEX
            )

        def cross_validation(start: int, end: int) -> Score:
            rows, count = slice(2 + start, 2 + end), end - start
            return score(
                np.sum(log_sums[0] - log_sums[rows]), count * changes[:, 0] - changes[:, rows].sum(axis=1)
            )

        def by_point(start: int) -> Array:
            return np.asarray((log_sums[0] - log_sums[2 + start : 2 + start + points] - self._no_model) / DEX)

        points, memory = len(self._no_model), self.model.process is not None
        kfold = None
        if self.settings.folds == 1:
            kfold = score(log_sums[1] - log_sums[0], changes[:, 1] - changes[:, 0])
        elif self.settings.folds:
            own = self.folds.labels is not None
            kfold = cross_validation(self.folds.rows, len(self.folds)) if own else cross_validation(0, points)
        fit = Fit(
            self.model,
            pool,
            loo=cross_validation(0, points),
            evidence=score(log_sums[0] - math.log(len(pool)), changes[:, 0]),
            pointwise_loo=by_point(0),
            loo_two_sided=cross_validation(points, 2 * points) if memory else None,
            pointwise_loo_two_sided=by_point(points) if memory else None,
            kfold=kfold,
        )
        return Estimate(fit, noise[2:])
