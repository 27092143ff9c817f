"""From a source to a Reading."""

import re
from pathlib import Path
from typing import Any

from bayests_core.errors import InputError
from bayests_core.lightcurve import LightCurve
from bayests_core.reading.options import ReadOptions
from bayests_core.reading.report import Preview, Reading

_AUTOMATIC = ReadOptions()


def _cells(source: Any) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    try:
        text = (source if isinstance(source, bytes) else Path(source).read_bytes()).decode()
    except (OSError, UnicodeError) as error:
        raise InputError(f"The file cannot be read: {error}.") from None
    lines = [line.strip().replace('"', "") for line in text.splitlines()]
    rows = [tuple(re.split(r"\s*,\s*|\s+", line)) for line in lines if line and line[0] != "#"]
    if not rows:
        raise InputError("The file is empty.")
    if rows[0][0][:1].isalpha():
        return rows[0], rows[1:]
    return tuple(f"column {i + 1}" for i in range(len(rows[0]))), rows


def column_names(source: Any, options: ReadOptions = _AUTOMATIC, name: str | None = None) -> tuple[str, ...]:
    """The columns to offer when `read` could not choose; empty if there is no table at all."""
    try:
        return _cells(source)[0]
    except InputError:
        return ()


def read(source: Any, options: ReadOptions = _AUTOMATIC, name: str | None = None) -> Reading:
    """Read a path, or the bytes of a file called `name`."""
    names, rows = _cells(source)
    wanted = {"time": options.time or 1}
    if not options.events:
        wanted |= {"signal": options.signal or 2, "error": options.error or (3 if len(names) > 2 else "")}
    wanted |= {role: getattr(options, role) for role in ("time_error", "error_low", "error_high")}
    try:
        at = {r: names.index(str(c)) if c in names else int(c) - 1 for r, c in wanted.items() if c}
        data: dict[str, Any] = {role: [float(row[i]) for row in rows] for role, i in at.items()}
    except (ValueError, IndexError):
        raise InputError("The chosen columns are absent or are not all numbers.") from None
    chosen = {"signal": None, "error": None} | {role: names[i] for role, i in at.items()}
    signal_name = chosen["signal"] or "signal"
    curve = LightCurve(
        **data,
        time_unit=options.time_unit,
        events=options.events,
        name=name or ("" if isinstance(source, bytes) else Path(source).name),
        signal_name=signal_name,
        magnitudes="mag" in signal_name,
    )
    preview = Preview(names, tuple(rows[:10]))
    return Reading(curve, options, names, chosen, format="text", preview=preview, warnings=curve.warnings)


def read_light_curve(source: Any, **options: Any) -> LightCurve:
    return read(source, ReadOptions(**options)).curve
