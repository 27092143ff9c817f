import numpy as np
import pytest
from scipy import stats

from bayests_core.errors import InputError
from bayests_core.model.building import build_models
from bayests_core.model.catalogue import catalogue
from bayests_core.model.settings import Settings
from bayests_core.simulation.cadences import CADENCES, observing_times
from bayests_core.simulation.simulate import describes_events, simulate
from tests.core.inference.metropolis.curves import Bump

TIME = observing_times("random", 40, 20)
MANY = np.linspace(0, 100, 20_000)
WAVE = {"amplitude": 2.0, "frequency": 0.3, "phase": 0.1}


def follows(values, cdf):
    return stats.kstest(values, cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "name",
    [
        *(x for x in catalogue([Bump()]) if x != "Covariates"),
        "no-model",
        "Off+Sin+Sin+OU+Stoch",
        "Sin+RateTrend",
    ],
)
def test_every_component_follows_its_seed(name):
    error = None if describes_events(name, [Bump()]) else 0.1
    first, again, other = (simulate(name, TIME, error, seed=seed, components=[Bump]) for seed in (1, 1, 2))
    assert len(first.curve) == 40 and first.curve.events == (error is None)
    assert first.truth == again.truth and set(first.truth) >= set(first.model.parameters)
    assert np.array_equal(first.curve.signal + first.curve.time, again.curve.signal + again.curve.time)
    assert not np.array_equal(first.curve.signal + first.curve.time, other.curve.signal + other.curve.time)


def test_signal_exposure_and_baseline():
    parameters = WAVE | {"offset": 1.0, "slope": 0.5}
    curve = simulate("Off+Trend+Sin", TIME, 1e-6, parameters=parameters, baseline=12, exposure=1.5).curve
    time = TIME[:, None] - (TIME[0] + TIME[-1]) / 2 + (np.arange(1000) - 499.5) * 1.5 / 1000
    expected = 13 + 0.5 * time + np.cos(2 * np.pi * (0.3 * time + 0.1))
    np.testing.assert_allclose(curve.signal, expected.mean(1), atol=5e-6)


@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_the_unit_of_the_signal_does_not_matter(unit):
    plain, scaled = (simulate("Sin+OU", TIME, error).curve.signal for error in (1.0, unit))
    np.testing.assert_allclose(scaled, unit * plain)


def test_unset_parameters_come_from_their_priors():
    given = {"parameters": {"phase": 0.25}, "prior": {"frequency": "uniform(1,2)"}, "spread": 3}
    truths = [simulate("Sin", TIME, 0.1, seed=seed, **given).truth for seed in range(200)]
    assert {truth["phase"] for truth in truths} == {0.25}
    assert follows([truth["frequency"] for truth in truths], stats.uniform(1, 1).cdf)
    assert follows([truth["amplitude"] for truth in truths], stats.gamma(2, scale=6).cdf)


@pytest.mark.parametrize("name", ["OU", "Wiener"])
def test_processes_have_the_dense_covariance(name):
    parameters = {"diffusion": 2.0, "start_mean": 3.0, "start_sd": 0.5}
    time = observing_times("nightly", 1000, 100)
    since, mean = time - time[0], np.full(1000, 3.0)
    covariance = 0.25 + 2 * np.minimum.outer(since, since)
    if name == "OU":
        parameters |= {"tau": 0.3, "mean": -1.0}
        mean = -1 + 4 * np.exp(-since / 0.3)
        covariance = 0.3 * np.exp(-np.abs(np.subtract.outer(since, since)) / 0.3)
        covariance += (0.25 - 0.3) * np.exp(-np.add.outer(since, since) / 0.3)
    signal = simulate(name, time, 0.01, parameters=parameters).curve.signal
    white = np.linalg.solve(np.linalg.cholesky(covariance + 1e-4 * np.eye(1000)), signal - mean)
    assert follows(white, stats.norm.cdf) and np.std(white) == pytest.approx(1, abs=0.07)


def test_error_models():
    assert follows(simulate("Stoch", MANY, 3, parameters={"scatter": 4}).curve.signal, stats.norm(0, 5).cdf)
    student = simulate("no-model", MANY, 2, error_model="student", student_dof=3).curve
    assert follows(student.signal, stats.t(3, scale=2).cdf)
    lognormal = simulate("no-model", MANY, 2, error_model="lognormal", baseline=5).curve
    assert follows(lognormal.signal, stats.lognorm(0.4, scale=5).cdf)
    np.testing.assert_allclose(lognormal.error / lognormal.signal, 0.4)
    split = simulate("no-model", MANY, error_low=1, error_high=3, error_model="split").curve
    assert follows(-split.signal[split.signal < 0], stats.halfnorm(scale=3).cdf)


@pytest.mark.parametrize(("shape", "law"), [("gaussian", stats.norm(0, 2)), ("tophat", stats.uniform(-2, 4))])
def test_the_signal_belongs_to_the_true_time(shape, law):
    given = {"time_error": 2, "time_error_shape": shape, "parameters": {"slope": 1}}
    curve = simulate("Trend", MANY, 1e-3, **given).curve
    assert follows(curve.time - 50 - curve.signal, law.cdf)


def test_events_follow_their_rate():
    trend = simulate("RateTrend", MANY, parameters={"rate_change": 1}).curve
    assert follows(trend.time, lambda time: (time / 100) ** 2)
    wave = simulate("RateSin", MANY, parameters={"frequency": 3, "modulation": 0.6, "phase": 0}).curve
    assert follows(3 * wave.time % 1, lambda phase: phase + 0.6 * np.sin(2 * np.pi * phase) / (2 * np.pi))
    assert follows(simulate("no-model", MANY, window=(-50, 150)).curve.time, stats.uniform(-50, 200).cdf)


def test_the_truth_is_restated_for_an_analysis():
    """Excluding points moves the epoch, and the analysis has its own baseline and order of sinusoids."""
    second = {"amplitude_2": 5.0, "frequency_2": 0.11, "phase_2": 0.9, "slope": 0.2}
    simulation = simulate("Trend+Sin+Sin", TIME, 1e-6, parameters=WAVE | second, baseline=7)
    settings = Settings(models=["Off+Trend+Sin+Sin"], exclude=range(1, 10))
    (model,) = build_models(simulation.curve, settings).values()
    truth = simulation.truth_from(model.scales)
    assert (truth["amplitude"], truth["frequency_2"]) == (5, 0.3)
    draws = {name: np.array([value]) for name, value in truth.items()}
    np.testing.assert_allclose(model.mean(draws, model.time), model.signal, atol=5e-6)


@pytest.mark.parametrize("sampling", CADENCES)
def test_cadences_fill_the_span(sampling):
    time = observing_times(sampling, 3000, 24 * 800.0, "h") / 24
    assert np.all(np.diff(time) >= 0) and 0 <= time[0] < 5 and 795 < time[-1] <= 800
    assert np.all(time % 1 <= 0.25) == (sampling in ("nightly", "seasonal"))
    assert np.all(time % 365 <= 180) == (sampling == "seasonal")


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("Sin", {"error": None}, "needs an error bar"),
        ("Sin", {"error": 0}, "above zero"),
        ("Sin", {"time_error": -1}, "above zero"),
        ("Sin", {"spread": -1}, "spread"),
        ("Sin", {"parameters": {"tau": 1}}, "no parameter 'tau'"),
        ("Sin", {"parameters": {"amplitude": -1}}, "at least 0"),
        ("Sin", {"parameters": {"phase": float("nan")}}, "finite"),
        ("Sin", {"error_model": "lognormal", "baseline": 1, "parameters": {"amplitude": 9}}, "above zero"),
        ("OU", {"parameters": {"tau": 0}}, "time scale"),
        ("OU", {"time_error": 1}, "exact times"),
        ("no-model", {"parameters": {"offset": 1}}, "it has none"),
        ("Sine", {}, "no component"),
    ],
)
def test_mistakes_are_named(name, given, words):
    with pytest.raises(InputError, match=words):
        simulate(name, TIME, **{"error": 0.1} | given)
