"""What every plot owes to the page: no new models once it is live, the theme's colours, and no leak."""

import gc
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
import pytest
from bokeh.core.properties import validate
from bokeh.document import Document
from bokeh.models import PlainText

from bayests_app.plots.curve import CurvePlot
from bayests_app.plots.curve_models import band_in, prior_draws_in
from bayests_app.plots.curve_points import full_span, points_in
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.elements import Ruler, framed, layer
from bayests_app.plots.folded import FoldPlot, answer_fold
from bayests_app.plots.marginals import marginals
from bayests_app.plots.prior import PriorPlot, prior_view
from bayests_app.plots.rendering import rendered
from bayests_app.plots.scores import ScoreChart
from bayests_app.plots.style import bokeh_theme, faint, ink, model_colours
from tests.app.plots.stars import HOSTILE, SINE, data


def line(colour="red", text=""):
    curve = layer(hv.Curve, {"x": [0, 1], "y": [0, 1]}, "x y", "line", color=colour)
    return framed([curve], Ruler(text), Ruler(text), caption=text)


def show_curve(plot, result):
    fit, span = result.fits[SINE], full_span(result.curve)
    plot.show_points(result.curve, points_in(result.curve, span, [3]))
    plot.show_band(band_in(fit, span), "red")
    plot.show_prior_draws(prior_draws_in(fit.model, span))
    plot.show_box((1, 2, 3, 4))


LIVE = {
    CurvePlot: show_curve,
    ScoreChart: lambda plot, result: plot.show(result, model_colours(result.models), SINE, result),
    DensityGrid: lambda plot, result: plot.show(marginals(result.fits[SINE]), "red"),
    PriorPlot: lambda plot, result: plot.show(
        prior_view(result.models[SINE], "phase", result.fits[SINE]), "red"
    ),
    FoldPlot: lambda plot, result: plot.show(answer_fold(result), "red"),
}


@pytest.mark.parametrize("kind", LIVE)
def test_a_live_plot_changes_only_its_data_and_shares_nothing_with_another_visitor(star, kind):
    plot, other = kind(), kind()
    models = plot.figure.references()
    LIVE[kind](plot, star)
    plot.theme(dark=True, scale=1.6)
    assert models <= plot.figure.references()
    assert {type(model) for model in plot.figure.references() - models} <= {PlainText}  # for hostile names
    assert not models & other.figure.references()
    assert not any(len(x) for part in other.figure.renderers for x in part.data_source.data.values())
    drawn = [
        (part.glyph.properties_with_values(), dict(part.data_source.data)) for part in plot.figure.renderers
    ]
    assert ink(True) in str(drawn) and ink(False) not in str(drawn)
    assert all(part.muted_glyph is part.nonselection_glyph is None for part in plot.figure.renderers)


def test_a_projector_scales_marks_and_going_back_restores_them(star):
    plot = CurvePlot(selectable=True)
    show_curve(plot, star)
    dots = next(part.glyph for part in plot.figure.renderers if part.data_source.name == "points")
    before = dots.size, dots.fill_color
    plot.theme(True, 2)
    assert (dots.size, dots.fill_color) == (2 * before[0], ink(True))
    plot.theme(False)
    assert (dots.size, dots.fill_color) == before
    assert data(plot.figure, "box") == {"left": [1], "right": [2], "bottom": [3], "top": [4]}


def test_names_stay_text_and_the_theme_sets_the_colours_and_sizes():
    figure = rendered(line(text=HOSTILE))
    document = Document(theme=bokeh_theme(dark=True, scale=2))
    document.add_root(figure)
    for text in (figure.title.text, figure.xaxis[0].axis_label, figure.yaxis[0].axis_label):
        assert (type(text), text.text) == (PlainText, HOSTILE)
    assert (figure.title.text_color, figure.title.text_font_size) == (ink(True), "24px")
    assert (figure.xaxis[0].axis_label_text_color, figure.xgrid[0].grid_line_color) == (
        ink(True),
        faint(True),
    )
    assert figure.background_fill_color is figure.toolbar_location is None
    assert rendered(line(text="{a} {0}")).title.text == "{a} {0}"


def test_rendering_never_switches_off_the_validation_that_other_threads_rely_on(monkeypatch):
    switched = []
    monkeypatch.setattr(
        validate, "__init__", lambda self, value: switched.append(value) or vars(self).update(old=True)
    )
    assert rendered(line()).renderers and not switched


def test_threads_keep_their_own_options_and_leave_none_behind():
    def options():
        gc.collect()
        return len(hv.Store.custom_options(backend="bokeh"))

    rendered(line())
    before, colours = options(), [f"#00000{n}" for n in range(8)]
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(lambda colour: rendered(line(colour)).renderers[0].glyph.line_color, colours))
    assert drawn == colours
    assert options() <= before
