"""The frequency posterior, the periodogram and the window function, one above another."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bokeh.models import ColumnDataSource, GridBox, HoverTool, Range1d, Span, WheelZoomTool
from bokeh.plotting import figure

from bayests_app.plots.folded import close_up_figure, folded_figure
from bayests_app.plots.groups import Colours
from bayests_app.plots.panels import WARNING, caption, few_ticks, grid
from bayests_app.plots.style import GREY, ink, new_figure, with_unit
from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.folding import fold, fold_on_peak
from bayests_core.analysis.periodogram import (
    Spectrum,
    aliases,
    periodogram,
    searched_range,
    window_function,
)
from bayests_core.arrays import Array, Indices
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak, line_width, slowest_cycle
from bayests_core.lightcurve import LightCurve
from bayests_core.model.model import Model
from bayests_core.results.result import Comparison

COLUMNS = 2000  # of a thinned spectrum
DETAILED_SUMMITS = 30
DETAIL = 40  # cells on each side of one
MOST_ALIASES = 6
ALIAS_ROOM = 0.015  # between two marks, as a share of the axis
BORDER = 52  # pixels to the left of each frame, so that they line up


@dataclass(frozen=True, eq=False)
class Spectra:
    """What depends on the data and the frequency range alone."""

    curve: LightCurve
    low: float
    high: float

    @classmethod
    def of(cls, result: Comparison) -> "Spectra":
        return cls(result.curve, *searched_range(result.models.values()))

    def same_as(self, other: "Spectra | None") -> bool:
        if other is None or (self.low, self.high) != (other.low, other.high):
            return False
        names = ("time", "signal", "error", "group", "band")
        columns = ((getattr(curve, name) for curve in (self.curve, other.curve)) for name in names)
        return self.curve is other.curve or all(np.array_equal(*pair) for pair in columns)

    @cached_property
    def power(self) -> Spectrum:
        return periodogram(self.curve, self.low, self.high)

    @cached_property
    def window(self) -> Spectrum:
        return window_function(self.curve, 2 * self.high)

    def highest(self, low: float = 0.0, high: float = np.inf) -> float | None:
        """The frequency of the periodogram's highest summit in this range."""
        found = self.power.frequency(self.power.summits)
        cells = self.power.summits[(found >= low) & (found <= high)]
        return self.power.refined(cells[0]) if len(cells) else None


def periodic_fit(result: Comparison, name: str | None = None) -> Fit | None:
    """That model's fit if it has a frequency, or else the best that has."""
    fits = (result.fits.get(model or "") for model in (name, *(line.name for line in result.ranking)))
    return next((fit for fit in fits if fit and fit.model.frequencies), None)


def standing_of(result: Comparison, fit: Fit | None) -> str:
    """A caution, if one is due: even a model that is wrong may be sure of its period."""
    if fit is None:
        return ""
    line = next(line for line in result.ranking if line.name == fit.model.name)
    if not line.ties_with_best:
        return f", which is {-line.difference:,.1f} dex behind {result.best}"
    return "" if result.judgement.period else ": the verdict claims no period"


def peak_near(fit: Fit | None, frequency: float, reach: float = 0.0) -> Peak | None:
    """The heaviest peak of the posterior within half its width of this frequency, or within `reach`."""
    if fit is None:
        return None
    reach = max(reach, 0.5 / fit.model.scales.span)
    near = (
        peak
        for peak in fit.posterior.peaks
        if abs(peak.frequency - frequency) <= max(reach, (peak.high - peak.low) / 2)  # wider if it drifts
    )
    return next(near, None)


def period_words(model: Model, frequency: float) -> str:
    cycles = frequency * model.scales.span
    if frequency < slowest_cycle(model):
        return f"a trend ({cycles:.2g} cycles)"
    digits = int(np.clip(np.log10(cycles) + 2.5, 3, 10))
    period = float(f"{1 / frequency:.{digits}g}")
    return f"{period:.10g} {model.curve.time_unit}"  # 1540, not 1.54e+03


def period_figure(
    model: Model,
    spectra: Spectra,
    fit: Fit | None,
    colour: str,
    dark: bool = False,
    frequency: float | None = None,
    *,
    exact: bool = False,
    standing: str = "",
    groups: Colours | None = None,
) -> GridBox:
    """Beside the curve folded on `frequency`, by default the heaviest peak. Any `model` will do.

    Unless `exact`, a frequency within a peak stands for that peak. `standing` is that of `standing_of`.
    """
    if frequency is None:
        frequency = fit.posterior.peaks[0].frequency if fit else spectra.highest() or spectra.low
    peak = None if exact else peak_near(fit, frequency)
    folded = fold_on_peak(fit, peak) if fit and peak else fold(model, frequency)
    ends = [spectra.low, spectra.high]
    ends += [peak.frequency for peak in fit.posterior.peaks] if fit else []
    low, high = min(ends) / 1.02, max(ends) * 1.02
    shared = Range1d(low, high, bounds=(low, high), reset_start=low, reset_end=high, name="frequencies")
    echoes = _marked_aliases(spectra, folded.frequency, fit, low, high)

    stack = [_posterior(fit, shared, colour)] if fit else []
    stack += [_periodogram(spectra, shared, echoes, dark), _window(spectra, shared, folded.frequency)]
    if fit:
        caption(
            stack[0],
            f"Posterior of {fit.model.name}{standing}",
            **({"text_color": WARNING} if standing else {}),
        )
    for plot in stack:
        plot.add_layout(
            Span(
                location=folded.frequency,
                dimension="height",
                line_color=colour,
                line_width=7,
                line_alpha=0.22,
            )
        )
        plot.xaxis.visible = plot is stack[-1]
    mass = f", mass {peak.mass:.0%}" if peak else ""
    drifts = fit and peak and any(peak.parameter in term.names.values() for term in fit.model.processes)
    mass += ": its phase drifts" if drifts else ""
    error = aligned(model.curve, model.groups, fit if peak else None)[1]
    cycle = folded_figure(model, folded, error, colour, groups or {}, dark)
    caption(cycle, f"Folded on {period_words(model, folded.frequency)}{mass}")
    cells: list[tuple[figure | int, ...]] = [(plot, row, 0) for row, plot in enumerate(stack)]
    folds = (
        [cycle, close_up_figure(model, folded, error, colour, groups or {}, dark)]
        if folded.feature
        else [cycle]
    )
    cells += [(plot, 0, column, len(stack), 1) for column, plot in enumerate(folds, 1)]
    return grid(cells, [1, 1.25, 1.42] if fit else [1.6, 1], [3, 2, 1.7] if folded.feature else [3, 2])


def _marked_aliases(
    spectra: Spectra, frequency: float, fit: Fit | None, low: float, high: float
) -> list[float]:
    """The strongest that stand apart on the axis, and any that the posterior takes seriously."""
    found = [alias for alias in aliases(spectra.window, frequency) if low < alias < high]
    marked, room = [frequency], ALIAS_ROOM * math.log(high / low)
    for alias in found:
        if len(marked) <= MOST_ALIASES and all(abs(math.log(alias / other)) > room for other in marked):
            marked.append(alias)
    rivals = {peak_near(fit, alias): alias for alias in reversed(found)}
    own = None, peak_near(fit, frequency)
    return sorted({*marked[1:], *(alias for peak, alias in rivals.items() if peak not in own)})


def _panel(name: str, label: str, unit: str, shared: Range1d, top: float) -> figure:
    zoom = WheelZoomTool(dimensions="width", maintain_focus=False)
    plot = new_figure(
        with_unit("frequency", f"1/{unit}"),
        label,
        name=name,
        x_axis_type="log",
        x_range=shared,
        y_range=(0, top),
        tools=["xpan", zoom],
        active_scroll=zoom,
        min_border_left=BORDER,
        min_border_bottom=6,
    )
    few_ticks(plot.xaxis, 6, log=True)
    few_ticks(plot.yaxis, 2)
    plot.xgrid.ticker, plot.ygrid.visible = plot.xaxis[0].ticker, False
    return plot


def _posterior(fit: Fit, shared: Range1d, colour: str) -> figure:
    model, peaks = fit.model, fit.posterior.peaks
    plot = _panel("period_posterior", "mass", model.curve.time_unit, shared, 1.2 * peaks[0].mass)
    for name in model.frequencies:
        draws, weights = fit.posterior.draws, fit.posterior.weights
        width = line_width(model, name, draws, weights)
        frequency, mass = _running_mass(draws[name], weights, model.scales.span, width)
        plot.varea(frequency, 0, mass, color=colour, alpha=0.35)
        plot.line(frequency, mass, color=colour, line_width=1.2)
    columns = {
        "frequency": [peak.frequency for peak in peaks],
        "mass": [peak.mass for peak in peaks],
        "period": [period_words(model, peak.frequency) for peak in peaks],
    }
    source = ColumnDataSource(columns, name="period_peaks")
    dots = plot.scatter("frequency", "mass", source=source, size=7, color=colour)
    plot.add_tools(HoverTool(renderers=[dots], tooltips="@period: @mass{0.0%}", mode="vline"))
    return plot


def _running_mass(frequency: Array, weights: Array, span: float, width: float) -> tuple[Array, Array]:
    """The mass in a window of 1/span + `width` x frequency, which at a peak is that peak's mass."""
    if stretch := width * span:  # on this scale every window is 1/span wide
        places, mass = _running_mass(np.log1p(stretch * frequency) / stretch, weights, span, 0.0)
        return np.expm1(stretch * places) / stretch, mass
    order = np.argsort(frequency)
    frequency, below = frequency[order], np.concatenate([[0], np.cumsum(weights[order])])
    fine = 8 if np.ptp(frequency) * span < 1e4 else 2  # steps in 1/span
    cells = np.unique(np.round(frequency * span * fine))
    places = np.unique(cells[:, None] + np.arange(-fine // 2 - 1, fine // 2 + 2)) / (span * fine)
    places = places[places > 0]
    mass = np.subtract(*(below[np.searchsorted(frequency, places + side / span)] for side in (0.5, -0.5)))
    kept = _envelope(places, mass)
    return places[kept], mass[kept]


def _periodogram(spectra: Spectra, shared: Range1d, echoes: list[float], dark: bool) -> figure:
    spectrum = spectra.power
    top = max(float(spectrum.power.max()), 1e-6)
    plot = _panel("period_power", "power", spectra.curve.time_unit, shared, 1.25 * top)
    caption(plot, "Periodogram" + (", with aliases of the fold ▾" if echoes else ""))
    frequency = spectrum.frequency(np.arange(len(spectrum.power)))
    near = (spectrum.summits[:DETAILED_SUMMITS, None] + np.arange(-DETAIL, DETAIL + 1)).ravel()
    kept = np.union1d(_envelope(frequency, spectrum.power), np.clip(near, 0, len(frequency) - 1))
    columns = {"frequency": frequency[kept], "power": spectrum.power[kept].astype(np.float32)}
    plot.line("frequency", "power", source=ColumnDataSource(columns, name="periodogram"), color=ink(dark))
    source = ColumnDataSource({"frequency": echoes}, name="aliases")
    plot.scatter("frequency", 1.14 * top, source=source, marker="inverted_triangle", size=8, color=WARNING)
    return plot


def _window(spectra: Spectra, shared: Range1d, centre: float) -> figure:
    """Moved onto the chosen frequency, with its mirror image, so that its peaks stand under the aliases."""
    plot = _panel("period_window", "window", spectra.curve.time_unit, shared, 1.1)
    caption(plot, "Window function, centred on the fold")
    window = spectra.window
    steps = np.arange(np.ceil((spectra.low - centre) / window.step), (spectra.high - centre) / window.step)
    frequency = centre + window.step * steps
    mirror = np.rint(np.abs(steps + 2 * centre / window.step))
    power = np.maximum(
        *(np.append(window.power, 0).take(x.astype(int), mode="clip") for x in (np.abs(steps), mirror))
    )
    kept = _envelope(frequency, power)
    columns = {"frequency": frequency[kept], "power": power[kept].astype(np.float32)}
    plot.line("frequency", "power", source=ColumnDataSource(columns, name="window"), color=GREY)
    return plot


def _envelope(frequency: Array, power: Array) -> Indices:
    """The highest and the lowest point in each narrow column of a logarithmic axis."""
    if len(frequency) <= 2 * COLUMNS:
        return np.arange(len(frequency))
    edges = np.unique(np.searchsorted(frequency, np.geomspace(frequency[0], frequency[-1], COLUMNS)))
    columns = zip(edges, np.split(power, edges[1:]), strict=True)
    return np.unique([(start + part.argmax(), start + part.argmin()) for start, part in columns if len(part)])
