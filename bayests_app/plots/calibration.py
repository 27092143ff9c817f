"""LOO-PIT: where each hidden point falls within its prediction."""

import numpy as np
from bokeh.models import ColumnDataSource, GridBox, Span
from bokeh.plotting import figure
from scipy.special import bdtr

from bayests_app.plots.panels import caption, shade, tiled
from bayests_app.plots.style import GREY, new_figure
from bayests_core.analysis.calibration import largest_gap, shape_of
from bayests_core.analysis.residuals import residuals
from bayests_core.arrays import Array
from bayests_core.fit import Fit

MOST_STEPS = 1000
READINGS = {
    "even": "no sign of a fault",
    "narrow": "the predictions are too narrow",
    "wide": "the predictions are too wide",
    "low": "the predicted values are too low",
    "high": "the predicted values are too high",
    "uneven": "the predictions have the wrong shape",
}


def pit_figure(fit: Fit, colour: str) -> GridBox:
    pit = residuals(fit).pit
    counts, excess = _histogram(pit, colour), _excess(pit, colour)
    caption(counts, f"{fit.model.name}: {READINGS[shape_of(pit)]}")
    caption(excess, "An honest model stays in the grey 95% of the time")
    return tiled([counts, excess], 2)


def _histogram(pit: Array, colour: str) -> figure:
    points, bins = len(pit), int(np.clip(np.sqrt(len(pit)), 4, 25))
    counts, edges = np.histogram(pit, bins, (0, 1))
    low, high = np.searchsorted(bdtr(np.arange(points + 1), points, 1 / bins), [0.025, 0.975]).tolist()
    plot = _with_band("points", low, points / bins, high, (0, 1.1 * max(high, counts.max())))
    source = ColumnDataSource({"left": edges[:-1], "right": edges[1:], "count": counts}, name="pit")
    plot.quad("left", "right", "count", 0, source=source, color=colour, fill_alpha=0.45)
    return plot


def _excess(pit: Array, colour: str) -> figure:
    """The cumulative share less an even one's, which needs no bins."""
    points, gap = len(pit), largest_gap(len(pit))
    ranks = np.unique(np.linspace(0, points - 1, MOST_STEPS).astype(int))
    x = np.concatenate([[0], np.repeat(np.sort(pit)[ranks], 2), [1]])
    y = np.concatenate([[0], np.column_stack([ranks, ranks + 1]).ravel() / points, [1]]) - x
    reach = 1.25 * max(gap, np.abs(y).max())
    plot = _with_band("cumulative share − even", -gap, 0, gap, (-reach, reach))
    plot.line(x, y, color=colour, line_width=2)
    return plot


def _with_band(label: str, low: float, middle: float, high: float, ends: tuple[float, float]) -> figure:
    plot = new_figure(
        "LOO-PIT: the chance of a lower value", label, x_range=(0, 1), y_range=ends, min_border_right=12
    )
    plot.grid.visible = False
    shade(plot, bottom=low, top=high)
    plot.add_layout(Span(location=middle, dimension="width", line_color=GREY, line_dash="dashed"))
    return plot
