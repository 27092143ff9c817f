"""The light curve at the top of the page, where points are selected, excluded and restored."""

from collections.abc import Collection
from typing import Any

import numpy as np
import panel as pn
from bokeh.events import RangesUpdate, SelectionGeometry, Tap

from bayests_app.dashboard.centre.groups import GroupKey
from bayests_app.dashboard.parts.forms import Form, switch
from bayests_app.dashboard.parts.markup import Content, key, tag, term
from bayests_app.dashboard.parts.plot_frame import LOOKS, PlotFrame
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.examples import EXAMPLES
from bayests_app.plots.curve import CurvePlot
from bayests_app.plots.curve_models import band_in, prior_draws_in
from bayests_app.plots.curve_points import Points, full_span, points_in
from bayests_app.plots.elements import Columns, Span
from bayests_app.plots.images import note_on
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.data.lightcurve import LightCurve

HOW_TO = "Drag a box to zoom in or to exclude points. The wheel zooms too."
THINNED = "Points that would overlap are drawn as one. Outliers are all drawn; zoom in for more."
ENVELOPE = "There are too many cycles to draw, so the band is their envelope. Zoom in to see them."
EVENT = "The peak of the transient that the verdict describes."


class Fields(Form):
    draws = switch("Prior draws", GLOSSARY["prior draws"])


class CurveCard(View):
    follows = ("data", "settings", "result", "worded", "selected", "group", "stale", "lesson", *LOOKS)
    fades = False  # the data are never out of date, so only the band fades

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._plot = CurvePlot(selectable=True)
        # The server finds the selected points from the box, since those drawn may be only some of them.
        self._plot.figure.on_event(SelectionGeometry, lambda event: self.act(lambda: self._on_box(event)))
        self._plot.figure.on_event(
            RangesUpdate, lambda e: self.act(lambda: self._look_at((e.x0, e.x1), False))
        )
        self._plot.figure.on_event(Tap, lambda _: self.act(self._clear))
        self._curve: LightCurve | None = None
        self._points: Points | None = None  # those on show
        self._band = ""  # what kind it is
        self._modelled: str | None = None  # the model whose band it is
        self._event: float | None = None  # the time of a transient's peak
        self._span: Span = (0.0, 1.0)
        self._chosen: tuple[Span, frozenset[int]] | None = None  # the box's times, and the points in it

        self._form, self._groups = Fields(self), GroupKey(self)
        self._title, self._about, self._key = (
            Text(style="name"),
            Text(style="about"),
            Text(style="keys terms curve-key"),
        )
        self._facts = self.button(
            "", lambda: state.param.update(tab="Data"), "link", help="See what was read."
        )
        self._zoom_out = self.button("Zoom out", self._see_all)
        self._restore_own = self.button(
            "", lambda: state.change(exclude=state.set_aside), "excluded", help=GLOSSARY["excluded points"]
        )
        self._restore_outliers = self.button(
            "", lambda: self._restore(state.set_aside), "outliers", help=GLOSSARY["set aside"]
        )
        draws = self._form.widget("draws", "", pn.widgets.Toggle)
        self._viewing = box("line", self._restore_outliers, self._restore_own, self._zoom_out, draws)
        self._selecting = box("line", visible=False)
        heading = [
            self._title,
            self._facts,
            self._groups.part,
            self._about,
            self._key,
            self._viewing,
            self._selecting,
        ]
        self._frame = PlotFrame(self, "light curve", self._plot, heading)

    def __panel__(self) -> Any:
        return self._frame.box

    def refresh(self) -> None:
        state, curve, restyled = self.state, self.state.curve, self._frame.restyled()
        if curve is None:
            self._show_heading()
            return
        if self._curve is None or curve.time is not self._curve.time:
            example = EXAMPLES.get(state.data.example or "") if state.data else None
            self._span = (example and example.first_view) or full_span(curve)
            self._points, self._band = None, ""
            self._plot.x.update(start=self._span[0], end=self._span[1])
            self._plot.show_band(None)
            self._plot.show_prior_draws(None)
            self._clear()
        self._curve, span, exclude, fit = curve, self._span, state.settings.exclude, state.fit
        selected, colour = state.model, state.colour
        model = selected if self._form.draws else None
        groups = fit.model.groups if fit else selected.groups if selected else None
        view = (curve, span, exclude, groups, fit if groups else None, state.group, state.set_aside)
        self._plot.fade_band(state.stale and not state.dragging)
        if self.is_new("points", view) or restyled:
            self.compute(lambda: points_in(*view), lambda points: self._show_points(curve, points), "points")
        if self.is_new("band", (curve, fit, span, colour)):
            self.compute(
                lambda: band_in(fit, span) if fit else None, lambda b: self._show_band(b, colour), "band"
            )
        event = state.worded and state.worded.judgement.event
        if (peak := event.time if event else None) != self._event:
            self._event = peak
            self._plot.show_event(peak)
        if self.is_new("draws", (model, span)):
            self.compute(
                lambda: prior_draws_in(model, span) if model else None, self._plot.show_prior_draws, "draws"
            )
        self._show_heading()

    def _show_points(self, curve: LightCurve, points: Points) -> None:
        self._points = points
        self._plot.show_points(curve, points)
        self._show_heading()

    def _show_band(self, band: Columns | None, colour: str) -> None:
        self._plot.show_band(band, colour)
        self._band = "" if not band else "envelope" if np.isnan(band["median"]).all() else "prediction"
        self._modelled = self.state.selected if band else None
        self._show_heading()

    def _show_heading(self) -> None:
        state, curve, points = self.state, self._curve, self._points
        outliers = len(state.set_aside)
        excluded = len(state.settings.exclude) - outliers
        self._groups.refresh()
        self._restore_own.label = f"Restore {excluded:,} excluded"
        self._restore_outliers.label = f"Restore {outliers:,} outlier{'s' * (outliers > 1)}"
        reveal(
            {
                self._viewing: curve and not self._chosen,
                self._selecting: self._chosen,
                self._restore_own: excluded,
                self._restore_outliers: outliers,
                self._zoom_out: curve and self._span != full_span(curve),
            }
        )
        if curve is None or state.data is None:
            return
        marks = {
            f"band: 68% {self._band}": self._band,
            "rings: outliers that were set aside": outliers,
            "crosses: excluded points": excluded,
            "dashed line: the event's peak": self._event is not None,
        }
        self._frame.note(note_on(self._modelled, *(words for words, shown in marks.items() if shown)))
        # In a lesson, a curve's caption or its very name would give the answer away.
        example = None if state.lesson else EXAMPLES.get(state.data.example or "")
        self._title.write(
            tag("h2", "Light curve" if state.lesson else curve.name or "Light curve", help=HOW_TO)
        )
        about = f"{example.shows} {example.credit}" if example else HOW_TO
        has_groups = self._groups.part.visible
        self._about.write(
            None if has_groups else tag("span", example.shows if example else HOW_TO, help=about)
        )
        dropped, band = sum(curve.dropped.values()), state.reading.band if state.reading else None
        facts = [
            f"{len(curve):,} {'events' if curve.events else 'points'}",
            f"{len(curve.groups)} groups" if len(curve.groups) > 1 else "",
            f"{points.in_view:,} in view" if points and points.in_view < len(curve) else "",
            f"band {band}" if band else "",
            f"{dropped:,} dropped" if dropped else "",
        ]
        self._facts.label = ", ".join(filter(None, facts))
        self._key.write(*self._keys(points) if points and not self._chosen else ())

    def _keys(self, points: Points) -> list[Content]:
        colour = self.state.colour
        band = f"{GLOSSARY['prediction band']} It holds 68%; the paler part adds any extra scatter."
        if group := points.aligned_to:
            band += f" That scatter is the one of group {group}."
        return [
            None if self._event is None else key("event", "dashed", EVENT),
            term("aligned", f"{GLOSSARY['aligned']} That is group {group}.", "key") if group else None,
            term("thinned", THINNED, "key") if points.is_thinned else None,
            self._band and key(self._band, "swatch", ENVELOPE if self._band == "envelope" else band, colour),
        ]

    def _on_box(self, event: Any) -> None:
        curve, drawn, edges = self._curve, self._points, event.geometry
        if curve is None or drawn is None or not event.final or edges["type"] != "rect":
            return
        (start, end), (low, high) = sorted((edges["x0"], edges["x1"])), sorted((edges["y0"], edges["y1"]))
        inside = (curve.time >= start) & (curve.time <= end)
        if not curve.events:
            inside &= (drawn.signal >= low) & (drawn.signal <= high)
        self._chosen = (start, end), frozenset((np.flatnonzero(inside) + 1).tolist())
        self._plot.show_box((start, end, low, high))
        self._selecting.objects = self._selection_buttons(*self._chosen)

    def _selection_buttons(self, span: Span, points: frozenset[int]) -> list[Any]:
        def exclude(these: bool) -> None:
            if these:
                self.state.change(exclude=tuple(points.union(self.state.settings.exclude)))
            else:
                self._restore(points)
            self._clear()

        gone = len(points.intersection(self.state.settings.exclude))
        kept, help = len(points) - gone, GLOSSARY["excluded points"]
        buttons = [
            kept and self.button(f"Exclude {kept:,}", lambda: exclude(True), "primary", help=help),
            gone and self.button(f"Restore {gone:,}", lambda: exclude(False), "primary"),
            self.button("Zoom in", lambda: self._look_at(span)),
            self.button("Cancel", self._clear),
        ]
        return list(filter(None, buttons))

    def _restore(self, points: Collection[int]) -> None:
        self.state.change(exclude=tuple({*self.state.settings.exclude}.difference(points)))

    def _clear(self) -> None:
        self._chosen = None
        self._plot.show_box(None)

    def _see_all(self) -> None:
        if self._curve:
            self._look_at(full_span(self._curve))

    def _look_at(self, span: Span, move: bool = True) -> None:
        if span[1] - span[0] > 1e-12 * max(map(abs, span)):
            self._span = span
            if move:
                self._plot.x.update(start=span[0], end=span[1])
            self._clear()
