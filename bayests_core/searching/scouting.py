"""A quick look at models, at their modes alone. It steers a search, and gives no score that is shown."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array, Mask
from bayests_core.data.averages import robust_sd
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.estimator import DEX
from bayests_core.inference.likelihood.general import given_the_others
from bayests_core.inference.modes.climbing import Modes
from bayests_core.inference.modes.search import find_modes
from bayests_core.model.building import analysed_rows, build_models
from bayests_core.model.catalogue import parse_model
from bayests_core.model.checks import undefined
from bayests_core.model.measurement import measurement_of
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.model.signals import Cycle
from bayests_core.searching.recipes import Recipe

FEWEST_POINTS = 15  # fewer cannot say what is typical


@dataclass(frozen=True, eq=False)
class Look:
    recipe: Recipe
    model: Model
    modes: Modes

    @property
    def evidence(self) -> float:
        """Laplace's estimate, in dex from an origin that all looks at the same points share."""
        return self.modes.log_evidence / DEX

    def value(self, parameter: str) -> float:
        """At the heaviest mode."""
        return float(self.modes.best[parameter][0])

    @property
    def cycle(self) -> Cycle:
        """Give the signal that its recipe added last."""
        terms = [term for term in self.model.terms if term.component.name == self.recipe.signals[-1]]
        return terms[-1].cycles[0]

    @property
    def frequency(self) -> float:
        return self.value(self.cycle.frequency)

    @cached_property
    def predictions(self) -> Array:
        """(2, points): each one's residual given all the others, and its variance."""
        return given_the_others(self.model, self.modes.best, 1)[:, :, 0]

    @property
    def surprise(self) -> Array:
        """Each residual over its standard deviation, positive where the point is too faint."""
        residual, variance = self.predictions
        return np.asarray(self.model.scales.fainter * residual / np.sqrt(variance))

    @cached_property
    def standardised(self) -> Array:
        """The surprises judged against each other, since outliers inflate the noise that is fitted."""
        surprise, groups = self.surprise, self.model.groups
        scale = np.full(len(surprise), robust_sd(surprise))
        for own in (groups.index == group for group in range(len(groups))) if groups else ():
            if own.sum() >= FEWEST_POINTS:  # another's inflated error bars must not make these look wild
                scale[own] = np.maximum(scale[own], robust_sd(surprise[own]))
        return np.asarray((surprise - np.median(surprise)) / scale)


class Scout:
    """Builds and looks at models, all on the same points."""

    def __init__(self, source: LightCurve, settings: Settings) -> None:
        self.source, self.settings, self.rows = source, settings, analysed_rows(source, settings)
        left_out = np.delete(np.arange(len(source)), self.rows)
        self.curve = source.without(left_out) if len(left_out) else source
        self._models: dict[str, Model] = {}
        self._looks: dict[Recipe, Look] = {}
        self._clear: dict[Recipe, Modes] = {}

    def without(self, points: Mask) -> "Scout":
        """Less these of its curve's points."""
        exclude = (*self.settings.exclude, *(self.rows[points] + 1))
        if not points.any():
            return self
        settings = replace(self.settings, exclude=exclude)
        folds = settings.folds and min(settings.folds, len(analysed_rows(self.source, settings)))
        fewer = Scout(self.source, replace(settings, folds=folds))
        fewer._clear = dict(self._clear)
        return fewer

    def allows(self, name: str) -> bool:
        return not undefined(parse_model(name), self.curve, measurement_of(self.curve, self.settings))

    def model(self, name: str) -> Model:
        if name not in self._models:
            bare = replace(self.settings, models=(name,), exclude=(), prior={}, start={}, step_size={})
            (model,) = build_models(self.curve, bare).values()
            if prior := {key: x for key, x in self.settings.prior.items() if key in model.settable}:
                (model,) = build_models(self.curve, replace(bare, prior=prior)).values()
            self._models[name] = model
        return self._models[name]

    def look(self, recipe: Recipe) -> Look:
        if recipe not in self._looks:
            model, near = self.model(recipe.name), self._clear.get(recipe)
            self._looks[recipe] = Look(recipe, model, find_modes(model, self.settings.seed))
        return self._looks[recipe]

    def take_as_clear(self, look: Look) -> None:
        """No few points could change its period, so the scouts `without` them will not seek it again."""
        self._clear[look.recipe] = look.modes

    def evidence(self, name: str) -> float:
        """As a look would estimate it."""
        return find_modes(self.model(name), self.settings.seed).log_evidence / DEX

    def best(self, *recipes: Recipe) -> Look:
        """Of those that the measurement model allows."""
        looks = (self.look(recipe) for recipe in recipes if self.allows(recipe.name))
        return max(looks, key=lambda look: look.evidence)
