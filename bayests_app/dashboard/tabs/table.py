"""The Table tab: every number of the result."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from bayests_app.dashboard.parts.markup import Content, tag, term
from bayests_app.dashboard.parts.widgets import Text
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import Tab
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.tables import all_tables
from bayests_core.results.result import Comparison
from bayests_core.tables import Table

_TERMS = {"from best": "difference", "two-sided loo": "two-sided LOO-CV", "chi²": "chi-square"}
_TERMS |= {name.lower(): name for name in GLOSSARY}
_TERMS |= {"probability": "period probability", "epoch": "epoch of a cycle"}


class TableTab(Tab):
    title = "Table"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._page = Text(style="sheet tables", tabindex="0")

    def __panel__(self) -> Any:
        return self._page

    def subject(self, result: Comparison) -> Hashable:
        return len(result.fits)

    def prepare(self, result: Comparison) -> Callable[[], list[Table]]:
        return lambda: all_tables(Summary.of(result))

    def present(self, content: list[Table] | str) -> None:
        if isinstance(content, str):
            self._page.write(tag("p.note", content))
            return
        sections = [section(table, self.badge()) for table in content]
        if steps := self.state.work and self.state.work.steps:
            title = tag("h3", term("Steps of the search", GLOSSARY["search"]))
            sections.append(tag("section.steps", title, tag("ol", *(tag("li", step) for step in steps))))
        self._page.write(*sections)


def section(table: Table, *remarks: Content) -> Markup:
    """Set a table under its title and over its note, with its headings explained."""
    return tag(
        "section",
        tag("h3", table.title, *remarks),
        replace(table, headings=list(map(_explained, table.headings))).html(),
        table.note and tag("p.note", table.note),
    )


def _explained(heading: str) -> str:
    name = "K-fold" if heading.endswith("-fold CV") else _TERMS.get(heading.split(" (")[0].lower())
    return term(heading, GLOSSARY[name]) if name else heading
