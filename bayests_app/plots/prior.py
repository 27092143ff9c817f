"""The prior being edited, with its posterior, large and on axes that hold still through a drag."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.properties import field

from bayests_app.plots.elements import Columns, Drawing, Ruler, framed
from bayests_app.plots.images import DENSITIES, PINNED, TRUE_VALUE, note_on
from bayests_app.plots.live import LivePlot, Scene
from bayests_app.plots.marginals import BINS, DOMINANT, Axis, peak_width, smoothed
from bayests_app.plots.numbers import signed_powers, ticks, with_errors
from bayests_app.plots.style import GREY, TRUTH, ink, paper, parameter_label
from bayests_core.arrays import Array
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import quantiles
from bayests_core.model.model import Model
from bayests_core.model.priors import Fixed, LogUniform, Prior, SymLog
from bayests_core.simulation.truth import matched_to

ROOM = 3.0  # times by which the prior can widen or narrow, and stay on the first axes
LOG_ROOM = 10.0  # the same for each end of a log-uniform prior
POSTERIOR_HEIGHT = 0.8  # of the first axes, at most: it grows as the prior narrows, and has a label above it
GOOD_PART = 0.1  # of a curve's area
FARTHEST = 50  # heights of the axes; browsers drop lines that end absurdly far off the canvas
STEPS = 200  # along the axis, and as many again between the prior's quantiles
_EMPTY = Scene(x=Ruler(ends=(0, 1), ticks={}, grid=False), y=Ruler(ends=(0, 1), ticks={}, grid=False))


@dataclass(frozen=True)
class PriorAxes:
    name: str  # of the parameter that they were chosen for
    x: Axis
    top: float  # a density, per decade if `x` is logarithmic
    divisor: float | None = None  # of the posterior's density; None until there has been a posterior


@dataclass(frozen=True, eq=False)
class PriorView:
    axes: PriorAxes
    fits_axes: bool  # false if a good part of the prior or of the posterior has left them
    label: str
    tables: Mapping[str, Columns]
    note: str  # for a downloaded image


@dataclass(frozen=True, eq=False)
class _Outline:
    x: Array  # as the axis has it: logarithms if it is logarithmic
    density: Array

    def area_under(self, top: float) -> float:
        return float(np.trapezoid(np.minimum(self.density, top), self.x))


def prior_view(
    model: Model,
    name: str,
    fit: Fit | None = None,
    pinned: Fit | None = None,
    truth: Mapping[str, float] | None = None,
    axes: PriorAxes | None = None,
) -> PriorView:
    """`name` is a key of `model.every_prior`. Give an earlier view's `axes` to hold them still."""
    prior = model.every_prior[name]
    true = (matched_to(fit, truth) if fit and truth else truth or {}).get(name)
    fit, pinned = (x if x and name in x.posterior.draws else None for x in (fit, pinned))
    held = axes if axes and axes.name == name else None
    axis = held.x if held else _first_axis(model, name, [x for x in (fit, pinned) if x], true)
    posterior = _posterior(fit, name, axis)
    axes = held or PriorAxes(name, axis, ROOM * _usual_height(prior, axis))
    if axes.divisor is None and posterior and posterior.density.any():
        axes = replace(axes, divisor=_round_up(posterior.density.max() / (POSTERIOR_HEIGHT * axes.top)))
    divisor, outline = axes.divisor or 1.0, _prior(prior, axes)
    before = pinned.model.every_prior.get(name) if pinned else None
    tables = {
        "prior outline": _table(outline, axes),
        "prior posterior": _table(posterior, axes, divisor),
        "pinned prior": _table(_prior(before, axes) if before else None, axes),
        "pinned posterior": _table(_posterior(pinned, name, axis), axes, divisor),
        "prior truth": {} if true is None else {"x": [float(axis.along(true))]},
        "prior note": _note(prior, fit if posterior else None, axes),
    }
    if isinstance(prior, Fixed):
        shown = [float(0 <= axis.place(prior.value) <= 1)]
    else:
        shown = [
            outline.area_under(axes.top),
            *([posterior.area_under(axes.top * divisor)] if posterior else []),
        ]
    label = parameter_label(model, name) + (
        ", log scale" if axis.logarithmic else ", symlog scale" * bool(axis.knee)
    )
    note = note_on(model.name, DENSITIES, PINNED if pinned else None, None if true is None else TRUE_VALUE)
    return PriorView(axes, min(shown) >= 1 - GOOD_PART, label, tables, note)


def prior_figure(view: PriorView, colour: str) -> Drawing:
    return _define(_scene(view, colour))


class PriorPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__(_define, _EMPTY)

    def show(self, view: PriorView | None, colour: str = GREY) -> None:
        self._draw(_scene(view, colour) if view else _EMPTY)


def _define(scene: Scene) -> Drawing:
    dotted: dict[str, Any] = {"line_dash": "dotted", "line_width": 2}
    layers = [
        scene.layer(
            hv.Area, "prior outline", "x density floor", "prior area", color=GREY, alpha=0.15, line_alpha=0
        ),
        scene.layer(
            hv.Area, "prior posterior", "x density floor", "posterior area", alpha=0.45, line_alpha=0
        ),
        scene.layer(hv.Curve, "pinned prior", "x density", color=ink(False), **dotted),
        scene.layer(hv.Curve, "pinned posterior", "x density", **dotted),
        scene.layer(hv.Curve, "prior posterior", "x density", "posterior", line_width=3),
        scene.layer(hv.Curve, "prior outline", "x density", "prior", color=ink(False), line_width=3),
        scene.layer(hv.VLines, "prior truth", "x", "truth", color=TRUTH, line_width=2.5),
        scene.layer(
            hv.Labels,
            "prior note",
            "x density text",
            "note",
            text_align=field("align"),
            text_baseline="top",
            text_color=ink(False),
            text_font_size="13px",
            glyph={
                "background_fill_color": paper(False),
                "background_fill_alpha": 0.8,
            },  # a curve may cross it
        ),
    ]
    return framed(layers, scene.x, scene.y, name="prior plot", top=6, right=14)


def _scene(view: PriorView, colour: str) -> Scene:
    axis, top, divisor = view.axes.x, view.axes.top, view.axes.divisor or 1.0
    labels = signed_powers(*axis.ends, 6, axis.knee) if axis.knee else ticks(*axis.ends, 6, axis.logarithmic)
    height = "density per decade" if axis.logarithmic or axis.knee else "density"
    if divisor > 1:
        height += f"\n(posterior ÷ {divisor:,.7g})"
    line = {"line_color": colour}
    return Scene(
        view.tables,
        {"posterior area": {"fill_color": colour}, "posterior": line, "pinned posterior": line},
        Ruler(
            view.label,
            (axis.low, axis.high),
            {float(axis.along(x)): text for x, text in labels.items()},
            grid=False,
        ),
        Ruler(height, (0, top), ticks(0, top, 4), grid=False),
    )


def _first_axis(model: Model, name: str, fits: list[Fit], truth: float | None) -> Axis:
    prior, quantity = model.every_prior[name], model.quantity(name)
    if quantity.circular:
        return Axis(0, 1).part(-0.03, 1.03)
    logarithmic = isinstance(prior, LogUniform)
    knee = prior.knee if isinstance(prior, SymLog) and prior.high > LOG_ROOM * prior.knee else 0.0
    if isinstance(prior, Fixed):
        ends = prior.value + np.array([-1, 1]) * (abs(prior.value) or 1.0)
    else:
        wider = prior.widened(LOG_ROOM if logarithmic or knee else ROOM)  # which moves a gamma's middle too
        ends = np.concatenate([prior.quantile([0.001, 0.999]), wider.quantile([0.04, 0.96])])
    values = [*np.clip(ends, *quantity.domain), *([] if truth is None else [truth])]
    for fit in fits:
        values += list(quantiles(fit.posterior.draws[name], fit.posterior.weights, (0.002, 0.998)))
    if knee:
        values = list(Axis(0, 1, knee=knee).along(np.array([*values, *prior.support])))
    elif logarithmic:
        values = [math.log10(x) for x in values if x > 0]
    elif 0 <= min(values) - quantity.domain[0] < max(values) - min(values):
        values.append(quantity.domain[0])  # so that the fall to zero is seen
    return Axis(float(min(values)), float(max(values)), logarithmic, knee=knee).part(-0.03, 1.03)


def _density(prior: Prior, axis: Axis, values: Array) -> Array:
    return np.asarray(np.exp(prior.log_density(values)) * axis.stretch(values))


def _usual_height(prior: Prior, axis: Axis) -> float:
    """Find the prior's greatest density, short of the tails, in which it may have no bound."""
    if isinstance(prior, Fixed):
        return ROOM / (axis.high - axis.low)  # as if it were as wide as the axis was chosen for
    return float(_density(prior, axis, prior.quantile(np.linspace(0.2, 0.8, 13))).max())


def _prior(prior: Prior, axes: PriorAxes) -> _Outline:
    axis = axes.x
    if isinstance(prior, Fixed):
        return _Outline(np.repeat(axis.along(prior.value), 2), np.array([0, POSTERIOR_HEIGHT * axes.top]))
    even = axis.value(np.linspace(0, 1, STEPS))
    edges = [np.nextafter(end, side) for end in prior.support for side in (-np.inf, np.inf)]
    levels = (1 - np.cos(np.linspace(0, np.pi, STEPS)[1:-1])) / 2  # which crowd into the tails
    values = np.unique(np.concatenate([even, edges, prior.quantile([1e-9, *levels, 1 - 1e-9])]))
    values = values[(values >= even[0]) & (values <= even[-1])]
    with np.errstate(over="ignore"):
        return _Outline(axis.along(values), _density(prior, axis, values))


def _posterior(fit: Fit | None, name: str, axis: Axis) -> _Outline | None:
    """Outline the posterior on steps of its own, which may be far finer than a pixel.

    None if it has only one value.
    """
    if fit is None or np.ptp(values := fit.posterior.draws[name]) == 0:
        return None
    weights = fit.posterior.weights
    start, end = quantiles(axis.place(values), weights, (0.001, 0.999))
    margin = max(0.2 * (end - start), 1e-12)
    start, end = max(start - margin, 0.0), min(end + margin, 1.0)
    if start >= end:
        return _Outline(np.empty(0), np.empty(0))
    own, finest = axis.part(start, end), 0.15 * peak_width(fit.posterior, name)
    masses = smoothed(own, values, weights, fit.model.every_prior.get(name), finest)
    step = (own.high - own.low) / BINS
    return _Outline(own.low + step * (np.arange(BINS) + 0.5), masses / step)


def _table(outline: _Outline | None, axes: PriorAxes, divisor: float = 1.0) -> Columns:
    if outline is None:
        return {}
    density = np.minimum(outline.density / divisor, FARTHEST * axes.top)
    return {"x": outline.x, "density": density, "floor": np.zeros(len(density))}


def _note(prior: Prior, fit: Fit | None, axes: PriorAxes) -> Columns:
    """Write the posterior's figures above it, since it may be too narrow to read off the axis."""
    if isinstance(prior, Fixed):
        value, text = prior.value, f"fixed at {prior.value:.6g}".replace("-", "−")
    elif fit:
        interval, posterior = fit.posterior.intervals[axes.name], fit.posterior
        split = any(posterior.heaviest_peak(name).mass < DOMINANT for name in fit.model.frequencies)
        value, text = (
            interval.median,
            f"{'heaviest peak' if split else 'posterior'}:\n{with_errors(interval)}",
        )
    else:
        return {}
    # At a side or in the middle, so that a narrow plot does not cut the figures short.
    near = float(axes.x.place(value))
    align, place = ("left", 0.02) if near < 0.35 else ("right", 0.98) if near > 0.65 else ("center", 0.5)
    x = axes.x.low + place * (axes.x.high - axes.x.low)
    return {"x": [x], "density": [0.99 * axes.top], "text": [text], "align": [align]}


def _round_up(ratio: float) -> float:
    """Round up to 1, 2, 3, 5, 10, 20 and so on."""
    power = 10.0 ** math.floor(math.log10(max(ratio, 1)))
    return next(power * step for step in (1, 2, 3, 5, 10) if power * step >= ratio)
