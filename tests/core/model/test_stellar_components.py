"""Eclipses, Chirp, Pulse and the modes of a pulsator: their curves, their samplers and their simulations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from bayests_core import (
    Fixed,
    InputError,
    LightCurve,
    LogUniform,
    Settings,
    SymLog,
    Uniform,
    compare,
    simulate,
)
from bayests_core.model.building import build_models
from bayests_core.simulation.truth import matched_to
from tests.core import textbook
from tests.core.textbook import TURN, brute_force, small_curve

TIME = 100 + np.sort(np.random.default_rng(0).uniform(0, 40, 120))
MID = (TIME[0] + TIME[-1]) / 2
TRUTHS = {
    "Eclipses": {
        "frequency": 0.31,
        "depth": 1,
        "secondary_depth": 2,
        "duration": 0.5,
        "secondary_phase": 0.42,
    },
    "Chirp": {"frequency": 0.4, "period_change": 0.004, "cycle_sd": 1, "roughness": 0.3, "odd_power": 0.9},
    "Pulse": {"peak_time": 3, "height": -2, "rise": 1, "decay": 4, "flatness": 1.5},
    "Sin2": {"frequency": 0.31, "amplitude": 1, "frequency_2": 0.53, "amplitude_2": 2, "mode_sd": 0.5},
}
each_component = pytest.mark.parametrize("name", TRUTHS)


def fitted(name, curve, tolerance=0.2, **settings):
    return compare(curve, [name], tolerance=tolerance, **settings).fits[name]


def numbered(stem, values):
    return {f"{stem}_{n}".removesuffix("_1"): value for n, value in enumerate(values, 1)}


def textbook_curve(name, p, time):
    """`time` is from mid-data."""
    if name == "Pulse":
        return textbook.pulse(time, *(p[x] for x in ("peak_time", "height", "rise", "decay", "flatness")))
    period = 1 / p["frequency"]
    if name == "Eclipses":
        dips = [p[x] for x in ("depth", "secondary_depth", "duration", "ingress")]
        return -textbook.eclipses(time, period, *dips, p["mid_eclipse"] - MID, p["secondary_phase"])
    if name == "Chirp":
        sds = np.sqrt(textbook.harmonic_variances(12, p["cycle_sd"], p["roughness"], p["odd_power"]))
        turns = textbook.cycles_passed(time, period, p["period_change"])
        waves = [(f"h{h}", sd, h * turns) for h, sd in enumerate(sds, 1)]
    else:
        waves = [(f"f{n}", p["mode_sd"], p[x] * time) for n, x in ((1, "frequency"), (2, "frequency_2"))]
    return sum(
        sd * (p[f"cos_{x}"] * np.cos(TURN * t) + p[f"sin_{x}"] * np.sin(TURN * t)) for x, sd, t in waves
    )


@each_component
@pytest.mark.parametrize("exposure", [0.0, 0.3])
def test_a_simulation_is_the_textbook_curve_averaged_over_the_exposure(name, exposure):
    simulation = simulate(name, TIME, 1e-6, parameters=TRUTHS[name], exposure=exposure)
    moments = TIME[:, None] - MID + exposure * (np.arange(500) - 249.5) / 500
    expected = textbook_curve(name, simulation.truth, moments).mean(axis=1)
    assert simulation.curve.signal == pytest.approx(expected, abs=1e-3 if exposure else 1e-5)


@each_component
def test_a_joint_fit_recovers_the_truth_from_another_epoch(name):
    model, bands = f"Off+{name}", np.resize(["g", "r"], len(TIME))
    simulation = simulate(model, TIME, 0.1, parameters=TRUTHS[name], spread=1, band=bands)
    fit = fitted(model, simulation.curve, exclude=range(1, 11), frequency_range=(0.25, 0.6))
    truth = matched_to(fit, simulation.truth_from(fit.model.scales))
    for parameter in TRUTHS[name]:
        found = fit.posterior.intervals[parameter]
        assert found.median == pytest.approx(truth[parameter], abs=2 * (found.high - found.low)), parameter


@each_component
def test_as_many_folds_as_points_give_the_loo_score(name):
    fit = fitted(name, small_curve(name, 6, 1.0), 0.5, folds=6, frequency_range=(0.25, 0.55))
    assert fit.kfold.value == pytest.approx(fit.loo.value, abs=1e-6)


@pytest.mark.slow
@each_component
def test_metropolis_matches_brute_force(name):
    settings = {"sampler": "metropolis", "steps": 1200, "frequency_range": (0.25, 0.55)}
    fit = fitted(f"{name}+Stoch", small_curve(name, 6, 1.0), **settings)
    exact, _ = brute_force(fit.model, 13)
    assert {"evidence": fit.evidence.value, "loo": fit.loo.value} == pytest.approx(exact, abs=0.1)


def test_metropolis_crosses_the_decades_of_a_symlog_prior():
    """The slope is so small that the data say nothing, and the chains must return the prior."""
    prior = SymLog(1e-12, 1e-4)
    fit = fitted("Trend", small_curve("none", 4), sampler="metropolis", steps=2000, prior={"slope": prior})
    levels = [0.1, 0.3, 0.45, 0.7, 0.9]
    assert np.quantile(prior.cdf(fit.pool.draws["slope"]), levels) == pytest.approx(levels, abs=0.03)


@pytest.mark.parametrize(("frequency", "drift"), [(1.45, -2.6), (1.25, 1.8)])
def test_a_chirp_is_not_left_at_a_fraction_of_its_frequency(frequency, drift):
    change = 8 * drift / (frequency * 40) ** 2
    turns = textbook.cycles_passed(TIME - MID, 1 / frequency, change)
    signal = np.cos(TURN * turns) + 0.3 * np.sin(2 * TURN * turns)
    curve = LightCurve(TIME, signal + np.random.default_rng(1).normal(0, 0.2, len(TIME)), 0.2)
    found = fitted("Off+Chirp+Stoch", curve, tolerance=0.5).posterior.intervals
    assert found["frequency"].median == pytest.approx(frequency, rel=1e-3)
    assert found["period_change"].median == pytest.approx(change, rel=0.03)


FREQUENCIES = [0.22, 0.083, 0.45, 0.37, 0.15, 0.29]
SIZES = [1.0, 3.0, 2.0, 1.5, 0.7, 2.5]
CIRCULAR = numbered("eccentricity", [Fixed(0)] * 6) | numbered("mean_anomaly", [Fixed(0)] * 6)


def six_modes():
    parameters = numbered("frequency", FREQUENCIES) | numbered("amplitude", SIZES) | {"mode_sd": 0.5}
    return simulate("Sin6", TIME, 0.1, parameters=parameters)


def test_modes_come_strongest_first_with_the_errors_of_least_squares():
    def waves(time, *p):
        rows = np.reshape(p, (3, -1, 1))
        return np.sum(
            rows[1] * np.cos(TURN * rows[0] * time) + rows[2] * np.sin(TURN * rows[0] * time), axis=0
        )

    curve, ranked = six_modes().curve, np.array(FREQUENCIES)[np.argsort(SIZES)[::-1]]
    start = np.r_[ranked, np.full(12, 0.1)]
    columns = np.array([f(TURN * x * (TIME - MID)) for f in (np.cos, np.sin) for x in ranked]).T
    start[6:] = np.linalg.lstsq(columns, curve.signal)[0]
    best, covariance = optimize.curve_fit(waves, TIME - MID, curve.signal, start, curve.error, True)
    intervals = fitted("Sin6", curve, baseline=0).posterior.intervals
    for name, value, error in zip(
        numbered("frequency", ranked), best, np.diag(covariance) ** 0.5, strict=False
    ):
        assert intervals[name].median == pytest.approx(value, abs=0.3 * error)
        assert intervals[name].high - intervals[name].low == pytest.approx(2 * error, rel=0.2)


def six_orbits():
    parameters = numbered("frequency", FREQUENCIES) | numbered("semi_amplitude", SIZES)
    return simulate("+".join(["Orbit"] * 6), TIME[::2], 0.15, parameters=parameters, prior=CIRCULAR)


@pytest.mark.parametrize(
    ("made", "prior"), [(six_modes, {}), pytest.param(six_orbits, CIRCULAR, marks=pytest.mark.slow)]
)
def test_the_evidence_of_six_signals_counts_all_their_orders(made, prior):
    """A narrow prior on each frequency leaves one of the 720, with no labels to exchange."""
    simulation, broad = made(), LogUniform(0.05, 0.5)
    narrow = [Uniform(x - 0.008, x + 0.008) for x in FREQUENCIES]
    free, held = (
        fitted(
            simulation.model.name, simulation.curve, baseline=0, prior=prior | numbered("frequency", priors)
        )
        for priors in ([broad] * 6, narrow)
    )
    shares = [np.ptp(broad.cdf(each.support)) for each in narrow]
    expected = held.evidence.value + math.log10(720 * math.prod(shares))
    assert free.evidence.value == pytest.approx(expected, abs=0.15)
    truth = matched_to(free, simulation.truth)
    for name in numbered("frequency", FREQUENCIES):
        assert free.posterior.intervals[name].median == pytest.approx(truth[name], abs=0.005)


def test_a_combination_is_simulated_of_the_strongest_modes():
    truth = simulate("Sin5", TIME, 0.1, prior={"f1+f2": "fixed(0.3)"}, seed=3).truth
    amplitudes = [truth[name] for name in numbered("amplitude", range(5))]
    assert amplitudes == sorted(amplitudes, reverse=True)


def test_renumbered_modes_keep_the_truth_of_those_combinations_whose_labels_still_hold():
    ties = {"f1+f2": "fixed(0.3)", "2f1": "fixed(0.3)"}
    simulation = simulate("Sin2", TIME, 0.1, parameters=TRUTHS["Sin2"] | {"amplitude_f1+f2": 0.2}, prior=ties)
    truth = simulation.truth_from(replace(simulation.model.scales, epoch=MID + 3))
    assert [truth[x] for x in ("frequency", "amplitude", "amplitude_f1+f2")] == pytest.approx([0.53, 2, 0.2])
    assert "amplitude_2f1" in simulation.truth and "amplitude_2f1" not in truth


@pytest.mark.parametrize("label", ["f1+f3", "f1f2", "f1+f1", "f1"])
def test_a_label_that_is_no_combination_is_refused_with_examples(label):
    with pytest.raises(InputError, match="combinations of f1 to f2, such as 2f1") as refusal:
        build_models(small_curve("Sin2"), Settings(models=("Sin2",), prior={label: Fixed(1)}))
    assert "cos_f1" not in str(refusal.value)


def test_an_unknown_component_is_answered_with_a_short_list():
    with pytest.raises(InputError, match=r"Sin, Sin2, Harm2.*Eclipses.*Pulse.*DRW.*up to Sin30") as refusal:
        build_models(small_curve("Sin2"), Settings(models=("Sin31",)))
    assert "Sin3," not in str(refusal.value)
