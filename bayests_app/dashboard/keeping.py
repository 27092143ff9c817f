"""The Save panel: the saved analysis, the report, the exports, and how to reproduce what is on the page."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
from panel.custom import JSComponent

from bayests_app.asset_paths import asset
from bayests_app.dashboard.controls import Content, Controls, Element, button, element
from bayests_app.dashboard.dataset import Dataset
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.examples import PREFIX
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.archive import SUFFIX
from bayests_app.keeping.exports import write_export
from bayests_app.keeping.html_report import write_report
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import save_analysis

Writer = Callable[[Analysis, Path], None]


class Outbox(JSComponent):
    _esm = Path(__file__).with_name("outbox.js")

    def __init__(self, state: State) -> None:
        super().__init__(width=0, height=0, margin=0)  # type: ignore[no-untyped-call]
        self._state = state

    def download(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": content})

    def copy(self, text: str) -> None:
        self._send_msg({"text": text})

    def _handle_msg(self, data: Any) -> None:
        if data["copied"]:
            self._state.notice = "Copied."
        else:
            self._state.refuse("The browser would not copy it; click the text to select it, and copy that.")


class KeepingPanel(View):
    title = "Save"
    follows = ("data", "result", "stale", "selected", "error")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._controls, self._outbox = Controls(state.refuse), Outbox(state)
        self._controls.stylesheets = [*self._controls.stylesheets, asset("keeping.css").read_text("utf-8")]
        self._writing: set[str] = set()

    def __panel__(self) -> Any:
        return pn.Column(self._controls, self._outbox, sizing_mode="stretch_width")

    def refresh(self) -> None:
        analysis = self._analysis()
        model = self.state.selected if self.state.fit else None
        arviz = (
            f"The draws of {model or 'the selected model'}, as netCDF. Select another model to export that."
        )
        self._controls.show(
            element(
                ".keeping",
                self._section(
                    "Analysis",
                    "The data, models, priors, seed and results in one file, to open again here.",
                    self._button("Save analysis", SUFFIX, save_analysis, "primary"),
                    element("span.badge", "provisional")
                    if analysis and analysis.result.provisional
                    else None,
                ),
                self._section(
                    "Report",
                    "One page with the verdict, plots and tables. It needs no network.",
                    self._button("Make report", ".html", write_report),
                ),
                self._section(
                    "Export",
                    "For a plot as an image, use the arrow in its corner.",
                    self._button(
                        "CSV", ".csv", write_export, help="The scores and parameters, with every digit."
                    ),
                    self._button("LaTeX", ".tex", write_export, help="The tables, to \\input into a paper."),
                    self._button(
                        "ArviZ", ".nc", partial(write_export, model=model), help=arviz, ready=bool(model)
                    ),
                ),
                *self._reproduction(analysis),
            )
        )

    def _analysis(self) -> Analysis | None:
        """None while there is no result of the current settings."""
        data, result = self.state.data, self.state.result
        if data is None or result is None or self.state.stale or not result.fits:
            return None
        search = data.search if result.steps else None  # any change on the page makes a plain comparison
        return Analysis(result, data.reading, _source(data), search=search)

    def _section(self, title: str, about: str, *buttons: Content) -> Element:
        row = element(".buttons", *buttons)
        return element("section", element("h2", title), row, element("p.note", about), key=title)

    def _button(
        self, label: str, suffix: str, write: Writer, style: str = "", help: str = "", ready: bool = True
    ) -> Element:
        busy = suffix in self._writing
        return button(
            f"{label}…" if busy else label,
            lambda: self._download(suffix, write),
            style,
            label,
            disabled=busy or not ready or self._analysis() is None,
            help=help,
        )

    def _download(self, suffix: str, write: Writer) -> None:
        """The file is of what was on the page at the click, whatever is opened while it is being made."""
        if (analysis := self._analysis()) is None:
            return
        name = analysis.stem + ("" if suffix == SUFFIX else "_bayests") + suffix

        def steps() -> Iterator[bytes]:
            with tempfile.TemporaryDirectory() as folder:
                write(analysis, Path(folder, name))
                content = Path(folder, name).read_bytes()
            yield content

        def ended(failure: str) -> None:
            self._writing.discard(suffix)
            if failure:
                self.state.refuse(failure)
            self.refresh()

        self._writing.add(suffix)
        self.state.background.start((self, suffix), steps(), partial(self._outbox.download, name), ended)
        self.refresh()

    def _reproduction(self, analysis: Analysis | None) -> list[Content]:
        shown = recipe(analysis) if analysis else None

        def lines(title: str, style: str, text: str) -> Element:
            copy = button("Copy", lambda: self._outbox.copy(text), "link", f"Copy {style}", disabled=not text)
            heading = element("h2", title, element("span.of"), copy)
            code = element(f"pre.{style}", text, tabindex=0) if text else element("p.note", "No result yet.")
            return element("section", heading, code, key=style)

        return [
            lines("Reproduce it: command", "command", shown.command if shown else ""),
            lines("Reproduce it: Python", "python", shown.python if shown else ""),
            element("p.note", shown.note) if shown and shown.note else None,
        ]


def _source(data: Dataset) -> str:
    """The FILE that a command would be given for these data."""
    if data.example:
        return PREFIX + data.example
    if data.source is None:
        return data.origin
    file, content = data.source.name, data.source.content
    if isinstance(content, Path):
        file = str(content.relative_to(Path.cwd()) if content.is_relative_to(Path.cwd()) else content)
    return f"./{file}" if file.startswith(PREFIX) else file
