"""A candidate is a model with its own outliers. Its score steers the search, and is never shown as a result.

score = Laplace's evidence for the points kept + the price of those set aside + the model's prior odds
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Mask, take
from bayests_core.compiled.elementary import LOG_ROOT_TWO_PI
from bayests_core.inference.coefficients import completed
from bayests_core.inference.estimator import DEX
from bayests_core.inference.likelihood.general import given_the_others
from bayests_core.inference.linear.draws import at_best_fit
from bayests_core.inference.linear.regression import linear_part
from bayests_core.inference.modes.climbing import Modes, heights, typical
from bayests_core.inference.modes.following import MODES_FOLLOWED, followed, laplace_evidence
from bayests_core.inference.modes.prewhitening import prewhitened_modes
from bayests_core.inference.modes.search import find_modes, with_term, with_variants
from bayests_core.inference.periodogram import Residuals
from bayests_core.model.component import Component
from bayests_core.model.model import Model
from bayests_core.model.term import Term
from bayests_core.searching import outliers
from bayests_core.searching.recipes import DIPS, Recipe
from bayests_core.searching.space import ModelSpace

SEEN = 4.0  # standard deviations, by which the other points together must show a dip or an event
MOST_ROUNDS = 8  # of setting aside, since a wild point hides milder ones, and a flare's predict each other


@dataclass(frozen=True, eq=False)
class Candidate:
    space: ModelSpace
    recipe: Recipe
    aside: Mask  # (points,)
    model: Model
    modes: Modes

    @classmethod
    def sought(cls, space: ModelSpace, recipe: Recipe, aside: Mask | None = None) -> "Candidate":
        """Find a model's modes from nothing."""
        aside = np.zeros(len(space.curve), bool) if aside is None else aside
        model = space.model(recipe, aside)
        return cls(space, recipe, aside, model, find_modes(model, space.settings.seed))

    @cached_property
    def score(self) -> float:
        """In dex, from an origin that the whole search shares."""
        if self._shows_only_once:
            return -np.inf
        weightless = np.sum(np.log(self.space.weightless_errors[self.aside]) + LOG_ROOT_TWO_PI)
        kept = laplace_evidence(self.model, self.modes) + float(weightless)
        return (kept + outliers.log_price(self.aside, self.space.ranges)) / DEX + self.recipe.log10_prior

    @property
    def _shows_only_once(self) -> bool:
        """Whether its only cycle, of unknown period, has no dip seen twice; or one point shows its event.

        `Pulse` stands for the one, and an outlier for the other.
        """
        if self.has("Pulse"):
            squares = self._significance(self.term("Pulse"))
            if squares.sum() - squares.max() < SEEN**2:
                return True
        if self.recipe.cycles != 1 or not self.has(*DIPS):
            return False
        (name,) = set(DIPS) & set(self.recipe.signals)
        if self.term(name).cycles[0].is_known:
            return False
        squares, time = self._significance(self.term(name)), self.model.time
        period, duration = 1 / self.value(name, "frequency"), self.value(name, "duration")
        is_another = np.abs(time - time[squares.argmax()]) > max(duration, period - duration)
        return bool(squares[is_another].sum() < SEEN**2)

    def _significance(self, term: Term[Component]) -> Array:
        """Give the square of a signal at each point that is kept, in units of the noise."""
        best = completed(self.model, self.modes.best, 1)
        signal = self.model.mean_at_points(best, [x for x in self.model.signals if x is term])[:, 0]
        return np.where(self.aside, 0.0, signal**2 / self.predictions[1])

    def has(self, *signals: str) -> bool:
        return not set(signals).isdisjoint(self.recipe.signals)

    def has_periods_of(self, other: "Candidate") -> bool:
        """Tell whether the two have the same cycles, as far as the span can tell."""
        own, others = (
            np.sort([x.modes.best[name][0] for name in x.model.frequencies]) for x in (self, other)
        )
        return len(own) == len(others) and bool(np.all(np.abs(own - others) * self.space.curve.span < 0.5))

    def term(self, signal: str) -> Term[Component]:
        """Find the last term of this component."""
        return _term(self.model, signal)

    def value(self, signal: str, parameter: str) -> float:
        """Give one of that term's parameters, at the heaviest mode."""
        return float(self.term(signal).own(self.modes.best)[parameter][0])

    @property
    def rival_frequencies(self) -> Array:
        """Give its first cycle's frequency at each of its heaviest modes."""
        return self.modes.draws.get(name := self.model.frequencies[0], self.modes.best[name])[:MODES_FOLLOWED]

    def plus(self, signal: str, near: Array | None = None) -> "Candidate":
        """Seek one more signal in what this leaves. Dips may be sought only `near` some frequencies."""
        model = self.space.model(recipe := self.recipe.plus(signal), self.aside)
        rest = self._modes_of(model.without([term := _term(model, signal)]))
        modes = with_term(model, term, rest, self._seed, near=near)
        return replace(self, recipe=recipe, model=model, modes=modes)

    def plus_modes(self, frequencies: Array, ties: tuple[str, ...], data: Residuals) -> "Candidate":
        """Add the sinusoids that prewhitening has found in these data."""
        model = self.space.model(
            recipe := self.recipe.plus(signal := f"Sin{len(frequencies)}", ties), self.aside
        )
        term, linear = _term(model, signal), linear_part(model)
        held = typical(linear) | take(self._modes_of(model.without([term])).draws, slice(1))
        modes = prewhitened_modes(linear, term, held, data, frequencies)
        return replace(self, recipe=recipe, model=model, modes=modes)

    def less(self, *signals: str) -> "Candidate":
        """Drop one of each of these signals that it has."""
        recipe = self.recipe
        for signal in filter(self.has, signals):
            recipe = recipe.less(signal)
        return self.becoming(recipe)

    def less_weakest(self, signal: str) -> "Candidate":
        """Drop whichever of these signals it misses least."""
        model = self.space.model(recipe := self.recipe.less(signal), self.aside)
        rests = (self.model.without([term]) for term in self.model.terms if term.component.name == signal)
        found = (followed(model, rest, self.modes, self._seed) for rest in rests)
        return replace(self, recipe=recipe, model=model, modes=max(found, key=lambda x: x.log_evidence))

    def exchanging(self, old: str, new: str) -> "Candidate":
        """Put another component on the same peaks."""
        other = self.becoming(self.recipe.less(old).plus(new))
        return replace(other, modes=with_variants(linear_part(other.model), other.term(new), other.modes))

    def over(self, processes: tuple[str, ...]) -> "Candidate":
        return self.becoming(replace(self.recipe, processes=processes))

    def becoming(self, recipe: Recipe, aside: Mask | None = None) -> "Candidate":
        """Follow its modes to another model, or to other points."""
        aside = self.aside if aside is None else aside
        if recipe == self.recipe and np.array_equal(aside, self.aside):
            return self
        model = self.space.model(recipe, aside)
        return Candidate(
            self.space, recipe, aside, model, followed(model, self.model, self.modes, self._seed)
        )

    def with_best_outliers(self) -> "Candidate":
        """Set points aside, or restore them, for as long as that gains."""
        best = climbed = self
        for _ in range(0 if self.space.keep_outliers else MOST_ROUNDS):
            offers = outliers.offers(
                best.aside,
                *best.predictions,
                self.space.curve.error,
                self.space.ranges,
                bool(self.model.processes),
            )
            tried = (
                best.becoming(best.recipe, x) if climbed._is_swayed_by(x) else climbed._holding(x)
                for x in {x.tobytes(): x for x in offers if np.any(x != best.aside)}.values()
            )
            if not (better := next((other for other in tried if other.score > best.score), None)):
                break
            best, climbed = better, better if climbed._is_swayed_by(better.aside) else climbed
        return best

    def _is_swayed_by(self, aside: Mask) -> bool:
        residual, variance = self.predictions
        return outliers.can_sway(np.sum((residual**2 / variance)[aside != self.aside]), len(aside))

    def _holding(self, aside: Mask) -> "Candidate":
        """Weigh its modes on other points, where they stand."""
        model, modes = self.space.model(self.recipe, aside), self.modes
        linear = linear_part(model)
        draws = modes.draws or typical(linear)
        masses = modes.log_masses + heights(linear, draws) - heights(linear_part(self.model), draws)
        order = np.argsort(-masses)
        best = at_best_fit(linear, take(draws, order[:1]))
        modes = replace(modes, gaussians=modes.gaussians[order], log_masses=masses[order], best=best)
        return Candidate(self.space, self.recipe, aside, model, modes)

    @cached_property
    def predictions(self) -> tuple[Array, Array]:
        """Give each point's residual from all the others, and its variance if it were kept."""
        residual, variance = given_the_others(self.model, self.modes.best, 1)[:, :, 0]
        return residual, np.maximum(variance - self.model.variance, 0) + self.space.curve.error**2

    @property
    def _seed(self) -> int:
        return self.space.settings.seed

    def _modes_of(self, twin: Model) -> Modes:
        """Give its modes for the same model under other names, as a new term may renumber the others."""
        is_same = twin.priors == self.model.priors
        return self.modes if is_same else followed(twin, self.model, self.modes, self._seed)


def _term(model: Model, signal: str) -> Term[Component]:
    return [term for term in model.terms if term.component.name == signal][-1]
