"""Open a source, choose the table and its columns, and take its usable rows."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data import limits
from bayests_core.data.conversion import RELATIVE_UNITS, is_speed
from bayests_core.data.grouping import UNNAMED
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.data.vetting import dropped_sentence, single_precision_step
from bayests_core.errors import ChoiceError, InputError, Message
from bayests_core.reading.choosing.chooser import Choice, choose
from bayests_core.reading.choosing.columns import Column, naming_columns, position
from bayests_core.reading.choosing.covariates import covariate_columns
from bayests_core.reading.cleaning import calibration
from bayests_core.reading.cleaning.covariates import read_covariates
from bayests_core.reading.cleaning.points import Points, points_of
from bayests_core.reading.cleaning.selection import Selection, select
from bayests_core.reading.cleaning.star import star_of
from bayests_core.reading.cleaning.time_systems import time_system
from bayests_core.reading.cleaning.times import mixed_origins
from bayests_core.reading.extract import STARING_TELESCOPES, Extract
from bayests_core.reading.formats.sources import is_several, open_tables
from bayests_core.reading.header import stated
from bayests_core.reading.options import AUTOMATIC, ReadOptions
from bayests_core.reading.previews import dropped_preview, first_rows
from bayests_core.reading.report import MOST_OBJECTS_LISTED, Preview
from bayests_core.reading.table import Table, Tables, listed

_MOST_TABLES_TRIED = 20


def preview_of(source: Any, options: ReadOptions = AUTOMATIC) -> Preview:
    """Return the columns to offer when `read` could not choose, with their first rows.

    There are none if there is no table at all.
    """
    with suppress(InputError):
        tables = open_tables(source[0] if is_several(source) else source)
        with suppress(InputError), np.errstate(all="ignore"):
            return first_rows(_best_table(tables, ReadOptions(table=options.table, events=options.events))[1])
        return first_rows(tables[_titles(tables, options)[0]]())
    return Preview()


def extract_from(source: Any, options: ReadOptions, name: str, among_others: bool = False) -> Extract:
    tables = open_tables(source)
    title, table, choice = _best_table(tables, options)
    effective = replace(options, joint=True) if table.blocks or among_others else options
    roles = next(iter(choice.series.values()))
    try:
        choice.covariates = covariate_columns(
            choice.columns, [*choice.series.values()], options, among_others
        )
        _refuse_early(table, choice, effective)
        selection = select(table, choice, effective, limits.MAX_ROWS)
        measurements, objects, rows = (
            selection.parts[0].measurements,
            selection.objects,
            selection.usable_rows,
        )
        roles, times = measurements.roles, measurements.times
        points = points_of(selection, choice.groups, effective)
        values = dict(points.arguments)
        if times.unit == "d" and (refusal := mixed_origins(values["time"])):
            raise InputError(refusal, code="mixed_time_origins")
        covariates = read_covariates(choice.covariates, selection.body, rows, guessed=not options.covariate)
    except InputError as error:
        raise naming_columns(error, roles) from error.__cause__
    kind = _stated_kind(roles["signal"], selection.parts[0].usable("signal")) if "signal" in roles else None
    kind = "flux" if measurements.calibration else kind
    facts = _about_times(selection, values["time"]) | _about_signal(
        selection, choice, options.signal_kind or kind
    )
    facts |= {"unfitted_offsets": values.pop("unfitted_offsets", False), "dropped": selection.dropped}
    facts |= {"events": options.events, "columns_guessed": choice.guessed}
    used = {role: str(column) for role, column in roles.items() if role in values}
    if (error_in_header := measurements.qualifiers.header_error) and "error" not in used:
        choice.notes.append(
            f"The error of every point is the header's {error_in_header[0]}, {error_in_header[1]:.3g}."
        )
    time_notes = dict.fromkeys(note for part in selection.parts for note in part.measurements.times.notes)
    report = {
        "column_names": tuple(table.names),
        "columns": dict.fromkeys(("time", "signal", "error")) | used,
        "band": selection.band,
        "bands": selection.bands,
        "object": objects.chosen,
        "objects": dict(islice(objects.sizes.items(), MOST_OBJECTS_LISTED)),
        "table": title or None,
        "tables": tuple(filter(None, tables)),
        "format": table.format,
        "preview": first_rows(table, selection),
        "dropped_preview": dropped_preview(selection),
    }
    days = float(np.ptp(values["time"])) * DAYS_PER_UNIT[times.unit] if len(rows) else 0.0
    velocities = bool(facts.get("velocities"))
    return Extract(
        name.encode(errors="replace").decode(),
        values,
        facts,
        report,
        roles,
        covariates,
        system=time_system(roles["time"], times, values["time"], table, choice.columns, velocities),
        calendar=times.calendar,
        star=star_of(table, choice.objects, selection.body.cells, rows, days),
        kind=kind,
        passband="" if "band" in values else _passband(selection, table, choice),
        warnings=_warnings(selection, points, table, choice),
        notes=(*table.notes, *choice.notes, *time_notes, *points.notes),
    )


def _refuse_early(table: Table, choice: Choice, options: ReadOptions) -> None:
    """The start of a long table often shows that it has too many points, at a fraction of the cost."""
    many_objects = options.object or any(column.varies for column in choice.objects.candidates)
    if table.rows > 1.5 * limits.MAX_POINTS and not many_objects:
        unasked = replace(options, band=None, joint=options.joint and not options.band)
        start = select(table, choice, unasked, limits.MAX_POINTS * 11 // 10)
        limits.check_points(start.bands.get(options.band, 0) if options.band else start.usable)


def _titles(tables: Tables, options: ReadOptions) -> list[str]:
    titles = list(tables)
    if options.table in (None, ""):
        return titles[:_MOST_TABLES_TRIED]
    if titles == [""] and str(options.table) != "1":
        raise InputError(
            f"There is no table '{options.table}': this format holds a single one.", code="no_such_table"
        )
    return [titles[position(options.table or 0, titles, "table")]]


def _best_table(tables: Tables, options: ReadOptions) -> tuple[str, Table, Choice]:
    """Take the first table with known column names, or else the first that can be read at all."""
    found, failures = [], {}
    for title in _titles(tables, options):
        try:
            table = tables[title]()
            found.append((title, table, choose(table, options)))
        except InputError as error:
            failures[title] = error
    if not found:
        raise next(iter(failures.values()))
    first = next(iter(failures.values()), None)
    if isinstance(first, ChoiceError) and all(choice.is_intervals for _, _, choice in found):
        raise first
    if any(table.good_times for _, table, _ in found):  # which are no light curve of their own
        found, failures = [entry for entry in found if entry[1].good_times], {}
    found = [entry for entry in found if entry[1].rows >= limits.MIN_POINTS] or found
    title, table, choice = (found := [entry for entry in found if entry[2].recognised] or found)[0]
    if len(found) > 1:
        others = listed(other for other, _, _ in found[1:])
        choice.warnings.append(
            Message(
                f"The file has several tables; '{title}' was read. The others are {others}.",
                code="several_tables",
            )
        )
    for other, failure in islice(failures.items(), 3):
        remarks = choice.notes if choice.recognised else choice.warnings
        skipped = f"'{title}' was read, and '{other}' could not be. "
        remarks.append(Message(skipped, failure.message, code="unread_table"))
    return title, table, choice


def _warnings(selection: Selection, points: Points, table: Table, choice: Choice) -> tuple[str, ...]:
    parts, dropped = selection.parts, selection.dropped
    warnings = [*table.warnings, *selection.body.warnings, *choice.warnings]
    warnings += [warning for part in parts for warning in part.measurements.times.warnings]
    warnings += [*points.warnings, *selection.warnings]
    warnings += [warning for part in parts for warning in part.cleaned.warnings]
    if calibrated := parts[0].measurements.calibration:
        warnings.append(calibrated.warning)
    if flagged := sum(part.cleaned.flagged_but_kept for part in parts):
        warnings.append(
            Message(f"Kept {flagged:,} rows with a bad quality flag, as asked.", code="flagged_kept")
        )
    if dropped:
        warnings.append(dropped_sentence(dropped, selection.usable))
    return tuple(warnings)


def _about_signal(selection: Selection, choice: Choice, kind: str | None) -> dict[str, Any]:
    parts = selection.parts
    if not (signal := parts[0].measurements.roles.get("signal")):
        return {}
    label, unit = signal.label if choice.named else "signal", signal.name.unit
    if choice.named and any(part.measurements.roles["signal"] is not signal for part in parts):
        label = signal.name.kind or "signal"
    magnitudes = (
        kind == "magnitude" if kind else not choice.named and _like_magnitudes(parts[0].usable("signal"))
    )
    if parts[0].measurements.calibration:
        label, unit, magnitudes = "flux", calibration.UNIT, False
    return {
        "signal_name": label,
        "signal_unit": unit,
        "magnitudes": magnitudes,
        "velocities": kind == "velocity",
        "kind_guessed": kind is None,
    }


def _about_times(selection: Selection, time: Array) -> dict[str, Any]:
    parts = selection.parts
    resolution = max(part.measurements.times.resolution for part in parts)
    visits = np.unique(time) if len(parts) > 1 else time  # bands may share their times
    stored_step = single_precision_step(np.sort(time)) if len(time) > 1 else 0.0  # which a shift would hide
    return {
        "good_times": selection.good_times,
        "time_unit": parts[0].measurements.times.unit,
        "time_unit_guessed": parts[0].measurements.times.unit_guessed,
        "time_resolution": max(0.0 if _counts_evenly(visits, resolution) else resolution, stored_step),
    }


def _passband(selection: Selection, table: Table, choice: Choice) -> str:
    """Name the one passband of these rows. The option `band` may have chosen an instrument instead."""
    if not choice.groups.instrument and (band := selection.band or selection.parts[0].name):
        return "" if band == UNNAMED else band
    telescope = stated(table, "TELESCOP")
    return (
        telescope if telescope.upper() in STARING_TELESCOPES else stated(table, "FILTER", "BAND", "PASSBAND")
    )


def _counts_evenly(time: Array, step: float) -> bool:
    """Tell whether times such as 0, 0.5, 1 are exact, and not rounded: rounding would leave uneven gaps."""
    gaps = np.diff(np.sort(time))
    return len(gaps) > 0 and bool(
        np.mean(np.abs(gaps - np.median(gaps)) < step / 100) > 0.9 and gaps.min() > 0
    )


def _stated_kind(signal: Column, values: Array) -> str | None:
    """A bare m, or the name of a band, counts only where the values bear it out."""
    name = signal.name
    if name.is_radial_velocity:
        return "velocity"
    if name.kind in ("magnitude", "flux") or name.unit in RELATIVE_UNITS:
        return name.kind or "flux"
    if is_speed(name.unit):
        return "velocity"
    hinted = name.key in ("m", (name.band or "m").lower()) and not name.unit
    return "magnitude" if hinted and _like_magnitudes(values) else None


def _like_magnitudes(values: Array) -> bool:
    low, high = np.percentile(values, [5, 95]) if len(values) else (0, 0)
    return bool(low > 2 and high < 26 and high - low < 8)
