"""What the page does that Panel has no component for. `browser.js` gives the reason for each part."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import param

from bayests_app.dashboard.parts.patches import one_patch
from bayests_app.dashboard.parts.private_panel import Scripted
from bayests_app.dashboard.state import State

COOKIE = "bayests_browser"
SECRET = re.compile(r"[0-9a-f]{32}")
LONGEST_SITE = 2000  # characters
FLAGS = ("dark", "panel", "enlarged")  # of the state's parameters, those that the frame's style follows


class Browser(Scripted):
    script = Path(__file__).with_name("browser.js")

    flags: Any = param.Dict({})
    query: Any = param.String(doc="For the address bar.")

    def __init__(self, state: State) -> None:
        super().__init__(margin=0)  # type: ignore[no-untyped-call]
        self._state = state
        self.on_arrival: Callable[[str, str], None] = lambda secret, site: None
        self._follow()
        state.param.watch(self._follow, list(FLAGS))
        self.on_msg(lambda event: self._receive(event.data))

    def _follow(self, *_: object) -> None:
        self.flags = {name: bool(getattr(self._state, name)) for name in FLAGS}

    @one_patch()
    def _receive(self, message: dict[str, Any]) -> None:
        state, key = self._state, message.get("key")
        if "ping" in message:
            self.send("pong")
        if "narrow" in message:
            state.narrow = bool(message["narrow"])
        if SECRET.fullmatch(str(message.get("secret"))):
            self.on_arrival(message["secret"], str(message.get("site"))[:LONGEST_SITE])
        if key == "undo":
            state.undo()
        elif key == "escape":  # closes one thing at a time, from the top
            shown = (name for name in ("error", "notice", "enlarged", "panel") if getattr(state, name))
            state.param.update({next(shown, "panel"): ""})
