"""Decide whether a table's times are moved to the barycentre, and say what was done."""

from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.barycentre.light_travel import barycentric_shift
from bayests_core.reading.choosing.values import MODIFIED_JULIAN_DATES
from bayests_core.reading.cleaning.star import Position
from bayests_core.reading.cleaning.time_systems import (
    BARYCENTRE,
    CORRECTED,
    EARTH,
    MJD_ORIGIN,
    TimeSystem,
)
from bayests_core.reading.extract import Extract
from bayests_core.reading.options import ReadOptions

_SAME_DIRECTION = 60.0  # arcseconds, which change the shift by 0.15 s at most
_COORDINATES = Option("coordinates")


def at_barycentre(extract: Extract, options: ReadOptions, position: Position | None) -> Extract:
    """Move the times for the `position` that a file gives, unless the user gave another."""
    system, asked = extract.system, options.coordinates is not None
    if system.place in CORRECTED:
        text = f" was not used, since the times are {system.place} already."
        return extract.warned(Message(_COORDINATES, text, code="already_barycentric")) if asked else extract
    if options.coordinates:
        return _as_asked(extract, Position(*options.coordinates))
    if position is None or extract.star.moves or extract.is_coarse or _origin(extract) is None:
        return extract
    if system.place == EARTH and not options.events and (extract.time_unit == "d" or extract.calendar):
        return _moved(extract, position)
    # A mission's clock, or a time of no stated kind, may have been corrected without a word.
    note = Message(
        "The times were not moved to the barycentre, since they may be there already; if they are not, give ",
        _COORDINATES,
        f" ({position}).",
        code="not_barycentric",
    )
    return replace(extract, notes=(*extract.notes, note))


def _as_asked(extract: Extract, position: Position) -> Extract:
    if extract.star.moves:
        raise InputError(
            "The object moves across the sky, so the one position of ",
            _COORDINATES,
            " cannot correct its times.",
            code="moving_object",
        )
    if _origin(extract) is None:
        raise InputError(
            _COORDINATES,
            f" needs dates, but the times in '{extract.roles['time']}' are neither JD nor MJD; if they are "
            "shortened, give the offset in the column's name, as in 'JD-2450000'.",
            code="times_not_dates",
        )
    if (own := extract.star.position) and own.arcseconds_from(position) > _SAME_DIRECTION:
        text = f" was used, though the file puts the star elsewhere, at {own}; both are in degrees."
        extract = extract.warned(Message(_COORDINATES, text, code="coordinates_differ"))
    return _moved(extract, position)


def _origin(extract: Extract) -> float | None:
    """Five digits are MJD or JD - 2,400,000, and that half day changes the shift by under 5 s."""
    if extract.system.origin is not None:
        return extract.system.origin
    time, (low, high) = extract.points["time"], MODIFIED_JULIAN_DATES
    return MJD_ORIGIN if extract.time_unit == "d" and len(time) and low < np.median(time) < high else None


def _moved(extract: Extract, position: Position) -> Extract:
    system, days_per_unit = extract.system, DAYS_PER_UNIT[extract.time_unit]
    origin, scale = _origin(extract) or 0.0, system.scale or "UTC"

    def moved(time: Array) -> Array:
        return (
            time + barycentric_shift(origin, time * days_per_unit, scale, position.direction) / days_per_unit
        )

    facts = dict(extract.facts)
    if facts["good_times"] is not None:
        facts["good_times"] = moved(facts["good_times"])
    after = TimeSystem(BARYCENTRE, system.origin, "TDB")
    doubt = " They were taken for MJD; if they are JD - 2400000, the shift is off by up to 5 s."
    warning = Message(
        f"The times were moved from the Earth's centre ({scale}) to the barycentre, for {position}, and are "
        f"now {after.label(extract.time_unit)}.{doubt if system.origin is None else ''}",
        code="barycentric_times",
    )
    points = extract.points | {"time": moved(extract.points["time"])}
    return replace(extract, points=points, facts=facts, system=after, moved_for=position).warned(warning)
