"""An example or a lesson with its models and priors, as the query of an address."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any
from urllib.parse import quote

from bayests_app.dashboard.panels.lesson import lessons, start_lesson
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.carrying import BY_PARAMETER
from bayests_app.dashboard.state.state import OPENING_EXAMPLE
from bayests_app.examples import EXAMPLES
from bayests_app.plots.style import shortened
from bayests_core.errors import InputError
from bayests_core.model.settings import CHOICES, Settings

Query = Mapping[str, Sequence[str]]
SETTINGS = tuple(item.name for item in fields(Settings) if item.name != "components")
LISTS = ("models", "exclude", "frequency_range", "window")
SWITCH = {"true": True, "false": False}
LONGEST_REASON = 300  # characters; it may quote the link, whose author may be anybody


def link_query(state: State) -> str:
    """Empty for data that a link cannot name."""
    lesson, example = lessons().get(state.lesson), state.data.example if state.data else None
    pairs = [("lesson", state.lesson)] if lesson else []
    if lesson and lesson.before.has_its_curve(state):
        base = lesson.before.settings
    elif example and state.reading and state.reading.options == EXAMPLES[example].reading:
        base = EXAMPLES[example].page_settings
        pairs.append(("example", example))
    else:
        return _encoded(pairs)
    for name in SETTINGS:
        if (value := getattr(state.settings, name)) != getattr(base, name):
            pairs += [(name, text) for text in _written(value)]
    view = {"select": state.chosen, "edit": state.edited, "tab": state.tab != "Overview" and state.tab}
    return _encoded([*pairs, *((name, text) for name, text in view.items() if text)])


def names_data(query: Query) -> bool:
    return _first(query, "lesson") in lessons() or _first(query, "example") in EXAMPLES


def open_link(state: State, query: Query) -> None:
    """On top of the data that it names, or else those already open. What is wrong with it is said."""
    lesson, example = _first(query, "lesson"), _first(query, "example")
    if lesson in lessons():
        start_lesson(state, lesson)
        state.panel = "Lessons"
    if example in EXAMPLES or not (state.data or state.opening):
        state.open_example(example if example in EXAMPLES else OPENING_EXAMPLE)
    try:
        for kind, key, known in (("lesson", lesson, lessons()), ("example", example, EXAMPLES)):
            if key and key not in known:
                raise InputError(f"There is no {kind} {key!r}.")
        changes = {name: _read(name, query[name]) for name in SETTINGS if name in query}
        if (
            changes
            and state.work
            and not state.open_work(replace(state.work, settings=replace(state.settings, **changes)))
        ):
            raise InputError(state.error)
    except InputError as error:
        state.refuse(f"The link's settings were not used. {shortened(str(error), LONGEST_REASON)}")
    state.select(_first(query, "select").replace(" ", "+"))
    state.edit(_first(query, "edit") or state.edited)
    state.param.update({name: _first(query, name) for name in ("tab", "panel") if name in query})


def _first(query: Query, name: str) -> str:
    return next(iter(query.get(name, ())), "")


def _encoded(pairs: Sequence[tuple[str, str]]) -> str:
    return "&".join(f"{name}={quote(text, safe='(),=')}" for name, text in pairs)


def _written(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={each}".replace(", ", ",") for name, each in value.items()] or [""]
    if isinstance(value, tuple):
        return [",".join(map(str, value))]
    return ["" if value is None else str(value).lower()]


def _read(name: str, texts: Sequence[str]) -> Any:
    """A blank stands for the default. `Settings` checks the rest."""
    text = texts[0].strip()
    if name in BY_PARAMETER:
        pairs = (each.rpartition("=") for each in texts if each)
        return {key: value if name == "prior" else _number(name, value) for key, _, value in pairs}
    if not text:
        return getattr(Settings(), name)
    if name == "models":
        return text.replace(", ", ",").replace(
            " ", "+"
        )  # in an address, a + typed by hand arrives as a space
    if name in LISTS:
        return tuple(_number(name, word) for word in text.split(","))
    if name == "sensitivity":
        if text not in SWITCH:
            raise InputError(f"The setting 'sensitivity' must be true or false, not {text!r}.")
        return SWITCH[text]
    return text if name in CHOICES else _number(name, text)


def _number(name: str, text: str) -> float:
    try:
        return int(text) if text.isdecimal() and len(text) < 40 else float(text)
    except ValueError:
        raise InputError(f"The setting {name!r} takes numbers, not {text!r}.") from None
