from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayests_app.plots.curve_models import prior_draws_in
from bayests_app.plots.densities import DensityGrid
from bayests_app.plots.marginals import BINS, Axis, marginals, smoothed
from bayests_app.plots.numbers import signed_powers
from bayests_app.plots.prior import PriorPlot, prior_view
from bayests_app.plots.style import PALETTE, PRIOR_DRAWS, ink
from bayests_core import Fixed, Gamma, LogUniform, Normal, SymLog, Uniform
from tests.app.plots.stars import FREQUENCY, SINE, data


def with_priors(model, **priors):
    changed = {name: replace(model.parameters[name], prior=prior) for name, prior in priors.items()}
    return replace(model, parameters={**model.parameters, **changed})


def grid_of(found, size=(600, 300)):
    grid = DensityGrid()
    grid.show(found, "#123456", size)
    return grid.figure


@pytest.mark.parametrize(
    ("prior", "posterior", "axis"),
    [
        (Gamma(2, 100), stats.gamma(2), Axis(-0.25, 9.75)),
        (Uniform(0, 1), stats.truncexpon(1), Axis(-0.125, 1.125)),
        (
            Normal(0, 1),
            stats.norm(20, 0.1),
            Axis(19.5, 20.5),
        ),  # where the prior's masses are lost in rounding
    ],
)
def test_a_smoothed_posterior_keeps_its_shape_up_to_the_edge_of_its_prior(prior, posterior, axis):
    draws = posterior.ppf((np.arange(4000) + 0.5) / 4000)
    found = smoothed(axis, draws, np.full(4000, 1 / 4000), prior, np.inf)
    true = np.diff(posterior.cdf(axis.value(np.linspace(0, 1, BINS + 1))))
    assert np.abs(found - true).max() < 0.15 * true.max()
    assert not found[np.diff(np.maximum(axis.value(np.linspace(0, 1, BINS + 1)), 0)) == 0].any()


def test_a_tall_prior_leaves_its_plot_and_is_not_cut_flat(star):
    bump = np.exp(-0.5 * np.linspace(-4, 4, BINS) ** 2)
    tall = replace(marginals(star.fits[SINE])[0], posterior=bump, prior=10 * bump, whole_axis=None)
    lines = data(grid_of([tall]), "density lines")
    flanks = [ys for ys, colour in zip(lines["ys"], lines["colour"], strict=True) if colour == ink(False)]
    assert [ys.count(min(ys)) for ys in flanks] == [1, 1]
    assert flanks[0][-1] == flanks[1][0] == min(flanks[0])


def test_logarithmic_axes_say_so_and_a_narrow_grid_has_two_columns(star):
    found = marginals(star.fits[SINE])
    frequency = next(marginal for marginal in found if marginal.name == "frequency")
    assert not frequency.axis.logarithmic
    assert "2.0 log" in data(grid_of([frequency]), "density texts")["text"]
    whole = replace(frequency, axis=frequency.whole_axis, whole_axis=None)
    assert "log axis" in data(grid_of([whole]), "density texts")["text"]
    assert len(set(data(grid_of(found, (300, 200)), "density cells")["left"])) == 2


def test_a_very_narrow_posterior_and_its_prior_are_both_true_densities_in_view(star):
    fit, plot = star.fits[SINE], PriorPlot()
    plot.show(view := prior_view(fit.model, "frequency", fit), "red")
    prior, posterior = (data(plot.figure, name) for name in ("prior outline", "prior posterior"))
    assert view.fits_axes and view.axes.divisor >= 1000
    assert np.trapezoid(prior["density"], prior["x"]) == pytest.approx(1, abs=0.01)
    assert np.trapezoid(posterior["density"], posterior["x"]) * view.axes.divisor == pytest.approx(
        1, abs=0.01
    )
    assert 10 ** posterior["x"][posterior["density"].argmax()] == pytest.approx(FREQUENCY, abs=1e-3)
    assert all(0.3 < curve["density"].max() / plot.figure.y_range.end < 1 for curve in (prior, posterior))
    assert f"posterior ÷ {view.axes.divisor:,.0f}" in plot.figure.yaxis[0].axis_label
    assert plot.figure.xaxis[0].axis_label == "frequency [1/d], log scale"
    plot.show(None)
    assert data(plot.figure, "prior outline")["x"] == []


@pytest.mark.parametrize(("factor", "fits"), [(1 / 2.5, True), (2.5, True), (1 / 10, False), (10, False)])
def test_axes_hold_still_and_say_when_the_prior_has_left_them(star, factor, fits):
    fit = star.fits[SINE]
    first = prior_view(fit.model, "amplitude", fit)
    model = with_priors(fit.model, amplitude=fit.model.priors["amplitude"].widened(factor))
    dragged = prior_view(model, "amplitude", fit, pinned=fit, axes=first.axes)
    assert (dragged.axes, dragged.fits_axes) == (first.axes, fits)
    assert prior_view(model, "amplitude", fit).fits_axes
    assert prior_view(model, "phase", fit, axes=first.axes).axes.x.ends == pytest.approx((-0.03, 1.03))


@pytest.mark.parametrize(
    "prior", [Fixed(0), Fixed(2e-15), Gamma(0.3, 1), Gamma(1e6, 1e-6), Uniform(0, 1e-20), LogUniform(1, 1.01)]
)
def test_any_prior_fits_its_first_axes(star, prior):
    view = prior_view(with_priors(star.models[SINE], amplitude=prior), "amplitude")
    outline = view.tables["prior outline"]
    assert view.fits_axes and np.isfinite(outline["density"]).all()
    assert outline["density"].max() > 0.3 * view.axes.top


def test_a_symlog_prior_is_flat_on_its_axis_and_its_posterior_stands_at_its_value(star):
    fit = star.fits[SINE]
    view = prior_view(with_priors(fit.model, offset=SymLog(1e-6, 10)), "offset", fit)
    prior, posterior, axis = view.tables["prior outline"], view.tables["prior posterior"], view.axes.x
    assert np.trapezoid(prior["density"], prior["x"]) == pytest.approx(1, abs=0.01)
    assert prior["density"][prior["density"] > 0] == pytest.approx(0.5 * np.log(10) / np.arcsinh(1e7))
    middle = posterior["x"][np.searchsorted(np.cumsum(posterior["density"]), posterior["density"].sum() / 2)]
    found = fit.posterior.intervals["offset"]
    assert axis.along(found.low) < middle < axis.along(found.high)
    assert list(signed_powers(*axis.ends, 6, axis.knee).values()) == ["−10", "−0.01", "0", "10", "0.01"]


@pytest.mark.parametrize("cycles", [30, 299, 30_000.5])
def test_prior_draws_show_every_cycle_or_else_their_envelope(star, cycles):
    held = {"frequency": cycles / 100, "amplitude": 2, "offset": 0, "scatter": 1e-9}
    model = with_priors(star.models[SINE], **{name: Fixed(x) for name, x in held.items()})
    draws = prior_draws_in(model, (0, 100))
    for signal, envelope in zip(draws["signal"], draws["envelope"], strict=True):
        signal = signal - model.scales.baseline
        if envelope:
            assert np.abs(signal) == pytest.approx(1, abs=0.02)
        else:
            assert np.count_nonzero(np.diff(signal > 0)) == pytest.approx(2 * cycles, abs=1)
    assert draws["envelope"] == [cycles > 30] * 6
    assert PRIOR_DRAWS not in PALETTE
