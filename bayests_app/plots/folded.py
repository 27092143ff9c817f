"""The light curve folded on one period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np

from bayests_app.plots.elements import Columns, Drawing, Ruler, framed
from bayests_app.plots.groups import Colours, group_colours, group_columns
from bayests_app.plots.live import LivePlot, Scene
from bayests_app.plots.points import error_bars, padded, point_styles
from bayests_app.plots.style import GREY, ink, on_two_lines, paper, signal_label, with_unit
from bayests_app.plots.thinning import MOST_POINTS, thinned
from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.folding import Folded
from bayests_core.arrays import Array
from bayests_core.data.intervals import share_in_phase
from bayests_core.data.lightcurve import LightCurve
from bayests_core.model.model import Model
from bayests_core.results.claimed_fold import claimed_fold
from bayests_core.results.result import Comparison
from bayests_core.text import period_in_span, with_error

BARELY_WATCHED = 0.1  # of the mean time in a bin of phase; one with less is left out
PHASE_LABEL = "phase [cycles from mid-data]"
THE_REST = " − the rest"  # in place of the names of what was taken off, where those are longer
ANSWER_CYCLES = 2  # so that a feature at phase zero is seen whole
CLOSE_UP = 2.0  # lengths of a narrow feature, on each side of its middle
BINS = 32  # across a close-up
FEWEST_PER_BIN = 5
_EMPTY = Scene(x=Ruler(PHASE_LABEL, (0, ANSWER_CYCLES)), y=Ruler(ends=(0, 1), ticks=4))


@dataclass(frozen=True)
class _Names:
    """One fold's figure and sources need names that differ from those of any other on the page."""

    figure: str
    points: str
    cycle: str


_ANSWER = _Names("answer fold", "answer fold points", "answer fold cycle")
_FOLD = _Names("folded_plot", "folded", "cycle")
_CLOSE_UP = _Names("close_up_plot", "close_up", "close_up_cycle")


@dataclass(frozen=True, eq=False)
class FoldView:
    title: str  # the period, with its error and unit
    model: str
    scene: Scene
    signal: int  # the one that is folded on, from 1
    periods: list[str]  # of every claimed signal, in brief


def folded_signal(wanted: int, claimed: int) -> int:
    """Number the signal to fold on. After a change to the models, the one that was chosen may be gone."""
    return wanted if 1 <= wanted <= claimed else 1


def answer_fold(result: Comparison, signal: int = 1) -> FoldView | None:
    """Fold on a signal that the verdict claims, with the others taken off. None if it claims none."""
    if not result.signals:
        return None
    signal = folded_signal(signal, len(result.signals))
    cycle = result.signals[signal - 1]
    fit, groups = result.fits[cycle.model], group_colours(result.source)
    error = aligned(fit.model.curve, fit.model.groups, fit)[1]
    scene = _fold_scene(_ANSWER, fit.model, claimed_fold(fit, cycle), error, groups, ANSWER_CYCLES)
    title = f"{with_error(cycle.period, cycle.error)} {result.curve.time_unit}"
    periods = [
        f"{period_in_span(x.period, result.curve.span)} {result.curve.time_unit}" for x in result.signals
    ]
    scene = replace(scene, y=replace(scene.y, label=on_two_lines(scene.y.label)))
    return FoldView(title, cycle.model, scene, signal, periods)


def answer_figure(view: FoldView, colour: str) -> Drawing:
    return _define(_coloured(view.scene, colour), caption=f"Folded on {view.title}, with {view.model}")


class FoldPlot(LivePlot):
    def __init__(self) -> None:
        super().__init__(_define, _EMPTY)

    def show(self, view: FoldView | None, colour: str = GREY) -> None:
        self._draw(_coloured(view.scene, colour) if view else _EMPTY)


def folded_figure(
    model: Model,
    folded: Folded,
    error: Array,
    colour: str,
    groups: Colours,
    dark: bool = False,
    caption: str = "",
) -> Drawing:
    """`error` is that of `folded.signal`, which in a joint fit is aligned."""
    return _define(
        _coloured(_fold_scene(_FOLD, model, folded, error, groups, 1, dark), colour), _FOLD, caption
    )


def close_up_figure(
    model: Model, folded: Folded, error: Array, colour: str, groups: Colours, dark: bool = False
) -> Drawing:
    """Plot the narrow feature of a fold, against the time from its middle."""
    assert folded.feature and folded.band is not None
    curve, (middle, length) = model.curve, folded.feature
    unit, size = ("h", 24.0) if curve.time_unit == "d" else (curve.time_unit, 1.0)
    time, nodes = (
        ((phase - middle + 0.5) % 1 - 0.5) / folded.frequency * size for phase in (folded.phase, folded.nodes)
    )
    reach = CLOSE_UP * length / folded.frequency * size
    near, order = np.flatnonzero(np.abs(time) <= reach), np.argsort(nodes)
    kept = near[thinned(time[near], folded.signal[near])]
    points = {"x": time[kept], "y": folded.signal[kept], "error": error[kept]} | group_columns(
        curve, kept, groups
    )
    x = Ruler(with_unit("from its middle", unit), (-reach, reach), 4)
    scene = _coloured(
        _scene(_CLOSE_UP, curve, points, _cycle(nodes[order], folded.band[:, order]), x, "", dark), colour
    )
    if len(near) < FEWEST_PER_BIN * BINS:
        return _define(scene, _CLOSE_UP, "Close-up")
    means = _means(time[near], folded.signal[near], error[near], reach)
    diamonds: dict[str, Any] = {
        "marker": "diamond",
        "size": 10,
        "fill_color": ink(dark),
        "line_color": paper(dark),
    }
    on_top = Scene({"means": means}).layer(hv.Scatter, "means", "x y", **diamonds)
    return _define(scene, _CLOSE_UP, "Close-up, with means ◆", on_top)


def _define(scene: Scene, names: _Names = _ANSWER, caption: str = "", *on_top: Drawing) -> Drawing:
    layers = [
        scene.layer(
            hv.Rectangles,
            f"{names.points} counts",
            "left floor right y",
            "counts",
            color=GREY,
            line_color=GREY,
            alpha=0.3,
        ),
        scene.layer(hv.Segments, f"{names.points} errors", "x0 y0 x1 y1", "error bars", line_color=GREY),
        scene.layer(hv.Scatter, names.points, "x y", "points", hover={"tooltips": None, "limit": 1}),
        scene.layer(hv.Area, names.cycle, "x low high", "band", fill_alpha=0.3, line_alpha=0),
        scene.layer(hv.Curve, names.cycle, "x median", "median", line_width=2),
    ]
    return framed([*layers, *on_top], scene.x, scene.y, name=names.figure, caption=caption, right=10)


def _coloured(scene: Scene, colour: str) -> Scene:
    return replace(
        scene, styles={**scene.styles, "band": {"fill_color": colour}, "median": {"line_color": colour}}
    )


def _fold_scene(
    names: _Names,
    model: Model,
    folded: Folded,
    error: Array,
    groups: Colours,
    cycles: int,
    dark: bool = False,
) -> Scene:
    curve, x = model.curve, Ruler(PHASE_LABEL, (0, cycles))
    cycle = {} if folded.band is None else _repeated(_cycle(folded.nodes, folded.band), cycles)
    if curve.events:
        return _event_scene(names, curve, _repeated(_rates(folded, model), cycles), cycle, x, dark)
    kept = thinned(folded.phase, folded.signal, MOST_POINTS // cycles)
    points = {"x": folded.phase[kept], "y": folded.signal[kept], "error": error[kept]}
    label = signal_label(curve) + (", aligned" if model.groups else "")
    removed = "".join(f" − {name}" for name in folded.removed)
    label += removed if len(removed) <= len(THE_REST) else THE_REST
    return _scene(
        names, curve, _repeated(points | group_columns(curve, kept, groups), cycles), cycle, x, label, dark
    )


def _scene(
    names: _Names, curve: LightCurve, points: Columns, cycle: Columns, x: Ruler, label: str, dark: bool
) -> Scene:
    dots, bars = point_styles(points, dark)
    dots["hover"] = {"tooltips": "group @group" if "group" in points else None, "limit": 1}
    errors = error_bars(points["x"], points["y"], points["error"])
    ends = padded(np.concatenate([points["y"], cycle.get("median", ())]), curve.magnitudes, margin=0.08)
    return Scene(
        {names.points: points, f"{names.points} errors": errors, names.cycle: cycle},
        {"points": dots, "error bars": bars},
        x,
        replace(_EMPTY.y, label=label, ends=ends),
    )


def _event_scene(
    names: _Names, curve: LightCurve, rates: Columns, cycle: Columns, x: Ruler, dark: bool
) -> Scene:
    scene, half = _scene(names, curve, rates, cycle, x, "rate / mean rate", dark), 0.5 / _phase_bins(curve)
    counts = {"left": rates["x"] - half, "right": rates["x"] + half, "floor": 0 * rates["y"], "y": rates["y"]}
    top = 1.05 * float(np.max(np.concatenate([rates["y"] + rates["error"], cycle.get("median", ())])))
    return replace(
        scene, tables={**scene.tables, f"{names.points} counts": counts}, y=replace(scene.y, ends=(0, top))
    )


def _cycle(x: Array, band: Array) -> Columns:
    return dict(zip(("x", "low", "median", "high"), (x, *band), strict=True))


def _repeated(table: Mapping[str, Any], cycles: int) -> Columns:
    again = {key: x * cycles if isinstance(x, list) else np.tile(x, cycles) for key, x in table.items()}
    return again | {"x": np.concatenate([table["x"] + turn for turn in range(cycles)])}


def _rates(folded: Folded, model: Model) -> Columns:
    """Bin the events in phase, relative to a uniform rate, with Poisson errors."""
    bins = _phase_bins(model.curve)
    watched = share_in_phase(model.good_times, folded.frequency, np.arange(bins) / bins, 1 / bins)
    seen = np.flatnonzero(watched * bins > BARELY_WATCHED)
    counts, uniform = np.histogram(folded.phase, bins, (0, 1))[0][seen], len(folded.phase) * watched[seen]
    return {"x": (seen + 0.5) / bins, "y": counts / uniform, "error": np.sqrt(counts) / uniform}


def _phase_bins(events: LightCurve) -> int:
    return int(np.clip(np.sqrt(len(events)), 5, 40))


def _means(time: Array, signal: Array, error: Array, reach: float) -> Columns:
    """Average the points in bins, which shows a dip that is shallower than the noise."""
    weights = (error.min() / error) ** 2
    total, x, y = (
        np.histogram(time, BINS, (-reach, reach), weights=weights * v)[0] for v in (1, time, signal)
    )
    filled = total > 0
    return {"x": x[filled] / total[filled], "y": y[filled] / total[filled]}
