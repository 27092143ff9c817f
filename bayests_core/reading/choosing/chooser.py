"""Which columns hold the time, the signal, its error and the band."""

from dataclasses import dataclass, field

import numpy as np

from bayests_core.errors import InputError
from bayests_core.limits import MAX_GROUPS, MIN_POINTS
from bayests_core.reading.cells.names import BAND_COLUMN
from bayests_core.reading.choosing.columns import Column, position, profile
from bayests_core.reading.choosing.flags import is_flag
from bayests_core.reading.choosing.groups import GroupColumns, group_columns
from bayests_core.reading.choosing.pairing import Pairing, check_partners, looks_like_errors
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.table import Table, listed

_ROLES = ("time", "signal", "error", "time_error", "error_low", "error_high")
_MOST_SERIES = 12  # bands side by side, when all are parsed only to take one


@dataclass
class Choice:
    columns: list[Column]
    series: dict[str, dict[str, Column]]  # columns by role; several, by band, if bands lie side by side
    groups: GroupColumns = field(default_factory=GroupColumns)
    other_kinds: dict[str, str] = field(default_factory=dict)  # why a band side by side is not in `series`
    recognised: bool = True  # by name, rather than guessed from their places
    guessed: bool = False  # the time or the signal was, and the table has no known layout
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def choose(table: Table, options: ReadOptions) -> Choice:
    return _Chooser(table, options).choice()


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.columns = profile(table)
        self.pairing = Pairing(self.columns)
        self.estimate = str(options.error).lower() == "none" and options.error is not None
        self.given = {
            role: self.columns[position(wanted, table.names, "column")]
            for role in _ROLES
            if (wanted := getattr(options, role)) not in (None, "")
            and not (role == "error" and self.estimate)
        }
        self.most_series = MAX_GROUPS if options.joins else _MOST_SERIES
        self.guessed: dict[str, Column] = {}
        self.result = Choice(self.columns, {})

    def choice(self) -> Choice:
        if not any(column.is_numeric or column.is_dates or column.is_times_of_day for column in self.columns):
            has_rows = any(column.filled for column in self.columns)
            raise InputError(
                "The table has no numeric column." if has_rows else "The table has no rows of data."
            )
        if len(self.columns[0].sample) < MIN_POINTS and sum(c.is_numeric for c in self.columns) > 20:
            raise InputError(
                "The table has many columns but under four rows; it needs one row per measurement."
            )
        if ("error_low" in self.given) != ("error_high" in self.given):
            raise InputError("Lower and upper errors come as a pair; name both columns or neither.")
        for role, column in self.given.items():
            if not (len(column.values) or (role == "time" and (column.is_dates or column.is_times_of_day))):
                raise InputError(
                    f"Column '{column}' holds no numbers, so it cannot be the {role.replace('_', ' ')}."
                )
        result, time = self.result, self.given.get("time") or self._time()
        if self.options.events:
            result.series = {"": {"time": time}}
        elif repeated := self._repeated_groups(time):
            result.series = repeated
            self.guessed.clear()
        else:
            result.series = self._named_series(time)
        result.guessed = bool(self.guessed.keys() & {"time", "signal"})
        for roles in result.series.values():
            if "time_error" in self.given:
                roles["time_error"] = self.given["time_error"]
        if (
            "time_error" not in self.given
            and (found := self.pairing.named_for(time))
            and found[0].name.is_error
        ):
            result.notes.append(
                f"'{found[0]}' seems to hold errors in time; they are used only if named as the time error."
            )
        self._find_groups()
        self._report_guesses()
        return result

    def _time(self, band: str | None = None) -> Column:
        free = [column for column in self.columns if column not in self.given.values()]
        timelike = [c for c in free if c.is_numeric or c.is_dates or c.is_times_of_day]
        named = [c for c in timelike if c.name.time_rank is not None or c.is_dates]
        if not self.table.named:
            named = [column for column in timelike[:1] if column.is_dates]
        if named:
            return min(named, key=lambda column: _time_order(column, band))
        if empty := [c for c in free if c.name.is_plainly_time]:
            raise InputError(
                f"The time column '{empty[0]}' holds neither numbers nor dates that can be read."
            )
        timelike = [c for c in timelike if not self.table.named or self._is_unexplained(c)] or timelike
        if not timelike:
            raise InputError("The table has no numeric column left for the time.")
        first, *others = timelike
        julian = [c for c in timelike if c.is_numeric and c.varies and 2.3e6 < _median(c) < 2.6e6]
        counter = first.is_whole and (not first.varies or bool((np.diff(first.values[:10]) == 1).all()))
        if julian and (counter or not first.rises):
            first = julian[0]
        elif counter and len(others) > 2 and (others[0].rises or 4e4 < _median(others[0]) < 7e4):
            first = others[0]
        self.guessed["time"] = first
        return first

    def _is_unexplained(self, column: Column) -> bool:
        name = column.name
        known = name.signal_rank is not None or name.is_plainly_time or name.is_circumstance
        if name.matches(r"(unnamed|column)?\d*") and column.is_whole and column.rises and column.index == 0:
            return False  # row numbers
        return not (known or self.pairing.is_error(column) or is_flag(name) or name.matches(BAND_COLUMN))

    def _repeated_groups(self, time: Column) -> dict[str, dict[str, Column]]:
        """Time, signal and error over again for each band, with no header to say so."""
        if self.table.named or (self.estimate and not self.options.joins):
            return {}
        first = self.columns[0]
        groups = {}
        for start in range(0, min(len(self.columns) - 2, 3 * self.most_series), 3):
            when, signal, error = self.columns[start : start + 3]
            if not (_same_times(when, first) and signal.is_numeric and looks_like_errors(error, signal)):
                break
            groups[f"columns {start + 1}-{start + 3}"] = {"time": when, "signal": signal} | (
                {} if self.estimate else {"error": error}
            )
        asked = {role: column for role, column in self.given.items() if role != "time_error"}
        return (
            {k: roles for k, roles in groups.items() if asked.items() <= roles.items()}
            if len(groups) > 1
            else {}
        )

    def _named_series(self, time: Column) -> dict[str, dict[str, Column]]:
        signals = [self.given["signal"]] if "signal" in self.given else self._signals(time)
        best = signals[0]
        by_band = {best.name.band or "": best}
        if best.name.band and not self.given.keys() & {"error", "error_low"}:
            banded = [(other.name.band, other) for other in signals if other.name.band and other.varies]
            for band, other in banded:
                if other.name.kind == best.name.kind:
                    by_band.setdefault(band, other)
            self.result.other_kinds = {
                band: f"'{other}' is not the same kind of quantity as '{best}'"
                for band, other in reversed(banded)
                if band not in by_band
            }
        series = {}
        for band, signal in list(by_band.items())[: self.most_series]:
            own = self._time(band) if band and time.name.band and "time" not in self.given else time
            if own is signal:
                raise InputError(f"Column '{signal}' cannot be both the time and the signal.")
            series[band] = {"time": own, "signal": signal} | self._errors(signal, own)
        return series

    def _signals(self, time: Column) -> list[Column]:
        """Best first."""
        taken = [time, *self.given.values()]
        free = [
            column for column in self.columns if column not in taken and not self.pairing.is_error(column)
        ]
        numeric = [column for column in free if column.is_numeric]
        if self.table.named:
            if "error" in self.given:
                owners = [c for c in numeric if self.pairing.errors_of(c).get("error") is self.given["error"]]
                if owners := [
                    c for c in owners if c.name.signal_rank is not None or self.pairing.named_for(c)
                ]:
                    return owners
            if known := [column for column in numeric if column.name.signal_rank is not None]:
                return sorted(known[:200], key=self._signal_order)
            if empty := [
                column for column in free if column.name.kind and column.name.signal_rank is not None
            ]:
                raise InputError(f"The signal column '{empty[0]}' holds no numbers.")
            unexplained = [column for column in numeric if self._is_unexplained(column)]
            numeric = unexplained or [c for c in numeric if not c.is_whole and not _in_step(c, time)]
            if paired := [column for column in numeric if self.pairing.named_for(column)]:
                return paired[:1]
        if not numeric:
            raise InputError(
                f"There is no numeric column for the signal beside the time '{time}'; name one, or read the "
                "file as events if it lists times alone."
            )
        self.guessed["signal"] = min(numeric, key=lambda c: (_in_step(c, time), c.index < time.index))
        return [self.guessed["signal"]]

    def _signal_order(self, column: Column) -> tuple[bool, bool, int | None]:
        errors = self.pairing.errors_of(column).values()
        return (
            not column.varies,
            not any((error.values != 0).any() for error in errors),
            column.name.signal_rank,
        )

    def _errors(self, signal: Column, time: Column) -> dict[str, Column]:
        if asked := {role: column for role, column in self.given.items() if role.startswith("error")}:
            for column in asked.values():
                check_partners(signal, column)
            return asked
        if self.estimate:
            return {}
        taken = [time, *self.given.values()]
        if (found := self.pairing.errors_of(signal)) and not any(
            column in taken for column in found.values()
        ):
            return found
        if np.isfinite(signal.parsed.errors).any():
            return {"error": signal}
        if ratio := self.pairing.signal_to_noise_of(signal):
            return {"error": ratio}
        for beside in self.columns[signal.index + 1 : signal.index + 2]:
            nameless = str(beside) == f"column {beside.index + 1}"
            foreign = bool(self.guessed) and self._is_unexplained(beside)
            most = 20 if nameless else 3
            if (nameless or foreign) and beside not in taken and looks_like_errors(beside, signal, most):
                self.guessed["error"] = beside
                return {"error": beside}
        if unused := [str(c) for c in self.columns if c.name.is_error and c not in taken and c.is_numeric]:
            self.result.notes.append(f"Not taken as the error of '{signal}': {listed(unused, 4)}.")
        return {}

    def _find_groups(self) -> None:
        used = [column for roles in self.result.series.values() for column in roles.values()]
        free = [column for column in self.columns if column not in used and column.filled]
        self.result.groups = group_columns(
            free, named=self.table.named, events=self.options.events, side_by_side=len(self.result.series) > 1
        )

    def _report_guesses(self) -> None:
        if not self.guessed or len(self.result.series) > 1:
            return
        self.result.recognised = False
        used = [column for roles in self.result.series.values() for column in roles.values()]
        spare = [c for c in self.columns if c not in used and c.is_numeric and c.varies and not c.is_whole]
        cause = (
            "The column names are not all known" if self.table.named else "The file does not name its columns"
        )
        taken = ", ".join(f"'{column}' as the {role}" for role, column in self.guessed.items())
        odd = "error" in self.guessed or any(column.name.is_circumstance for column in self.guessed.values())
        doubt = bool(spare) or (self.table.named and odd)
        advice = "; check this, and name the columns if it is wrong" if doubt else ""
        (self.result.warnings if doubt else self.result.notes).append(
            f"{cause}, so the reader took {taken}{advice}."
        )


def _median(column: Column) -> float:
    return float(np.median(column.values)) if len(column.values) else np.nan


def _time_order(column: Column, band: str | None) -> tuple[int, ...]:
    name = column.name
    rank = name.time_rank if name.time_rank is not None else 4
    other_band = band is not None and name.band != band
    half_empty = 2 * len(column.filled) < len(column.sample)
    weak = name.time_rank is not None and not name.is_plainly_time
    stuck = not (column.varies or column.is_dates)  # one date may have a time of day beside it
    return other_band, stuck, half_empty, column.is_times_of_day, weak, column.is_dates, rank


def _in_step(column: Column, time: Column) -> bool:
    """Whether it is the same time from another origin, as MJD is beside JD."""
    offsets = column.parsed.values - time.parsed.values
    offsets = offsets[np.isfinite(offsets)]
    return len(offsets) > 1 and bool(np.ptp(offsets) < 0.01 * np.ptp(time.values))


def _same_times(column: Column, first: Column) -> bool:
    if not (column.is_numeric and first.is_numeric and len(first.values) and len(column.values)):
        return False
    low, high = np.percentile(first.values, [25, 75])
    gaps = np.abs(column.parsed.values - first.parsed.values)
    return bool(
        np.mean(gaps <= 0.02 * (high - low)) > 0.5 or (low > 1e4 and abs(_median(column) - low) <= high - low)
    )
