"""The units of time, and how people spell them."""

import re

from bayests_core.errors import InputError

DAYS_PER_UNIT = {
    "ms": 1 / 86_400_000,
    "s": 1 / 86400,
    "min": 1 / 1440,
    "h": 1 / 24,
    "d": 1.0,
    "yr": 365.25,
    "kyr": 365.25e3,
    "Myr": 365.25e6,
    "Gyr": 365.25e9,
}
_SPELLINGS = {
    "ms": "ms|msec|millisecond",
    "s": "s|sec|second",
    "min": "min|minute",
    "h": "h|hr|hour",
    "d": "d|day|jd|mjd|hjd|bjd",
    "yr": "a|y|yr|year",
    "kyr": "ka|ky|kyr|kiloyear|thousands?(of)?year",
    "Myr": "ma|my|mya|myr|megayear|millions?(of)?year",
    "Gyr": "ga|gy|gyr|gigayear|billions?(of)?year",
}


def known_time_unit(spelling: str) -> str | None:
    plain = re.sub(r"[\s_.]", "", spelling).lower()
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(f"({forms})s?", plain)), None)


def time_unit_named(spelling: str) -> str:
    if (unit := known_time_unit(str(spelling))) is None:
        raise InputError(f"The time unit {spelling!r} is not known; use one of {', '.join(DAYS_PER_UNIT)}.")
    return unit
