"""A sum of components, with its priors, bound to one light curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.lightcurve import LightCurve
from bayests_core.model.component import Component, Process, Quantity, Rate, Signal
from bayests_core.model.measurement import Measurement
from bayests_core.model.noise import Stoch
from bayests_core.model.priors import Fixed, Prior
from bayests_core.model.scales import Scales

Kind_co = TypeVar("Kind_co", bound=Component, covariant=True)


@dataclass(frozen=True)
class Parameter:
    name: str
    prior: Prior
    quantity: Quantity

    @property
    def free(self) -> bool:
        return not isinstance(self.prior, Fixed)


@dataclass(frozen=True)
class Term(Generic[Kind_co]):
    """A component's place in a model."""

    component: Kind_co
    names: Mapping[str, str]  # from the component's names for its parameters to the model's
    suffix: str = ""

    def own(self, draws: Draws) -> dict[str, Array]:
        """The draws under the component's names."""
        return {own: draws[name] for own, name in self.names.items() if name in draws}


@dataclass(frozen=True, eq=False)
class Model:
    name: str  # as the user gave it
    terms: tuple[Term[Component], ...]  # in one order, whatever the order in the name
    parameters: Mapping[str, Parameter]
    curve: LightCurve
    scales: Scales
    measurement: Measurement

    @property
    def formula(self) -> str:
        return "+".join(term.component.name for term in self.terms)

    @property
    def priors(self) -> dict[str, Prior]:
        return {name: parameter.prior for name, parameter in self.parameters.items()}

    @cached_property
    def signals(self) -> list[Term[Signal]]:
        return [Term(t.component, t.names, t.suffix) for t in self.terms if isinstance(t.component, Signal)]

    @cached_property
    def process(self) -> Term[Process] | None:
        return next(
            (Term(t.component, t.names) for t in self.terms if isinstance(t.component, Process)), None
        )

    @cached_property
    def rate(self) -> Term[Rate] | None:
        rates = (Term(t.component, t.names, t.suffix) for t in self.terms if isinstance(t.component, Rate))
        return next(rates, None)

    @cached_property
    def scatter(self) -> str | None:
        """The name of the white scatter's parameter, if there is one."""
        return next((t.names["scatter"] for t in self.terms if isinstance(t.component, Stoch)), None)

    @cached_property
    def frequencies(self) -> list[str]:
        return [term.names["frequency"] for term in self.terms if "frequency" in term.names]

    @cached_property
    def time(self) -> Array:
        """The measured times, from mid-data."""
        return self.curve.time - self.scales.epoch

    @cached_property
    def signal(self) -> Array:
        """The measured signals, from the baseline."""
        return self.curve.signal - self.scales.baseline

    @cached_property
    def variance(self) -> Array:
        """The squared error bars."""
        return self.curve.error**2

    @property
    def window(self) -> tuple[float, float]:
        """From mid-data."""
        start, end = self.measurement.window
        return start - self.scales.epoch, end - self.scales.epoch

    @property
    def rows(self) -> int:
        """How many pointwise terms there are: one a point, and for a process a two-sided one after those."""
        return len(self.curve) * (2 if self.process else 1)

    def mean(self, draws: Draws, time: Array, terms: list[Term[Signal]] | None = None) -> Array:
        """The sum of the signals, from the baseline, as an exposure would record it.

        `time` is from mid-data and broadcasts against the draws: a column of times gives points by draws.
        The result may be smaller, but broadcasts to that shape.
        """
        exposure = self.measurement.exposure
        parts = [
            term.component.averaged(term.own(draws), time, exposure)
            if exposure
            else term.component.mean(term.own(draws), time)
            for term in (self.signals if terms is None else terms)
        ]
        return np.asarray(sum(parts[1:], parts[0]), float) if parts else np.zeros(1)

    def log_prior(self, draws: Draws) -> Array:
        """The joint prior of whichever of the model's parameters are in `draws`."""
        priors = self.priors
        return np.asarray(sum(priors[name].log_density(x) for name, x in draws.items() if name in priors))

    def draw_prior(self, rng: np.random.Generator, size: int) -> dict[str, Array]:
        return {name: prior.draw(rng, size) for name, prior in self.priors.items()}

    def derived(self, draws: Draws) -> dict[str, Array]:
        return {
            name + term.suffix: values
            for term in self.terms
            for name, values in term.component.derived(term.own(draws)).items()
        }

    def quantity(self, name: str) -> Quantity:
        """What a parameter, or a derived quantity, stands for."""
        if name in self.parameters:
            return self.parameters[name].quantity
        known = {own + t.suffix: q for t in self.terms for own, q in t.component.quantities.items()}
        return known.get(name, Quantity())

    def unit(self, name: str) -> str:
        """The unit of a parameter, as plain text."""
        signal = self.curve.signal_unit or ("mag" if self.curve.magnitudes else "signal")
        template = self.quantity(name).unit
        signal = f"({signal})" if template != "{signal}" and not signal.isalnum() else signal
        return template.format(signal=signal, time=self.curve.time_unit)
