"""The figure for a paper: the curve, its residuals, and each signal's fold or else what is ruled out."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from bayests_app.keeping.writing import FIGURE_CREATOR, replacing
from bayests_app.plots.groups import group_colours
from bayests_app.plots.style import shortened
from bayests_core.analysis.alignment import aligned
from bayests_core.analysis.upper_limits import CONFIDENCE, DetectionLimit
from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.claimed_fold import claimed_fold, epoch_phase
from bayests_core.results.result import Comparison
from bayests_core.results.signals import ClaimedSignal
from bayests_core.text import printable, rounded

# In inches.
COLUMN_WIDTH = 3.46  # 88 mm, as in A&A; those of MNRAS and the ApJ are within 5% of it
CURVE_HEIGHT = 2.4  # with the residuals
FOLD_HEIGHTS = {1: 1.45, 2: 1.05, 3: 0.65}  # by the number of folds side by side
DOTS_PER_INCH = 300
STYLE = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
}
POINTS, MODEL, EXCLUDED = "#333333", "#D55E00", "#999999"

CURVE_TIMES = 1500
MOST_CYCLES = 60  # in the span; more would draw the model as a solid block over the points
MOST_BARS = 1000  # with more points they merge, so a fold gets the means of bins in their place
BINS = 40
MOST_IN_KEY = 8
CLOSE_UP = 1.5  # durations on each side of a transit
LONGEST_LABEL = 30


def paper_figure(result: Comparison) -> Figure:
    if not isinstance(result, Comparison) or not result.fits:
        raise InputError(
            "A figure needs the result of compare or search, with a model sampled.", code="no_fit"
        )
    signals = result.signals
    best = next(line.name for line in result.ranking if line.name != NO_MODEL)
    fit = result.fits[signals[-1].model if signals else best]
    across = 1 if len(signals) <= 3 else 2 if len(signals) <= 10 else 3
    limit = None if signals or result.behaviour == "transient" else result.detection_limit
    down = math.ceil(len(signals) / across) or int(bool(limit))
    heights = [CURVE_HEIGHT, *[down * FOLD_HEIGHTS[across] + 0.3] * bool(down)]
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure((COLUMN_WIDTH, sum(heights)), DOTS_PER_INCH, layout="constrained")
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_curve(parts[0], result, fit)
        if signals:
            _draw_folds(parts[1], result, down, across)
        elif limit:
            _draw_limit(parts[1].subplots(), limit, result.curve)
        for axes in figure.axes:  # or ticks that are made later would take the user's own style
            axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=7)
    return figure


def write_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary, rc_context(STYLE):  # type: ignore[arg-type]
        figure.savefig(temporary, format=path.suffix[1:].lower(), metadata={"Creator": FIGURE_CREATOR})


def _draw_curve(part: SubFigure, result: Comparison, fit: Fit) -> None:
    """Bands keep their own levels and sizes. The instruments of one band are brought together."""
    curve, source, groups = result.curve, result.source, fit.model.groups
    above, below = part.subplots(2, sharex=True, height_ratios=[2.2, 1])
    origin = _round_origin(curve)
    times = np.linspace(curve.time[0], curve.time[-1], CURVE_TIMES)
    is_apart = groups is not None and len(groups.bands) > 1
    seen = {name: result.predict(times, fit.model.name, name) for name in _drawn_groups(result, fit)}
    if curve.events:
        counts, edges = np.histogram(curve.time, int(np.clip(np.sqrt(len(curve)), 5, 100)))
        above.stairs(counts / np.diff(edges), edges - origin, color=POINTS, linewidth=0.7)
        below.plot(curve.time - origin, result.residuals(fit.model.name), color=POINTS, linewidth=0.7)
    else:
        signal, error = (source.signal, source.error) if is_apart else aligned(source, groups, fit)
        _draw_points(above, result, curve.time - origin, signal[result.rows], error[result.rows])
        _draw_points(below, result, curve.time - origin, result.residuals(fit.model.name), curve.error)
    for name, band in seen.items():
        colour = group_colours(source)[name] if name else MODEL
        _draw_band(above, times - origin, (band.low, band.median, band.high), colour)
    if not curve.events and len(out := np.array(result.settings.exclude, int) - 1):
        style: dict[str, Any] = {"color": EXCLUDED, "markersize": 3, "markeredgewidth": 0.6}
        above.set_ylim(above.get_ylim())  # a wild point would flatten the rest
        above.plot(source.time[out] - origin, signal[out], "x", **style)
    below.axhline(0, color=MODEL, linewidth=0.7)
    if 1 < len(curve.groups) <= MOST_IN_KEY and not curve.events:
        key = part.legend(
            above.containers,
            [_plain(name, 14) for name in curve.groups],
            loc="outside upper center",
            ncols=4,
            fontsize=7,
            frameon=False,
            handletextpad=0.1,
            columnspacing=0.6,
            borderpad=0,
        )
        for text in key.get_texts():
            text.set_parse_math(False)
    name = _plain(curve.time_system or curve.time_name) + f" − {origin:.0f}" * bool(origin)
    below.set_xlabel(f"{name} ({curve.time_unit})", parse_math=False)
    above.set_ylabel(_signal_label(curve), parse_math=False)
    below.set_ylabel("residual")
    below.xaxis.set_major_locator(MaxNLocator(5))
    for axes in (above, below) if curve.magnitudes else ():
        axes.invert_yaxis()


def _drawn_groups(result: Comparison, fit: Fit) -> list[str | None]:
    """Name the groups whose predictions are drawn. None stands for the only one, or for all at one level."""
    groups, span = fit.model.groups, result.curve.span
    peaks = (fit.posterior.heaviest_peak(name) for name in fit.model.frequencies)
    if any(peak.frequency * span > MOST_CYCLES for peak in peaks):
        return []
    return list(groups.names[:MOST_IN_KEY]) if groups and len(groups.bands) > 1 else [None]


def _draw_folds(part: SubFigure, result: Comparison, down: int, across: int) -> None:
    panels = part.subplots(down, across, squeeze=False).ravel()
    for number, (axes, signal) in enumerate(zip(panels, result.signals, strict=False), 1):
        _draw_fold(axes, result, signal)
        period = f"{rounded(signal.period, signal.error, 1)} {result.curve.time_unit}"
        numbered = f"{number}: " if len(result.signals) > 1 else ""
        axes.set_title(f"{numbered}{'P = ' * (across == 1)}{period}", fontsize=8 if across == 1 else 7, pad=3)
        axes.locator_params(nbins=5 if across == 1 else 2)
    for axes in panels[len(result.signals) :]:
        axes.remove()
    dates = {"conjunction" if x.conjunction is not None else x.epoch_of or "mid-data" for x in result.signals}
    part.supxlabel("phase" + (f" from {dates.pop()}" if len(dates) == 1 else ""), fontsize=8)
    part.supylabel(
        "rate over its mean" if result.curve.events else _signal_label(result.curve),
        fontsize=8,
        parse_math=False,
    )


def _draw_fold(axes: Axes, result: Comparison, signal: ClaimedSignal) -> None:
    fit, curve = result.fits[signal.model], result.curve
    folded, zero = claimed_fold(fit, signal), epoch_phase(fit, signal)
    if curve.velocities and folded.band is not None:  # an orbit is drawn about the system's own velocity
        level = np.trapezoid(folded.band[1], folded.nodes)
        folded = replace(folded, signal=folded.signal - level, band=folded.band - level)
    start = -0.25 if signal.secondary_depth is not None else -0.5  # so that both eclipses are seen whole
    ends = (start, start + 1)
    if signal.duration is not None and signal.secondary_depth is None:
        reach = min(CLOSE_UP * signal.duration / signal.period, 0.5)
        ends = (-reach, reach)
    phase = (folded.phase - zero - start) % 1 + start
    shown = (phase >= ends[0]) & (phase <= ends[1])
    if curve.events:
        counts, edges = np.histogram(phase, BINS // 2, ends)
        axes.stairs(counts / counts.mean(), edges, color=POINTS, linewidth=0.7)
    else:
        error = aligned(curve, fit.model.groups, fit)[1]
        _draw_points(
            axes, result, np.where(shown, phase, np.nan), np.where(shown, folded.signal, np.nan), error
        )
        if shown.sum() > MOST_BARS:
            _draw_bins(axes, phase[shown], folded.signal[shown], error[shown])
    if folded.band is not None:
        nodes = np.concatenate([folded.nodes + turn for turn in range(-2, 3)]) - zero
        _draw_band(axes, nodes, np.tile(folded.band, 5), MODEL)
    axes.set_xlim(ends)
    if curve.magnitudes:
        axes.invert_yaxis()


def _draw_limit(axes: Axes, limit: DetectionLimit, curve: LightCurve) -> None:
    axes.loglog(limit.period, limit.semi_amplitude, color=MODEL, linewidth=1)
    top = 2 * max(limit.semi_amplitude)
    axes.fill_between(limit.period, limit.semi_amplitude, top, color=MODEL, alpha=0.15, linewidth=0)
    axes.set(
        xlim=(limit.period[0], limit.period[-1]), ylim=(min(*limit.semi_amplitude, top / 6) / 2, top)
    )  # a decade at least
    axes.set_xlabel(f"period ({curve.time_unit})")
    axes.set_ylabel(_with_unit("semi-amplitude", curve), parse_math=False)
    axes.set_title(f"sinusoids ruled out at {CONFIDENCE:.0%}", fontsize=8, pad=3)


def _draw_points(axes: Axes, result: Comparison, x: Array, y: Array, error: Array) -> None:
    curve, colours = result.curve, group_colours(result.source)
    is_crowded = np.isfinite(x).sum() > MOST_BARS
    for n, name in enumerate(curve.groups or [""]):
        own = curve.group_index == n
        axes.errorbar(
            x[own],
            y[own],
            None if is_crowded else error[own],
            fmt="o",
            color=colours.get(name, "#888888" if is_crowded else POINTS),
            markersize=1 if is_crowded else 2,
            markeredgewidth=0,
            elinewidth=0.4,
            rasterized=bool(is_crowded),
            zorder=2,
        )


def _draw_bins(axes: Axes, phase: Array, signal: Array, error: Array) -> None:
    weights, moments, sums = (
        np.histogram(phase, BINS, weights=x / error**2)[0] for x in (1.0, phase, signal)
    )
    filled = weights > 0
    axes.plot(
        moments[filled] / weights[filled], sums[filled] / weights[filled], "o", color="black", markersize=2
    )


def _draw_band(axes: Axes, x: Array, band: Any, colour: str) -> None:
    low, median, high = band
    axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, zorder=3)
    axes.plot(x, median, color=colour, linewidth=0.8, zorder=4)


def _round_origin(curve: LightCurve) -> float:
    """Choose a round date to take from the times, where those are too long to label an axis."""
    if abs(curve.time[0]) < 1e5 and abs(curve.time[0]) < 100 * curve.span:
        return 0.0
    step = 10.0 ** max(math.ceil(math.log10(curve.span)), 0)
    return max(math.floor(curve.time[0] / step) * step, 0.0)


def _signal_label(curve: LightCurve) -> str:
    return f"events per {curve.time_unit}" if curve.events else _with_unit(curve.signal_name, curve)


def _with_unit(name: str, curve: LightCurve) -> str:
    unit = curve.known_unit
    return _plain(name) + (f" ({_plain(unit)})" if unit not in ("", name) else "")


def _plain(text: str, most: int = LONGEST_LABEL) -> str:
    return shortened(printable(text), most)
