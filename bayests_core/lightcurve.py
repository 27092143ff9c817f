"""The validated, immutable data, made from whatever array type its owner has."""

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.errors import InputError
from bayests_core.limits import MIN_POINTS, check_points

DAYS_PER_UNIT = {
    "ms": 1 / 86_400_000,
    "s": 1 / 86400,
    "min": 1 / 1440,
    "h": 1 / 24,
    "d": 1.0,
    "yr": 365.25,
    "kyr": 365.25e3,
    "Myr": 365.25e6,
    "Gyr": 365.25e9,
}
_SPELLINGS = {
    "ms": "ms|msec|millisecond",
    "s": "s|sec|second",
    "min": "min|minute",
    "h": "h|hr|hour",
    "d": "d|day|jd|mjd|hjd|bjd",
    "yr": "a|y|yr|year",
    "kyr": "ka|ky|kyr|kiloyear|thousands?(of)?year",
    "Myr": "ma|my|mya|myr|megayear|millions?(of)?year",
    "Gyr": "ga|gy|gyr|gigayear|billions?(of)?year",
}

# Why a row is dropped. These are keys of the JSON output.
MISSING = "missing or NaN"
MASKED = "masked"
INFINITE = "infinite"
BAD_ERROR = "error of zero or less"
BAD_TIME_ERROR = "negative time error"

_HUGE = 1e100  # beyond this, and below its inverse, squares leave the range of a float
_MOST_CHI_SQUARE = 1e15  # scores are measured from it, so beyond this rounding hides their differences


def known_time_unit(spelling: str) -> str | None:
    plain = re.sub(r"[\s_.]", "", spelling).lower()
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(f"({forms})s?", plain)), None)


def time_unit_named(spelling: str) -> str:
    if (unit := known_time_unit(str(spelling))) is None:
        raise InputError(f"The time unit {spelling!r} is not known; use one of {', '.join(DAYS_PER_UNIT)}.")
    return unit


class Numbers(NamedTuple):
    values: Array  # NaN where masked
    masked: Mask
    unit: Any = None  # an astropy unit, or "d" for dates and durations


def as_numbers(data: Any, role: str) -> Numbers:
    """Floats from a list, a masked array, or a pandas or astropy object. Dates become MJD."""
    unit = getattr(data, "unit", None)
    if not hasattr(unit, "is_equivalent"):  # pandas uses the same word for the precision of its dates
        unit = None
    if hasattr(data, "jd1"):  # astropy's Time or TimeDelta
        counts_days = data.format.endswith("jd")
        data, unit = (data.value if counts_days else getattr(data, "mjd", data.jd)), "d"
    try:
        mask = getattr(data, "mask", False)
        if hasattr(data, "to_numpy"):
            mask, data = False, _from_pandas(data)
        array = np.asarray(getattr(data, "unmasked", data))
        if array.dtype == object and array.size and isinstance(array.flat[0], datetime.date):
            array = np.array([_without_zone(moment) for moment in array], "datetime64[us]")
        if array.dtype.kind in "mM":
            elapsed = array - np.datetime64("1858-11-17", "us") if array.dtype.kind == "M" else array
            array, unit = elapsed / np.timedelta64(1, "D"), "d"
        if array.dtype.kind == "c":
            raise TypeError
        with np.errstate(all="ignore"):
            values = array.astype(float)
        masked = np.broadcast_to(np.asarray(mask, bool), values.shape)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {role} must be a sequence of real numbers.") from None
    return Numbers(np.where(masked, np.nan, values), masked, unit)


def _from_pandas(series: Any) -> Any:
    if getattr(getattr(series, "dtype", None), "tz", None):
        return series.to_numpy("datetime64[us]")
    plain = series.to_numpy()
    return np.where(series.isna(), None, plain) if plain.dtype == object else plain


def _without_zone(moment: Any) -> Any:
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if getattr(moment, "tzinfo", None) else moment


def in_unit(numbers: Numbers, unit: Any, role: str) -> Array:
    """The values in this unit. Where either side has none, they are taken to agree."""
    if numbers.unit is None or unit is None or str(numbers.unit) == str(unit):
        return numbers.values
    if str(numbers.unit) in DAYS_PER_UNIT and str(unit) in DAYS_PER_UNIT:
        return numbers.values * (DAYS_PER_UNIT[str(numbers.unit)] / DAYS_PER_UNIT[str(unit)])
    from astropy.units import Unit

    try:
        target = Unit(unit)
        # The error of a logarithmic quantity such as mag(AB) is in plain mag.
        source, target = (getattr(u, "function_unit", u) for u in (Unit(numbers.unit), target))
        return numbers.values * float(source.to(target))
    except (TypeError, ValueError):
        raise InputError(
            f"The {role} is in '{numbers.unit}', which cannot be converted to '{unit}'."
        ) from None


def faults(columns: Mapping[str, Array]) -> list[tuple[str, Mask]]:
    """Each reason for dropping rows, with the rows that it applies to. The first reason counts."""
    found = [(MISSING, np.isnan(values)) for values in columns.values()]
    found += [(INFINITE, np.abs(values) > _HUGE) for values in columns.values()]
    found += [(BAD_ERROR, values < 1 / _HUGE) for role, values in columns.items() if role.startswith("error")]
    return found + [(BAD_TIME_ERROR, values < 0) for role, values in columns.items() if role == "time_error"]


def errors_are_usable(error: Array) -> bool:
    """False for a column that is all but empty, as it is for estimates made by eye."""
    return bool(10 * np.count_nonzero((error > 0) & (error < _HUGE)) >= len(error))


def dropped_sentence(dropped: Mapping[str, int], kept: int) -> str:
    total = sum(dropped.values())
    return f"Dropped {total:,} of {total + kept:,} rows ({_listed(dropped)})."


def _listed(dropped: Mapping[str, int]) -> str:
    return "; ".join(f"{reason}: {rows:,}" for reason, rows in dropped.items())


def scatter_between_neighbours(time: Array, signal: Array) -> float:
    """The noise that successive differences imply, leaving out jumps of over five robust sigma."""
    _, group, sizes = np.unique(time, return_inverse=True, return_counts=True)
    means = np.bincount(group, signal) / sizes
    # Points that share a time have no order, so they count by their spread about their mean.
    shared = sizes[group] > 1
    within = (signal - means[group])[shared] / np.sqrt(1 - 1 / sizes[group][shared])
    steps = np.abs(np.concatenate([np.diff(means) / np.sqrt(1 / sizes[1:] + 1 / sizes[:-1]), within]))
    ordinary = steps[steps <= 5 * 1.4826 * np.median(steps)]
    mostly_flat = ordinary.max() <= 1e-9 * steps.max()  # then the jumps are all the noise there is
    return max(float(np.sqrt(np.mean((steps if mostly_flat else ordinary) ** 2))), 1 / _HUGE)


def single_precision_step(time: Array) -> float:
    """The spacing of 32-bit floats at these times, if that is what they were once stored as; else 0."""
    with np.errstate(over="ignore"):
        single = time.astype(np.float32)
    if not np.array_equal(single, time) or np.ptp(np.diff(time)) == 0 or not (time % 1).any():
        return 0.0
    return float(np.spacing(np.abs(single).max()))


class LightCurve:
    """Measurements in order of time, then signal, then error.

    Each column may be a list, a masked array, a pandas series or an astropy Time or Quantity, and an error
    may be one number. Times are in days unless they carry a unit or `time_unit` says otherwise; given both,
    they are converted. Unusable rows are dropped, and absent errors estimated, with a line in `warnings`.
    """

    time: Array
    signal: Array  # zeros for events
    error: Array  # ones for events; the mean of the two sides where they differ
    time_error: Array | None
    error_low: Array | None
    error_high: Array | None
    time_unit: str
    name: str
    signal_name: str
    signal_unit: str
    magnitudes: bool  # brighter is smaller, so plots run downwards
    events: bool  # times alone
    errors_estimated: bool
    time_resolution: float  # the step that times were rounded to when stored; 0 if unknown
    warnings: tuple[str, ...]  # repeated in every comparison of this curve
    _dropped: tuple[tuple[str, int], ...]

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
        name: str = "",
        signal_name: str = "signal",
        signal_unit: str = "",
        magnitudes: bool = False,
        events: bool = False,
        errors_estimated: bool = False,
        time_resolution: float = 0.0,
        warnings: Sequence[str] = (),
        dropped: Mapping[str, int] | None = None,
    ) -> None:
        given = {"time": time, "time_error": time_error}
        if not events:
            if signal is None:
                raise InputError("A light curve needs a signal; for times alone, pass events=True.")
            if (error_low is None) != (error_high is None):
                raise InputError("Lower and upper errors come as a pair; give both or neither.")
            given |= {"signal": signal, "error": error, "error_low": error_low, "error_high": error_high}
        numbers = {
            role: as_numbers(data, role.replace("_", " "))
            for role, data in given.items()
            if data is not None or role == "time"
        }
        time_unit = time_unit_named(time_unit or known_time_unit(str(numbers["time"].unit)) or "d")
        unit = None if events else numbers["signal"].unit
        columns = _aligned(numbers, time_unit, unit)
        counts, notes = dict(dropped or {}), list(warnings)
        columns, lost = _cleaned(columns, numbers)
        for reason, rows in lost.items():
            counts[reason] = counts.get(reason, 0) + rows
        _check(columns, counts)
        if lost:
            notes.append(dropped_sentence(lost, len(columns["time"])))

        columns.setdefault("signal", np.zeros_like(columns["time"]))
        order = np.lexsort([columns[role] for role in reversed(_ROLES) if role in columns])
        columns = {role: values[order] for role, values in columns.items()}
        if "error" not in columns:
            level = 1.0 if events else scatter_between_neighbours(columns["time"], columns["signal"])
            columns["error"], errors_estimated = np.full(len(order), level), not events
            if errors_estimated:
                notes.append(
                    f"There are no usable error bars, so one of {level:.3g} was estimated from successive "
                    "differences; the no-model, which tests the error bars, then means little."
                )
        _check_errors(columns["signal"], columns["error"])
        signal_unit = signal_unit or ("" if unit is None else str(unit))
        vars(self).update(
            {role: _frozen(columns[role]) if role in columns else None for role in _ROLES},
            time_unit=time_unit,
            name=str(name),
            signal_name=str(signal_name),
            signal_unit=str(signal_unit),
            magnitudes=bool(magnitudes or (unit is not None and re.match(r"m?mag\b", str(unit)))),
            events=bool(events),
            errors_estimated=bool(errors_estimated),
            time_resolution=max(float(time_resolution), single_precision_step(columns["time"])),
            warnings=tuple(map(str, notes)),
            _dropped=tuple((str(reason), int(rows)) for reason, rows in counts.items()),
        )

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("A LightCurve cannot be changed; make another from its arguments().")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(LightCurve, **self.arguments()), ()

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
    def dropped(self) -> dict[str, int]:
        """How many rows were left out, by reason."""
        return dict(self._dropped)

    def arguments(self) -> dict[str, Any]:
        """What rebuilds this curve: `LightCurve(**curve.arguments())`."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return public | {"warnings": list(self.warnings), "dropped": self.dropped}

    def without(self, rows: Indices) -> "LightCurve":
        """The curve less these rows, counted from 0."""
        rows = np.asarray(rows, np.intp)
        kept: dict[str, Any] = {
            key: np.delete(value, rows) if isinstance(value, np.ndarray) else value
            for key, value in self.arguments().items()
        }
        return LightCurve(**kept)


_ROLES = ("time", "signal", "error", "time_error", "error_low", "error_high")


def _frozen(values: Array) -> Array:
    return np.frombuffer(values.tobytes())  # unlike a cleared flag, this cannot be made writable again


def _aligned(numbers: Mapping[str, Numbers], time_unit: str, signal_unit: Any) -> dict[str, Array]:
    """Columns of one length, in the units of the time and the signal."""
    shape, columns = numbers["time"].values.shape, {}
    for role, column in numbers.items():
        label = role.replace("_", " ")
        values = in_unit(column, time_unit if role.startswith("time") else signal_unit, label)
        if values.ndim == 0 and "error" in role:
            values = np.full(shape, values)
        if values.ndim != 1:
            raise InputError(f"The {label} must be a one-dimensional sequence, with one value per point.")
        if values.shape != shape:
            raise InputError(f"The time has {shape[0]:,} values but the {label} has {len(values):,}.")
        columns[role] = values
    if "error_low" in columns:
        if not (columns["error_low"] > 0).any():  # often written with its minus sign
            columns["error_low"] = -columns["error_low"]
        columns.setdefault("error", columns["error_low"] / 2 + columns["error_high"] / 2)
    elif "error" in columns and not errors_are_usable(columns["error"]):
        del columns["error"]
    return columns


def _cleaned(
    columns: Mapping[str, Array], numbers: Mapping[str, Numbers]
) -> tuple[dict[str, Array], dict[str, int]]:
    keep, lost = np.ones(len(columns["time"]), bool), dict[str, int]()
    masks = [(MASKED, column.masked) for role, column in numbers.items() if role in columns]
    for reason, rows in masks + faults(columns):
        if count := int(np.count_nonzero(keep & rows)):
            lost[reason] = lost.get(reason, 0) + count
            keep &= ~rows
    return {role: values[keep] for role, values in columns.items()}, lost


def _check(columns: Mapping[str, Array], dropped: Mapping[str, int]) -> None:
    points = len(columns["time"])
    check_points(points)
    if points < MIN_POINTS:
        why = f" after dropping rows ({_listed(dropped)})" if dropped else ""
        there = "is only 1" if points == 1 else f"are only {points}" if points else "are none"
        raise InputError(f"At least {MIN_POINTS} usable points are needed, but there {there}{why}.")
    if np.ptp(columns["time"]) < 1 / _HUGE:
        raise InputError("All the points have the same time, so there is no time series to compare.")
    if "signal" in columns and np.ptp(columns["signal"]) < 1 / _HUGE:
        raise InputError(
            f"The signal is constant (every value is {columns['signal'][0]:g}), so there is nothing to model."
        )


def _check_errors(signal: Array, error: Array) -> None:
    sigmas = np.maximum(np.abs(signal - np.median(signal)), 1e-3 * np.median(error)) / error
    if np.sum(np.minimum(sigmas, _HUGE) ** 2) > _MOST_CHI_SQUARE:
        raise InputError(
            f"Points lie up to {sigmas.max():.1g} error bars from the median, too far for scores to be "
            "computed; check for wild values, and that the errors are in the signal's unit."
        )
