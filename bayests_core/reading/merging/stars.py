"""Refuse files that are of different stars."""

import re
from collections.abc import Sequence
from itertools import combinations

from bayests_core.errors import InputError, Option
from bayests_core.reading.cleaning.objects import SAME_POSITION
from bayests_core.reading.cleaning.star import Star
from bayests_core.reading.extract import Extract
from bayests_core.reading.options import ALL

_APART = 10.0  # arcseconds; two surveys place one star closer than this
_APART_WITH_ONE_NAME = 600.0  # which allows for proper motion, and for a position with few digits


def check_one_star(extracts: Sequence[Extract]) -> None:
    for first, second in combinations(extracts, 2):
        if difference := _difference(first.star, second.star):
            raise InputError(
                f"'{first.name}' and '{second.name}' seem to be of different stars, since {difference}; if "
                "they are of one, give ",
                Option("object", ALL),
                ".",
                code="different_stars",
            )


def _difference(first: Star, second: Star) -> str:
    """A star has many names, so positions that agree overrule names that do not."""
    share_a_name = any(_is_same_name(a, b) for a in first.names for b in second.names)
    if first.position and second.position:
        distance = first.position.arcseconds_from(second.position)
        if distance > (_APART_WITH_ONE_NAME if share_a_name else _APART):
            return f"their positions are {distance:,.0f} arcsec apart"
        if distance < SAME_POSITION:
            return ""
    if first.names and second.names and not share_a_name:
        return f"they name '{first.names[0]}' and '{second.names[0]}'"
    return ""


def _is_same_name(first: str, second: str) -> bool:
    """TIC 0025155310 is tic25155310, and a column may hold its number alone."""
    short, long = sorted((re.findall(r"[^\W\d_]|[1-9]\d*", x.casefold()) for x in (first, second)), key=len)
    return short == long or (len(short) == 1 and short[0].isdecimal() and short == long[-1:])
