import numpy as np
import pytest
from astropy.timeseries import LombScargle

from bayests_core import LightCurve, compare
from bayests_core.analysis.false_alarm import baluev_probability, false_alarm
from bayests_core.analysis.periodogram import residual_periodogram

LOW, HIGH, POINTS = 0.01, 2.0, 80
RNG = np.random.default_rng(0)
TIME, ERROR = np.sort(RNG.uniform(0, 100, POINTS)), RNG.uniform(0.5, 1.5, POINTS)
RED = np.linalg.cholesky(9 * np.exp(-np.abs(TIME[:, None] - TIME) / 8) + np.diag(ERROR**2))


def judged(signal, model, scale=1.0):
    """The frequency of the residuals' highest peak, and its false alarm."""
    fit = compare(LightCurve(TIME, scale * signal, scale * ERROR), model, tolerance=0.5).fits[model]
    spectrum = residual_periodogram(fit, LOW, HIGH)
    frequency = spectrum.refined(spectrum.summits[0])
    return frequency, false_alarm(fit, frequency, LOW, HIGH)


@pytest.mark.parametrize(("size", "scale"), [(0, 1), (0.6, 1e-29), (1.2, 1)])
def test_about_a_constant_it_is_astropys(size, scale):
    signal = np.random.default_rng(1).normal(0, ERROR) + size * np.sin(4 * TIME)
    (frequency, alarm), theirs = judged(signal, "Off", scale), LombScargle(TIME, signal, ERROR)
    expected = theirs.false_alarm_probability(theirs.power(frequency), maximum_frequency=HIGH - LOW)
    assert alarm.probability == pytest.approx(expected, rel=0.03) and not alarm.correlated


def test_a_peak_of_no_power_or_of_too_few_points_is_no_surprise():
    assert baluev_probability(1e-12, 1000, 50) == baluev_probability(0.999, 3, 50) == 1


def test_red_noise_is_noticed_without_a_process_and_allowed_for_with_one():
    noise = RED @ np.random.default_rng(6).normal(size=POINTS)
    white, red = (judged(noise, model)[1] for model in ("Off+Stoch", "DRW"))
    assert white.probability < 0.01 and white.correlated
    assert red.probability > 0.1 and not red.correlated
    frequency, alarm = judged(noise + 3 * np.sin(8 * TIME), "DRW")
    assert frequency == pytest.approx(4 / np.pi, abs=0.005) and alarm.probability < 0.01


@pytest.mark.slow
def test_red_noise_alone_gives_each_probability_at_most_that_often_and_not_far_less():
    noises = np.random.default_rng(3).normal(size=(60, POINTS)) @ RED.T
    chances = np.array([judged(noise, "DRW")[1].probability for noise in noises])
    assert np.mean(chances < 0.05) <= 0.1 and 0.2 < np.mean(chances < 0.5) < 0.6
