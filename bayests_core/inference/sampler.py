"""Importance sampling of one model: build a proposal, then draw from it until the error is small enough.

The proposal comes from `adaptation`, or for one sinusoid from `grid`. A `Run` draws from it by the numbers of
`quasirandom`, and `estimator` turns the weights into scores. Tolerances and Monte Carlo errors are in dex.
"""

import math
import zlib
from dataclasses import replace

import numpy as np

from bayests_core.errors import Message
from bayests_core.inference.adaptation import adapted_proposal
from bayests_core.inference.estimator import (
    ERROR_SLACK,
    REPLICATES,
    fewest_effective,
    joint_factor,
)
from bayests_core.inference.fit import Fit
from bayests_core.inference.folds import Folds
from bayests_core.inference.grid.building import build_grid, suits_grid
from bayests_core.inference.grid.far_tail import far_tail_warnings
from bayests_core.inference.likelihood.accuracy import integration_warnings
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.likelihood.uncertain_times import needs_integral
from bayests_core.inference.linear.regression import FEW_FOLDS, linear_part
from bayests_core.inference.modes.climbing import Modes
from bayests_core.inference.proposal import Proposal
from bayests_core.inference.quasirandom import even_count
from bayests_core.inference.run import Run
from bayests_core.inference.targets import first_targets
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings

# The limit on a run. Work is draws times `cost`.
MOST_WORK = 6e8  # bounds the time
MOST_DRAWS = 2**19  # bounds the memory of a pool
FEWEST_FOR_A_VERDICT = 2**14  # allowed however costly a draw is
USUAL_TOLERANCE = 0.01  # for which those limits are set; a tighter one raises them in proportion,
MOST_LIMIT_FACTOR = 4  # up to this
FEWEST_IF_LOOSE = 2**12  # and a looser one lowers them, down to this

# Parts of that limit, as divisors.
TRIAL_DIVISOR = 16  # a proposal is judged here: late enough to trust its error, and early enough to replace
POLISH_DIVISOR = 10  # draws beyond the tolerance are a luxury
SETTLING_DIVISOR = 32  # past this, about a second's draws, a costly model settles for a larger error:
INTEGRAL_ERROR_FACTOR = 2  # this multiple of the tolerance with a numerical integral over time

PLOT_WORK = 1.6e7  # where draws are cheap, ask for the effective draws that this buys, for smooth plots,
MOST_EFFECTIVE = 2500  # up to as many as put 2% errors on a posterior mean, in units of its sd
FEWEST_IF_BEATEN = 64  # effective draws; two a replicate, for its error to be known
LEAST_EFFICIENCY = 0.1  # effective draws over all; with fewer, that luxury gets no more draws
GROWTH_POWER = 0.8  # under 1, since the error of quasi-random draws falls a little faster than 1/sqrt(draws)
LATTICE_POWER = 1.2  # the draws grow as this power of the precision on a lattice, and otherwise as its square
LEAST_GROWTH = 1.1  # every step ends in a pass over the whole pool, so none should be tiny
POLISH_GROWTH_DIVISOR = 3  # a step of polish adds a third, so that it overshoots little
PROGRESS_DISCOUNT = 0.8  # the estimate of what is needed tends to grow
INTEGRATION_CHECK_DRAWS = 64  # enough to span the posterior, and few since each is integrated again

EFFORTS = (1, 3)  # of the first proposal, which suits most curves, and of the second
# Two evidences differ if they are further apart than both of these together.
EVIDENCE_MARGIN = 0.05  # dex; less would not matter to any ranking
EVIDENCE_SIGMAS = 4  # many, since the errors of a poor proposal are understated


class Sampler:
    """One model's importance sampler. Call `step` until `fit` is no longer provisional."""

    def __init__(self, model: Model, settings: Settings, modes: Modes | None = None) -> None:
        """`modes` are the model's, if a search has found them."""
        self.model, self.settings, self._modes = model, settings, modes
        self._rng = np.random.default_rng([settings.seed, zlib.crc32(model.formula.encode())])
        self._targets = first_targets(model, Folds.of(model, settings))
        self._efforts = iter(EFFORTS)
        self._run: Run | None = None
        self._most_draws = int(np.clip(MOST_WORK / cost(model), FEWEST_FOR_A_VERDICT, MOST_DRAWS))
        self._most_draws *= int(np.clip(USUAL_TOLERANCE / settings.tolerance, 1, MOST_LIMIT_FACTOR))
        self._trial_draws, self._hopeless_draws = self._most_draws // TRIAL_DIVISOR, self._most_draws
        looseness = max(round(settings.tolerance / USUAL_TOLERANCE), 1)
        self._most_draws = max(self._most_draws // looseness, FEWEST_IF_LOOSE)
        self._trial_draws = min(self._trial_draws, self._most_draws)
        self._second_chance = self._most_draws < self._hopeless_draws  # for a poor proposal, past that limit

    @np.errstate(all="ignore")  # draws far out in a tail may overflow; they get no weight
    def step(self, tolerance: float, growth: float) -> None:
        """Draw more, by at most a factor `growth`, towards a Monte Carlo error of `tolerance` dex."""
        run = self._run
        if run is None:
            run = Run(self._proposal(next(self._efforts), tolerance), self.settings, self._rng)
        elif self._is_hopeless(run, tolerance):
            run, self._second_chance = self._retry(run, tolerance, growth), False
        else:
            self._extend(run, tolerance, growth)
        self._run = run

    @np.errstate(all="ignore")
    def polish(self, tolerance: float) -> bool:
        """Draw a little more, unless the error is within `tolerance` or a few seconds' work has been done."""
        run = self._run
        assert run
        worthwhile = run.draws < min(self._needed(run, tolerance), self._most_draws / POLISH_DIVISOR)
        if worthwhile:
            run.grow(run.draws // POLISH_GROWTH_DIVISOR)
        return worthwhile

    @property
    def started(self) -> bool:
        return self._run is not None

    def fit(self, tolerance: float) -> Fit:
        """Give the fit so far, marked provisional or warned about as judged against `tolerance`."""
        run = self._run
        assert run
        fit, warnings = run.estimate.fit, []
        short = self._needed(run, tolerance) > run.draws
        if (short and run.draws < self._most_draws) or (
            self._second_chance and self._is_hopeless(run, tolerance)
        ):
            return replace(fit, provisional=True)
        if fit.mc_error > ERROR_SLACK * joint_factor(self.model) * tolerance:
            warnings.append(
                Message(
                    f"Sampling could not get the Monte Carlo error under {fit.mc_error:.2g} dex, and the "
                    "true error may be larger: try another seed, or narrower priors.",
                    code="imprecise",
                )
            )
        if starved := run.estimate.starved_folds:
            warnings.append(
                Message(
                    f"The fit hangs so much on single points that {starved} of the held-out predictions "
                    "rest on very few draws: the cross-validation scores are probably too high, by more "
                    "than their stated errors.",
                    code="starved_folds",
                )
            )
        warnings += far_tail_warnings(run.proposal.marginal)
        if self.model.measurement.time_error_shape:
            warnings += integration_warnings(self.model, fit.posterior.resample(INTEGRATION_CHECK_DRAWS))
        return replace(fit, sampling_warnings=tuple(warnings))

    def progress(self, tolerance: float) -> float:
        """Estimate the part of the work that is done, from 0 to 1."""
        if self._run is None:
            return 0.0
        share = self._run.draws / min(self._needed(self._run, tolerance), self._most_draws)
        return 1.0 if share >= 1 else PROGRESS_DISCOUNT * share

    def _needed(self, run: Run, tolerance: float) -> float:
        """Estimate how many draws the error, and a posterior worth plotting, are likely to take."""
        fit = run.estimate.fit
        luxury = min(PLOT_WORK / cost(self.model), MOST_EFFECTIVE)
        luxury *= min(USUAL_TOLERANCE / self.settings.tolerance, 1)
        efficiency = fit.effective_draws / run.draws
        fewest = fewest_effective(self.settings)
        if self._is_beaten(tolerance):
            fewest, luxury = FEWEST_IF_BEATEN, 0.0
        for_plots = max(fewest / efficiency, luxury / max(efficiency, LEAST_EFFICIENCY))
        power = LATTICE_POWER if run.proposal.on_lattice else 2
        needed = max(run.draws * (fit.mc_error / tolerance) ** power, for_plots)
        factor = INTEGRAL_ERROR_FACTOR if needs_integral(self.model) else joint_factor(self.model)
        return min(needed, max(needed / factor**2, self._most_draws // SETTLING_DIVISOR if factor > 1 else 0))

    def _is_beaten(self, tolerance: float) -> bool:
        """Whether it is so far behind that even a loose tolerance has been relaxed. Its score is then all."""
        return self.settings.is_loose and tolerance > self.settings.tolerance

    def _is_hopeless(self, run: Run, tolerance: float) -> bool:
        is_slow = self._needed(run, tolerance) > self._hopeless_draws and run.draws >= self._trial_draws
        return is_slow and not self._is_beaten(tolerance)

    def _extend(self, run: Run, tolerance: float, growth: float) -> None:
        growth = min(growth, 2) if run.proposal.on_lattice else growth  # whose error may fall all at once
        ceiling = self._trial_draws if run.draws < self._trial_draws else self._most_draws
        factor = np.clip((self._needed(run, tolerance) / run.draws) ** GROWTH_POWER, LEAST_GROWTH, growth)
        wanted = REPLICATES * even_count(min(factor * run.draws, ceiling) / REPLICATES)
        run.grow(max(wanted - run.draws, REPLICATES))

    def _retry(self, run: Run, tolerance: float, growth: float) -> Run:
        """Try a costlier proposal, since this one will not reach the tolerance, and keep the better."""
        self._targets = self._targets.with_worst(run.estimate.fold_noise)
        if (effort := next(self._efforts, None)) is None:
            self._extend(run, tolerance, growth)
            return run
        rival = Run(self._proposal(effort, tolerance), self.settings, self._rng)
        rival.grow(max(self._trial_draws - rival.draws, REPLICATES))
        ours, theirs = run.estimate.fit.evidence, rival.estimate.fit.evidence
        # An evidence that is clearly lower means a missed mode, however small its error looks.
        error = math.hypot(ours.mc_error, theirs.mc_error)
        if abs(ours.value - theirs.value) > EVIDENCE_MARGIN + EVIDENCE_SIGMAS * error:
            return run if ours.value > theirs.value else rival
        return min(run, rival, key=lambda candidate: self._needed(candidate, tolerance))

    def _proposal(self, effort: int, tolerance: float) -> Proposal:
        linear = replace(linear_part(self.model), few_folds=effort * FEW_FOLDS)
        if suits_grid(linear):
            grid, log_shares = build_grid(linear, self._targets, effort)
            return Proposal(grid, linear, self._targets, log_shares)
        rounds = 1 if self._is_beaten(tolerance) else None
        return adapted_proposal(linear, self._targets, self.settings, effort, self._rng, self._modes, rounds)
