"""The light curve, with a model's prediction band and curves drawn from its priors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    BoxAnnotation,
    CustomJSTickFormatter,
    HoverTool,
    Line,
    MultiLine,
    Quad,
    Range1d,
    Scatter,
    Segment,
    VArea,
)

from bayests_app.plots.groups import group_colours, group_columns
from bayests_app.plots.style import (
    GREY,
    TRUTH,
    empty_source,
    ink,
    label_axes,
    layer,
    new_figure,
    shortened,
    signal_label,
    time_label,
    top_layers,
)
from bayests_app.plots.thinning import thinned
from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.prediction import predict, prior_curves
from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.lightcurve import LightCurve
from bayests_core.model.groups import Groups
from bayests_core.model.model import Model

MOST_ERROR_BARS = 1500
POINTS_PER_FEATURE, MOST_TIMES = 6, 6000  # so that every transit shows its depth, if so many times allow it
MOST_CYCLES = 110  # more would be a blur, so their envelope is drawn
PRIOR_CURVES = 6
PICKED_SIZES = np.array([3.5, 7.5])  # in pixels, of other groups' points and of the chosen one's
LONGEST_AXIS_LABEL = 21  # characters, beside a plot as low as the page's
PROCESS_HARMONICS = 2  # that a drifting cycle is drawn finely enough for; QP has that many
# Bokeh's own would write a Julian date with an exponent, and 2e-15 as 2.000e-15.
_SHORTEST = """
const value = Math.abs(tick) < 1e-9 * Math.abs(ticks.at(-1) - ticks[0]) ? 0 : Number(tick.toPrecision(14))
return (Math.abs(value) >= 1e10 ? value.toExponential() : String(value)).replaceAll("-", "−")
"""
Columns = dict[str, Any]
Span = tuple[float, float]
_BAND = ("time", "median", "low", "high", "scatter_low", "scatter_high")


@dataclass(frozen=True, eq=False)
class Points:
    """What is drawn of the data in one stretch of time."""

    kept: Columns
    excluded: Columns
    bars: Columns
    counts: Columns  # the rate of events
    reach: Span  # of the vertical axis
    in_view: int
    signal: Array  # of every point of the curve, at the height where it is or would be drawn
    aligned_to: str | None  # the group whose level and size the others are brought to


def full_span(curve: LightCurve) -> Span:
    return float(curve.time[0] - 0.015 * curve.span), float(curve.time[-1] + 0.015 * curve.span)


def points_in(
    curve: LightCurve,
    span: Span,
    exclude: Sequence[int] = (),
    groups: Groups | None = None,
    fit: Fit | None = None,
    chosen: str | None = None,
) -> Points:
    """The `groups` of a joint fit are aligned as by `aligned`, and all but a `chosen` one fade."""
    (signal, error), colours = aligned(curve, groups, fit), group_colours(curve, chosen)
    first, last = np.searchsorted(curve.time, span[0]), np.searchsorted(curve.time, span[1], "right")
    inside = np.arange(first, last)
    is_out = np.isin(inside + 1, exclude)

    def columns(rows: Any) -> Columns:
        rows = rows[thinned(curve.time[rows], signal[rows])]
        placed = {"time": curve.time[rows], "signal": signal[rows], "number": (rows + 1).astype(np.int32)}
        return placed | group_columns(curve, rows, colours)

    kept, excluded = columns(inside[~is_out]), columns(inside[is_out])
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
        kept, excluded, bars, counts, reach, len(inside), signal, groups.names[0] if groups else None
    )


def _error_bars(curve: LightCurve, signals: Array, errors: Array, rows: Any) -> Columns:
    """`signals` and `errors` are those of the whole curve, as it is drawn."""
    time, signal = curve.time[rows], signals[rows]
    parts = [np.empty((4, 0))]
    if not curve.events:
        sides = (curve.error_low, curve.error_high)
        low, high = (errors if side is None else side * (errors / curve.error) for side in sides)
        far = 100 * np.ptp(signals)  # browsers drop lines that end absurdly far off the canvas
        parts.append(
            np.array([time, signal - np.minimum(low[rows], far), time, signal + np.minimum(high[rows], far)])
        )
    if curve.time_error is not None:
        parts.append(np.array([time - curve.time_error[rows], signal, time + curve.time_error[rows], signal]))
    return dict(zip(("x0", "y0", "x1", "y1"), np.concatenate(parts, axis=1), strict=True))


def _event_rate(times: Array, span: Span) -> Columns:
    if not len(times):
        return {"left": [], "right": [], "rate": []}
    ends = (times[0], times[-1]) if times[-1] > times[0] else span
    counts, edges = np.histogram(times, int(np.clip(2 * math.sqrt(len(times)), 5, 120)), ends)
    return {"left": edges[:-1], "right": edges[1:], "rate": counts / np.diff(edges)}


def band_in(fit: Fit, span: Span) -> Columns:
    """The prediction. That of events stops at the ends of their `window`, which comes with it."""
    if not fit.model.curve.events:
        return _prediction_in(fit, span)
    window = fit.model.measurement.window
    span = float(np.clip(span[0], *window)), float(np.clip(span[1], *window))
    return _prediction_in(fit, span) | {"window": window}


def _prediction_in(fit: Fit, span: Span) -> Columns:
    """Where its cycles are too many to draw, their envelope, with no median."""
    model = fit.model
    frequencies = [fit.posterior.heaviest_peak(name).frequency for name in model.frequencies]
    cycles = max(frequencies, default=0.0) * (span[1] - span[0])
    sharpest = _sharpest(fit)
    if cycles <= MOST_CYCLES and POINTS_PER_FEATURE * cycles / sharpest <= MOST_TIMES:
        harmonics = [wave.harmonic for term in model.signals for wave in term.component.waves]
        harmonics += [PROCESS_HARMONICS for term in model.processes if "frequency" in term.names]
        per_cycle = 12 * max(harmonics, default=1)
        times = max(int(np.clip(per_cycle * cycles, 400, 1600)), int(POINTS_PER_FEATURE * cycles / sharpest))
        prediction = predict(fit, np.linspace(*span, times))
        return {name: getattr(prediction, name) for name in _BAND}
    stretches = int(np.clip(cycles, 1, 60))  # each holds a whole cycle
    edges = np.linspace(*span, stretches + 1)
    # Spread over each stretch by whole cycles, so that slower waves and any process are seen as well.
    steps = np.arange(24 + 7 * int(min(2 / sharpest, MOST_TIMES / 60) // 7))  # never a multiple of 7
    whole_cycles = np.floor(steps / len(steps) * max(cycles / stretches - 1, 0))
    offsets = (whole_cycles + steps * 7 % len(steps) / len(steps)) / max(frequencies)
    prediction = predict(fit, (edges[:-1, None] + offsets).ravel())
    band = {"time": np.repeat(edges, 2)[1:-1], "median": np.full(2 * stretches, np.nan)}
    for name in _BAND[2:]:
        extreme = np.min if name.endswith("low") else np.max
        band[name] = np.repeat(extreme(getattr(prediction, name).reshape(stretches, -1), axis=1), 2)
    return band


def _sharpest(fit: Fit) -> float:
    """The part of a cycle that the model's finest feature takes."""
    medians = {name: np.array([interval.median]) for name, interval in fit.posterior.intervals.items()}
    return min((np.min(t.component.finest_feature(t.own(medians))) for t in fit.model.terms), default=1.0)


def prior_draws_in(model: Model, span: Span) -> Columns:
    time = np.linspace(*span, 300)
    return {"time": [time] * PRIOR_CURVES, "signal": list(prior_curves(model, time, PRIOR_CURVES))}


class CurvePlot:
    def __init__(self, **options: Any) -> None:
        self.x, self._y = Range1d(start=0, end=1), Range1d(start=0, end=1)
        self.figure = plot = new_figure(x_range=self.x, y_range=self._y, name="light curve", **options)
        plot.axis.formatter = CustomJSTickFormatter(code=_SHORTEST)
        plot.yaxis.ticker = BasicTicker(desired_num_ticks=4)
        plot.ygrid.ticker = plot.yaxis.ticker

        self._window = BoxAnnotation(
            name="event window",
            visible=False,
            level="underlay",
            fill_color=GREY,
            fill_alpha=0.1,
            line_color=GREY,
            line_alpha=1,
            line_dash="dashed",
        )
        plot.add_layout(self._window)
        self._band, self._draws = empty_source("band", *_BAND), empty_source("prior draws", "time", "signal")
        self._counts = empty_source("event rate", "left", "right", "rate")
        self._bars = empty_source("error bars", "x0", "y0", "x1", "y1")
        self._kept = empty_source("points", "time", "signal", "number")
        self._excluded = empty_source("excluded", "time", "signal", "number")
        layer(
            plot, self._counts, Quad(top="rate", bottom=0, fill_color=GREY, fill_alpha=0.25, line_color=GREY)
        )
        self._prior = layer(plot, self._draws, MultiLine(xs="time", ys="signal", line_alpha=0.45))
        self._outer = layer(plot, self._band, VArea(x="time", y1="scatter_low", y2="scatter_high"))
        self._inner = layer(plot, self._band, VArea(x="time", y1="low", y2="high"))
        self._median = layer(plot, self._band, Line(x="time", y="median", line_width=1.3))
        layer(plot, self._bars, Segment(line_color=GREY))
        self._points = layer(plot, self._kept, Scatter(x="time", y="signal"))
        layer(
            plot,
            self._excluded,
            Scatter(x="time", y="signal", marker="x", size=9, line_width=2, line_color=TRUTH),
        )
        formats: dict[str, Any] = {"@time": "printf", "@signal": "printf"}
        self._hover = HoverTool(renderers=top_layers(plot, 2), tooltips=None, formatters=formats, limit=1)
        plot.add_tools(self._hover)
        self._ink = ink(False)
        self._reach: Span = (0.0, 1.0)
        self._downwards = False

    def theme(self, dark: bool) -> None:
        self._ink = ink(dark)
        self._colour_points(self._kept.data)

    def _colour_points(self, kept: Columns) -> None:
        colour = "colour" if "colour" in kept else self._ink
        self._points.update(fill_color=colour, line_color=self._ink)

    def show_points(self, curve: LightCurve, points: Points) -> None:
        label = f"events per {curve.time_unit}" if curve.events else signal_label(curve)
        remark = ", aligned" if points.aligned_to else ""
        label_axes(
            self.figure, time_label(curve), shortened(label, LONGEST_AXIS_LABEL - len(remark)) + remark
        )
        self._kept.data, self._excluded.data = points.kept, points.excluded
        self._colour_points(points.kept)
        self._hover.tooltips = [
            ("point", "@number"),
            *([("group", "@group")] if "group" in points.kept else []),
            ("time", "@time{%.10g}"),
            (f"signal{remark}", "@signal{%.6g}"),
        ]
        self._bars.data, self._counts.data = points.bars, points.counts
        dot = 4.5 if points.in_view <= MOST_ERROR_BARS else 2.0
        marker, angle, size, edge = ("dash", math.pi / 2, 12, 0.7) if curve.events else ("circle", 0, dot, 0)
        sized = "size" if "size" in points.kept else size
        self._points.update(marker=marker, angle=angle, size=sized, line_alpha=edge)
        self._reach, self._downwards = points.reach, curve.magnitudes
        self._fit_vertically()

    def show_band(self, band: Columns | None, colour: str = GREY) -> None:
        self._band.data = {name: band[name] if band else [] for name in _BAND}
        window = band.get("window") if band else None
        self._window.visible = window is not None
        if window:
            self._window.update(left=window[0], right=window[1])
        self._outer.fill_color = self._inner.fill_color = self._median.line_color = colour
        self._fit_vertically()

    def fade_band(self, faded: bool) -> None:
        strength = 0.3 if faded else 1.0
        self._outer.fill_alpha, self._inner.fill_alpha = 0.16 * strength, 0.24 * strength
        self._median.line_alpha = strength

    def show_prior_draws(self, draws: Columns | None, colour: str = GREY) -> None:
        self._draws.data = draws or {"time": [], "signal": []}
        self._prior.line_color = colour
        self._fit_vertically()

    def _fit_vertically(self) -> None:
        """All of the data, and the model as far as it leaves the data legible."""
        low, high = self._reach
        height = high - low
        others = [
            (self._band.data["low"], 0.25),
            (self._band.data["high"], 0.25),
            (self._draws.data["signal"], 3),
        ]
        for values, room in others:
            if len(values):
                low = min(low, max(float(np.min(values)), self._reach[0] - room * height))
                high = max(high, min(float(np.max(values)), self._reach[1] + room * height))
        ends = low - 0.06 * (high - low), high + 0.06 * (high - low)
        self._y.update(start=ends[self._downwards], end=ends[not self._downwards])
