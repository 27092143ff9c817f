"""Whether the rows that were kept seem to be of more than one object."""

from collections.abc import Sequence

import numpy as np

from bayests_core.arrays import Array
from bayests_core.reading.cells.names import OBJECT_COLUMN, SURVEY_ID_COLUMN
from bayests_core.reading.choosing.chooser import Choice
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import categories
from bayests_core.reading.cleaning.joining import Part
from bayests_core.reading.table import Cells, listed

_FEWEST_ROWS_PER_OBJECT = 4  # with fewer, the column names the rows and not what they measure


def object_column(choice: Choice) -> Column | None:
    used = [column for roles in choice.series.values() for column in roles.values()]
    named = [c for c in choice.columns if c.name.matches(f"{OBJECT_COLUMN}|{SURVEY_ID_COLUMN}")]
    return next((column for column in named if column.varies and column not in used), None)


def object_warnings(column: Column, cells: Cells, parts: Sequence[Part]) -> list[str]:
    if not column.name.matches(SURVEY_ID_COLUMN) or "signal" not in parts[0].cleaned.values:
        return _warnings(column, cells[np.unique(np.concatenate([part.usable_rows for part in parts]))])
    # A survey gives one star a number for each band and field, so only a change of level tells.
    return [
        warning
        for part in parts
        for warning in _warnings(column, cells[part.usable_rows], part.usable("signal"))
    ]


def _warnings(column: Column, cells: Cells, signal: Array | None = None) -> list[str]:
    labels, codes = categories(cells)
    names = [labels[code] for code in np.unique(codes)]
    distinct = {name.casefold().replace(" ", "") for name in names}
    if not 1 < len(distinct) <= len(cells) / _FEWEST_ROWS_PER_OBJECT:
        return []
    if signal is not None:
        means = np.bincount(codes, signal) / np.bincount(codes)
        if np.var(signal - means[codes]) > np.var(signal) / 2:
            return []
    return [
        f"'{column}' has {len(names)} values ({listed(names, 3)}) and all were kept; "
        "if they are different objects, split the file."
    ]
