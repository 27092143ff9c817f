"""What the kind of star does to a verdict, and what it leaves alone."""

import numpy as np
import pandas as pd
import pytest

from bayests_core import LightCurve, compare, read_light_curve, search
from bayests_core.results import kinds
from tests.core.kinds.stars import DAYS, ERROR, NOISE, ORBIT, contact_binary, folded, in_magnitudes, rr_lyrae

BINARY = "eclipsing binary"
MAGNITUDES = contact_binary(DAYS / ORBIT) + NOISE
FLUX = 10 ** (-0.4 * MAGNITUDES)
DATES = 58000 + DAYS


def dip(phase, width):
    return np.clip(1 - np.abs((phase + 0.5) % 1 - 0.5) / (width / 2), 0, 1)


@pytest.fixture(scope="module")
def binary():
    return folded(in_magnitudes())


def read(**columns):
    return folded(read_light_curve(pd.DataFrame(columns), joint=True))


def test_a_contact_binary_gets_its_orbit_with_the_probability_of_that_choice(binary):
    verdict, (likeliest, *others) = binary.judgement, binary.kinds
    assert verdict.period == pytest.approx(ORBIT, abs=3 * verdict.period_error)
    assert verdict.light_period == pytest.approx(verdict.period / 2)
    assert likeliest.kind == BINARY and 0.9 < likeliest.probability < 1
    assert verdict.period_probability == pytest.approx(likeliest.probability, abs=0.01)
    chances = [kind.probability for kind in others]
    assert chances == sorted(chances, reverse=True) and sum(chances) == pytest.approx(
        1 - likeliest.probability
    )
    assert "an eclipsing binary" in verdict.text and "every 0.16 d" in verdict.text
    assert "rests on what such stars usually are" in verdict.text
    (signal,) = verdict.signals
    assert (signal.period, signal.epoch_of) == (verdict.period, "mid-eclipse")
    assert np.cos(4 * np.pi * signal.epoch / ORBIT) > 0.99


def test_no_score_changes_and_the_error_grows_with_the_period(binary, monkeypatch):
    with_kinds = binary.to_dict()
    monkeypatch.setattr(kinds, "memberships", lambda *_: [])
    without = folded(in_magnitudes()).to_dict()
    assert without["models"] == with_kinds["models"] and not without["kinds"]
    for key in ("period", "period_error"):
        assert with_kinds[key] == pytest.approx(2 * without[key], rel=0.02)


def test_a_pulsator_is_named_and_keeps_its_period():
    result = folded(in_magnitudes(rr_lyrae, 0.56))
    verdict = result.judgement
    assert verdict.period == verdict.light_period == pytest.approx(0.56, rel=1e-4)
    assert verdict.period_probability > 0.99 and result.kinds[0].kind == "RR Lyrae star"
    assert "an RR Lyrae star" in verdict.text and "usually are" not in verdict.text


def test_an_orbit_that_its_unlike_minima_show_is_not_doubled_again():
    result = folded(in_magnitudes(lambda phase: contact_binary(phase) + 0.04 * np.cos(2 * np.pi * phase)))
    assert result.judgement.period == pytest.approx(ORBIT, rel=1e-4) and result.kinds[0].kind == BINARY
    assert result.judgement.light_period == pytest.approx(ORBIT / 2, rel=1e-4)


def test_a_faint_second_eclipse_that_the_model_lacks_still_settles_the_orbit():
    def algol(phase):
        return dip(phase, 0.14) + 0.12 * dip(phase + 0.5, 0.14) + 0.02 * np.cos(4 * np.pi * phase)

    result = folded(in_magnitudes(algol, 1.7), ["Off+Transit+Stoch", "Off+Stoch"])
    assert (result.judgement.period, result.judgement.light_period) == pytest.approx((1.7, 0.85), rel=1e-3)
    assert result.judgement.period_probability > 0.9 and "twice as long" not in result.verdict


@pytest.mark.parametrize("lag", [0.35, 0.6])
def test_an_eccentric_binary_of_any_shape_is_sure_of_its_orbit(lag):
    result = folded(in_magnitudes(lambda phase: 0.6 * dip(phase, 0.2) + 0.4 * dip(phase - lag, 0.16), 1.7))
    assert result.judgement.period == pytest.approx(1.7, rel=1e-3) and result.kinds[0].kind == BINARY
    assert min(result.judgement.period_probability, result.kinds[0].probability) > 0.9


@pytest.mark.parametrize(("unit", "per_day"), [("h", 24), ("s", 86400)])
def test_any_unit_of_time_gives_the_same(binary, unit, per_day):
    result = read(**{f"time [{unit}]": DAYS * per_day}, mag=MAGNITUDES, err=ERROR)
    assert result.judgement.period == pytest.approx(ORBIT * per_day, rel=1e-4)
    assert result.kinds[0].probability == pytest.approx(binary.kinds[0].probability, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("flux", 3e-29 * FLUX),
        ("rel_flux", FLUX - 1),
        ("flux [ppm]", 1e6 * (FLUX - 1)),
        ("mag [mmag]", 1000 * MAGNITUDES),
        ("y", 14 + MAGNITUDES),
        ("y", 3e4 * FLUX),
    ],
)
def test_any_measure_of_light_gives_the_same(binary, name, signal):
    result = read(mjd=DATES, **{name: signal}, err=0.1 * signal.std())
    assert result.judgement.period == pytest.approx(ORBIT, rel=1e-4)
    assert result.kinds[0].probability == pytest.approx(binary.kinds[0].probability, abs=0.01)


def test_a_flux_without_its_level_is_less_sure_whatever_its_unit(binary):
    small, large = (read(mjd=DATES, flux=size * (FLUX - 1), err=size * ERROR) for size in (1e-15, 1e4))
    assert small.kinds[0].kind == BINARY
    assert small.kinds[0].probability == pytest.approx(large.kinds[0].probability, abs=1e-3)
    assert 0.5 < small.kinds[0].probability < binary.kinds[0].probability


def test_times_with_no_unit_may_not_be_days():
    def chance_of_rr_lyrae(name):
        hours = pd.DataFrame({name: 24 * DAYS, "mag": rr_lyrae(DAYS / 0.56) + NOISE, "err": ERROR})
        result = compare(read_light_curve(hours), ["Off+Periodic+Stoch", "Off+Stoch"], tolerance=0.3)
        return next(kind.probability for kind in result.kinds if kind.kind == "RR Lyrae star")

    assert (
        chance_of_rr_lyrae("time [d]") < chance_of_rr_lyrae("time") / 2 < chance_of_rr_lyrae("time [h]") / 4
    )


def test_bands_of_other_levels_and_sizes_make_one_shape():
    band = np.arange(len(DAYS)) % 3
    signal = np.choose(band, [14, 13.2, 15]) + np.choose(band, [1, 0.9, 1.1]) * MAGNITUDES
    result = read(mjd=DATES, mag=signal, err=ERROR, band=np.choose(band, list("rig")))
    assert result.judgement.period == pytest.approx(ORBIT, rel=1e-4) and result.kinds[0].probability > 0.9


def test_velocities_events_and_curves_with_no_period_have_no_kind():
    velocities = read(mjd=DATES, rv=100 * MAGNITUDES, err=100 * ERROR)
    assert velocities.judgement.period == pytest.approx(ORBIT / 2, rel=1e-4)
    rng = np.random.default_rng(2)
    times = rng.uniform(0, 10, 600)
    kept = times[2 * rng.random(len(times)) < 1 + np.cos(4 * np.pi * times / ORBIT)]
    events = folded(LightCurve(kept, events=True), ["RateSin"])
    assert events.judgement.period == pytest.approx(ORBIT / 2, rel=0.01)
    for result in (velocities, events, folded(in_magnitudes(np.zeros_like))):
        assert (result.to_dict()["kinds"], result.to_dict()["light_period"]) == ([], None)


def test_a_sinusoid_that_was_asked_for_keeps_its_period():
    result = folded(in_magnitudes(), ["Off+Sin+Stoch", "Off+Stoch"])
    assert result.judgement.period == pytest.approx(ORBIT / 2, rel=1e-4)
    assert result.judgement.period_probability > 0.99
    assert result.kinds[0].kind == BINARY and "twice as long, 0.32 d" in result.verdict


def test_a_fixed_frequency_keeps_its_period():
    prior = {"frequency": f"fixed({2 / ORBIT})"}
    result = compare(in_magnitudes(), ["Off+Harm3+Stoch", "Off+Stoch"], prior=prior, tolerance=0.3)
    assert result.judgement.period == pytest.approx(ORBIT / 2)


def shallow_transit(phase):
    return 0.008 * np.clip((0.025 - np.abs(phase % 1 - 0.5)) / 0.005, 0, 1)


def occulted(phase):
    return 3 * shallow_transit(phase) + 0.1 * shallow_transit(phase + 0.5)


def spots(phase):
    return 0.012 * np.cos(2 * np.pi * phase) + 0.003 * np.cos(4 * np.pi * phase + 0.3)


@pytest.mark.parametrize(("shape", "period"), [(occulted, 2.3), (spots, 0.6), (spots, 3.1)])
@pytest.mark.slow
def test_what_the_survey_lacks_is_other_and_keeps_its_period(shape, period):
    days = np.arange(0, 20, 1 / 48)
    flux = np.random.default_rng(3).normal(1 - shape(days / period), 0.001)
    result = search(LightCurve(days, flux, 0.001), frequency_range=(0.1, 3), tolerance=0.3)
    assert result.judgement.period == result.judgement.light_period == pytest.approx(period, rel=0.01)
    assert result.kinds[0].kind == "other" and result.judgement.period_probability > 0.9
    assert "suggest" not in result.verdict
