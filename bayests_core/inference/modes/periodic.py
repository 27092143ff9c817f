"""The search that adds one cycle to the modes of a model that lacks it.

A periodogram or a box search names candidates, the true likelihood ranks them, and Newton's method climbs
from the best, and then from their halves and doubles.
"""

from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array, Draws, count, joined, take
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.linear.draws import unit_names
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.modes import climbing
from bayests_core.inference.modes.box_search import dip_candidates
from bayests_core.inference.modes.candidates import Candidates, periodogram_candidates
from bayests_core.inference.modes.climbing import (
    HOPELESS,
    RANDOM_STARTS,
    START_WORK,
    STARTS,
    Modes,
    climbed,
    crossed,
)
from bayests_core.inference.periodogram import Residuals
from bayests_core.model.signals import Cycle, Starts

CANDIDATES, CANDIDATE_WORK = (30, 400), 1.5e7  # fewest and most, as far as evaluations times cost allow
SINUSOID_CANDIDATES = 100  # fewer, as the periodogram ranks a sinusoid's peaks nearly as the likelihood does
# After each heat the best third of the candidates go on, or as many as this work allows: on few points, with
# the signal still counted as noise, it hardly tells them apart.
SHORTLIST_DIVISOR, SHORTLIST_WORK = 3, 2.5e5
SHORTLIST_REACH, FEWEST_KEPT = 15.0, 16  # natural logs behind the best; further back, only so many go on
NEAR_CANDIDATES = 6  # of those at multiples of a sure cycle, which the boxes rank well
RANDOM_TRIALS = 32  # for a component that names none
FAINT = 0.01  # the quantile of its prior at which the size of a cycle waits until that is placed

OFFSETS = np.array([0.0, -0.4, 0.4, -0.8, 0.8])  # from a candidate, in its steps
MULTIPLES = np.array([1 / 2, 2, 1 / 3, 3, 2 / 3, 3 / 2])  # of a frequency, which fit much of the same shape
HALVED = 3  # the best candidates whose halves and doubles are candidates too
TIED_DIPS, MOST_TIED = 15.0, 100  # natural logs that a box may lose by its rough fit; and candidates
CLEAR_DIPS = 20.0  # natural logs; the best of a million boxes gains nearly that much on noise alone
DISTINCT = 0.5  # of a peak's width: nearer starts would climb to one mode


class CycleSearch:
    """The search for one cycle. `rest` has the modes so far, and `residuals` what the heaviest leaves."""

    def __init__(
        self,
        linear: LinearPart,
        cycle: Cycle,
        rest: Modes,
        residuals: list[Residuals],
        rng: np.random.Generator,
        effort: int,
    ) -> None:
        self.linear, self.model, self.cycle, self.rest, self.rng = linear, linear.model, cycle, rest, rng
        self.residuals, self.name, self.typical = residuals, cycle.frequency, climbing.typical(linear)
        term, work = self.model.term_of(self.name), cost(self.model)
        self.is_new = self.name not in rest.best  # so all of its term is still to be placed
        self.waiting = [other for other in term.cycles if other is not cycle and self.is_new]
        later = {name for other in self.waiting for name in other.parameters}
        self.own = [x for x in term.parameters if x not in later] if self.is_new else cycle.parameters
        self.starts = term.starts(float(np.std(residuals[0].values))) or self._random_starts()
        trials = count(self.starts.trials) if self.starts.trials else 1
        self.most_candidates = int(
            effort * np.clip(CANDIDATE_WORK / (len(OFFSETS) * trials * work), *CANDIDATES)
        )
        if self.starts.harmonics == 1 and not self.starts.trials:
            self.most_candidates = min(self.most_candidates, effort * SINUSOID_CANDIDATES)
        self.fewest_kept = max(int(effort * SHORTLIST_WORK / work), CANDIDATES[0])
        self.most_starts = int(effort * np.clip(START_WORK / work, *STARTS))

    def modes(self, near: Array | None = None) -> Modes:
        candidates = self._candidates(near)
        draws, logs = self._refined(candidates)
        hopeful = np.clip(np.sum(logs > logs[0] - HOPELESS), STARTS[0], self.most_starts)
        distinct = self._distinct(draws, max(int(hopeful), self._tied_dips(draws, logs)))
        first = climbed(self.linear, distinct, None if self.is_new else self.rest)
        scans = self.rest.scans | ({self.name: candidates.scan} if candidates.scan else {})
        if self.starts.dip_duration and first.log_evidence < self.rest.log_evidence:
            return replace(first, scans=scans)  # no dip has changed the noise, or has multiples worth a try

        # With the noise now as the signal leaves it, the candidates may rank otherwise.
        best = self.typical | take(first.draws, slice(1))
        others = crossed(draws, {name: x for name, x in best.items() if name not in self.own})
        logs = climbing.heights(self.linear, others)
        others = take(others, np.argsort(-logs)[: np.sum(logs > logs.max() - 2 * HOPELESS)])
        others = self._distinct(joined([first.draws, others]), self.most_starts, len(first.gaussians))
        starts = [take(first.draws, slice(1)), others, self._multiples(best)]
        if len(self.rest.like.names) > 1:  # one scatter alone leaves nothing to share out in another way
            own = {name: best[name] for name in self.own}
            spare = min(RANDOM_STARTS, self.most_starts // STARTS[0])
            rests = take(self.rest.draws, slice(1 + spare)), self.model.draw_prior(self.rng, spare)
            starts += [crossed(rest, own) for rest in rests]
        whole = joined([crossed(best, part) for part in starts if part])
        return replace(climbed(self.linear, whole, first), scans=scans)

    def _tied_dips(self, draws: Draws, logs: Array) -> int:
        """Two dips alone fit any whole part of the time between them, and no periodogram stands for those."""
        if not self.starts.dip_duration:
            return 0
        without = take(draws, slice(1)) | {self.cycle.size: np.zeros(1)}
        is_clear = logs[0] - climbing.heights(self.linear, without)[0] > CLEAR_DIPS
        return min(int(np.sum(logs > logs[0] - TIED_DIPS)), MOST_TIED) if is_clear else 0

    def _random_starts(self) -> Starts:
        waves = self.model.sinusoids_at(self.name)
        drawn = self.model.draw_prior(self.rng, RANDOM_TRIALS)
        tried = (x for x in self.own if x in self.linear.nonlinear and x != self.name)
        return Starts(max((wave.harmonic for wave in waves), default=1), {x: drawn[x] for x in tried})

    def _candidates(self, near: Array | None) -> Candidates:
        if duration := self.starts.dip_duration:
            if near is None:
                return dip_candidates(
                    self.model, self.cycle, duration, self.residuals[0], self.most_candidates
                )
            near = np.outer(near, np.append(1, MULTIPLES)).ravel()
            return dip_candidates(self.model, self.cycle, duration, self.residuals[0], NEAR_CANDIDATES, near)
        if self.name not in self.linear.nonlinear:
            return Candidates({self.name: self.typical[self.name]}, np.zeros(1))
        found = periodogram_candidates(
            self.model, self.name, self.residuals, self.starts.harmonics, self.most_candidates
        )
        factors, first = MULTIPLES[:2, None], slice(HALVED)
        frequency = np.append(found.draws[self.name], factors * found.draws[self.name][first])
        return Candidates(
            {self.name: frequency}, np.append(found.steps, factors * found.steps[first]), found.scan
        )

    def _refined(self, candidates: Candidates) -> tuple[dict[str, Array], Array]:
        """Give each candidate its best trial, frequency and noise, the best first; and their heights."""
        held = self.typical | take(self.rest.draws, slice(1))
        held |= {name: self.typical[name] for name in unit_names(self.linear)}
        held |= {x.size: self.model.priors[x.size].quantile([FAINT]) for x in self.waiting if x.size}
        draws, steps, trials = crossed(held, candidates.draws), candidates.steps, self.starts.trials
        if not self.starts.dip_duration:  # a box search has fitted the phase, which would not move along
            for moves_first in (False, True):
                if moves_first:
                    draws, _ = climbing.best_of(self.linear, self._moved(draws, steps), len(steps))
                draws, logs = climbing.best_of(self.linear, crossed(draws, trials), len(steps))
                kept = np.argsort(-logs)[: self._shortlist(logs)]
                draws, steps = take(draws, kept), steps[kept]
            trials = {}
            draws, _ = climbing.best_of(self.linear, self._moved(draws, steps / 3), len(steps))
        lowered = joined(climbing.with_less_noise(self.linear, draws))
        draws, logs = climbing.best_of(self.linear, crossed(lowered, trials), len(steps))
        return take(draws, order := np.argsort(-logs)), logs[order]

    def _shortlist(self, logs: Array) -> int:
        """Count the candidates that go on."""
        within_reach = int(np.sum(logs > logs.max() - SHORTLIST_REACH))
        return max(min(max(len(logs) // SHORTLIST_DIVISOR, self.fewest_kept), within_reach), FEWEST_KEPT)

    def _multiples(self, best: Draws) -> dict[str, Array]:
        """Move the best mode to multiples of its frequency, each at its best trial and phase."""
        draws = crossed(best, {self.name: best[self.name] * MULTIPLES})
        if self.starts.dip_duration and (phase := self.cycle.phase):  # any dip may be the one that stays
            draws = joined([draws | {phase: (draws[phase] + n) * MULTIPLES % 1} for n in range(3)])
        else:  # the trials of sizes were guessed before anything was fitted
            trials = self.starts.trials.items()
            draws = crossed(
                draws, {name: x for name, x in trials if "{" not in self.model.quantity(name).unit}
            )
        draws, logs = climbing.best_of(self.linear, draws, len(MULTIPLES))
        return take(draws, np.array([0, 1, 2 + np.argmax(logs[2:])]))

    def _moved(self, draws: Draws, steps: Array) -> dict[str, Array]:
        return joined([{**draws, self.name: draws[self.name] + offset * steps} for offset in OFFSETS])

    def _distinct(self, draws: Draws, most: int, known: int = 0) -> dict[str, Array]:
        """Keep the first `most` that lie apart from all before them, not counting the first `known`."""
        draws = self.linear.with_fixed(draws, count(draws))
        frequency = draws[self.name]
        radius = DISTINCT * self.cycle.peak_width(draws, self.model.scales.span)
        kept = list(range(known))
        for n in range(known, len(frequency)):
            if len(kept) < known + most and np.all(np.abs(frequency[kept] - frequency[n]) > radius[n]):
                kept.append(n)
        return take(draws, np.array(kept[known:], np.intp))
