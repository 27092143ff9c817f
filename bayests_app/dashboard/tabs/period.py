"""The Period tab: a click on a peak folds the curve on it."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from bokeh.events import Tap
from bokeh.models import LayoutDOM, Plot, Range1d

from bayests_app.dashboard.controls import Content, element, number_box, select
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import FigureTab, drawing, explained
from bayests_app.plots.groups import group_colours
from bayests_app.plots.period import (
    Spectra,
    peak_near,
    period_figure,
    period_words,
    periodic_fit,
    standing_of,
)
from bayests_app.plots.style import GREY
from bayests_core.errors import InputError
from bayests_core.results.result import Comparison

CLICK_REACH = 0.012  # of the width of the axis
MOST_CYCLES = 1e9  # in the span; past this a phase is lost in rounding


class PeriodTab(FigureTab):
    title = "Period"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.frequency: float | None = None  # None for the heaviest peak
        self.exact = False  # the period was typed, so it does not stand for a peak near it
        self._spectra: Spectra | None = None
        self._zoom: Range1d | None = None
        self._following: tuple[object, ...] = state.data, state.selected, None

    def refresh(self) -> None:
        state = self.state
        data, selected, peak = self._following
        if data is not state.data or selected != state.selected:
            self.frequency, self.exact = None, False
        if state.peak is not peak:
            self.frequency, self.exact = state.peak.frequency if state.peak else None, False
        self._following = state.data, state.selected, state.peak
        super().refresh()

    def subject(self, result: Comparison) -> Hashable:
        fit = periodic_fit(result, self.state.selected)
        return fit and fit.model.name, self.frequency, self.exact, self.state.dark

    def prepare(self, result: Comparison) -> Callable[[], LayoutDOM]:
        spectra = Spectra.of(result)
        if not spectra.same_as(self._spectra):
            self._spectra, self._zoom = spectra, None
        fit = periodic_fit(result, self.state.selected)
        model = fit.model if fit else next(iter(result.models.values()))
        colour = self.state.colours[model.name] if fit else GREY
        standing, groups = standing_of(result, fit), group_colours(result.source)
        draw = partial(period_figure, exact=self.exact, standing=standing, groups=groups)
        return drawing("period", draw, model, self._spectra, fit, colour, self.state.dark, self.frequency)

    def present(self, content: LayoutDOM | str) -> None:
        if not isinstance(content, str):
            shared: Any = content.select_one({"name": "frequencies"})
            if self._zoom and shared.start <= self._zoom.start < self._zoom.end <= shared.end:
                shared.update(start=self._zoom.start, end=self._zoom.end)
            self._zoom = shared
            for plot in content.select({"type": Plot}):
                if plot.x_range is shared:
                    plot.on_event(Tap, self._clicked)
        super().present(content)

    def controls(self, result: Comparison) -> list[Content]:
        fit, model = periodic_fit(result, self.state.selected), next(iter(result.models.values()))
        peaks = fit.posterior.peaks if fit else []
        options = {str(n): f"{period_words(model, p.frequency)} ({p.mass:.0%})" for n, p in enumerate(peaks)}
        peak = peak_near(fit, self.frequency) if self.frequency else next(iter(peaks), None)
        peak = None if self.exact else peak
        current = str(peaks.index(peak)) if peak else ""
        options |= {} if peak else {"": "another period"}
        typed = f"{1 / self.frequency:.9g}" if self.frequency and not peak else ""
        return [
            "Fold on",
            select(
                "Peak to fold on",
                options,
                current,
                lambda n: self._fold(peaks[int(n)].frequency) if n else None,
            )
            if peaks
            else None,
            number_box(
                "Period to fold on", typed, self._typed, placeholder=f"period [{result.curve.time_unit}]"
            ),
            element("span.hint", "or click a peak; scroll to zoom"),
            explained("mass", "periodogram", "window function", "alias"),
        ]

    def _typed(self, period: float) -> None:
        span = self.state.curve.span if self.state.curve else 0.0
        if not span / MOST_CYCLES < period < span * MOST_CYCLES:
            raise InputError(f"The period to fold on must be above zero and suit the span, not {period:g}.")
        self._fold(1 / period, exact=True)

    def _clicked(self, event: Any) -> None:
        """Fold on the posterior's peak there if it has one, or else on the periodogram's."""
        result, spectra, zoom = self.state.result, self._spectra, self._zoom
        if (
            not (result and spectra and zoom and event.x and zoom.start <= event.x <= zoom.end)
            or self.outdated
        ):
            return
        reach = event.x * CLICK_REACH * math.log(zoom.end / zoom.start)
        peak = peak_near(periodic_fit(result, self.state.selected), event.x, reach)
        self._fold(peak.frequency if peak else spectra.highest(event.x - reach, event.x + reach) or event.x)

    def _fold(self, frequency: float, exact: bool = False) -> None:
        """The rest of the page follows, if this is a peak of the selected model."""
        peak = None if exact else peak_near(self.state.fit, frequency)
        self.frequency, self.exact = frequency, exact
        self._following = self.state.data, self.state.selected, peak
        self.state.select_peak(peak)
        self.choose()
