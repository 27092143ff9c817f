import numpy as np
import pytest

from bayests_core import LightCurve
from bayests_core.model.settings import Settings
from bayests_core.searching.binning import Bins
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.recipes import Recipe
from bayests_core.searching.space import ModelSpace
from tests.core.searching.curves import ERROR, observed, selected

MINUTE = 1 / 1440
TIME = 2 * MINUTE * np.append(np.arange(1200), np.arange(6200, 7400))  # a shorter run allows briefer dips


def bins_of(curve, **options):
    return Bins.of(ModelSpace(curve, Settings(**options)).with_own_priors())


def test_a_bin_is_the_mean_of_its_points_and_crosses_no_gap_or_group():
    time = TIME + 0.7 * (np.arange(len(TIME)) > 1002)
    group = np.where(np.arange(len(TIME)) > 1603, "late", "early")
    curve = observed(time, 0.0, np.resize([ERROR, 2 * ERROR, ERROR], len(time)), group=group)
    bins = bins_of(curve)
    binned = bins.space.curve
    assert len(binned) < len(curve) / 4
    for n in range(len(binned)):
        own = bins.index == n
        weights = 1 / (curve.error[own] ** 2 + bins.scatter[curve.group_index[own]] ** 2)
        assert np.ptp(time[own]) < 9 * MINUTE and set(group[own]) == {binned.group[n]}
        assert binned.time[n] == pytest.approx(np.average(time[own], weights=weights))
        assert binned.signal[n] == pytest.approx(np.average(curve.signal[own], weights=weights))
        assert binned.error[n] == pytest.approx(weights.sum() ** -0.5)


def test_an_outlier_and_a_sharp_flare_keep_their_own_points():
    signal = np.zeros(len(TIME))
    signal[302], signal[901:904] = -0.2, (0.5, 0.25, 0.12)
    bins = bins_of(observed(TIME, signal))
    assert np.all(np.bincount(bins.index)[bins.index[signal != 0]] == 1)


def test_no_bins_where_they_could_hide_something_or_save_little():
    flat = observed(TIME, 0.0)
    assert bins_of(flat)
    assert not bins_of(observed(15 * TIME, 0.0))
    assert not bins_of(observed(TIME, np.sin(2 * np.pi * 20 * TIME)))
    assert not bins_of(flat, frequency_range=(1, 200))
    assert not bins_of(flat, prior={"duration": "loguniform(0.002, 0.1)"})


def test_a_candidate_from_the_bins_scores_as_one_sought_on_all_the_points():
    signal = np.random.default_rng(0).normal(0.01 * np.sin(2 * np.pi * 3 * TIME), 3 * ERROR)
    bins, recipe = bins_of(LightCurve(TIME, signal, ERROR)), Recipe(("Sin",))
    followed = bins.unbinned(Candidate.sought(bins.space, recipe))
    assert followed.score == pytest.approx(Candidate.sought(bins.whole, recipe).score, abs=0.1)
    assert followed.modes.best["scatter"][0] == pytest.approx(np.sqrt(8) * ERROR, rel=0.05)


@pytest.mark.parametrize("frequency", [60.0, 110.0, 143.0])  # the bins come 144 a day
def test_a_fast_pulsator_survives_the_bins(frequency):
    curve = observed(TIME, 0.005 * np.sin(2 * np.pi * frequency * TIME))
    assert bins_of(curve)
    best = selected(curve).best
    assert best.recipe.cycles == 1
    assert best.modes.best["frequency"][0] == pytest.approx(frequency, abs=0.2)


def test_a_brief_transit_survives_the_bins():
    period, duration = 0.43, 20 * MINUTE
    curve = observed(TIME, -0.022 * ((TIME - 0.1) % period < duration), signal_name="flux")
    assert bins_of(curve)
    best = selected(curve).best
    assert len(best.model.time) == len(curve)
    assert 1 / best.value("Transit", "frequency") == pytest.approx(period, rel=0.005)
    at_half_depth = best.value("Transit", "duration") * (1 - best.value("Transit", "ingress"))
    assert at_half_depth == pytest.approx(duration, rel=0.25)
