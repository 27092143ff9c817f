"""What the two teaching panels share."""

import re
from typing import Any

from bayests_app.asset_paths import asset
from bayests_app.dashboard.controls import Controls, Element, element, term
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY

_TERM = re.compile(r"\[([^\]]+)\](?:\(([^)]+)\))?")


class TeachingPanel(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.controls = Controls(state.refuse, sizing_mode="stretch_both")
        style = asset("teaching.css").read_text(encoding="utf-8")
        self.controls.stylesheets = [*self.controls.stylesheets, style]

    def __panel__(self) -> Any:
        return self.controls


def paragraphs(text: str) -> list[Element]:
    """[words] and [words](term) take their explanation from the glossary."""
    return [element("p", *_with_terms(part)) for part in text.strip().split("\n\n")]


def _with_terms(text: str) -> list[Element | str]:
    pieces = _TERM.split(text)
    content: list[Element | str] = [pieces[0]]
    for words, name, following in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        content += [term(words, GLOSSARY[name or words]), following]
    return content
