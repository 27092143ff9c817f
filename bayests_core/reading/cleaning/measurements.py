"""One band's rows -> numbers, and the reason for each row that cannot be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.conversion import Numbers, in_unit
from bayests_core.errors import InputError
from bayests_core.reading.cells.numbers import Parsed
from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.choosing.flags import FLAGGED, LIMIT, Flag, marked
from bayests_core.reading.choosing.pairing import SIGNAL_TO_NOISE
from bayests_core.reading.cleaning.times import Times
from bayests_core.reading.table import Body
from bayests_core.vetting import MASKED, errors_are_usable, faults

RAGGED = "wrong number of cells"
TEXT = "not a number"
SENTINEL = "sentinel value"
INEXACT_TIME = "only a limit on the time"
NO_TIME_ERROR = "time has no error"

_SENTINELS = (99.9, 99.99, 99.999, 99.9999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
_LESS_SURE = (99.0, 999.0, 9.99, 9.999, 29.999)


@dataclass
class Cleaned:
    rows: Indices  # of the table
    values: dict[str, Array]  # by role, for all of those rows
    keep: Mask
    lost: dict[str, Mask] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    flagged_but_kept: int = 0

    def drop(self, reason: str, rows: Mask) -> None:
        if (newly := rows & self.keep).any():
            self.lost[reason] = self.lost.get(reason, newly) | newly
            self.keep &= ~newly

    @property
    def usable(self) -> int:
        return int(self.keep.sum())


class Measurements:
    """The chosen columns of a whole table, as numbers in the units of the time and the signal."""

    def __init__(
        self, roles: Mapping[str, Column], times: Times, flags: Sequence[tuple[Column, Flag]], body: Body
    ) -> None:
        self.roles, self.times, self.ragged = dict(roles), times, body.ragged
        self.parsed = {"time": times.parsed}
        for role, column in roles.items():
            owner = "time" if role.startswith("time") else "signal"
            if role != owner and column is roles[owner]:  # both stand in one cell: 351 ± 20
                self.parsed[role] = self.parsed[owner]._replace(values=self.parsed[owner].errors)
            elif role != "time":
                self.parsed[role] = column.parse(body.cells[column.index])
        band = (roles["signal"].name.band or "") if "signal" in roles else ""
        self.flags = [(column, flag, marked(body.cells[column.index], flag, band)) for column, flag in flags]

    def clean(self, rows: Indices, keep_flagged: bool) -> Cleaned:
        parsed = {role: Parsed._make(part[rows] for part in whole) for role, whole in self.parsed.items()}
        if "error_low" in parsed and np.sum(parsed["error_low"].values < 0) > np.sum(
            parsed["error_low"].values > 0
        ):
            parsed["error_low"] = parsed["error_low"]._replace(values=-parsed["error_low"].values)
        sentinels = {role: _sentinels(role, column.values) for role, column in parsed.items()}
        result = Cleaned(rows, {}, np.ones(len(rows), bool))
        if self.ragged is not None:
            result.drop(RAGGED, self.ragged[rows])
        result.drop(INEXACT_TIME, parsed["time"].limit)
        for _, flag, bad in self.flags:
            if flag.reason == LIMIT:
                result.drop(LIMIT, bad[rows])
        for role, column in parsed.items():
            if role == "error":
                measured = result.keep & np.isfinite(parsed["signal"].values)
                if not errors_are_usable(np.where(sentinels[role], np.nan, column.values)[measured]):
                    continue
            if role == "time_error" and self.roles[role] is self.roles["time"]:
                result.drop(NO_TIME_ERROR, np.isnan(column.values) & np.isfinite(parsed["time"].values))
            result.values[role] = column.values
            result.drop(LIMIT if role == "signal" else TEXT, column.limit)
            for reason, bad in ((TEXT, column.text), (MASKED, column.masked), (SENTINEL, sentinels[role])):
                result.drop(reason, bad)
        for role in result.values.keys() - {"time", "signal"}:
            result.values[role] = self._converted(role, result)
        for reason, bad in faults(result.values):
            result.drop(reason, bad)
        self._apply_flags(result, keep_flagged)
        return result

    def _apply_flags(self, result: Cleaned, keep_flagged: bool) -> None:
        usable, flagged = result.keep.copy(), np.zeros(len(result.rows), bool)
        for column, flag, everywhere in self.flags:
            bad = everywhere[result.rows] & usable
            if flag.certain or 2 * bad.sum() <= usable.sum():
                flagged |= bad
            else:
                result.warnings.append(
                    f"'{column}' is set in most rows, so it was not taken to mark bad ones; "
                    "remove any bad rows yourself."
                )
        if not keep_flagged:
            result.drop(FLAGGED, flagged)
        else:
            result.flagged_but_kept = int(flagged.sum())

    def _converted(self, role: str, result: Cleaned) -> Array:
        values, name = result.values[role], self.roles[role].name
        if role == "time_error":
            unit = name.time_unit if self.roles[role] is not self.roles["time"] else None
            stored = Numbers(values, np.isnan(values), unit or self.times.stored_unit)
            return in_unit(stored, self.times.unit, "time error")
        signal, size = self.roles["signal"].name, np.abs(result.values["signal"])
        scale = 2.5 / np.log(10) if signal.kind == "magnitude" else size
        if name.matches(SIGNAL_TO_NOISE):
            return np.asarray(scale / values)
        if name.unit == "%" and signal.unit != "%":
            return np.asarray(scale * values / 100)
        own, wanted = name.unit, signal.unit or ("mag" if signal.kind == "magnitude" else "")
        if not own or not wanted or own.lower() == wanted.lower():
            return values
        try:
            return in_unit(Numbers(values, np.isnan(values), own), wanted, "error")
        except InputError:
            result.warnings.append(
                f"The signal is in '{wanted}' and its error in '{own}'; they were taken to agree."
            )
            return values


def _sentinels(role: str, values: Array) -> Mask:
    """Nines that stand apart from the data. A flux of 99.99 among others near 100 is a measurement."""
    size = np.abs(values)
    marks = [(level, np.abs(size - level) < 2e-7 * level) for level in (*_SENTINELS, *_LESS_SURE)]
    others = values[np.isfinite(values) & ~np.any([rows for _, rows in marks], axis=0)]
    found = np.zeros(len(values), bool)
    for level, rows in marks:
        for sign in (-1,) if role == "time" or (level < 10 and role == "signal") else (-1, 1):
            if (same := rows & (sign * values > 0)).any() and _stands_apart(sign * level, same.sum(), others):
                found |= same
    return found


def _stands_apart(value: float, count: int, others: Array) -> bool:
    sure = abs(value) in _SENTINELS
    if not len(others):
        return sure
    low, high = np.percentile(others, [1, 99])
    margin = max(0.25 * (high - low), 0.05 * abs(value)) if sure else max(high - low, 0.2 * abs(value))
    if not low - margin <= value <= high + margin:
        return True
    return sure and count > 4 * np.unique(others, return_counts=True)[1].max()
