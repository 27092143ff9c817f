"""What a component is. The engine, the command line and the page learn all they need from these."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.model.priors import Prior
from bayests_core.model.scales import Scales

POSITIVE = (0.0, math.inf)


@dataclass(frozen=True)
class Quantity:
    """What a parameter stands for."""

    meaning: str = ""
    unit: str = ""  # with {signal} and {time} where the curve's units go
    domain: tuple[float, float] = (-math.inf, math.inf)
    circular: bool = False  # in cycles


FREQUENCY = Quantity("cycles per unit of time; the period is its inverse", "1/{time}", POSITIVE)
PHASE = Quantity("phase of the cosine at mid-data", "cycles", (0.0, 1.0), circular=True)


@dataclass(frozen=True)
class Wave:
    """The parameters of one term amplitude/2 cos 2 pi (harmonic frequency t + phase)."""

    harmonic: int
    amplitude: str
    phase: str


class Component(ABC):
    """One part of a model. A parameter called `frequency` makes it periodic, and has its peaks reported."""

    summary: ClassVar[str] = ""
    behaviour: ClassVar[str] = ""  # what a win says of the curve: "periodic", "noisy", "wandering", ...
    repeatable: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def priors(self, data: Scales) -> Mapping[str, Prior]:
        """The default prior of each parameter."""

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return {"frequency": FREQUENCY}

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        """Quantities worth reporting that follow from the parameters."""
        return {}

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        """Warnings about a fit with these posterior medians."""
        return []


class Signal(Component):
    """A deterministic part of the signal (the paper's TSMod1). Subclass this for a component of your own."""

    behaviour = "shaped"

    @abstractmethod
    def mean(self, draws: Draws, time: Array) -> Array:
        """The signal at `time`, measured from mid-data. Parameters and times broadcast against each other."""

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        """The mean over an exposure centred on `time`."""
        nodes, weights = np.polynomial.legendre.leggauss(24)
        parts = (
            w / 2 * self.mean(draws, time + x * exposure / 2) for x, w in zip(nodes, weights, strict=True)
        )
        return np.asarray(sum(parts))

    def columns(self, time: Array) -> Mapping[str, Array]:
        """If the signal is a sum of parameters times fixed shapes, those shapes. It makes sampling faster."""
        return {}

    @property
    def waves(self) -> tuple[Wave, ...]:
        """If the signal is a sum of harmonics of `frequency`, those terms. It makes sampling faster."""
        return ()


class Process(Component):
    """Gauss-Markov: dz = -rate (z - mean) dt + sqrt(diffusion) dW, from Normal(start_mean, start_sd)."""

    behaviour = "wandering"

    @abstractmethod
    def rate(self, draws: Draws) -> Array: ...


class Rate(Component):
    """How likely an event is at each time (the paper's TSMod3)."""

    @abstractmethod
    def density(self, draws: Draws, time: Array, window: tuple[float, float]) -> Array:
        """Relative to a uniform rate, so that it averages 1 over the window. Times are from mid-data."""
