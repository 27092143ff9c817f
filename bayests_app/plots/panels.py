"""Small figures side by side, most of them with a parameter along one axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import (
    BasicTicker,
    BoxAnnotation,
    CustomJSTickFormatter,
    GridBox,
    LogTicker,
    NoOverlap,
    PlainText,
    Title,
)
from bokeh.plotting import figure

from bayests_app.plots.numbers import ticks
from bayests_app.plots.style import GREY
from bayests_core.arrays import Array
from bayests_core.model.model import Model

WARNING = "#D55E00"
LOG_RATIO = 30  # an axis whose ends are further apart than this is logarithmic
SHORT_NUMBER = """
    const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : 0
    const size = Math.max(...ticks.map(Math.abs)), round = +tick.toPrecision(13)
    if (Math.abs(tick) < 1e-9 * step) return "0"
    const text = size >= 1e-4 && size < 1e9 ? String(round) : round.toExponential()
    return text.replace("e+", "e").replace(/^-/, "−")
"""


@dataclass(frozen=True)
class Axis:
    """How to show some draws of one parameter."""

    low: float
    high: float
    log: bool
    centre: float | None  # of a phase, whose values are moved to within half a cycle of it

    @classmethod
    def of(cls, model: Model, name: str, values: Array, tail: float = 0.002) -> "Axis":
        """From draws of equal weight."""
        centre = None
        if model.quantity(name).circular:
            mean = np.mean(np.exp(2j * np.pi * values))
            centre = float(np.angle(mean) / (2 * np.pi) % 1) if abs(mean) > 0.5 else 0.5
        placed = cls(0, 0, False, centre).place(values)
        low, high = map(float, np.quantile(placed, [tail, 1 - tail]))
        if centre is None and model.quantity(name).domain[0] >= 0 and 0 < LOG_RATIO * low < high:
            wide = high > 5 * np.median(placed) or name in model.frequencies
            if wide:
                return cls(low / 1.2, high * 1.2, True, None)
        margin = 0.06 * (high - low) or 0.01 * abs(high) or 1.0
        floor = model.quantity(name).domain[0] if centre is None else -math.inf
        return cls(max(low - margin, floor), high + margin, False, centre)

    def place(self, values: Array) -> Array:
        return values if self.centre is None else (values - self.centre + 0.5) % 1 + self.centre - 0.5

    def options(self, side: str) -> dict[str, Any]:
        """For `new_figure`, where `side` is x or y."""
        return {f"{side}_range": (self.low, self.high), f"{side}_axis_type": "log" if self.log else "linear"}

    def mark(self, axis: Any, most: int = 4) -> None:
        """Give the figure's axis round ticks with short labels."""
        labels = ticks(self.low, self.high, most, self.log)
        axis.ticker, axis.major_label_overrides = list(labels), labels
        axis.major_label_policy = NoOverlap(min_distance=6)


def few_ticks(axis: Any, about: int, log: bool = False) -> None:
    """For an axis whose range is not known beforehand. Bokeh's own labels are long, such as 2.400e-15."""
    axis.ticker = (LogTicker if log else BasicTicker)(desired_num_ticks=about)
    axis.formatter = CustomJSTickFormatter(code=SHORT_NUMBER)
    axis.major_label_policy = NoOverlap(min_distance=6)


def signed(value: float) -> str:
    return f"{value:+z,.2f}".replace("-", "−")


def caption(plot: figure, text: str, **style: Any) -> None:
    """A line above the figure, which may hold a user's text."""
    plot.title = Title(
        text=PlainText(text), text_font_style="normal", text_font_size="12px", standoff=3, **style
    )


def shade(plot: figure, **edges: float) -> None:
    plot.add_layout(
        BoxAnnotation(fill_color=GREY, fill_alpha=0.16, line_color=None, level="underlay", **edges)
    )


def tiled(plots: Sequence[figure], most_columns: int) -> GridBox:
    """In as few rows as will do, evenly filled."""
    rows = math.ceil(len(plots) / most_columns)
    columns = math.ceil(len(plots) / rows)
    return grid([(plot, *divmod(n, columns)) for n, plot in enumerate(plots)], [1] * rows, [1] * columns)


def grid(
    cells: Sequence[tuple[Any, ...]], heights: Sequence[float], widths: Sequence[float | str]
) -> GridBox:
    """Each cell is a figure with its row and column, and perhaps how many of each it spans.

    Heights and widths are shares, or lengths such as "9px".
    """
    rows, cols = ([x if isinstance(x, str) else f"minmax(0, {x}fr)" for x in xs] for xs in (heights, widths))
    return GridBox(children=list(cells), rows=rows, cols=cols, spacing=(0, 8), sizing_mode="stretch_both")
