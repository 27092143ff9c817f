"""A table's columns, what their names and cells say about them, and how messages name them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array
from bayests_core.errors import ChoiceError, InputError, Message, Option, SeveralObjectsError
from bayests_core.reading.cells import numbers
from bayests_core.reading.cells.dates import is_date, is_time_of_day
from bayests_core.reading.cells.names import Name
from bayests_core.reading.table import TEXT, Cells, Table, listed, shown

_MOST_OFFERED = 8
EVENTS = Message(", or give ", Option("events", True), " if the file lists times alone")


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: Name
    sample: Cells
    mark: str | None  # the decimal one; None if that is ambiguous

    def __str__(self) -> str:
        return self.name.text

    @property
    def label(self) -> str:
        """Return the name less any unit in brackets."""
        unit = "" if self.name.key in ("log", "log10") else self.name.unit
        return str(self).removesuffix(f"({unit})").removesuffix(f"[{unit}]").strip()

    def parse(self, cells: Cells) -> numbers.Parsed:
        if self.mark is None:
            raise numbers.ambiguous(str(self), self.sample)
        return numbers.parse(cells, self.mark)

    @cached_property
    def parsed(self) -> numbers.Parsed:
        return numbers.parse(self.sample, self.mark or ".")

    @cached_property
    def values(self) -> Array:
        """Return the plain numbers in the sample."""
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

    @property
    def has_clock(self) -> bool:
        """Tell whether its dates carry a time of day, other than the midnight that spreadsheets add."""
        return self.mostly(lambda cell: ":" in cell and not cell.endswith("00:00:00"))

    @cached_property
    def is_times_of_day(self) -> bool:
        return self.is_text and self.mostly(is_time_of_day)

    @cached_property
    def is_numeric(self) -> bool:
        if self.sample.dtype != TEXT and self.sample.dtype.kind not in "iufm":
            return False
        return not self.is_text and bool(len(self.values) or self.parsed.limit.any())

    @property
    def could_be_time(self) -> bool:
        return self.is_numeric or self.is_dates or self.is_times_of_day

    @cached_property
    def varies(self) -> bool:
        return len(set(self.filled)) > 1

    @property
    def is_whole(self) -> bool:
        return not (self.values % 1).any()

    @cached_property
    def is_integers(self) -> bool:
        """Tell whether the cells are written as integers. A luminosity of 3e44 is only whole."""
        return self.is_numeric and self.is_whole and self.mostly(re.compile(r"[-+]?\d+([.,]0*)?").fullmatch)

    @property
    def median(self) -> float:
        return float(np.median(self.values)) if len(self.values) else np.nan

    @property
    def rises(self) -> bool:
        return len(self.values) > 1 and self.varies and bool(np.mean(np.diff(self.values) >= 0) > 0.9)


def profile(table: Table) -> list[Column]:
    marks = [numbers.decimal_marks(cells) for cells in table.sample]
    everywhere = set[str]().union(*marks)
    described = zip(table.names, table.units, table.meanings or [""] * len(table.names), strict=False)
    names = _without_shared_prefix([Name(*each) for each in described])
    return [
        Column(index, name, cells, numbers.decimal_mark(own, everywhere))
        for index, (name, cells, own) in enumerate(zip(names, table.sample, marks, strict=True))
    ]


def _without_shared_prefix(names: list[Name]) -> list[Name]:
    """A prefix that the time has too, as in ztf_jd, ztf_fid and ztf_magpsf, says nothing of any of them."""
    keys = {name.key for name in names}
    timed = (name.spelled.partition("_") for name in names if name.time_rank is not None)
    prefixes = [f"{a}_" for a, _, b in timed if Name(b).is_plainly_time and not Name(a).says_something]
    for prefix in prefixes + ["c"] * ("cjd" in keys):  # Fink's mark on the lists of an object's history
        bare = {
            index: Name(name.text, name.unit, name.spelled.removeprefix(prefix))
            for index, name in enumerate(names)
            if name.spelled.startswith(prefix)
        }
        if len(bare) > 1 and not any(name.key in keys for name in bare.values()):
            return [bare.get(index, name) for index, name in enumerate(names)]
    return names


def position(wanted: str | int, names: Sequence[str], what: str) -> int:
    """Find the place of a name, or of a number from 1. Letter case and units count only if they must."""
    text = str(wanted).strip()
    if isinstance(wanted, str) and text in names:
        return names.index(text)
    if (
        (number := text.removeprefix(f"{what} ")).isdecimal()
        and len(number) < 9
        and 0 < int(number) <= len(names)
    ):
        return int(number) - 1
    for plain in (str.casefold, lambda name: Name(name).key or name):
        if len(found := [i for i, name in enumerate(names) if plain(name) == plain(text)]) == 1:
            return found[0]
    raise InputError(
        f"There is no {what} '{text}'; choose from {listed(names, 30)}, or a number from 1 to {len(names)}.",
        code=f"no_such_{what}",
    )


def no_clear(role: str, likely: Sequence[Column], otherwise: str = "") -> InputError:
    among = f", from {quoted(likely)}" if likely else ""
    return ChoiceError(
        f"No column is clearly the {role}; name it with ",
        Option(role),
        among,
        otherwise,
        ".",
        code="no_clear_column",
    )


def quoted(columns: Sequence[Column]) -> str:
    return listed((f"'{column}'" for column in columns), _MOST_OFFERED)


def as_roles(roles: Mapping[str, Column]) -> str:
    return ", ".join(f"'{column}' as the {role.replace('_', ' ')}" for role, column in roles.items())


def naming_columns(error: InputError, roles: Mapping[str, Column]) -> InputError:
    """A refusal often comes of a wrong column, so each says which were taken."""
    if isinstance(error, SeveralObjectsError) or not roles:
        return error
    kind = ChoiceError if isinstance(error, ChoiceError) else InputError
    return kind(error.message.removesuffix("."), f" (the reader took {as_roles(roles)}).")
