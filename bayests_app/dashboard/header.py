"""The bar along the top: the examples, Open, progress and Stop, and the buttons of the side panels."""

from collections.abc import Sequence
from typing import Any

import panel as pn

from bayests_app.dashboard.controls import Controls, Element, button, element, select, toggle
from bayests_app.dashboard.state import State
from bayests_app.dashboard.upload import Upload
from bayests_app.dashboard.view import View
from bayests_app.examples import EXAMPLES
from bayests_app.glossary import GLOSSARY


class Header(View):
    follows = ("data", "runs", "result", "running", "stopped", "opening", "error", "notice", "panel")
    fades = False

    def __init__(self, state: State, panels: Sequence[str]) -> None:
        super().__init__(state)
        self._panels = panels
        self._examples = Controls(state.refuse, sizing_mode=None, css_classes=["header"], align="center")
        self._rest = Controls(state.refuse, css_classes=["header"], align="center", styles={"min-width": "0"})

    def __panel__(self) -> Any:
        upload = Upload(self.state, css_classes=["header"], align="center", margin=(0, 8))
        return pn.Row(self._examples, upload, self._rest, sizing_mode="stretch_width", margin=(0, 4, 0, 20))

    def refresh(self) -> None:
        state = self.state
        current = state.data.example if state.data else None
        titles = {key: example.title for key, example in EXAMPLES.items()}
        options = titles if current else {"": "Choose an example"} | titles
        self._examples.show(
            select("Example", options, current or "", lambda key: key and state.open_example(key))
        )
        self._rest.show(
            element(
                ".bar",
                self._status(),
                button("Resume", state.resume, "run", help="Go on sampling from where it stopped.")
                if state.stopped
                else button(
                    "Stop", state.stop, "run", disabled=not state.running, help="Keep what there is."
                ),
                button("Undo", state.undo, disabled=not state.can_undo, help="Take back the last change."),
                element(".divider"),
                *map(self._panel_button, self._panels),
            ),
            self._message("error", state.error, "alert") or self._message("notice", state.notice, "status"),
        )

    def _status(self) -> Element:
        state = self.state
        result = None if state.stale else state.result
        activity = result.activity if result else ""
        texts = {
            "opening": f"Opening {state.opening}",
            "waiting": "Waiting for a choice",
            "compiling": "Compiling, once only",
            "sampling": activity[:1].upper() + activity[1:] or "Sampling",
            "refining": activity[:1].upper() + activity[1:] or "Refining",
            "stopped": "Stopped",
            "finished": "Finished",
        }
        known = result is not None and not state.opening
        return element(
            ".status",
            element("span.text", texts[state.phase]),
            element(
                ".track" + ("" if known or state.stopped or state.phase == "waiting" else ".unknown"),
                element(".done", style=f"width: {result.progress if result and known else 0:.0%}"),
            ),
            data_phase=state.phase,
            data_run=state.runs,
            help=GLOSSARY["provisional"] if state.phase in ("sampling", "stopped") else "",
        )

    def _panel_button(self, title: str) -> Element:
        is_open = self.state.panel == title
        return toggle(
            title, is_open, lambda: self.state.param.update(panel="" if is_open else title), "quiet"
        )

    def _message(self, kind: str, text: str, role: str) -> Element | None:
        dismiss = button("×", lambda: self.state.param.update({kind: ""}), "quiet", label="Dismiss")
        if not text:
            return None
        return element(".toast", element(f"span.message.{kind}", text, role=role), dismiss, data_kind=kind)
