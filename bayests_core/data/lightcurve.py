"""The validated, immutable data."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from bayests_core.arrays import Array, Indices, Labels, Mask
from bayests_core.data.conversion import Numbers, as_numbers, frozen, in_unit, is_speed
from bayests_core.data.covariates import (
    MISSING_CODE,
    CovariateColumns,
    as_covariates,
    informative,
    missing_warnings,
)
from bayests_core.data.grouping import group_and_band, numbered
from bayests_core.data.intervals import covered, inside
from bayests_core.data.limits import MAX_LABEL_LENGTH, check_groups
from bayests_core.data.time_units import DAYS_PER_UNIT, known_time_unit, time_unit_named
from bayests_core.data.vetting import (
    MASKED,
    check_columns,
    check_errors,
    check_variation,
    dropped_sentence,
    errors_are_usable,
    estimated_errors,
    faults,
    single_precision_step,
)
from bayests_core.errors import InputError, Message, Option

ROLES = ("time", "signal", "error", "time_error", "error_low", "error_high")  # the columns of numbers


class LightCurve:
    """Measurements in order of time, then group, then signal, then error.

    Each column may be a list, a masked array, a pandas series or an astropy Time or Quantity, and an error
    may be one number. Times are in days unless they carry a unit or `time_unit` says otherwise; given both,
    they are converted. Unusable rows are dropped, and absent errors estimated, with a line in `warnings`.

    `group` labels each point with its instrument, observer or night: each has its own zero point, and they
    see one signal. `band` does the same for groups that also see the signal at their own size.

    `covariates` is a mapping or a DataFrame of columns that may explain the signal. A missing value in one
    drops no point.
    """

    time: Array
    signal: Array  # zeros for events
    error: Array  # ones for events; the mean of the two sides where they differ
    time_error: Array | None
    error_low: Array | None
    error_high: Array | None
    group: Labels | None
    band: Labels | None
    covariates: Mapping[str, Array]  # NaN where missing
    covariates_guessed: bool  # nobody named them: the reader knew them as tracers of activity
    time_system: str  # such as "BJD_TDB - 2457000" or "MJD"; empty if unknown
    time_unit: str
    time_unit_guessed: bool  # the file named none, and its times are no dates
    name: str
    time_name: str
    signal_name: str
    signal_unit: str
    magnitudes: bool  # brighter is smaller, so plots run downwards
    velocities: bool  # the signal is a radial velocity, as given or as its unit shows
    kind_guessed: bool  # the file did not say which of those it is, or so which way is fainter
    events: bool  # times alone
    good_times: tuple[tuple[float, float], ...]  # when events could be recorded; empty if that is unknown
    columns_guessed: bool  # the reader knew the time or the signal only by its place in the table
    errors_estimated: bool
    time_resolution: float  # the step that times were rounded to when stored; 0 if unknown
    unfitted_offsets: bool  # it mixes instruments whose levels differ by more than the signal does
    warnings: tuple[Message, ...]  # repeated in every comparison of this curve
    _dropped: tuple[tuple[str, int], ...]
    _groups: tuple[str, ...]
    _group_index: Indices

    def __init__(
        self,
        time: Any,
        signal: Any = None,
        error: Any = None,
        time_unit: str | None = None,
        *,
        time_error: Any = None,
        error_low: Any = None,
        error_high: Any = None,
        group: Any = None,
        band: Any = None,
        covariates: Any = None,
        covariates_guessed: bool = False,
        time_system: str = "",
        time_unit_guessed: bool = False,
        name: str = "",
        time_name: str = "time",
        signal_name: str = "signal",
        signal_unit: str = "",
        magnitudes: bool = False,
        velocities: bool = False,
        kind_guessed: bool = False,
        events: bool = False,
        good_times: Any = None,
        columns_guessed: bool = False,
        errors_estimated: bool = False,
        time_resolution: float = 0.0,
        unfitted_offsets: bool = False,
        warnings: Sequence[str] = (),
        dropped: Mapping[str, int] | None = None,
    ) -> None:
        given = {"time": time, "time_error": time_error}
        if not events:
            if signal is None:
                raise InputError(
                    "A light curve needs a signal; for times alone, use ",
                    Option("events", True),
                    ".",
                    code="no_signal",
                )
            if (error_low is None) != (error_high is None):
                raise InputError(
                    "Lower and upper errors come as a pair; give both or neither.", code="unpaired_errors"
                )
            given |= {"signal": signal, "error": error, "error_low": error_low, "error_high": error_high}
        numbers = {
            role: as_numbers(data, role.replace("_", " "))
            for role, data in given.items()
            if data is not None or role == "time"
        }
        time_unit = time_unit_named(time_unit or known_time_unit(str(numbers["time"].unit)) or "d")
        unit = None if events else numbers["signal"].unit
        columns = _aligned(numbers, time_unit, unit)
        beside = as_covariates(covariates, len(columns["time"]))
        counts = dict(dropped or {})
        notes = [note for note in warnings if Message(note).code != MISSING_CODE]  # counted afresh below
        keep, lost = _usable(columns, numbers)
        columns = {role: values[keep] for role, values in columns.items()}
        for reason, rows in lost.items():
            counts[reason] = counts.get(reason, 0) + rows
        check_columns(columns, counts)
        if lost:
            notes.append(dropped_sentence(lost, len(columns["time"])))

        columns.setdefault("signal", np.zeros_like(columns["time"]))
        labels: dict[str, Labels] = {}
        groups, index = tuple[str, ...](), np.zeros(len(columns["time"]), np.intp)
        if group is not None or band is not None:
            of_group, of_band = (column[keep] for column in group_and_band(group, band, len(keep)))
            labels = {"group": of_group} | ({} if band is None else {"band": of_band})
            spread = columns.get("error", np.ones(len(index)))
            groups, index = numbered(of_group, columns["time"], columns["signal"], spread)
            check_groups(len(groups))
            if not events:
                check_variation(columns["signal"], index)
        later_keys = [columns[role] for role in reversed(ROLES[1:]) if role in columns]
        beside = informative(beside.at(np.flatnonzero(keep)), index, covariates_guessed)
        notes += [] if covariates_guessed else missing_warnings(beside)
        order = np.lexsort([*beside.values(), *later_keys, index, columns["time"]])
        columns, index = {role: values[order] for role, values in columns.items()}, index[order]
        if "error" not in columns:
            columns["error"], errors_estimated = np.ones(len(order)), not events
            if errors_estimated:
                columns["error"] = estimated_errors(columns["time"], columns["signal"], index)
                which = "one for each group" if index.any() else f"one of {columns['error'][0]:.3g}"
                notes.append(
                    Message(
                        f"There are no usable error bars, so {which} was estimated from successive "
                        "differences; the no-model, which tests the error bars, then means little.",
                        code="errors_estimated",
                    )
                )
        check_errors(columns["signal"], columns["error"], index)
        signal_unit = signal_unit or ("" if unit is None else str(unit))
        velocities = bool(velocities or is_speed(signal_unit))
        vars(self).update(
            {role: frozen(columns[role]) if role in columns else None for role in ROLES},
            **{role: frozen(labels[role][order]) if role in labels else None for role in ("group", "band")},
            covariates=beside.at(order),
            covariates_guessed=bool(covariates_guessed and beside),
            time_system=str(time_system),
            time_unit=time_unit,
            time_unit_guessed=bool(time_unit_guessed),
            name=str(name),
            time_name=str(time_name),
            signal_name=str(signal_name),
            signal_unit=str(signal_unit),
            magnitudes=bool(magnitudes or (unit is not None and re.match(r"m?mag\b", str(unit)))),
            velocities=velocities,
            kind_guessed=bool(kind_guessed and not velocities),
            events=bool(events),
            good_times=_checked_good_times(good_times, columns["time"]),
            columns_guessed=bool(columns_guessed),
            errors_estimated=bool(errors_estimated),
            time_resolution=max(float(time_resolution), single_precision_step(columns["time"])),
            unfitted_offsets=bool(unfitted_offsets),
            _groups=groups,
            _group_index=frozen(index),
            warnings=tuple(map(Message, notes)),
            _dropped=tuple((str(reason), int(rows)) for reason, rows in counts.items()),
        )

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A LightCurve cannot be changed; make another from its arguments().")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (dict(vars(self)),)

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        kind = "events" if self.events else "points"
        return f"<LightCurve {self.name!r}: {len(self)} {kind} over {self.span:.6g} {self.time_unit}>"

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def days_per_unit(self) -> float:
        return DAYS_PER_UNIT[self.time_unit]

    @property
    def known_unit(self) -> str:
        """Return the signal's unit: the one given, or "mag" for known magnitudes, or else an empty string."""
        return self.signal_unit or ("mag" if self.magnitudes and not self.kind_guessed else "")

    @property
    def dropped(self) -> dict[str, int]:
        """Count the rows that were left out, by reason."""
        return dict(self._dropped)

    @property
    def groups(self) -> tuple[str, ...]:
        """Return the distinct labels of `group`, fullest first, if it has any."""
        return self._groups

    @property
    def group_index(self) -> Indices:
        """Return each point's place in `groups`, or zeros where there are none."""
        return self._group_index

    def arguments(self) -> dict[str, Any]:
        """Return the keywords that rebuild this curve: `LightCurve(**curve.arguments())`."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        plain = {"covariates": dict(self.covariates), "warnings": list(self.warnings)}
        return public | plain | {"dropped": self.dropped}

    def with_values(self, **columns: Array) -> "LightCurve":
        """Return the same points, in the same order, with another `signal` or `error`."""
        return _restored(vars(self) | columns)

    def averaged(self, bins: Indices, weights: Array) -> "LightCurve":
        """Return one point for each run of `bins`, which count from 0 and each lie within one group.

        The `weights` are inverse variances. Covariates are dropped.
        """
        first, total = np.flatnonzero(np.diff(bins, prepend=-1)), np.bincount(bins, weights)
        state = {key: x[first] if isinstance(x, np.ndarray) else x for key, x in vars(self).items()}
        for role in ("time", "signal"):
            departures = getattr(self, role) - state[role][bins]
            state[role] = state[role] + np.bincount(bins, weights * departures) / total
        return _restored(state | {"error": total**-0.5, "covariates": CovariateColumns({})})

    def without(self, rows: Indices) -> "LightCurve":
        """Return the curve less these rows, counted from 0. The others keep their order."""
        rows = np.asarray(rows, np.intp)
        kept: dict[str, Any] = {
            key: np.delete(value, rows) if isinstance(value, np.ndarray) else value
            for key, value in self.arguments().items()
        }
        kept["covariates"] = {name: np.delete(values, rows) for name, values in self.covariates.items()}
        curve = rebuilt(kept)
        if self.groups:  # they may now rank otherwise, which would reorder points that share a time
            places = np.array([curve.groups.index(g) if g in curve.groups else -1 for g in self.groups])
            vars(curve).update(
                {key: frozen(value) for key, value in kept.items() if isinstance(value, np.ndarray)},
                covariates=CovariateColumns({name: kept["covariates"][name] for name in curve.covariates}),
                _group_index=frozen(places[np.delete(self.group_index, rows)]),
            )
        return curve


def relabelled(curve: LightCurve, **labels: str) -> LightCurve:
    """Copy the curve with another `time_name`, `signal_name` or `signal_unit`. A blank gives the default.

    A label is only text: nothing is converted, and a unit of speed does not make the signal a velocity.
    """
    changes = {}
    for key, text in labels.items():
        if key not in _DEFAULT_LABELS:
            raise TypeError(f"{key!r} is not one of the labels {', '.join(_DEFAULT_LABELS)}")
        if text == getattr(curve, key):  # a file's own may be of any length
            continue
        if not isinstance(text, str) or len(text) > MAX_LABEL_LENGTH:
            raise InputError(
                f"The {key.replace('_', ' ')} must be text of at most {MAX_LABEL_LENGTH} characters.",
                code="bad_label",
            )
        changes[key] = text.strip() or _DEFAULT_LABELS[key]
    twin = object.__new__(LightCurve)
    vars(twin).update(vars(curve) | changes)  # the arrays are frozen, so the two can share them
    return twin


def rebuilt(arguments: Mapping[str, Any]) -> LightCurve:
    """Rebuild a curve from its `arguments()`, which say whether it has velocities, whatever its unit."""
    curve = LightCurve(**arguments)
    vars(curve).update(velocities=bool(arguments.get("velocities", curve.velocities)))
    return curve


_DEFAULT_LABELS = {"time_name": "time", "signal_name": "signal", "signal_unit": ""}


def _checked_good_times(given: Any, time: Array) -> tuple[tuple[float, float], ...]:
    if given is None or not len(given):
        return ()
    ends = as_numbers(given, "good times").values
    if ends.shape[1:] != (2,) or not inside(ends := covered(ends), time).all():
        raise InputError(
            "The good times must be pairs of a start and a stop, and hold every event.", code="bad_good_times"
        )
    return tuple(map(tuple, ends.tolist()))


def _restored(state: Mapping[str, Any]) -> LightCurve:
    """Restore a pickled curve as it stood, since building it afresh could reorder simultaneous points."""
    curve = object.__new__(LightCurve)
    vars(curve).update({key: frozen(v) if isinstance(v, np.ndarray) else v for key, v in state.items()})
    return curve


def _aligned(numbers: Mapping[str, Numbers], time_unit: str, signal_unit: Any) -> dict[str, Array]:
    """Bring the columns to one length, and to the units of the time and the signal."""
    shape, columns = numbers["time"].values.shape, {}
    for role, column in numbers.items():
        label = role.replace("_", " ")
        values = in_unit(column, time_unit if role.startswith("time") else signal_unit, label)
        if values.ndim == 0 and "error" in role:
            values = np.full(shape, values)
        if values.ndim != 1:
            raise InputError(
                f"The {label} must be a one-dimensional sequence, with one value per point.",
                code="wrong_shape",
            )
        if values.shape != shape:
            raise InputError(
                f"The time has {shape[0]:,} values but the {label} has {len(values):,}.",
                code="unequal_lengths",
            )
        columns[role] = values
    if "error_low" in columns:
        if not (columns["error_low"] > 0).any():  # often written with its minus sign
            columns["error_low"] = -columns["error_low"]
        columns.setdefault("error", columns["error_low"] / 2 + columns["error_high"] / 2)
    elif "error" in columns and not errors_are_usable(columns["error"]):
        del columns["error"]
    return columns


def _usable(columns: Mapping[str, Array], numbers: Mapping[str, Numbers]) -> tuple[Mask, dict[str, int]]:
    """Mark the rows to keep, and count those that are lost for each reason."""
    keep, lost = np.ones(len(columns["time"]), bool), dict[str, int]()
    masks = [(MASKED, column.masked) for role, column in numbers.items() if role in columns]
    for reason, rows in masks + faults(columns):
        if count := int(np.count_nonzero(keep & rows)):
            lost[reason] = lost.get(reason, 0) + count
            keep &= ~rows
    return keep, lost
