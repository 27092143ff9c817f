"""The examples, Open, progress and Stop, the buttons of the side panels, and any message."""

from collections.abc import Sequence
from typing import Any

from bayests_app.compiling import COMPILING
from bayests_app.dashboard.header.upload import Upload
from bayests_app.dashboard.parts.forms import Form, choices, menu
from bayests_app.dashboard.parts.markup import tag
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.examples import EXAMPLES
from bayests_app.presentation.glossary import GLOSSARY


class Fields(Form):
    example = menu("Example")
    panels = choices("Side panels")


class Header(View):
    follows = (
        *("data", "runs", "result", "running", "stopped", "compiling", "opening", "drawn"),
        *("error", "notice", "panel", "history", "unread"),
    )
    fades = False

    def __init__(self, state: State, panels: Sequence[str]) -> None:
        super().__init__(state)
        self._panels = panels
        self._form = Fields(
            self, example=lambda key: key and state.open_example(key), panels=self._open_panel
        )
        self._status, self._message = Text(style="status"), Text(style="message", role="alert")
        self._run = self.button("Stop", self._stop_or_resume, "run", help="Stopping keeps what there is.")
        self._undo = self.button("Undo", state.undo, help="Take back the last change (Ctrl-Z).")
        dismiss = self.button("×", lambda: state.param.update(error="", notice=""), "quiet", label="Dismiss")
        self._toast = box("toast", self._message, dismiss)

    def __panel__(self) -> Any:
        def other_theme() -> None:
            self.state.dark = not self.state.dark

        return box(
            "bar",
            self._form.widget("example", "bare examples"),
            Upload(self.state),
            self._status,
            self._run,
            self._undo,
            self._form.widget("panels", "quiet panels"),
            self.button("", other_theme, "quiet icon theme", help="Light or dark.", label="Change the theme"),
            self._toast,
        )

    def refresh(self) -> None:
        state = self.state
        current = state.data.example if state.data else None
        titles = {key: example.title for key, example in EXAMPLES.items()}
        self._form.offer("example", titles if current else {"": "Choose an example"} | titles, current or "")
        self._form.offer("panels", self._panels, [state.panel] * (state.panel in self._panels))
        self._status.write(self._progress())
        self._run.param.update(
            label="Resume" if state.stopped else "Stop", disabled=not (state.running or state.stopped)
        )
        self._undo.disabled = not state.can_undo
        kind, text = ("fault", state.error) if state.error else ("notice", state.notice)
        self._message.write(text and tag(f"span.{kind}", text))
        self._toast.styles = {"display": "flex" if text else "none", "background": f"var(--{kind}-ground)"}

    def _progress(self) -> str:
        state, phase = self.state, self.state.phase
        result = None if state.stale else state.result
        activity = (result.activity[:1].upper() + result.activity[1:]) if result else ""
        texts = {
            "opening": f"Opening {state.opening}",
            "waiting": "Waiting for a choice",
            "compiling": "Compiling, once only",
            "searching": activity or "Waiting to search",
            "sampling": activity or "Sampling",
            "refining": activity or "Refining",
            "stopped": "Search stopped" if state.cut_short else "Stopped",
            "finished": "Search cut short" if state.cut_short else "Finished",
        }
        known = result is not None and phase not in ("opening", "compiling", "waiting")
        helps = dict.fromkeys(("searching", "sampling", "stopped"), GLOSSARY["provisional"])
        return tag(
            ".progress",
            tag("span.words", texts[phase]),
            tag(
                ".track" + ("" if known or state.stopped or phase == "waiting" else ".unknown"),
                tag(".done", style=f"width: {result.progress if result and known else 0:.0%}"),
            ),
            data_phase=phase,
            data_run=state.runs,
            help=COMPILING if phase == "compiling" else helps.get(phase),
        )

    def _stop_or_resume(self) -> None:
        if self.state.stopped:
            self.state.resume()
        else:
            self.state.stop()

    def _open_panel(self, pressed: list[str]) -> None:
        self.state.panel = next((title for title in pressed if title != self.state.panel), "")
