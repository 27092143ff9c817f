"""The rows of one band, out of all that a table holds."""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.errors import InputError
from bayests_core.reading.cells.names import OBJECT_COLUMN, SURVEY_ID_COLUMN
from bayests_core.reading.cells.numbers import is_blank
from bayests_core.reading.choosing.chooser import Choice
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import categories, flags_for
from bayests_core.reading.cleaning.measurements import Cleaned, Measurements
from bayests_core.reading.cleaning.times import companions, read_times
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.table import Body, Cells, Table, listed

ALL = "all"
_UNNAMED = "unnamed"
_MOST_BANDS = 100


@dataclass(frozen=True)
class Selection:
    body: Body
    measurements: Measurements
    cleaned: Cleaned
    band: str | None
    bands: dict[str, int]
    warnings: list[str]


def select(table: Table, choice: Choice, options: ReadOptions, most_rows: int) -> Selection:
    body, series = _measure(table, choice, options, most_rows)
    first = next(iter(series.values()))
    everything = np.arange(len(first.times.parsed.values))
    grouping = choice.band or choice.instrument
    if grouping:
        parts = {band: (first, rows) for band, rows in _groups(grouping, body.cells[grouping.index]).items()}
    else:
        parts = {band: (measurements, everything) for band, measurements in series.items() if band}
    counts = {band: found.clean(rows, options.keep_flagged).usable for band, (found, rows) in parts.items()}
    bands = {band: counts[band] for band in sorted(counts, key=lambda band: -counts[band]) if counts[band]}

    if options.band:
        band = _band_named(str(options.band), list(parts), can_mix=len(series) == 1)
    else:
        band = None if choice.instrument else next(iter(bands), None)
    measurements, rows = (first, everything) if band is None else parts[band]
    cleaned = measurements.clean(rows, options.keep_flagged)
    warnings = _band_warnings(band, bands, choice, asked=bool(options.band))
    for column in _object_columns(choice):
        warnings += _object_warnings(column, body.cells[column.index], cleaned)
    return Selection(body, measurements, cleaned, band, bands, warnings)


def _measure(
    table: Table, choice: Choice, options: ReadOptions, most_rows: int
) -> tuple[Body, dict[str, Measurements]]:
    columns = choice.columns
    flags = {band: flags_for(roles, columns) for band, roles in choice.series.items()}
    clocks = {roles["time"]: companions(roles["time"], columns) for roles in choice.series.values()}
    needed = [choice.band, choice.instrument, *_object_columns(choice)]
    for band, roles in choice.series.items():
        needed += [*roles.values(), *clocks[roles["time"]], *(column for column, _ in flags[band])]
    body = table.load(sorted({column.index for column in needed if column}), most_rows)
    times = {time: read_times(parts, body.cells, table, options.time_unit) for time, parts in clocks.items()}
    series = {}
    for band, roles in choice.series.items():
        own = times[roles["time"]]
        if options.events and 2 * np.isfinite(own.parsed.errors).sum() > np.isfinite(own.parsed.values).sum():
            roles = {"time": roles["time"], "time_error": roles["time"]} | roles
        series[band] = Measurements(roles, own, flags[band], body)
    return body, series


def _object_columns(choice: Choice) -> list[Column]:
    used = [column for roles in choice.series.values() for column in roles.values()]
    named = [c for c in choice.columns if c.name.matches(f"{OBJECT_COLUMN}|{SURVEY_ID_COLUMN}")]
    return [column for column in named if column.varies and column not in used][:1]


def _object_warnings(column: Column, cells: Cells, cleaned: Cleaned) -> list[str]:
    labels, codes = categories(cells[cleaned.rows[cleaned.keep]])
    names = [labels[code] for code in np.unique(codes)]
    if not 1 < len({name.casefold().replace(" ", "") for name in names}) <= cleaned.usable / 4:
        return []
    if column.name.matches(SURVEY_ID_COLUMN) and "signal" in cleaned.values:
        signal = cleaned.values["signal"][cleaned.keep]
        means = np.bincount(codes, signal) / np.bincount(codes)
        if np.var(signal - means[codes]) > np.var(signal) / 2:
            return []
    return [
        f"'{column}' has {len(names)} values ({listed(names, 3)}) and all were kept; "
        "if they are different objects, split the file."
    ]


def _groups(column: Column, cells: Cells) -> dict[str, Indices]:
    labels, codes = categories(cells)
    if len(labels) > _MOST_BANDS:
        raise InputError(
            f"Column '{column}' seems to name the band but has over {_MOST_BANDS} different values; "
            "rename it if it does not."
        )
    labels = [_UNNAMED if is_blank(label) else label[:80] for label in labels]
    groups = {
        band: np.flatnonzero(np.isin(codes, [code for code, label in enumerate(labels) if label == band]))
        for band in sorted(set(labels))  # so that a tie does not turn on the order of rows
    }
    return {band: rows for band, rows in groups.items() if len(rows)}


def _band_named(wanted: str, bands: list[str], can_mix: bool) -> str | None:
    alike = [band for band in bands if band.casefold() == wanted.strip().casefold()]
    if wanted in bands or len(alike) == 1:
        return wanted if wanted in bands else alike[0]
    if wanted.casefold() == ALL and can_mix:
        return None
    if not bands:
        raise InputError(f"There is no band '{wanted}': the file has no column of bands.")
    raise InputError(f"There is no band '{wanted}'; choose from {listed(bands, 30)}.")


def _band_warnings(band: str | None, bands: dict[str, int], choice: Choice, asked: bool) -> list[str]:
    others = listed(f"{other} ({rows:,})" for other, rows in bands.items() if other != band)
    if len(bands) < 2 or (asked and band is not None):
        return []
    if band is not None:
        return [
            f"The file has {len(bands)} bands; the fullest, {band} ({bands[band]:,} points), was taken. "
            f"The others are {others}."
        ]
    if choice.instrument:
        return [
            f"All {len(bands)} instruments in '{choice.instrument}' were kept: {others}. Offsets between "
            "them are not fitted and can mimic a slow signal; choose one as the band to check."
        ]
    return [f"Bands {others} were mixed, as asked; the differences between them will look like variability."]
