"""Which star a table is of: its names, and its position on the sky."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Array, Indices
from bayests_core.reading.cells.numbers import sexagesimal
from bayests_core.reading.choosing.objects import ObjectColumns
from bayests_core.reading.cleaning.objects import DEGREES_PER_HOUR, HOURS, Identifiers, directions
from bayests_core.reading.header import stated, stated_number
from bayests_core.reading.table import Cells, Table

_NAME_KEYWORDS = ("OBJECT", "OBJECT_NAME", "OBJECT_ID", "OBJNAME", "TARGET", "TARGNAME", "STAR", "STAR_NAME")
_CATALOGUE_KEYWORDS = {"TICID": "TIC", "KEPLERID": "KIC"}
_POSITION_KEYWORDS = (("RA_OBJ", "DEC_OBJ"), ("RA_TARG", "DEC_TARG"), ("OBJCTRA", "OBJCTDEC"), ("RA", "DEC"))
_NO_NAME = r"(?i)unknown|none|null|n/?a|nan|undefined|\W*"

_SEXAGESIMAL = r"[-+]?\d{1,3}[:hd° ] ?\d\d?[:m'′ ] ?\d\d?(?:\.\d*)?"
_IN_COMMENT = (
    r"(?i)(?<![\w.])(?:{name})(?:[_ ]?(?:obj|targ|deg|j?2000|icrs))?[ \t]*(?:[(\[](?P<unit>[^)\]\n]*)[)\]])?"
    r"""[ \t=:,;'"]+(?:(?:[-+]?\d+\.\d+[ \t]+)?(?P<parts>{parts})"""
    r"|(?P<decimal>[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![\d:]|\.\d| \d)[ \t]*(?P<after>h(?:ours?|rs?)?\b)?)"
)
_NAMES_IN_COMMENTS = (r"r\.?a\.?|right ascension", r"decl?\.?|de|declination")

_JITTER = 10.0  # arcseconds; single detections of a star, and of its blends, scatter by less
_FASTEST_STAR = 11 / 365.25  # arcseconds a day, just over Barnard's star
_STEADY_PERCENTILE = 90  # of the positions; the rest may be wrong


class Position(NamedTuple):
    """Right ascension and declination, in degrees (ICRS)."""

    ra: float
    dec: float

    def __str__(self) -> str:
        return f"RA {self.ra:.5f}, Dec {self.dec:+.5f}"

    @property
    def direction(self) -> Array:
        ra, dec = np.radians(self)
        return np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])

    def arcseconds_from(self, other: "Position") -> float:
        return math.degrees(2 * math.asin(min(1, math.dist(self.direction, other.direction) / 2))) * 3600


class Star(NamedTuple):
    names: tuple[str, ...] = ()
    position: Position | None = None
    moves: bool = False  # its rows lie in many places, as an asteroid's do


def star_of(
    table: Table, columns: ObjectColumns, cells: Mapping[int, Cells], rows: Indices, days: float
) -> Star:
    """Describe what these rows, which span so many days, are of."""
    names = [stated(table, key) for key in _NAME_KEYWORDS]
    names += [f"{prefix} {n}" for key, prefix in _CATALOGUE_KEYWORDS.items() if (n := stated(table, key))]
    for column in columns.named:
        own = Identifiers.of(cells[column.index][rows], exact=False).names
        names += own if len(own) == 1 else []
    known = tuple(name for name in dict.fromkeys(names) if not re.fullmatch(_NO_NAME, name))
    if table.format == "ALCDEF":
        return Star(known, moves=True)
    is_equatorial = not any(column.name.matches(".*gl(on|at).*") for column in columns.position)
    sky = directions(columns.position, cells) if is_equatorial else None
    if sky is None or not len(sky := sky[rows][np.isfinite(sky[rows]).all(axis=1)]):
        return Star(known, _in_header(table))
    x, y, z = middle = np.median(sky, axis=0)
    if (
        np.percentile(np.linalg.norm(sky - middle, axis=1), _STEADY_PERCENTILE)
        > _JITTER + _FASTEST_STAR * days
    ):
        return Star(known, moves=True)
    return Star(
        known, _checked(math.degrees(math.atan2(y, x)) % 360, math.degrees(math.atan2(z, math.hypot(x, y))))
    )


def _checked(ra: float, dec: float) -> Position | None:
    """Two zeros are what is written where there is no position."""
    return Position(ra, dec) if 0 <= ra <= 360 and abs(dec) <= 90 and (ra or dec) else None


def _in_header(table: Table) -> Position | None:
    if stated_number(table, "EQUINOX") not in (None, 2000):
        return None
    for keys in _POSITION_KEYWORDS:
        ra, dec = (table.keywords.get(key) for key in keys)
        if position := _in_text(f"RA = {ra}\nDec = {dec}"):
            return position
    return _in_text(table.comments)


def _in_text(text: str) -> Position | None:
    """Find the one position that the text gives. Of several, some may be comparison stars'."""
    text = text.replace("−", "-")
    ras, decs = (
        [
            _degrees(found, is_ra)
            for found in re.finditer(_IN_COMMENT.format(name=name, parts=_SEXAGESIMAL), text)
            if _is_angle(found)
        ]
        for name, is_ra in zip(_NAMES_IN_COMMENTS, (True, False), strict=True)
    )
    if not (ras and decs and max(np.ptp(ras), np.ptp(decs)) * 3600 < _JITTER):
        return None
    return _checked(ras[0], decs[0])


def _is_angle(found: re.Match[str]) -> bool:
    """A whole number with no mark before it is a day or a year of December."""
    return not (found["decimal"] or "").isdecimal() or re.search("[=:]", found[0]) is not None


def _degrees(found: re.Match[str], is_ra: bool) -> float:
    unit = found["after"] or found["unit"] or ""
    if "1950" in unit:
        return math.nan
    if parts := found["parts"]:
        whole, minutes, seconds = re.findall(r"[-+]?[\d.]+", parts)
        value = sexagesimal(f"{whole}:{int(minutes):02}:{float(seconds):09.6f}")
        in_hours = not re.search("[d°]", parts)
    else:
        value, in_hours = float(found["decimal"].replace(",", ".")), bool(re.fullmatch(HOURS, unit))
    return value * DEGREES_PER_HOUR if is_ra and in_hours else value
