"""Decide which rows and error bars are usable, and whether what is left can be compared."""

from collections.abc import Mapping

import numpy as np

from bayests_core.arrays import Array, Indices, Mask
from bayests_core.data.averages import SD_PER_MEDIAN_DEVIATION
from bayests_core.data.limits import MIN_POINTS, check_points
from bayests_core.errors import InputError, Message

# Why a row is dropped. These are keys of the JSON output.
MISSING = "missing or NaN"
MASKED = "masked"
INFINITE = "infinite"
BAD_ERROR = "error of zero or less"
BAD_TIME_ERROR = "negative time error"

HUGE = 1e100  # beyond this, and below its inverse, squares leave the range of a float
FEWEST_FOR_OWN_ERROR = 10  # points in a group; the estimate is then good to about a quarter
_MOST_CHI_SQUARE = 1e15  # scores are measured from it, so beyond this rounding hides their differences


def faults(columns: Mapping[str, Array]) -> list[tuple[str, Mask]]:
    """Return each reason for dropping rows, with the rows that it applies to. The first reason counts."""
    found = [(MISSING, np.isnan(values)) for values in columns.values()]
    found += [(INFINITE, np.abs(values) > HUGE) for values in columns.values()]
    found += [(BAD_ERROR, values < 1 / HUGE) for role, values in columns.items() if role.startswith("error")]
    return found + [(BAD_TIME_ERROR, values < 0) for role, values in columns.items() if role == "time_error"]


def errors_are_usable(error: Array) -> bool:
    """Tell whether a tenth of the errors are usable. Estimates made by eye leave the column all but empty."""
    return bool(10 * np.count_nonzero((error > 0) & (error < HUGE)) >= len(error))


def dropped_sentence(dropped: Mapping[str, int], kept: int) -> Message:
    total = sum(dropped.values())
    return Message(f"Dropped {total:,} of {total + kept:,} rows ({_listed(dropped)}).", code="dropped_rows")


def _listed(dropped: Mapping[str, int]) -> str:
    return "; ".join(f"{reason}: {rows:,}" for reason, rows in dropped.items())


def estimated_errors(time: Array, signal: Array, group: Indices) -> Array:
    """Estimate an error for each group.

    One too small or too flat to tell gets that of all of them together.
    """
    if not group.any():
        return np.full(len(time), scatter_between_neighbours(time, signal))
    errors = np.full(len(time), scatter_between_neighbours(time, from_group_medians(signal, group)))
    for own in (group == index for index in range(group.max() + 1)):
        if own.sum() >= FEWEST_FOR_OWN_ERROR and np.ptp(signal[own]) > 0:
            errors[own] = scatter_between_neighbours(time[own], signal[own])
    return errors


def varies_within_groups(signal: Array, group: Indices) -> bool:
    return bool(np.abs(from_group_medians(signal, group)).max() >= 1 / HUGE)


def from_group_medians(signal: Array, group: Indices) -> Array:
    medians = np.array([np.median(signal[group == index]) for index in range(group.max() + 1)])
    return np.asarray(signal - medians[group])


def scatter_between_neighbours(time: Array, signal: Array) -> float:
    """Estimate the noise that successive differences imply, leaving out jumps of over five robust sigma."""
    _, group, sizes = np.unique(time, return_inverse=True, return_counts=True)
    means = np.bincount(group, signal) / sizes
    # Points that share a time have no order, so they count by their spread about their mean.
    shared = sizes[group] > 1
    within = (signal - means[group])[shared] / np.sqrt(1 - 1 / sizes[group][shared])
    steps = np.abs(np.concatenate([np.diff(means) / np.sqrt(1 / sizes[1:] + 1 / sizes[:-1]), within]))
    ordinary = steps[steps <= 5 * SD_PER_MEDIAN_DEVIATION * np.median(steps)]
    mostly_flat = ordinary.max() <= 1e-9 * steps.max()  # then the jumps are all the noise there is
    return max(float(np.sqrt(np.mean((steps if mostly_flat else ordinary) ** 2))), 1 / HUGE)


def single_precision_step(time: Array) -> float:
    """Return the spacing of 32-bit floats at these times if they were once stored as such, or else 0."""
    with np.errstate(over="ignore"):
        single = time.astype(np.float32)
    if not np.array_equal(single, time) or np.ptp(np.diff(time)) == 0 or not (time % 1).any():
        return 0.0
    return float(np.spacing(np.abs(single).max()))


def check_columns(columns: Mapping[str, Array], dropped: Mapping[str, int]) -> None:
    points = len(columns["time"])
    check_points(points)
    if points < MIN_POINTS:
        why = f" after dropping rows ({_listed(dropped)})" if dropped else ""
        there = "is only 1" if points == 1 else f"are only {points}" if points else "are none"
        raise InputError(
            f"At least {MIN_POINTS} usable points are needed, but there {there}{why}.", code="too_few_points"
        )
    if np.ptp(columns["time"]) < 1 / HUGE:
        raise InputError(
            "All the points have the same time, so there is no time series to compare.", code="single_time"
        )
    if "signal" in columns and np.ptp(columns["signal"]) < 1 / HUGE:
        raise InputError(
            f"The signal is constant (every value is {columns['signal'][0]:g}), so there is nothing to "
            "model.",
            code="constant_signal",
        )


def check_variation(signal: Array, group: Indices) -> None:
    if group.any() and not varies_within_groups(signal, group):
        raise InputError(
            "The signal is constant within every group, so their zero points leave nothing to model.",
            code="constant_signal",
        )


def check_errors(signal: Array, error: Array, group: Indices) -> None:
    sigmas = np.maximum(np.abs(from_group_medians(signal, group)), 1e-3 * np.median(error)) / error
    if np.sum(np.minimum(sigmas, HUGE) ** 2) > _MOST_CHI_SQUARE:
        raise InputError(
            f"Points lie up to {sigmas.max():.1g} error bars from the median, too far for scores to be "
            "computed; check for wild values, and that the errors are in the signal's unit.",
            code="errors_too_small",
        )
