"""Choose which columns hold the time, the signal, its error and the band."""

from dataclasses import dataclass, field

import numpy as np

from bayests_core.data.lightcurve import ROLES
from bayests_core.data.limits import MAX_GROUPS, MIN_POINTS
from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.cells.names import COUNTER
from bayests_core.reading.choosing import surveys, values
from bayests_core.reading.choosing.columns import (
    EVENTS,
    Column,
    as_roles,
    naming_columns,
    no_clear,
    position,
    profile,
    quoted,
)
from bayests_core.reading.choosing.flags import averaged_flags, is_flag
from bayests_core.reading.choosing.groups import GroupColumns, group_columns
from bayests_core.reading.choosing.objects import ObjectColumns, component_columns, is_setting, object_columns
from bayests_core.reading.choosing.pairing import TIGHT_ERROR, Pairing, check_partners, looks_like_errors
from bayests_core.reading.choosing.signal_column import SignalFinder
from bayests_core.reading.choosing.time_column import find_time
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.table import Table, listed

_MOST_SERIES = 12  # bands side by side, when all are parsed only to take one


@dataclass
class Choice:
    columns: list[Column]
    series: dict[str, dict[str, Column]]  # columns by role; several, by band, if bands lie side by side
    groups: GroupColumns = field(default_factory=GroupColumns)
    objects: ObjectColumns = field(default_factory=ObjectColumns)
    covariates: dict[str, Column] = field(default_factory=dict)
    other_kinds: dict[str, str] = field(default_factory=dict)  # why a band side by side is not in `series`
    named: bool = True  # the columns have names, or the meanings of a known layout
    recognised: bool = True  # by name, rather than guessed from their places
    guessed: bool = False  # the time or the signal was, and the table has no known layout
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def is_intervals(self) -> bool:
        """Tell whether it has a start, and a stop in place of the signal, as a table of good times does."""
        roles = next(iter(self.series.values()))
        return "signal" in roles and roles["time"].name.is_bin_start_of(roles["signal"].name)


def choose(table: Table, options: ReadOptions) -> Choice:
    chooser = _Chooser(table, options)
    try:
        return chooser.choice()
    except InputError as error:
        raise naming_columns(error, chooser.taken) from None


class _Chooser:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.columns = profile(table)
        laid_out = None if table.named else surveys.with_known_layout(self.columns)
        self.columns, self.named = laid_out or self.columns, table.named or bool(laid_out)
        self.pairing = Pairing(self.columns)
        self.estimate = options.estimates_errors
        self.given = {
            role: self._column(wanted)
            for role in ROLES
            if (wanted := getattr(options, role)) not in (None, "")
            and not (role == "error" and self.estimate)
        }
        self.by = None if options.by in (None, "") else self._column(options.by or "")
        self.free = [column for column in self.columns if column not in (*self.given.values(), self.by)]
        self.most_series = MAX_GROUPS if options.joins else _MOST_SERIES
        self.taken: dict[str, Column] = {}  # so far, for a refusal to name
        self.guessed: dict[str, Column] = {}
        self.result = Choice(self.columns, {}, named=self.named)

    def _column(self, wanted: str | int) -> Column:
        return self.columns[position(wanted, self.table.names, "column")]

    def choice(self) -> Choice:
        if not any(column.could_be_time for column in self.columns):
            if any(column.filled for column in self.columns):
                raise InputError("The table has no numeric column.", code="no_numbers")
            raise InputError("The table has no rows of data.", code="no_rows")
        if len(self.columns[0].sample) < MIN_POINTS and sum(c.is_numeric for c in self.columns) > 20:
            raise InputError(
                "The table has many columns but under four rows; it needs one row per measurement.",
                code="transposed_table",
            )
        if ("error_low" in self.given) != ("error_high" in self.given):
            raise InputError(
                "Lower and upper errors come as a pair; name both columns or neither.", code="unpaired_errors"
            )
        for role, column in self.given.items():
            if not (len(column.values) or (role == "time" and (column.is_dates or column.is_times_of_day))):
                raise InputError(
                    f"Column '{column}' holds no numbers, so it cannot be the {role.replace('_', ' ')}.",
                    code="no_numbers",
                )
        result, time = self.result, self.given.get("time") or self._time()
        self.taken["time"] = time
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
        self._find_labels()
        if averaged := averaged_flags(self.columns):
            result.notes.append(
                f"The table is binned, so its flags are averages: {quoted(averaged)} not used."
            )
        self._report_guesses()
        return result

    def _time(self, band: str | None = None) -> Column:
        free = self.free
        if not self.named:  # a date is the time only if it comes first
            first = next((column for column in free if column.could_be_time), None)
            free = [column for column in free if column is first or not column.is_dates]
        unexplained = list(filter(self._is_unexplained, free))
        time, guessed, passed_over = find_time(free, unexplained, band)
        if guessed:
            self.guessed["time"] = time
        note = f"'{passed_over}' has gaps, so the times were read from '{time}'."
        if passed_over and note not in self.result.notes:
            self.result.notes.append(note)
        return time

    def _is_unexplained(self, column: Column) -> bool:
        if not self.named:
            return True
        name = column.name
        if name.matches(COUNTER) and column.is_integers and column.rises:
            return False
        known = name.signal_rank is not None or name.is_plainly_time or name.is_circumstance
        labels = name.is_code and (column.is_integers or column.is_text)
        return not (
            known or labels or name.is_time_correction or self.pairing.is_error(column) or is_flag(name)
        )

    def _repeated_groups(self, time: Column) -> dict[str, dict[str, Column]]:
        """Find time, signal and error repeated for each band, with no header to say so."""
        if self.named or (self.estimate and not self.options.joins):
            return {}
        first = self.columns[0]
        if values.is_counter(first) and first is not time:
            return {}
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
        best = self.taken["signal"] = signals[0]
        if "signal" not in self.given and (warning := surveys.stage_warning(best, self.columns)):
            self.result.warnings.append(warning)
        equals = [c for c in signals[1:] if c.name.signal_rank == best.name.signal_rank and not c.name.band]
        if equals := [
            c for c in equals if self.pairing.errors_of(c) and surveys.stage(c) == surveys.stage(best)
        ]:
            remarks = self.result.notes if best.name.is_plainly_signal else self.result.warnings
            remarks.append(surveys.other_signals(f"'{best}'", quoted(equals)))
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
                raise InputError(
                    f"Column '{signal}' cannot be both the time and the signal.", code="column_used_twice"
                )
            series[band] = {"time": own, "signal": signal} | self._errors(signal, own)
        return series

    def _signals(self, time: Column) -> list[Column]:
        """Return the columns that could be the signal, best first."""
        free = [column for column in self.free if column is not time and not self.pairing.is_error(column)]
        if self.named and "error" in self.given:
            owners = [
                column
                for column in free
                if column.is_numeric and self.pairing.errors_of(column).get("error") is self.given["error"]
                if column.name.signal_rank is not None or self.pairing.named_for(column)
            ]
            if owners:
                return owners
        finder = SignalFinder(self.pairing, time, free, list(filter(self._is_unexplained, free)))
        signals, guessed = finder.find(mind_gaps=True)
        kind = self.options.signal_kind
        if kind and (asked := [column for column in signals if column.name.kind == kind]):
            return asked
        if guessed and self.table.keywords.get("EXTNAME") == "EVENTS":  # its columns describe single photons
            raise no_clear("signal", [], EVENTS)
        if guessed:
            self.guessed["signal"] = signals[0]
        if (by_name := finder.find(mind_gaps=False).columns[0]) is not signals[0]:
            self.result.notes.append(f"'{by_name}' has gaps, so the signal was read from '{signals[0]}'.")
        return signals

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
            nameless = beside.name.spelled == f"column {beside.index + 1}"
            foreign = bool(self.guessed) and self._is_unexplained(beside)
            fits = (
                looks_like_errors(beside, signal)
                if nameless
                else looks_like_errors(beside, signal, TIGHT_ERROR)
            )
            if (nameless or foreign) and beside not in taken and fits and not self._is_no_error(beside, time):
                self.guessed["error"] = beside
                return {"error": beside}
        unused = [c for c in self.columns if c.name.is_error and c not in taken and c.is_numeric]
        by_name = Pairing(self.columns, judge=False).errors_of(signal).values()
        if senseless := [column for column in unused if column in by_name]:
            self.result.warnings.append(
                Message(
                    f"Not taken as the error of '{signal}', being negative or far larger than its scatter: "
                    f"{quoted(senseless)}; check the unit, or insist with ",
                    Option("error"),
                    ".",
                    code="errors_not_taken",
                )
            )
        elif unused:
            self.result.notes.append(f"Not taken as the error of '{signal}': {listed(map(str, unused), 4)}.")
        return {}

    def _is_no_error(self, column: Column, time: Column) -> bool:
        """Whole numbers may be the errors of whole velocities, so only a counter is ruled out among them."""
        return values.is_counter(column) or (not column.is_integers and values.is_bookkeeping(column, time))

    def _find_labels(self) -> None:
        result = self.result
        used = [column for roles in result.series.values() for column in roles.values()]
        free = [column for column in self.free if column not in used and column.filled]
        signal = next(iter(result.series.values())).get("signal")
        components = component_columns(free, is_light=not signal or signal.name.kind in ("magnitude", "flux"))
        free = [column for column in free if column not in components]
        groups = group_columns(
            free, named=self.named, events=self.options.events, side_by_side=len(result.series) > 1
        )
        if blocks := [column for column in free if str(column) == self.table.blocks]:
            groups = groups._replace(instrument=None, instruments=(*groups.instruments, *blocks))
        if signal:
            groups = groups._replace(references=surveys.reference_columns(signal, free))
        result.groups = groups
        if self.by:
            result.objects = ObjectColumns((self.by,), components=tuple(components))
        else:
            unfitted = [] if self.options.joins else list(filter(is_setting, groups.sessions))
            grouping = [column for column in groups.columns if column not in unfitted]
            result.objects = object_columns([column for column in free if column not in grouping], components)

    def _report_guesses(self) -> None:
        if not self.guessed or len(self.result.series) > 1:
            return
        self.result.recognised = False
        used = [column for roles in self.result.series.values() for column in roles.values()]
        spare = [c for c in self.columns if c not in used and c.is_numeric and c.varies and not c.is_whole]
        cause = "The column names are not all known" if self.named else "The file does not name its columns"
        odd = "error" in self.guessed or any(column.name.is_circumstance for column in self.guessed.values())
        doubt = bool(spare) or (self.named and odd)
        advice = "; check this, and name the columns if it is wrong" if doubt else ""
        (self.result.warnings if doubt else self.result.notes).append(
            Message(f"{cause}, so the reader took {as_roles(self.guessed)}{advice}.", code="columns_guessed")
        )


def _same_times(column: Column, first: Column) -> bool:
    if not (
        column.is_numeric and first.is_numeric and first.varies and len(first.values) and len(column.values)
    ):
        return False
    low, high = np.percentile(first.values, [25, 75])
    gaps = np.abs(column.parsed.values - first.parsed.values)
    return bool(
        np.mean(gaps <= 0.02 * (high - low)) > 0.5 or (low > 1e4 and abs(column.median - low) <= high - low)
    )
