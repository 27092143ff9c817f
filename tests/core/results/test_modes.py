"""A pulsator's modes, the combinations of their frequencies, and a period that changes."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from bayests_core.analysis.resonance import combination_of
from bayests_core.inference.posterior import LEVELS, Peak
from tests.core.kinds.stars import ORBIT, contact_binary, in_magnitudes
from tests.core.stars import START, TIES, changing, double_mode, quick, star, wave

MODES = {1.37: 0.9, 0.83: 0.7, 1.873: 0.5, 0.31: 0.35, 1.13: 0.25, 1.59: 0.18}  # frequency: semi-amplitude


def modes(count):
    listed = list(MODES.items())[:count]
    return star(lambda time: sum(wave(1 / x, size, x)(time) for x, size in listed), points=160)


def frequencies(result):
    return [1 / signal.period for signal in result.judgement.signals]


def test_every_mode_has_the_frequency_and_error_of_a_joint_least_squares_fit():
    def sinusoids(time, level, *waves):
        return level + sum(a * np.cos(2 * np.pi * f * time + p) for f, a, p in np.reshape(waves, (-1, 3)))

    curve = modes(6)
    result = quick(curve, ["Off+Sin6+Stoch", "Off+Stoch"])
    guess = [0, *np.ravel([(x, size, -2 * np.pi * x * x) for x, size in MODES.items()])]
    best, covariance = curve_fit(sinusoids, curve.time - START, curve.signal, guess)
    errors = np.sqrt(np.diag(covariance))[1::3]
    assert np.all(np.abs(frequencies(result) - best[1::3]) < errors / 2)
    assert [x.error / x.period**2 for x in result.judgement.signals] == pytest.approx(errors, rel=0.3)
    assert result.verdict.count("a sinusoid") == 3 and "and 3 weaker signals" in result.verdict
    assert result.judgement.combinations == ()


def test_a_mode_that_the_star_lacks_is_not_claimed_however_narrow_its_prior():
    prior = {"frequency_3": "uniform(1.7,1.701)"}
    result = quick(modes(2), ["Off+Sin3+Stoch", "Off+Stoch"], prior=prior)
    assert result.fits["Off+Sin3+Stoch"].posterior.heaviest_peak("frequency_3").mass > 0.99
    assert frequencies(result) == pytest.approx(list(MODES)[:2], abs=0.003)


@pytest.mark.parametrize(("model", "prior"), [("Off+Sin2+Stoch", TIES), ("Off+Sin4+Stoch", {})])
def test_sums_and_harmonics_are_combinations_whether_tied_or_free(model, prior):
    result = quick(double_mode(), [model, "Off+Stoch"], (0.5, 10), prior=prior)
    assert frequencies(result) == pytest.approx([3.1, 4.03], abs=0.002)
    found = result.to_dict()["combinations"]
    assert [x["label"] for x in found] == ["f1+f2", "2f1"]
    assert [x["frequency"] for x in found] == pytest.approx([7.13, 6.2], abs=0.003)
    assert [x["semi_amplitude"] for x in found] == pytest.approx([0.04, 0.025], abs=0.004)
    assert "Waves at f1+f2 and 2f1 are combinations" in result.verdict


def test_a_tied_wave_that_is_absent_is_not_listed():
    result = quick(modes(2), ["Off+Sin2+Stoch", "Off+Stoch"], prior=TIES)
    assert len(frequencies(result)) == 2 and result.judgement.combinations == ()


def peak(frequency, error=1e-4):
    nodes = frequency + error * (LEVELS - 0.5) / 0.34
    return Peak("frequency", nodes[0], nodes[-1], 1.0, frequency, nodes, reach=0.01)


@pytest.mark.parametrize(
    ("child", "size", "multiples"),
    [
        (peak(3.0 + 4.1), 0.1, {0: 1, 1: 1}),
        (peak(2 * 4.1 - 3.0), 0.1, {0: -1, 1: 2}),
        (peak(3.0 + 4.1 + 0.002), 0.1, {}),  # ten errors away
        (peak(3.0 + 4.1, error=0.1), 0.1, {}),  # so vague that anything would match
        (peak(4.1 + 5.77), 0.01, {1: 1, 2: 1}),
        (peak(4.1 + 5.77), 0.1, {}),  # twice what these two could make
    ],
)
def test_a_combination_must_match_closely_and_be_weak_enough(child, size, multiples):
    parents = [peak(3.0), peak(4.1), peak(5.77)]
    assert combination_of(child, parents, size, np.array([1.0, 0.5, 0.1])) == multiples


@pytest.mark.parametrize(("ratio", "quoted"), [(0.773, ORBIT / 2), (2.07, ORBIT)])
def test_a_second_mode_keeps_a_period_from_being_doubled_but_spots_do_not(ratio, quoted):
    """`ratio` is the second period over that of the light."""
    curve = in_magnitudes(lambda phase: contact_binary(phase) + wave(ratio / 2, 0.04)(phase))
    prior = {"frequency": "uniform(6.2,6.3)", "frequency_2": "uniform(2,9)"}
    result = quick(curve, ["Off+Periodic+Sin+Stoch", "Off+Stoch"], None, prior=prior)
    assert [x.period for x in result.judgement.signals] == pytest.approx(
        [quoted, ratio * ORBIT / 2], rel=1e-3
    )


def test_a_changing_period_is_one_signal_with_its_rate_of_change():
    result = quick(changing(), ["Off+Chirp+Stoch", "Off+Stoch"], (0.5, 1))
    (signal,) = result.to_dict()["signals"]
    assert signal["period"] == pytest.approx(1.3, abs=3 * signal["error"])
    assert signal["period_change"] == pytest.approx(0.002, abs=3 * signal["period_change_error"])
    # The phase is quadratic in time, and the least-squares error of that term is known.
    assert signal["period_change_error"] == pytest.approx(
        1.3**2 / np.pi * np.sqrt(360 / 80) * 0.1 / 40**2, rel=0.3
    )
    assert "dP/dt is 0.00" in result.verdict


def test_only_like_eclipses_are_said_to_rest_on_the_kind_of_star():
    def verdict(secondary):
        def light(time):
            dips = [np.exp(-0.5 * ((time / 2.7 % 1 - phase) / 0.02) ** 2) for phase in (0.3, 0.8)]
            return 12 + 0.5 * dips[0] + secondary * dips[1]

        curve = star(light, 0.01, 300, magnitudes=True)
        return quick(curve, ["Off+Eclipses+Stoch", "Off+Stoch"], (0.3, 0.45)).judgement

    like, unlike = verdict(0.5), verdict(0.2)
    assert (like.period, unlike.period) == pytest.approx((2.7, 2.7), rel=1e-3)
    assert "usually are" in like.text and "usually are" not in unlike.text
