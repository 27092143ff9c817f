"""Tables already in memory -> Table: pandas, astropy, lightkurve, NumPy, or a dict of columns."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayests_core import limits
from bayests_core.conversion import as_numbers
from bayests_core.errors import InputError
from bayests_core.reading.cells.names import Name
from bayests_core.reading.table import TEXT, Body, Cells, Table, distinct, parsing, sample_rows

_MOST_APERTURES = 32  # short arrays in every cell are alternatives, and become a column each


def from_object(source: Any, kind: str = "") -> Table:
    with parsing(kind or "table"):
        columns, named = _columns(source)
        units = [_unit(data) for _, data in columns]
        table = from_columns(
            [n for n, _ in columns], [d for _, d in columns], units, kind or type(source).__name__
        )
    return replace(table, named=named, typed=not kind)


def _columns(source: Any) -> tuple[list[tuple[str, Any]], bool]:
    if hasattr(source, "colnames"):
        return [(name, source[name]) for name in source.colnames], True
    if hasattr(source, "iloc"):
        frame = source.to_frame(source.name or "signal") if source.ndim == 1 else source
        columns = [(name if isinstance(name, str) else "", data) for name, data in frame.items()]
        index, named = frame.index, any(name for name, _ in columns)
        if index.nlevels > 1 or index.name is not None or index.dtype.kind in "fmM" or source.ndim == 1:
            levels = [index.get_level_values(level) for level in range(index.nlevels)]
            timed = any(Name(name).time_rank is not None for name, _ in columns)
            columns = [(level.name or ("index" if timed else "time"), level) for level in levels] + columns
        return columns, named
    if isinstance(source, Mapping):
        return [(str(name), data) for name, data in source.items()], True
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names], True
    if isinstance(source, np.ndarray | list | tuple):
        array = np.ma.asarray(source)
        return [("", column) for column in (array.T if array.ndim > 1 else [array])], False
    raise InputError(f"A light curve cannot be read from a {type(source).__name__}; give a path or a table.")


def _unit(data: Any) -> str:
    unit = getattr(data, "unit", None)
    return "d" if hasattr(data, "jd1") else str(unit) if hasattr(unit, "is_equivalent") else ""


def from_columns(names: Sequence[str], columns: Sequence[Any], units: Sequence[str], kind: str) -> Table:
    limits.check_shape(0, len(names))
    arrays = [_array(data) for data in columns]
    rows = max((len(array) for array in arrays if array.ndim), default=0)
    limits.check_shape(rows)
    if not rows:
        raise InputError("The table is empty.")
    for name, array in zip(names, arrays, strict=True):
        if array.ndim and len(array) != rows:
            raise InputError(f"Column '{name}' has {len(array):,} values where another has {rows:,}.")
    arrays = [array if array.ndim else np.ma.repeat(array, rows) for array in arrays]
    flat = [
        (name + suffix, unit, cells)
        for name, unit, parts in zip(names, units, _flattened(names, arrays), strict=True)
        for suffix, cells in parts.items()
    ]
    if not flat:
        raise InputError("The table has no numeric column with one value per row.")
    rows = len(flat[0][2])
    limits.check_shape(rows, len(flat))

    def load(wanted: Sequence[int], most: int) -> Body:
        with parsing(kind):
            return Body({column: _cells(flat[column][2][:most]) for column in wanted})

    sample = [_cells(cells[sample_rows(rows, len(flat))]) for _, _, cells in flat]
    return Table(
        kind, distinct(name for name, _, _ in flat), [unit for _, unit, _ in flat], sample, rows, load
    )


def _array(data: Any) -> Cells:
    if hasattr(data, "jd1"):
        times = as_numbers(data, "time")
        return np.ma.array(times.values, mask=times.masked)
    if hasattr(data, "to_numpy"):
        return np.asarray(data.to_numpy("datetime64[us]") if getattr(data.dtype, "tz", None) else data)
    values = np.asarray(getattr(data, "unmasked", data))
    if values.dtype.names or not np.any(mask := getattr(data, "mask", False)):
        return values
    return np.ma.array(values, mask=np.asarray(mask))


def _flattened(names: Sequence[str], arrays: list[Cells]) -> list[dict[str, Cells]]:
    """One-dimensional columns for each array, by the suffix of their names."""
    rows = len(arrays[0])
    sizes = [_cell_sizes(array) for array in arrays]
    timed = [
        s for name, s in zip(names, sizes, strict=True) if s is not None and Name(name).time_rank is not None
    ]
    series = max(timed or [s for s in sizes if s is not None and rows == 1], key=np.sum, default=None)
    if series is not None and series.max() > 2:  # each row holds a whole light curve
        limits.check_shape(int(series.sum()))
        return [_unrolled(array, size, series) for array, size in zip(arrays, sizes, strict=True)]
    parts: list[dict[str, Cells]] = []
    for name, array, size in zip(names, arrays, sizes, strict=True):
        if size is None:
            parts.append({"": array})
        elif array.shape[1:] == (2,) and Name(name).time_rank is not None:  # whole days, and the fraction
            parts.append({"": array.sum(axis=1)})
        elif array.ndim == 2 and array.shape[1] <= _MOST_APERTURES:
            parts.append({f" {k + 1}": array[:, k] for k in range(array.shape[1])})
        else:
            parts.append({})
    return parts


def _cell_sizes(array: Cells) -> Cells | None:
    if array.ndim > 1:
        return np.broadcast_to(array[0].size, len(array))
    if array.dtype == object and isinstance(np.asarray(array)[0], np.ndarray | list):
        return np.array([np.size(cell) for cell in np.asarray(array)])
    return None


def _unrolled(array: Cells, sizes: Cells | None, series: Cells) -> dict[str, Cells]:
    if sizes is None:
        return {"": array.repeat(series)} if array.itemsize * series.sum() < 5e7 else {}
    if not np.array_equal(sizes, series):
        return {}
    return {"": array.ravel() if array.ndim > 1 else np.ma.hstack([np.ma.ravel(cell) for cell in array])}


def _cells(array: Cells) -> Cells:
    if array.dtype.kind in "biufmM":
        return array
    values, hidden = np.asarray(array).tolist(), np.ma.getmaskarray(array).tolist()
    return np.array(
        ["" if gone is True else cell_text(v) for v, gone in zip(values, hidden, strict=True)], TEXT
    )


def cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    text = value.decode(errors="replace") if isinstance(value, bytes) else "" if value is None else str(value)
    return text[:200].encode(errors="replace").decode().strip()
