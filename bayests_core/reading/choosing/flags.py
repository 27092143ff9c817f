"""The table of quality flags: which columns hold them, and which values mark a row as bad."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Mask
from bayests_core.reading.cells.names import Name
from bayests_core.reading.cells.numbers import is_blank
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.table import TEXT, Cells, shown

FLAGGED = "bad quality flag"
LIMIT = "upper limit"


def _is_set(cell: str, band: str = "") -> bool:
    try:
        return abs(int(cell, 16) if cell.startswith("0x") else float(cell.replace(",", "."))) > 0
    except ValueError:
        return cell.lower() in ("true", "t", "yes", "y", "bad", "b", "<", ">")


def _is_zero(cell: str, band: str) -> bool:
    return not is_blank(cell) and not _is_set(cell)


def _letter_of(cell: str, band: str) -> str:
    """WISE packs one character for each band into a flag."""
    return cell[int(band[1]) - 1 : int(band[1])] if band in ("W1", "W2", "W3", "W4") else ""


class Flag(NamedTuple):
    names: str
    is_bad: Callable[[str, str], bool]  # of a cell, and the band of the signal
    reason: str = FLAGGED
    certain: bool = True  # that a set flag means bad, which a bare 'flag' or 'quality' leaves open


_FLAGS = (
    Flag(r"sapquality|catflags|blend|saturated|rejected.*|.*flag.*reject|bad|isbad|outlier", _is_set),
    Flag(r"quality|qual|flags?|(quality|qual|q|dq|phot|data)flags?|dq", _is_set, certain=False),
    Flag(r"qualframe|qifact|good|isgood", _is_zero),
    Flag(r"ccflags", lambda cell, band: _letter_of(cell, band).isupper()),
    Flag(r"phqual", lambda cell, band: _letter_of(cell, band) == "U", LIMIT),
    Flag(r"grade", lambda cell, _: cell in ("C", "D", "F")),
    Flag(r"val(idation)?flag", lambda cell, _: cell in ("T", "N", "Y")),
    Flag(r"fainterthan|(is)?upperlim(it)?|islimit|ul|nondetection|limit?flag", _is_set, LIMIT),
)
_ERROR_CODE = Flag("err", _is_set, certain=False)  # where the signal has a proper error beside it
_LIMIT_SIGN = Flag("", lambda cell, _: cell in ("<", ">", "<=", ">="), LIMIT)


def is_flag(name: Name) -> bool:
    return any(name.matches(flag.names) for flag in _FLAGS)


def flags_for(roles: dict[str, Column], columns: Sequence[Column]) -> list[tuple[Column, Flag]]:
    signal = roles.get("signal")
    found = []
    for column in columns:
        name, codes = column.name, column.is_whole or column.name.key == "qifact"
        if column in roles.values() or not codes:
            continue
        if signal and (str(column) == f"l_{signal}" or {"<", ">"} & set(column.filled)):
            if not str(column).startswith("l_") or str(column) == f"l_{signal}":
                found.append((column, _LIMIT_SIGN))
        elif name.matches(_ERROR_CODE.names) and "error" in roles:
            found.append((column, _ERROR_CODE))
        elif name.band is None or (signal and name.band == signal.name.band):
            found += [(column, flag) for flag in _FLAGS if name.matches(flag.names)]
    return found[:20]


def marked(cells: Cells, flag: Flag, band: str) -> Mask:
    labels, codes = categories(cells)
    return np.array([flag.is_bad(label, band) for label in labels], bool)[codes]


def categories(cells: Cells) -> tuple[list[str], Cells]:
    """The distinct cells as text, and each row's place among them."""
    if cells.dtype == TEXT:
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(cell, len(places)) for cell in cells.tolist()], np.intp)
        return list(places), codes
    values, codes = np.unique(np.asarray(cells), return_inverse=True)
    labels = [label.removesuffix(".0") for label in shown(values)]
    return [*labels, ""], np.where(np.ma.getmaskarray(cells), len(labels), codes)
