"""One HTML file with the verdict, plots and tables, and the way to reproduce them. It needs no network."""

import math
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

from bokeh.embed import components
from bokeh.models import LayoutDOM
from bokeh.resources import Resources
from jinja2 import Environment, StrictUndefined

from bayests_app.asset_paths import asset
from bayests_app.group_parameters import MOST_GROUPS_IN_FULL
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.atomic import replacing
from bayests_app.keeping.reproduce import recipe
from bayests_app.plots.curve import CurvePlot, band_in, full_span, points_in
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.groups import Colours, group_colours
from bayests_app.plots.images import downloadable
from bayests_app.plots.marginals import marginals
from bayests_app.plots.pairs import sampled_parameters
from bayests_app.plots.period import Spectra, period_figure, periodic_fit, standing_of
from bayests_app.plots.residuals import residual_figure, usual_rival
from bayests_app.plots.scores import ScoreChart, spans_widely
from bayests_app.plots.sensitivity import sensitivity_figure
from bayests_app.plots.style import bokeh_theme, model_colours
from bayests_app.plots.traces import trace_figure
from bayests_app.summary import reading_sentence
from bayests_app.tables import detail_tables, period_tables, ranking_table
from bayests_core.inference.fit import Fit
from bayests_core.results.result import Comparison

WIDTH = 960  # of the text and the figures, in pixels
POSTERIORS_ACROSS = 5
ONE_GROUP = " Of the groups' own parameters, only those of the fullest are drawn."


@dataclass(frozen=True)
class Figure:
    name: str  # of its image files
    title: str
    caption: str
    plot: LayoutDOM
    height: int
    key: Colours = field(default_factory=dict)  # to the groups' colours


def write_report(analysis: Analysis, path: Path) -> None:
    result = analysis.result
    colours = model_colours(result.models)
    fits = [result.fits[line.name] for line in result.ranking if line.name in result.fits]
    leading = [_scores(result, colours), _curve(result, fits[0], colours)]
    further = [*_diagnostics(result, fits[0], colours), *(_posteriors(fit, colours) for fit in fits)]
    plots = [downloadable(figure.plot, figure.name) for figure in (*leading, *further)]
    script, places = components(plots, theme=bokeh_theme())
    figures = list(zip((*leading, *further), places, strict=True))
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(asset("report.html").read_text(encoding="utf-8")).render(
        summary=analysis.summary,
        reading=reading_sentence(analysis.reading) if analysis.reading else "",
        credit=analysis.example.credit if analysis.example else "",
        periods=period_tables(analysis.summary),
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


def _scores(result: Comparison, colours: dict[str, str]) -> Figure:
    chart = ScoreChart()
    chart.figure.min_border_top = 22  # room for the download button
    chart.theme(dark=False)
    chart.show(result, colours, from_best=spans_widely(result))
    fits = result.fits.values()
    caption = "Bars: LOO-CV, with its Monte Carlo error. Diamonds: the evidence."
    caption += " Triangles: two-sided LOO-CV." if any(fit.loo_two_sided for fit in fits) else ""
    caption += " Squares: K-fold CV." if any(fit.kfold for fit in fits) else ""
    caption += " Models in the grey band are within 1 dex of the best."
    return Figure("scores", "Scores", caption, chart.figure, 107 + 32 * len(result.models))


def _curve(result: Comparison, fit: Fit, colours: dict[str, str]) -> Figure:
    curve, span, name = result.source, full_span(result.source), fit.model.name
    plot, band = CurvePlot(tools=[]), band_in(fit, span)
    plot.x.update(start=span[0], end=span[1])
    plot.theme(dark=False)
    plot.fade_band(False)
    points = points_in(curve, span, result.settings.exclude, fit.model.groups, fit)
    plot.show_points(curve, points)
    plot.show_band(band, colours[name])
    shown = "The envelope of the" if math.isnan(band["median"][0]) else "The"
    caption = f"{shown} 68% prediction band of {name}; a paler part adds any extra scatter."
    caption += " The shaded stretch is the window." if curve.events else ""
    caption += " Crosses: the excluded points." if result.settings.exclude else ""
    if points.aligned_to:
        caption += (
            f" The points are aligned: all are brought to the level and size of group {points.aligned_to}, "
            "whose scatter the band shows. The colours are the same in the figures below."
        )
    return Figure("light-curve", "Light curve", caption, plot.figure, 260, group_colours(curve))


def _diagnostics(result: Comparison, fit: Fit, colours: dict[str, str]) -> list[Figure]:
    figures, name = [], fit.model.name
    if periodic := periodic_fit(result):
        model, standing = periodic.model, standing_of(result, periodic)
        spectra, groups = Spectra.of(result), group_colours(result.source)
        plot = period_figure(model, spectra, periodic, colours[model.name], standing=standing, groups=groups)
        caption = (
            f"The frequency posterior of {model.name}, the best of the periodic models, above the "
            "periodogram and the window function, and the data folded on its heaviest peak."
        )
        figures.append(Figure("period", "Frequency", caption, plot, 380))
    rival = usual_rival(result, name)
    caption = f"What {name} leaves, and each point's share of its difference in LOO-CV from {rival}."
    figures.append(
        Figure("residuals", "Residuals", caption, residual_figure(result, name, rival, colours), 360)
    )
    if fit.chains and sampled_parameters(fit.model):
        caption = f"The Metropolis chains of {name}.{ONE_GROUP if fit.model.groups else ''}"
        figures.append(Figure("chains", "Chains", caption, trace_figure(fit), 360))
    if result.sensitivity:
        caption = "How each score changes as the priors are widened."
        figures.append(
            Figure("sensitivity", "Sensitivity", caption, sensitivity_figure(result, colours), 300)
        )
    return figures


def _posteriors(fit: Fit, colours: dict[str, str]) -> Figure:
    groups = fit.model.groups.names if fit.model.groups else (None,)
    too_many = len(groups) > MOST_GROUPS_IN_FULL
    found, grid, name = (
        marginals(fit, groups=groups[:1] if too_many else groups),
        DensityGrid(),
        fit.model.name,
    )
    height = 150 * max(math.ceil(len(found) / POSTERIORS_ACROSS), 1 if len(found) < 3 else 2)
    grid.show(found, colours[name], size=(WIDTH, height))
    caption = "Posteriors (filled) and priors (lines), with medians and 68% intervals."
    caption += " A star: within the heaviest peak." if any(item.in_one_peak for item in found) else ""
    caption += ONE_GROUP if too_many else ""
    return Figure("posteriors", f"Posteriors of {name}", caption, grid.figure, height)
