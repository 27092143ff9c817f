"""A result as a notebook shows it. It sets no colour, so it takes those of a light or a dark theme."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from bayests_core.reading.report import printable
from bayests_core.results.score_table import Table, every_warning, score_table

PROVISIONAL = "Provisional: sampling has not finished, so these figures may still move."
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"  # or dollar signs in the user's text would start one


def notebook_html(result: Mapping[str, Any], folds: int | None) -> str:
    """`result` is from `Comparison.to_dict()`."""
    parts = [_tag("p", _tag("strong", PROVISIONAL))] if result["provisional"] else []
    parts += [_tag("p", _tag("strong", "Verdict. ") + _text(result["verdict"]))]
    parts += [_table(score_table(result, folds))]
    if warnings := every_warning(result):
        items = "".join(_tag("li", _text(warning)) for warning in warnings)
        parts += [_tag("p", _tag("strong", "Warnings")), _tag("ul", items)]
    return f'<div class="{_NO_FORMULAS}" style="max-width: 60em">{"".join(parts)}</div>'


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("right; white-space: nowrap" if numeric else "left" for numeric in table.numeric)
        pairs = zip(cells, sides, strict=True)
        return _tag("tr", "".join(_tag(tag, _text(cell), f"text-align: {side}") for cell, side in pairs))

    head, body = row(table.headings, "th"), "".join(row(cells, "td") for cells in table.rows)
    whole = _tag("table", _tag("thead", head) + _tag("tbody", body), "margin-left: 0")
    return _tag("div", whole, "overflow-x: auto") + _tag("p", _tag("small", _text(table.note)))


def _tag(name: str, html: str, style: str = "") -> str:
    return f'<{name} style="{style}">{html}</{name}>' if style else f"<{name}>{html}</{name}>"


def _text(text: str) -> str:
    return escape(printable(text))
