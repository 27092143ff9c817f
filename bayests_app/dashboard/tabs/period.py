"""The Period tab: a click on a peak folds the curve on it."""

import math
from collections.abc import Hashable
from functools import partial
from typing import Any

from bokeh.events import Tap
from bokeh.model import Model as BokehModel
from bokeh.models import LayoutDOM, Plot, Range1d

from bayests_app.dashboard.parts.forms import Form, entry, menu, parse_number
from bayests_app.dashboard.parts.markup import Content
from bayests_app.dashboard.sidebar.builder import add_model
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import FigurePlan, FigureTab, explained
from bayests_app.plots.groups import group_colours
from bayests_app.plots.images import note_on
from bayests_app.plots.peaks import peak_near, period_words, periodic_fit, standing_of
from bayests_app.plots.period import period_figure
from bayests_app.plots.spectra import Spectra
from bayests_app.plots.style import GREY
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS, Sinusoids
from bayests_core.model.model import Model
from bayests_core.results.result import Comparison

CLICK_REACH = 0.012  # of the width of the axis
NEXT_PERIOD = (
    "Compare this model with one that has a further cycle. That is sought at all frequencies; the "
    "periodogram of the residuals shows where it may be found."
)


class Fields(Form):
    peak = menu(
        "Fold on", "A peak of the posterior. You can also click any peak in the plots, and scroll to zoom."
    )
    period = entry("Period to fold on")


class PeriodTab(FigureTab):
    title = "Period"
    follows = (*FigureTab.follows, "fold")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = Fields(self, peak=self._choose_peak, period=self._type)
        self._next = self.button("Add the next period", self._add_period, help=NEXT_PERIOD)
        self._spectra: Spectra | None = None
        self._zoom: Range1d | None = None

    def controls(self) -> list[Any]:
        return [
            self._form.widget("peak", "inline"),
            self._form.widget("period", "bare number"),
            self.button("Half", lambda: self._multiply(0.5), help="Fold on half this period."),
            self.button("Double", lambda: self._multiply(2), help="Fold on twice this period."),
            self._next,
        ]

    def fill(self, result: Comparison) -> list[Content]:
        fit, peak, form = self._fit, self._peak, self._form
        peaks = fit.posterior.peaks if fit else []
        options = {
            str(n): f"{period_words(fit.model, p.frequency)} ({p.mass:.0%})"
            for n, p in enumerate(peaks)
            if fit
        }
        form.offer(
            "peak",
            options if peak else options | {"": "another period"},
            str(peaks.index(peak)) if peak else "",
        )
        form.fill(period=f"{self.state.fold:.9g}" if self.state.fold and not peak else "")
        form.widgets["period"].placeholder = f"period [{result.curve.time_unit}]"
        self._next.visible = not result.curve.events
        return explained("mass", "periodogram", "false alarm", "window function", "alias")

    def subject(self, result: Comparison) -> Hashable:
        state, fit = self.state, self._fit
        return (
            fit and fit.model.name,
            state.fold,
            state.peak and state.peak.frequency,
            state.dark,
            state.narrow,
        )

    def plan(self, result: Comparison) -> FigurePlan:
        state, fit, peak, spectra = self.state, self._fit, self._peak, Spectra.of(result)
        if self._spectra and spectra.same_as(self._spectra):
            spectra = self._spectra
        else:
            self._spectra, self._zoom = spectra, None
        model = fit.model if fit else next(iter(result.models.values()))
        colour = state.colours[model.name] if fit else GREY
        frequency = peak.frequency if peak else 1 / state.fold if state.fold else None
        shown = (model, spectra, fit, colour, state.dark, frequency)
        standing, groups = standing_of(result, fit), group_colours(result.source)
        draw = partial(
            period_figure, *shown, exact=not peak, standing=standing, groups=groups, narrow=state.narrow
        )
        return FigurePlan("period", draw, note_on(model.name if fit else None))

    def panes(self, figure: LayoutDOM) -> list[Any]:
        """The last figure stays behind the new one, unseen, so that a click as they swap is not lost."""
        shared: Any = figure.select_one({"name": "frequencies"})
        if self._zoom and shared.start <= self._zoom.start < self._zoom.end <= shared.end:
            shared.update(start=self._zoom.start, end=self._zoom.end)
        self._zoom = shared
        for plot in figure.select({"type": Plot}):
            if plot.x_range is shared:
                plot.on_event(Tap, lambda event: self.act(lambda: self._clicked(event.x)))
        behind = self.canvas.objects[-1:]
        for pane in behind:
            pane.object.styles = {"position": "absolute", "inset": "0", "visibility": "hidden"}
            for part in pane.object.select({"type": BokehModel}):
                part.name = None
        return [*behind, *super().panes(figure)]

    @property
    def _fit(self) -> Fit | None:
        return periodic_fit(self.state.result, self.state.selected) if self.state.result else None

    @property
    def _peak(self) -> Peak | None:
        """Find the peak that is folded on.

        A period within a peak stands for it only if it is the very same.
        """
        state, peaks = self.state, self._fit.posterior.peaks if self._fit else []
        if state.fold:
            return next((peak for peak in peaks if peak.period == state.fold), None)
        return (state.peak and peak_near(self._fit, state.peak.frequency)) or next(iter(peaks), None)

    def _choose_peak(self, number: str) -> None:
        peaks = self._fit.posterior.peaks if self._fit else []
        if number and int(number) < len(peaks):
            self._fold_near(peaks[int(number)].frequency)

    def _type(self, text: str) -> None:
        self.state.fold_on(parse_number("The period to fold on", text) if text.strip() else None)

    def _multiply(self, factor: float) -> None:
        peak, spectra = self._peak, self._spectra
        highest = spectra.highest() if spectra and not (peak or self.state.fold) else None
        if period := peak.period if peak else self.state.fold or (highest and 1 / highest):
            self._fold_near(1 / (factor * period))

    def _clicked(self, frequency: float | None) -> None:
        """Fold on the posterior's peak there if it has one, or else on the periodogram's."""
        spectra, zoom = self._spectra, self._zoom
        if spectra and zoom and frequency and zoom.start <= frequency <= zoom.end:
            reach = frequency * CLICK_REACH * math.log(zoom.end / zoom.start)
            peak = peak_near(self._fit, frequency, reach)
            summit = peak.frequency if peak else spectra.highest(frequency - reach, frequency + reach)
            self._fold_near(summit or frequency)

    def _fold_near(self, frequency: float) -> None:
        """The rest of the page follows, if this is a peak of the selected model."""
        peak = peak_near(self._fit, frequency)
        if peak and self._fit is self.state.fit:
            self.state.select_peak(peak)
        else:
            self.state.fold_on(peak.period if peak else 1 / frequency)

    def _add_period(self) -> None:
        if fit := self._fit or self.state.fit:
            add_model(self.state, with_next_period(fit.model))


def with_next_period(model: Model) -> str:
    """Name the model with one more mode, or one more of its only repeatable cycle, or else a sinusoid."""
    cycles = [term.component for term in model.terms if term.cycles]
    if modes := next((x for x in cycles if isinstance(x, Sinusoids) and x.count < MOST_SINUSOIDS), None):
        names = (term.component.name for term in model.terms)
        return "+".join(Sinusoids(modes.count + 1).name if name == modes.name else name for name in names)
    like = {cycle.name for cycle in cycles if cycle.repeatable}
    return f"{model.formula}+{like.pop() if len(like) == 1 else 'Sin'}"
