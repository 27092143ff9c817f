"""The detection limit, against a dense integral over the frequency, the semi-amplitude and the phase."""

import numpy as np
import pytest
from scipy.special import logsumexp

from bayests_core import LightCurve, compare

RNG = np.random.default_rng(3)
TIME = np.sort(RNG.uniform(0, 40, 50))
LAGS = np.abs(TIME - TIME[:, None])
RANGE = (0.02, 2.0)


def dense_limit(curve, covariance, shortest, longest):
    precision = np.linalg.inv(covariance + 1e4 * (curve.group_index == curve.group_index[:, None]))
    sizes, angles = np.linspace(0, 12, 300)[1:], np.linspace(0, 2 * np.pi, 48, endpoint=False)
    logs = []
    for frequency in np.geomspace(
        1 / longest, 1 / shortest, 40 + int(4 * curve.span * (1 / shortest - 1 / longest))
    ):
        waves = np.cos(2 * np.pi * frequency * curve.time + angles[:, None])
        pull, cost = waves @ precision @ curve.signal, np.sum(waves @ precision * waves, axis=1)
        logs.append(logsumexp(sizes[:, None] * pull - sizes[:, None] ** 2 * cost / 2, axis=1))
    below = np.cumsum(np.exp(logsumexp(logs, axis=0) - np.max(logs)))
    return sizes[np.searchsorted(below, 0.95 * below[-1])]


@pytest.mark.parametrize("group", [None, np.where(TIME < 15, "old", "new")])
@pytest.mark.parametrize("red", [0.0, 2.0])
def test_the_limit_is_the_95th_percentile(red, group):
    covariance = np.eye(len(TIME)) + red**2 * np.exp(-LAGS / 3)
    signal = np.linalg.cholesky(covariance) @ np.random.default_rng(4).normal(size=len(TIME))
    curve = LightCurve(TIME, signal + 0.5 * np.sin(4 * TIME), 1.0, group=group)
    prior = {"long_term_sd": "fixed(2)", "tau": "fixed(3)"} if red else {}
    limit = compare(curve, ["DRW" if red else "Off"], prior=prior, tolerance=0.1).detection_limit
    places = range(8, 70, 5)
    exact = [dense_limit(curve, covariance, limit.period[n - 1], limit.period[n + 1]) for n in places]
    ratios = np.array([limit.semi_amplitude[n] for n in places]) / exact
    assert np.median(ratios) == pytest.approx(1, abs=0.05) and np.all(np.abs(np.log(ratios)) < 0.2)


def test_red_noise_hides_a_sinusoid_near_one_day():
    time = np.arange(100.0) + np.random.default_rng(5).uniform(0, 0.1, 100)
    covariance = np.eye(100) + 3**2 * np.exp(-np.abs(time - time[:, None]) / 30)
    curve = LightCurve(time, np.linalg.cholesky(covariance) @ np.random.default_rng(6).normal(size=100), 1.0)
    limit = compare(curve, ["DRW"], prior={"long_term_sd": "fixed(3)", "tau": "fixed(30)"}).detection_limit
    day = int(np.abs(np.log(limit.period)).argmin())
    exact = dense_limit(curve, covariance, limit.period[day - 1], limit.period[day + 1])
    assert limit.semi_amplitude[day] == pytest.approx(exact, rel=0.25) and exact > 3 * min(
        limit.semi_amplitude
    )


def test_a_cycle_that_is_not_claimed_stays_under_the_limit():
    curve = LightCurve(TIME, 3 * np.sin(4 * TIME) + RNG.normal(size=len(TIME)), 1.0)
    result = compare(curve, ["Off+Sin+Stoch"], frequency_range=RANGE, tolerance=0.1)  # with no rival
    limit = result.detection_limit
    assert result.period is None and np.interp(np.pi / 2, limit.period, limit.semi_amplitude) > 3
    assert "is ruled out at 95%" in result.verdict


def test_a_claimed_signal_is_taken_off_and_needs_no_sentence():
    curve = LightCurve(TIME, 30 * np.sin(4 * TIME) + RNG.normal(size=len(TIME)), 1.0)
    result = compare(curve, ["Off+Sin+Stoch", "Off+Stoch"], frequency_range=RANGE, tolerance=0.1)
    assert 0.4 < np.median(result.detection_limit.semi_amplitude) < 1 and "ruled out" not in result.verdict


def test_an_exposure_hides_a_short_period():
    curve = LightCurve(TIME, RNG.normal(size=len(TIME)), 1.0)
    sharp, blurred = (compare(curve, ["Off"], exposure=x).detection_limit for x in (0, 0.5))
    ratios = np.array(blurred.semi_amplitude) / sharp.semi_amplitude
    assert np.interp([1.0, 20.0], sharp.period, ratios) == pytest.approx([np.pi / 2, 1], rel=0.08)


def test_events_have_none():
    assert compare(LightCurve(TIME, events=True), ["RateTrend"]).to_dict()["detection_limit"] is None
