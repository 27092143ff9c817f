"""A component's place in a model, where its parameters may have other names than its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from bayests_core.arrays import Array, Draws, Indices
from bayests_core.model.component import Component, Signal
from bayests_core.model.design import BAND, Wave
from bayests_core.model.signals import Combination, Cycle, Event, Starts, own_draws

Kind_co = TypeVar("Kind_co", bound=Component, covariant=True)

STILL = 1e-30  # a frequency at which nothing changes, and by which a component may still divide


@dataclass(frozen=True)
class Term(Generic[Kind_co]):
    """A component within a model. Every name that it gives out is the model's."""

    component: Kind_co
    names: Mapping[str, str]  # from the component's names for its parameters to the model's
    suffix: str = ""
    by_group: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # where each group has its own
    signals: Sequence[Cycle | Event] = field(default=(), compare=False)  # under the component's names
    by_band: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # its ratios, after the first band

    @property
    def parameters(self) -> list[str]:
        families = (*self.by_group.values(), *self.by_band.values())
        return [*self.names.values(), *(name for names in families for name in names)]

    def own(self, draws: Draws, band: Indices | int = 0) -> dict[str, Array]:
        """Put the draws under the component's names. `band` is one, or one for each time."""
        own = own_draws(self.names, draws)
        if not np.count_nonzero(band):
            return own
        for key, names in self.by_band.items():
            ratios = [np.atleast_1d(draws[name]) for name in names]
            own[key] = np.array(np.broadcast_arrays(1.0, *ratios))[band]
        return own | {BAND: np.array(band, float)[..., None]}

    @cached_property
    def cycles(self) -> list[Cycle]:
        return [
            signal.renamed(self.names, self.suffix) for signal in self.signals if isinstance(signal, Cycle)
        ]

    @cached_property
    def events(self) -> list[Event]:
        return [
            Event(*(own and own + self.suffix for own in (x.time, x.height, x.duration)))
            for x in self.signals
            if isinstance(x, Event)
        ]

    @cached_property
    def combinations(self) -> list[Combination]:
        return [
            Combination(
                x.label,
                {self.names[own]: n for own, n in x.multiples.items()},
                x.size + self.suffix,
                tuple(self.names[own] for own in x.coefficients),
            )
            for x in self.component.combinations
        ]

    def starts(self, sd: float = 1.0) -> Starts | None:
        hints = self.component.starts(sd)
        return hints and hints.renamed(self.names)

    @cached_property
    def has_sharp_peaks(self) -> bool:
        return self.starts() is not None

    @cached_property
    def coefficients(self) -> list[str]:
        """Name the parameters that multiply its columns."""
        design = self.component.design if isinstance(self.component, Signal) else ()
        return [self.names[own] for columns in design for own in columns.parameters]

    @cached_property
    def sinusoids(self) -> list[Wave]:
        """List its waves if it is a sum of plain sinusoids, and otherwise none."""
        design = self.component.design if isinstance(self.component, Signal) else ()
        waves = [x for x in design if isinstance(x, Wave) and not x.quadratures]
        return [self.renamed(wave) for wave in waves] if len(waves) == len(design) else []

    def named(self, own: Draws) -> dict[str, Array]:
        """Put the component's draws under the model's names."""
        return {self.names[name]: values for name, values in own.items()}

    def renamed(self, wave: Wave) -> Wave:
        """Give a wave the model's names. Its `quadratures` still take the component's."""
        names = self.names
        return replace(
            wave, amplitude=names[wave.amplitude], phase=names[wave.phase], frequency=names[wave.frequency]
        )

    def stilled(self, cycles: list[Cycle], draws: Draws) -> dict[str, Array]:
        """Change the draws so that those of these cycles that are its own add at most a constant."""
        return dict(draws) | {
            name: np.full_like(draws[x.frequency], STILL if name == x.frequency else 0.0)
            for x in cycles
            if x.frequency in self.parameters
            for name in x.coefficients or [x.size or x.frequency]
        }

    def with_only(self, cycle: Cycle, draws: Draws) -> dict[str, Array]:
        """Change the draws so that none of its other cycles shows."""
        return self.stilled([other for other in self.cycles if other is not cycle], draws)
