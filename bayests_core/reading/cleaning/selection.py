"""Select a table's rows: those of one band, or of every band for a joint fit."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.data import limits
from bayests_core.data.intervals import inside
from bayests_core.errors import InputError, Message
from bayests_core.reading.choosing.chooser import Choice
from bayests_core.reading.choosing.flags import qualifiers_of
from bayests_core.reading.choosing.time_column import bin_end
from bayests_core.reading.cleaning.joining import Part, mismatch
from bayests_core.reading.cleaning.labels import Labelling, as_label, labels_of
from bayests_core.reading.cleaning.measurements import Measurements
from bayests_core.reading.cleaning.mistakes import check_one_header, drop_mistakes
from bayests_core.reading.cleaning.mixtures import concatenation_warnings, refuse_mixtures, unclear_warnings
from bayests_core.reading.cleaning.objects import Objects, find_objects
from bayests_core.reading.cleaning.times import companions, read_times
from bayests_core.reading.options import ALL, ReadOptions
from bayests_core.reading.table import Body, Table, listed

OUTSIDE = "outside the good times"


@dataclass(frozen=True)
class Selection:
    body: Body  # of the chosen object
    objects: Objects
    parts: list[Part]  # fullest first; several only in a joint reading
    band: str | None  # where one was taken
    bands: dict[str, int]  # the usable rows of each that the table has
    good_times: Array | None  # of events, in the curve's unit
    warnings: list[str]

    @property
    def usable(self) -> int:
        return sum(part.cleaned.usable for part in self.parts)

    @property
    def usable_rows(self) -> Indices:
        return np.concatenate([part.usable_rows for part in self.parts])

    @property
    def dropped(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for part in self.parts:
            for reason, rows in part.cleaned.lost.items():
                counts[reason] = counts.get(reason, 0) + int(rows.sum())
        return counts


def select(table: Table, choice: Choice, options: ReadOptions, most_rows: int) -> Selection:
    body = table.load(_needed(table, choice, options), most_rows)
    signals = [roles["signal"] for roles in choice.series.values() if "signal" in roles]
    objects = find_objects(choice.objects, signals, body.cells, options)
    if objects.rows is not None:  # what was named may be a cluster, with its stars in another column
        body = body.only(objects.rows)
        within = find_objects(choice.objects, signals, body.cells, replace(options, object=ALL))
        objects = replace(objects, warnings=within.warnings)
    series = _measure(table, choice, options, body)
    first = next(iter(series.values()))
    everything = np.arange(len(first.times.parsed.values))
    if column := choice.groups.band or choice.groups.instrument:
        split = _rows_by_band(Labelling.of(column, body.cells[column.index]), options.joins)
        offered = {band: (first, rows) for band, rows in split.items()}
    else:
        offered = {band: (measurements, everything) for band, measurements in series.items() if band}

    check_one_header(first)
    good_times = table.good_times() * first.times.scale if options.events and table.good_times else None
    labelled = [*filter(None, [choice.groups.band]), *choice.groups.instruments, *choice.objects.named]
    labels = labels_of(body, labelled, everything).codes

    @cache
    def part(band: str | None) -> Part:
        measurements, rows = (first, everything) if band is None else offered[band]
        cleaned = measurements.clean(rows, options.keep_flagged)
        if good_times is not None:
            cleaned.drop(OUTSIDE, ~inside(good_times, cleaned.values["time"]))
        if cleaned.usable <= limits.MAX_POINTS:  # or it is refused at once
            drop_mistakes(cleaned, labels[rows], rows if objects.rows is None else objects.rows[rows])
        return Part(band or "", measurements, cleaned)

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

    warnings: list[str] = [
        Message(f"Band {name} was left out, since {why}.", code="band_left_out")
        for name, why in left_out.items()
    ]
    if str(options.object).casefold() != ALL:
        refuse_mixtures(choice.objects, objects.unclear, body.cells, parts)
    doubts = [*objects.warnings, *unclear_warnings(objects.unclear, body.cells, parts)]
    is_labelled = choice.groups.instruments or choice.groups.sessions or options.object or options.band == ALL
    warnings += doubts if doubts or is_labelled else concatenation_warnings(parts)
    return Selection(body, objects, parts, band, bands, good_times, warnings)


def _needed(table: Table, choice: Choice, options: ReadOptions) -> list[int]:
    columns, groups, objects = choice.columns, choice.groups, choice.objects
    needed = [groups.band, *groups.instruments, *objects.candidates, *objects.position]
    needed += [*groups.references, *objects.pixels, *objects.components, *choice.covariates.values()]
    needed += groups.sessions if options.joins else ()
    for roles in choice.series.values():
        needed += [*roles.values(), *companions(roles["time"], columns), bin_end(roles["time"], columns)]
        needed += qualifiers_of(roles, columns, table.keywords).columns
    return sorted({column.index for column in needed if column})


def _measure(table: Table, choice: Choice, options: ReadOptions, body: Body) -> dict[str, Measurements]:
    columns = choice.columns
    times = {
        time: read_times(
            companions(time, columns), bin_end(time, columns), body.cells, table, options.time_unit
        )
        for time in {roles["time"] for roles in choice.series.values()}
    }
    series = {}
    for band, roles in choice.series.items():
        own, qualifiers = times[roles["time"]], qualifiers_of(roles, columns, table.keywords)
        if options.estimates_errors:
            qualifiers = qualifiers._replace(header_error=None)
        if options.events and 2 * np.isfinite(own.parsed.errors).sum() > np.isfinite(own.parsed.values).sum():
            roles = {"time": roles["time"], "time_error": roles["time"]} | roles
        series[band] = Measurements(roles, own, qualifiers, body)
    return series


def _rows_by_band(labels: Labelling, joint: bool) -> dict[str, Indices]:
    if joint:
        limits.check_groups(len(labels.names), labels.source)
    if len(labels.names) > limits.MAX_GROUPS:
        raise InputError(
            f"Column {labels.source} seems to name the band but has over {limits.MAX_GROUPS} different "
            "values; rename it if it does not.",
            code="too_many_groups",
        )
    return {name: np.flatnonzero(labels.codes == code) for code, name in enumerate(labels.names)}


def _band_named(wanted: str, bands: list[str], can_mix: bool) -> str | None:
    alike = [band for band in bands if band.casefold() == wanted.strip().casefold()]
    if wanted in bands or len(alike) == 1:
        return wanted if wanted in bands else alike[0]
    if wanted.casefold() == ALL and can_mix:
        return None
    if not bands:
        raise InputError(
            f"There is no band '{wanted}': the file has no column of bands.", code="no_such_band"
        )
    raise InputError(f"There is no band '{wanted}'; choose from {listed(bands, 30)}.", code="no_such_band")
