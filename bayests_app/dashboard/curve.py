"""The light curve at the top of the page, where points are selected, excluded and restored."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, SelectionGeometry, Tap
from bokeh.models import BoxSelectTool, Quad, WheelZoomTool

from bayests_app.dashboard.controls import Content, Controls, button, element, term, toggle
from bayests_app.dashboard.groups import group_key
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.examples import EXAMPLES
from bayests_app.glossary import GLOSSARY
from bayests_app.plots.curve import (
    Columns,
    CurvePlot,
    Points,
    Span,
    band_in,
    full_span,
    points_in,
    prior_draws_in,
)
from bayests_app.plots.images import downloadable
from bayests_app.plots.style import GREY, empty_source, layer, top_layers
from bayests_core.lightcurve import LightCurve

SIDES = ("left", "right", "top", "bottom")
HOW_TO = "Drag a box to zoom in or to exclude points. The wheel zooms too."


class CurveCard(View):
    follows = ("data", "settings", "result", "selected", "group", "stale", "dark")
    fades = False  # the data are never out of date, so only the band fades

    def __init__(self, state: State) -> None:
        super().__init__(state)
        # The server finds the selected points from the box, since those drawn may be only some of them.
        self._select = BoxSelectTool(renderers=[], persistent=False)
        zoom = WheelZoomTool(dimensions="width", zoom_on_axis=False, maintain_focus=False)
        self._plot = CurvePlot(
            tools=[self._select, zoom], active_drag=self._select, active_scroll=zoom, min_border_top=2
        )
        figure = self._plot.figure
        self._box = empty_source("box", *SIDES)
        layer(figure, self._box, Quad(fill_color=GREY, fill_alpha=0.2, line_color=GREY, line_dash="dashed"))
        self._select.renderers = top_layers(figure)
        figure.on_event(SelectionGeometry, self._on_box)
        figure.on_event(RangesUpdate, lambda event: self._look_at((event.x0, event.x1), move=False))
        figure.on_event(Tap, lambda _: self._clear())
        self._heading = Controls(state.refuse)
        self._curve: LightCurve | None = None
        self._points: Points | None = None  # those on show
        self._span: Span = (0.0, 1.0)
        self._chosen: tuple[Span, frozenset[int]] | None = None  # the box's times, and the points in it
        self._with_draws = False
        self._asked: dict[str, object] = {}
        self._remarks: dict[str, str] = {}

    def __panel__(self) -> Any:
        plot = pn.pane.Bokeh(
            downloadable(self._plot.figure, "light-curve"), sizing_mode="stretch_both", margin=(0, 10, 2, 6)
        )
        return pn.Column(self._heading, plot, sizing_mode="stretch_both")

    def refresh(self) -> None:
        state, curve = self.state, self.state.curve
        self._plot.theme(state.dark)
        if curve is None:
            return
        if curve is not self._curve:
            example = EXAMPLES.get(state.data.example or "") if state.data else None
            self._span = (example and example.first_view) or full_span(curve)
            self._curve, self._points, self._remarks = curve, None, {}
            self._plot.x.update(start=self._span[0], end=self._span[1])
            self._plot.show_band(None)
            self._plot.show_prior_draws(None)
            self._clear()
        span, exclude, fit = self._span, state.settings.exclude, state.fit
        colour = state.colours.get(state.selected or "", GREY)
        selected = state.models.get(state.selected or "")
        model = selected if self._with_draws else None
        groups = fit.model.groups if fit else selected.groups if selected else None
        view = (curve, span, exclude, groups, fit if groups else None, state.group)
        self._plot.fade_band(state.stale)
        if self._is_new("points", view):
            self.compute(lambda: points_in(*view), lambda points: self._show_points(curve, points), "points")
        if self._is_new("band", (fit, span, colour)):
            self.compute(
                lambda: band_in(fit, span) if fit else None, lambda b: self._show_band(b, colour), "band"
            )
        if self._is_new("draws", (model, span)):
            self.compute(
                lambda: prior_draws_in(model, span) if model else None,
                lambda draws: self._plot.show_prior_draws(draws, colour),
                "draws",
            )
        self._show_heading()

    def _is_new(self, key: str, question: object) -> bool:
        before, self._asked[key] = self._asked.get(key), question
        return before != question

    def _show_points(self, curve: LightCurve, points: Points) -> None:
        self._points = points
        self._plot.show_points(curve, points)
        drawn = len(points.kept["time"]) + len(points.excluded["time"])
        self._remarks["points"] = "thinned" if drawn < points.in_view else ""
        self._remarks["view"] = f"{points.in_view:,} in view" if points.in_view < len(curve) else ""
        self._show_heading()

    def _show_band(self, band: Columns | None, colour: str) -> None:
        self._plot.show_band(band, colour)
        self._remarks["band"] = (
            "" if not band else "envelope" if np.isnan(band["median"]).all() else "prediction"
        )
        self._show_heading()

    def _show_heading(self) -> None:
        state, curve = self.state, self._curve
        if curve is None or state.data is None:
            return
        example = EXAMPLES.get(state.data.example or "")
        dropped = sum(curve.dropped.values())
        band = state.reading.band if state.reading else None
        facts = [
            f"{len(curve):,} {'events' if curve.events else 'points'}",
            f"{len(curve.groups)} groups" if len(curve.groups) > 1 else "",
            self._remarks.get("view", ""),
            f"band {band}" if band else "",
            f"{dropped:,} dropped" if dropped else "",
        ]
        about = f"{example.shows} {example.credit}" if example else HOW_TO
        self._heading.show(
            element(
                ".heading",
                element("h2.file", curve.name or "Light curve", help=HOW_TO),
                button(
                    ", ".join(filter(None, facts)),
                    lambda: state.param.update(tab="Data"),
                    "link.facts",
                    help="See what was read.",
                ),
                group_key(state, curve, self._points.aligned_to if self._points else None)
                or element("span.about", example.shows if example else HOW_TO, help=about),
                *(self._selection_buttons(*self._chosen) if self._chosen else self._view_buttons(curve)),
            ),
        )

    def _view_buttons(self, curve: LightCurve) -> list[Content]:
        state, excluded = self.state, len(self.state.settings.exclude)
        colour = state.colours.get(state.selected or "", GREY)
        band = self._remarks.get("band")
        explanation = f"{GLOSSARY['prediction band']} It holds 68%; the paler part adds any extra scatter."
        if self._points and self._points.aligned_to:
            explanation += f" That scatter is the one of group {self._points.aligned_to}."
        if band == "envelope":
            explanation = (
                "There are too many cycles to draw, so the band is their envelope. Zoom in to see them."
            )
        return [
            term(
                "thinned",
                "Points that would overlap are drawn as one. Outliers are all drawn; zoom in for more.",
                "key",
            )
            if self._remarks.get("points")
            else None,
            element(
                "span.key", element("span.swatch", style=f"background: {colour}"), term(band, explanation)
            )
            if band
            else None,
            button(f"Restore {excluded:,} excluded", lambda: state.change(exclude=()), label="Restore all")
            if excluded
            else None,
            button("Zoom out", lambda: self._look_at(full_span(curve)))
            if self._span != full_span(curve)
            else None,
            toggle("Prior draws", self._with_draws, self._toggle_draws, help=GLOSSARY["prior draws"]),
        ]

    def _selection_buttons(self, span: Span, points: frozenset[int]) -> list[Content]:
        out = set(self.state.settings.exclude)

        def exclude(wanted: set[int]) -> None:
            self.state.change(exclude=tuple(wanted))
            self._clear()

        kept, gone = len(points - out), len(points & out)
        return [
            button(
                f"Exclude {kept:,}",
                lambda: exclude(out | points),
                "primary",
                label="Exclude",
                help=GLOSSARY["excluded points"],
            )
            if kept
            else None,
            button(f"Restore {gone:,}", lambda: exclude(out - points), "primary", label="Restore")
            if gone
            else None,
            button("Zoom in", lambda: self._look_at(span)),
            button("Cancel", self._clear),
        ]

    def _on_box(self, event: Any) -> None:
        curve, drawn, box = self._curve, self._points, event.geometry
        if curve is None or drawn is None or not event.final or box["type"] != "rect":
            return
        (start, end), (low, high) = sorted((box["x0"], box["x1"])), sorted((box["y0"], box["y1"]))
        inside = (curve.time >= start) & (curve.time <= end)
        if not curve.events:
            inside &= (drawn.signal >= low) & (drawn.signal <= high)
        self._chosen = (start, end), frozenset((np.flatnonzero(inside) + 1).tolist())
        self._box.data = {"left": [start], "right": [end], "top": [high], "bottom": [low]}
        self._show_heading()

    def _clear(self) -> None:
        self._chosen = None
        self._box.data = {side: [] for side in SIDES}
        self._show_heading()

    def _look_at(self, span: Span, move: bool = True) -> None:
        if span[1] - span[0] > 1e-12 * max(map(abs, span)):
            self._span = span
            if move:
                self._plot.x.update(start=span[0], end=span[1])
            self._clear()
            self.refresh()

    def _toggle_draws(self) -> None:
        self._with_draws = not self._with_draws
        self.refresh()
