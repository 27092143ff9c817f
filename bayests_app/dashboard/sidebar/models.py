"""The list of models, and the ways to have them chosen."""

from typing import Any

import panel as pn

from bayests_app.dashboard.parts.forms import Form, choices, menu
from bayests_app.dashboard.parts.markup import css_text, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, annotate_options, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.opening import can_search
from bayests_app.presentation.glossary import GLOSSARY, model_words
from bayests_core.errors import InputError
from bayests_core.model.catalogue import parse_model
from bayests_core.model.component import Component


class Fields(Form):
    compared = choices("Models to compare")
    selected = menu("Model shown")


class ModelList(View):
    follows = ("work", "models", "selected")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = form = Fields(self, compared=self._tick, selected=state.select)
        self._names = form.widget("selected", "list models", pn.widgets.RadioButtonGroup)
        self._search = self.button("Search", state.search, "link", help=GLOSSARY["search"])
        self._take_over = self.button(
            "Take over",
            state.take_over,
            "link",
            help="End the search, and keep the models that it has so far.",
        )
        self._defaults = self.button(
            "Paper's five", state.use_default_models, "link", help="The models of Bailer-Jones (2012)."
        )
        self._tidy = self.button("Remove unticked", state.forget_unticked, "link")

    def __panel__(self) -> Any:
        ticks = self._form.widget("compared", "ticks", pn.widgets.CheckBoxGroup)
        title = Text(tag("h2", term("Models", GLOSSARY["model"])), style="grow")
        return box(
            "section",
            box("line", title, self._search, self._take_over, self._defaults),
            box("model-list", ticks, self._names),
            self._tidy,
        )

    def refresh(self) -> None:
        state, form, own = self.state, self._form, self.state.settings.components
        listed = state.listed
        form.offer("compared", listed, [name for name in listed if name in state.models])
        form.offer("selected", listed, state.selected)
        colours = state.colours
        annotate_options(
            self._names,
            colour=[colours[name] if name in state.models else "transparent" for name in listed],
            aside=[css_text(_words(name, own)) for name in listed],
        )
        self._defaults.label = "Both rates" if state.curve and state.curve.events else "Paper's five"
        reveal(
            {
                self._search: can_search(own) and not state.searching,
                self._take_over: state.searching,
                self._tidy: len(listed) > len(state.models),
            }
        )

    def _tick(self, ticked: list[str]) -> None:
        if not ticked:
            raise InputError("At least one model must stay ticked, to compare with the no-model.")
        self.state.change(models=tuple(name for name in self.state.listed if name in ticked))


def _words(name: str, components: tuple[Component, ...]) -> str:
    """A file or a link may list an unticked model whose component this server lacks."""
    try:
        return model_words(parse_model(name, components))
    except InputError:
        return "unknown"
