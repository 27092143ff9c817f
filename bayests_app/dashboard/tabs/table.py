"""The Table tab: every number of the result."""

from collections.abc import Callable, Hashable
from typing import Any

from bayests_app.dashboard.controls import Element, element, term
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import Tab
from bayests_app.glossary import GLOSSARY
from bayests_app.summary import Summary
from bayests_app.tables import Table, all_tables
from bayests_core.results.result import Comparison

_TERMS = {"from best": "difference", "two-sided loo": "two-sided LOO-CV", "chi²": "chi-square"}
_TERMS |= {name.lower(): name for name in GLOSSARY}
_TERMS |= {"probability": "period probability", "epoch": "epoch of a cycle"}


class TableTab(Tab):
    title = "Table"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._page = self.new_controls(sizing_mode="stretch_both")

    def __panel__(self) -> Any:
        return self._page

    def subject(self, result: Comparison) -> Hashable:
        return len(result.fits)

    def prepare(self, result: Comparison) -> Callable[[], tuple[list[Table], tuple[str, ...]]]:
        return lambda: (all_tables(Summary.of(result)), result.steps)

    def present(self, content: tuple[list[Table], tuple[str, ...]] | str) -> None:
        if isinstance(content, str):
            self._page.show(element("p.tab-message", content))
            return
        tables, steps = content
        sections = [
            element(
                "section",
                element("h3", table.title, self.badge()),
                table_element(table),
                table.note and element("p.hint", table.note),
                key=table.title,
            )
            for table in tables
        ]
        if steps:
            title = element("h3", term("Steps of the search", GLOSSARY["search"]))
            lines = element("ol", *(element("li", step) for step in steps))
            sections.append(element("section.steps", title, lines, key="steps"))
        self._page.show(element(".tab-tables", *sections, tabindex=0))


def table_element(table: Table) -> Element:
    def row(tag: str, cells: tuple[Element | str, ...]) -> Element:
        styles = (f"{tag}.number" if numeric else tag for numeric in table.numeric)
        return element("tr", *(element(style, cell) for style, cell in zip(styles, cells, strict=True)))

    heading = element("thead", row("th", tuple(map(_explained, table.headings))))
    body = element("tbody", *(row("td", cells) for cells in table.rows))
    return element("table.tab-table", heading, body, aria_label=table.title)


def _explained(heading: str) -> Element | str:
    name = "K-fold" if heading.endswith("-fold CV") else _TERMS.get(heading.split(" (")[0].lower())
    return term(heading, GLOSSARY[name]) if name else heading
