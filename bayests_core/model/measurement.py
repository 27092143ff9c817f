"""How the true times and signals became the measured ones (the paper's section 2.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.settings import Settings
from bayests_core.model.window import Window, gaps_of, good_times, time_errors, window_of


@dataclass(frozen=True)
class Measurement:
    error_model: str
    student_dof: float
    time_error_shape: str | None  # None where the times are exact
    exposure: float
    window: tuple[float, float]  # in the file's times
    gaps: tuple[Window, ...] = ()  # within it, in which no event could be recorded
    gaps_known: bool = False  # from the file or the user; otherwise only the events show them

    @cached_property
    def good_times(self) -> Array:
        return good_times(self.window, self.gaps)

    @property
    def gaussian(self) -> bool:
        """Whether each signal is Gaussian about the model's value at a known time."""
        return self.error_model == "gaussian" and self.time_error_shape is None


def measurement_of(curve: LightCurve, settings: Settings) -> Measurement:
    time_error, window = time_errors(curve), window_of(curve, settings)
    if curve.events and (settings.error_model != "gaussian" or settings.exposure or settings.error_scale):
        raise InputError(
            "Events have times alone, so an error model or an exposure does not apply to them.",
            code="undefined_measurement",
        )
    if len(curve.good_times) > 1 and time_error.any():
        raise InputError(
            "Errors in time are not defined across the gaps between good times; leave them out.",
            code="undefined_measurement",
        )
    if (
        len(curve.groups) > 1
        and not curve.events
        and (settings.error_model != "gaussian" or time_error.any())
    ):
        what = "errors in time" if settings.error_model == "gaussian" else f"{settings.error_model} errors"
        raise InputError(
            f"A joint fit is not defined with {what}, since the groups' zero points can be integrated out "
            "only for Gaussian errors at exact times; fit one group at a time.",
            code="undefined_measurement",
        )
    if settings.error_model == "split" and (curve.error_low is None or curve.error_high is None):
        raise InputError(
            "The split error model needs columns of lower and upper errors.", code="no_split_errors"
        )
    if settings.error_model == "lognormal" and curve.signal.min() <= 0:
        raise InputError(
            f"The lognormal error model needs signals above zero, but one is {curve.signal.min():g}.",
            code="signal_not_positive",
        )
    return Measurement(
        error_model=settings.error_model,
        student_dof=settings.student_dof,
        time_error_shape=settings.time_error_shape if time_error.any() else None,
        exposure=settings.exposure,
        window=window,
        gaps=gaps_of(curve, bool(settings.window)),
        gaps_known=bool(curve.good_times or settings.window),
    )


def likeliest_level(curve: LightCurve, measurement: Measurement) -> float | None:
    """Find the constant that fits best under a non-Gaussian error model, where it replaces the mean.

    Outliers and lopsided errors drag the mean away, and a constant curve would then reject the no-model.
    """
    signal, error, kind = curve.signal, curve.error, measurement.error_model
    if kind == "gaussian":
        return None
    if kind == "lognormal":
        relative = error / signal
        return float(np.exp(np.average(np.log(signal), weights=(relative.min() / relative) ** 2)))
    level = float(np.median(signal))
    for _ in range(100):  # by reweighted least squares
        if kind == "split":
            assert curve.error_low is not None and curve.error_high is not None
            width = np.where(level > signal, curve.error_high, curve.error_low)
        else:
            width = np.hypot(np.sqrt(measurement.student_dof) * error, signal - level)
        # Half steps, since whole ones can swing for ever between the two sides of a split error.
        level += float(np.average(signal - level, weights=(width.min() / width) ** 2)) / 2
    return level
