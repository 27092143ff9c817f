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
    PlainText,
    Title,
)
from bokeh.plotting import figure

from bayests_app.plots.style import GREY
from bayests_core.arrays import Array
from bayests_core.model.model import Model

WARNING = "#D55E00"
LOG_RATIO = 30  # an axis whose ends are further apart than this is logarithmic
PLAIN_NUMBER = "return tick >= 1e-4 && tick < 1e6 ? `${+tick.toPrecision(6)}` : tick.toExponential(0)"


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
        return cls(low - margin, high + margin, False, centre)

    def place(self, values: Array) -> Array:
        return values if self.centre is None else (values - self.centre + 0.5) % 1 + self.centre - 0.5

    def options(self, side: str) -> dict[str, Any]:
        """For `new_figure`, where `side` is x or y."""
        return {f"{side}_range": (self.low, self.high), f"{side}_axis_type": "log" if self.log else "linear"}


def few_ticks(axis: Any, log: bool, ticks: int = 3) -> None:
    axis.ticker = (LogTicker if log else BasicTicker)(desired_num_ticks=ticks)
    if log:
        axis.formatter = CustomJSTickFormatter(code=PLAIN_NUMBER)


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


def grid(cells: Sequence[tuple[Any, ...]], heights: Sequence[float], widths: Sequence[float]) -> GridBox:
    """Each cell is a figure with its row and column, and perhaps how many of each it spans."""
    rows, cols = ([f"minmax(0, {share}fr)" for share in shares] for shares in (heights, widths))
    return GridBox(children=list(cells), rows=rows, cols=cols, spacing=(0, 8), sizing_mode="stretch_both")
