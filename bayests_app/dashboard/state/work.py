"""The one record of a visitor's work. Undo, a reload, a link and a saved analysis are all made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bayests_app.dashboard.state.dataset import Dataset
from bayests_app.dashboard.state.experiment import Experiment
from bayests_app.methods import Method, SearchRequest, settings_of
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.model.priors import Prior
from bayests_core.model.settings import Settings
from bayests_core.model.signals import period_name
from bayests_core.results.notes import SearchNotes
from bayests_core.results.result import Comparison

MOST_CYCLES = 1e9  # in the span; past this a phase is lost in rounding
# Scores are measured from the no-model, which these settings change.
ZERO_OF_SCORES = ("exclude", "error_model", "error_scale", "student_dof")


@dataclass(frozen=True, eq=False)
class Search:
    """What a search chose, kept apart from what the visitor chose."""

    request: SearchRequest | None  # that gives it again; None once amended, or if it was not recorded
    under_way: bool = True
    chosen: Mapping[str, Any] = field(default_factory=dict)  # fields of `Settings`, but for the next two
    priors: Mapping[str, Prior] = field(default_factory=dict)
    set_aside: tuple[int, ...] = ()
    widen: float = 1.0  # which its priors already allow for
    steps: tuple[str, ...] = ()
    notes: SearchNotes = field(default_factory=lambda: SearchNotes(finished=False))

    @classmethod
    def between(cls, own: Settings, found: Settings, **fields: Any) -> "Search":
        """Take for the search's choice whatever it `found` that is not the visitor's `own`."""
        differing = {name: x for name, x in vars(found).items() if x != getattr(own, name)}
        apart = ("prior", "exclude", "components", "start", "step_size")
        return cls(
            chosen={name: value for name, value in differing.items() if name not in apart},
            priors={name: prior for name, prior in found.prior.items() if name not in own.prior},
            set_aside=tuple(sorted({*found.exclude} - {*own.exclude})),
            widen=found.widen,
            **fields,
        )

    def under(self, own: Settings) -> Settings:
        """Lay the visitor's settings over the search's, whose priors stand in for the defaults."""
        priors = {}
        for name, prior in self.priors.items():
            if period_name(name) == name:
                priors[name] = prior if own.widen == self.widen else prior.widened(own.widen / self.widen)
            elif not (own.frequency_range or period_name(name) in own.prior):
                priors[name] = prior
        return replace(
            own, **self.chosen, prior=priors | dict(own.prior), exclude=(*own.exclude, *self.set_aside)
        )

    def amended(self, changes: Mapping[str, Any]) -> "Search":
        """End the search, and give way to these changes. Its toll is for its own models and outliers."""
        left_out = set(changes.get("exclude", self.set_aside))
        set_aside = tuple(point for point in self.set_aside if point in left_out)
        toll = self.notes.toll if set_aside == self.set_aside and "models" not in changes else 0.0
        return replace(
            self,
            request=None,
            under_way=False,
            chosen={name: value for name, value in self.chosen.items() if name not in changes},
            set_aside=set_aside,
            notes=replace(self.notes, toll=toll, amended=True),
        )


@dataclass(frozen=True)
class Fold:
    """What the curve is folded on. By default that is the heaviest peak, and the verdict's first signal."""

    period: float | None = None
    in_peak: bool = False  # the period stands for the selected model's peak there
    signal: int = 1
    awaited: tuple[int, float | None] | None = None  # a peak's rank, and any multiple of its period

    def checked(self, curve: LightCurve) -> "Fold":
        if self.period is not None and not curve.span / MOST_CYCLES < self.period < curve.span * MOST_CYCLES:
            raise InputError(
                f"The period to fold on must be above zero and suit the span, not {self.period:g}."
            )
        if not (isinstance(self.signal, int) and self.signal >= 1):
            raise InputError(f"Signals are numbered from 1, so there is no signal {self.signal}.")
        return self

    def found_in(self, fit: Fit) -> "Fold":
        """Give the period that a lesson names before any peak is known."""
        if self.awaited is None or self.awaited[0] > len(fit.posterior.peaks):
            return self
        rank, multiple = self.awaited
        return Fold(fit.posterior.peaks[rank - 1].period * (multiple or 1), not multiple, self.signal)


@dataclass(frozen=True)
class Work:
    data: Dataset
    own: Settings  # the visitor's choices, even for parameters that no model has just now
    search: Search | None = None
    listed: tuple[str, ...] = ()  # the models in the sidebar, ticked or not
    stopped: bool = False
    kept: Comparison | None = None  # a result that stands: saved, a search's, or what there was at Stop
    pin: Comparison | None = None
    fold: Fold = Fold()
    lesson: str = ""
    experiment: Experiment = field(default_factory=Experiment)  # the simulator's set-up

    @classmethod
    def of(cls, data: Dataset, method: Method) -> "Work":
        own = replace(settings_of(method), components=())  # which are the server's
        return cls(data, own, Search(method) if isinstance(method, SearchRequest) else None)

    @property
    def wanted(self) -> Settings:
        return self.search.under(self.own) if self.search else self.own

    @property
    def searching(self) -> SearchRequest | None:
        """Return the request of a search that is choosing the models, or was when it was stopped."""
        return self.search.request if self.search and self.search.under_way else None

    @property
    def steps(self) -> tuple[str, ...]:
        return self.search.steps if self.search else ()

    @property
    def set_aside(self) -> tuple[int, ...]:
        return self.search.set_aside if self.search else ()

    @property
    def cut_short(self) -> bool:
        return bool(self.search and not self.search.notes.finished and (self.stopped or not self.searching))

    @property
    def question(self) -> tuple[object, ...]:
        """Return the parts that decide the result."""
        return self.data, self.own, self.search, self.stopped, self.kept

    def asking(self, **changes: Any) -> "Work":
        """Change the question, so that no result stands."""
        return replace(self, stopped=False, kept=None, **changes)

    def changed(self, **changes: Any) -> "Work":
        """Apply new settings. `prior` holds the visitor's own, and `exclude` every point to leave out.

        A search goes on under them, unless they overrule its models, its priors or its outliers.
        """
        search = self.search and self.search.amended(changes)
        if search and "exclude" in changes:
            changes["exclude"] = tuple({*changes["exclude"]} - {*search.set_aside})
        own = replace(self.own, **changes)
        restores = search and search.set_aside != self.set_aside
        if self.searching and changes and not (restores or changes.keys() & {"models", "prior"}):
            search = Search(SearchRequest.of(self.searching.arguments() | changes))
        return self.asking(own=own, search=search)

    def pin_under(self, settings: Settings) -> Comparison | None:
        """Return the pinned result, if its scores compare with those under these settings."""
        pin = self.pin
        alike = pin and all(getattr(pin.settings, x) == getattr(settings, x) for x in ZERO_OF_SCORES)
        return pin if alike else None
