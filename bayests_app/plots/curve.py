"""The light curve, with a model's prediction band and curves drawn from its priors."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import holoviews as hv
import numpy as np
from bokeh.core.properties import field, value
from bokeh.models import BoxSelectTool, WheelZoomTool

from bayests_app.plots.curve_models import BAND
from bayests_app.plots.curve_points import Points, full_span
from bayests_app.plots.elements import Columns, Drawing, Ruler, Span, framed
from bayests_app.plots.live import LivePlot, Scene
from bayests_app.plots.points import MOST_ERROR_BARS
from bayests_app.plots.style import (
    GREY,
    PRIOR_DRAWS,
    TRUTH,
    WARNING,
    ink,
    on_two_lines,
    signal_label,
    time_label,
)
from bayests_app.plots.touch import let_swipes_scroll
from bayests_core.data.lightcurve import LightCurve

SIDES = ("left", "right", "bottom", "top")
_HOVER = {"formatters": {"@time": "printf", "@signal": "printf"}, "limit": 1, "tooltips": None}
_EMPTY = Scene(x=Ruler(ends=(0, 1), ticks=6), y=Ruler(ends=(0, 1), ticks=4))


def curve_figure(curve: LightCurve, points: Points, band: Columns | None, colour: str) -> Drawing:
    scene = _scene(curve, points, _band_tables(band), colour, faded=False)
    return _define(replace(scene, x=replace(scene.x, ends=full_span(curve))))


class CurvePlot(LivePlot):
    """With `selectable`, a drag reports a box, and the wheel zooms."""

    def __init__(self, selectable: bool = False) -> None:
        super().__init__(_define, _EMPTY)
        self.x = self.figure.x_range
        self._data: tuple[LightCurve, Points] | None = None
        self._tables: dict[str, Columns] = {}
        self._colour, self._faded = GREY, False
        if selectable:
            select = BoxSelectTool(renderers=self.figure.renderers[-1:], persistent=False)
            zoom = WheelZoomTool(dimensions="width", zoom_on_axis=False, maintain_focus=False)
            self.figure.add_tools(select, zoom)
            self.figure.toolbar.update(active_drag=select, active_scroll=zoom)
            let_swipes_scroll(self.figure)

    def show_points(self, curve: LightCurve, points: Points) -> None:
        self._data = curve, points
        self._change({})

    def show_band(self, band: Columns | None, colour: str = GREY) -> None:
        self._colour = colour
        self._change(_band_tables(band))

    def fade_band(self, faded: bool) -> None:
        if faded != self._faded:
            self._faded = faded
            self._change({})

    def show_prior_draws(self, draws: Columns | None) -> None:
        """An envelope is only shaded, since the outlines of several would hide the data."""
        lines: Columns = {}
        envelopes: Columns = {}
        if draws:
            lines = {key: draws[key] for key in ("time", "signal")}
            envelopes = {key: list(compress(draws[key], draws["envelope"])) for key in lines}
            lines["alpha"] = [0.0 if is_envelope else 0.7 for is_envelope in draws["envelope"]]
        self._change({"prior draws": lines, "prior envelopes": envelopes})

    def show_event(self, time: float | None) -> None:
        """Mark the peak of a transient."""
        self._change({"event": {} if time is None else {"time": [time]}})

    def show_box(self, box: tuple[float, float, float, float] | None) -> None:
        """Show a box, given as left, right, bottom and top."""
        self._change({"box": {side: [x] for side, x in zip(SIDES, box, strict=True)} if box else {}})

    def _change(self, tables: Mapping[str, Columns]) -> None:
        self._tables = {name: table for name, table in {**self._tables, **tables}.items() if table}
        if self._data:
            self._draw(_scene(*self._data, self._tables, self._colour, self._faded))


def _define(scene: Scene) -> Drawing:
    outlined = {"fill_color": GREY, "line_color": GREY}
    layers = [
        scene.layer(hv.Rectangles, "event rate", "left floor right rate", fill_alpha=0.25, **outlined),
        scene.layer(hv.VSpans, "event window", "x0 x1", fill_alpha=0.1, line_dash="dashed", **outlined),
        scene.layer(
            hv.Polygons, "prior envelopes", "time signal", color=PRIOR_DRAWS, alpha=0.1, line_alpha=0
        ),
        scene.layer(
            hv.Path, "prior draws", "time signal", color=PRIOR_DRAWS, glyph={"line_alpha": field("alpha")}
        ),
        scene.layer(hv.Area, "band", "time scatter_low scatter_high", "scatter", line_alpha=0),
        scene.layer(hv.Area, "band", "time low high", line_alpha=0),
        scene.layer(hv.Curve, "band", "time median", "median", line_width=1.3),
        scene.layer(
            hv.VLines, "event", "time", color=ink(False), line_width=1, line_dash="dashed", alpha=0.6
        ),
        scene.layer(hv.Segments, "error bars", "x0 y0 x1 y1", color=GREY),
        scene.layer(hv.Scatter, "points", "time signal number", line_color=ink(False), hover=_HOVER),
        scene.layer(
            hv.Scatter,
            "excluded",
            "time signal number",
            marker="x",
            size=9,
            line_width=2,
            color=TRUTH,
            hover=_HOVER,
        ),
        scene.layer(
            hv.Scatter,
            "set aside",
            "time signal number",
            size=9,
            line_width=2,
            line_color=WARNING,
            fill_alpha=0,
            hover=_HOVER,
        ),
        scene.layer(
            hv.Rectangles, "box", "left bottom right top", fill_alpha=0.2, line_dash="dashed", **outlined
        ),
    ]
    return framed(layers, scene.x, scene.y, name="light curve", top=2)


def _band_tables(band: Columns | None) -> dict[str, Columns]:
    watched = band.get("good_times") if band else None
    return {
        "band": {name: band[name] for name in BAND} if band else {},
        "event window": {} if watched is None else {"x0": watched[:, 0], "x1": watched[:, 1]},
    }


def _scene(
    curve: LightCurve, points: Points, tables: Mapping[str, Columns], colour: str, faded: bool
) -> Scene:
    label = f"events per {curve.time_unit}" if curve.events else signal_label(curve)
    remark, strength = ", aligned" if points.aligned_to else "", 0.3 if faded else 1.0
    tooltips = [
        ("point", "@number"),
        *([("group", "@group")] if "group" in points.kept else []),
        ("time", "@time{%.10g}"),
        (f"signal{remark}", "@signal{%.6g}"),
    ]
    dot = 4.5 if points.in_view <= MOST_ERROR_BARS else 2.0
    marker, angle, size, edge = ("dash", math.pi / 2, 12, 0.7) if curve.events else ("circle", 0, dot, 0)
    styles = {
        "scatter": {"fill_color": colour, "fill_alpha": 0.16 * strength},
        "band": {"fill_color": colour, "fill_alpha": 0.24 * strength},
        "median": {"line_color": colour, "line_alpha": strength},
        "points": {
            "marker": marker,
            "angle": value(angle),  # HoloViews would take a bare number for degrees
            "size": field("size") if "size" in points.kept else size,
            "fill_color": field("colour") if "colour" in points.kept else ink(False),
            "line_alpha": edge,
            "hover": _HOVER | {"tooltips": tooltips},
        },
        **{name: {"hover": _HOVER | {"tooltips": tooltips}} for name in ("excluded", "set aside")},
    }
    own = {"points": points.kept, "excluded": points.excluded, "set aside": points.outliers}
    ends = _vertical_range(points.reach, tables)
    return Scene(
        {**tables, **own, "error bars": points.bars, "event rate": points.counts},
        styles,
        replace(_EMPTY.x, label=time_label(curve), ends=None),
        replace(
            _EMPTY.y,
            label=on_two_lines(label + remark),
            ends=ends[::-1] if curve.magnitudes else ends,
        ),
    )


def _vertical_range(reach: Span, tables: Mapping[str, Columns]) -> Span:
    """Span all of the data, and the model as far as it leaves the data legible."""
    (low, high), height = reach, reach[1] - reach[0]
    band, draws = tables.get("band"), tables.get("prior draws")
    others = [(band[side], 0.25) for side in ("low", "high")] if band else []
    for values, room in others + [(signal, 3) for signal in (draws["signal"] if draws else ())]:
        low = min(low, max(float(np.min(values)), reach[0] - room * height))
        high = max(high, min(float(np.max(values)), reach[1] + room * height))
    return low - 0.06 * (high - low), high + 0.06 * (high - low)
