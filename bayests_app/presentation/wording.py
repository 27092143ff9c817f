"""How the command line and the page name the options that a message points to.

Whatever is written to a file, such as a report or a batch's results, has the command line's words.
"""

import shlex
from collections.abc import Callable
from typing import Any, TypeVar

from bayests_core.errors import Message, Option, Words

T = TypeVar("T")

# Any other option is a flag of its own name.
COMMANDS = {
    "search": "bayests search",
    "batch": "bayests batch --by",
    "save": "bayests compare --save",
    "components": "--component",
}
DATA_CONTROLS = {
    "time": "Time",
    "signal": "Signal",
    "error": "Error",
    "time_error": "Time error",
    "error_low": "Lower error",
    "error_high": "Upper error",
    "signal_kind": "Signal's kind",
    "time_unit": "Time unit",
    "object": "Object",
    "by": "Objects by",
    "table": "Table",
    "band": "Band",
    "joint": "Joint fit",
    "keep_flagged": "Keep flagged rows",
    "events": "Events",
    "covariate": "Covariates",
    "coordinates": "RA and Dec",
}
# Each control's label, and where it is.
CONTROLS = {name: (label, "under Data") for name, label in DATA_CONTROLS.items()} | {
    "search": ("Search", "beside Models"),
    "keep_outliers": ("Restore", "above the light curve"),
    "save": ("Save analysis", "under Save"),
}


def for_command_line(value: T) -> T:
    """Reword a message, or all those in nested dicts, lists and tuples."""
    return _reworded(value, _flag)


def for_page(value: T) -> T:
    """Reword a message, or all those in nested dicts, lists and tuples."""
    return _reworded(value, _control)


def map_strings(value: Any, change: Callable[[str], str]) -> Any:
    """Copy nested dicts, lists and tuples, with `change` applied to every string but the keys."""
    if isinstance(value, dict):
        return {key: map_strings(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map_strings(item, change) for item in value)
    return change(value) if isinstance(value, str) else value


def _reworded(value: T, words: Words) -> T:
    result: T = map_strings(value, lambda text: text.worded(words) if isinstance(text, Message) else text)
    return result


def _flag(option: Option) -> str:
    flag = COMMANDS.get(option.name, "--" + option.name.replace("_", "-"))
    return f"{flag} {shlex.quote(option.value)}" if isinstance(option.value, str) else flag


def _control(option: Option) -> str:
    """What the page cannot do, such as running a batch, takes a command."""
    if option.name not in CONTROLS:
        return _flag(option)
    label, place = CONTROLS[option.name]
    chosen = f" set to {option.value}" if isinstance(option.value, str) else ""
    return f"“{label}” ({place}){chosen}"
