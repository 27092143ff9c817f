"""A table of text, and how it is drawn in a terminal and in HTML. Any cell may hold the user's text."""

import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from markupsafe import Markup, escape

from bayests_core.text import printable

GAP = "  "  # between columns


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]  # for each column, whether it is set flush right
    note: str = ""  # may have several lines

    @classmethod
    def of(cls, title: str, rows: Sequence[Mapping[str, str]], words: Sequence[str], note: str) -> "Table":
        """Leave out the columns that are empty throughout. Those named in `words` are not numeric."""
        headings = tuple(name for name in (rows[0] if rows else ()) if any(row[name] for row in rows))
        cells = [tuple(row[heading] for heading in headings) for row in rows]
        return cls(title, headings, cells, [heading not in words for heading in headings], note)

    def parts(self, width: int) -> list["Table"]:
        """Share the columns among tables of about so many characters, each of which has the first column."""
        widths, blocks = self._widths(width), [[0]]
        for column, own in list(enumerate(widths))[1:]:
            if sum(widths[n] + len(GAP) for n in blocks[-1]) + own > width:
                blocks.append([0])
            blocks[-1].append(column)
        return [
            replace(
                self,
                headings=[self.headings[n] for n in block],
                rows=[[row[n] for n in block] for row in self.rows],
                numeric=[self.numeric[n] for n in block],
            )
            for block in blocks
        ]

    def lines(self, ruled: bool = True, width: int = sys.maxsize) -> list[str]:
        """Draw the headings and rows in aligned columns, and wrap any cell too long for the `width`."""
        rows, widths = [list(map(printable, row)) for row in (self.headings, *self.rows)], self._widths(width)
        if ruled:
            rows.insert(1, ["-" * own for own in widths])
        columns = list(zip([str.rjust if x else str.ljust for x in self.numeric], widths, strict=True))
        wrapped = (
            [[x] if len(x) <= own else textwrap.wrap(x, own) for x, own in zip(row, widths, strict=True)]
            for row in rows
        )
        return [
            GAP.join(align(cell, own) for cell, (align, own) in zip(line, columns, strict=True)).rstrip()
            for cells in wrapped
            for line in zip_longest(*cells, fillvalue="")
        ]

    def _widths(self, most: int) -> list[int]:
        first, *rest = (max(map(len, map(printable, x))) for x in zip(self.headings, *self.rows, strict=True))
        first = min(first, most * 2 // 3)
        return [first, *(min(own, most - first - len(GAP)) for own in rest)]

    def html(self) -> Markup:
        """Draw the headings and rows. The alignment is inline, since a notebook takes no stylesheet."""
        sides = ["right; white-space: nowrap" if numeric else "left" for numeric in self.numeric]

        def row(tag: str, cells: Sequence[str]) -> str:
            pairs = zip(cells, sides, strict=True)
            inner = (f'<{tag} style="text-align: {side}">{as_html(cell)}</{tag}>' for cell, side in pairs)
            return f"<tr>{''.join(inner)}</tr>"

        head, body = row("th", self.headings), "".join(row("td", cells) for cells in self.rows)
        return Markup(
            f'<table aria-label="{as_html(self.title)}"><thead>{head}</thead><tbody>{body}</tbody></table>'
        )


def as_html(text: str) -> Markup:
    """Escape the text, unless it is already markup."""
    return text if isinstance(text, Markup) else escape(printable(text))
