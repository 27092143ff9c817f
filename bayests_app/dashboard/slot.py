"""A place on the page for one view, which costs nothing while it is hidden."""

from collections.abc import Callable
from typing import Any

import panel as pn

from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View

# The delay lets a reweighting come and go without a flicker.
FADED = {"opacity": "0.35", "transition": "opacity 0.1s 0.25s"}
CLEAR = {"opacity": "1", "transition": "none"}  # the browser keeps a style that is merely left out


class Slot:
    def __init__(
        self, state: State, build: Callable[[State], View], fades: bool = True, **layout: Any
    ) -> None:
        self._styles = {"min-width": "0", "min-height": "0"} | layout.pop("styles", {})
        self.box = pn.Column(**({"sizing_mode": "stretch_both"} | layout), styles=self._styles, visible=False)
        self._state = state
        self._build = build
        self._fades = fades
        self._view: View | None = None
        self._behind = False

    def show(self, shown: bool = True) -> "Slot":
        self.box.visible = shown
        if shown and self._view is None:
            self._view = view = self._build(self._state)
            content = view.__panel__()
            view.on_computed = self._fade
            self._refresh()
            self.box.objects = [content]
            if view.follows:
                self._state.param.watch(self._refresh, list(view.follows))
            self._state.param.watch(self._fade, ["stale", "selected", "runs"], precedence=1)
        elif shown and self._behind:
            self._refresh()
        return self

    def _refresh(self, *_: object) -> None:
        self._behind = not self.box.visible
        if self._view and not self._behind:
            self._view.refresh()
            self._fade()

    def _fade(self, *_: object) -> None:
        if self._view and self._fades and self._view.fades:
            self.box.styles = self._styles | (FADED if self._view.outdated else CLEAR)
