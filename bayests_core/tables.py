"""A table of text, and how it is drawn in a terminal and in HTML. Any cell may hold the user's text."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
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

    def lines(self, ruled: bool = True, width: int | None = None) -> list[str]:
        """Draw the headings and rows in aligned columns, with or without a rule between them.

        Columns that do not fit the `width` go on in further blocks, each of which repeats the first column.
        """
        rows = [list(map(printable, row)) for row in (self.headings, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        if width:
            first = min(widths[0], width * 2 // 3)
            widths = [first, *(min(own, width - first - len(GAP)) for own in widths[1:])]
        if ruled:
            rows.insert(1, ["-" * own for own in widths])
        blocks = [[0]]
        for column, own in list(enumerate(widths))[1:]:
            if width and sum(widths[n] + len(GAP) for n in blocks[-1]) + own > width:
                blocks.append([0])
            blocks[-1].append(column)

        def drawn(row: Sequence[str], block: list[int]) -> Iterator[str]:
            cells = (
                [row[n]] if len(row[n]) <= widths[n] else textwrap.wrap(row[n], widths[n]) for n in block
            )
            for line in zip_longest(*cells, fillvalue=""):
                pairs = zip(line, block, strict=True)
                yield GAP.join(
                    x.rjust(widths[n]) if self.numeric[n] else x.ljust(widths[n]) for x, n in pairs
                )

        drawings = ([line.rstrip() for row in rows for line in drawn(row, block)] for block in blocks)
        return [line for drawing in drawings for line in ("", *drawing)][1:]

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
