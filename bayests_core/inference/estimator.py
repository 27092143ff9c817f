"""Importance-sampling evidence and LOO. With w = prior x likelihood / proposal, Z = mean(w).

Without fold k, Z_-k = mean(w / l_k), where l_k is the likelihood of what it holds out. The sampler and
`reweighting` both add draws to a `Tally` in pieces, and read every score from it, with a jackknife error.
"""

import math
from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Array
from bayests_core.compiled import sums
from bayests_core.compiled.lanes import LANES
from bayests_core.inference.fit import Fit, Pool, Score
from bayests_core.inference.folds import Folds
from bayests_core.inference.likelihood.marginal import Likelihood, reference
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings

LANE_SETS = 4  # each has one replicate in each lane, and is filled by one thread at a time
REPLICATES = LANE_SETS * LANES  # 32 give the Monte Carlo error to about an eighth of itself
DEX = math.log(10)
FEWEST_EFFECTIVE = 400  # draws for a final result: a posterior mean is then good to a twentieth of its sd
FEWEST_EFFECTIVE_IF_LOOSE = 250  # and then to a sixteenth
ERROR_SLACK = 2.5  # times the tolerance; an error only a little over is not worth a warning or a rerun
# The draws that a LOO score takes grow with the number of parameters, and a joint fit has three times as
# many, each set by fewer points. This multiple of the tolerance is still far below the dex that decides.
JOINT_ERROR_FACTOR = 3
STARVED_NOISE = 0.65  # a fold's relative error is 0.98 if one replicate has all its weight, and 0.68 if two
LARGEST_PART = 1 - 1e-9  # of a sum in one replicate, so that leaving it out gives a finite log

# The rows of a tally: the sums of w, of w times the likelihood, and then of w / l_k for each fold.
EVIDENCE, MEAN_LIKELIHOOD, FIRST_FOLD = range(3)


def fewest_effective(settings: Settings) -> int:
    return FEWEST_EFFECTIVE_IF_LOOSE if settings.is_loose else FEWEST_EFFECTIVE


def joint_factor(model: Model) -> int:
    """Give the multiple of the tolerance that will do for this model."""
    return JOINT_ERROR_FACTOR if model.groups else 1


@dataclass(frozen=True, eq=False)
class Estimate:
    fit: Fit
    fold_noise: Array  # (folds,) the relative error of each fold's evidence

    @property
    def starved_folds(self) -> int:
        """The number of folds that rest on one or two draws, so that their error is a guess too."""
        return int(np.sum(self.fold_noise > STARVED_NOISE))


class Tally:
    """Each replicate's running sums of weights: the full data's, the mean likelihood's, and each fold's."""

    def __init__(self, model: Model, folds: Folds, settings: Settings) -> None:
        self.model, self.folds, self.settings = model, folds, settings
        self._log_totals = np.full((LANE_SETS, FIRST_FOLD + len(folds), LANES), sums.NOTHING)
        self._no_model = reference(model, folds)

    def add(self, lane_set: int, log_weights: Array, likelihood: Likelihood) -> None:
        """Add draws to one set. `log_weights` are natural logs, (draws,)."""
        log_totals = self._log_totals[lane_set]
        whole = np.array([np.zeros_like(log_weights), likelihood.repeated])
        sums.accumulate(log_totals[:FIRST_FOLD], whole, 1.0, log_weights)
        sums.accumulate(log_totals[FIRST_FOLD:], likelihood.held_out, -1.0, log_weights)

    def estimate(self, pool: Pool) -> Estimate:
        """Compute scores in dex, with jackknife errors over the replicates. `pool` holds the draws added."""
        # One array, changed in place, since there may be 10^6 folds.
        parts = self._log_totals.transpose(0, 2, 1).reshape(REPLICATES, -1)
        parts -= (top := parts.max(axis=0))
        total = np.exp(parts, out=parts).sum(axis=0)
        parts /= total
        log_sums = top + np.log(total)
        noise = np.sqrt(np.maximum(np.einsum("rk,rk->k", parts, parts) - 1 / REPLICATES, 0))
        # The change in each log sum when one replicate is left out.
        np.minimum(parts, LARGEST_PART, out=parts)
        changes = np.log1p(np.negative(parts, out=parts), out=parts)
        log_z, z_changes = log_sums[EVIDENCE], changes[:, EVIDENCE]
        no_model = self._no_model

        def score(value: float, change: Array) -> Score:
            error = np.std(change) * math.sqrt(REPLICATES - 1)
            return Score(float(value) / DEX, float(error) / DEX)

        def cross_validation(start: int, end: int) -> Score:
            rows, count = slice(FIRST_FOLD + start, FIRST_FOLD + end), end - start
            value = np.sum(log_z - log_sums[rows]) - no_model.held_out[start:end].sum()
            return score(value, count * z_changes - changes[:, rows].sum(axis=1))

        def by_point(start: int) -> Array:
            rows = slice(FIRST_FOLD + start, FIRST_FOLD + start + points)
            return np.asarray((log_z - log_sums[rows] - no_model.held_out[:points]) / DEX)

        points, memory = len(self.model.time), self.model.states > 0
        kfold = None
        if self.settings.folds == 1:
            mean = log_sums[MEAN_LIKELIHOOD] - log_z
            kfold = score(mean - float(no_model.repeated), changes[:, MEAN_LIKELIHOOD] - z_changes)
        elif self.settings.folds:
            own = self.folds.labels is not None
            kfold = cross_validation(self.folds.rows, len(self.folds)) if own else cross_validation(0, points)
        fit = Fit(
            self.model,
            pool,
            loo=cross_validation(0, points),
            evidence=score(log_z - math.log(len(pool)) - float(no_model.total), z_changes),
            pointwise_loo=by_point(0),
            loo_two_sided=cross_validation(points, 2 * points) if memory else None,
            pointwise_loo_two_sided=by_point(points) if memory else None,
            kfold=kfold,
        )
        return Estimate(fit, noise[FIRST_FOLD:])
