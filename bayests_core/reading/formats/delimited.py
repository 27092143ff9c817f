"""Read text with one row to a line -> Table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from bayests_core.data import limits
from bayests_core.errors import InputError, Message
from bayests_core.reading.cells.numbers import is_number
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
_LATER_LINES = (
    300  # spread over the file: about as many as the first, so that neither part outvotes the other
)
_LONGEST_HEADER = 100_000  # characters that are searched for what the file says of itself
_FEWEST_MISFITS = 5  # of the lines that are judged, in a row; fewer may be damaged one by one


def read_delimited(text: Text, delimiter: str | None = None) -> Table:
    limits.check_shape(text.count_lines())
    if text.data.count(b"SNID:") > 1:
        raise InputError(
            "The file joins several objects of SNANA, each under its SNID; split it there.",
            code="mixed_objects",
        )
    remaining = records(text.lines())
    first = _first_lines(remaining)
    stride = text.count_lines() // min(_LATER_LINES, len(first) + 1) + 1
    lines = [*first, *islice(remaining, 0, None, stride)]
    content = [line for line in lines if has_content(line)]
    delimiter = delimiter or find_delimiter(content)
    if delimiter == "," and _is_one_column(content):
        delimiter = ";"
    limits.check_shape(0, max((len(splitter(delimiter)(line)) for line in content), default=0))
    layout = FirstLines(first, delimiter).layout()
    rows = TextRows(text, layout, splitter(delimiter))
    if delimiter == SPACES and (first_columns := before_free_text(lines, layout)):
        rows = TextRows(text, *first_columns)
    _check_one_layout(rows, list(filter(has_content, lines[layout.start :])))
    table = rows.table(f"text with {DELIMITERS[delimiter]}")
    stated = _STATED_UNIT.search(table.comments)
    return replace(table, time_unit=stated[1] if stated else "")


def _check_one_layout(rows: "TextRows", lines: Sequence[str]) -> None:
    """Refuse a run of rows that hold numbers in other columns than the rest, rather than drop it."""
    misfits = list[str]()
    for line in lines:
        cells = rows.split(line)
        unsplit = rows.layout.width > 1 and len(cells) == 1
        is_misfit = (unsplit or rows.is_ragged(cells)) and sum(map(is_number, re.split(r"[\s,;|]", line))) > 1
        misfits = [*misfits, line] if is_misfit else []
        if len(misfits) == _FEWEST_MISFITS:
            raise InputError(
                f"The file changes its layout: rows such as '{misfits[0].strip()[:60]}' have other columns "
                "or separators than the rest; give all the rows one layout.",
                code="layout_changes",
            )


def _first_lines(remaining: Iterator[str]) -> list[str]:
    lines, rows, size = [], 0, 0
    for line in remaining:
        lines.append(line)
        if has_content(line):
            rows, size = rows + 1, size + len(line)
        if rows >= 300 or (size > 40_000 and rows >= 30):
            break
        if len(lines) > 100_000:
            raise InputError(
                "The file opens with over 100,000 lines of comments or nothing; remove them.", code="no_rows"
            )
    return lines


def _is_one_column(lines: Sequence[str]) -> bool:
    """Tell whether the lines are one name over numbers with decimal commas."""
    named = len(lines) > 1 and not re.search(r"[,\d]", lines[0])
    return named and all(re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in lines[1:])


@dataclass(frozen=True)
class TextRows:
    text: Text
    layout: Layout
    split: Split
    nulls: Sequence[str] = ()  # each column's own word for a missing value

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
            comments="".join(islice(records(self.text.lines()), layout.start))[:_LONGEST_HEADER],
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
        width = self.layout.width
        parts: dict[int, list[Cells]] = {column: [np.array([], TEXT)] for column in columns}
        lines, ragged, last = islice(self._lines(), most), list[bool](), "\n"
        while block := list(islice(lines, max(10, 3000 // width))):
            rows, last = list(map(self.split, block)), block[-1]
            ragged += [len(row) != width and self.is_ragged(row) for row in rows]
            rows = [row if len(row) >= width else row + [""] * width for row in rows]
            for column, part in parts.items():
                part.append(self._cells(rows, column))
        warnings: tuple[str, ...] = ()
        if not last.endswith("\n") and len(self.split(last)) < width and self._rows_are_full():
            ragged[-1], warnings = (
                True,
                (
                    Message(
                        "The file stops in the middle of a row, so it may be truncated.",
                        code="truncated_file",
                    ),
                ),
            )
        cells = {column: np.concatenate(part) for column, part in parts.items()}
        return Body(cells, np.array(ragged, bool), warnings)

    def is_ragged(self, row: list[str]) -> bool:
        """A number past the last column means that some cell was split in two."""
        width = self.layout.width
        return len(row) < self.layout.shortest or (len(row) > width and is_number(row[width].strip()))

    def _rows_are_full(self) -> bool:
        return all(len(self.split(line)) >= self.layout.width for line in islice(self._lines(), 3))
