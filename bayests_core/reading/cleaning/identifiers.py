"""A column that may name objects -> the object of each row."""

from typing import NamedTuple

import numpy as np

from bayests_core.arrays import Indices
from bayests_core.reading.cells.numbers import is_blank
from bayests_core.reading.choosing.flags import categories
from bayests_core.reading.table import Cells

_FEWEST_ROWS = 2  # of each, on average; with fewer, the column names the rows and not what they measure


class Identifiers(NamedTuple):
    names: list[str]
    codes: Indices  # each row's place in `names`; -1 where it has none

    @classmethod
    def of(cls, cells: Cells, exact: bool) -> "Identifiers":
        """Unless `exact`, SS CYG and SS Cyg are one star."""
        texts, codes = categories(cells)
        used = np.zeros(len(texts), bool)
        used[codes] = True
        spellings: dict[str, tuple[int, str]] = {}
        places = np.full(len(texts), -1, np.intp)
        for code in np.flatnonzero(used):
            if not is_blank(text := texts[code]):
                key = text if exact else _plain(text)
                places[code] = spellings.setdefault(key, (len(spellings), text))[0]
        return cls([name for _, name in spellings.values()], places[codes])

    @property
    def sizes(self) -> dict[str, int]:
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.names))
        return dict(zip(self.names, counts.tolist(), strict=True))

    @property
    def recur(self) -> bool:
        return 1 < len(self.names) <= int(np.count_nonzero(self.codes >= 0)) / _FEWEST_ROWS

    def find(self, wanted: str) -> int | None:
        alike = [code for code, name in enumerate(self.names) if _plain(name) == _plain(wanted)]
        return self.names.index(wanted) if wanted in self.names else alike[0] if len(alike) == 1 else None


def _plain(name: str) -> str:
    return name.casefold().replace(" ", "").replace("_", "").removesuffix(".0")
