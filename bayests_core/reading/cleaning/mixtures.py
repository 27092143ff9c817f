"""Signs that the rows of a curve are of several objects, where neither names nor positions say so."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.objects import is_identifier
from bayests_core.reading.cleaning.identifiers import Identifiers
from bayests_core.reading.cleaning.joining import Part
from bayests_core.reading.table import Cells, listed

_FEWEST_ROWS_PER_RUN = 10  # where times that run backwards are all that parts one curve from the next
_SIGNS_OF_OBJECTS = 2  # any one is common among the labels of chips, charts and seasons
_MOST_OF_VARIANCE = 0.5  # levels that explain more would decide the verdict
_SHORT_CODE = 3  # characters; such labels are of chips and programmes more often than of stars


def unclear_warnings(
    columns: Mapping[Column, bool], cells: Mapping[int, Cells], parts: Sequence[Part]
) -> list[str]:
    """About the first of these columns whose labels behave like those of objects.

    Each comes with whether it is likely to mean something else, so that only differing levels can count.
    """
    for column, is_unlikely in columns.items():
        for names in _suspected(column, is_unlikely, cells[column.index], parts):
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


def _suspected(column: Column, is_unlikely: bool, cells: Cells, parts: Sequence[Part]) -> Iterator[list[str]]:
    """Band by band, since a survey may number one star anew in each."""
    for part in parts:
        labels = Identifiers.of(cells[part.usable_rows], exact=False)
        if not labels.recur:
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
        if (levels_differ and at_once) if is_unlikely else sum(signs) >= _SIGNS_OF_OBJECTS:
            yield labels.names


def _share_explained(values: Array, codes: Indices) -> float:
    """Of their variance, by a mean for each code."""
    means = np.bincount(codes, values) / np.bincount(codes)
    left = np.var(values - means[codes], ddof=len(np.unique(codes)))  # many means explain much by chance
    return float(1 - left / np.var(values, ddof=1))
