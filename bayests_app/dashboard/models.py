"""The list of models, and the builder that adds to it."""

from collections.abc import Callable

from bayests_app.dashboard.controls import Element, button, checkbox, element, select, term, text_box, toggle
from bayests_app.dashboard.state import State
from bayests_app.glossary import GLOSSARY
from bayests_core.errors import InputError
from bayests_core.lightcurve import LightCurve
from bayests_core.model.catalogue import catalogue, parse_model
from bayests_core.model.component import Rate

AT_HAND = 4  # components with a button of their own; the rest are in a menu


class ModelList:
    def __init__(self, state: State, redraw: Callable[[], None]) -> None:
        self.state = state
        self._redraw = redraw
        self._curve: LightCurve | None = None
        self._listed: list[str] = []  # an unticked model keeps its line
        self._draft = ""

    def content(self) -> Element:
        if self.state.curve is not self._curve:
            self._curve, self._listed = self.state.curve, []
        self._listed += [name for name in self.state.models if name not in self._listed]
        return element(
            "section.models",
            element("h2", term("Models", GLOSSARY["model"])),
            *map(self._line, self._listed),
            self._builder(),
        )

    def _line(self, name: str) -> Element:
        state, ticked = self.state, name in self.state.models
        components = dict.fromkeys(parse_model(name, state.settings.components))
        return element(
            ".model" + (".selected" if name == state.selected else ""),
            checkbox(f"Compare {name}", ticked, lambda tick: self._tick(name, tick)),
            element("span.swatch", style=f"background: {state.colours[name]}" if ticked else None),
            toggle(
                name,
                name == state.selected,
                lambda: state.select(name),
                "name",
                label=f"Show {name}",
                disabled=not ticked,
                help="\n".join(f"{component.name}: {component.summary}" for component in components),
            ),
            None if ticked else button("×", lambda: self._forget(name), "quiet", label=f"Remove {name}"),
            key=name,
        )

    def _builder(self) -> Element:
        events = self._curve is not None and self._curve.events
        components = {
            name: component
            for name, component in catalogue(self.state.settings.components).items()
            if isinstance(component, Rate) or not events
        }
        # Those that the models in the list use most are the likeliest to be wanted.
        uses = "+".join(self._listed[:5]).lower().split("+")
        favourites = sorted(components, key=lambda name: name.lower() not in uses)[:AT_HAND]
        rest = {name: f"{name}: {c.summary}" for name, c in components.items() if name not in favourites}

        def chip(name: str) -> Element:
            return button(name, lambda: self._append(name), "chip", help=components[name].summary)

        menu = select("More components", {"": "More"} | rest, "", self._append, help=GLOSSARY["component"])
        return element(
            ".builder",
            element(".chips", *map(chip, favourites), menu if rest else None),
            element(
                ".line",
                text_box("New model", self._draft, self._type, placeholder="Pick components, then Add"),
                button("Add", self._add, "primary" if self._draft else ""),
            ),
        )

    def _tick(self, name: str, ticked: bool) -> None:
        wanted = {*self.state.models, name} if ticked else set(self.state.models) - {name}
        if not wanted:
            raise InputError("At least one model must stay ticked, to compare with the no-model.")
        self.state.change(models=tuple(name for name in self._listed if name in wanted))

    def _forget(self, name: str) -> None:
        self._listed.remove(name)
        self._redraw()

    def _type(self, text: str) -> None:
        self._draft = text
        self._redraw()

    def _append(self, component: str) -> None:
        self._type("+".join(filter(None, [self._draft, component])))

    def _add(self) -> None:
        state = self.state
        if not self._draft:
            raise InputError("Pick the components of the new model first, or type them joined by +.")
        name = "+".join(c.name for c in parse_model(self._draft, state.settings.components))
        twin = next((known for known, model in state.models.items() if model.formula == name), None)
        if twin or state.change(models=(*state.models, name)):
            self._type("")
            state.select(twin or name)
