"""The one form that every format is brought to: a small sample to choose from, and a loader of columns."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.errors import InputError

Cells: TypeAlias = NDArray[Any]  # one column: text, or numbers or datetimes that may be masked
TEXT = np.dtypes.StringDType()
FIRST_ROWS = 20  # a sample starts with these, and then strides through the rest


class Body(NamedTuple):
    cells: dict[int, Cells]
    ragged: Mask | None = None  # rows whose cells cannot be matched to the columns
    warnings: tuple[str, ...] = ()

    def only(self, rows: Indices) -> "Body":
        ragged = None if self.ragged is None else self.ragged[rows]
        return Body({index: cells[rows] for index, cells in self.cells.items()}, ragged, self.warnings)


@dataclass(frozen=True)
class Table:
    format: str
    names: Sequence[str]
    units: Sequence[str]
    sample: Sequence[Cells]
    rows: int  # at most
    load: Callable[[Sequence[int], int], Body]  # these columns, up to so many rows
    named: bool = True
    meanings: Sequence[str] = ()  # of the columns, to be read in place of their names
    good_times: Callable[[], Array] | None = None  # the intervals in which events could be recorded
    time_unit: str = ""  # where the file states it apart from any column
    typed: bool = False  # units are part of the values, so asking for another converts them
    keywords: Mapping[str, Any] = field(default_factory=dict)  # of a FITS file's headers
    comments: str = ""  # the lines above the rows of a text
    text_rows: Any = None  # of text with a row to a line, the `TextRows` that can split any more of them
    blocks: str = ""  # a column whose values share no zero point, so that the table is always read jointly
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


# The tables of one source by title, each read only when called.
Tables: TypeAlias = dict[str, Callable[[], Table]]


def distinct(names: Iterable[object], blank: str = "column") -> list[str]:
    """Make the names short, on one line, never empty and never repeated."""
    seen: dict[str, None] = {}
    for number, given in enumerate(names, 1):
        name = " ".join(str(given).encode(errors="replace").decode().split())[:120] or f"{blank} {number}"
        while name in seen:
            name = f"{name} #{number}"
        seen[name] = None
    return list(seen)


def sample_step(rows: int, columns: int) -> int:
    return max(1, rows // max(10, min(300, 30_000 // max(columns, 1))))


def sample_rows(rows: int, columns: int) -> Indices:
    first = min(rows, FIRST_ROWS)
    return np.concatenate([np.arange(first), np.arange(first, rows, sample_step(rows, columns))])


def shown(cells: Cells) -> list[str]:
    """Write the cells as a person would."""
    hidden = np.ma.getmaskarray(cells)
    return ["" if gone else str(cell)[:80] for cell, gone in zip(np.asarray(cells), hidden, strict=True)]


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


@contextmanager
def parsing(what: str) -> Iterator[None]:
    """Turn a failure of another library's parser, whatever its type, into the refusal of a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"The {what} needs more memory than there is; it may be damaged.", code="out_of_memory"
        ) from None
    except Exception as error:
        detail = " ".join(str(error).split()).split(". ")[0][:100].rstrip(".") or type(error).__name__
        raise InputError(
            f"The {what} is damaged or truncated and cannot be read ({detail}).", code="damaged_file"
        ) from error
