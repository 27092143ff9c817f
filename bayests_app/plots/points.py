"""Points with error bars, as bold as their number allows."""

from collections.abc import Mapping
from typing import Any

from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from bayests_app.plots.style import GREY, ink
from bayests_core.arrays import Indices
from bayests_core.results.result import Comparison

MOST_BARS = 1500


def point_numbers(result: Comparison) -> Indices:
    """Of the analysed points, as exclusions count them."""
    return result.rows + 1


def draw_points(plot: figure, columns: Mapping[str, Any], name: str, dark: bool) -> Any:
    """`columns` has x, y, error and perhaps colour. The points alone set the range: a bar may be enormous."""
    points, y, error = len(columns["x"]), columns["y"], columns["error"]
    source = ColumnDataSource({**columns, "low": y - error, "high": y + error}, name=name)
    size, alpha = (5, 0.9) if points <= 150 else (3.5, 0.7) if points <= 800 else (2.5, 0.45)
    if points <= MOST_BARS:
        plot.segment("x", "low", "x", "high", source=source, color=GREY, alpha=alpha / 1.8)
    colour = "colour" if "colour" in columns else ink(dark)
    dots = plot.scatter("x", "y", source=source, size=size, color=colour, alpha=alpha, line_color=None)
    plot.y_range.renderers, plot.y_range.range_padding = [dots], 0.25
    return dots
