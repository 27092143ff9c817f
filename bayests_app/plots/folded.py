"""The light curve folded on one period."""

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.plotting import figure

from bayests_app.plots.groups import Colours, group_columns
from bayests_app.plots.panels import few_ticks
from bayests_app.plots.points import draw_points
from bayests_app.plots.style import GREY, new_figure, signal_label
from bayests_app.plots.thinning import thinned
from bayests_core.analysis.folding import PHASES, Folded
from bayests_core.arrays import Array
from bayests_core.model.model import Model

PHASE_LABEL = "phase [cycles from mid-data]"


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
        dots = draw_points(plot, columns | group_columns(curve, kept, groups), "folded", dark)
        if groups:
            plot.add_tools(HoverTool(renderers=[dots], tooltips="group @group", limit=1))
        plot.y_range.flipped = curve.magnitudes
    if folded.band is not None:
        low, median, high = folded.band
        source = ColumnDataSource({"x": PHASES, "low": low, "median": median, "high": high}, name="cycle")
        plot.varea("x", "low", "high", source=source, color=colour, alpha=0.3)
        plot.line("x", "median", source=source, color=colour, line_width=2)
    return plot


def _draw_counts(plot: figure, folded: Folded) -> None:
    bins = int(np.clip(np.sqrt(len(folded.phase)), 5, 40))
    rate, edges = np.histogram(folded.phase, bins, (0, 1), density=True)
    source = ColumnDataSource({"left": edges[:-1], "right": edges[1:], "y": rate}, name="folded")
    plot.quad("left", "right", "y", 0, source=source, color=GREY, fill_alpha=0.3)
    plot.y_range.start = 0
