"""An example or a lesson with its models and priors, as the query of an address."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any
from urllib.parse import quote

from bayests_app.dashboard.panels.lesson import lessons, start_lesson
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.opening import search_under
from bayests_app.dashboard.state.work import Fold, Work
from bayests_app.examples import EXAMPLES, OPENING_EXAMPLE
from bayests_app.methods import SearchRequest
from bayests_app.plots.style import shortened
from bayests_app.presentation.wording import for_page
from bayests_core.comparison.refinement import unscored
from bayests_core.errors import InputError
from bayests_core.model.groups import common_name
from bayests_core.model.settings import BY_PARAMETER, CHOICES, Settings

Query = Mapping[str, Sequence[str]]
SETTINGS = tuple(item.name for item in fields(Settings) if item.name != "components")
LISTS = ("models", "exclude", "frequency_range", "window")
FOLDS = ("fold", "peak", "signal")
SWITCH = {"true": True, "false": False}
FIRST_TAB = State.param.tab.default
LONGEST_REASON = 300  # characters; it may quote the link, whose author may be anybody


def link_query(state: State) -> str:
    """Write the query of the page's link, which is empty for data that a link cannot name."""
    work, lesson = state.work, lessons().get(state.open_lesson)
    if work is None:
        return ""
    pairs, example = [("lesson", state.lesson)] if lesson else [], work.data.example
    if lesson and lesson.before.has_its_curve(state) and not work.fold.awaited:
        base, tab = lesson.before.settings, lesson.before.tab
    elif lesson and lesson.after.has_its_curve(state):
        base, tab = lesson.after.settings, lesson.after.tab
        pairs.append(("scene", "after"))
    elif example and state.reading and state.reading.options == EXAMPLES[example].reading:
        base, tab = EXAMPLES[example].page_settings, lesson.before.tab if lesson else FIRST_TAB
        pairs.append(("example", example))
    else:
        return ""
    has_unticked = state.listed != tuple(state.models)
    if request := _repeatable_search(work):
        settings, base = request.settings, replace(base, models=())
    else:
        settings = work.wanted if has_unticked else state.settings
    for name in SETTINGS:
        if (value := getattr(settings, name)) != getattr(base, name):
            pairs += [(name, text) for text in _written(value)]
    view = {
        "search": request and "true",
        "listed": has_unticked and ",".join(state.listed),
        "peak" if work.fold.in_peak else "fold": work.fold.period and repr(work.fold.period),
        "signal": work.fold.signal > 1 and str(work.fold.signal),
        "select": state.chosen in state.models and state.chosen,
        "edit": state.edited in _parameters(state) and state.edited,
        "tab": state.tab != tab and state.tab,
    }
    return _encoded([*pairs, *((name, text) for name, text in view.items() if text)])


def not_in_a_link(state: State) -> list[str]:
    """Name what the page's link cannot carry."""
    if (work := state.work) is None:
        return []
    parts = {
        "the pin": work.pin,
        "the axes' names": work.data.labels,
        "the search itself (it has the models, priors and outliers that the search left)": work.search
        and not _repeatable_search(work),
    }
    return [name for name, part in parts.items() if part]


def _repeatable_search(work: Work) -> SearchRequest | None:
    request = work.search and work.search.request
    return request if request and not (work.cut_short or request.keep_outliers) else None


def names_data(query: Query) -> bool:
    return _first(query, "lesson") in lessons() or _first(query, "example") in EXAMPLES


def open_link(state: State, query: Query, views: Mapping[str, Collection[str]]) -> None:
    """Apply a link to the data that it names, or else to those already open.

    The first thing wrong with it is said.

    `views` has the choices for `tab` and `panel`.
    """
    faults = []

    def chosen(name: str, known: Collection[str]) -> str:
        text = _formula(_first(query, name)) if name == "select" else _first(query, name)
        if text and text not in known:
            faults.append(f"The link's {name!r} was ignored, since there is no {text!r} to choose.")
        return text if text in known else ""

    lesson, example = chosen("lesson", lessons()), chosen("example", EXAMPLES)
    if lesson:
        start_lesson(state, lesson)
        state.panel = "Lessons"
    if chosen("scene", ("after",) if lesson else ()):
        lessons()[lesson].do_task(state)
    if example or not (state.data or state.opening):
        state.open_example(example or OPENING_EXAMPLE)
    try:
        work = state.work and _linked(state, state.work, query, bool(chosen("search", ["true"])))
        if work and work != state.work and not state.open_work(work):
            raise InputError(state.error)
    except InputError as error:
        faults.append(f"The link's settings were not used. {for_page(error.message)}")
    state.history = ()
    state.select(chosen("select", state.models))
    state.edit(chosen("edit", _parameters(state)) or state.edited)
    state.dark = chosen("theme", ("light", "default", "dark")) == "dark"
    state.param.update({name: title for name, titles in views.items() if (title := chosen(name, titles))})
    if faults:
        state.refuse(shortened(faults[0], LONGEST_REASON))


def _linked(state: State, work: Work, query: Query, search: bool) -> Work:
    """Put the link's settings and fold in place of the work's."""
    changes = {name: _read(name, query[name]) for name in SETTINGS if name in query}
    listed = Settings(models=_read("models", query.get("listed", [""]))).models
    if search or (changes and work.searching):
        own = replace(work.own, **changes)
        method = own if own.models and not search else search_under(own)
        work = replace(Work.of(work.data, method), lesson=work.lesson)
    elif changes:
        work = work.changed(**changes)
    if changes and not (listed or work.searching):  # only an unticked model explains a spare prior
        named = {field: changes.get(field, {}) for field in BY_PARAMETER}
        unscored(work.data.curve, replace(work.wanted, components=state.settings.components, **named))
    given = {name: _number(name, text) for name in FOLDS if (text := _first(query, name))}
    if given:
        fold = Fold(given.get("peak", given.get("fold")), "peak" in given, given.get("signal", 1))
        work = replace(work, fold=fold.checked(work.data.curve))
    return replace(work, listed=listed or work.listed)


def _parameters(state: State) -> set[str]:
    names = {name for model in state.models.values() for name in model.every_prior}
    return names | set(map(common_name, names))


def _first(query: Query, name: str) -> str:
    return next(iter(query.get(name, ())), "")


def _encoded(pairs: Sequence[tuple[str, str]]) -> str:
    return "&".join(f"{name}={quote(text, safe='(),=')}" for name, text in pairs)


def _written(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={str(each).replace(' ', '')}" for name, each in value.items()] or [""]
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
        return ",".join(map(_formula, text.split(",")))
    if name in LISTS:
        return tuple(_number(name, word) for word in text.split(","))
    if name == "sensitivity":
        if text not in SWITCH:
            raise InputError(f"The setting 'sensitivity' must be true or false, not {text!r}.")
        return SWITCH[text]
    return text if name in CHOICES else _number(name, text)


def _formula(text: str) -> str:
    """In an address, a + typed by hand arrives as a space."""
    return "+".join(text.split())


def _number(name: str, text: str) -> Any:
    try:
        return int(text) if text.isdecimal() and len(text) < 40 else float(text)
    except ValueError:
        raise InputError(f"The setting {name!r} takes numbers, not {text!r}.") from None
