"""Whether a table holds more than one object, and which rows are those of the one that is wanted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.errors import InputError, SeveralObjectsError
from bayests_core.reading.cells.numbers import is_blank, sexagesimal
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import categories
from bayests_core.reading.choosing.objects import ObjectColumns, is_identifier, is_setting, may_name_rows
from bayests_core.reading.cleaning.joining import Part
from bayests_core.reading.options import ALL, ReadOptions
from bayests_core.reading.table import Cells, listed

_SAME_POSITION = 3.0  # arcseconds; surveys match their detections within 1.5 to 3
_FEWEST_ROWS_PER_NAME = 2  # with fewer, the column names the rows and not what they measure
_FEWEST_ROWS_PER_RUN = 10  # where times that run backwards are all that parts one curve from the next
_STRAYS = 0.1  # the share of one star's positions that may be far off
_SIGNS_OF_OBJECTS = 2  # any one is common among the labels of chips, charts and seasons
_MOST_OF_VARIANCE = 0.5
_DEGREES_PER_HOUR = 15
_SHORT_CODE = 3  # characters; such labels are of chips and programmes more often than of stars


@dataclass(frozen=True)
class Objects:
    """What was made of a table's objects."""

    rows: Indices | None = None  # of the one that was chosen; None for all
    chosen: str | None = None
    sizes: Mapping[str, int] = field(default_factory=dict)  # the rows of each, where there are several
    unclear: tuple[Column, ...] = ()  # may hold objects, though neither names nor positions show it
    warnings: tuple[str, ...] = ()


class _Labels(NamedTuple):
    names: list[str]
    codes: Indices  # each row's place in `names`; -1 where it has none

    @classmethod
    def of(cls, cells: Cells, exact: bool) -> "_Labels":
        """Unless `exact`, SS CYG and SS Cyg are one star."""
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

    def recur(self, fewest_rows: int) -> bool:
        return 1 < len(self.names) <= int(np.count_nonzero(self.codes >= 0)) / fewest_rows

    def find(self, wanted: str) -> int | None:
        alike = [code for code, name in enumerate(self.names) if _plain(name) == _plain(wanted)]
        return self.names.index(wanted) if wanted in self.names else alike[0] if len(alike) == 1 else None


def _plain(name: str) -> str:
    return name.casefold().replace(" ", "").replace("_", "").removesuffix(".0")


def find_objects(
    columns: ObjectColumns, signals: Sequence[Column], cells: Mapping[int, Cells], options: ReadOptions
) -> Objects:
    """Raises SeveralObjectsError where there plainly are several, and the options choose none."""
    exact, wanted = options.by not in (None, ""), str(options.object or "").strip()
    labels = {column: _Labels.of(cells[column.index], exact) for column in columns.candidates}
    sky = _directions(columns.position, cells)
    distinct, unclear = list[Column](), list[Column]()
    for column, own in labels.items():
        is_named = column in columns.named
        names_objects = exact or (is_named and not may_name_rows(column)) or own.recur(_FEWEST_ROWS_PER_NAME)
        if len(own.names) < 2 or not names_objects:
            continue
        if sky is None or is_setting(column) or (together := _at_position_of(0, own, sky)) is None:
            (distinct if is_named else unclear).append(column)
        elif np.mean(~together[own.codes[own.codes >= 0]]) > (0 if is_identifier(column) else _STRAYS):
            distinct.append(column)
    distinct = [column for column in distinct if exact or _several_measured(labels[column], signals, cells)]

    for column in (*distinct, *labels) if wanted else ():
        own = labels[column]
        if (code := own.find(wanted)) is not None:
            together = None if sky is None else _at_position_of(code, own, sky)
            codes = [code] if together is None else np.flatnonzero(together)
            sizes = own.sizes if len(own.names) > 1 else {}
            return Objects(np.flatnonzero(np.isin(own.codes, codes)), own.names[code], sizes)
    if wanted and wanted.casefold() != ALL:
        raise _no_such_object(wanted, {column: labels[column] for column in (*distinct, *unclear, *labels)})
    if not distinct:
        settled = wanted or any(len(labels[column].names) == 1 for column in columns.named)
        return Objects(unclear=() if settled else tuple(unclear), warnings=_scattered(columns, sky))
    column, sizes = distinct[0], labels[distinct[0]].sizes
    found = f"{len(sizes):,} objects in '{column}' ({listed(sizes, 3)})"
    if wanted or (options.old_cleaning and not exact):
        warning = f"The table has {found}, which were merged; their differences will look like variability."
        return Objects(sizes=sizes, warnings=(warning,))
    raise SeveralObjectsError(
        f"The table has {found}; choose one with --object, or run them all with bayests batch --by.",
        str(column),
        sizes,
    )


def _several_measured(labels: _Labels, signals: Sequence[Column], cells: Mapping[int, Cells]) -> bool:
    """A table of a star's velocities may also have rows for its companion, with positions alone."""
    known = [np.isfinite(signal.parse(cells[signal.index]).values) for signal in signals]
    codes = labels.codes[np.any(known, axis=0)] if known else labels.codes
    return len(np.unique(codes[codes >= 0])) > 1


def _no_such_object(wanted: str, labels: Mapping[Column, _Labels]) -> InputError:
    for column, own in labels.items():
        message = f"There is no object '{wanted}' in '{column}'; choose from {listed(own.names)}."
        return SeveralObjectsError(message, str(column), own.sizes)
    return InputError(
        f"There is no object '{wanted}': no column seems to name objects, so name one with --by."
    )


def _directions(position: Sequence[Column], cells: Mapping[int, Cells]) -> Array | None:
    """A vector for each row, on a sphere where short distances are in arcseconds. NaN where unknown."""
    if not position:
        return None
    ra, dec = (np.radians(_angles(column, cells[column.index])) for column in position)
    ra = ra if position[0].is_numeric else ra * _DEGREES_PER_HOUR
    dec = np.where((np.abs(dec) <= np.pi / 2) & (np.abs(ra) <= 2 * np.pi), dec, np.nan)
    vectors = np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    return np.asarray(np.degrees(vectors) * 3600) if np.isfinite(vectors).all(axis=1).any() else None


def _angles(column: Column, cells: Cells) -> Array:
    if column.is_numeric:
        return column.parse(cells).values
    texts, codes = categories(cells)
    return np.array(list(map(sexagesimal, texts)))[codes]


def _at_position_of(code: int, labels: _Labels, sky: Array) -> Cells | None:
    """Which labels lie where this one does. None if the positions cannot tell, as for a moving object."""
    known = np.isfinite(sky).all(axis=1) & (labels.codes >= 0)
    codes, sky = labels.codes[known], sky[known]
    counts = np.bincount(codes, minlength=len(labels.names))
    if not counts.all():
        return None
    centres = np.column_stack([np.bincount(codes, axis) for axis in sky.T]) / counts[:, None]
    if np.median(np.linalg.norm(sky - centres[codes], axis=1)) > _SAME_POSITION:
        return None
    return np.asarray(np.linalg.norm(centres - centres[code], axis=1) < _SAME_POSITION)


def _scattered(columns: ObjectColumns, sky: Array | None) -> tuple[str, ...]:
    """A cone search returns the neighbours too, with nothing but their positions to show it."""
    if sky is None:
        return ()
    sky = sky[np.isfinite(sky).all(axis=1)]
    distances = np.linalg.norm(sky - np.median(sky, axis=0), axis=1)
    if np.mean(distances > _SAME_POSITION) <= _STRAYS:
        return ()
    ra, dec = columns.position
    return (
        f"The positions in '{ra}' and '{dec}' lie up to {distances.max():,.0f} arcsec from their middle, and "
        "all rows were kept; unless the object moves, they may be of different objects.",
    )


def unclear_warnings(
    columns: Sequence[Column], cells: Mapping[int, Cells], parts: Sequence[Part]
) -> list[str]:
    """About the first of these columns whose labels behave like those of objects."""
    for column in columns:
        for names in _suspected(column, cells[column.index], parts):
            return [
                f"'{column}' has {len(names):,} values ({listed(names, 3)}) and all were kept; if they are "
                f"different objects, choose one with --object."
            ]
    return []


def concatenation_warnings(parts: Sequence[Part]) -> list[str]:
    """Files that were joined end to end show it only by times that start again, at another level."""
    for part in (part for part in parts if "signal" in part.cleaned.values):
        runs = np.cumsum(np.diff(part.usable("time"), prepend=-np.inf) < 0, dtype=np.intp)
        few = len(runs) and 0 < runs[-1] < len(runs) / _FEWEST_ROWS_PER_RUN
        if few and _share_explained(part.usable("signal"), runs) > _MOST_OF_VARIANCE:
            return [
                f"The rows fall into {runs[-1] + 1:,} runs of time at different levels, and all were kept; "
                "if they are different objects, bands or instruments, add a column that says so."
            ]
    return []


def _suspected(column: Column, cells: Cells, parts: Sequence[Part]) -> Iterator[list[str]]:
    """Band by band, since a survey may number one star anew in each."""
    for part in parts:
        labels = _Labels.of(cells[part.usable_rows], exact=False)
        if not labels.recur(_FEWEST_ROWS_PER_NAME):
            continue
        codes, time = labels.codes + 1, part.usable("time")
        is_long = max(map(len, labels.names)) > _SHORT_CODE
        changes = np.count_nonzero(np.diff(codes[np.argsort(time, kind="stable")]))
        at_once = changes >= 2 * len(labels.names)  # unlike seasons, which follow one another
        in_blocks = np.count_nonzero(np.diff(codes)) < len(labels.names)
        same_times = len(np.unique(time)) <= 1.1 * len(time) / len(labels.names)
        levels_differ = (
            "signal" in part.cleaned.values
            and _share_explained(part.usable("signal"), codes) > _MOST_OF_VARIANCE
        )
        signs = is_identifier(column), is_long, levels_differ, at_once, at_once and (in_blocks or same_times)
        if (levels_differ and at_once) if is_setting(column) else sum(signs) >= _SIGNS_OF_OBJECTS:
            yield labels.names


def _share_explained(values: Array, codes: Indices) -> float:
    """Of their variance, by a mean for each code."""
    means = np.bincount(codes, values) / np.bincount(codes)
    left = np.var(values - means[codes], ddof=len(np.unique(codes)))  # many means explain much by chance
    return float(1 - left / np.var(values, ddof=1))
