"""The components that a model's name may use."""

from collections import Counter
from collections.abc import Sequence

from bayests_core.errors import InputError
from bayests_core.model.component import Component, Rate, Signal
from bayests_core.model.components.noise import Stoch
from bayests_core.model.components.processes import OU, QP, Smooth, Wiener
from bayests_core.model.components.rates import RateSin, RateTrend
from bayests_core.model.components.shapes import Orbit, Periodic, Transit
from bayests_core.model.components.signals import Harmonics, Off, Sinusoid, Trend

NO_MODEL = "no-model"
PAPER_MODELS = ("OU", "Off+Stoch", "Sin", "Sin+Stoch", "Off+Sin+Stoch")
EVENT_MODELS = ("RateSin", "RateTrend")
MAX_COMPONENTS = 8

# Users may have components of these names from before they were built in, so theirs come first.
YIELDING = (Periodic(), Periodic(32), Orbit(), Transit(), Smooth(), QP())


def catalogue(extra: Sequence[Component] = ()) -> dict[str, Component]:
    """Every component by name, in the order in which they stand in a model."""
    taken = {component.name.lower() for component in extra}
    newer = [component for component in YIELDING if component.name.lower() not in taken]
    components = (
        Off(),
        Trend(),
        *(component for component in newer if isinstance(component, Signal)),
        Sinusoid(),
        *map(Harmonics, range(2, 7)),
        *(component for component in extra if isinstance(component, Signal)),
        OU(),
        Wiener(),
        *(component for component in newer if not isinstance(component, Signal)),
        Stoch(),
        RateSin(),
        RateTrend(),
        *(component for component in extra if not isinstance(component, Signal)),
    )
    for name, uses in Counter(component.name.lower() for component in components).items():
        if uses > 1:
            raise InputError(f"Two components are called {name!r}; give yours another name.")
    return {component.name: component for component in components}


def parse_model(name: str, extra: Sequence[Component] = ()) -> list[Component]:
    known = {key.lower(): component for key, component in catalogue(extra).items()}
    wanted = Counter(word.strip().lower() for word in name.split("+"))
    for word in name.split("+"):
        if word.strip().lower() not in known:
            choices = ", ".join(catalogue(extra))
            raise InputError(
                f"The model {name!r} has no component {word.strip()!r}; join some of {choices} by +."
            )
    if wanted.total() > MAX_COMPONENTS:
        raise InputError(
            f"A model may have at most {MAX_COMPONENTS} components, and one has {wanted.total()}."
        )
    for key, uses in wanted.items():
        if uses > 1 and not known[key].repeatable:
            raise InputError(f"The model {name!r} has {known[key].name} more than once, which adds nothing.")
    components = [component for key, component in known.items() for _ in range(wanted[key])]
    if sum(isinstance(component, Rate) for component in components) > 1:
        raise InputError(f"The model {name!r} has more than one event rate, and the method allows one.")
    return components
