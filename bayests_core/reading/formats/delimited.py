"""Text with one row to a line -> Table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from bayests_core import limits
from bayests_core.errors import InputError
from bayests_core.reading.cells.numbers import is_number, parse
from bayests_core.reading.formats.free_text import before_free_text
from bayests_core.reading.formats.layout import FirstLines, Layout
from bayests_core.reading.formats.splitting import (
    DELIMITERS,
    SPACES,
    Split,
    find_delimiter,
    has_content,
    records,
    splitter,
)
from bayests_core.reading.formats.text import Text
from bayests_core.reading.table import FIRST_ROWS, TEXT, Body, Cells, Table, distinct, sample_step

_STATED_UNIT = re.compile(r"\btime[ _]?(?:units?\s*[:=]|(?:is )?in )\s*'?([a-z]+)", re.IGNORECASE)
_QDP_COMMAND = re.compile(r"(?m)^READ [ST]ERR\b")
_RECENT_MJD = 60_000


def read_delimited(text: Text, delimiter: str | None = None) -> Table:
    limits.check_shape(text.count_lines())
    lines = _first_lines(text)
    content = [line for line in lines if has_content(line)]
    delimiter = delimiter or find_delimiter(content)
    if delimiter == "," and _is_one_column(content):
        delimiter = ";"
    limits.check_shape(0, max((len(splitter(delimiter)(line)) for line in content), default=0))
    layout = FirstLines(lines, delimiter).layout()
    rows = TextRows(text, layout, splitter(delimiter))
    if delimiter == SPACES and (first_columns := before_free_text(lines, layout)):
        rows = TextRows(text, *first_columns, whole=rows)
    table = rows.table(f"text with {DELIMITERS[delimiter]}")
    title = "".join(lines[: layout.start])
    stated = _STATED_UNIT.search(title)
    table = replace(table, time_unit=stated[1] if stated else "")
    return _as_qdp(table, text) if _QDP_COMMAND.search(title) else table


def _as_qdp(table: Table, text: Text) -> Table:
    """X-ray astronomy's plotting format. Swift writes seconds in it, unless asked for MJD."""
    times = parse(table.sample[0]).values
    is_dated = bool((np.abs(times[np.isfinite(times)] - _RECENT_MJD) < _RECENT_MJD / 5).all())
    blocks = "The file has several blocks, and all were kept; remove those that hold another quantity."
    return replace(
        table,
        time_unit=table.time_unit or ("d" if is_dated else "s"),
        warnings=(*table.warnings, *[blocks] * bool(re.search(rb"(?m)^NO\s+NO\s", text.data))),
    )


def _first_lines(text: Text) -> list[str]:
    lines, rows, size = [], 0, 0
    for line in records(text.lines()):
        lines.append(line)
        if has_content(line):
            rows, size = rows + 1, size + len(line)
        if rows >= 300 or (size > 40_000 and rows >= 30):
            break
        if len(lines) > 100_000:
            raise InputError("The file opens with over 100,000 lines of comments or nothing; remove them.")
    return lines


def _is_one_column(lines: Sequence[str]) -> bool:
    """One name over numbers with decimal commas."""
    named = len(lines) > 1 and not re.search(r"[,\d]", lines[0])
    return named and all(re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in lines[1:])


@dataclass(frozen=True)
class TextRows:
    text: Text
    layout: Layout
    split: Split
    nulls: Sequence[str] = ()  # each column's own word for a missing value
    whole: "TextRows | None" = None  # where only the first columns are read, all that the old cleaning reads

    def table(self, kind: str) -> Table:
        layout, rows = self.layout, self.text.count_lines()
        limits.check_shape(rows, layout.width)
        lines = self._lines()
        lines = chain(islice(lines, FIRST_ROWS), islice(lines, 0, None, sample_step(rows, layout.width)))
        sample = [row + [""] * layout.width for row in map(self.split, lines)]
        return Table(
            kind,
            names=distinct(layout.names or [""] * layout.width),
            units=layout.units or [""] * layout.width,
            sample=[self._cells(sample, column) for column in range(layout.width)],
            rows=rows,
            load=self.load,
            text_rows=self,
            named=bool(layout.names),
            warnings=layout.warnings,
            notes=self.text.notes,
        )

    def _lines(self) -> Iterator[str]:
        return filter(has_content, islice(records(self.text.lines()), self.layout.start, None))

    def _cells(self, rows: list[list[str]], column: int) -> Cells:
        cells = np.array([row[column].strip() for row in rows], TEXT)
        if self.nulls and self.nulls[column]:
            cells[cells == self.nulls[column]] = ""
        return cells

    def load(self, columns: Sequence[int], most: int) -> Body:
        width, shortest = self.layout.width, self.layout.shortest
        parts: dict[int, list[Cells]] = {column: [np.array([], TEXT)] for column in columns}
        lines, ragged, last = islice(self._lines(), most), list[bool](), "\n"
        while block := list(islice(lines, max(10, 3000 // width))):
            rows, last = list(map(self.split, block)), block[-1]
            # A number past the last column means that some cell was split in two.
            ragged += [len(r) < shortest or (len(r) > width and is_number(r[width].strip())) for r in rows]
            rows = [row if len(row) >= width else row + [""] * width for row in rows]
            for column, part in parts.items():
                part.append(self._cells(rows, column))
        warnings: tuple[str, ...] = ()
        if not last.endswith("\n") and len(self.split(last)) < width and self._rows_are_full():
            ragged[-1], warnings = True, ("The file stops in the middle of a row, so it may be truncated.",)
        cells = {column: np.concatenate(part) for column, part in parts.items()}
        old_ragged = self.whole.load([], most).ragged if self.whole else None
        return Body(cells, np.array(ragged, bool), warnings, old_ragged)

    def _rows_are_full(self) -> bool:
        return all(len(self.split(line)) >= self.layout.width for line in islice(self._lines(), 3))
