"""One HTML file with the verdict, plots and tables, and the way to reproduce them. It needs no network.

Where a plot has a live form, that is used: it is only copied, which is several times quicker than rendering.
"""

import math
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from bokeh.document import Document
from bokeh.embed import components
from bokeh.models import LayoutDOM
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

from bayests_app import asset
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.writing import replacing
from bayests_app.plots.curve import CurvePlot
from bayests_app.plots.curve_models import band_in
from bayests_app.plots.curve_points import full_span, points_in
from bayests_app.plots.densities import DensityGrid, grid_height
from bayests_app.plots.gallery import draw, shown_marginals
from bayests_app.plots.groups import Colours, group_colours
from bayests_app.plots.images import downloadable, marked
from bayests_app.plots.pairs import sampled_parameters
from bayests_app.plots.peaks import periodic_fit
from bayests_app.plots.rendering import rendered
from bayests_app.plots.residuals import usual_rival
from bayests_app.plots.scores import ScoreChart, chart_height, score_key, spans_widely
from bayests_app.plots.style import bokeh_theme, model_colours
from bayests_app.presentation.group_parameters import MOST_GROUPS_IN_FULL
from bayests_app.presentation.signal_tables import answer_tables
from bayests_app.presentation.summary import reading_sentence
from bayests_app.presentation.tables import detail_tables, ranking_table
from bayests_core.analysis.upper_limits import CONFIDENCE
from bayests_core.inference.fit import Fit
from bayests_core.results.result import Comparison

WIDTH = 960  # of the text and the figures, in pixels
ONE_GROUP = " Of the groups' own parameters, only those of the fullest are drawn."


@dataclass(frozen=True)
class Figure:
    name: str  # of its image files
    title: str
    caption: str
    plot: LayoutDOM
    height: int
    key: Colours = field(default_factory=dict)  # to the groups' colours
    note: str = ""  # under its images, in place of the caption


def write_report(analysis: Analysis, path: Path) -> None:
    result = analysis.result
    colours = model_colours(result.models)
    fits = [result.fits[line.name] for line in result.ranking if line.name in result.fits]
    leading = [*_answer(result), _scores(result, colours), _curve(result, fits[0], colours)]
    further = [*_diagnostics(result, fits[0]), *(_posteriors(fit, colours) for fit in fits)]
    plots = [
        downloadable(figure.plot, figure.name, marked(figure.note or figure.caption, result.provisional))
        for figure in (*leading, *further)
    ]
    document = Document()
    with document.models.freeze():  # or else Bokeh walks all the plots again for each that is added
        for plot in plots:
            document.add_root(plot)
    script, places = components(plots, theme=bokeh_theme())
    figures = list(zip((*leading, *further), places, strict=True))
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(asset("report.html").read_text(encoding="utf-8")).render(
        summary=analysis.summary,
        reading=reading_sentence(analysis.reading) if analysis.reading else "",
        credit=analysis.example.credit if analysis.example else "",
        periods=answer_tables(analysis.summary),
        ranking=ranking_table(analysis.summary),
        details=detail_tables(analysis.summary),
        leading=figures[: len(leading)],
        further=figures[len(leading) :],
        recipe=recipe(analysis),
        version=version("bayests"),
        width=WIDTH,
        libraries=Resources("inline", components=["bokeh", "bokeh-widgets"], log_level="warn").js_raw,
        script=script,
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")


def _drawn(result: Comparison, kind: str) -> LayoutDOM:
    return rendered(draw(result, kind))


def _answer(result: Comparison) -> list[Figure]:
    limit = []
    if result.detection_limit:
        caption = f"A further sinusoid over this semi-amplitude is ruled out at {CONFIDENCE:.0%}."
        limit.append(Figure("limit", "What is ruled out", caption, _drawn(result, "limit"), 260))
    if not result.signals:
        return limit
    model = result.judgement.signals[0].model
    caption = f"Two cycles of the period that the verdict claims, with the median and 68% band of {model}."
    return [
        Figure("fold", "Fold", caption, _drawn(result, "fold"), 280, group_colours(result.source)),
        *limit,
    ]


def _scores(result: Comparison, colours: dict[str, str]) -> Figure:
    key, height = score_key(result), chart_height(len(result.models) + 1)
    chart = ScoreChart()
    chart.width = WIDTH
    chart.show(result, colours, from_best=spans_widely(result))
    return Figure("scores", "Scores", f"{key[0].upper()}{key[1:]}.", chart.figure, height)


def _curve(result: Comparison, fit: Fit, colours: dict[str, str]) -> Figure:
    curve, span, name = result.source, full_span(result.source), fit.model.name
    points, band = points_in(curve, span, result.settings.exclude, fit.model.groups, fit), band_in(fit, span)
    shown = "The envelope of the" if math.isnan(band["median"][0]) else "The"
    caption = f"{shown} 68% prediction band of {name}; a paler part adds any extra scatter."
    caption += " The shaded stretch is the window." if curve.events else ""
    caption += " Crosses: the excluded points." if result.settings.exclude else ""
    if points.aligned_to:
        caption += (
            f" The points are aligned: all are brought to the level and size of group {points.aligned_to}, "
            "whose scatter the band shows. The colours are the same in the figures below."
        )
    plot = CurvePlot()
    plot.x.update(start=span[0], end=span[1])
    plot.show_points(curve, points)
    plot.show_band(band, colours[name])
    return Figure("light-curve", "Light curve", caption, plot.figure, 260, group_colours(curve))


def _diagnostics(result: Comparison, fit: Fit) -> list[Figure]:
    figures, name = [], fit.model.name
    if periodic := periodic_fit(result):
        caption = (
            f"The frequency posterior of {periodic.model.name}, the best of the periodic models, above the "
            f"{'periodogram' if result.curve.events else 'periodograms of the data and of its residuals,'} "
            "and the window function. Beside them, the data folded on its heaviest peak."
        )
        figures.append(Figure("period", "Frequency", caption, _drawn(result, "period"), 440))
    rival = usual_rival(result, name)
    caption = f"What {name} leaves, and each point's share of its difference in LOO-CV from {rival}."
    figures.append(Figure("residuals", "Residuals", caption, _drawn(result, "residuals"), 360))
    if fit.chains and sampled_parameters(fit.model):
        caption = f"The Metropolis chains of {name}.{ONE_GROUP if fit.model.groups else ''}"
        figures.append(Figure("chains", "Chains", caption, _drawn(result, "chains"), 360))
    if result.sensitivity:
        caption = "How each score changes as the priors are widened."
        figures.append(Figure("sensitivity", "Sensitivity", caption, _drawn(result, "sensitivity"), 300))
    return figures


def _posteriors(fit: Fit, colours: dict[str, str]) -> Figure:
    found, name, groups = shown_marginals(fit), fit.model.name, fit.model.groups
    caption = "Posteriors (filled) and priors (lines), with medians and 68% intervals."
    caption += " A star: within the heaviest peak." if any(item.in_one_peak for item in found) else ""
    caption += ONE_GROUP if groups and len(groups.names) > MOST_GROUPS_IN_FULL else ""
    grid, height = DensityGrid(), grid_height(len(found), WIDTH)
    grid.show(found, colours[name], (WIDTH, height))
    return Figure(
        "posteriors", f"Posteriors of {name}", caption, grid.figure, height, note=f"{name}. {caption}"
    )
