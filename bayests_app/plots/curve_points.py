"""What is drawn of a light curve's points in one stretch of time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayests_app.plots.elements import Columns, Span
from bayests_app.plots.groups import group_colours, group_columns
from bayests_app.plots.points import FARTHEST_BAR, MOST_ERROR_BARS
from bayests_app.plots.thinning import thinned
from bayests_core.analysis.alignment import aligned
from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.inference.fit import Fit
from bayests_core.model.groups import Groups

PICKED_SIZES = np.array([3.5, 7.5])  # in pixels, of other groups' points and of the chosen one's


@dataclass(frozen=True, eq=False)
class Points:
    """This holds what is drawn of the data in one stretch of time."""

    kept: Columns
    excluded: Columns  # by the user
    outliers: Columns  # which a search set aside
    bars: Columns
    counts: Columns  # the rate of events
    reach: Span  # of the vertical axis
    in_view: int
    signal: Array  # of every point of the curve, at the height where it is or would be drawn
    aligned_to: str | None  # the group whose level and size the others are brought to

    @property
    def is_thinned(self) -> bool:
        return sum(len(drawn["time"]) for drawn in (self.kept, self.excluded, self.outliers)) < self.in_view


def full_span(curve: LightCurve) -> Span:
    return float(curve.time[0] - 0.015 * curve.span), float(curve.time[-1] + 0.015 * curve.span)


def points_in(
    curve: LightCurve,
    span: Span,
    exclude: Sequence[int] = (),
    groups: Groups | None = None,
    fit: Fit | None = None,
    chosen: str | None = None,
    set_aside: Sequence[int] = (),
) -> Points:
    """The `groups` of a joint fit are aligned as by `aligned`, and all but a `chosen` one fade.

    `set_aside` are those of `exclude` that a search took for outliers.
    """
    (signal, error), colours = aligned(curve, groups, fit), group_colours(curve, chosen)
    first, last = np.searchsorted(curve.time, span[0]), np.searchsorted(curve.time, span[1], "right")
    inside = np.arange(first, last)
    is_out, is_outlier = np.isin(inside + 1, exclude), np.isin(inside + 1, set_aside)

    def columns(rows: Any) -> Columns:
        rows = rows[thinned(curve.time[rows], signal[rows])]
        placed = {"time": curve.time[rows], "signal": signal[rows], "number": (rows + 1).astype(np.int32)}
        return placed | group_columns(curve, rows, colours)

    kept, excluded, outliers = (columns(inside[x]) for x in (~is_out, is_out & ~is_outlier, is_outlier))
    with_bars = kept["number"] - 1 if len(inside) <= MOST_ERROR_BARS else inside[:0]
    if chosen in colours:
        picked = curve.group_index == curve.groups.index(chosen)
        with_bars, kept["size"] = with_bars[picked[with_bars]], PICKED_SIZES[picked[kept["number"] - 1] * 1]
    bars = _error_bars(curve, signal, error, with_bars)
    counts = _event_rate(curve.time[inside[~is_out]] if curve.events else curve.time[:0], span)
    if curve.events:
        reach = 0.0, max(counts["rate"], default=1.0)
    else:
        rows = inside if len(inside) else np.arange(len(curve))
        margin = np.minimum(error[rows], 3 * np.median(error[rows]))  # a huge error bar may run off
        reach = float((signal[rows] - margin).min()), float((signal[rows] + margin).max())
    return Points(
        kept,
        excluded,
        outliers,
        bars,
        counts,
        reach,
        len(inside),
        signal,
        groups.names[0] if groups else None,
    )


def _error_bars(curve: LightCurve, signals: Array, errors: Array, rows: Any) -> Columns:
    """`signals` and `errors` are those of the whole curve, as it is drawn."""
    time, signal = curve.time[rows], signals[rows]
    parts = [np.empty((4, 0))]
    if not curve.events:
        sides = (curve.error_low, curve.error_high)
        low, high = (errors if side is None else side * (errors / curve.error) for side in sides)
        far = FARTHEST_BAR * np.ptp(signals)
        parts.append(
            np.array([time, signal - np.minimum(low[rows], far), time, signal + np.minimum(high[rows], far)])
        )
    if curve.time_error is not None:
        parts.append(np.array([time - curve.time_error[rows], signal, time + curve.time_error[rows], signal]))
    return dict(zip(("x0", "y0", "x1", "y1"), np.concatenate(parts, axis=1), strict=True))


def _event_rate(times: Array, span: Span) -> Columns:
    if not len(times):
        return {"left": [], "right": [], "floor": [], "rate": []}
    ends = (times[0], times[-1]) if times[-1] > times[0] else span
    counts, edges = np.histogram(times, int(np.clip(2 * math.sqrt(len(times)), 5, 120)), ends)
    return {
        "left": edges[:-1],
        "right": edges[1:],
        "floor": np.zeros(len(counts)),
        "rate": counts / np.diff(edges),
    }
