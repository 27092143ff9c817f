"""The time column -> numbers, with their unit and the step that they were rounded to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayests_core.conversion import as_numbers
from bayests_core.reading.cells import dates, numbers
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.table import Cells, Table, shown
from bayests_core.time_units import DAYS_PER_UNIT, known_time_unit, time_unit_named


class Times(NamedTuple):
    parsed: numbers.Parsed
    unit: str
    resolution: float
    stored_unit: str  # before any conversion; errors in time that name no unit are in this one
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def companions(time: Column, columns: Sequence[Column]) -> list[Column]:
    """All the columns that a time is spread over: a date and a time of day, or year, month and day."""
    if time.is_dates and not time.mostly(lambda cell: ":" in cell and not cell.endswith("00:00:00")):
        clocks = [
            c for c in columns if c.is_times_of_day and (c.index == time.index + 1 or c.name.is_plainly_time)
        ]
        return [time, *clocks[:1]]
    by_key = {column.name.key: column for column in columns if column.is_numeric}
    if time.name.key in ("year", "day") and {"year", "month"} <= by_key.keys():
        fields = ("year", "month", "day", "hour", "minute", "second")
        return [
            by_key[key] for key in fields[: next((i for i, k in enumerate(fields) if k not in by_key), 6)]
        ]
    return [time]


def read_times(parts: Sequence[Column], cells: dict[int, Cells], table: Table, asked: str | None) -> Times:
    asked = time_unit_named(asked) if asked else None
    column, own = parts[0], cells[parts[0].index]
    if calendar := _calendar(parts, cells):
        unit = asked or "d"
        found = numbers.parse(calendar.mjd / DAYS_PER_UNIT[unit])
        found.text[:] = np.isnan(calendar.mjd) & np.array([not numbers.is_blank(c) for c in shown(own)], bool)
        note = "Dates were converted to Modified Julian Dates, as UTC unless they name a zone."
        if column.is_times_of_day or own.dtype.kind == "m":
            note = "Times are counted from the first midnight, taking the rows to be in the order observed."
        return Times(found, unit, calendar.resolution / DAYS_PER_UNIT[unit], "d", notes=(note,))

    found = column.parse(own)
    resolution = numbers.last_digit(column.sample, column.mark or ".")
    stated = column.name.time_unit or known_time_unit(table.time_unit)
    if asked and stated and table.typed and column.name.unit:
        factor = DAYS_PER_UNIT[stated] / DAYS_PER_UNIT[asked]
        return Times(found._replace(values=found.values * factor), asked, resolution * factor, stated)
    if asked or stated:
        overruled = f"The file gives its times in {stated}, but they were read as {asked}, as asked."
        unit = asked or stated or "d"
        return Times(found, unit, resolution, unit, (overruled,) if stated not in (None, unit) else ())
    return _with_assumed_unit(column, found, resolution)


def _with_assumed_unit(column: Column, found: numbers.Parsed, resolution: float) -> Times:
    typical = float(np.median(column.values)) if len(column.values) else 0.0
    advice = "set the time unit if that is wrong"
    if 1e8 < typical < 4e9 or 1e11 < typical < 4e12:
        unit = "s" if typical < 4e9 else "ms"
        warning = f"Times near {typical:.3g} are too large for days and were read as {unit}; {advice}."
        return Times(found, unit, resolution, unit, (warning,))
    if column.name.unit and not re.search(r"(?i)utc?|tdb|tt|tcb|tai|\d{5}", column.name.unit):
        warning = f"The time unit '{column.name.unit}' is not known, so days were assumed; {advice}."
        return Times(found, "d", resolution, "d", (warning,))
    note = f"The file does not give its time unit, so days were assumed; {advice}."
    return Times(
        found, "d", resolution, "d", notes=() if 4e4 < typical < 7e4 or 2.3e6 < typical < 2.6e6 else (note,)
    )


def _calendar(parts: Sequence[Column], cells: dict[int, Cells]) -> dates.Dates | None:
    column, own = parts[0], cells[parts[0].index]
    if own.dtype.kind in "mM" and len(parts) == 1:
        return dates.Dates(as_numbers(own, "time").values, 0.0)
    if column.is_times_of_day:
        return dates.parse_times_of_day(shown(own))
    if column.is_dates:
        texts = shown(own)
        if len(parts) > 1:
            days = (re.sub(r"[ T]00:00:00\S*$", "", text) for text in texts)
            texts = [f"{day} {clock}" for day, clock in zip(days, shown(cells[parts[1].index]), strict=True)]
        return dates.parse_dates(texts, str(column))
    if len(parts) > 1:
        return _from_fields([part.parse(cells[part.index]).values for part in parts])
    if column.filled and all(map(dates.is_compact_date, column.filled)):
        return dates.parse_dates(shown(own), str(column))
    return None


def _from_fields(fields: Sequence[Cells]) -> dates.Dates:
    year, month, *rest = fields
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12)
    months = np.where(valid, (year.clip(1, 9999) - 1970) * 12 + month.clip(1, 12) - 1, 0).astype(np.int64)
    mjd = np.where(valid, as_numbers(months.astype("datetime64[M]"), "time").values, np.nan)
    for values, days in zip(rest, (1, 1 / 24, 1 / 1440, 1 / 86400), strict=False):
        mjd += values * days
    return dates.Dates(mjd - 1 if rest else mjd, 0.0)
