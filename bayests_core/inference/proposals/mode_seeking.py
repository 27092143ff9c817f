"""`adaptation` for models of many parameters: each scan is followed by a climb to the modes that it suggests.

This file chooses the starts, and `laplace` turns them into components.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from bayests_core.arrays import Array, Mask, take
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.proposals.adaptation import ROUNDS_PER_SCAN, SWEEPS, WARM_UP_ROUNDS, Learner
from bayests_core.inference.proposals.frequency_bases import scan_peaks
from bayests_core.inference.proposals.laplace import MOST_MODES, ModeFinder, Modes
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.mixture import Mixture, combined
from bayests_core.inference.proposals.peak_finding import Peaks, is_free_phase, locate_peaks
from bayests_core.inference.proposals.proposal import Proposal
from bayests_core.inference.proposals.targets import Targets
from bayests_core.inference.proposals.turns import Turn

MANY_POINTS = 8000  # past this a round holds too few draws to close in on the noise's narrow posterior
RANDOM_STARTS = 4  # among the latest draws, in case the noise can be shared out in more than one way
# Starts on a scan's highest peaks. The fewest cover the best, its half, its double and its daily aliases.
PEAK_STARTS, START_WORK = (8, 48), 2000  # between those, starts times cost

# Against 1 for the mixture that was fitted to the draws.
NEW_MODES_WEIGHT = 3.0  # in the round after they are found, when they are far the better proposal
MODES_WEIGHT = 0.6  # later on: they cover light peaks and far folds better than a fit to few draws can
ROUNDS_AFTER_MODES = 2  # the draws start on the modes, and have only to learn their skew
ROUNDS_AFTER_PEAKS = 3  # one more, for the faint peaks and the prior, which no earlier round has weighed
DRAWS_AFTER_PEAKS = 2048  # in each; few, since they start where they should be
# Natural logs below the heaviest mode; a lighter one would need a wild point to lead a fold.
FOLD_REACH = 40.0
SAME_PEAK = 0.5  # in units of 1/span


def suits_modes(linear: LinearPart) -> bool:
    """Groups and sums of processes bring many parameters, and a long curve makes their posterior narrow."""
    model = linear.model
    is_narrow = len(model.time) >= MANY_POINTS and not (model.frequencies or linear.others)
    return bool(linear.nonlinear) and (is_narrow or not model.is_scalar)


def adapt_from_modes(
    linear: LinearPart, targets: Targets, effort: int, seed: int, rng: np.random.Generator
) -> Proposal:
    """For a Gaussian likelihood. `effort` multiplies the draws in a round, and the starts."""
    learner = _ModeLearner(linear, targets, effort, rng)
    slots = range(len(learner.scans))
    if not slots and effort == 1 and not learner.follows_elite:  # noise alone, whose modes a search has found
        learner.climb(learner.prior.places(locate_peaks(linear.model, seed).draws), NEW_MODES_WEIGHT)
        learner.settle(ROUNDS_AFTER_MODES)
    else:
        learner.settle(WARM_UP_ROUNDS)
        if not slots:
            learner.seek_modes()
    # A lone frequency with no waves is scanned on residuals that a second sweep would hardly change.
    for sweep in range(1 if len(slots) == 1 and not linear.pairs else SWEEPS):
        for slot in slots:
            learner.seek_modes(slot, first=sweep == 0)
    learner.seek_modes()  # the rounds may have met a mode that no scan showed
    return learner.proposal()


def adapt_from_peaks(
    linear: LinearPart, targets: Targets, peaks: Peaks, effort: int, rng: np.random.Generator
) -> Proposal:
    """The same, for a model that `has_sharp_peaks`: the rounds start from its modes."""
    learner = _ModeLearner(linear, targets, effort, rng)
    learner.size = min(learner.size, DRAWS_AFTER_PEAKS * effort)
    learner.follows_elite = any(not term.component.peak_screen(1.0) for term in linear.others)
    learner.prior = replace(learner.prior, turns=_turns(linear, peaks))
    for scans, frequency in zip(learner.scans, learner.prior.frequencies, strict=True):
        scans += [peaks.scans[frequency.name]] if frequency.name in peaks.scans else []
    learner.mixture = learner.scanning([])
    near = np.flatnonzero(peaks.log_masses > peaks.log_masses[0] - FOLD_REACH)[: MOST_MODES * effort]
    learner.climb(learner.prior.places(take(peaks.draws, near)), NEW_MODES_WEIGHT)
    learner.settle(ROUNDS_AFTER_PEAKS)
    return learner.proposal()


def _turns(linear: LinearPart, peaks: Peaks) -> tuple[Turn, ...]:
    """Repeats with one prior on the frequency share their peaks, so that their labels can be exchanged."""
    model, size = linear.model, len(peaks.modes)
    names = [axis.name for axis in (*peaks.like.coordinates, *peaks.like.frequencies)]
    draws, roots = linear.with_fixed(peaks.draws, size), peaks.modes.roots
    terms = [t for t in model.terms if is_free_phase(model, t.names.get(t.component.phase_parameter, ""))]
    kinds = {t.names["frequency"]: (t.component.name, model.priors[t.names["frequency"]]) for t in terms}
    anchors: dict[object, list[tuple[float, float, float]]] = {kind: [] for kind in kinds.values()}
    for mode, term in product(range(size), terms):
        phase, frequency = term.names[term.component.phase_parameter], term.names["frequency"]
        slope, known = 0.0, anchors[kinds[frequency]]
        if frequency in names:
            along, across = roots[mode, names.index(frequency)], roots[mode, names.index(phase)]
            slope = along @ across / (along @ along)
        if all(abs(draws[frequency][mode] - other[0]) * model.scales.span > SAME_PEAK for other in known):
            known.append((draws[frequency][mode], draws[phase][mode], slope))
    return tuple(
        Turn(
            t.names[t.component.phase_parameter],
            t.names["frequency"],
            np.array(sorted(anchors[kinds[t.names["frequency"]]])).T,
        )
        for t in terms
    )


class _ModeLearner(Learner):
    def __init__(self, linear: LinearPart, targets: Targets, effort: int, rng: np.random.Generator) -> None:
        super().__init__(linear, targets, True, effort, rng)
        self.peak_starts = int(np.clip(effort * START_WORK / cost(linear.model), *PEAK_STARTS))
        self.modes: Modes | None = None  # of the full posterior
        self.at_modes: Mixture | None = None  # with those of the folds

    def seek_modes(self, slot: int | None = None, first: bool = False) -> None:
        """Climb from the draws that the mixture serves worst and, given a `slot`, from a scan of it."""
        scans = [] if slot is None else self.scan(slot, first, twice=first)
        places, size, width = np.vstack([self.x, self.nu]).T, len(self.x), self.line_width()
        worst = [0, *np.argsort(self.ess_fraction)[: self.peak_starts // 2]]
        starts = [places[np.unique([*self.log_weights[worst].argmax(axis=1), *self.resample(RANDOM_STARTS)])]]
        starts += [self.modes.places] if self.modes else []
        if slot is not None:
            peaks = scan_peaks(scans, self.peak_starts, self.linear.model.scales.span, width)
            on_peaks = places[self.resample(len(peaks))]
            on_peaks[:, size + slot] = peaks
            on_peaks[:, :size] *= ~self._goes_with(slot)  # back to mid-prior, since they suited another peak
            starts.append(on_peaks)
        self.climb(np.concatenate(starts), NEW_MODES_WEIGHT)
        self.settle(ROUNDS_AFTER_MODES if self.modes and not self.follows_elite else ROUNDS_PER_SCAN)

    def climb(self, starts: Array, weight: float) -> None:
        """Add components, of this weight together, at the modes that these places lead to."""
        finder = ModeFinder(self.prior, self.linear, self.targets)
        self.modes = finder.of_full_posterior(starts)
        if self.modes:
            self.at_modes = finder.with_folds(self.modes).as_mixture(self.prior)
            self.mixture = combined([(1.0, self.mixture), (weight, self.at_modes)])

    def refit(self, just_scanned: int | None = None) -> None:
        super().refit(just_scanned)
        if self.at_modes:
            self.mixture = combined([(1.0, self.mixture), (MODES_WEIGHT, self.at_modes)])

    def _goes_with(self, slot: int) -> Mask:
        """Which coordinates belong to the same component as a frequency."""
        name = self.prior.frequencies[slot].name
        (term,) = (term for term in self.linear.model.terms if name in term.parameters)
        return np.array([coordinate.name in term.parameters for coordinate in self.prior.coordinates], bool)
