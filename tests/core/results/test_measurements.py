"""The numbers of the table of signals, against formulas that share no code with them."""

import numpy as np
import pytest
from astropy import constants, units
from scipy.optimize import brentq

from bayests_core import InputError, LightCurve, compare
from bayests_core.analysis.masses import minimum_mass
from tests.core.textbook import velocity

START = 2_459_000.0
TIME = START + np.sort(np.random.default_rng(0).uniform(0, 120, 90))


def noisy(signal, error, time=TIME, **labels):
    return LightCurve(time, signal + np.random.default_rng(1).normal(0, error, len(time)), error, **labels)


def fit(curve, model, **options):
    return compare(
        curve, [model, "Off+Stoch"], **{"tolerance": 0.1, "frequency_range": (0.02, 0.5)} | options
    )


def cycles_apart(date, other, period):
    return abs((date - other + period / 2) % period - period / 2)


@pytest.fixture(scope="module")
def planets():
    signal = velocity(TIME, 7.3, 12, 0.35, 358, START + 50) + velocity(TIME, 17.9, 6, 0.0, 0, START + 3)
    return fit(noisy(signal, 1.0, signal_unit="m/s"), "Off+Orbit+Orbit+Stoch", stellar_mass=0.8)


def test_a_planet_has_its_elements(planets):
    first = planets.signals[0]
    for key, true in {"semi_amplitude": 12, "eccentricity": 0.35}.items():
        assert abs(getattr(first, key) - true) < 3 * getattr(first, f"{key}_error") < 0.2 * true
    assert 0 <= first.omega < 360 and cycles_apart(first.omega, 358, 360) < 3 * first.omega_error < 15
    assert cycles_apart(first.periastron, START + 50, 7.3) < 3 * first.periastron_error
    # At conjunction cos(v + w) is zero, and the star is slowing.
    at = [first.conjunction + step for step in (0, 0.01)]
    now, later = velocity(np.array(at), 7.3, 12, 0.35, 358, START + 50)
    assert now == pytest.approx(12 * 0.35 * np.cos(np.radians(358)), abs=0.6) and later < now


def test_the_signals_have_the_numbers_and_the_values_of_their_parameters(planets):
    found = planets.table("parameters").query("model == 'Off+Orbit+Orbit+Stoch'").set_index("parameter")
    for signal, suffix in zip(planets.signals, ("", "_2"), strict=True):
        for key in ("semi_amplitude", "eccentricity", "omega", "conjunction"):
            quoted = getattr(signal, key), getattr(signal, f"{key}_error")
            assert quoted == pytest.approx(tuple(found.loc[key + suffix, ["median", "error"]]), abs=1e-6)


def test_a_claimed_signal_comes_before_a_stronger_term_that_is_not_claimed():
    signal = 20 * np.cos(2 * np.pi * (TIME - START) / 200) + 2 * np.cos(2 * np.pi * TIME / 5.1)
    result = fit(noisy(signal, 0.5), "Off+Sin+Sin+Stoch", frequency_range=(0.002, 0.5))
    assert [(round(x.period, 1), x.parameter) for x in result.signals] == [(5.1, "frequency")]
    assert result.draws()["period"].median() == pytest.approx(5.1, abs=0.02)


@pytest.mark.parametrize(("size", "unit"), [(55.7, "m/s"), (0.0557, "km/s"), (40.0, "km s-1")])
def test_the_minimum_mass_solves_the_mass_function(size, unit):
    curve, star, period, e = noisy(0 * TIME, 1.0, signal_unit=unit), 1.1 * units.Msun, 4.23 * units.d, 0.3
    speed = size * units.Unit(unit)
    wanted = (period * speed**3 * (1 - e**2) ** 1.5 / (2 * np.pi * constants.G)).to_value("Msun")
    mass = brentq(lambda m: m**3 / (m + star.value) ** 2 - wanted, 0, 10, xtol=1e-14) * units.Msun
    found = minimum_mass(np.array([size]), np.array([4.23]), e, 1.1, curve)
    assert found[0] == pytest.approx(mass.to_value("Mjup"), rel=1e-6)


def test_a_guessed_unit_of_speed_is_told():
    curve = noisy(velocity(TIME, 7.3, 0.05, 0.0, 0, START), 0.004, velocities=True)
    result = fit(curve, "Off+Sin+Stoch", stellar_mass=1)
    assert result.signals[0].minimum_mass == pytest.approx(
        0.05e3 / 28.43 * (7.3 / 365.25) ** (1 / 3), rel=0.05
    )
    assert [x.code for x in result.warnings if "km/s" in x] == ["guessed_speed_unit"]


@pytest.mark.parametrize("model", ["Off+Sin+Stoch", "Off+Periodic+Stoch"])
@pytest.mark.parametrize("magnitudes", [False, True])
def test_a_sinusoid_has_the_errors_of_least_squares(model, magnitudes):
    light = 0.5 * np.cos(2 * np.pi * (TIME - START - 60.7) / 5.3)
    curve = noisy(-light if magnitudes else light, 0.1, magnitudes=magnitudes)
    (signal,) = fit(curve, model).signals
    error, slack = 0.1 * np.sqrt(2 / len(TIME)), 0.25 if "Sin" in model else 1.0
    assert signal.semi_amplitude == pytest.approx(0.5, abs=3 * error)
    assert signal.epoch == pytest.approx(START + 60.7, abs=3 * signal.epoch_error)
    assert signal.semi_amplitude_error == pytest.approx(error, rel=slack)
    assert signal.epoch_error == pytest.approx(5.3 / (2 * np.pi) * error / 0.5, rel=2 * slack)
    # The mean of a Rayleigh distribution.
    noise = np.std(noisy(0 * TIME, 0.1).signal) * np.sqrt(np.pi / len(TIME))
    assert signal.signal_to_noise == pytest.approx(0.5 / noise, rel=0.15)


def test_each_band_has_its_semi_amplitude():
    band = np.resize(["g", "g", "r"], len(TIME))
    signal = np.where(band == "g", 1.0, 0.6) * np.cos(2 * np.pi * TIME / 5.3)
    result = fit(noisy(signal, 0.05, band=band), "Off+Sin+Stoch")
    row = result.table("signals").iloc[0]
    assert row["semi_amplitude[g]"] == row["semi_amplitude"] == pytest.approx(1, abs=0.03)
    assert row["semi_amplitude[r]"] == pytest.approx(0.6, abs=3 * row["semi_amplitude_error[r]"])
    assert row["semi_amplitude_error[r]"] == pytest.approx(0.05 * np.sqrt(2 / 30), rel=0.4)
    assert np.ptp(result.predict(TIME, group="r", signal=1).median) == pytest.approx(1.2, abs=0.08)


def test_rounded_minima_have_their_depths():
    angle = 2 * np.pi * (TIME - START - 61) / 6.1
    curve = noisy(
        0.3 * np.cos(2 * angle) + 0.05 * np.cos(angle) + 0.04 * np.cos(4 * angle), 0.01, magnitudes=True
    )
    (signal,) = fit(curve, "Off+Periodic+Stoch").signals
    cycle = np.linspace(0, 2 * np.pi, 10_001)
    brightest = np.min(0.3 * np.cos(2 * cycle) + 0.05 * np.cos(cycle) + 0.04 * np.cos(4 * cycle))
    assert (signal.depth, signal.secondary_depth) == pytest.approx(
        (0.39 - brightest, 0.29 - brightest), abs=0.02
    )
    assert signal.epoch == pytest.approx(START + 61, abs=4 * signal.epoch_error) and signal.epoch_error < 0.01


def test_python_has_the_answer_as_attributes_and_tables(planets):
    found = planets.to_dict()
    for key in ("period", "period_error", "period_probability", "behaviour", "detection_probability"):
        assert getattr(planets, key) == found[key]
    assert planets.table("signals")["period"].tolist() == [x["period"] for x in found["signals"]]
    assert planets.table("scores")["model"].tolist() == [x["model"] for x in found["ranking"]]
    assert planets.table("detection_limit").to_dict("list") == found["detection_limit"]
    assert planets.table("combinations").empty
    assert planets.draws()["semi_amplitude"].median() == pytest.approx(
        planets.signals[0].semi_amplitude, abs=0.03
    )
    assert list(planets.draws("Off+Stoch")) and np.std(planets.residuals("Off+Stoch")) > 5
    fitted = planets.predict(TIME).median
    assert planets.residuals() == pytest.approx(planets.curve.signal - fitted, abs=0.1)


def test_one_signal_can_be_predicted_and_folded(planets):
    second = velocity(TIME, 17.9, 6, 0.0, 0, START + 3)
    assert planets.predict(TIME, signal=2).median == pytest.approx(second, abs=1.0)
    fold = planets.fold(2)
    assert np.std(fold["signal"] - fold["model"]) < 1.2
    assert np.corrcoef(fold["signal"], -np.sin(2 * np.pi * fold["phase"]))[0, 1] > 0.95


@pytest.mark.parametrize(
    ("ask", "code"),
    [
        (lambda x: x.table("planets"), "unknown_table"),
        (lambda x: x.draws("OU"), "unknown_model"),
        (lambda x: x.fold(3), "unknown_signal"),
        (lambda x: x.predict(TIME, signal=0), "unknown_signal"),
    ],
)
def test_what_is_not_there_is_refused(planets, ask, code):
    with pytest.raises(InputError) as refusal:
        ask(planets)
    assert refusal.value.code == code
