"""Convert any array type to plain floats, with its mask and unit."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayests_core.arrays import Array, Mask
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.errors import InputError

RELATIVE_UNITS = {"ppm": 1e-6, "ppt": 1e-3, "%": 1e-2}  # of flux, each as a fraction of the whole
_SPEED = re.compile(r"[ck]?m ?(/ ?s(ec)?|[.*]? ?s(ec)?(\^|\*\*)?[{(]?(-1|⁻¹)[})]?)", re.IGNORECASE)


class Numbers(NamedTuple):
    values: Array  # NaN where masked
    masked: Mask
    unit: Any = None  # an astropy unit, or "d" for dates and durations


def as_numbers(data: Any, role: str) -> Numbers:
    """Convert a list, a masked array, or a pandas or astropy object to floats. Dates become MJD."""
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
        raise InputError(f"The {role} must be a sequence of real numbers.", code="not_numbers") from None
    return Numbers(np.where(masked, np.nan, values), masked, unit)


def is_speed(unit: object) -> bool:
    return _SPEED.fullmatch(str(unit).strip()) is not None


def frozen(values: NDArray[Any]) -> NDArray[Any]:
    """Copy an array so that, unlike one with a cleared flag, it cannot be made writable again."""
    return np.frombuffer(values.tobytes(), values.dtype)


def _from_pandas(series: Any) -> Any:
    if getattr(getattr(series, "dtype", None), "tz", None):
        return series.to_numpy("datetime64[us]")
    plain = series.to_numpy()
    return np.where(series.isna(), None, plain) if plain.dtype == object else plain


def _without_zone(moment: Any) -> Any:
    return moment.astimezone(datetime.UTC).replace(tzinfo=None) if getattr(moment, "tzinfo", None) else moment


def in_unit(numbers: Numbers, unit: Any, role: str) -> Array:
    """Return the values in this unit. Where either side has none, they are taken to agree."""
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
            f"The {role} is in '{numbers.unit}', which cannot be converted to '{unit}'.",
            code="incompatible_units",
        ) from None
