"""Tell from identifiers and positions whether a table holds several objects, and take the one wanted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.errors import InputError, Message, Option, SeveralObjectsError
from bayests_core.reading.cells.numbers import is_blank, sexagesimal
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import categories
from bayests_core.reading.choosing.objects import ObjectColumns, is_identifier, is_setting, may_name_rows
from bayests_core.reading.options import ALL, ReadOptions
from bayests_core.reading.table import Cells, listed

_FEWEST_ROWS = 2  # of each, on average; with fewer, the column names the rows and not what they measure
_OUTLYING = 0.1  # the share of one star's positions that may be far off
SAME_POSITION = 2.0  # arcseconds; ZTF and others match their detections within 1.5
_WANDERING = 3.0  # arcseconds; single positions of a faint source in WISE scatter by over 1
DEGREES_PER_HOUR = 15
HOURS = r"(?i)h|hrs?|hours?|hourangle"


class Identifiers(NamedTuple):
    names: list[str]
    codes: Indices  # each row's place in `names`; -1 where it has none

    @classmethod
    def of(cls, cells: Cells, exact: bool) -> "Identifiers":
        """Number the identifiers in these cells. Unless `exact`, SS CYG and SS Cyg are one star."""
        texts, codes = categories(cells)
        used = np.zeros(len(texts), bool)
        used[codes] = True
        spellings: dict[str, tuple[int, str]] = {}
        places = np.full(len(texts), -1, np.intp)
        for code in np.flatnonzero(used):
            if not is_blank(text := texts[code]):
                key = text if exact else _plain(text)
                places[code] = spellings.setdefault(key, (len(spellings), text))[0]
        return cls([name for _, name in spellings.values()], places[codes])

    @property
    def sizes(self) -> dict[str, int]:
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.names))
        return dict(zip(self.names, counts.tolist(), strict=True))

    @property
    def recur(self) -> bool:
        return 1 < len(self.names) <= int(np.count_nonzero(self.codes >= 0)) / _FEWEST_ROWS

    def find(self, wanted: str) -> int | None:
        alike = [code for code, name in enumerate(self.names) if _plain(name) == _plain(wanted)]
        return self.names.index(wanted) if wanted in self.names else alike[0] if len(alike) == 1 else None


def _plain(name: str) -> str:
    return name.casefold().replace(" ", "").replace("_", "").removesuffix(".0")


@dataclass(frozen=True)
class Objects:
    """What was made of a table's objects."""

    rows: Indices | None = None  # of the one that was chosen; None for all
    chosen: str | None = None
    sizes: Mapping[str, int] = field(default_factory=dict)  # the rows of each, where there are several
    unclear: Mapping[Column, bool] = field(default_factory=dict)  # may hold objects, for `unclear_warnings`
    warnings: tuple[str, ...] = ()


def find_objects(
    columns: ObjectColumns, signals: Sequence[Column], cells: Mapping[int, Cells], options: ReadOptions
) -> Objects:
    """Find the wanted object's rows. Raise SeveralObjectsError if there are several and none is chosen."""
    exact, wanted = options.by not in (None, ""), str(options.object or "").strip()
    labels = {column: Identifiers.of(cells[column.index], exact) for column in columns.candidates}
    sky = directions(columns.position, cells)
    distinct, unclear = list[Column](), dict[Column, bool]()
    has_one_name = any(len(labels[column].names) == 1 for column in columns.named)
    for column, own in labels.items():
        is_named = column in columns.named
        if len(own.names) < 2 or not (exact or own.recur or (is_named and not may_name_rows(column))):
            continue
        together = (
            None
            if sky is None or is_setting(column) or column in columns.components
            else at_position_of(0, own, sky)
        )
        is_apart = is_named
        if together is not None:
            elsewhere = float(np.mean(~together[own.codes[own.codes >= 0]]))
            is_apart = elsewhere > (0 if is_identifier(column) else _OUTLYING)
        if not is_apart:
            is_other = is_setting(column) or (options.events and not is_identifier(column))
            unclear[column] = is_other or has_one_name or together is not None
        elif exact or _several_measured(own, signals, cells):
            distinct.append(column)

    for column in (*distinct, *(columns.named if distinct else labels)) if wanted else ():
        own = labels[column]
        if (code := own.find(wanted)) is not None:
            is_placed = column in distinct and column not in columns.components
            together = at_position_of(code, own, sky) if is_placed and sky is not None else None
            codes = [code] if together is None else np.flatnonzero(together)
            sizes = own.sizes if len(own.names) > 1 else {}
            return Objects(np.flatnonzero(np.isin(own.codes, codes)), own.names[code], sizes)
    if wanted and wanted.casefold() != ALL:
        raise _no_such_object(wanted, {column: labels[column] for column in (*distinct, *unclear, *labels)})
    if not distinct:
        return Objects(unclear={} if wanted else unclear, warnings=scatter_warnings(columns.position, sky))
    column, sizes = distinct[0], labels[distinct[0]].sizes
    found = f"{len(sizes):,} objects in '{column}' ({listed(sizes, 3)})"
    if wanted:
        warning = Message(
            f"The table has {found}, which were merged; their differences will look like variability.",
            code="merged_objects",
        )
        return Objects(sizes=sizes, warnings=(warning,))
    raise SeveralObjectsError(
        Message(
            f"The table has {found}; choose one with ",
            Option("object"),
            ", or run them all with ",
            Option("batch"),
            ".",
        ),
        str(column),
        sizes,
    )


def _several_measured(labels: Identifiers, signals: Sequence[Column], cells: Mapping[int, Cells]) -> bool:
    """A table of a star's velocities may also have rows for its companion, with positions alone."""
    known = [np.isfinite(signal.parse(cells[signal.index]).values) for signal in signals]
    codes = labels.codes[np.any(known, axis=0)] if known else labels.codes
    return len(np.unique(codes[codes >= 0])) > 1


def _no_such_object(wanted: str, labels: Mapping[Column, Identifiers]) -> InputError:
    for column, own in labels.items():
        message = f"There is no object '{wanted}' in '{column}'; choose from {listed(own.names)}."
        return SeveralObjectsError(message, str(column), own.sizes)
    return InputError(
        f"There is no object '{wanted}': no column seems to name objects, so name one with ",
        Option("by"),
        ".",
        code="no_such_object",
    )


def directions(position: Sequence[Column], cells: Mapping[int, Cells]) -> Array | None:
    """Return a vector for each row, or NaN, on a sphere where short distances are in arcseconds."""
    if not position:
        return None
    ra, dec = (np.radians(_angles(column, cells[column.index])) for column in position)
    in_hours = not position[0].is_numeric or re.fullmatch(HOURS, position[0].name.unit)
    ra = ra * DEGREES_PER_HOUR if in_hours else ra
    dec = np.where((np.abs(dec) <= np.pi / 2) & (np.abs(ra) <= 2 * np.pi), dec, np.nan)
    vectors = np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    return np.asarray(np.degrees(vectors) * 3600) if np.isfinite(vectors).all(axis=1).any() else None


def _angles(column: Column, cells: Cells) -> Array:
    if column.is_numeric:
        return column.parse(cells).values
    texts, codes = categories(cells)
    return np.array(list(map(sexagesimal, texts)))[codes]


def at_position_of(code: int, labels: Identifiers, sky: Array) -> Mask | None:
    """Mark the labels that lie where this one does. Return None if they move, or some have no position."""
    known = np.isfinite(sky).all(axis=1) & (labels.codes >= 0)
    codes, sky = labels.codes[known], sky[known]
    counts = np.bincount(codes, minlength=len(labels.names))
    if not counts.all():
        return None
    centres = np.column_stack([np.bincount(codes, axis) for axis in sky.T]) / counts[:, None]
    if np.median(np.linalg.norm(sky - centres[codes], axis=1)) > _WANDERING:
        return None
    return np.asarray(np.linalg.norm(centres - centres[code], axis=1) < SAME_POSITION)


def scatter_warnings(position: Sequence[Column], sky: Array | None) -> tuple[str, ...]:
    """A cone search returns the neighbours too, with nothing but their positions to show it."""
    if sky is None:
        return ()
    sky = sky[np.isfinite(sky).all(axis=1)]
    distances = np.linalg.norm(sky - np.median(sky, axis=0), axis=1)
    if np.mean(distances > _WANDERING) <= _OUTLYING:
        return ()
    ra, dec = position
    return (
        Message(
            f"The positions in '{ra}' and '{dec}' lie up to {distances.max():,.0f} arcsec from their middle, "
            "and all rows were kept; unless the object moves, they may be of different objects.",
            code="scattered_positions",
        ),
    )
