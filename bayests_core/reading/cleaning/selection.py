"""The rows to use, out of all that a table holds: those of one band, or of every band for a joint fit."""

from dataclasses import dataclass

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.errors import InputError
from bayests_core.limits import MAX_GROUPS, check_groups
from bayests_core.reading.choosing.chooser import Choice
from bayests_core.reading.choosing.flags import flags_for
from bayests_core.reading.cleaning.identity import object_column, object_warnings
from bayests_core.reading.cleaning.joining import Part, mismatch
from bayests_core.reading.cleaning.labels import Labelling, as_label
from bayests_core.reading.cleaning.measurements import Measurements
from bayests_core.reading.cleaning.times import companions, read_times
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.table import Body, Table, listed

ALL = "all"


@dataclass(frozen=True)
class Selection:
    body: Body
    parts: list[Part]  # fullest first; several only in a joint reading
    band: str | None  # where one was taken
    bands: dict[str, int]  # the usable rows of each that the table has
    warnings: list[str]

    @property
    def usable(self) -> int:
        return sum(part.cleaned.usable for part in self.parts)

    @property
    def dropped(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for part in self.parts:
            for reason, rows in part.cleaned.lost.items():
                counts[reason] = counts.get(reason, 0) + int(rows.sum())
        return counts


def select(table: Table, choice: Choice, options: ReadOptions, most_rows: int) -> Selection:
    body, series = _measure(table, choice, options, most_rows)
    first = next(iter(series.values()))
    everything = np.arange(len(first.times.parsed.values))
    if column := choice.groups.band or choice.groups.instrument:
        split = _rows_by_band(Labelling.of(column, body.cells[column.index]), options.joins)
        offered = {band: (first, rows) for band, rows in split.items()}
    else:
        offered = {band: (measurements, everything) for band, measurements in series.items() if band}

    def part(band: str | None) -> Part:
        measurements, rows = (first, everything) if band is None else offered[band]
        return Part(band or "", measurements, measurements.clean(rows, options.keep_flagged))

    counts = {band: part(band).cleaned.usable for band in offered}
    fullest_first = sorted(counts, key=lambda band: -counts[band])
    bands = {band: counts[band] for band in fullest_first if counts[band]}
    band = None
    if options.band:
        band = _band_named(as_label(str(options.band)), list(offered), len(series) == 1 or options.joins)

    left_out = dict(choice.other_kinds) if options.joins and band is None else {}
    if options.joins and band is None and len(bands) > 1:
        parts = [part(name) for name in fullest_first]
        left_out |= {other.name: why for other in parts if (why := mismatch(other, parts[0]))}
        parts = [other for other in parts if other.name not in left_out]
        band = parts[0].name if len(parts) == 1 else None
    else:
        if band is None and not choice.groups.instrument and (not options.band or len(series) > 1):
            band = next(iter(bands), None)
        parts = [part(band)]

    warnings = [f"Band {name} was left out, since {why}." for name, why in left_out.items()]
    if column := object_column(choice):
        warnings += object_warnings(column, body.cells[column.index], parts)
    return Selection(body, parts, band, bands, warnings)


def _measure(
    table: Table, choice: Choice, options: ReadOptions, most_rows: int
) -> tuple[Body, dict[str, Measurements]]:
    columns, groups = choice.columns, choice.groups
    flags = {band: flags_for(roles, columns) for band, roles in choice.series.items()}
    clocks = {roles["time"]: companions(roles["time"], columns) for roles in choice.series.values()}
    needed = [groups.band, *groups.instruments, object_column(choice)]
    needed += groups.sessions if options.joins else ()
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


def _rows_by_band(labels: Labelling, joint: bool) -> dict[str, Indices]:
    if joint:
        check_groups(len(labels.names), labels.source)
    if len(labels.names) > MAX_GROUPS:
        raise InputError(
            f"Column {labels.source} seems to name the band but has over {MAX_GROUPS} different values; "
            "rename it if it does not."
        )
    return {name: np.flatnonzero(labels.codes == code) for code, name in enumerate(labels.names)}


def _band_named(wanted: str, bands: list[str], can_mix: bool) -> str | None:
    alike = [band for band in bands if band.casefold() == wanted.strip().casefold()]
    if wanted in bands or len(alike) == 1:
        return wanted if wanted in bands else alike[0]
    if wanted.casefold() == ALL and can_mix:
        return None
    if not bands:
        raise InputError(f"There is no band '{wanted}': the file has no column of bands.")
    raise InputError(f"There is no band '{wanted}'; choose from {listed(bands, 30)}.")
