"""Each family's scores against plain averaging over its prior, on curves small enough to allow it."""

import numpy as np
import pytest

from bayests_core import LightCurve, compare
from tests.core.brute_force import scores
from tests.core.definitions import OWN, small_curve

pytestmark = pytest.mark.slow

AGREEMENT = 0.05  # dex
CURVE = small_curve(8, error=0.5)
BLURRED = small_curve(8, error=0.5, time_error=[0.3, 0.1, 0, 0.6, 0.2, 1.0, 0.3, 0.3])
TIMES = [0.3, 0.5, 0.9, 3.4, 3.6, 3.9, 4.0, 6.8, 7.1, 7.2, 7.7, 9.9]
EVENTS = LightCurve(TIMES, events=True)
BLURRED_EVENTS = LightCurve(TIMES, time_error=np.linspace(0, 1.5, 12), events=True)


def priors(**specs):
    return {"prior": specs}


# The model, the curve, the settings, and log2 of the number of draws that brute force needs.
CASES = {
    "trend": ("Off+Trend", CURVE, {}, 14),
    "trend and scatter": ("Trend+Stoch", CURVE, {"priors": "paper"}, 14),
    "two sinusoids": ("Sin+Sin", CURVE, {}, 18),
    "two sinusoids, unlike priors": ("Sin+Sin", CURVE, priors(frequency_2="uniform(0.5,0.8)"), 18),
    "two harmonics": ("Harm2", CURVE, {}, 17),
    "three harmonics": ("Off+Harm3", CURVE, {}, 18),
    "random walk": ("Wiener", CURVE, {}, 14),
    "sinusoid on red noise": (
        "Off+Sin+OU",
        CURVE,
        priors(frequency="uniform(0.25,0.4)", phase="uniform(0.2,0.7)"),
        16,
    ),
    "red and white noise": ("OU+Stoch", CURVE, {}, 14),
    "red noise and a rate": ("OU+RateTrend", CURVE, {}, 14),
    "own component": ("Off+Bump", CURVE, {}, 15),
    "own periodic component": ("Off+Pulses", CURVE, {}, 17),
    "fixed amplitude": ("Off+Sin", CURVE, priors(amplitude="fixed(1.5)"), 16),
    "narrow amplitude": ("Off+Sin", CURVE, priors(amplitude="normal(3,0.01)"), 16),
    "fixed phase": ("Off+Sin", CURVE, priors(phase="fixed(0.2)"), 16),
    "narrow phase": ("Off+Sin", CURVE, priors(phase="uniform(0.6,0.62)"), 16),
    "faint amplitude": ("Off+Sin+Stoch", CURVE, priors(amplitude="loguniform(0.001,1)"), 17),
    "known wave": ("Off+Sin+Stoch", CURVE, priors(amplitude="gamma(50,0.04)", phase="normal(0.98,0.05)"), 17),
    "known harmonic": ("Harm2", CURVE, priors(amplitude_h2="fixed(0.5)"), 17),
    "bounded offset": ("Off+Sin+Stoch", CURVE, priors(offset="uniform(0.5,0.7)"), 17),
    "bounded levels": ("OU", CURVE, priors(mean="gamma(3,0.3)", start_mean="uniform(-1,0)"), 15),
    "bounded scatter": ("Off+Sin+Stoch", CURVE, priors(scatter="uniform(0.05,0.1)"), 18),
    "fixed frequency": ("Off+Sin", CURVE, priors(frequency="fixed(0.31)"), 14),
    "narrow frequency": ("Off+Sin", CURVE, priors(frequency="normal(0.4,0.0001)"), 14),
    "all fixed": ("Sin", CURVE, priors(frequency="fixed(0.3)", amplitude="fixed(2)", phase="fixed(0.4)"), 1),
    "split": ("Sin+Stoch", CURVE, {"error_model": "split"}, 15),
    "student": ("Sin+Stoch", CURVE, {"error_model": "student", "student_dof": 3}, 14),
    "lognormal": ("Sin+Stoch", CURVE, {"error_model": "lognormal"}, 14),
    "split, no scatter": ("Off+Sin", CURVE, {"error_model": "split"}, 17),
    "student, no scatter": ("Off+Sin", CURVE, {"error_model": "student"}, 16),
    "lognormal, no scatter": ("Off+Sin", CURVE, {"error_model": "lognormal"}, 16),
    "exposure": ("Sin", CURVE, {"exposure": 1.2}, 13),
    "time errors, line": ("Off+Trend+Stoch", BLURRED, {}, 10),
    "time errors, sinusoid": ("Sin", BLURRED, {}, 14),
    "top-hat time errors": ("Off+Sin", BLURRED, {"time_error_shape": "tophat", "window": (0, 9.5)}, 15),
    "time errors, student": ("Sin", BLURRED, {"error_model": "student"}, 13),
    "time errors, own component": ("Off+Bump", BLURRED, {}, 13),
    "periodic events": ("RateSin", EVENTS, {"window": (0, 12)}, 15),
    "drifting events": ("RateTrend", EVENTS, {"window": (0, 15)}, 10),
    "periodic events, time errors": ("RateSin", BLURRED_EVENTS, {"window": (0, 12)}, 13),
    "drifting events, time errors": ("RateTrend", BLURRED_EVENTS, {}, 10),
    "signal and rate": ("Sin+RateSin", CURVE, {}, 17),
}


def fitted(name, curve, **settings):
    return compare(curve, [name], frequency_range=(0.1, 0.6), components=OWN, **settings).fits[name]


@pytest.mark.parametrize(("name", "curve", "settings", "log2_size"), CASES.values(), ids=CASES)
def test_scores_match_brute_force(name, curve, settings, log2_size):
    fit = fitted(name, curve, tolerance=0.015, **settings)
    found = {"evidence": fit.evidence, "loo": fit.loo, "loo_two_sided": fit.loo_two_sided}
    found = {key: score.value for key, score in found.items() if score}
    expected = scores(fit.model, log2_size)
    assert found == pytest.approx({key: expected[key] for key in found}, abs=AGREEMENT)
    assert not fit.sampling_warnings


@pytest.mark.long
def test_a_periodic_rate_counts_hundreds_of_faint_peaks():
    events = LightCurve(np.random.default_rng(4).uniform(0, 30, 60), events=True)
    fits = [compare(events, "RateSin", frequency_range=(0.02, 8), seed=n).fits["RateSin"] for n in range(3)]
    expected = scores(fits[0].model, 20)
    for fit in fits:
        assert fit.loo.value == pytest.approx(expected["loo"], abs=0.03)
        assert fit.evidence.value == pytest.approx(expected["evidence"], abs=0.015)
        assert fit.effective_draws > 0.25 * len(fit.pool)


@pytest.mark.parametrize("name", ["Off+Trend+Stoch", "Sin", "Wiener"])
def test_one_fold_is_the_posterior_mean_of_the_likelihood(name):
    fit = fitted(name, CURVE, folds=1)
    assert fit.kfold.value == pytest.approx(scores(fit.model, 14)["one_fold"], abs=AGREEMENT)
    assert fit.kfold.value > fit.evidence.value + 0.3


@pytest.mark.parametrize("partition", ["random", "contiguous"])
@pytest.mark.parametrize("name", ["Off+Sin+Stoch", "OU"])
def test_as_many_folds_as_points_is_leave_one_out(name, partition):
    fit = fitted(name, CURVE, folds=len(CURVE), partition=partition)
    assert fit.kfold.value == pytest.approx(fit.loo.value)
