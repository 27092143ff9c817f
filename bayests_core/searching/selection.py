"""Forward selection: try each move on the best few candidates, until none gains."""

import math
from collections.abc import Iterator

import numpy as np

from bayests_core.model.checks import MAX_PERIODIC_TERMS
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS
from bayests_core.searching.adjustments import with_faster_cycles, with_smaller_errors
from bayests_core.searching.binning import Bins
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.clues import Clues
from bayests_core.searching.moves import KNOWN_TRANSIT, MOVES, ORBIT, SHAPE, Move, has_room, is_light
from bayests_core.searching.recipes import RED, WHITE, Recipe
from bayests_core.searching.space import ModelSpace

# In dex of a candidate's score.
BEST_FEW, REACH = 3, 3.0  # candidates go on, if so near the best; Laplace's method is good to a dex or two
RIVAL_REACH = 12.0  # the best with no period goes on from this far behind, as the claim of one rests on it
GAIN = 1.0  # by which a model must better its own score, to count as a new candidate
CONTENDING = 2.0  # behind the best with a period; one further back would have under 1% of the weight

MOST_MOVES = 150  # several times what six planets take


class Selection:
    def __init__(self, space: ModelSpace) -> None:
        self.space = space
        self.candidates: dict[Recipe, Candidate] = {}
        self.limits: list[str] = []  # a sentence for each that ended the search
        self._clues: dict[Candidate, Clues] = {}
        self._tried: dict[tuple[Move, object], float] = {}  # by what it started from, with the score then
        self._moves_made = 0

    def steps(self) -> Iterator[str]:
        """Run the search, and yield a sentence for each step."""
        for adjust in (with_smaller_errors, with_faster_cycles):
            if adjusted := adjust(self.space):
                self.space, sentence = adjusted
                yield sentence
        if bins := Bins.of(self.space):
            yield from self._steps_on(bins)
        if not self.candidates:
            yield from self._moves()
        self.limits += self._limits_met()
        if self.space.allows("Covariates"):
            outcome = "kept them" if self.best.recipe.covariates else "left them out"
            names = ", ".join(self.space.curve.covariates)
            yield f"Tried slopes against {names}, and on the evidence {outcome}."
        if self.best.recipe.cycles and not self._clues_of(self.best).leaves_a_peak:
            yield "Looked for another period in the residuals, and found none."
        if outliers := int(self.best.aside.sum()):
            points = "1 point" if outliers == 1 else f"{outliers:,} points"
            yield f"Set aside {points}, which {self.best.recipe.name} explains less well than as outliers."

    @property
    def ranked(self) -> list[Candidate]:
        return sorted(self.candidates.values(), key=lambda candidate: -candidate.score)

    @property
    def best(self) -> Candidate:
        return self.ranked[0]

    def best_of(self, periodic: bool) -> Candidate:
        return next(x for x in self.ranked if bool(x.recipe.cycles) == periodic)

    def finalists(self) -> list[Candidate]:
        """List the best with a period and the best without, and those that they must be measured against."""
        periodic = [first := self.best_of(periodic=True)]
        lowest = max(first.score - CONTENDING, self.best_of(periodic=False).score)
        for x in self.ranked:
            is_close = x.score > lowest and x.recipe.ties in ((), first.recipe.ties)
            # A further signal that loses already could not be claimed.
            is_close &= x.recipe.cycles <= first.recipe.cycles
            if is_close and len(periodic) < BEST_FEW and not any(y.has_periods_of(x) for y in periodic):
                periodic.append(x)
        periodic += [x for x in self.ranked if 0 < x.recipe.cycles < first.recipe.cycles][:1]
        plain = self.best_of(periodic=False)
        recipes = (plain.recipe.afresh((), x) for x in (WHITE, RED))
        noises = [self.candidates.get(x) or plain.becoming(x) for x in recipes if self.space.allows(x.name)]
        beneath = (self.candidates.get(x.recipe.noise) or x.becoming(x.recipe.noise) for x in periodic)
        chosen = (*noises, plain, *beneath, *periodic)
        return list({x.recipe.name: x for x in chosen}.values())

    def _steps_on(self, bins: Bins) -> Iterator[str]:
        """Choose on the bins, and take the finalists as candidates, unless the bins have hidden something."""
        yield f"Chose the models on {len(bins.space.curve):,} bins; the scores are those of all the points."
        coarse = Selection(bins.space)
        yield from coarse._moves()
        if bins.blur_a_cycle(self._add(bins.unbinned(coarse.best))):
            self.candidates.clear()
            yield "The points hold a cycle that is too fast for the bins, so chose again without them."
            return
        self.limits += coarse.limits
        for finalist in coarse.finalists():
            if finalist.recipe not in self.candidates:
                self._add(bins.unbinned(finalist))

    def _moves(self) -> Iterator[str]:
        white = Candidate.sought(self.space, Recipe())
        noises = [white, *([white.over(RED)] if self.space.allows(Recipe((), RED).name) else [])]
        yield f"Started from noise with no period: {' and '.join(x.recipe.name for x in noises)}."
        for noise in noises:
            self._add(noise)
        # The first cycle sees every point, since noise alone takes eclipses for outliers.
        first = ORBIT if not is_light(white) else KNOWN_TRANSIT if self.space.has_ephemeris else SHAPE
        if self.space.allows("Covariates"):  # which may hold most of the variance, as the airmass does
            sloped = white.becoming(Recipe(covariates=True))
            white = max(white, sloped, key=lambda x: x.score)
            self._add(sloped)
        yield from self._make(first, white)
        while untried := next(self._untried(), None):
            if self._moves_made >= MOST_MOVES:
                self.limits.append(
                    f"The search stopped at its limit of {MOST_MOVES} moves, and may have missed a signal."
                )
                break
            yield from self._make(*untried)

    def _untried(self) -> Iterator[tuple[Move, Candidate]]:
        ranked, rival = self.ranked, self.best_of(periodic=False)
        over_best_noise = {x.recipe.signals: x for x in reversed(ranked)}.values()
        leaders = [x for x in ranked if x in over_best_noise and x.score > ranked[0].score - REACH][:BEST_FEW]
        for candidate in leaders + [rival] * (rival.score > ranked[0].score - RIVAL_REACH):
            # A scan is costly, so it starts only where no candidate does better with as few cycles.
            # Red noise stands for several planets at once, so there a tie goes on.
            margin = 0 if is_light(candidate) else GAIN
            is_outdone = any(
                x.score > candidate.score + margin and x.recipe.cycles <= candidate.recipe.cycles
                for x in ranked
                if bool(x.recipe.cycles) == bool(candidate.recipe.cycles)
            )
            # A further signal that loses is not built on, though it may yet stand for something that goes.
            has_one_spare = is_light(candidate) and any(
                x.score > candidate.score + GAIN and x.recipe.signals and candidate.recipe.adds_to(x.recipe)
                for x in ranked
            )
            for move in MOVES:
                if has_one_spare and not _simplifies(move, candidate):
                    continue
                if (move.seeks and is_outdone) or self._has_tried(move, candidate):
                    continue
                if move.applies(candidate, self._clues_of(candidate)):
                    yield move, candidate

    def _has_tried(self, move: Move, candidate: Candidate) -> bool:
        then = self._tried.get((move, _start(move, candidate)))
        if then is not None and (move.replaces or candidate.score < then + GAIN):
            return True
        known = self.candidates.get(move.leads_to(candidate)) if move.leads_to else None
        if not known or (known.recipe.signals and not known.has_periods_of(candidate)):
            return False
        return known.score < candidate.score - RIVAL_REACH or np.array_equal(known.aside, candidate.aside)

    def _make(self, move: Move, candidate: Candidate) -> Iterator[str]:
        self._moves_made += 1
        self._tried[move, _start(move, candidate)] = candidate.score
        before, made = self.best, self._add(move.made(candidate, self._clues_of(candidate)))
        if move.seeks or (made.recipe != before.recipe and made is self.best):
            yield f"{move.sentence}: {_described(made, before)}."

    def _add(self, candidate: Candidate) -> Candidate:
        candidate = candidate.with_best_outliers()
        known = self.candidates.get(candidate.recipe)
        if known is None or candidate.score > known.score:
            self.candidates[candidate.recipe] = candidate
        return candidate

    def _clues_of(self, candidate: Candidate) -> Clues:
        clues = self._clues.setdefault(candidate, Clues(candidate))
        others = (x.score for x in self.ranked if bool(x.recipe.cycles) != bool(candidate.recipe.cycles))
        clues.lead = candidate.score - next(others, -math.inf)
        return clues

    def _limits_met(self) -> Iterator[str]:
        best = self.best
        if not has_room(best):
            yield f"The search stopped at its limit of {MAX_PERIODIC_TERMS} signals, and there may be more."
        if best.has(f"Sin{MOST_SINUSOIDS}"):
            yield f"The search stopped at its limit of {MOST_SINUSOIDS} modes, and there may be more."


def _simplifies(move: Move, candidate: Candidate) -> bool:
    """Tell whether it drops a signal, or the red noise."""
    now = candidate.recipe
    then = move.leads_to(candidate) if move.leads_to else now
    return len(then.signals) < len(now.signals) or len(then.processes) < len(now.processes)


def _start(move: Move, candidate: Candidate) -> object:
    """Name what a move starts from. To a scan, one red noise is as good as another."""
    recipe = candidate.recipe
    kept = tuple(signal for signal in recipe.signals if signal not in move.replaces)
    is_cleaned = move is SHAPE and not recipe.processes and candidate.aside.any()  # unlike the first scan
    return (kept, bool(recipe.noise.processes), bool(is_cleaned), recipe.covariates) if move.seeks else recipe


def _described(made: Candidate, before: Candidate) -> str:
    if made.score == -math.inf:
        return "none is seen more than once"
    lead, unit = made.score - before.score, made.space.curve.time_unit
    periods = [f"{1 / made.modes.best[name][0]:.6g}" for name in made.model.frequencies[:MAX_PERIODIC_TERMS]]
    more = ", ..." * (len(made.model.frequencies) > len(periods))
    peaks = f"peaks at {', '.join(periods)}{more} {unit}," if periods else "is"
    against = "its earlier fit" if made.recipe == before.recipe else before.recipe.name
    side = (
        f"about {abs(lead):,.0f} dex {'ahead of' if lead > 0 else 'behind'}" if round(lead) else "level with"
    )
    return f"{made.recipe.name} {peaks} {side} {against}"
