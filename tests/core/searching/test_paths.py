"""Each path of the search, on curves whose shapes are written out here."""

import threading

import numpy as np
import pytest

from bayests_core import InputError, LightCurve, compare, search, search_live
from bayests_core.searching.recipes import RED, SMOOTH, Recipe
from tests.core.searching.curves import QUICK, dip, observed, red_noise, sawtooth, selected, times, velocity


def assert_period(result, period, shape):
    verdict = result.judgement
    assert verdict.period == pytest.approx(period, abs=4 * verdict.period_error)
    assert verdict.period_probability > 0.9
    assert verdict.signals[0].shape == shape


@pytest.fixture(scope="module")
def pulsator():
    time = times()
    return search(observed(time, sawtooth(time / 2.345)), **QUICK)


def test_a_sawtooth_is_a_repeating_shape_with_its_rivals_and_steps(pulsator):
    assert_period(pulsator, 2.345, "a repeating shape")
    assert {"Off+Stoch", "DRW+Stoch", "Off+Periodic+Stoch"} <= set(pulsator.fits)
    assert not pulsator.provisional and not pulsator.activity and not pulsator.set_aside
    assert any("twice and half" in step for step in pulsator.to_dict()["steps"])
    assert "search" not in pulsator.verdict.options


def test_compare_gives_the_same_scores_from_the_settings_shown(pulsator):
    again = compare(pulsator.source, **pulsator.settings.arguments())
    for name, fit in pulsator.fits.items():
        assert again.fits[name].model.priors == fit.model.priors
        assert again.fits[name].evidence.value == pytest.approx(fit.evidence.value, abs=0.1)


@pytest.mark.parametrize("secondary", [0.4, 0.5])
@pytest.mark.slow
def test_a_detached_binary_gets_its_orbit_and_is_in_doubt_if_its_minima_are_alike(secondary):
    time = times(150)
    fainter = 0.5 * dip(time / 1.9, 0.25) + secondary * dip(time / 1.9 + 0.5, 0.25)
    verdict = search(observed(time, fainter, magnitudes=True), **QUICK).judgement
    assert (verdict.period, verdict.light_period) == pytest.approx((1.9, 0.95), rel=1e-3)
    assert (verdict.period_probability > 0.9) == (secondary < 0.5)
    assert [rival.period for rival in verdict.periods[1:]] == pytest.approx([0.95], rel=1e-3)


@pytest.mark.slow
def test_a_cycle_that_drifts():
    time = np.arange(0, 80, 0.25)
    waves = [
        red_noise(time, 15, seed) * wave(2 * np.pi * time / 4.0) for seed, wave in enumerate((np.cos, np.sin))
    ]
    result = search(observed(time, sum(waves), 0.1), tolerance=0.3)
    assert result.judgement.period == pytest.approx(4.0, rel=0.05)
    assert result.judgement.signals[0].shape == "a cycle that drifts"
    assert "DRW+Smooth+Stoch" in result.fits


def test_a_cycle_over_both_a_drift_and_jitter_is_not_doubled():
    time = np.arange(0, 80, 0.1)
    cycle = (1 + 0.003 * time) * np.sin(2 * np.pi * time / 10.4 + 0.3 * np.sin(time / 13 + 2))
    curve = observed(time, cycle + 2 * ((time - 25) / 55) ** 2 + 0.1 * red_noise(time, 0.15))
    best = selected(curve).best
    assert best.recipe == Recipe(("QP",), RED + SMOOTH)
    assert 1 / best.value("QP", "frequency") == pytest.approx(10.4, rel=0.03)


@pytest.mark.slow
def test_a_pulsator_gets_a_second_period():
    time = times(120)
    result = search(observed(time, sawtooth(time / 2.345) + 0.06 * np.sin(2 * np.pi * time / 0.873)), **QUICK)
    assert [signal.period for signal in result.judgement.signals] == pytest.approx([2.345, 0.873], rel=2e-3)


def test_an_unnamed_signal_may_be_velocities():
    time = times(25, 300)
    result = search(
        observed(time, velocity(time, 41.0, 300, 0.6), 2.0), frequency_range=(0.01, 0.1), tolerance=0.3
    )
    assert_period(result, 41.0, "an orbit")


def test_a_modulated_amplitude_makes_no_further_modes():
    time = times(300)
    signal = (1 + 0.4 * np.sin(2 * np.pi * time / 17)) * 0.3 * np.sin(2 * np.pi * time / 0.7)
    assert selected(observed(time, signal), frequency_range=(0.02, 3.0)).best.recipe.cycles == 1


def test_an_event_that_cools_is_found_in_two_bands():
    time, band = times(40), np.arange(40) % 2
    lag = time - 15
    brighter = 2.5 * np.exp(-(np.maximum(-lag / 9, lag / np.where(band, 40, 22)) ** 1.5))
    curve = observed(time, 20 - brighter, 0.05, band=band, magnitudes=True)
    best = selected(curve, frequency_range=(0.02, 3.0)).best
    assert best.recipe == Recipe(("Pulse",))
    assert best.modes.best["decay_ratio[1]"][0] == pytest.approx(40 / 22, rel=0.1)


def test_error_bars_that_are_too_large_hide_no_period():
    time = times(150)
    signal = 0.02 * np.sin(2 * np.pi * time / 3.7) + np.random.default_rng(1).normal(0, 0.02, 150)
    result = search(LightCurve(time, signal, 0.1), **QUICK)
    assert_period(result, 3.7, "a sinusoid")
    assert result.settings.error_scale == pytest.approx(np.std(signal) / 0.1, abs=0.01)
    assert result.curve.error == pytest.approx(0.1 * result.settings.error_scale)
    assert search(LightCurve(time, signal, 0.1), error_scale=1, **QUICK).judgement.period is None


def test_a_limit_that_ends_the_search_is_in_the_verdict(monkeypatch):
    monkeypatch.setattr("bayests_core.searching.selection.MOST_MOVES", 1)
    time = times(30)
    assert (
        "stopped at its limit of 1 moves" in search(observed(time, sawtooth(time / 2.345)), **QUICK).verdict
    )


@pytest.mark.slow
def test_transits_of_two_hours_are_found_in_three_years():
    time = np.sort(np.random.default_rng(5).uniform(0, 1100, 3000))
    flux = -0.012 * np.clip(6 * dip(time / 3.217 + 0.4, 2 / 24 / 3.217), 0, 1)
    best = selected(observed(time, flux, 0.004, signal_name="flux")).best
    assert best.recipe == Recipe(("Transit",))
    assert 1 / best.value("Transit", "frequency") == pytest.approx(3.217, rel=1e-4)


def test_events_and_other_error_models_get_the_models_that_they_allow():
    time = times(40)
    assert list(search(LightCurve(time, events=True), **QUICK).fits) == ["RateSin", "RateTrend"]
    result = search(observed(time, 0.1 * np.sin(2 * np.pi * time / 3.7)), error_model="student", **QUICK)
    assert result.judgement.period == pytest.approx(3.7, rel=0.01)
    assert "Gaussian errors" in result.steps[0]


@pytest.mark.slow
def test_a_prior_holds_for_the_models_that_have_its_parameter():
    time = times()
    prior = {"roughness": "uniform(0.3,0.9)", "depth": "gamma(2,1)", "scatter": "gamma(2,0.05)"}
    result = search(observed(time, sawtooth(time / 2.345)), prior=prior, sensitivity=True, **QUICK)
    shown = result.to_dict()["models"]["Off+Periodic+Stoch"]["priors"]
    assert (shown["roughness"], shown["scatter"]) == (prior["roughness"], prior["scatter"])
    assert result.sensitivity["survives"] and result.steps


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"models": ["OU"]}, "use compare"),
        ({"prior": {"girth": "fixed(1)"}}, "girth"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused_at_the_call(options, words):
    with pytest.raises(InputError, match=words):
        search_live(observed(times(), 0.0), **options)


def test_it_grows_and_can_be_stopped():
    time, stop, seen = times(), threading.Event(), []
    for result in search_live(observed(time, sawtooth(time / 2.345)), stop=stop, **QUICK):
        seen.append(result)
        if len(result.fits) == 2:
            stop.set()
    assert list(seen[-1].fits) == ["Off+Stoch", "DRW+Stoch"] and seen[-1].provisional
    assert seen[-1].verdict.startswith("No verdict yet")
    assert seen[0].progress == 0 < seen[-1].progress < 1


@pytest.mark.parametrize("points", [4, 7])
def test_a_handful_of_points_gets_no_period(points):
    assert search(observed(times(points), np.arange(points) % 2 * 0.1), **QUICK).judgement.period is None


def test_as_many_folds_as_points_outlast_an_outlier():
    time = times(24)
    result = search(observed(time, 2.0 * (np.arange(24) == 9)), folds=24, **QUICK)
    assert (result.set_aside, result.settings.folds) == ((10,), 23)
    assert all(fit.kfold for fit in result.fits.values())
