"""Everything that decides an analysis, apart from the data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from bayests_core.errors import InputError
from bayests_core.model.component import Component
from bayests_core.model.priors import Prior, parse_prior

LOOSE_TOLERANCE = 0.1  # dex, as a search has; from here on, the sampler spends less on its proposal
STELLAR_MASSES = (1e-4, 1e3)  # in Suns: from a planet with a moon, to past the heaviest star
BY_PARAMETER = ("prior", "step_size", "start")  # the settings that hold a value for each
CHOICES = {
    "priors": ("auto", "paper"),
    "error_model": ("gaussian", "split", "student", "lognormal"),
    "time_error_shape": ("gaussian", "tophat"),
    "partition": ("random", "contiguous"),
    "sampler": ("auto", "metropolis"),
}


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `compare`. Lists may stand for tuples, and SPECs for priors."""

    models: tuple[str, ...] = ()  # none: the paper's five, or the two rates for events
    priors: str = "auto"
    prior: Mapping[str, Prior] = field(default_factory=dict)  # by parameter; taken as given, never widened
    widen: float = 1.0
    frequency_range: tuple[float, float] | None = None
    baseline: float | None = None
    exclude: tuple[int, ...] = ()  # points, numbered from 1 in order of time
    components: tuple[Component, ...] = ()  # the user's own
    stellar_mass: float | None = None  # in solar masses, for a planet's minimum mass

    error_model: str = "gaussian"
    error_scale: float | None = None  # multiplies every error bar; a search may choose one under 1
    student_dof: float = 4.0
    time_error_shape: str = "gaussian"  # for "tophat" the time error is the half-width
    exposure: float = 0.0
    window: tuple[float, float] | None = None

    folds: int | None = None
    partition: str = "random"
    sensitivity: bool = False
    seed: int = 0
    tolerance: float = 0.01  # sampling stops at this Monte Carlo error, in dex

    sampler: str = "auto"
    steps: int = 20_000  # of each Metropolis chain
    step_size: Mapping[str, float] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{_words(name)} must be {' or '.join(choices)}, not {getattr(self, name)!r}.",
                    code="bad_setting",
                )
        models = self.models.split(",") if isinstance(self.models, str) else self.models
        tidy = {
            "models": tuple(dict.fromkeys(str(name).strip() for name in models)),
            "prior": {k: v if isinstance(v, Prior) else parse_prior(str(v)) for k, v in self.prior.items()},
            "widen": _number("widen", self.widen, 1e-3, 1e3),
            "frequency_range": _range("frequency_range", self.frequency_range, positive=True),
            "baseline": None if self.baseline is None else _number("baseline", self.baseline),
            "exclude": tuple(sorted({_whole("an excluded point", point, 1) for point in self.exclude})),
            "components": tuple(map(_component, self.components)),
            "stellar_mass": None
            if self.stellar_mass is None
            else _number("stellar_mass", self.stellar_mass, *STELLAR_MASSES),
            "error_scale": None
            if self.error_scale is None
            else _number("error_scale", self.error_scale, 1e-3, 1e3),
            "student_dof": _number("student_dof", self.student_dof, 1, 1000),
            "exposure": _number("exposure", self.exposure, 0),
            "window": _range("window", self.window, positive=False),
            "folds": None if self.folds is None else _whole("folds", self.folds, 1),
            "seed": _whole("seed", self.seed, 0),
            "tolerance": _number("tolerance", self.tolerance, 1e-4, 10),
            "steps": _whole("steps", self.steps, 100, 10_000_000),
            "step_size": {k: _number(f"the step size of {k}", v, 1e-100) for k, v in self.step_size.items()},
            "start": {k: _number(f"the start of {k}", v) for k, v in self.start.items()},
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    @property
    def is_loose(self) -> bool:
        return self.tolerance >= LOOSE_TOLERANCE

    def arguments(self) -> dict[str, Any]:
        """Give the settings that differ from the defaults, as JSON values. Users' components are left out."""
        default = Settings()
        names = (item.name for item in fields(self) if item.name != "components")
        changed = {
            name: getattr(self, name) for name in names if getattr(self, name) != getattr(default, name)
        }
        if self.prior:
            changed["prior"] = {name: str(prior) for name, prior in self.prior.items()}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in changed.items()}


def _words(name: str) -> str:
    return name[0].upper() + name[1:] if " " in name else f"The setting {name.replace('_', ' ')!r}"


def _number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{_words(name)} must be a finite number, not {value!r}.", code="bad_setting")
    if not low <= float(value) <= high:
        allowed = f"from {low:,.10g} to {high:,.10g}" if math.isfinite(high) else f"at least {low:g}"
        raise InputError(f"{_words(name)} must be {allowed}, not {float(value):g}.", code="bad_setting")
    return float(value)


def _whole(name: str, value: object, low: int, high: float = math.inf) -> int:
    if not isinstance(value, Integral):
        raise InputError(f"{_words(name)} must be a whole number, not {value!r}.", code="bad_setting")
    _number(name, value, low, high)
    return int(value)


def _range(name: str, ends: tuple[float, float] | None, positive: bool) -> tuple[float, float] | None:
    if ends is None:
        return None
    values = [_number(name, end) for end in ends]
    if len(values) != 2 or values[0] >= values[1] or (positive and values[0] <= 0):
        order = "0 < low < high" if positive else "start < end"
        raise InputError(
            f"{_words(name)} needs two numbers with {order}, not {', '.join(map(str, values))}.",
            code="bad_setting",
        )
    return values[0], values[1]


def _component(given: object) -> Component:
    component = given() if isinstance(given, type) and issubclass(given, Component) else given
    if not isinstance(component, Component):
        raise InputError(
            f"A component of your own must subclass Signal or Process, and {given!r} does not.",
            code="bad_component",
        )
    return component
