"""Posteriors over their priors, a small plot for each parameter.

They share one figure, laid out in pixels, so that a new result or another model changes only its data.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import HoverTool, MultiLine, Quad, Range1d, Text
from bokeh.models.glyphs import Patches

from bayests_app.plots.marginals import BINS, Axis, Marginal
from bayests_app.plots.numbers import short, ticks, with_errors
from bayests_app.plots.style import (
    FONT,
    GREY,
    TRUTH,
    empty_source,
    ink,
    layer,
    new_figure,
    shortened,
    top_layers,
    with_unit,
)
from bayests_core.arrays import Array
from bayests_core.inference.posterior import Interval

CELL_WIDTH, CELL_HEIGHT = 165, 112  # at least
SIDE, TITLES, STRIP, TICKS = 12, 38, 22, 22  # the margins within a cell
LETTER = 6.6  # the width of a digit
COLUMNS = {
    "areas": ("xs", "ys", "colour", "alpha"),
    "lines": ("xs", "ys", "colour", "width", "dash"),
    "titles": ("x", "y", "text", "align", "colour"),
    "texts": ("x", "y", "text", "align", "colour"),
    "cells": ("left", "right", "bottom", "top", "name", "median", "truth", "explanation"),
}


class DensityGrid:
    def __init__(self) -> None:
        self._x, self._y = Range1d(start=0, end=600), Range1d(start=300, end=0)
        self.figure = plot = new_figure(
            x_range=self._x,
            y_range=self._y,
            x_axis_type=None,
            y_axis_type=None,
            min_border=0,
            name="densities",
        )
        self._sources = {kind: empty_source(f"density {kind}", *columns) for kind, columns in COLUMNS.items()}
        areas, lines, titles, texts, cells = self._sources.values()
        layer(plot, areas, Patches(fill_color="colour", fill_alpha="alpha", line_color=None))
        layer(plot, lines, MultiLine(line_color="colour", line_width="width", line_dash="dash"))
        for source, size, style in ((titles, "13px", "bold"), (texts, "12px", "normal")):
            text = Text(text_align="align", text_baseline="middle", text_color="colour")
            layer(plot, source, text).update(
                text_font={"value": FONT}, text_font_size=size, text_font_style=style
            )
        layer(plot, cells, Quad(fill_alpha=0, line_color=None))
        tooltip = '<div style="max-width: 300px; overflow-wrap: anywhere"><b>@name</b>: @explanation</div>'
        plot.add_tools(HoverTool(renderers=top_layers(plot), tooltips=tooltip, attachment="above"))

    def show(
        self,
        marginals: Sequence[Marginal],
        colour: str,
        dark: bool = False,
        size: tuple[int, int] = (600, 300),
    ) -> None:
        """`size` is the room that the figure has. It grows taller where that is too little."""
        most_columns = max(1, size[0] // CELL_WIDTH)
        rows = max(math.ceil(len(marginals) / most_columns), 1 if len(marginals) < 3 else 2)
        columns = max(1, math.ceil(len(marginals) / rows))
        width, height = size[0] / columns, max(size[1] / rows, CELL_HEIGHT)
        drawn: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        for index, marginal in enumerate(marginals):
            row, column = divmod(index, columns)
            _Cell(drawn, (column * width, row * height, width, height), colour, dark).draw(marginal)
        self.figure.min_height = rows * CELL_HEIGHT
        self._x.end, self._y.start = size[0], rows * height
        for kind, source in self._sources.items():
            source.data = {name: [item[i] for item in drawn[kind]] for i, name in enumerate(COLUMNS[kind])}


class _Cell:
    """Pixels count from the top left."""

    def __init__(
        self, drawn: dict[str, list[tuple[Any, ...]]], box: tuple[float, ...], colour: str, dark: bool
    ) -> None:
        left, self.top, width, height = box
        self.drawn, self.colour, self.ink = drawn, colour, ink(dark)
        self.left, self.right = left + SIDE, left + width - SIDE
        self.floor = self.top + height - TICKS

    def draw(self, marginal: Marginal) -> None:
        interval, axis = marginal.interval, marginal.axis
        fitting = int((self.right - self.left + SIDE) / LETTER)
        title = with_unit(marginal.name, marginal.unit)
        heading = title if len(title) <= fitting else shortened(marginal.name, fitting)
        self._text(self.left, self.top + 11, heading, "left", "titles")
        self._text(self.left, self.top + 27, with_errors(interval) + " *" * marginal.in_one_peak, "left")
        truth = math.nan if marginal.truth is None else marginal.truth
        facts = (title, interval.median, truth, _explanation(marginal))
        self.drawn["cells"].append((self.left, self.right, self.floor, self.top, *facts))
        if axis is None or marginal.posterior is None:
            self._text(
                (self.left + self.right) / 2, (self.top + TITLES + self.floor) / 2, "one value", "center"
            )
            return
        ceiling = self.top + TITLES + (STRIP if marginal.whole_axis else 0) + 4
        shown = [peak for peak in marginal.peaks if 0 <= axis.place(peak.frequency) <= 1]
        labelled = shown if len(shown) > 1 else []
        self._outlines(marginal, marginal.posterior, self.floor - ceiling - (13 if labelled else 0))
        taken: list[float] = []
        for peak in labelled[:4]:
            x = self._x(float(axis.place(peak.frequency)))
            if all(abs(x - other) > 28 for other in taken):
                taken.append(x)
                self._text(x, ceiling + 4, f"{peak.mass:.0%}", "center")
        self._axis(axis)
        if marginal.whole_axis:
            self._strip(marginal, axis, marginal.whole_axis, ceiling)
        if marginal.truth is not None and 0 <= (place := float(axis.place(marginal.truth))) <= 1:
            self._line([self._x(place)] * 2, [self.floor, ceiling], TRUTH, 2.5)

    def _outlines(self, marginal: Marginal, posterior: Array, height: float) -> None:
        prior, x = marginal.prior, np.linspace(self.left, self.right, BINS)
        # A prior that rises without bound at zero is cut off, so as not to flatten the rest.
        tallest = max(posterior.max(), 0 if prior is None else min(prior.max(), 2 * posterior.max()), 1e-300)

        def y(masses: Array, scale: float = tallest) -> Array:
            return np.asarray(self.floor - height * np.minimum(masses / scale, 1))

        self._area(x, y(posterior), self.floor, self.colour, 0.5)
        self._line(x, y(posterior), self.colour, 1.5)
        if marginal.pinned is not None:
            self._line(x, y(marginal.pinned), self.ink, 1.5, "dotted")
        if prior is not None and prior.any():
            # Under a comb the prior would lie flat on the axis, and there is no strip to show its shape.
            scale = tallest if marginal.whole_axis else min(tallest, 5 * prior.max())
            self._line(x, y(prior, scale), self.ink, 1.5)

    def _axis(self, axis: Axis) -> None:
        self._line([self.left, self.right], [self.floor] * 2, GREY, 1)
        low, high = map(float, axis.value(np.array([0.0, 1.0])))
        for most in (6, 5, 4, 3, 2, 1):
            labels = ticks(low, high, most, axis.logarithmic)
            places = [float(Axis(axis.low, axis.high, axis.logarithmic).place(value)) for value in labels]
            room = min(np.diff(places), default=1.0) * (self.right - self.left)
            if room > LETTER * max(map(len, labels.values()), default=0) + 10:
                break
        step = float(min(np.diff(list(labels)), default=(high - low) / 10))
        for place, (value, label) in zip(places, labels.items(), strict=True):
            label = short(value % 1, step) if axis.circular and not 0 <= value <= 1 else label
            x, half = self._x(place), LETTER * len(label) / 2
            self._line([x, x], [self.floor, self.floor + 4], GREY, 1)
            self._text(
                min(max(x, self.left + half - 8), self.right - half + 8), self.floor + 12, label, "center"
            )

    def _strip(self, marginal: Marginal, axis: Axis, whole: Axis, ceiling: float) -> None:
        """The whole prior in small, with the place of the close-up, of any other peaks and of the truth."""
        assert marginal.whole_prior is not None
        floor, height = self.top + TITLES + 12, 12
        ends = [float(end) for end in whole.value(np.array([0.0, 1.0]))]
        linear = (ends[1] - ends[0]) / 10
        labels = [short(end, end / 3 if whole.logarithmic else linear) for end in ends]
        left, right = self.left + LETTER * len(labels[0]) + 2, self.right - LETTER * len(labels[1]) - 2
        self._text(self.left, floor - 4, labels[0], "left")
        self._text(self.right, floor - 4, labels[1], "right")
        x = np.linspace(left, right, BINS)
        y = floor - height * marginal.whole_prior / max(marginal.whole_prior.max(), 1e-300) * 0.8
        self._area(x, y, floor, GREY, 0.2)
        self._line(x, y, self.ink, 1)

        def at(value: float) -> float:
            return left + float(np.clip(whole.place(value), 0, 1)) * (right - left)

        here = at(float(axis.value(0.5)))
        self.drawn["areas"].append(
            ([here, self.left, self.right], [floor, ceiling, ceiling], self.colour, 0.14)
        )
        for peak in marginal.peaks:
            self._line(
                [at(peak.frequency)] * 2, [floor, floor - 4 - (height - 2) * peak.mass], self.colour, 2
            )
        if marginal.truth is not None and not 0 <= axis.place(marginal.truth) <= 1:
            self._line([at(marginal.truth)] * 2, [floor + 2, floor - height - 2], TRUTH, 2.5)
        self._line([here, here], [floor + 1, floor - height - 2], self.colour, 3)

    def _x(self, place: float) -> float:
        return float(self.left + place * (self.right - self.left))

    def _area(self, x: Array, y: Array, floor: float, colour: str, alpha: float) -> None:
        xs, ys = np.r_[x[0], x, x[-1]], np.r_[floor, y, floor]
        self.drawn["areas"].append((_rounded(xs), _rounded(ys), colour, alpha))

    def _line(self, x: Any, y: Any, colour: str, width: float, dash: str = "solid") -> None:
        self.drawn["lines"].append((_rounded(x), _rounded(y), colour, width, dash))

    def _text(self, x: float, y: float, text: str, align: str, kind: str = "texts") -> None:
        self.drawn[kind].append((x, y, text, align, self.ink))


def _rounded(pixels: Any) -> list[float]:
    """As lists, since Bokeh sends each array as a message of its own."""
    return list(np.round(pixels, 1).tolist())


def _explanation(marginal: Marginal) -> str:
    interval = marginal.interval
    parts = [
        f"{marginal.meaning}." if marginal.meaning else "",
        "The figures are its median and 68% interval",
    ]
    parts[-1] += " within the heaviest frequency peak." if marginal.in_one_peak else "."
    if marginal.peaks and interval.low > 0:
        periods = Interval(1 / interval.high, 1 / interval.median, 1 / interval.low)
        parts.append(f"As a period: {with_errors(periods)}.")
    if marginal.whole_axis:
        parts.append("The strip is the whole prior; the plot below it is a close-up of the marked place.")
    if marginal.truth is not None:
        parts.append(f"The true value is {marginal.truth:.6g}.")
    return " ".join(filter(None, parts))
