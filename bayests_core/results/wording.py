"""Names, lists and periods as the verdict writes them."""

from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import Message, Option
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.periods import Period
from bayests_core.text import period_in_span, with_error

SEARCH = Message("try ", Option("search"))
MOST_DIGITS = 12  # of a period; its error is no more than rounding beyond them


def named(model: str) -> str:
    return f"the {NO_MODEL}" if model == NO_MODEL else model


def listed(items: list[str], word: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {word} {items[-1]}"


def length(period: float, curve: LightCurve) -> str:
    return f"{period_in_span(period, curve.span)} {curve.time_unit}"


def measured(found: Period, curve: LightCurve) -> str:
    """Write a period with its error. One that was fixed has none."""
    if found.error <= found.period / 10**MOST_DIGITS:
        return length(found.period, curve)
    return f"{with_error(found.period, found.error)} {curve.time_unit}"


def knows_brightness(curve: LightCurve) -> bool:
    """Tell whether the signal is light, and the file says which way is fainter."""
    return not (curve.kind_guessed or curve.velocities or curve.events)
