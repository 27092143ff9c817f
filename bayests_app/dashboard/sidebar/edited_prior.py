"""Which prior is open for editing, and what it stands at."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.work import Work
from bayests_app.presentation.group_parameters import by_common_name, listed
from bayests_core.model.building import build_model
from bayests_core.model.component import Quantity
from bayests_core.model.groups import common_name
from bayests_core.model.model import Model
from bayests_core.model.priors import ONE_SIGMA, Normal, Prior, Reciprocal
from bayests_core.model.settings import Settings
from bayests_core.model.signals import period_name


@dataclass(frozen=True, eq=False)
class EditedPrior:
    model: Model
    work: Work
    settings: Settings  # those in force
    name: str  # a parameter's, one group's such as `scatter[g]`, or `scatter` for all groups'

    @classmethod
    def of(cls, state: State) -> "EditedPrior | None":
        """Find the prior that the visitor last opened, if the selected model has it."""
        model = state.model
        if model is None or state.work is None or not (lines := prior_lines(model)):
            return None
        known = {*lines, *(each for own in lines.values() for each in own)}
        wanted = (state.edited, common_name(state.edited), _most_telling(model, lines))
        return cls(model, state.work, state.settings, next(name for name in wanted if name in known))

    @property
    def line(self) -> str:
        """Name its entry in the list of priors."""
        return self.name if self.name in prior_lines(self.model) else common_name(self.name)

    @property
    def example(self) -> str:
        """Return the parameter itself or, for a name like `scatter`, the first group's that follows it."""
        own = [each for each in self.model.every_prior if self.name in (each, common_name(each))]
        return next((each for each in own if each not in self.settings.prior), own[0])

    @property
    def quantity(self) -> Quantity:
        return self.model.quantity(self.example)

    @property
    def prior(self) -> Prior:
        given, example = self.settings.prior, self.example
        overruled = example != self.name and example in given  # in every group
        prior = given[self.name] if overruled and self.name in given else self.model.every_prior[example]
        return _editable(prior)

    @property
    def own(self) -> dict[str, Prior]:
        """Return its entry among the visitor's own priors, if any. A frequency's may be its period's."""
        return {name: prior for name, prior in self.work.own.prior.items() if name in spellings(self.name)}

    @property
    def others(self) -> dict[str, Prior]:
        """Return the rest of the visitor's own priors."""
        return {name: x for name, x in self.work.own.prior.items() if name not in spellings(self.name)}

    @property
    def is_from_search(self) -> bool:
        own = self.work.own.prior
        names = (*spellings(self.name), self.line)
        return next((name not in own for name in names if name in self.settings.prior), False)

    def inherited(self) -> Prior:
        """Build the prior that holds if the visitor has none: a search's, all groups', or the default."""
        return self._under(replace(self.work, own=replace(self.work.own, prior=self.others)).wanted.prior)

    def default(self) -> Prior:
        return self._under({})

    def _under(self, priors: Mapping[str, Prior]) -> Prior:
        model = self.model
        built = build_model(model.name, model.scales, model.measurement, replace(self.settings, prior=priors))
        return _editable(built.every_prior.get(self.example, self.prior))  # a prior may add its parameter


def spellings(name: str) -> tuple[str, str]:
    """List the names that a parameter's prior may be given under."""
    return name, period_name(name)


def _editable(prior: Prior) -> Prior:
    if not isinstance(prior, Reciprocal):
        return prior
    low, median, high = prior.quantile(ONE_SIGMA)  # the editor has no family for a period's prior
    return Normal(median, (high - low) / 2)


def _most_telling(model: Model, lines: Mapping[str, list[str]]) -> str:
    """Choose the size of a variation, if there is one. The data pin an offset down whatever its prior."""

    def dullness(name: str) -> tuple[bool, bool]:
        quantity = model.quantity((lines[name] or [name])[0])
        is_size = "{signal}" in quantity.unit and quantity.domain[0] >= 0
        return name == "offset", not is_size

    return min(lines, key=dullness)


def prior_lines(model: Model) -> dict[str, list[str]]:
    """A parameter that each group has its own of takes one line, and lists those."""
    return by_common_name(model, listed(model, model.every_prior))
