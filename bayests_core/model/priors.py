"""The prior families, and the text form in which they are typed and saved."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayests_core.arrays import Array
from bayests_core.compiled.power_law import gamma_log_density
from bayests_core.errors import InputError

ONE_SIGMA = (0.158655, 0.5, 0.841345)  # the quantiles of a Gaussian at its mean and one sd either side
LARGEST = 1e100  # so that squares and products of hyperparameters stay finite
FAR_TAIL = 1e-9  # of a period's prior with no end, at which its frequency's is cut
SHORTEST_PERIOD = 1e-3  # over the median, of a prior that reaches zero; a search must end at some frequency


@dataclass(frozen=True)
class Prior(ABC):
    """A density over one parameter. Its fields are its hyperparameters, and `str` gives its SPEC."""

    family: ClassVar[str]

    def __post_init__(self) -> None:
        for name, value in self.hyperparameters.items():
            object.__setattr__(self, name, float(value))
            self._require(abs(value) < LARGEST, f"a finite {name}, below {LARGEST:g} in size")
        self._check()

    def __str__(self) -> str:
        values = (repr(value).removesuffix(".0") for value in self.hyperparameters.values())
        return f"{self.family}({','.join(values)})"

    @property
    def hyperparameters(self) -> dict[str, float]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.quantile(rng.random(size))

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            raise InputError(f"The prior {self} needs {what}.", code="bad_prior")

    @abstractmethod
    def _check(self) -> None: ...

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def log_density(self, x: Array) -> Array: ...

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Array: ...

    @abstractmethod
    def widened(self, factor: float) -> "Prior": ...


@dataclass(frozen=True)
class Normal(Prior):
    family = "normal"
    mean: float
    sd: float

    def _check(self) -> None:
        self._require(self.sd > 1 / LARGEST, "an sd above zero")

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def log_density(self, x: Array) -> Array:
        return -0.5 * ((x - self.mean) / self.sd) ** 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(special.ndtr((np.asarray(x, float) - self.mean) / self.sd))

    def quantile(self, p: ArrayLike) -> Array:
        return np.asarray(self.mean + self.sd * special.ndtri(p))

    def widened(self, factor: float) -> "Normal":
        return Normal(self.mean, self.sd * factor)


@dataclass(frozen=True)
class Gamma(Prior):
    family = "gamma"
    shape: float
    scale: float

    def _check(self) -> None:
        self._require(0.05 <= self.shape <= 1e8, "a shape between 0.05 and 1e8")
        self._require(self.scale > 1 / LARGEST, "a scale above zero")

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Array) -> Array:
        constant = -math.lgamma(self.shape) - self.shape * math.log(self.scale)
        return gamma_log_density(x, self.shape - 1, self.scale, constant, *self.support)

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(special.gammainc(self.shape, np.maximum(x, 0) / self.scale))

    def quantile(self, p: ArrayLike) -> Array:
        return np.asarray(self.scale * special.gammaincinv(self.shape, p))

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return rng.gamma(self.shape, self.scale, size)

    def widened(self, factor: float) -> "Gamma":
        return Gamma(self.shape, self.scale * factor)


@dataclass(frozen=True)
class Uniform(Prior):
    family = "uniform"
    low: float
    high: float

    def _check(self) -> None:
        self._require(self.low < self.high, "its low end below its high end")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Array) -> Array:
        return np.where((x >= self.low) & (x <= self.high), -math.log(self.high - self.low), -np.inf)

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(np.clip((np.asarray(x, float) - self.low) / (self.high - self.low), 0, 1))

    def quantile(self, p: ArrayLike) -> Array:
        return np.asarray(self.low + np.asarray(p, float) * (self.high - self.low))

    def widened(self, factor: float) -> "Uniform":
        margin = (factor - 1) * (self.high - self.low) / 2
        return Uniform(self.low - margin, self.high + margin)


@dataclass(frozen=True)
class LogUniform(Prior):
    family = "loguniform"
    low: float
    high: float

    def _check(self) -> None:
        self._require(1 / LARGEST < self.low < self.high, "0 < low < high")

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Array) -> Array:
        constant = -math.log(math.log(self.high / self.low))
        return gamma_log_density(x, -1, math.inf, constant, *self.support)

    def cdf(self, x: ArrayLike) -> Array:
        inside = np.clip(np.asarray(x, float), self.low, self.high)
        return np.asarray(np.log(inside / self.low) / math.log(self.high / self.low))

    def quantile(self, p: ArrayLike) -> Array:
        return np.asarray(self.low * (self.high / self.low) ** np.asarray(p, float))

    def widened(self, factor: float) -> "LogUniform":
        return LogUniform(self.low / factor, self.high * factor)


@dataclass(frozen=True)
class SymLog(Prior):
    """Of either sign, and log-uniform in size from about `knee` to `high`: 1 / sqrt(x^2 + knee^2)."""

    family = "symlog"
    lowest: ClassVar[float] = -1.0  # times `high`
    knee: float
    high: float

    def _check(self) -> None:
        self._require(min(self.knee, self.high) > 1 / LARGEST, "a knee and a high end above zero")

    @property
    def support(self) -> tuple[float, float]:
        return self.lowest * self.high, self.high

    @property
    def _reach(self) -> float:
        return math.asinh(self.high / self.knee)

    def log_density(self, x: Array) -> Array:
        inside = (x >= self.support[0]) & (x <= self.high)
        return np.where(inside, -np.log(np.hypot(x, self.knee) * (1 - self.lowest) * self._reach), -np.inf)

    def cdf(self, x: ArrayLike) -> Array:
        place = np.arcsinh(np.clip(np.asarray(x, float), *self.support) / self.knee) / self._reach
        return np.asarray((place - self.lowest) / (1 - self.lowest))

    def quantile(self, p: ArrayLike) -> Array:
        place = self.lowest + (1 - self.lowest) * np.asarray(p, float)
        return np.asarray(np.clip(self.knee * np.sinh(place * self._reach), *self.support))

    def widened(self, factor: float) -> "SymLog":
        return type(self)(self.knee, self.high * factor)


@dataclass(frozen=True)
class PositiveSymLog(SymLog):
    """The half of it that a parameter gets which cannot be negative."""

    lowest = 0.0


@dataclass(frozen=True)
class Fixed(Prior):
    """All the mass on one value. Its density is taken against that one point, so it is 1."""

    family = "fixed"
    value: float

    def _check(self) -> None:
        """Accept any finite value."""

    @property
    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def log_density(self, x: Array) -> Array:
        return np.where(x == self.value, 0.0, -np.inf)

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(np.asarray(x, float) >= self.value, float)

    def quantile(self, p: ArrayLike) -> Array:
        return np.full(np.shape(p), self.value)

    def widened(self, factor: float) -> "Fixed":
        return self


@dataclass(frozen=True)
class Truncated(Prior):
    """A normal prior on a parameter that cannot take every value, cut to those that it can."""

    family = "normal"
    mean: float
    sd: float
    low: float
    high: float

    def __post_init__(self) -> None:
        self._check()

    def _check(self) -> None:
        self._require(self._ends[1] - self._ends[0] > 1e-6, f"some mass from {self.low:g} to {self.high:g}")

    @property
    def hyperparameters(self) -> dict[str, float]:
        return self.whole.hyperparameters

    @property
    def whole(self) -> Normal:
        return Normal(self.mean, self.sd)

    @property
    def _ends(self) -> Array:
        return self.whole.cdf(self.support)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def log_density(self, x: Array) -> Array:
        inside = (x > self.low) & (x <= self.high)
        return np.where(inside, self.whole.log_density(x) - math.log(np.ptp(self._ends)), -np.inf)

    def cdf(self, x: ArrayLike) -> Array:
        return np.asarray(np.clip((self.whole.cdf(x) - self._ends[0]) / np.ptp(self._ends), 0, 1))

    def quantile(self, p: ArrayLike) -> Array:
        x = self.whole.quantile(self._ends[0] + np.asarray(p, float) * np.ptp(self._ends))
        return np.asarray(np.clip(x, self.low, self.high))

    def widened(self, factor: float) -> "Truncated":
        return Truncated(self.mean, self.sd * factor, self.low, self.high)


@dataclass(frozen=True)
class Reciprocal(Prior):
    """The prior of a frequency whose period has the prior `period`, less the far tails of that."""

    period: Prior

    def __post_init__(self) -> None:
        self._check()

    def _check(self) -> None:
        self._require(self.period.support[0] >= 0, "periods above zero")

    def __str__(self) -> str:
        return f"1/{self.period}"

    @property
    def family(self) -> str:  # type: ignore[override]
        return f"1/{self.period.family}"

    @property
    def hyperparameters(self) -> dict[str, float]:
        return self.period.hyperparameters

    @cached_property
    def support(self) -> tuple[float, float]:
        (shortest, longest), tails = self.period.support, self.period.quantile([FAR_TAIL, 0.5, 1 - FAR_TAIL])
        shortest = shortest or float(max(tails[0], SHORTEST_PERIOD * tails[1]))
        return 1 / (longest if math.isfinite(longest) else float(tails[2])), 1 / shortest

    @cached_property
    def _ends(self) -> Array:
        return self.period.cdf(1 / np.array(self.support))

    def log_density(self, x: Array) -> Array:
        inside = np.clip(x, *self.support)
        period = np.clip(1 / inside, *self.period.support)
        log_density = self.period.log_density(period) - np.log(inside**2 * np.ptp(self._ends))
        return np.where(x == inside, log_density, -np.inf)

    def cdf(self, x: ArrayLike) -> Array:
        longer = self._ends[0] - self.period.cdf(1 / np.clip(np.asarray(x, float), *self.support))
        return np.asarray(np.clip(longer / np.ptp(self._ends), 0, 1))

    def quantile(self, p: ArrayLike) -> Array:
        period = self.period.quantile(self._ends[0] - np.asarray(p, float) * np.ptp(self._ends))
        return np.asarray(np.clip(1 / np.maximum(period, 1 / self.support[1]), *self.support))

    def widened(self, factor: float) -> "Prior":
        return reciprocal(self.period.widened(factor))


def reciprocal(period: Prior) -> Prior:
    """Turn the prior of a period into that of its frequency."""
    if isinstance(period, Normal):
        period = Truncated(period.mean, period.sd, 0.0, math.inf)
    if period.support[0] < 0 or period.support[1] <= 0:
        raise InputError(
            f"The prior {period} does not suit a period, which must be above zero.", code="unsuitable_prior"
        )
    if isinstance(period, Fixed):
        return Fixed(1 / period.value)
    return (
        LogUniform(1 / period.high, 1 / period.low) if isinstance(period, LogUniform) else Reciprocal(period)
    )


FAMILIES: dict[str, type[Prior]] = {
    "normal": Normal,
    "gamma": Gamma,
    "uniform": Uniform,
    "loguniform": LogUniform,
    "symlog": SymLog,
    "fixed": Fixed,
}


def parse_prior(spec: str) -> Prior:
    """Read a SPEC such as `gamma(2,0.01)`, or `1/normal(3.5,0.01)` for a frequency."""
    if spec.lstrip().startswith("1/") and "/" not in spec.partition("/")[2]:
        return reciprocal(parse_prior(spec.partition("/")[2]))
    match = re.fullmatch(r"\s*([A-Za-z_-]+)\s*\((.*)\)\s*", spec)
    family = FAMILIES.get(re.sub("[_-]", "", match[1]).lower()) if match else None
    if match is None or family is None:
        known = ", ".join(_usage(family) for family in FAMILIES.values())
        raise InputError(f"{spec!r} is not a prior; write one of {known}.", code="bad_prior")
    try:
        values = [float(value) for value in match[2].split(",")]
    except ValueError:
        values = []
    if len(values) != len(fields(family)):
        raise InputError(
            f"{spec!r} should read {_usage(family)}, with a number for each name.", code="bad_prior"
        )
    return family(*values)


def _usage(family: type[Prior]) -> str:
    return f"{family.family}({','.join(field.name for field in fields(family))})"
