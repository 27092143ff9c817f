"""How LOO-CV and the evidence move as the priors are widened, side by side on one scale."""

from bokeh.core.property.vectorization import value
from bokeh.models import BoxAnnotation, ColumnDataSource, GridBox, HoverTool, Legend, LegendItem, Range1d

from bayests_app.plots.panels import caption, grid
from bayests_app.plots.style import GREY, new_figure
from bayests_core.analysis.sensitivity import FACTORS
from bayests_core.ranking import SIGNIFICANT
from bayests_core.result import Comparison

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")


def sensitivity_figure(result: Comparison, colours: dict[str, str]) -> GridBox:
    """The result must have its `sensitivity`. Changes are shown, since scores may be thousands apart."""
    names = [line.name for line in result.ranking if line.name in result.fits]
    scores = {key: {name: _scores(result, name, key) for name in names} for key in ("loo", "evidence")}
    changes = [x - row[0] for rows in scores.values() for row in rows.values() for x in row]
    low, high = min(-SIGNIFICANT, *changes), max(SIGNIFICANT, *changes)
    shared = Range1d(low - 0.07 * (high - low), high + 0.07 * (high - low))
    plots, items = [], []
    for key, title in (("loo", "LOO-CV"), ("evidence", "Evidence")):
        plot = new_figure("priors widened by", "change [dex]", x_range=(-0.15, 2.15), y_range=shared)
        caption(plot, title)
        plot.xaxis.ticker = [0, 1, 2]
        plot.xaxis.major_label_overrides = {n: f"×{factor}" for n, factor in enumerate((1, *FACTORS))}
        plot.xgrid.visible, plot.yaxis.visible = False, not plots
        band = {"fill_color": GREY, "fill_alpha": 0.14, "line_color": None, "level": "underlay"}
        plot.add_layout(BoxAnnotation(bottom=-SIGNIFICANT, top=SIGNIFICANT, **band))
        items = []
        for n, (name, row) in enumerate(scores[key].items()):
            columns = {"x": [0, 1, 2], "score": row, "change": [x - row[0] for x in row], "model": [name] * 3}
            source = ColumnDataSource(columns, name=f"sensitivity_{key}_{name}")
            line = plot.line("x", "change", source=source, color=colours[name], line_width=2)
            marker = MARKERS[n % len(MARKERS)]
            dots = plot.scatter("x", "change", source=source, color=colours[name], size=8, marker=marker)
            items.append(LegendItem(label=value(name), renderers=[line, dots]))
        dotted = [item.renderers[1] for item in items]
        plot.add_tools(HoverTool(renderers=dotted, tooltips="@model: @score{0.00} (@change{+0.00})"))
        plots.append(plot)
    plots[-1].add_layout(
        Legend(items=items, spacing=0, label_height=16, glyph_height=16, location="top_left"), "right"
    )
    return grid([(plot, 0, column) for column, plot in enumerate(plots)], [1], [1, 1.3])


def _scores(result: Comparison, name: str, key: str) -> list[float]:
    wider = (result.sensitivity[str(factor)]["models"][name][f"log10_{key}"] for factor in FACTORS)
    return [getattr(result.fits[name], key).value, *wider]
