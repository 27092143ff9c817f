"""Importance sampling of one model: build a proposal, then draw from it until the error is small enough."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.inference.chunks import chunks, in_parallel
from bayests_core.inference.fit import Fit, Pool
from bayests_core.inference.folds import Folds, partition
from bayests_core.inference.likelihood.accuracy import integration_warnings
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.likelihood.uncertain_times import needs_integral
from bayests_core.inference.proposals.adaptation import adapt
from bayests_core.inference.proposals.grid import build_grid, suits_grid
from bayests_core.inference.proposals.labels import interchangeable, relabelled
from bayests_core.inference.proposals.linear import linear_part
from bayests_core.inference.proposals.proposal import Proposal
from bayests_core.inference.proposals.targets import first_targets
from bayests_core.inference.quasirandom import even_count, sobol
from bayests_core.inference.reweighting import reach
from bayests_core.inference.tally import GROUPS, REPLICATES, Estimate, Tally
from bayests_core.kernels.lanes import LANES
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings

FIRST_WORK = 4e6  # draws times cost
MOST_WORK = 6e8
MOST_DRAWS = 2**19
FEWEST_FOR_A_VERDICT = 2**14  # allowed however costly a draw is


class Run:
    """A growing pool from one proposal."""

    def __init__(self, proposal: Proposal, settings: Settings, rng: np.random.Generator) -> None:
        self.proposal, self.model = proposal, proposal.linear.model
        self._shifts = rng.random((GROUPS, proposal.dimension, LANES))
        self._tally = Tally(self.model, proposal.targets.folds, settings)
        self._pools: list[Pool] = []
        self._reach = reach(self.model)
        self.draws = 0
        self.estimate = self._grown(even_count(np.clip(FIRST_WORK / cost(self.model), 4 * REPLICATES, 4096)))

    def grow(self, draws: int) -> None:
        self.estimate = self._grown(draws)

    def _grown(self, draws: int) -> Estimate:
        for index in chunks(-(-draws // GROUPS), cost(self.model)):
            places = self.draws // REPLICATES + np.arange(len(index) // LANES)
            self._pools += in_parallel(partial(self._sample, places), range(GROUPS))
            self.draws += len(places) * REPLICATES
        self._pools = [pool := _joined(self._pools)]
        if interchangeable(self.model):
            log_weights = self._log_weights(pool)
            weights = np.exp(log_weights - log_weights.max())
            pool = replace(pool, draws=relabelled(self.model, pool.draws, weights / weights.sum()))
        return self._tally.estimate(replace(pool, reach=self._reach))

    def _sample(self, places: Indices, group: int) -> Pool:
        batch = self.proposal.sample(sobol(places, self._shifts[group]))
        sound = np.isfinite(batch.log_likelihood) & np.isfinite(batch.log_proposal)
        log_likelihood, log_proposal = (
            np.where(sound, batch.log_likelihood, 0),
            np.where(sound, batch.log_proposal, 1e300),
        )
        pool = Pool(
            batch.draws, log_likelihood, log_proposal, np.tile(group * LANES + np.arange(LANES), len(places))
        )
        self._tally.add(group, self._log_weights(pool), log_likelihood, batch.held_out)
        return pool

    def _log_weights(self, pool: Pool) -> Array:
        return self.model.log_prior(pool.draws) + pool.log_likelihood - pool.log_proposal


class Sampler:
    """Call `step` until `fit` is no longer provisional."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        self._rng = np.random.default_rng([settings.seed, zlib.crc32(model.formula.encode())])
        self._targets = first_targets(model, Folds(model.rows, partition(len(model.curve), settings)))
        self._proposals = self._ever_harder_proposals()
        self._run: Run | None = None
        self._most_draws = int(np.clip(MOST_WORK / cost(model), FEWEST_FOR_A_VERDICT, MOST_DRAWS))
        self._most_draws *= int(np.clip(0.01 / settings.tolerance, 1, 4))

    @np.errstate(all="ignore")  # draws far out in a tail may overflow; they get no weight
    def step(self, tolerance: float, growth: float) -> None:
        """Draw more, by at most a factor `growth`, towards a Monte Carlo error of `tolerance` dex."""
        run = self._run
        if run is None:
            run = Run(next(self._proposals), self.settings, self._rng)
        elif self._needed(run, tolerance) > self._most_draws and run.draws >= self._most_draws // 16:
            run = self._retry(run, tolerance, growth)
        else:
            self._extend(run, tolerance, growth)
        self._run = run

    @np.errstate(all="ignore")
    def polish(self, tolerance: float) -> bool:
        """Draw a little more, unless the error is within `tolerance` or a few seconds' work has been done."""
        run = self._run
        assert run
        worthwhile = run.draws < min(self._needed(run, tolerance), self._most_draws / 10)
        if worthwhile:
            run.grow(run.draws // 3)
        return worthwhile

    @property
    def started(self) -> bool:
        return self._run is not None

    def fit(self, tolerance: float) -> Fit:
        """As it stands, judged against `tolerance`."""
        run = self._run
        assert run
        fit, warnings = run.estimate.fit, []
        short = self._needed(run, tolerance) > run.draws
        if short and run.draws < self._most_draws:
            return replace(fit, provisional=True)
        if fit.mc_error > 2.5 * tolerance:
            warnings.append(
                f"Sampling could not get the Monte Carlo error under {fit.mc_error:.2g} dex, and the "
                "true error may be larger: try another seed, or narrower priors."
            )
        if starved := run.estimate.starved_folds:
            warnings.append(
                f"The fit hangs so much on single points that {starved} of the held-out predictions rest on "
                "very few draws: the cross-validation scores are probably too high, by more than their "
                "stated errors."
            )
        if self.model.measurement.time_error_shape:
            warnings += integration_warnings(self.model, fit.posterior.resample(64))
        return replace(fit, sampling_warnings=tuple(warnings))

    def progress(self, tolerance: float) -> float:
        if self._run is None:
            return 0.0
        share = self._run.draws / min(self._needed(self._run, tolerance), self._most_draws)
        return 1.0 if share >= 1 else 0.8 * share  # the estimate of what is needed tends to grow

    def _needed(self, run: Run, tolerance: float) -> float:
        """How many draws the error, and a posterior worth plotting, are likely to take."""
        fit = run.estimate.fit
        effective = np.clip(FIRST_WORK * 4 / cost(self.model), 400, 2500)
        needed = run.draws * max((fit.mc_error / tolerance) ** 2, effective / fit.effective_draws)
        if needs_integral(self.model):  # draws cost so much that, after a while, twice the error will do
            return min(needed, max(needed / 4, self._most_draws // 32))
        return needed

    def _extend(self, run: Run, tolerance: float, growth: float) -> None:
        ceiling = self._most_draws // 16 if run.draws < self._most_draws // 16 else self._most_draws
        # The error of quasi-random draws falls a little faster than that of random ones.
        factor = np.clip((self._needed(run, tolerance) / run.draws) ** 0.8, 1.1, growth)
        wanted = REPLICATES * even_count(min(factor * run.draws, ceiling) / REPLICATES)
        run.grow(max(wanted - run.draws, REPLICATES))

    def _retry(self, run: Run, tolerance: float, growth: float) -> Run:
        """This proposal will not get there, so try a costlier one, and keep the better."""
        self._targets = self._targets.with_worst(run.estimate.fold_noise)
        proposal = next(self._proposals, None)
        if proposal is None:
            self._extend(run, tolerance, growth)
            return run
        rival = Run(proposal, self.settings, self._rng)
        rival.grow(max(self._most_draws // 16 - rival.draws, REPLICATES))
        ours, theirs = run.estimate.fit.evidence, rival.estimate.fit.evidence
        # An evidence that is clearly lower means a missed peak, however small its error looks.
        if abs(ours.value - theirs.value) > 0.05 + 4 * math.hypot(ours.mc_error, theirs.mc_error):
            return run if ours.value > theirs.value else rival
        return min(run, rival, key=lambda candidate: self._needed(candidate, tolerance))

    def _ever_harder_proposals(self) -> Iterator[Proposal]:
        linear = linear_part(self.model)
        exact = self.model.measurement.gaussian and not self.model.rate
        for effort in (1, 3):
            if exact and suits_grid(linear):
                grid, log_shares = build_grid(linear, self._targets, {}, effort)
                yield Proposal(grid, linear, self._targets, log_shares)
            else:
                yield adapt(linear, self._targets, exact, effort, self._rng)
        if linear.pairs:  # perhaps the priors are too far from their stand-ins
            yield adapt(linear_part(self.model, waves=False), self._targets, exact, 1, self._rng)


def _joined(pools: list[Pool]) -> Pool:
    return Pool(
        {name: np.concatenate([pool.draws[name] for pool in pools]) for name in pools[0].draws},
        np.concatenate([pool.log_likelihood for pool in pools]),
        np.concatenate([pool.log_proposal for pool in pools]),
        np.concatenate([pool.replicate for pool in pools]),
    )
