"""The components that a model's name may use."""

from collections import Counter
from collections.abc import Sequence

from bayests_core.errors import InputError
from bayests_core.model.component import Component, Rate, Signal
from bayests_core.model.components.covariates import Covariates
from bayests_core.model.components.dips import Eclipses, Transit
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS, Sinusoids
from bayests_core.model.components.noise import Stoch
from bayests_core.model.components.orbits import Orbit
from bayests_core.model.components.processes import DRW, OU, QP, Smooth, Wiener
from bayests_core.model.components.pulse import Pulse
from bayests_core.model.components.rates import RateSin, RateTrend
from bayests_core.model.components.repeating import Chirp, Periodic
from bayests_core.model.components.signals import Harmonics, Off, Sinusoid, Trend

NO_MODEL = "no-model"
PAPER_MODELS = ("OU", "Off+Stoch", "Sin", "Sin+Stoch", "Off+Sin+Stoch")
EVENT_MODELS = ("RateSin", "RateTrend")
MAX_COMPONENTS = 10
MOST_HARMONICS = 6

# Of these two families a menu or a message lists only a few, which stand together.
OFFERED_WAVES = (Sinusoid(), Sinusoids(2), *map(Harmonics, range(2, 5)))
MORE_WAVES = f"the counts go up to Sin{MOST_SINUSOIDS} and Harm{MOST_HARMONICS}"

# In the order in which they stand in a model.
SIGNALS = (
    Off(),
    Trend(),
    Covariates(),
    *map(Sinusoids, range(2, MOST_SINUSOIDS + 1)),
    Periodic(),
    Periodic(32),
    Chirp(),
    Orbit(),
    Eclipses(),
    Transit(),
    Sinusoid(),
    *map(Harmonics, range(2, MOST_HARMONICS + 1)),
    Pulse(),
)
OTHERS = (OU(), DRW(), Wiener(), Smooth(), QP(), Stoch(), RateSin(), RateTrend())
_BUILT_IN = {component.name.lower(): component for component in (*SIGNALS, *OTHERS)}


def catalogue(extra: Sequence[Component] = ()) -> dict[str, Component]:
    """List every component by name. One of the user's own takes the place of any built-in one of its name."""
    taken = Counter(component.name.lower() for component in extra)
    for name, uses in taken.items():
        if uses > 1:
            raise InputError(
                f"Two of your components are called {name!r}; give one another name.",
                code="duplicate_component",
            )
    components = (
        *(component for component in SIGNALS if component.name.lower() not in taken),
        *(component for component in extra if isinstance(component, Signal)),
        *(component for component in OTHERS if component.name.lower() not in taken),
        *(component for component in extra if not isinstance(component, Signal)),
    )
    return {component.name: component for component in components}


def offered(extra: Sequence[Component] = ()) -> dict[str, Component]:
    """List the components for a menu, which says `MORE_WAVES` in place of the rest."""
    every = catalogue(extra)
    waves = [name for name, component in every.items() if type(component) in (Sinusoids, Harmonics)]
    first = [x.name for x in (Off(), Trend(), *OFFERED_WAVES) if x.name in every]
    return {name: every[name] for name in (*first, *(name for name in every if name not in waves))}


def parse_model(name: str, extra: Sequence[Component] = ()) -> list[Component]:
    known = {key.lower(): component for key, component in catalogue(extra).items()} if extra else _BUILT_IN
    wanted = Counter(word.strip().lower() for word in name.split("+"))
    for word in name.split("+"):
        if word.strip().lower() not in known:
            choices = ", ".join(offered(extra))
            raise InputError(
                f"The model {name!r} has no component {word.strip()!r}; join some of {choices} by + "
                f"({MORE_WAVES}).",
                code="unknown_component",
            )
    if wanted.total() > MAX_COMPONENTS:
        raise InputError(
            f"A model may have at most {MAX_COMPONENTS} components, and one has {wanted.total()}.",
            code="too_many_components",
        )
    for key, uses in wanted.items():
        if uses > 1 and not known[key].repeatable:
            raise InputError(
                f"The model {name!r} has {known[key].name} more than once, which adds nothing.",
                code="repeated_component",
            )
    components = [component for key, component in known.items() if key in wanted for _ in range(wanted[key])]
    if sum(isinstance(component, Rate) for component in components) > 1:
        raise InputError(
            f"The model {name!r} has more than one event rate, and the method allows one.",
            code="several_rates",
        )
    return components
