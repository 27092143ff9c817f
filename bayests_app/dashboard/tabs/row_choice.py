"""A table in which one row is chosen. The rows of Panel's own cannot be chosen by keyboard."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import param

from bayests_app.dashboard.parts.markup import Content, joined, tag
from bayests_app.dashboard.parts.private_panel import Scripted
from bayests_app.dashboard.parts.widgets import dressed
from bayests_core.tables import Table


class RowChoice(Scripted):
    script = Path(__file__).with_name("row_choice.js")
    markup: Any = param.String()
    chosen: Any = param.Integer(1)  # from 1

    def __init__(self, style: str) -> None:
        super().__init__(**dressed("text", style))  # type: ignore[no-untyped-call]

    def write(self, *content: Content) -> None:
        self.markup = str(joined(*content))


def with_choices(table: Table, label: str) -> Table:
    """Begin each row with its button, which a screen reader calls by this label and the row's number."""

    def button(number: int) -> str:
        return tag("input", type="radio", name="row", value=number, aria_label=f"{label} {number}")

    rows = [[joined(button(n), first), *rest] for n, (first, *rest) in enumerate(table.rows, 1)]
    return replace(table, rows=rows)
