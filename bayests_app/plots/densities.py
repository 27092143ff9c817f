"""Posteriors over their priors, a small plot for each parameter.

They share one figure, laid out in pixels, so that a new result or another model changes only its data.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import field

from bayests_app.plots.elements import Drawing, Ruler, framed
from bayests_app.plots.layouts import WIDTH
from bayests_app.plots.live import LivePlot, Scene
from bayests_app.plots.marginals import BINS, Axis, Marginal
from bayests_app.plots.numbers import short, ticks, with_errors
from bayests_app.plots.style import GREY, LETTER, TRUTH, ink, shortened, with_unit
from bayests_core.arrays import Array
from bayests_core.inference.posterior import Interval

CELL_WIDTH, CELL_HEIGHT = 165, 112  # at least
TIGHT_WIDTH = 140  # of a cell, rather than have only one column
ROOMY_HEIGHT = 150  # of a cell, where the height is not limited
SIDE, TITLES, STRIP, TICKS = 12, 38, 22, 22  # the margins within a cell
TITLE_LETTER = 1.15 * LETTER  # as titles are larger, and bold
LOG_NOTE = "log axis"
COLUMNS = {
    "areas": ("xs", "ys", "colour", "alpha"),
    "lines": ("xs", "ys", "colour", "line_width", "dash"),
    "titles": ("x", "y", "text", "align", "y_offset"),
    "texts": ("x", "y", "text", "align", "y_offset"),
    "cells": ("left", "bottom", "right", "top", "name", "low", "median", "high", "truth", "explanation"),
}
_TOOLTIP = '<div style="max-width: 300px; overflow-wrap: anywhere"><b>@name</b>: @explanation</div>'
_UNSEEN = Ruler(visible=False, grid=False)
_EMPTY = Scene(x=replace(_UNSEEN, ends=(0, 600)), y=replace(_UNSEEN, ends=(300, 0)))


def density_figure(marginals: Sequence[Marginal], colour: str) -> Drawing:
    size = WIDTH, grid_height(len(marginals), WIDTH)
    return _define(_scene(marginals, colour, size), size)


def grid_height(cells: int, width: int) -> int:
    """Return the height in pixels that the grid takes where there is room."""
    return ROOMY_HEIGHT * _rows(cells, width)


class DensityGrid(LivePlot):
    def __init__(self) -> None:
        super().__init__(_define, _EMPTY)

    def show(self, marginals: Sequence[Marginal], colour: str, size: tuple[int, int] = (600, 300)) -> None:
        """`size` is the room that the figure has, in pixels. It grows taller where that is too little."""
        width, height = size[0] / self.scale, size[1] / self.scale
        self.figure.min_height = round(self.scale * CELL_HEIGHT * _rows(len(marginals), width))
        self._draw(_scene(marginals, colour, (width, height)))


def _define(scene: Scene, size: tuple[int, int] = (600, 300)) -> Drawing:
    colour, text = field("colour"), {"text_align": field("align"), "text_color": ink(False)}
    text["glyph"] = {"y_offset": field("y_offset")}
    line = {"color": colour, "line_width": field("line_width"), "line_dash": field("dash")}
    layers = [
        scene.layer(
            hv.Polygons, "density areas", "xs ys", color=colour, fill_alpha=field("alpha"), line_alpha=0
        ),
        scene.layer(hv.Contours, "density lines", "xs ys", **line),
        scene.layer(
            hv.Labels, "density titles", "x y text", text_font_size="13px", text_font_style="bold", **text
        ),
        scene.layer(hv.Labels, "density texts", "x y text", text_font_size="12px", **text),
        scene.layer(
            hv.Rectangles,
            "density cells",
            " ".join(COLUMNS["cells"]),
            alpha=0,
            hover={"tooltips": _TOOLTIP, "attachment": "above"},
        ),
    ]
    return framed(layers, scene.x, scene.y, name="densities", size=size, left=0, right=0, top=0, bottom=0)


def _rows(cells: int, width: float) -> int:
    most_columns = max(int(width // CELL_WIDTH), 2 if width >= 2 * TIGHT_WIDTH else 1)
    return max(math.ceil(cells / most_columns), 1 if cells < 3 else 2)


def _scene(marginals: Sequence[Marginal], colour: str, size: tuple[float, float]) -> Scene:
    rows = _rows(len(marginals), size[0])
    columns = max(1, math.ceil(len(marginals) / rows))
    width, height = size[0] / columns, max(size[1] / rows, CELL_HEIGHT)
    drawn: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
    for index, marginal in enumerate(marginals):
        row, column = divmod(index, columns)
        _Cell(drawn, (column * width, row * height, width, height), colour).draw(marginal)
    tables = {
        f"density {kind}": {name: [item[i] for item in drawn[kind]] for i, name in enumerate(names)}
        for kind, names in COLUMNS.items()
    }
    return Scene(tables, x=replace(_UNSEEN, ends=(0, size[0])), y=replace(_UNSEEN, ends=(rows * height, 0)))


class _Cell:
    """Pixels count from the top left."""

    def __init__(self, drawn: dict[str, list[tuple[Any, ...]]], box: tuple[float, ...], colour: str) -> None:
        left, self.top, width, height = box
        self.drawn, self.colour, self.ink = drawn, colour, ink(False)
        self.left, self.right = left + SIDE, left + width - SIDE
        self.floor = self.top + height - TICKS

    def draw(self, marginal: Marginal) -> None:
        interval, axis = marginal.interval, marginal.axis
        fitting = int((self.right - self.left + SIDE) / TITLE_LETTER)
        title = with_unit(marginal.name, marginal.unit)
        if axis and axis.logarithmic:
            note = LOG_NOTE if len(title) + len(LOG_NOTE) + 2 <= fitting else "log"
            self._text(self.right, self.top, note, "right", below=11)
            fitting -= len(note) + 2
        stem, ending = marginal.name[:-2], marginal.name[-2:]  # which tells one orbit's from another's
        heading = title if len(title) <= fitting else shortened(stem, fitting - 2) + ending
        self._text(self.left, self.top, heading, "left", "titles", below=11)
        self._text(
            self.left,
            self.top,
            with_errors(interval, marginal.fixed) + " *" * marginal.in_one_peak,
            "left",
            below=27,
        )
        truth = math.nan if marginal.truth is None else marginal.truth
        facts = (title, interval.low, interval.median, interval.high, truth, _explanation(marginal))
        self.drawn["cells"].append((self.left, self.floor, self.right, self.top, *facts))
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
        # A far taller curve, such as a prior with no bound at zero, leaves the plot, and flattens nothing.
        others = (
            min(masses.max(), 2 * posterior.max())
            for masses in (prior, marginal.pinned)
            if masses is not None
        )
        tallest = max(posterior.max(), *others, 1e-300)

        def outline(shares: Array, colour: str, dash: str = "solid") -> None:
            for xs, ys in _stretches_within(x, shares):
                self._line(xs, self.floor - height * ys, colour, 1.5, dash)

        self._area(x, self.floor - height * posterior / tallest, self.floor, self.colour, 0.5)
        outline(posterior / tallest, self.colour)
        if marginal.pinned is not None:
            outline(marginal.pinned / tallest, self.ink, "dotted")
        if prior is not None and prior.any():
            # Under a comb the prior would lie flat on the axis, and there is no strip to show its shape.
            outline(prior / (tallest if marginal.whole_axis else min(tallest, 5 * prior.max())), self.ink)

    def _axis(self, axis: Axis) -> None:
        self._line([self.left, self.right], [self.floor] * 2, GREY, 1)
        low, high = axis.ends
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
            x = min(max(x, self.left + half - 8), self.right - half + 8)
            self._text(x, self.floor + TICKS, label, "center", below=-10)

    def _strip(self, marginal: Marginal, axis: Axis, whole: Axis, ceiling: float) -> None:
        """Draw the whole prior in small, and mark the close-up, any other peaks and the truth."""
        assert marginal.whole_prior is not None
        floor, height = self.top + TITLES + 12, 12
        ends = whole.ends
        linear = (ends[1] - ends[0]) / 10
        labels = [short(end, end / 3 if whole.logarithmic else linear) for end in ends]
        labels[1] += " log" * whole.logarithmic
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

    def _text(self, x: float, y: float, text: str, align: str, kind: str = "texts", below: float = 0) -> None:
        """`below` is in true pixels, so text at an edge stays whole in a figure smaller than was said."""
        self.drawn[kind].append((x, y, text, align, below))


def _stretches_within(x: Array, y: Array) -> list[tuple[Array, Array]]:
    """Keep the parts of a line that are at most 1 high, each ending just where it crosses that height."""
    before = np.flatnonzero(np.diff(y > 1))
    crossings = x[before] + np.diff(x)[before] * (1 - y[before]) / np.diff(y)[before]
    x, y = np.insert(x, before + 1, crossings), np.insert(y, before + 1, 1.0)
    runs = np.split(np.arange(len(x)), np.flatnonzero(np.diff(y > 1)) + 1)
    return [(x[run], y[run]) for run in runs if y[run[0]] <= 1]


def _rounded(pixels: Any) -> list[float]:
    """Round the numbers into lists, since Bokeh sends each array as a message of its own."""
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
        parts.append(f"As a period: {with_errors(periods, marginal.fixed)}.")
    if marginal.whole_axis:
        parts.append("The strip is the whole prior; the plot below it is a close-up of the marked place.")
    if any(axis and axis.logarithmic for axis in (marginal.axis, marginal.whole_axis)):
        parts.append("An axis marked log is logarithmic, and shows the density per decade.")
    if marginal.truth is not None:
        parts.append(f"The true value is {marginal.truth:.6g}.")
    return " ".join(filter(None, parts))
