"""The validated, immutable data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayests_core.arrays import Array, Indices

DAYS_PER_UNIT = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "d": 1.0, "yr": 365.25, "Myr": 365.25e6}


class LightCurve:
    """Measurements in order of time, then signal, then error."""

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

    def __init__(
        self,
        time: Any,
        signal: Any = None,
        error: Any = None,
        time_unit: str = "d",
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
    ) -> None:
        time = np.asarray(time, float)
        signal = np.zeros_like(time) if events else np.asarray(signal, float)
        error = np.ones_like(time) if events else np.broadcast_to(np.asarray(error, float), time.shape)
        order = np.lexsort((error, signal, time))
        self.time, self.signal, self.error = time[order], signal[order], error[order]
        self.time_error, self.error_low, self.error_high = (
            None if column is None else np.broadcast_to(np.asarray(column, float), time.shape)[order]
            for column in (time_error, error_low, error_high)
        )
        self.time_unit, self.name, self.signal_name, self.signal_unit = time_unit, name, signal_name, signal_unit
        self.magnitudes, self.events, self.errors_estimated = magnitudes, events, errors_estimated
        self.time_resolution, self.warnings = time_resolution, tuple(warnings)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def span(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def days_per_unit(self) -> float:
        return DAYS_PER_UNIT[self.time_unit]

    def arguments(self) -> dict[str, Any]:
        """What rebuilds this curve: `LightCurve(**curve.arguments())`."""
        return dict(vars(self))

    def without(self, rows: Indices) -> "LightCurve":
        """The curve less these rows, counted from 0."""
        return LightCurve(
            **{k: np.delete(v, rows) if isinstance(v, np.ndarray) else v for k, v in self.arguments().items()}
        )
