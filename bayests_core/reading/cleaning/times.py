"""Convert the time column to numbers, with their unit and the step that they were rounded to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.conversion import as_numbers
from bayests_core.data.limits import MIN_POINTS
from bayests_core.data.time_units import DAYS_PER_UNIT, StoredUnit, stored_time_unit, stored_unit_named
from bayests_core.errors import Message
from bayests_core.reading.cells import dates, numbers
from bayests_core.reading.cells.names import Name
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.values import JULIAN_DATES, MODIFIED_JULIAN_DATES
from bayests_core.reading.table import Cells, Table, shown

_DAYS = StoredUnit("d")
_SHORTENED_DATES = 1e5  # MJD, and JD less 2,400,000 or more, are below this
_MJD_OF_1900 = 15020  # and JD less 2,450,000 is below this until 2036


class Times(NamedTuple):
    parsed: numbers.Parsed
    unit: str
    resolution: float
    stored_unit: StoredUnit  # before any conversion; errors in time that name no unit are in this one
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    unit_guessed: bool = False
    calendar: str = ""  # "date" if they were dates, and "clock" if only times of day

    @property
    def scale(self) -> float:
        """Return the factor that the file's numbers were multiplied by."""
        return _scale(self.stored_unit, self.unit)


def _scale(stored: StoredUnit, unit: str) -> float:
    return stored.multiple * (DAYS_PER_UNIT[stored.name] / DAYS_PER_UNIT[unit])


def companions(time: Column, columns: Sequence[Column]) -> list[Column]:
    """Return the columns that a time is spread over: a date and a time of day, or year, month and day."""
    if time.is_dates and not time.has_clock:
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


def read_times(
    parts: Sequence[Column], end: Column | None, cells: dict[int, Cells], table: Table, wanted: str | None
) -> Times:
    """Read the time that is spread over `parts`. If it is the start of a bin, `end` holds its end."""
    asked = stored_unit_named(wanted) if wanted else None
    column, own = parts[0], cells[parts[0].index]
    if calendar := _calendar(parts, cells):
        unit = (asked or _DAYS).name
        found = numbers.parse(calendar.mjd / DAYS_PER_UNIT[unit])
        found.text[:] = np.isnan(calendar.mjd) & np.array([not numbers.is_blank(c) for c in shown(own)], bool)
        note = "Dates were converted to Modified Julian Dates, as UTC unless they name a zone."
        kind = "clock" if column.is_times_of_day or own.dtype.kind == "m" else "date"
        if kind == "clock":
            note = "Times are counted from the first midnight, taking the rows to be in the order observed."
        return Times(
            found, unit, calendar.resolution / DAYS_PER_UNIT[unit], _DAYS, notes=(note,), calendar=kind
        )

    found, name, notes = column.parse(own), column.name, list[str]()
    resolution = numbers.last_digit(column.sample, column.mark or ".")
    if end:
        found = found._replace(values=(found.values + end.parse(cells[end.index]).values) / 2)
        name = Name(re.sub("(?i)min", "", name.spelled), name.unit)  # the lower edge, and not minutes
        notes.append(f"The times are the middles of the bins from '{column}' to '{end}'.")
    stated = name.time_unit or stored_time_unit(_unit_stated_apart(table))
    converts = bool(stated and table.typed and name.unit)
    if (stored := stated if converts else asked or stated) is None:
        assumed = _with_assumed_unit(column, found, resolution)
        return assumed._replace(notes=(*notes, *assumed.notes))
    unit = (asked or stored).name
    factor = _scale(stored, unit)
    if stored.multiple != 1:
        notes.append(f"The times are in {stored}, and were converted to {unit}.")
    overruled = [
        Message(
            f"The file gives its times in {stated}, but they were read as {stored}, as asked.",
            code="time_unit_overruled",
        )
    ]
    warnings = tuple(overruled if stated not in (None, stored) else ())
    found = found._replace(values=found.values * factor)
    return Times(found, unit, resolution * factor, stored, warnings, tuple(notes))


def _unit_stated_apart(table: Table) -> str:
    """Find the unit of time in a header, or in a column of its own, as JSON beside its lists may have."""
    columns = zip(table.names, table.sample, strict=True)
    units = {unit for name, cells in columns if Name(name).matches("timeunits?") for unit in shown(cells)}
    return table.time_unit or (units.pop() if len(units) == 1 else "")


def _with_assumed_unit(column: Column, found: numbers.Parsed, resolution: float) -> Times:
    typical = column.median if len(column.values) else 0.0
    advice = "set the time unit if that is wrong"
    if 1e8 < typical < 4e9 or 1e11 < typical < 4e12:
        unit = "s" if typical < 4e9 else "ms"
        warning = Message(
            f"Times near {typical:.3g} are too large for days and were read as {unit}; {advice}.",
            code="time_unit_guessed",
        )
        return Times(found, unit, resolution, StoredUnit(unit), (warning,), unit_guessed=True)
    if column.name.unit and not re.search(r"(?i)utc?|tdb|tt|tcb|tai|\d{5}", column.name.unit):
        warning = Message(
            f"The time unit '{column.name.unit}' is not known, so days were assumed; {advice}.",
            code="time_unit_guessed",
        )
        return Times(found, "d", resolution, _DAYS, (warning,), unit_guessed=True)
    note = f"The file does not give its time unit, so days were assumed; {advice}."
    is_dated = any(low < typical < high for low, high in (JULIAN_DATES, MODIFIED_JULIAN_DATES))
    return Times(found, "d", resolution, _DAYS, notes=() if is_dated else (note,), unit_guessed=not is_dated)


def mixed_origins(days: Array) -> str:
    """Word a refusal if the times count from two origins, and otherwise return an empty string.

    Short dates may be MJD or JD - 2,400,000, and a wrong half day spoils a period.
    """
    for (low, high), shortest in ((JULIAN_DATES, _SHORTENED_DATES), (MODIFIED_JULIAN_DATES, _MJD_OF_1900)):
        dated, shortened = (low < days) & (days < high), (days > 0) & (days < shortest)
        fewest = 1 if shortest == _SHORTENED_DATES else MIN_POINTS  # the smaller jump is less sure
        if dated.any() and shortened.sum() >= fewest and (dated | shortened).all():
            jump = round(float(days[dated].min() - days[shortened].max()), -3)
            return (
                f"The times jump by about {jump:,.0f} days, as if {shortened.sum():,} of the {len(days):,} "
                "counted from a later origin, as MJD does beside JD; give them one origin."
            )
    return ""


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
