"""The light curve folded on one period."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.plotting import figure

from bayests_app.plots.groups import Colours, group_columns
from bayests_app.plots.panels import caption, few_ticks
from bayests_app.plots.points import draw_points
from bayests_app.plots.style import GREY, ink, new_figure, signal_label, with_unit
from bayests_app.plots.thinning import thinned
from bayests_core.analysis.folding import Folded
from bayests_core.arrays import Array
from bayests_core.lightcurve import LightCurve
from bayests_core.model.model import Model

PHASE_LABEL = "phase [cycles from mid-data]"
CLOSE_UP = 2.0  # lengths of a narrow feature, on each side of its middle
BINS = 32  # across a close-up
FEWEST_PER_BIN = 5


def folded_figure(
    model: Model, folded: Folded, error: Array, colour: str, groups: Colours, dark: bool = False
) -> figure:
    """`error` is that of `folded.signal`, which in a joint fit is aligned."""
    curve = model.curve
    label = signal_label(curve) + (f" − {' − '.join(folded.removed)}" if folded.removed else "")
    label += ", aligned" if model.groups else ""
    plot = new_figure(
        PHASE_LABEL, "rate / mean rate" if curve.events else label, name="folded_plot", x_range=(0, 1)
    )
    few_ticks(plot.yaxis, 5)
    if curve.events:
        _draw_counts(plot, folded)
    else:
        kept = thinned(folded.phase, folded.signal)
        columns = {"x": folded.phase[kept], "y": folded.signal[kept], "error": error[kept]}
        _draw_measurements(plot, curve, columns | group_columns(curve, kept, groups), "folded", dark)
    if folded.band is not None:
        _draw_cycle(plot, folded.nodes, folded.band, colour, "cycle")
    return plot


def close_up_figure(
    model: Model, folded: Folded, error: Array, colour: str, groups: Colours, dark: bool = False
) -> figure:
    """The narrow feature of a fold, against the time from its middle."""
    assert folded.feature and folded.band is not None
    curve, (middle, length) = model.curve, folded.feature
    unit, size = ("h", 24.0) if curve.time_unit == "d" else (curve.time_unit, 1.0)
    time, nodes = (
        ((phase - middle + 0.5) % 1 - 0.5) / folded.frequency * size for phase in (folded.phase, folded.nodes)
    )
    reach = CLOSE_UP * length / folded.frequency * size
    plot = new_figure(with_unit("from its middle", unit), "", name="close_up_plot", x_range=(-reach, reach))
    few_ticks(plot.xaxis, 4)
    few_ticks(plot.yaxis, 5)
    near = np.flatnonzero(np.abs(time) <= reach)
    kept = near[thinned(time[near], folded.signal[near])]
    columns = {"x": time[kept], "y": folded.signal[kept], "error": error[kept]}
    _draw_measurements(plot, curve, columns | group_columns(curve, kept, groups), "close_up", dark)
    order = np.argsort(nodes)
    _draw_cycle(plot, nodes[order], folded.band[:, order], colour, "close_up_cycle")
    binned = len(near) >= FEWEST_PER_BIN * BINS
    if binned:
        _draw_means(plot, time[near], folded.signal[near], error[near], reach, dark)
    caption(plot, "Close-up, with means ◆" if binned else "Close-up")
    return plot


def _draw_measurements(
    plot: figure, curve: LightCurve, columns: Mapping[str, Any], name: str, dark: bool
) -> None:
    dots = draw_points(plot, columns, name, dark)
    if "group" in columns:
        plot.add_tools(HoverTool(renderers=[dots], tooltips="group @group", limit=1))
    plot.y_range.flipped = curve.magnitudes


def _draw_cycle(plot: figure, x: Array, band: Array, colour: str, name: str) -> None:
    low, median, high = band
    source = ColumnDataSource({"x": x, "low": low, "median": median, "high": high}, name=name)
    plot.varea("x", "low", "high", source=source, color=colour, alpha=0.3)
    plot.line("x", "median", source=source, color=colour, line_width=2)


def _draw_means(plot: figure, time: Array, signal: Array, error: Array, reach: float, dark: bool) -> None:
    """They show a dip that is shallower than the noise."""
    weights = (error.min() / error) ** 2
    total, x, y = (
        np.histogram(time, BINS, (-reach, reach), weights=weights * v)[0] for v in (1, time, signal)
    )
    filled = total > 0
    source = ColumnDataSource({"x": x[filled] / total[filled], "y": y[filled] / total[filled]}, name="means")
    plot.scatter(
        "x", "y", source=source, marker="diamond", size=10, color=ink(dark), line_color=ink(not dark)
    )


def _draw_counts(plot: figure, folded: Folded) -> None:
    bins = int(np.clip(np.sqrt(len(folded.phase)), 5, 40))
    rate, edges = np.histogram(folded.phase, bins, (0, 1), density=True)
    source = ColumnDataSource({"left": edges[:-1], "right": edges[1:], "y": rate}, name="folded")
    plot.quad("left", "right", "y", 0, source=source, color=GREY, fill_alpha=0.3)
    plot.y_range.start = 0
