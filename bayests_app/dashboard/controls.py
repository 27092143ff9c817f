"""Forms and text, described afresh from the state at each change and drawn as plain HTML elements.

One such component holds a whole form, so the page opens far sooner than with a Panel widget for each field.
No field can drift from the state, and no string is ever read as markup.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import param
from panel.custom import JSComponent

from bayests_app.asset_paths import asset
from bayests_app.dashboard.patches import one_patch
from bayests_core.errors import InputError

Action: TypeAlias = Callable[[Any, bool], object]  # takes the value, and whether a drag has ended
Content: TypeAlias = "Element | str | None"


@dataclass(frozen=True)
class Element:
    tag: str
    attributes: Mapping[str, str]
    children: tuple["Element | str", ...]
    key: str  # tells it from its siblings; where it has an action, from all of its form
    action: Action | None


@cache
def stylesheet() -> str:
    return asset("style.css").read_text(encoding="utf-8")


class Controls(JSComponent):
    tree: Any = param.String('{"nodes": [], "handled": 0}')

    _esm = Path(__file__).with_name("controls.js")

    def __init__(self, refuse: Callable[[str], object], **params: Any) -> None:
        """`refuse` is told of any `InputError` that an action raises."""
        layout = {"sizing_mode": "stretch_width", "margin": 0}
        super().__init__(stylesheets=[stylesheet()], **(layout | params))  # type: ignore[no-untyped-call]
        self._refuse = refuse
        self._actions: dict[str, Action] = {}
        self._nodes: list[Any] = []
        self._handled = 0

    def show(self, *content: Content) -> None:  # type: ignore[override]
        self._actions = {}
        self._nodes = [self._plain(node) for node in content if node]
        self._send()

    def _plain(self, node: Element | str) -> Any:
        if isinstance(node, str):
            return node
        if node.action:
            self._actions[node.key] = node.action
        return {
            "tag": node.tag,
            "key": node.key,
            "attributes": node.attributes,
            "action": node.key if node.action else None,
            "children": [self._plain(child) for child in node.children],
        }

    def _send(self) -> None:
        self.tree = json.dumps({"nodes": self._nodes, "handled": self._handled}, separators=(",", ":"))

    def _handle_msg(self, data: Any) -> None:
        with one_patch():
            try:
                if action := self._actions.get(data["action"]):
                    action(data["value"], data["final"])
            except InputError as error:
                self._refuse(str(error))
            finally:
                self._handled = data["number"]  # which also puts a refused field back as it was
                self._send()


def element(
    selector: str, *children: Content, key: str = "", action: Action | None = None, **attributes: Any
) -> Element:
    """`element("p.note", "text", help="...")`. Attributes that are None or False are left out."""
    tag, *classes = selector.split(".")
    attributes |= {"class": " ".join(filter(None, classes)) or None}
    attributes["data_help"] = attributes["aria_description"] = attributes.pop("help", None) or None
    texts = {
        name.replace("_", "-"): "" if value is True else str(value)
        for name, value in attributes.items()
        if value is not None and value is not False
    }
    return Element(tag or "div", texts, tuple(filter(None, children)), key or "".join(classes[:1]), action)


def button(text: str, act: Callable[[], object], style: str = "", label: str = "", **more: Any) -> Element:
    """`label` names a button whose text does not."""
    return element(
        f"button.{style}", text, key=label or text, action=lambda *_: act(), aria_label=label or None, **more
    )


def toggle(text: str, pressed: bool, act: Callable[[], object], style: str = "", **more: Any) -> Element:
    return button(text, act, style, aria_pressed=str(pressed).lower(), **more)


def tabs(titles: Iterable[str], current: str, choose: Callable[[str], object]) -> Element:
    def tab(title: str) -> Element:
        selected = str(title == current).lower()
        return button(title, lambda: choose(title), role="tab", aria_selected=selected)

    return element(".tabs", *map(tab, titles), role="tablist")


def select(
    label: str, options: Mapping[str, str], value: str, act: Callable[[str], object], **more: Any
) -> Element:
    """`options` maps each value to its text."""
    choices = (element("option", text, value=option) for option, text in options.items())

    def chosen(option: str, _: bool) -> object:
        return act(option) if option in options else None

    return element("select", *choices, key=label, action=chosen, value=value, aria_label=label, **more)


def checkbox(label: str, checked: bool, act: Callable[[bool], object], **more: Any) -> Element:
    def ticked(value: Any, _: bool) -> object:
        return act(bool(value))

    return element(
        "input", key=label, action=ticked, type="checkbox", checked=checked, aria_label=label, **more
    )


def text_box(label: str, value: str, act: Callable[[str], object], **more: Any) -> Element:
    def typed(text: Any, _: bool) -> object:
        return act(str(text).strip())

    plain = {"type": "text", "spellcheck": "false", "autocomplete": "off"}
    return element("input", key=label, action=typed, value=value, aria_label=label, **(plain | more))


def number_box(label: str, value: str, act: Callable[[float], object], **more: Any) -> Element:
    return text_box(label, value, lambda text: act(parse_number(label, text)), inputmode="decimal", **more)


def parse_number(label: str, text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{label[0].upper()}{label[1:]} must be a number, not {text!r}.") from None


def field(label: str, *inputs: Content, help: str = "") -> Element:
    """One line of a form."""
    return element(".field", element("span.name", label), *inputs, key=label, help=help)


def term(text: str, help: str, style: str = "") -> Element:
    """A word that explains itself when pointed at or reached by keyboard."""
    return element(f"span.term.{style}", text, help=help, tabindex=0)
