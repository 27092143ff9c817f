"""Bring the times of several files to one unit and one origin, or refuse to mix them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.choosing.values import MODIFIED_JULIAN_DATES
from bayests_core.reading.cleaning.time_systems import CORRECTED, EARTH, TimeSystem
from bayests_core.reading.extract import Extract
from bayests_core.reading.table import listed

_NAME_THE_ORIGIN = "give each origin in its column's name, as in 'MJD' or 'BJD-2457000'"


def on_one_clock(extracts: Sequence[Extract]) -> tuple[list[Extract], list[Message]]:
    """Count all the times as the first file does, and warn of what may still differ."""
    first = extracts[0]
    for other in extracts[1:]:
        _check_origins(first, other)
    _check_places(extracts)
    places, scales = ({getattr(e.system, part) for e in extracts} for part in ("place", "scale"))
    place, scale = (next(iter(found)) if len(found) == 1 else "" for found in (places, scales))
    system = TimeSystem(place, first.system.origin, scale)
    warnings = []
    if len(places) > 1 or len(scales - {""}) > 1:
        most = "ten minutes" if "" in places else "a minute or so"
        each = listed(f"'{e.name}' has {_described(e.system)}" for e in extracts)
        text = f"The files' times may differ by {most}, which can spoil a short period or an epoch: {each}."
        warnings.append(Message(text, code="mixed_time_systems"))
    if system.origin is None:
        text = (
            "The files do not say where their times count from, so they were taken to share an origin; if "
            f"they do not, {_NAME_THE_ORIGIN}."
        )
        warnings.append(Message(text, code="time_origin_assumed"))
    elif any(extract.system.origin != system.origin for extract in extracts):
        text = f"The files' times had different origins, and all now count from JD {system.origin:.15g}."
        warnings.append(Message(text, code="time_origins_joined"))
    return [_converted(extract, system, first.time_unit) for extract in extracts], warnings


def _described(system: TimeSystem) -> str:
    return "_".join(filter(None, [system.place, system.scale])) if system.place else "times of no stated kind"


def _check_origins(first: Extract, other: Extract) -> None:
    for one, two in ((first, other), (other, first)):
        if one.calendar == "clock":
            raise InputError(
                f"'{one.name}' has times of day with no date, so it cannot be joined to another file.",
                code="mixed_time_origins",
            )
        if one.system.origin is not None:
            continue
        if two.system.origin is not None or (_has_five_digits(one) and not _has_five_digits(two)):
            raise InputError(
                f"The times of '{one.name}' (near {_typical(one):,.0f}) have no stated origin, so they "
                f"cannot be joined to those of '{two.name}' (near {_typical(two):,.0f}); {_NAME_THE_ORIGIN}.",
                code="mixed_time_origins",
            )
        if one.facts["time_unit_guessed"] and one.time_unit != two.time_unit:
            raise InputError(
                f"The times of '{two.name}' are in {two.time_unit}, but '{one.name}' gives no unit; give it "
                "in the column's name, as in 'time (h)'.",
                code="mixed_time_units",
            )


def _typical(extract: Extract) -> float:
    return float(np.median(extract.points["time"]))


def _has_five_digits(extract: Extract) -> bool:
    low, high = MODIFIED_JULIAN_DATES
    return extract.time_unit == "d" and low < _typical(extract) < high


def _check_places(extracts: Sequence[Extract]) -> None:
    """Rounded times gain nothing from a correction, so they may stand beside corrected ones."""
    plain = [e for e in extracts if e.system.place == EARTH and not e.is_coarse]
    corrected = [e for e in extracts if e.system.place in CORRECTED]
    if plain and corrected:
        raise InputError(
            f"'{plain[0].name}' has plain Julian dates and '{corrected[0].name}' has "
            f"{corrected[0].system.place}, which differ by up to ten minutes; give the star's position with ",
            Option("coordinates"),
            ", so that the plain ones can be corrected.",
            code="mixed_time_systems",
        )


def _converted(extract: Extract, system: TimeSystem, unit: str) -> Extract:
    factor = DAYS_PER_UNIT[extract.time_unit] / DAYS_PER_UNIT[unit]
    shift = ((extract.system.origin or 0.0) - (system.origin or 0.0)) / DAYS_PER_UNIT[unit]
    points = extract.points | {"time": extract.points["time"] * factor + shift}
    if "time_error" in points:
        points["time_error"] = points["time_error"] * factor
    facts = extract.facts | {"time_unit": unit, "time_resolution": extract.facts["time_resolution"] * factor}
    return replace(extract, points=points, facts=facts, system=system)
