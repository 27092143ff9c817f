"""What every plot is made of: HoloViews elements in layers, inside a frame.

Hooks do the little that HoloViews has no option for. They make their Bokeh models anew each time, so one
object can be rendered any number of times.
"""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.core.property.vectorization import Field
from bokeh.models import (
    BasicTicker,
    CustomJSTickFormatter,
    HoverTool,
    LogTicker,
    NoOverlap,
    PanTool,
    PlainText,
    WheelZoomTool,
)

from bayests_app.plots.style import FONT, WARNING
from bayests_app.plots.touch import let_swipes_scroll

Drawing: TypeAlias = Any  # a HoloViews element, overlay or layout; HoloViews has no annotations
Columns = dict[str, Any]
Span = tuple[float, float]

SIZE = (720, 320)  # pixels, where nothing stretches a plot
# HoloViews keeps the options of all elements in one table, and before 1.23 two threads may take one entry.
OPTIONS_LOCK = threading.RLock()
# Bokeh's own would write a Julian date with an exponent, and 2e-15 as 2.000e-15.
_SHORT_NUMBER = """
    const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : 0
    const size = Math.max(...ticks.map(Math.abs)), round = +tick.toPrecision(14)
    if (Math.abs(tick) < 1e-9 * step) return "0"
    const text = size >= 1e-4 && size < 1e10 ? String(round) : round.toExponential()
    return text.replace("e+", "e").replaceAll("-", "−")
"""


@dataclass(frozen=True)
class Ruler:
    """A ruler is one axis of a frame."""

    label: str = ""  # may hold a user's text
    ends: Span | None = None  # the larger first, to turn the axis round
    ticks: int | Mapping[float, str] = 5  # about how many, or each with its label
    log: bool = False
    visible: bool = True
    grid: bool = True


def with_options(drawing: Drawing, *, hook: Any = None, **options: Any) -> Drawing:
    """Apply HoloViews options in a way that is safe on any thread.

    `hook` runs after those that it already has.
    """
    with OPTIONS_LOCK:
        if hook:
            options["hooks"] = [
                *hv.Store.lookup_options("bokeh", drawing, "plot").kwargs.get("hooks", ()),
                hook,
            ]
        return drawing.opts(backend="bokeh", **options)


def layer(
    kind: type[Any],
    table: Columns,
    dimensions: str,
    label: str,
    *,
    source: str = "",
    hover: Mapping[str, Any] | None = None,
    glyph: Mapping[str, Any] | None = None,
    **style: Any,
) -> Drawing:
    """Make an element of this kind, whose dimensions are these columns of the table.

    A layer that has a hover, or is labelled as its source is, carries the other columns too.

    Its data source is named `source`, or else `label`, which must not hold a user's text. A style that is
    a `field` takes a column as it stands: a HoloViews `dim` would rename it, or fold it into a constant, and
    a live plot could not then change it. `hover` is for a HoverTool, and `glyph` has Bokeh's own styles.
    """
    glyph = dict(glyph or {}) | ({"text_font": {"value": FONT}} if kind is hv.Labels else {})
    fields = (value.field for value in (*style.values(), *glyph.values()) if isinstance(value, Field))
    rest = table if hover or source in ("", label) else ()  # each dimension costs time to render
    names, keys = list(dict.fromkeys([*dimensions.split(), *fields, *rest])), len(kind.kdims)
    data: Any = {name: np.asarray(table.get(name, ())) for name in names if not issubclass(kind, hv.Path)}
    if issubclass(kind, hv.Path):  # each row of the table is a whole line
        data = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        if isinstance(style.get("color"), Field):  # HoloViews 1.22 would colour it by its first value
            glyph["fill_color" if kind is hv.Polygons else "line_color"] = style["color"]
    element = kind(data, names[:keys], names[keys:], label=label)
    hook = partial(_finish_layer, source or label, hover, glyph)
    style = {key: {"field": x.field} if isinstance(x, Field) else x for key, x in style.items()}
    return with_options(element, hooks=[hook], show_legend=False, **style)


def columns_of(element: Drawing) -> Columns:
    """Return the table of a layer again."""
    names = element.dimensions(label="name")
    if isinstance(element, hv.Path):
        return {name: [row[name] for row in element.data] for name in names}
    arrays = {name: element.dimension_values(name) for name in names}
    # An empty array counts as one of floats, which the browser would refuse as colours.
    return {name: x if len(x) and x.dtype.kind not in "OU" else x.tolist() for name, x in arrays.items()}


def framed(
    layers: Sequence[Drawing],
    x: Ruler,
    y: Ruler,
    *,
    name: str | None = None,
    caption: str = "",
    warning: bool = False,
    zooms: str = "",
    size: tuple[int, int] = SIZE,
    **borders: int,
) -> Drawing:
    """Combine the layers as one plot, with a caption above that may hold a user's text.

    `zooms` names a horizontal range that the wheel zooms, and that plots in one layout share. `borders` are
    the least pixels to the `left`, `right`, `top` or `bottom`.
    """
    layers = [part for part in layers if len(part)] or layers  # a live plot starts with all of them empty
    options: dict[str, Any] = {"title": caption.replace("{", "{{").replace("}", "}}"), "padding": 0}
    for side, ruler in (("x", x), ("y", y)):
        options |= {f"{side}label": ruler.label, f"log{side}": ruler.log}
        if ruler.ends:
            options[f"{side}lim"] = float(min(ruler.ends)), float(max(ruler.ends))
            options[f"invert_{side}axis"] = bool(ruler.ends[0] > ruler.ends[1])
        if not ruler.visible:
            options[f"{side}axis"] = None
    # An overlay takes these from its layers. Its own would be lost when a user multiplies it by another.
    last = with_options(
        layers[-1],
        hook=partial(_finish_frame, name, x, y, caption, warning, zooms, borders),
        width=size[0],
        height=size[1],
        show_grid=True,
        fontsize={"title": "12px"},
        **options,
    )
    return with_options(hv.Overlay([*layers[:-1], last]), shared_axes=bool(zooms), show_legend=False)


def as_text(text: str) -> Any:
    """Bokeh would read a formula in some strings. Only those become a model, which is slow to add."""
    return PlainText(text=text) if {"$", "\\"} & set(text) else text


def _finish_layer(
    source: str, hover: Mapping[str, Any] | None, glyph: Mapping[str, Any], plot: Any, element: Drawing
) -> None:
    renderer = plot.handles["glyph_renderer"]
    renderer.data_source.name = source
    if not isinstance(element, hv.Area):  # which is drawn as one polygon
        renderer.data_source.data = columns_of(element) | dict(renderer.data_source.data)
    renderer.glyph.update(**glyph)
    if hover:
        plot.state.add_tools(HoverTool(renderers=[renderer], visible=False, **hover))


def _finish_frame(
    name: str | None,
    x: Ruler,
    y: Ruler,
    caption: str,
    warning: bool,
    zooms: str,
    borders: Mapping[str, int],
    plot: Any,
    _: Drawing,
) -> None:
    figure = plot.state
    figure.frame_align = x.visible or y.visible  # or else a neighbour's axes would squeeze its contents
    figure.update(name=name, **{f"min_border_{side}": pixels for side, pixels in borders.items()})
    for ruler, axis, grid in ((x, figure.xaxis[0], figure.xgrid[0]), (y, figure.yaxis[0], figure.ygrid[0])):
        if axis.axis_label == ruler.label:  # or else a user has chosen another
            axis.axis_label = as_text(ruler.label)
        if isinstance(ruler.ticks, Mapping):
            axis.update(ticker=sorted(ruler.ticks), major_label_overrides=dict(ruler.ticks))
        elif ruler.visible and type(axis.ticker) in (BasicTicker, LogTicker):
            axis.ticker.desired_num_ticks = ruler.ticks
            axis.formatter = CustomJSTickFormatter(code=_SHORT_NUMBER)
        if ruler.visible:
            axis.major_label_policy = NoOverlap(min_distance=6)
        grid.update(ticker=axis.ticker, visible=ruler.grid)
    if caption and figure.title.text == caption.strip():
        figure.title.update(text=as_text(caption), text_font_style="normal", standoff=3)
        figure.title.update(**({"text_color": WARNING} if warning else {}))
    figure.x_range.name, figure.y_range.name = zooms or None, None
    if zooms and not figure.select(WheelZoomTool):  # a notebook's plot has HoloViews' usual tools
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False)
        figure.add_tools(PanTool(dimensions="width"), wheel)
        figure.toolbar.active_scroll, figure.x_range.bounds = wheel, x.ends
        let_swipes_scroll(figure)
