"""Read tables that are held by column: pandas, astropy, lightkurve, NumPy, or a dict.

A column gives its cells on demand, so one that is not used costs only its sample.
"""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.data import limits
from bayests_core.data.conversion import as_numbers
from bayests_core.errors import InputError
from bayests_core.reading.cells.names import Name
from bayests_core.reading.table import TEXT, Body, Cells, Table, distinct, parsing, sample_rows

MOST_APERTURES = 32  # short arrays in every cell are alternatives, and become a column each

Take = Callable[[Indices], Cells]  # the cells of these rows
_LONGEST_CELL = 200  # characters; longer text is a remark or an encoded image


class LazyColumn(NamedTuple):
    name: str
    unit: str
    take: Take


def lazy_table(kind: str, columns: Sequence[LazyColumn], rows: int) -> Table:
    limits.check_shape(rows, len(columns))

    def load(wanted: Sequence[int], most: int) -> Body:
        with parsing(kind):
            return Body({column: columns[column].take(np.arange(min(rows, most))) for column in wanted})

    sampled = sample_rows(rows, len(columns))
    names, units = distinct(column.name for column in columns), [column.unit for column in columns]
    return Table(kind, names, units, [column.take(sampled) for column in columns], rows, load)


def repeated(take: Take, owners: Indices) -> Take:
    """Repeat the value of each owner for every row that it owns."""

    def take_repeated(rows: Indices) -> Cells:
        used, places = np.unique(owners[rows], return_inverse=True)
        return take(used)[places]

    return take_repeated


def index_name(names: Iterable[str], could_be_time: bool) -> str:
    """Choose a name for a pandas index that has none."""
    return "time" if could_be_time and all(Name(name).time_rank is None for name in names) else "index"


def from_object(source: Any, kind: str = "") -> Table:
    with parsing(kind or "table"):
        columns, named = _columns(source)
        units = [_unit(data) for _, data in columns]
        table = from_columns(
            [n for n, _ in columns], [d for _, d in columns], units, kind or type(source).__name__
        )
    meta = getattr(source, "meta", None)  # where lightkurve keeps the header
    clocks = [
        _time_keywords(data) for _, data in columns if hasattr(data, "to_datetime") and hasattr(data, "mjd")
    ]
    keywords = (meta if isinstance(meta, dict) else {}) | (clocks[0] if len(clocks) == 1 else {})
    return replace(table, named=named, typed=not kind, keywords=keywords)


def _time_keywords(time: Any) -> dict[str, Any]:
    """Say what an astropy Time counts, as a FITS header would. UTC is also what it has if none was given."""
    days = as_numbers(time[:1], "time").values
    origin = np.round(np.ma.filled(time[:1].jd, np.nan) - days, 1)
    keywords: dict[str, Any] = (
        {"BJDREFI": float(origin[0]), "BJDREFF": 0.0} if np.isfinite(origin).any() else {}
    )
    keywords |= {} if time.scale == "utc" else {"TIMESYS": time.scale}
    return keywords | ({"TREFPOS": "BARYCENTER"} if time.format in ("btjd", "bkjd") else {})


def _columns(source: Any) -> tuple[list[tuple[str, Any]], bool]:
    if hasattr(source, "colnames"):
        return [(name, source[name]) for name in source.colnames], True
    if hasattr(source, "iloc"):
        frame = source.to_frame(source.name or "signal") if source.ndim == 1 else source
        columns = [(name if isinstance(name, str) else "", data) for name, data in frame.items()]
        index, named = frame.index, any(name for name, _ in columns)
        if index.nlevels > 1 or index.name is not None or index.dtype.kind in "fmM" or source.ndim == 1:
            levels = [index.get_level_values(level) for level in range(index.nlevels)]
            unnamed = index_name((name for name, _ in columns), could_be_time=True)
            columns = [(level.name or unnamed, level) for level in levels] + columns
        return columns, named
    if isinstance(source, Mapping):
        return [(str(name), data) for name, data in source.items()], True
    if isinstance(source, np.ndarray) and source.dtype.names:
        return [(name, source[name]) for name in source.dtype.names], True
    if isinstance(source, np.ndarray | list | tuple):
        array = np.ma.asarray(source)
        return [("", column) for column in (array.T if array.ndim > 1 else [array])], False
    raise InputError(
        f"A light curve cannot be read from a {type(source).__name__}; give a path or a table.",
        code="unsupported_format",
    )


def _unit(data: Any) -> str:
    unit = getattr(data, "unit", None)
    return "d" if hasattr(data, "jd1") else str(unit) if hasattr(unit, "is_equivalent") else ""


def from_columns(names: Sequence[str], columns: Sequence[Any], units: Sequence[str], kind: str) -> Table:
    limits.check_shape(0, len(names))
    arrays = [_array(data) for data in columns]
    rows = max((len(array) for array in arrays if array.ndim), default=0)
    limits.check_shape(rows)
    if not rows:
        raise InputError("The table is empty.", code="no_rows")
    for name, array in zip(names, arrays, strict=True):
        if array.ndim and len(array) != rows:
            raise InputError(
                f"Column '{name}' has {len(array):,} values where another has {rows:,}.",
                code="unequal_lengths",
            )
    arrays = [array if array.ndim else np.ma.repeat(array, rows) for array in arrays]
    rows, parts = _flattened(names, arrays)
    flat = [
        LazyColumn(name + suffix, unit, take)
        for name, unit, own in zip(names, units, parts, strict=True)
        for suffix, take in own.items()
    ]
    if not flat:
        raise InputError("The table has no numeric column with one value per row.", code="no_numbers")
    return lazy_table(kind, flat, rows)


def _array(data: Any) -> Cells:
    if hasattr(data, "jd1"):
        times = as_numbers(data, "time")
        return np.ma.array(times.values, mask=times.masked)
    if hasattr(data, "to_numpy"):
        return _pandas_array(data)
    values = np.asarray(getattr(data, "unmasked", data))
    if values.dtype.names or not np.any(mask := getattr(data, "mask", False)):
        return values
    return np.ma.array(values, mask=np.asarray(mask))


def _pandas_array(data: Any) -> Cells:
    dtype = getattr(data, "dtype", None)
    if getattr(dtype, "tz", None):
        return np.asarray(data.to_numpy("datetime64[us]"))
    if getattr(data, "hasnans", False):  # NumPy would make floats of whole numbers with gaps
        if hasattr(dtype, "categories") and data.dtype.categories.dtype.kind in "iu":
            return np.ma.array(np.asarray(data.dtype.categories)[data.array.codes], mask=data.isna())
        if data.dtype.kind in "iub":
            return np.ma.array(data.to_numpy(data.dtype.numpy_dtype, na_value=0), mask=data.isna())
    return np.asarray(data)


def _flattened(names: Sequence[str], arrays: list[Cells]) -> tuple[int, list[dict[str, Take]]]:
    """Return the number of rows, and one-dimensional columns for each array, by the suffix of their names."""
    rows = len(arrays[0])
    sizes = [_cell_sizes(array) for array in arrays]
    timed = [
        s for name, s in zip(names, sizes, strict=True) if s is not None and Name(name).time_rank is not None
    ]
    series = max(timed or [s for s in sizes if s is not None and rows == 1], key=np.sum, default=None)
    if series is not None and series.max() > 2:  # each row holds a whole light curve
        limits.check_shape(int(series.sum()))
        owners = np.arange(rows).repeat(series)
        return len(owners), [
            {"": repeated(partial(_take, array), owners)} if size is None else _unrolled(array, size, series)
            for array, size in zip(arrays, sizes, strict=True)
        ]
    parts: list[dict[str, Cells]] = []
    for name, array, size in zip(names, arrays, sizes, strict=True):
        if size is None:
            parts.append({"": array})
        elif array.shape[1:] == (2,) and Name(name).time_rank is not None:  # whole days, and the fraction
            parts.append({"": array.sum(axis=1)})
        elif array.ndim == 2 and array.shape[1] <= MOST_APERTURES:
            parts.append({f" {k + 1}": array[:, k] for k in range(array.shape[1])})
        else:
            parts.append({})
    return rows, [{suffix: partial(_take, array) for suffix, array in own.items()} for own in parts]


def _cell_sizes(array: Cells) -> Cells | None:
    if array.ndim > 1:
        return np.broadcast_to(array[0].size, len(array))
    cells = np.asarray(array)
    if array.dtype == object and any(issubclass(kind, np.ndarray | list) for kind in set(map(type, cells))):
        return np.array([np.size(cell) if isinstance(cell, np.ndarray | list) else 0 for cell in cells])
    return None


def _unrolled(array: Cells, sizes: Cells, series: Cells) -> dict[str, Take]:
    if not sizes.any() or np.any((sizes != series) & (sizes > 0)):
        return {}
    flat = array.ravel() if array.ndim > 1 else np.ma.hstack([np.ma.ravel(cell) for cell in array[sizes > 0]])
    if len(flat) < series.sum():  # some rows have no list
        present, flat = flat, np.ma.array(np.zeros(series.sum(), flat.dtype), mask=True)
        flat[(sizes > 0).repeat(series)] = present
    return {"": partial(_take, flat)}


def _take(array: Cells, rows: Indices) -> Cells:
    array = array[rows]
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
    return text[:_LONGEST_CELL].encode(errors="replace").decode().strip()
