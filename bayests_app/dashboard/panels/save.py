"""The Save panel: the saved analysis, the report, the exports, a link, and how to reproduce the result."""

from typing import Any

from bayests_app.dashboard.panels.downloads import FIGURES, Downloads
from bayests_app.dashboard.parts.markup import tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.saving import not_in_a_file
from bayests_app.dashboard.visitors.links import link_query, not_in_a_link
from bayests_app.keeping.reproduce import recipe
from bayests_core.results.wording import listed

WHOLE = "The data, models, priors, seed and results in one file, to open again here."
NO_LINK = "A link holds an example or a lesson. To hand out your own curve, save the analysis."
# Where the page is not served securely, browsers have no clipboard for it, but can still copy a selection.
COPY = """
const text = cb_context.index.get_one(shown).shadow_el.querySelector("pre")
getSelection().selectAllChildren(text)
if (navigator.clipboard) navigator.clipboard.writeText(text.textContent)
else document.execCommand("copy")
"""


class SavePanel(View):
    title = "Save"
    follows = ("work", "result", "stale", "selected", "edited", "tab", "lesson_closed", "site")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._downloads = Downloads(state)
        self._badge, self._note = Text(), Text(style="note")
        self._about_file, self._not_in_link = Text(style="note"), Text(style="note")
        self._texts = {kind: Text() for kind in ("link", "command", "python")}
        self._copies = {kind: self._copy(kind) for kind in self._texts}

    def __panel__(self) -> Any:
        def files(title: str, about: str | Text, *buttons: Any) -> Any:
            note = about if isinstance(about, Text) else Text(about, style="note")
            return box("section", Text(tag("h2", title)), box("line", *buttons), note)

        def lines(title: str, kind: str, *more: Any) -> Any:
            heading = box("line", Text(tag("h2", title), style="grow"), self._copies[kind])
            return box("section", heading, self._texts[kind], *more)

        saved, report, *exports = (
            x for suffix, x in self._downloads.buttons.items() if suffix not in FIGURES
        )
        figures = map(self._downloads.buttons.get, FIGURES)
        return box(
            "sections",
            files("Analysis", self._about_file, saved, self._badge),
            files("Report", "One page with the verdict, plots and tables. It needs no network.", report),
            files("Figure", "For a paper. Any other plot is saved by the arrow in its corner.", *figures),
            files("Export", "The numbers, for other programs.", *exports),
            lines(
                term("Link", "It opens this example or lesson, with these models and priors."),
                "link",
                self._not_in_link,
            ),
            lines("Reproduce it: command", "command"),
            lines("Reproduce it: Python", "python", self._note),
        )

    def refresh(self) -> None:
        state, analysis = self.state, self._downloads.analysis()
        for download in self._downloads.buttons.values():
            download.disabled = state.work is None  # and not for want of a result, or a click would be lost
        self._badge.write(
            term("provisional", style="badge") if analysis and analysis.result.provisional else None
        )
        shown, query = recipe(analysis) if analysis else None, link_query(state)
        texts = {
            "link": (f"{state.site}?{query}" if query and state.site else "", NO_LINK),
            "command": (shown.command if shown else "", "No result yet."),
            "python": (shown.python if shown else "", "No result yet."),
        }
        for kind, (text, otherwise) in texts.items():
            self._texts[kind].write(
                tag(f"pre.{kind}", text, tabindex=0) if text else tag("p.note", otherwise)
            )
            self._copies[kind].disabled = not text
        self._note.write(shown.note if shown else None)
        self._about_file.write(WHOLE, _left_out(not_in_a_file(state.work) if state.work else []))
        self._not_in_link.write(query and _left_out(not_in_a_link(state)))

    def _copy(self, kind: str) -> Any:
        copy = self.button(
            "Copy", lambda: self.state.param.update(notice="Copied."), "link", label=f"Copy {kind}"
        )
        copy.js_on_click(args={"shown": self._texts[kind]}, code=COPY)
        return copy


def _left_out(parts: list[str]) -> str:
    return f" It leaves out {listed(parts)}." if parts else ""
