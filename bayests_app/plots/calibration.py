"""LOO-PIT: where each hidden point falls within its prediction."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.models import GridBox
from bokeh.plotting import figure
from scipy.special import bdtr

from bayests_app.plots.composed import composed
from bayests_app.plots.panels import caption, tiled
from bayests_app.plots.style import GREY
from bayests_core.analysis.calibration import largest_gap, shape_of
from bayests_core.analysis.residuals import residuals
from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit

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

    def bars(hv: Any) -> Any:
        return hv.Histogram((edges, counts)).opts(color=colour, line_color=colour, fill_alpha=0.45)

    return _over_band(bars, "pit", "points", (low, points / bins, high), (0, 1.1 * max(high, counts.max())))


def _excess(pit: Array, colour: str) -> figure:
    """The cumulative share less an even one's, which needs no bins."""
    points, gap = len(pit), largest_gap(len(pit))
    ranks = np.unique(np.linspace(0, points - 1, MOST_STEPS).astype(int))
    x = np.concatenate([[0], np.repeat(np.sort(pit)[ranks], 2), [1]])
    y = np.concatenate([[0], np.column_stack([ranks, ranks + 1]).ravel() / points, [1]]) - x
    reach = 1.25 * max(gap, np.abs(y).max())

    def line(hv: Any) -> Any:
        return hv.Curve((x, y)).opts(color=colour, line_width=2)

    return _over_band(line, "pit_excess", "cumulative share − even", (-gap, 0, gap), (-reach, reach))


def _over_band(
    layer: Callable[[Any], Any],
    name: str,
    label: str,
    band: tuple[float, float, float],
    ends: tuple[float, float],
) -> figure:
    def overlay(hv: Any) -> Any:
        honest = hv.HSpan(band[0], band[2]).opts(color=GREY, alpha=0.16, line_alpha=0)
        return honest * hv.HLine(band[1]).opts(color=GREY, line_dash="dashed", line_width=1) * layer(hv)

    return composed(overlay, name, "LOO-PIT: the chance of a lower value", label, xlim=(0, 1), ylim=ends)
