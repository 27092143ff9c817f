"""A new model, from its components."""

from typing import Any

from bayests_app.dashboard.parts.forms import Form, choices, entry
from bayests_app.dashboard.parts.markup import css_text, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, annotate_options, box
from bayests_app.dashboard.state import State
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.errors import InputError
from bayests_core.model.catalogue import MORE_WAVES, offered, parse_model
from bayests_core.model.component import Component, Rate
from bayests_core.model.components.covariates import Covariates


class Fields(Form):
    components = choices("Components")
    draft = entry(
        "New model",
        f"Click its components, or type them joined by +, as in Off+Sin+Sin+Stoch; {MORE_WAVES}.",
    )


class ModelBuilder(View):
    follows = ("data",)
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = Fields(self, components=self._pick)
        self._chips, self._summaries = self._form.widget("components", "chips"), Text(style="note")

    def __panel__(self) -> Any:
        draft = self._form.widget("draft", "bare grow draft", placeholder="Pick components, then Add")
        draft.param.watch(lambda _: self.act(self._add), "enter_pressed")
        title = Text(tag("h2", term("Add a model", GLOSSARY["component"])))
        line = box("line new-model", draft, self.button("Add", self._add))
        return box("section", title, line, self._chips, self._summaries)

    def refresh(self) -> None:
        components, picked = self._components, self._picked
        self._form.offer("components", list(components), picked)
        words = {name: component.words for name, component in components.items()}
        said = (text * (text.lower() != name.lower()) for name, text in words.items())
        annotate_options(self._chips, aside=list(map(css_text, said)))
        self._summaries.write(*(tag("p", f"{name}: {components[name].summary}") for name in picked))

    @property
    def _components(self) -> dict[str, Component]:
        events = self.state.curve is not None and self.state.curve.events
        every = offered(self.state.settings.components)
        if not (self.state.curve and self.state.curve.covariates):
            every = {name: each for name, each in every.items() if not isinstance(each, Covariates)}
        return {name: each for name, each in every.items() if isinstance(each, Rate) or not events}

    @property
    def _words(self) -> list[str]:
        return [word.strip() for word in self._form.draft.split("+") if word.strip()]

    @property
    def _picked(self) -> list[str]:
        typed = {word.lower() for word in self._words}
        return [name for name in self._components if name.lower() in typed]

    def _pick(self, pressed: list[str]) -> None:
        before = self._picked
        released = {name.lower() for name in before if name not in pressed}
        words = [word for word in self._words if word.lower() not in released]
        self._form.fill(draft="+".join([*words, *(name for name in pressed if name not in before)]))

    def _add(self) -> None:
        if not self._form.draft.strip():
            raise InputError("Pick the components of the new model first, or type them joined by +.")
        if add_model(self.state, self._form.draft):
            self._form.fill(draft="")


def add_model(state: State, text: str) -> bool:
    """Compare it too, unless it is already among the models, and select it."""
    name = "+".join(component.name for component in parse_model(text, state.settings.components))
    twin = next((known for known, model in state.models.items() if model.formula == name), None)
    if twin or state.change(models=(*state.models, name)):
        state.select(twin or name)
        return True
    return False
