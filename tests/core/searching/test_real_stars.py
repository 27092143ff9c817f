"""The search, with no option, on real files whose periods are published."""

from dataclasses import astuple

import pytest

from bayests_core import read_light_curve, search
from benchmarks.stars import is_right, star_curve, stars
from tests.core.searching.curves import selected
from tests.shared import SHARED, needs_shared

pytestmark = [pytest.mark.slow, needs_shared]


def searched(name):
    return search(read_light_curve(SHARED / name, joint=True))


@pytest.mark.parametrize(
    ("name", "period", "shape"),
    [
        ("real/GJ1046.dat", 168.85, "an orbit"),
        ("real/tglc_TOI519_s7.fits", 1.2652328, "transits"),
    ],
)
def test_the_published_period(name, period, shape):
    (signal, *_) = searched(name).judgement.signals
    assert signal.period == pytest.approx(period, rel=2e-3)
    assert signal.shape == shape


@pytest.mark.long
def test_the_planets_of_hd_164922():
    """Fulton et al. (2016) found two in these data, and Rosenthal et al. (2021) the third."""
    signals = searched("real/164922_fixed.txt").judgement.signals
    assert [signal.period for signal in signals] == pytest.approx([1200, 75.77, 41.76], rel=0.01)


@pytest.mark.long
def test_the_eccentric_orbit_of_hd_106252():
    result = searched("real/HD106252_joined.txt")
    (signal,) = result.judgement.signals
    assert signal.period == pytest.approx(1534, abs=2 * signal.error) and signal.error < 10
    for name, published in {"semi_amplitude": 139, "eccentricity": 0.48}.items():
        low, median, high = astuple(result.fits[signal.model].posterior.intervals[name])
        assert abs(median - published) < high - low < 0.12 * published  # within two errors


@pytest.mark.long
def test_a_quiet_star_and_a_disputed_quasar_get_no_period():
    assert [searched(f"real/{name}").judgement.period for name in ("55135.dat", "PG1302.csv")] == [None, None]


def test_a_tidal_disruption_gets_no_transits_where_a_pulse_fits_it_poorly():
    table = next(table for star, table, _ in stars("tde") if star == "AT2019azh")
    result = search(read_light_curve(table, joint=True))
    assert (result.behaviour, result.period) == ("transient", None)


def test_both_modes_of_vx_hya():
    verdict = searched("real/VXHya_2453796_2453801.tsv").judgement
    assert [signal.period for signal in verdict.signals] == pytest.approx([0.2234, 0.1727], rel=5e-3)
    assert "f1+f2" in [wave.label for wave in verdict.combinations]


@pytest.mark.parametrize(
    ("name", "star", "period"),
    [("asas", "AY_Gem", 3.05365), ("rotators", "EPIC246777832", 12.9)],
    ids=["its first point is an outlier", "a nearly steady cycle drifts"],
)
def test_a_catalogue_star(name, star, period):
    curve = star_curve(name, star)
    assert is_right(search(curve).judgement.period, period, curve.span, name)


def test_planets_that_red_noise_stands_for_together_are_all_tried():
    """No two of this star's three orbits beat one orbit over red noise."""
    ranked = selected(star_curve("multiplanet", "HD_37124")).ranked
    three = next(x for x in ranked if x.recipe.cycles == 3)
    periods = sorted(1 / three.modes.best[name][0] for name in three.model.frequencies)
    assert periods == pytest.approx([154.4, 885, 1862], rel=0.25)
