"""The price of an outlier, and which points a search sets aside."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from bayests_core import LightCurve, search
from bayests_core.comparison.refinement import unscored
from bayests_core.inference.modes.following import followed
from bayests_core.inference.modes.search import find_modes
from bayests_core.model.settings import Settings
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.outliers import SHARE_PRIOR, log_price
from bayests_core.searching.recipes import Recipe
from bayests_core.searching.space import ModelSpace
from tests.core.searching.curves import (
    ERROR,
    QUICK,
    dip,
    observed,
    red_noise,
    sawtooth,
    selected,
    times,
    velocity,
)

pytestmark = pytest.mark.slow


def test_the_prices_of_all_the_labellings_are_a_beta_binomial():
    masks = np.array(list(product([False, True], repeat=6)))
    chances = np.exp([log_price(mask, np.ones(6)) for mask in masks])
    expected = stats.betabinom(6, *SHARE_PRIOR).pmf(np.arange(7))
    assert np.bincount(masks.sum(axis=1), chances) == pytest.approx(expected)


def test_a_score_is_the_evidence_of_the_points_kept_and_the_price_of_the_rest():
    """Against quadrature. Only differences count, so it is taken between two sets of outliers."""
    time = times(25)
    curve = observed(time, 0.1 * red_noise(time, 1e-6) + 2.0 * (np.arange(25) == 7))
    space = ModelSpace(curve, Settings()).with_own_priors()
    model = space.model(Recipe())
    scatter, offset = np.geomspace(0.02, 3, 300), np.linspace(-0.8, 0.8, 400)
    prior = model.priors["scatter"].log_density(scatter)[:, None] + model.priors["offset"].log_density(offset)
    terms = stats.norm.logpdf(model.signal[:, None, None], offset, np.hypot(scatter, ERROR)[:, None])

    def error_of(rows):
        aside = np.isin(np.arange(25), rows)
        density = np.exp(prior + terms[~aside].sum(axis=0))
        evidence = integrate.simpson(integrate.simpson(density, x=offset), x=scatter)
        exact = np.log10(evidence) + log_price(aside, space.ranges) / np.log(10)
        return Candidate.sought(space, Recipe(), aside).score - exact

    assert [error_of([7]), error_of([3, 7, 20])] == pytest.approx([error_of([])] * 2, abs=0.05)


def test_one_outlier_among_thousands_is_weighed_as_a_fresh_fit_would():
    time = times(3000)
    signal = 0.05 * np.sin(time) + 0.13 * (np.arange(3000) == 7)
    space, recipe = ModelSpace(observed(time, signal), Settings()).with_own_priors(), Recipe(("Sin",))
    start = Candidate.sought(space, recipe)
    best = start.with_best_outliers()
    assert list(np.flatnonzero(best.aside)) == [7]
    assert np.array_equal(best.modes.gaussians.places[0], start.modes.gaussians.places[0])
    assert best.score == pytest.approx(Candidate.sought(space, recipe, best.aside).score, abs=0.3)


def test_two_spikes_on_equal_values_make_no_period():
    signal = 5 + 4.0 * np.isin(np.arange(30), [4, 20])
    assert search(LightCurve(times(30, 30), signal, 0.1), **QUICK).judgement.period is None


def test_stray_faint_points_make_no_period():
    time, rows = times(150), [10, 47, 80, 101, 133]
    signal = np.zeros(len(time))
    signal[rows] = -0.3
    result = search(observed(time, signal), **QUICK)
    assert result.judgement.period is None and "5 faint points of 150 unexplained" in result.verdict
    assert result.set_aside == tuple(row + 1 for row in rows)


def strays(curve):
    return tuple(np.flatnonzero(selected(curve, frequency_range=(0.005, 0.5)).best.aside) + 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_stray_velocity_is_not_a_periastron(seed):
    time = times(25, 300, seed)
    signal = 10 * red_noise(time, 20, seed)
    signal[12] += 200
    assert strays(observed(time, signal, 2.0, velocities=True)) == (13,)


@pytest.mark.parametrize("seed", range(3))
def test_a_stray_point_is_not_a_spike_in_a_shape(seed):
    time = times(30, 300, seed)
    signal = red_noise(time, 20, seed)
    signal[12] -= 15
    assert strays(observed(time, signal, 0.1)) == (13,)


def test_a_lone_point_at_periastron_stays_if_the_others_show_the_orbit():
    time = times(40, 300)
    phase = (time / 41.0 + 1 / (2 * np.pi)) % 1
    time = np.sort([*time[np.abs(phase - 0.5) < 0.44], 41.0 * (3 - 1 / (2 * np.pi))])
    assert strays(observed(time, velocity(time, 41.0, 100, 0.88), 2.0, velocities=True)) == ()


def test_a_stray_is_found_though_it_stretches_its_own_bands_scatter():
    time, band = times(18), np.arange(18) % 3
    signal = np.zeros(18)
    signal[10] = 1.0
    assert strays(observed(time, signal, band=band)) == (11,)


def test_one_bands_inflated_error_bars_make_no_strays_in_another():
    time, band = times(70), np.arange(70) % 2
    signal = np.random.default_rng(3).normal(0, ERROR, 70)
    assert strays(LightCurve(time, signal, np.where(band, 1000 * ERROR, ERROR), band=band)) == ()


def test_outliers_hide_no_period_are_listed_and_can_be_kept():
    time = times()
    signal = 0.1 * sawtooth(time / 2.345)
    signal[[5, 50]] += [3.0, -2.0]
    curve = observed(time, signal, 0.01)
    result = search(curve, exclude=[20], **QUICK)
    assert result.judgement.period == pytest.approx(2.345, rel=2e-3)
    assert (result.set_aside, result.to_dict()["excluded"]) == ((6, 51), [6, 20, 51])
    assert {len(fit.model.curve) for fit in result.fits.values()} == {len(time) - 3}
    assert any("6, 51" in warning for warning in result.warnings)
    assert len(search(curve, keep_outliers=True, **QUICK).curve) == len(time)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("Off+Transit+Stoch", lambda time: -0.5 * dip(time / 3.1, 0.1)),
        ("Off+Orbit+Stoch", lambda time: velocity(time, 7.3, 0.3, 0.75)),
        ("Off+Pulse+Stoch", lambda time: 0.5 * np.exp(-(((time - 30) / 2) ** 2))),
    ],
)
def test_modes_are_followed_to_points_that_have_another_middle(name, shape):
    time = np.append(-17.0, times(150))
    curve = observed(time, shape(time))
    whole, rest = (
        unscored(curve, Settings(models=(name,), exclude=rows, frequency_range=(0.05, 1.0))).models[name]
        for rows in ((), (1,))
    )
    moved = followed(rest, whole, find_modes(whole, 0), 0)
    assert moved.log_evidence == pytest.approx(find_modes(rest, 0).log_evidence, abs=1)
