"""What a component is. The engine, the command line and the page learn all they need from these classes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self, TypeAlias

import numpy as np

from bayests_core.arrays import Array, Draws
from bayests_core.compiled.cycles import cosine
from bayests_core.model.design import Columns, over_exposure
from bayests_core.model.priors import Prior
from bayests_core.model.scales import Scales
from bayests_core.model.signals import Combination, Cycle, Event, Starts

POSITIVE = (0.0, math.inf)
CYCLE = (0.0, 1.0)

Matrix: TypeAlias = Sequence[Sequence[Array | float]]  # a list of rows; an entry has a value for each draw


@dataclass(frozen=True)
class Quantity:
    """What a parameter stands for."""

    meaning: str = ""
    unit: str = ""  # with {signal} and {time} where the curve's units go
    domain: tuple[float, float] = (-math.inf, math.inf)
    circular: bool = False  # in cycles
    above_zero: bool = False  # zero itself has no meaning
    per_group: bool = False  # of a `Noise`, or the offset: in a joint fit each group has its own
    noise_power: int = 0  # 1 if the noise's standard deviation is in proportion to it, 2 if its variance is
    listed: bool = True  # false for one of many coefficients, which tables and forms leave out


FREQUENCY = Quantity(
    "cycles per unit of time; the period is its inverse", "1/{time}", POSITIVE, above_zero=True
)
PHASE = Quantity("phase of the cosine at mid-data", "cycles", CYCLE, circular=True)


@dataclass(frozen=True, eq=False)
class Outline:
    """The curve level + slope t + the sum of height cos 2 pi (frequency t + phase), for each draw."""

    level: Array
    slope: Array
    waves: tuple[tuple[Array, Array, Array], ...] = ()  # the height, frequency and phase of each


@dataclass(frozen=True, eq=False)
class StateSpace:
    """States x that follow dx = drift x dt + dW. The first of them adds to the signal.

    Each matrix is square, with a row for each state. An entry is a number, or has a value for each draw.

    drift: per unit of time.
    diffusion: the covariance that W gains per unit of time.
    start: the covariance at the first time; by default the long-term one, which makes the process stationary.
    by_visit: time is counted in visits, and stands still during each. That is scatter, not a process.
    """

    drift: Matrix
    diffusion: Matrix
    start: Matrix | None = None
    by_visit: bool = False


class Component(ABC):
    """One part of a model. A parameter called `offset` is the model's level, so no process then needs one."""

    summary: ClassVar[str] = ""
    behaviour: ClassVar[str] = ""  # what a win says of the curve: "periodic", "noisy", "wandering", ...
    repeatable: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def words(self) -> str:
        """Name it in plain words, such as "red noise"."""
        return self.name

    @abstractmethod
    def priors(self, data: Scales) -> Mapping[str, Prior]:
        """Give the default prior of each parameter."""

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        """Say what the parameters and the derived quantities stand for."""
        return {}

    @property
    def signals(self) -> Sequence[Cycle | Event]:
        """Describe the signals that it holds. With none listed, `described_signals` goes by the names."""
        return ()

    @property
    def combinations(self) -> Sequence[Combination]:
        """Describe the waves whose frequencies are tied to those of its cycles."""
        return ()

    def starts(self, sd: float) -> Starts | None:
        """Say where to look for sharp peaks. `sd` is that of the residuals that it may explain."""
        return None

    def variants(self, best: Draws) -> Sequence[Draws]:
        """Suggest batches of changes to the best draw so far. The best of each batch may be another mode."""
        return ()

    def mirrored(self, draws: Draws) -> Draws:
        """Give the changes to these draws, if there are any, that make the very same curves."""
        return {}

    def derived(self, draws: Draws) -> Mapping[str, Array]:
        """Compute the quantities worth reporting that follow from the parameters."""
        return {}

    def cautions(self, medians: Mapping[str, float], data: Scales) -> list[str]:
        """Warn about a fit with these posterior medians."""
        return []

    def for_data(self, data: Scales) -> Self:
        """Return itself, or a copy that knows what it needs of these data."""
        return self

    @property
    def optional(self) -> str:
        """Say in a clause which names `with_parameters` takes, for one who has given another."""
        return ""

    def with_parameters(self, names: Iterable[str]) -> Self:
        """Return itself, or a copy with those optional parameters that are among these, which have priors."""
        return self


class Signal(Component):
    """A deterministic part of the signal (the paper's TSMod1). A subclass gives `mean` or `design`."""

    behaviour = "shaped"
    time_dependence: ClassVar[str] = "any"  # or "linear" or "none", which errors in time can use

    @property
    def design(self) -> Sequence[Columns]:
        """List the columns whose sum it is. Their coefficients then cost little or no sampling."""
        return ()

    @property
    def band_ratios(self) -> Mapping[str, Prior]:
        """Give the priors of factors by which a band's shape may differ from the first band's.

        Each further band gets one of its own. In the draws a factor is by point, or absent where it is 1.
        """
        return {}

    def mean(self, draws: Draws, time: Array) -> Array:
        """Compute the signal at `time`, from mid-data. Parameters and times broadcast against each other."""
        return self._from_design(draws, time, 0.0)

    def averaged(self, draws: Draws, time: Array, exposure: float) -> Array:
        """Average the signal over an exposure centred on `time`."""
        if self.time_dependence != "any":
            return self.mean(draws, time)
        if self.design:
            return self._from_design(draws, time, exposure)
        return over_exposure(lambda moment: self.mean(draws, moment), time, exposure)

    def _from_design(self, draws: Draws, time: Array, exposure: float) -> Array:
        first, *rest = (columns.curve(draws, time, exposure) for columns in self.design)
        return np.asarray(sum(rest, first))


class Noise(Component):
    """Gaussian scatter with no memory (the paper's TSMod2)."""

    behaviour = "noisy"

    @abstractmethod
    def variance(self, draws: Draws, time: Array) -> Array:
        """Compute what it adds to the squared error of each point. Parameters and times broadcast."""

    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        """Give any part that the points of a visit share, as one state each, `by_visit`."""
        return []


class Process(Component):
    """Gaussian noise with memory. Subclass this for a process of your own."""

    behaviour = "wandering"
    level_parameter: ClassVar[str] = ""  # what it returns to; a model has one level, so this may be dropped
    start_parameter: ClassVar[str] = ""  # its expected value at the first time, if that is not its level
    background_parameters: ClassVar[tuple[str, ...]] = ()  # dropped if another process comes before it
    rival: ClassVar[str] = ""  # if it holds a cycle: the process that is most like it and holds none

    @abstractmethod
    def blocks(self, draws: Draws) -> Sequence[StateSpace]:
        """Give the independent parts whose sum is the process less its level."""


class Rate(Component):
    """How likely an event is at each time (the paper's TSMod3). Times are from mid-data."""

    @abstractmethod
    def outline(self, draws: Draws, good_times: Array) -> Outline:
        """Give the rate relative to a uniform one, so that it averages 1 over those intervals."""

    def density(self, draws: Draws, time: Array, good_times: Array) -> Array:
        """Evaluate the outline at these times, which broadcast against the draws."""
        rate = self.outline(draws, good_times)
        line = rate.level + rate.slope * time if rate.slope.any() or not rate.waves else rate.level
        return sum((cosine(*wave, time) for wave in rate.waves), line)
