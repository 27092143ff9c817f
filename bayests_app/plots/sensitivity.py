"""How LOO-CV and the evidence move as the priors are widened, side by side on one scale."""

from itertools import cycle

from bokeh.models import ColumnDataSource, GridBox, HoverTool
from bokeh.plotting import figure

from bayests_app.plots.panels import caption, grid, shade
from bayests_app.plots.style import FONT, ink, new_figure
from bayests_core.results.ranking import SIGNIFICANT
from bayests_core.results.result import Comparison
from bayests_core.sensitivity import FACTORS

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")
TITLES = {"loo": "LOO-CV", "evidence": "Evidence"}


def sensitivity_figure(result: Comparison, colours: dict[str, str], dark: bool = False) -> GridBox:
    """The result must have its `sensitivity`. Changes are shown, since scores may be thousands apart."""
    names = [line.name for line in result.ranking if line.name in result.fits]
    markers = dict(zip(names, cycle(MARKERS), strict=False))
    scores = {key: {name: _scores(result, name, key) for name in names} for key in TITLES}
    changes = [x - row[0] for rows in scores.values() for row in rows.values() for x in row]
    low, high = min(-SIGNIFICANT, *changes), max(SIGNIFICANT, *changes)
    ends = low - 0.07 * (high - low), high + 0.07 * (high - low)
    loo, evidence = (_changes(key, scores[key], ends, colours, markers) for key in TITLES)
    evidence.yaxis.visible = False
    widths: list[float | str] = [1.25, 1, f"{min(30 + 7 * max(map(len, names)), 190)}px"]
    return grid([(loo, 0, 0), (evidence, 0, 1), (_key(colours, markers, dark), 0, 2)], [1], widths)


def _scores(result: Comparison, name: str, key: str) -> list[float]:
    wider = (result.sensitivity[str(factor)]["models"][name][f"log10_{key}"] for factor in FACTORS)
    return [getattr(result.fits[name], key).value, *wider]


def _changes(
    key: str,
    scores: dict[str, list[float]],
    ends: tuple[float, float],
    colours: dict[str, str],
    markers: dict[str, str],
) -> figure:
    plot = new_figure("widened by", "change [dex]", x_range=(-0.15, 2.15), y_range=ends)
    caption(plot, TITLES[key])
    plot.xaxis.ticker, plot.xgrid.visible = [0, 1, 2], False
    plot.xaxis.major_label_overrides = {n: f"×{factor}" for n, factor in enumerate((1, *FACTORS))}
    shade(plot, bottom=-SIGNIFICANT, top=SIGNIFICANT)
    dots = []
    for name, row in reversed(scores.items()):  # the best is drawn last, on top
        columns = {"x": [0, 1, 2], "score": row, "change": [x - row[0] for x in row], "model": [name] * 3}
        look = {"source": ColumnDataSource(columns, name=f"sensitivity_{key}_{name}"), "color": colours[name]}
        plot.line("x", "change", line_width=2, **look)
        dots.append(plot.scatter("x", "change", size=8, marker=markers[name], **look))
    plot.add_tools(HoverTool(renderers=dots, tooltips="@model: @score{0.00} (@change{+0.00})"))
    return plot


def _key(colours: dict[str, str], markers: dict[str, str], dark: bool) -> figure:
    """Drawn by hand, since the symbols of Bokeh's legend turn to bitmaps in a vector image."""
    names, rows = list(markers), list(range(len(markers)))
    plot = new_figure(
        x_range=(-0.08, 1),
        y_range=(max(len(names), 12), -1.8),
        x_axis_type=None,
        y_axis_type=None,
        min_border=0,
    )
    plot.scatter(0, rows, size=8, color=[colours[name] for name in names], marker=list(markers.values()))
    plot.text(
        0.08,
        rows,
        names,
        text_baseline="middle",
        text_font_size="12px",
        text_color=ink(dark),
        text_font={"value": FONT},
    )
    return plot
