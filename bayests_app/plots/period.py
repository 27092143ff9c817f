"""The frequency posterior, the periodograms and the window function, one above another, beside the fold."""

import math
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np

from bayests_app.plots.elements import Columns, Drawing, Ruler, framed, layer
from bayests_app.plots.folded import close_up_figure, folded_figure
from bayests_app.plots.groups import Colours
from bayests_app.plots.layouts import NARROW_LETTERS, Cell, arranged, stacked
from bayests_app.plots.peaks import peak_near, period_words
from bayests_app.plots.spectra import Spectra
from bayests_app.plots.style import GREY, WARNING, ink, with_unit, wrapped
from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.false_alarm import FalseAlarm, false_alarm
from bayests_core.analysis.folding import fold, fold_on_peak
from bayests_core.analysis.periodogram import Spectrum, aliases
from bayests_core.arrays import Array, Indices
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import line_width
from bayests_core.model.model import Model
from bayests_core.text import percent

COLUMNS = 2000  # of a thinned spectrum
DETAILED_SUMMITS = 30
DETAIL = 40  # cells on each side of one
MOST_ALIASES = 6
ALIAS_ROOM = 0.015  # between two marks, as a share of the axis
LEAST_POWER = 1e-6  # at the top of an axis
NOTABLE_ALARM = 0.1  # with a higher false-alarm probability, nobody would take the peak for real
LEAST_ALARM = 0.001  # real noise is never so nearly Gaussian that a smaller one would hold
BORDER = 62  # pixels to the left of each frame, so that they line up
PANEL_HEIGHT, AXIS_HEIGHT, FOLD_HEIGHT = 100, 36, 260  # pixels


@dataclass(frozen=True, eq=False)
class _Panel:
    name: str
    layers: list[Drawing]
    label: str
    top: float
    caption: str
    warning: bool = False


def leftover_period(fit: Fit | None, spectra: Spectra) -> float | None:
    """Return the period of the highest peak in the residuals' periodogram, significant or not.

    Events have none.
    """
    spectrum = spectra.leftover(fit) if fit else None
    return 1 / spectrum.refined(spectrum.summits[0]) if spectrum and len(spectrum.summits) else None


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
    narrow: bool = False,
) -> Drawing:
    """Plot the spectra beside the curve folded on `frequency`, by default the heaviest peak.

    Any `model` will do.

    Unless `exact`, a frequency within a peak stands for that peak. `standing` is that of `standing_of`.
    """
    if frequency is None:
        frequency = fit.posterior.peaks[0].frequency if fit else spectra.highest() or spectra.low
    peak = None if exact else peak_near(fit, frequency)
    folded = fold_on_peak(fit, peak) if fit and peak else fold(model, frequency)
    ends = [spectra.low, spectra.high]
    ends += [peak.frequency for peak in fit.posterior.peaks] if fit else []
    low, high = min(ends) / 1.02, max(ends) * 1.02
    echoes = _marked_aliases(spectra, folded.frequency, fit, low, high)
    panels = [
        _posterior(fit, colour, standing) if fit else None,
        _periodogram(spectra, echoes, dark),
        _leftovers(fit, spectra, dark) if fit else None,
        _window(spectra, folded.frequency),
    ]
    x = Ruler(with_unit("frequency", f"1/{model.curve.time_unit}") + ", log scale", (low, high), 6, log=True)
    stack = _stack([panel for panel in panels if panel], x, folded.frequency, colour, narrow)
    heights = [PANEL_HEIGHT + AXIS_HEIGHT * (plot is stack[-1]) for plot in stack]

    mass = f", mass {peak.mass:.0%}" if peak else ""
    drifts = fit and peak and any(peak.parameter in term.names.values() for term in fit.model.processes)
    mass += ": its phase drifts" if drifts else ""
    error = aligned(model.curve, model.groups, fit if peak else None)[1]
    caption = f"Folded on {period_words(model, folded.frequency)}{mass}"
    folds = [folded_figure(model, folded, error, colour, groups or {}, dark, caption)]
    folds += [close_up_figure(model, folded, error, colour, groups or {}, dark)] if folded.feature else []
    if narrow:
        return stacked([*folds, *stack], [*[FOLD_HEIGHT] * len(folds), *(height + 15 for height in heights)])
    cells = [Cell(plot, row, 0) for row, plot in enumerate(stack)]
    cells += [Cell(plot, 0, column, len(stack)) for column, plot in enumerate(folds, 1)]
    return arranged(cells, heights, [3, 2, 1.7] if folded.feature else [3, 2])


def _marked_aliases(
    spectra: Spectra, frequency: float, fit: Fit | None, low: float, high: float
) -> list[float]:
    """Choose the strongest aliases that stand apart on the axis, and any that the posterior favours."""
    found = [alias for alias in aliases(spectra.window, frequency) if low < alias < high]
    marked, room = [frequency], ALIAS_ROOM * math.log(high / low)
    for alias in found:
        if len(marked) <= MOST_ALIASES and all(abs(math.log(alias / other)) > room for other in marked):
            marked.append(alias)
    rivals = {peak_near(fit, alias): alias for alias in reversed(found)}
    own = None, peak_near(fit, frequency)
    return sorted({*marked[1:], *(alias for peak, alias in rivals.items() if peak not in own)})


def _stack(panels: list[_Panel], x: Ruler, frequency: float, colour: str, narrow: bool) -> list[Drawing]:
    """Stack the plots. Each has a stripe at the frequency of the fold, and the last has the axis."""
    stripe: dict[str, Any] = {"color": colour, "line_width": 7, "line_alpha": 0.22}
    return [
        framed(
            [*panel.layers, layer(hv.VLines, {"x": [frequency]}, "x", f"{panel.name} fold", **stripe)],
            replace(x, visible=panel is panels[-1]),
            Ruler(panel.label, (0, panel.top), 2, grid=False),
            name=panel.name,
            caption=wrapped(panel.caption, NARROW_LETTERS) if narrow else panel.caption,
            warning=panel.warning,
            zooms="frequencies",
            left=BORDER,
            top=0,
            bottom=6,
        )
        for panel in panels
    ]


def _posterior(fit: Fit, colour: str, standing: str) -> _Panel:
    model, posterior, layers = fit.model, fit.posterior, []
    for name in model.frequencies:
        width = line_width(model, name, posterior.draws, posterior.weights)
        frequency, mass = _running_mass(posterior.draws[name], posterior.weights, model.scales.span, width)
        table, source = {"frequency": frequency, "mass": mass, "floor": 0 * mass}, f"mass of {name}"
        layers += [
            layer(
                hv.Area,
                table,
                "frequency mass floor",
                "mass",
                source=source,
                color=colour,
                alpha=0.35,
                line_alpha=0,
            ),
            layer(hv.Curve, table, "frequency mass", "mass", source=source, color=colour, line_width=1.2),
        ]
    peaks = {
        "frequency": [peak.frequency for peak in posterior.peaks],
        "mass": [peak.mass for peak in posterior.peaks],
        "period": [period_words(model, peak.frequency) for peak in posterior.peaks],
    }
    hover = {"tooltips": "@period: @mass{0.0%}", "mode": "vline"}
    layers.append(
        layer(hv.Scatter, peaks, "frequency mass", "period_peaks", size=7, color=colour, hover=hover)
    )
    caption = f"Posterior of {model.name}{standing}"
    return _Panel("period_posterior", layers, "mass", 1.2 * posterior.peaks[0].mass, caption, bool(standing))


def _running_mass(frequency: Array, weights: Array, span: float, width: float) -> tuple[Array, Array]:
    """Sum the mass in a window of 1/span + `width` x frequency, which at a peak is that peak's mass."""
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


def _periodogram(spectra: Spectra, echoes: list[float], dark: bool) -> _Panel:
    top = max(float(spectra.power.power.max()), LEAST_POWER)
    marks = {"frequency": echoes, "power": [1.14 * top] * len(echoes)}
    layers = [
        layer(
            hv.Curve, _thinned(spectra.power), "frequency power", "periodogram", color=ink(dark), line_width=1
        ),
        layer(
            hv.Scatter, marks, "frequency power", "aliases", marker="inverted_triangle", size=8, color=WARNING
        ),
    ]
    caption = "Periodogram" + (", with aliases of the fold ▾" if echoes else "")
    return _Panel("period_power", layers, "power", 1.25 * top, caption)


def _leftovers(fit: Fit, spectra: Spectra, dark: bool) -> _Panel | None:
    spectrum, period = spectra.leftover(fit), leftover_period(fit, spectra)
    if spectrum is None or period is None:
        return None
    top, words = max(float(spectrum.power.max()), LEAST_POWER), period_words(fit.model, 1 / period)
    peak = {"frequency": [1 / period], "power": [spectrum.power[spectrum.summits[0]]], "period": [words]}
    leftwards = 1 / period > math.sqrt(spectra.low * spectra.high)  # so that the label stays in the frame
    layers = [
        layer(
            hv.Curve,
            _thinned(spectrum),
            "frequency power",
            "residual periodogram",
            color=ink(dark),
            line_width=1,
        ),
        layer(hv.Scatter, peak, "frequency power", "residual peak", size=6, color=WARNING),
        layer(
            hv.Labels,
            peak,
            "frequency power period",
            "residual peak",
            text_align="right" if leftwards else "left",
            text_baseline="bottom",
            text_color=WARNING,
            text_font_size="12px",
            glyph={"x_offset": -5 if leftwards else 5, "y_offset": 3},
        ),
    ]
    alarm = false_alarm(fit, 1 / period, spectra.low, spectra.high)
    return _Panel("period_residuals", layers, "power", 1.35 * top, *_significance(alarm, fit.model))


def _significance(alarm: FalseAlarm, model: Model) -> tuple[str, bool]:
    """Word the caption, and tell whether it warns. A small probability that cannot be trusted is withheld."""
    if alarm.correlated and alarm.probability < NOTABLE_ALARM:
        return "Residuals: correlated, so the peak may be red noise", True
    chance = (
        f"{alarm.probability:.1%}" if LEAST_ALARM <= alarm.probability < 0.01 else percent(alarm.probability)
    )
    chance = f"under {LEAST_ALARM:.1%}" if alarm.probability < LEAST_ALARM else chance
    noise = "its red noise" if model.processes else "white noise"
    return f"Residuals: false-alarm probability {chance} in {noise}", False


def _thinned(spectrum: Spectrum) -> Columns:
    frequency = spectrum.frequency(np.arange(len(spectrum.power)))
    near = (spectrum.summits[:DETAILED_SUMMITS, None] + np.arange(-DETAIL, DETAIL + 1)).ravel()
    kept = np.union1d(_envelope(frequency, spectrum.power), np.clip(near, 0, len(frequency) - 1))
    return {"frequency": frequency[kept], "power": spectrum.power[kept].astype(np.float32)}


def _window(spectra: Spectra, centre: float) -> _Panel:
    """Centre the window function on the chosen frequency, so that its peaks stand under the aliases."""
    window = spectra.window
    steps = np.arange(np.ceil((spectra.low - centre) / window.step), (spectra.high - centre) / window.step)
    frequency = centre + window.step * steps
    mirror = np.rint(np.abs(steps + 2 * centre / window.step))
    power = np.maximum(
        *(np.append(window.power, 0).take(x.astype(int), mode="clip") for x in (np.abs(steps), mirror))
    )
    kept = _envelope(frequency, power)
    table = {"frequency": frequency[kept], "window": power[kept].astype(np.float32)}
    line = layer(hv.Curve, table, "frequency window", "window", color=GREY, line_width=1)
    return _Panel("period_window", [line], "window", 1.1, "Window function, centred on the fold")


def _envelope(frequency: Array, power: Array) -> Indices:
    """Keep the highest and the lowest point in each narrow column of a logarithmic axis."""
    if len(frequency) <= 2 * COLUMNS:
        return np.arange(len(frequency))
    edges = np.unique(np.searchsorted(frequency, np.geomspace(frequency[0], frequency[-1], COLUMNS)))
    columns = zip(edges, np.split(power, edges[1:]), strict=True)
    return np.unique([(start + part.argmax(), start + part.argmin()) for start, part in columns if len(part)])
