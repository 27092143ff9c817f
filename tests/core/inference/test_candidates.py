"""The quick scans that name frequencies, and Newton's method, against direct sums and known answers."""

import numpy as np
import pytest
from scipy.signal import lombscargle

from bayests_core.compiled.periodogram import add_subharmonics
from bayests_core.inference.modes.newton import maximise
from bayests_core.inference.periodogram import Cells, Residuals, highest_maxima
from bayests_core.searching.pulsations import Spectrum


@pytest.mark.parametrize("low", [0.0, 2.0, 7.31])
def test_each_doubling_gives_the_sum_over_all_the_harmonics(low):
    factors = np.random.default_rng(0).normal(size=500)
    totals, middles = factors.copy(), low + 0.5 + np.arange(500)
    for order in (1, 2, 4, 8, 16):
        add_subharmonics(totals, factors, low, order)
        tops = middles[middles >= order * low]
        direct = sum(factors[(tops * h / order - low).astype(int)] for h in range(1, order + 1))
        assert totals[middles >= order * low] == pytest.approx(direct)


def test_maxima_come_highest_first_with_the_ends_and_one_for_a_plateau():
    assert list(highest_maxima(np.array([5.0, 1, 3, 3, 2, -np.inf, 0, 4]), 5)) == [0, 7, 2]


def test_a_spectrums_peak_gains_what_a_fitted_sinusoid_does():
    rng = np.random.default_rng(1)
    time = np.sort(rng.uniform(0, 100, 400))
    values, cells = np.sin(2 * np.pi * 1.234 * time) + rng.normal(size=400), Cells(0.01, 0.002, 2000)
    frequency, gains = Spectrum.of(time, Residuals(values, np.ones(400)), cells).highest
    share = lombscargle(time, values - values.mean(), 2 * np.pi * frequency[:1], normalize=True)
    assert frequency[0] == pytest.approx(1.234, abs=0.002)
    assert gains[0] == pytest.approx(200 * share, rel=0.1)


def test_a_climb_may_end_near_enough_to_the_top_and_then_takes_fewer_calls():
    calls = []

    def hill(places, owners):
        calls.append(len(places))
        return -np.cosh(places[:, 0] - 1) - np.cosh(places[:, 1] + places[:, 0]) + 2

    start, widths = np.array([[3.0, 1.0]]), np.ones((1, 2))
    exact, needed = maximise(hill, start, widths), len(calls)
    rough = maximise(hill, start, widths, near_enough=0.1)
    assert exact.places[0] == pytest.approx([1, -1], abs=0.02)
    assert rough.heights[0] > -0.11 and len(calls) - needed < needed
