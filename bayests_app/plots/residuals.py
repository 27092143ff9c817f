"""Residuals, above each point's share of the difference in LOO-CV between two models."""

import numpy as np
from bokeh.models import ColumnDataSource, GridBox, HoverTool, Span, WheelZoomTool
from bokeh.plotting import figure
from scipy.special import ndtri

from bayests_app.plots.groups import Colours, group_colours, group_columns, point_tooltip
from bayests_app.plots.panels import WARNING, caption, few_ticks, grid, signed
from bayests_app.plots.points import draw_points, point_numbers
from bayests_app.plots.style import GREY, new_figure, time_label, with_unit
from bayests_app.plots.thinning import thinned
from bayests_core.analysis.residuals import Residuals, loo_shares, residuals
from bayests_core.arrays import Indices
from bayests_core.inference.fit import Fit
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.results.result import Comparison

FALSE_OUTLIER = 0.05  # the chance that any point of an honest model is ringed
MOST_RINGS = 200
BORDER = 70


def usual_rival(result: Comparison, name: str) -> str:
    """The best model; for that one itself, the best that it clearly beats, if any."""
    others = [line for line in result.ranking if line.name != name]
    beaten = (line for line in others if name == result.best and not line.ties_with_best)
    return next(beaten, others[0]).name


def residual_figure(
    result: Comparison, name: str, rival: str, colours: dict[str, str], dark: bool = False
) -> GridBox:
    fit = result.fits[name]
    numbers, groups = point_numbers(result), group_colours(result.source)
    upper = _residuals(fit, residuals(fit), numbers, groups, dark)
    lower = _shares(fit, result.fits.get(rival), numbers, colours, groups)
    lower.x_range, upper.xaxis.visible = upper.x_range, False
    return grid([(upper, 0, 0), (lower, 1, 0)], [1, 1.1], [1])


def _against_time(fit: Fit, label: str, name: str) -> figure:
    time, zoom = fit.model.curve.time, WheelZoomTool(dimensions="width", maintain_focus=False)
    ends = time[0] - 0.015 * np.ptp(time), time[-1] + 0.015 * np.ptp(time)
    plot = new_figure(
        time_label(fit.model.curve),
        label,
        name=name,
        x_range=ends,
        tools=["xpan", zoom],
        active_scroll=zoom,
        min_border_left=BORDER,
    )
    plot.x_range.bounds = ends
    few_ticks(plot.xaxis, 6)
    few_ticks(plot.yaxis, 3)
    plot.ygrid.visible = False
    plot.add_layout(Span(location=0, dimension="width", line_color=GREY))
    return plot


def _residuals(fit: Fit, found: Residuals, numbers: Indices, groups: Colours, dark: bool) -> figure:
    curve, name = fit.model.curve, fit.model.name
    unit = "events" if curve.events else curve.signal_unit or ("mag" if curve.magnitudes else "")
    plot = _against_time(fit, with_unit("residual", unit), "residual_plot")
    plot.y_range.flipped = curve.magnitudes
    surprise, limit = found.surprise, -float(ndtri(FALSE_OUTLIER / 2 / len(curve)))
    odd = np.flatnonzero((np.abs(surprise) > limit) & (not curve.events))
    total, odd = len(odd), odd[np.argsort(-np.abs(found.residual[odd] / found.sd[odd]))[:MOST_RINGS]]
    kept = np.union1d(thinned(curve.time, found.residual), odd)
    columns = {"x": curve.time, "y": found.residual, "error": found.sd, "sigma": surprise, "point": numbers}
    drawn = {key: values[kept] for key, values in columns.items()} | group_columns(curve, kept, groups)
    dots = draw_points(plot, drawn, "residuals", dark)
    if curve.events:
        caption(plot, f"Events so far, less the number that {name} expects")
        return plot
    plot.add_tools(HoverTool(renderers=[dots], tooltips=point_tooltip("@sigma{+0.0} σ", groups), limit=3))
    source = ColumnDataSource({key: columns[key][odd] for key in ("x", "y", "point")}, name="outliers")
    plot.scatter("x", "y", source=source, size=11, fill_color=None, line_color=WARNING, line_width=1.5)
    rings = "ringed" if total == len(odd) else f"the worst {len(odd)} ringed"
    shown = f" ({len(kept):,} of {len(curve):,} drawn)" if len(kept) < len(curve) else ""
    beyond = f"{total:,} beyond {limit:.1f} σ, {rings}" if total else f"none beyond {limit:.1f} σ"
    caption(plot, f"Each point less its prediction by {name} from all the others: {beyond}{shown}")
    return plot


def _shares(
    fit: Fit, rival: Fit | None, numbers: Indices, colours: dict[str, str], groups: Colours
) -> figure:
    shares, time = loo_shares(fit, rival), fit.model.curve.time
    names = fit.model.name, rival.model.name if rival else NO_MODEL
    plot = _against_time(fit, "share [dex]", "share_plot")
    kept = thinned(time, shares)
    colour = np.where(shares[kept] >= 0, *(colours[name] for name in names)).tolist()
    columns = {"x": time[kept], "share": shares[kept], "point": numbers[kept], "colour": colour}
    columns |= group_columns(fit.model.curve, kept, groups)
    source, few = ColumnDataSource(columns, name="shares"), len(kept) <= 300
    plot.segment("x", 0, "x", "share", source=source, color="colour", line_width=2 if few else 1, alpha=0.7)
    dots = plot.scatter("x", "share", source=source, color="colour", size=5 if few else 2)
    plot.add_tools(HoverTool(renderers=[dots], tooltips=point_tooltip("@share{+0.00} dex", groups), limit=3))
    plot.y_range.range_padding = 0.2
    largest = int(np.argmax(np.abs(shares)))
    caption(
        plot,
        f"LOO-CV of {names[0]} (up) less {names[1]} (down): {signed(shares.sum())} dex in all, "
        f"{signed(shares[largest])} from point {numbers[largest]}",
    )
    return plot
