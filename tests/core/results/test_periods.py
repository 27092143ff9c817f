"""The period that is claimed: its error, probability, shape and companions."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from bayests_core import LightCurve, simulate
from bayests_core.analysis.peaks import whole_peaks
from bayests_core.inference.fit import Pool, Score
from bayests_core.model.component import Quantity, Signal
from bayests_core.model.design import FourierSeries
from bayests_core.model.priors import Gamma, LogUniform, Normal, Uniform
from bayests_core.model.signals import Cycle
from bayests_core.results.verdict import Verdict
from tests.core.stars import SINE, START, TWO_SINES, quick, star, wave
from tests.core.textbook import velocity


def rescored(result, **scores):
    """With another LOO-CV and evidence for some models, whose names have _ for +."""
    fits = dict(result.fits)
    for key, (loo, evidence) in scores.items():
        name = key.replace("_", "+")
        fits[name] = replace(fits[name], loo=Score(loo, 0), loo_two_sided=None, evidence=Score(evidence, 0))
    return replace(result, fits=fits)


@pytest.fixture(scope="module")
def sine():
    return quick(star(wave(3.0, crest=20.5)))


def test_a_sinusoid_has_its_period_size_and_epoch(sine):
    (signal,) = sine.judgement.signals
    assert signal.period == pytest.approx(3, abs=3 * signal.error)
    # The textbook error of a sinusoid's frequency, sqrt(6 / n) sigma / (pi a span).
    assert signal.error == pytest.approx(9 * np.sqrt(6 / 80) * 0.1 / (np.pi * 40), rel=0.25)
    assert (signal.shape, signal.epoch_of) == ("a sinusoid", "maximum")
    assert signal.semi_amplitude == pytest.approx(1, abs=0.05)
    assert signal.epoch == pytest.approx(START + 20.5, abs=0.03)
    assert "±" in sine.verdict and "probability over 99%" in sine.verdict


def test_the_maximum_of_magnitudes_is_their_least():
    (signal,) = quick(star(wave(3.0, crest=19.0), magnitudes=True)).judgement.signals
    assert signal.epoch == pytest.approx(START + 20.5, abs=0.03)


def test_the_json_has_the_verdict_as_data(sine):
    found = sine.to_dict()
    first = {"period": found["period"], "error": found["period_error"]}
    assert found["periods"][0] == first | {"probability": found["period_probability"]}
    assert set(found["signals"][0]) == {*found["periods"][0], "shape", "epoch_of", "model", "parameter"} | {
        key + end
        for key in ("frequency", "semi_amplitude", "epoch", "signal_to_noise")
        for end in ("", "_error")
    }
    assert found["behaviour"] == "periodic" and "steps" not in found
    assert Verdict(**json.loads(json.dumps(asdict(sine.judgement)))) == sine.judgement
    quiet = quick(star(np.zeros_like)).to_dict()
    keys = ("period", "period_error", "period_probability", "periods", "signals")
    assert [quiet[key] for key in keys] == [None, None, None, [], []]


def test_the_truth_lies_within_one_error_two_times_in_three():
    found = [quick(star(wave(3.0), 0.4, 30, seed=seed), frequency_range=(0.2, 0.5)) for seed in range(40)]
    misses = [abs(x.judgement.period - 3) / x.judgement.period_error for x in found]
    assert 21 <= sum(miss < 1 for miss in misses) <= 33  # 27, give or take two standard deviations


def with_frequencies(fit, frequencies):
    draws = {name: np.resize(values, len(frequencies)) for name, values in fit.posterior.resample(8).items()}
    draws, zeros = draws | {"frequency": frequencies}, np.zeros(len(frequencies))
    return replace(fit, pool=Pool(draws, zeros, fit.model.log_prior(draws), zeros.astype(int)))


def test_a_peak_wider_than_the_window_stays_whole_and_close_aliases_stay_apart(sine):
    fit, rng = sine.fits["Off+Sin+Stoch"], np.random.default_rng(0)
    broad = with_frequencies(fit, rng.normal(0.3, 0.5 / 40, 20_000))
    assert broad.posterior.peaks[0].mass < 0.75
    (mode,) = whole_peaks(broad, "frequency")
    assert mode.mass > 0.98 and mode.error == pytest.approx(0.5 / 40, rel=0.05)
    pair = with_frequencies(fit, rng.normal(0.3, 0.2 / 40, 20_000) + (np.arange(20_000) < 8000) * 1.2 / 40)
    assert [mode.mass for mode in whole_peaks(pair, "frequency")] == pytest.approx([0.6, 0.4], abs=0.02)


def test_the_period_is_averaged_by_evidence_and_is_not_the_loo_winners():
    result = quick(star(wave(3.0)), ["Sin+Stoch", *SINE])
    elsewhere = with_frequencies(result.fits["Sin+Stoch"], np.random.default_rng(0).normal(2 / 3, 1e-4, 999))
    result = replace(result, fits=dict(result.fits) | {"Sin+Stoch": elsewhere})
    result = rescored(result, Sin_Stoch=(61, 50), Off_Sin_Stoch=(60, 50 + np.log10(3)), Off_Stoch=(9, 9))
    assert result.best == "Sin+Stoch"
    found = [number for x in result.judgement.periods for number in (x.period, x.probability)]
    assert found == pytest.approx([3, 0.75, 1.5, 0.25], abs=0.01)
    assert "ambiguous" in result.verdict


@pytest.mark.parametrize(
    ("loo", "evidence", "behaviour"),
    [(20.5, 22.5, "periodic"), (20.5, 21.5, "undecided"), (20.5, 20.2, "noisy")],
)
def test_the_evidence_settles_a_tie(sine, loo, evidence, behaviour):
    verdict = replace(
        rescored(sine, Off_Sin_Stoch=(loo, evidence), Off_Stoch=(20, 20)), steps=("Tried.",)
    ).judgement
    assert verdict.behaviour == behaviour
    assert (verdict.period is not None) == (behaviour == "periodic")


def test_a_cycle_that_fades_to_nothing_leaves_red_noise_wandering():
    walk = star(lambda time: np.cumsum(np.random.default_rng(3).normal(0, 0.1, 400))[(time * 9).astype(int)])
    result = quick(walk, ["Off+Sin+OU", "OU", "Off+Stoch"], prior={"amplitude": "loguniform(1e-4,1)"})
    assert result.ranking[1].ties_with_best
    assert result.judgement.behaviour == "wandering"


def test_a_second_signal_is_claimed_only_if_it_is_there():
    both = quick(star(lambda time: wave(7.3, 0.5)(time) + wave(3.0)(time)), TWO_SINES).judgement
    assert [x.period for x in both.signals] == pytest.approx([3, 7.3], rel=0.01)
    assert [x.semi_amplitude for x in both.signals] == pytest.approx([1, 0.5], abs=0.05)
    assert "It also has a sinusoid" in both.text
    assert len(quick(star(wave(3.0)), TWO_SINES).judgement.signals) == 1


def test_clear_signals_are_claimed_though_the_strongest_gains_little():
    periods = {"frequency_3": 1.7, "frequency": 3.0, "frequency_2": 7.3}
    curve = star(lambda time: wave(1.7)(time) + wave(3.0, 0.7)(time) + wave(7.3, 0.5)(time))
    priors = {name: f"loguniform({0.9 / x},{1.1 / x})" for name, x in periods.items()}
    result = quick(curve, ["Off+Sin+Sin+Sin+Stoch", TWO_SINES[0], "Off+Stoch"], None, prior=priors)
    close = rescored(
        result, Off_Sin_Sin_Sin_Stoch=(31, 20.7), Off_Sin_Sin_Stoch=(30, 20), Off_Stoch=(5, 5)
    ).judgement
    assert [x.period for x in close.signals] == pytest.approx(list(periods.values()), rel=0.01)


def test_a_harmonic_is_part_of_the_shape_and_a_near_miss_is_not():
    (signal,) = quick(star(lambda t: wave(3.0)(t) + wave(1.5, 0.4, 0.3)(t)), TWO_SINES).judgement.signals
    assert (signal.period, signal.shape) == (pytest.approx(3, abs=0.01), "a repeating shape")
    near = quick(star(lambda t: wave(3.0)(t) + wave(1.52, 0.4)(t), noise=0.03), TWO_SINES).judgement
    assert len(near.signals) == 2  # a third of 1/span from the harmonic


@pytest.mark.parametrize(("velocities", "periods"), [(False, [6]), (True, [3, 6])])
def test_a_weak_term_at_half_the_frequency_doubles_the_period_of_light_alone(velocities, periods):
    curve = star(lambda time: wave(3.0)(time) + wave(6.0, 0.3, 1.5)(time), velocities=velocities)
    assert [x.period for x in quick(curve, TWO_SINES).judgement.signals] == pytest.approx(periods, rel=0.01)


class Series(Signal):
    design = (FourierSeries(4, lambda draws: np.ones((4, *np.shape(draws["frequency"])))),)

    @property
    def quantities(self):
        return dict.fromkeys(self.design[0].parameters, Quantity(listed=False))

    def priors(self, data):
        return {"frequency": LogUniform(0.1, 1)} | dict.fromkeys(
            self.design[0].parameters, Normal(0, data.sd)
        )


def shaped(shape):
    models = ["Off+Series+Stoch", "Off+Stoch"]
    return quick(star(shape, 0.03), models, (0.32, 0.35), components=[Series()])


def dip(time, middle=20.4):
    return -(np.cos(np.pi * (time - middle) / 3) ** 8)


def test_a_flexible_shape_that_fits_a_sinusoid_is_called_one_and_lists_no_coefficients():
    result = shaped(wave(3.0))
    assert result.judgement.signals[0].shape == "a sinusoid"
    entry = result.to_dict()["models"]["Off+Series+Stoch"]
    assert set(entry["parameters"]) == set(entry["priors"]) == {"offset", "frequency", "scatter"}


@pytest.mark.slow
def test_a_dip_is_dated_by_its_middle_and_may_be_half_an_orbit():
    verdict = shaped(dip).judgement
    (signal,) = verdict.signals
    assert (signal.shape, signal.epoch_of) == ("a repeating shape", "mid-eclipse")
    assert (signal.epoch, signal.semi_amplitude) == pytest.approx((START + 20.4, 0.5), abs=0.03)
    assert verdict.period == pytest.approx(3, rel=1e-3) and "twice as long, 6 d" in verdict.text
    unlike = shaped(lambda time: dip(time) + 0.5 * dip(time, 21.9)).judgement
    assert unlike.signals[0].epoch_of == "mid-eclipse" and "twice as long" not in unlike.text
    sawtooth = shaped(lambda time: sum(np.sin(2 * np.pi * h * time / 3) / h for h in (1, 2, 3))).judgement
    assert sawtooth.signals[0].epoch_of == "maximum" and "twice as long" not in sawtooth.text


class Swing(Signal):
    signals = (Cycle(shape="an orbit", fewest_cycles=1.0, epoch="periastron_time"),)

    def priors(self, data):
        return {"frequency": LogUniform(0.01, 1), "semi_amplitude": Gamma(2, 1), "turn": Uniform(-0.5, 0.5)}

    def mean(self, draws, time):
        return draws["semi_amplitude"] * np.cos(2 * np.pi * (draws["frequency"] * time - draws["turn"]))

    def derived(self, draws):
        return {"periastron_time": START + 20 + (draws["turn"] + 3) / draws["frequency"]}


def test_a_component_says_how_few_cycles_it_needs_and_dates_itself():
    curve = star(wave(32.0, crest=24), velocities=True)
    verdict = quick(curve, ["Off+Swing+Stoch", "Off+Stoch"], (0.01, 0.1), components=[Swing()]).judgement
    (signal,) = verdict.signals
    assert (signal.shape, signal.epoch_of) == ("an orbit", "periastron")
    assert (signal.epoch, signal.semi_amplitude) == pytest.approx((START + 24, 1), abs=0.3)
    assert any("holds only 1.2 cycles" in x or "holds only 1.3 cycles" in x for x in verdict.doubts)
    assert quick(curve, frequency_range=(0.01, 0.1)).judgement.behaviour == "drifting"


def test_a_cycle_that_drifts_has_a_size_and_no_epoch():
    truth = {"frequency": 0.5, "coherence": 8, "cycle_sd": 1, "overtone": 0.1, "background_sd": 0.1}
    curve = simulate("QP", star(np.zeros_like, points=150).time, 0.1, parameters=truth, seed=1).curve
    result = quick(curve, ["QP", "OU"], (0.3, 0.8))
    (signal,) = result.judgement.signals
    size = result.fits["QP"].posterior.intervals["cycle_sd"].median
    assert (signal.shape, signal.epoch, signal.epoch_of) == ("a cycle that drifts", None, "")
    assert signal.semi_amplitude == pytest.approx(np.sqrt(2) * size, rel=0.1)
    assert signal.period == pytest.approx(2, abs=3 * signal.error) and signal.probability > 0.9
    assert "Smooth can mimic" in result.verdict


def test_a_rate_of_events_is_dated_by_its_crest():
    rng = np.random.default_rng(0)
    time = rng.uniform(0, 40, 400)
    events = LightCurve(time[rng.uniform(-1, 1, 400) < wave(3.0, 0.9, 20.5)(time)], events=True)
    (signal,) = quick(events, None).judgement.signals
    assert (signal.shape, signal.semi_amplitude) == ("a sinusoid", None)
    assert (signal.period, signal.epoch) == pytest.approx((3, 20.5), abs=0.15)


def test_a_model_whose_cycle_gains_nothing_is_no_rival_to_one_whose_cycle_does():
    result = quick(star(wave(3.0)), ["Sin+Stoch", *SINE])
    result = rescored(result, Sin_Stoch=(22, 21.5), Off_Sin_Stoch=(21.5, 19), Off_Stoch=(20, 20))
    assert result.judgement.period == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(("eccentricity", "omega"), [(0.3, 180), (0.45, 175)])
def test_an_orbit_has_no_twin_eclipses_though_the_curve_is_not_marked_as_velocities(eccentricity, omega):
    curve = star(lambda time: velocity(time, 7.0, 5.0, eccentricity, omega, 1.0))
    verdict = quick(curve, ["Off+Orbit+Stoch", "Off+Stoch"], (0.1, 0.2)).judgement
    assert verdict.period_probability > 0.99 and "eclipsing" not in verdict.text


@pytest.mark.parametrize(
    ("options", "crest", "event"),
    [
        ({"magnitudes": True}, 1.5, "maximum"),
        ({"magnitudes": True, "kind_guessed": True}, 1.5, "lowest value"),
        ({"kind_guessed": True}, 0.0, "highest value"),
    ],
)
def test_an_epoch_is_named_for_the_light_only_where_it_is_known_which_way_is_fainter(options, crest, event):
    (signal,) = quick(star(wave(3.0), **options)).judgement.signals
    assert signal.epoch_of == event and np.cos(2 * np.pi * (signal.epoch - START - crest) / 3) > 0.99
