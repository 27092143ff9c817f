"""Tell what a table's times count: where the light is timed, from which origin, and on which time scale."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.values import JULIAN_DATES
from bayests_core.reading.cleaning.times import Times
from bayests_core.reading.header import stated, stated_number
from bayests_core.reading.table import Table

# The places where light is timed, each by the name of its Julian date.
BARYCENTRE, SUN, EARTH = "BJD", "HJD", "JD"
MJD_ORIGIN = 2_400_000.5

_OBSERVED = (2_396_758.0, 2_470_172.0)  # the Julian dates of 1850 and 2051; an origin must lead between them
_FEWEST_MJD = 15_020  # that of 1900; an 'MJD' under this has been shortened further
_PLACES = {
    BARYCENTRE: r"b[ktm]?jd|[mt]bjd|\bjd ?b(ary)?\b|barycent|solar ?system|\bbary(time)?\b",
    SUN: r"hm?jd|mhjd|\bjd ?hel|heliocent|\bhel(io)?\b",
    EARTH: r"jd|julian|geocent|topocent|^local$",
}
_ORIGINS = {
    r"btjd|tbjd|\btjd": 2_457_000.0,
    r"bkjd": 2_454_833.0,
    r"m[bh]?jd|modified": MJD_ORIGIN,
    r"\brjd|reduced": 2_400_000.0,
}
_OFFSET = (
    r"(?:jd|julian|time)\D{0,16}?"
    r"(\d\.\d+e\+?\d|\d(?:[ ,]?\d{3}){2}(?:\.\d+)?|\d{2}[ ,]?\d{3}(?:\.\d+)?)(?!\d)"
)
_SCALE = r"(?:\b|jd)(utc|tai|tt|tdb|tcb)\b"
CORRECTED = (BARYCENTRE, SUN)
_BARYCENTRIC_SCALES = ("TDB", "TCB")  # a header that names one seldom times the light anywhere else
_MENTIONS_CORRECTION = r"(?i)[bh][ktm]?jd|barycent|heliocent"
_SHORTENED = r"(?i)\b\w{0,3}jd\w{0,4} ?[-−] ?[\d.,e]+"
# Any further word, as in JD_corr or JD_bar, may stand for a correction.
_PLAIN_NAME = (
    r"(?:m?jd|modified|julian|dates?|days?|time|utc?|tai|tt|tdb|tcb|obs|exp|mid(?:point|pt)?|mean|start|min"
    r"|max|geo(?:centric)?|topo(?:centric)?|\b[dugrizvi]\b|[\W\d])*"
)
# As in 'times are BJD_TDB', 'Time system: MJD (UTC)', AAVSO's 'DATE=HJD' and 'MJD is heliocentric'.
_STATEMENT = (
    r"(?im)(?:^[^\w\n]*(?:all |the )?|(?<=[.;,] ))(?:time(?:s|stamps?)?|dates?|m?jds?)"
    r"(?:[^\w\n]+(?:are|is|in|as|to|the|given|system|format|column|already|have|has|been|corrected|converted))*"
    r"[^\w\n]+((?:[bhm][ktm]?jd|jd|barycent|heliocent)[^\n;]{0,30})"
)
_FAR_FROM_EARTH = r"(?i)spitzer|kepler|k2|tess|jwst|gaia|stereo|soho|euclid"
_BARYCENTRIC_COLUMNS = r"(pdc|ksp)?sapflux|calpsfflux|transitid"  # of Kepler, TESS and Gaia


class TimeSystem(NamedTuple):
    """Each part is empty, or None, unless the file states it or its values leave no doubt."""

    place: str = ""
    origin: float | None = None  # the Julian date at which the times are zero
    scale: str = ""

    def label(self, unit: str) -> str:
        name = "_".join(filter(None, [self.place or EARTH, self.scale]))
        if self.origin is None:
            return f"truncated {name}" if self.place and unit == "d" else ""
        if not (self.place or self.origin):
            return ""
        if self.origin == MJD_ORIGIN and self.place in ("", EARTH):
            name = f"M{name}"
        elif self.origin:
            name = f"{name} - {self.origin:.15g}"
        return name if unit == "d" else f"{name}, in {unit}"


class _Evidence(NamedTuple):
    """What is said of the times, each in lower-case words."""

    name: str  # of the column, with its unit
    keywords: str
    statements: str  # in the comments
    comments: str  # all of them, as written


def time_system(
    time: Column, times: Times, values: Array, table: Table, columns: Sequence[Column], velocities: bool
) -> TimeSystem:
    """`values` are the usable ones among the `times`."""
    if times.calendar == "clock" or not len(values):
        return TimeSystem()
    name, in_header = _words(f"{time.name.spelled} {time.name.unit}"), _words(stated(table, "TIMESYS"))
    keywords, comments = _words(stated(table, "TIMEREF", "TREFPOS")) or in_header, table.comments
    others = (_words(c.name.spelled) for c in columns if c is not time and c.name.is_plainly_time)
    if any(_place(other) in CORRECTED for other in others):  # the header may then speak of that column
        comments = ""
        keywords, in_header = ("", "") if _place(name) else (keywords, in_header)
    said = _Evidence(name, keywords, _words(" ; ".join(re.findall(_STATEMENT, comments))), comments)
    scale = next(
        (x[1].upper() for text in (name, in_header, said.statements) if (x := re.search(_SCALE, text))), ""
    )

    place = _stated_place(said, scale, is_calendar=bool(times.calendar))
    by_convention = any(column.name.matches(_BARYCENTRIC_COLUMNS) for column in columns) and not _place(name)
    if not place and (by_convention or (velocities and time.name.key == "rjd")):  # the latter is DACE's
        place = BARYCENTRE
    if place == EARTH and re.match(_FAR_FROM_EARTH, stated(table, "TELESCOP")):
        place = ""
    return TimeSystem(place, _origin(said, times, values, table), scale)


def _stated_place(said: _Evidence, scale: str, is_calendar: bool) -> str:
    """Any sign of a correction outweighs a plain name, since correcting twice is as bad as not at all."""
    places = named, *in_header = [_place(text) for text in (said.name, said.keywords, said.statements)]
    if corrected := [place for place in places if place in CORRECTED]:
        return corrected[0]
    if EARTH in in_header:
        return EARTH
    if scale in _BARYCENTRIC_SCALES and not re.search(_SCALE, said.name):
        return "" if named or is_calendar else BARYCENTRE
    is_plain = is_calendar or (named and re.fullmatch(_PLAIN_NAME, said.name))
    return EARTH if is_plain and not re.search(_MENTIONS_CORRECTION, said.comments) else ""


def _origin(said: _Evidence, times: Times, values: Array, table: Table) -> float | None:
    """Take the first origin that is stated and leads to a possible date."""
    typical = float(np.median(values)) * DAYS_PER_UNIT[times.unit]
    if times.calendar:
        return MJD_ORIGIN
    if JULIAN_DATES[0] < typical < JULIAN_DATES[1]:
        return 0.0
    origins = [
        _offset(said.name),
        _offset(said.statements),
        _named_origin(said.name, typical),
        _reference(table, times),
        _named_origin(said.statements, typical),
        _offset(_words(" ; ".join(re.findall(_SHORTENED, said.comments)))),
    ]
    return next((x for x in origins if x is not None and _OBSERVED[0] < x + typical < _OBSERVED[1]), None)


def _words(text: str) -> str:
    """Part the words of BJD_TDB and midpointMjdTai, and join those of J.D."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", re.sub(r"(?<=\b[A-Z])\.", "", text))
    return text.lower().strip()


def _place(words: str) -> str:
    return next((place for place, pattern in _PLACES.items() if re.search(pattern, words)), "")


def _offset(words: str) -> float | None:
    """Read the origin of 'BJD - 2457000' or 'MJD - 50000'. Two that differ tell nothing."""
    offsets = {float(re.sub("[ ,]", "", number)) for number in re.findall(_OFFSET, words)}
    if len(offsets) != 1:
        return None
    offset = offsets.pop()
    return offset + MJD_ORIGIN if offset < JULIAN_DATES[0] and re.search("m[bh]?jd", words) else offset


def _named_origin(words: str, typical: float) -> float | None:
    origin = next((origin for pattern, origin in _ORIGINS.items() if re.search(pattern, words)), None)
    return None if origin and origin <= MJD_ORIGIN and typical < _FEWEST_MJD else origin


def _reference(table: Table, times: Times) -> float | None:
    """Read the origin from FITS keywords, which give it whole or as an integer and a fraction."""
    zero = (stated_number(table, "TIMEZERO") or 0.0) * times.scale * DAYS_PER_UNIT[times.unit]
    for key, start in (("BJDREF", 0.0), ("JDREF", 0.0), ("MJDREF", MJD_ORIGIN)):
        if (whole := stated_number(table, f"{key}I")) is not None:
            return start + whole + (stated_number(table, f"{key}F") or 0.0) + zero
        if (reference := stated_number(table, key)) is not None:
            return start + reference + zero
    return None
