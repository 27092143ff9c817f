"""A table's columns, with what their names and a sample of their cells say about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array
from bayests_core.errors import InputError
from bayests_core.reading.cells import numbers
from bayests_core.reading.cells.dates import is_date, is_time_of_day
from bayests_core.reading.cells.names import Name
from bayests_core.reading.table import TEXT, Cells, Table, listed, shown


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: Name
    sample: Cells
    mark: str | None  # the decimal one; None if that is ambiguous

    def __str__(self) -> str:
        return self.name.text

    def parse(self, cells: Cells) -> numbers.Parsed:
        if self.mark is None:
            raise numbers.ambiguous(str(self), self.sample)
        return numbers.parse(cells, self.mark)

    @cached_property
    def parsed(self) -> numbers.Parsed:
        return numbers.parse(self.sample, self.mark or ".")

    @cached_property
    def values(self) -> Array:
        """The plain numbers in the sample."""
        return self.parsed.values[np.abs(self.parsed.values) < 1e100]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in shown(self.sample) if not numbers.is_blank(cell)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(1 for cell in self.filled if test(cell)) > len(self.filled)

    @cached_property
    def is_text(self) -> bool:
        return 2 * int(self.parsed.text.sum()) > len(self.filled)

    @cached_property
    def is_dates(self) -> bool:
        return self.sample.dtype.kind == "M" or (self.is_text and self.mostly(is_date))

    @cached_property
    def is_times_of_day(self) -> bool:
        return self.is_text and self.mostly(is_time_of_day)

    @cached_property
    def is_numeric(self) -> bool:
        if self.sample.dtype != TEXT and self.sample.dtype.kind not in "iufm":
            return False
        return not self.is_text and bool(len(self.values) or self.parsed.limit.any())

    @property
    def varies(self) -> bool:
        return len(set(self.filled)) > 1

    @property
    def is_whole(self) -> bool:
        return not (self.values % 1).any()

    @property
    def rises(self) -> bool:
        return len(self.values) > 1 and self.varies and bool(np.mean(np.diff(self.values) >= 0) > 0.9)


def profile(table: Table) -> list[Column]:
    marks = [numbers.decimal_marks(cells) for cells in table.sample]
    everywhere = set[str]().union(*marks)
    return [
        Column(index, Name(name, unit), cells, numbers.decimal_mark(own, everywhere))
        for index, (name, unit, cells, own) in enumerate(
            zip(table.names, table.units, table.sample, marks, strict=True)
        )
    ]


def position(wanted: str | int, names: Sequence[str], what: str) -> int:
    """Where a name, or a number from 1, is. Letter case and units count only if they must."""
    text = str(wanted).strip()
    if isinstance(wanted, str) and text in names:
        return names.index(text)
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(names):
        return int(text) - 1
    for plain in (str.casefold, lambda name: Name(name).key or name):
        if len(found := [i for i, name in enumerate(names) if plain(name) == plain(text)]) == 1:
            return found[0]
    raise InputError(
        f"There is no {what} '{text}'; choose from {listed(names, 30)}, or a number from 1 to {len(names)}."
    )
