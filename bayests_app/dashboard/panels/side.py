"""The place where one side panel at a time is open."""

from typing import Any

from bayests_app.dashboard.panels.lessons import Lessons
from bayests_app.dashboard.panels.save import SavePanel
from bayests_app.dashboard.panels.simulator import Simulator
from bayests_app.dashboard.panels.terms import Terms
from bayests_app.dashboard.parts.markup import tag
from bayests_app.dashboard.parts.slot import Deck
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State

PANELS = (Lessons, Simulator, Terms, SavePanel)


class SidePanel(View):
    follows = ("panel",)
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._title, self._deck = Text(style="grow"), Deck(state, PANELS)

    def __panel__(self) -> Any:
        state = self.state
        close = self.button("×", lambda: state.param.update(panel=""), "quiet", label="Close the panel")
        return box("stack", box("heading ruled", self._title, close), self._deck.box)

    def refresh(self) -> None:
        self._title.write(tag("h2", self.state.panel))
        self._deck.turn_to(self.state.panel)
