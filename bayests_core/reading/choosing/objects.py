"""Which columns might tell the objects of a table apart."""

from collections.abc import Sequence
from typing import NamedTuple

from bayests_core.reading.cells.names import COUNTER, DECLINATION, RIGHT_ASCENSION
from bayests_core.reading.choosing import values
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import is_flag

_OBJECT = (
    r"(dia|ss)?(star|obj(ect)?|target|transient|asteroid|quasar|qso|galaxy|sn)(name|id|no|num(ber)?)?"
    r"|(dia)?(source|src)(name|id)|(tic|kic|kep(ler)?|epic|hip|hat|asassn|ztf|gaia(e?dr\d)?(source)?)(id|name)?"
    r"|designation|iauname|mainid|auid"
)
_AAVSO = r"val(idation)?flag"  # a download is of one star, under whatever names its observers gave
_OTHER_IDENTIFIER = r".*(id|name)|source"
# These label the image, the detector or the reduction.
_SETTING = (
    r"(ccd|q|rc|rf|p|n|t|exp|field|program|obs|image|frame|cand|transit|solution|parent.*)id|(ccd)?visit"
    r"|detector|ccd|chip|field|tract|patch|orbit|[ck]name|file(name)?|isdiffpos|.*(status|type|method|code|flags?)"
)
_MOST_CANDIDATES = 8  # each is read in full


class ObjectColumns(NamedTuple):
    named: tuple[Column, ...] = ()  # their names say that they hold objects
    possible: tuple[Column, ...] = ()  # other labels; identifiers first
    position: tuple[Column, ...] = ()  # right ascension and declination in degrees, or nothing

    @property
    def candidates(self) -> tuple[Column, ...]:
        return self.named + self.possible


def object_columns(free: Sequence[Column]) -> ObjectColumns:
    """`free` are the columns that hold something, and are neither a measurement nor a group."""
    labels = [column for column in free if _holds_labels(column)]
    one_star = any(column.name.matches(_AAVSO) for column in free)
    named = [column for column in labels if column.name.matches(_OBJECT) and not one_star]
    possible = [column for column in labels if column not in named and _could_name_objects(column)]
    possible.sort(key=lambda column: not is_identifier(column))
    position = [
        next((c for c in free if c.name.matches(pattern) and c.is_numeric and c.name.unit != "rad"), None)
        for pattern in (RIGHT_ASCENSION, DECLINATION)
    ]
    return ObjectColumns(
        tuple(named[:_MOST_CANDIDATES]),
        tuple(possible[:_MOST_CANDIDATES]),
        tuple(filter(None, position)) if all(position) else (),
    )


def is_identifier(column: Column) -> bool:
    return column.name.matches(f"{_OBJECT}|{_OTHER_IDENTIFIER}")


def _holds_labels(column: Column) -> bool:
    is_whole_or_words = column.is_integers or bool(column.parsed.text.any())
    return (is_whole_or_words or column.name.matches(".*id")) and not (
        column.is_dates or column.is_times_of_day
    )


def _could_name_objects(column: Column) -> bool:
    name = column.name
    numbering = values.is_counter(column) or (name.matches(COUNTER) and not name.key.startswith("column"))
    explained = name.is_circumstance or name.is_error or name.signal_rank is not None or is_flag(name)
    if explained or numbering or name.time_rank is not None or name.matches(_SETTING):
        return False
    return len(column.filled) == len(column.sample) and (column.varies or is_identifier(column))
