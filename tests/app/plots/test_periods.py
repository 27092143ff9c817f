from dataclasses import replace

import numpy as np
import pytest

from bayests_app.plots.folded import FoldPlot, answer_fold
from bayests_app.plots.period import leftover_period, period_figure
from bayests_app.plots.rendering import rendered
from bayests_app.plots.spectra import Spectra
from bayests_core import LightCurve, Uniform, compare
from bayests_core.results.claimed_fold import claimed_fold
from bayests_core.text import with_error
from tests.app.plots.stars import FREQUENCY, SECOND_FREQUENCY, SINE, data


def misses(folded):
    return folded.signal - np.interp(folded.phase, folded.nodes, folded.band[1])


def test_the_answer_is_folded_over_two_cycles_with_its_period(star):
    view, plot, verdict = answer_fold(star), FoldPlot(), star.judgement
    assert (view.model, view.title) == (SINE, f"{with_error(verdict.period, verdict.period_error)} d")
    plot.show(view, "red")
    points, cycle = data(plot.figure, "answer fold points"), data(plot.figure, "answer fold cycle")
    assert points["x"][80:] == pytest.approx(points["x"][:80] + 1)
    assert np.abs(points["y"] - np.interp(points["x"], cycle["x"], cycle["median"])).max() < 0.15
    quiet = {name: fit for name, fit in star.fits.items() if name != SINE}
    assert answer_fold(replace(star, fits=quiet, models={name: star.models[name] for name in quiet})) is None


def test_a_period_claimed_at_twice_the_sampled_one_shows_both_humps(star):
    cycle = star.judgement.signals[0]
    folded = claimed_fold(star.fits[SINE], replace(cycle, period=2 * cycle.period))
    assert folded.frequency == pytest.approx(FREQUENCY / 2, abs=1e-4)
    assert np.abs(misses(folded)).max() < 0.15


@pytest.mark.slow
def test_a_harmonic_fitted_as_a_second_sinusoid_stays_in_the_fold():
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 50, 80))
    signal = np.cos(2 * np.pi * 0.3 * time) + 0.5 * np.sin(4 * np.pi * 0.3 * time) + rng.normal(0, 0.03, 80)
    models = ["Off+Sin+Sin+Stoch", "Off+Stoch"]
    result = compare(LightCurve(time, signal, 0.03), models, frequency_range=(0.2, 0.7), tolerance=0.3)
    folded = claimed_fold(result.fits[models[0]], result.judgement.signals[0])
    assert folded.removed == () and np.abs(folded.signal - signal).max() < 0.01
    assert misses(folded).std() < 0.04


def test_the_residuals_show_the_next_period(star):
    fit, spectra = star.fits[SINE], Spectra.of(star)
    assert 1 / leftover_period(fit, spectra) == pytest.approx(SECOND_FREQUENCY, abs=1e-3)
    assert spectra.leftover(fit) is spectra.leftover(fit)
    figure = rendered(period_figure(fit.model, spectra, fit, "red", narrow=True))
    spectrum = data(figure, "residual periodogram")
    assert spectrum["frequency"][spectrum["power"].argmax()] == pytest.approx(SECOND_FREQUENCY, abs=1e-3)
    assert data(figure, "residual peak")["period"][0].startswith("1.29")
    caption = figure.select_one({"name": "period_residuals"}).title.text
    assert caption.replace("\n", " ").endswith("false-alarm probability under 0.1% in white noise")
    shared = figure.select_one({"name": "frequencies"})
    assert [plot.x_range is shared for plot, *_ in figure.children] == [False, True, True, True, True]
    assert shared.bounds == (shared.start, shared.end)
    assert len(figure.cols) == 1 and figure.min_height > 600


def test_a_peak_in_correlated_residuals_gets_no_probability():
    rng = np.random.default_rng(0)
    curve = LightCurve(np.arange(80.0), rng.normal(size=80).cumsum(), 0.3)
    result = compare(curve, SINE, frequency_range=(0.01, 0.5), tolerance=0.5)
    fit = result.fits[SINE]
    figure = rendered(period_figure(fit.model, Spectra.of(result), fit, "red"))
    assert figure.select_one({"name": "period_residuals"}).title.text.endswith("may be red noise")


@pytest.mark.slow
def test_a_second_period_is_not_hidden_by_the_other_bands_of_a_visit():
    rng = np.random.default_rng(1)
    time = (np.sort(rng.uniform(0, 200, 60))[:, None] + [0, 1e-3, 2e-3]).ravel()
    shared = np.cos(2 * np.pi * FREQUENCY * time) + 0.2 * np.cos(2 * np.pi * SECOND_FREQUENCY * time)
    signal = np.tile([1, 2, 0.5], 60) * shared + np.tile([3, 9, 5], 60) + rng.normal(0, 0.02, 180)
    curve = LightCurve(time, signal, 0.02, band=np.tile(["g", "r", "i"], 60))
    result = compare(
        curve, SINE, frequency_range=(0.05, 1), prior={"frequency": Uniform(0.3, 0.32)}, tolerance=0.3
    )
    spectra = Spectra(curve, 0.05, 1)
    assert 1 / leftover_period(result.fits[SINE], spectra) == pytest.approx(SECOND_FREQUENCY, abs=1e-3)
    assert spectra.leftover(result.fits[SINE]).power.max() > 0.8
