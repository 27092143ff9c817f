"""Every band and instrument in one curve, and what is said when they are not fitted apart."""

import numpy as np
import pandas as pd
import pytest

from bayests_core import read_light_curve, search
from bayests_core.data import limits
from tests.app.cli.running import printed_json, succeeded
from tests.core.reading.samples import CLEAN, ERROR, SIGNAL, TWO_BANDS, codes, opened, refusal, rows, seasons

OBSERVERS = (
    "JD,Magnitude,Uncertainty,Band,Observer Code\n"
    + seasons(2, "{jd},{y},{e},V,AAA")
    + rows("{jd},{y},{e},V,BBB")
    + rows("{jd},1{y},{e},B,AAA")
)


def levels(*groups, column="instrument"):
    """A sinusoid of amplitude 1, seen by groups of (points, level)."""
    random = np.random.default_rng(3)
    sizes, offsets = zip(*groups, strict=True)
    time = random.uniform(0, 100, sum(sizes))
    signal = np.sin(time) + np.repeat(offsets, sizes) + random.normal(0, 0.1, len(time))
    labels = np.repeat([f"n{number}" for number in range(len(sizes))], sizes)
    return pd.DataFrame({"time": time, "rv": signal, "rv_err": 0.1, column: labels})


def test_bands_in_a_column_are_all_kept():
    reading = opened(TWO_BANDS, joint=True)
    curve = reading.curve
    assert (reading.groups, reading.band, reading.warnings) == ({"g": 24, "r": 24}, None, ())
    np.testing.assert_array_equal(curve.signal[curve.band == "g"], SIGNAL)
    assert read_light_curve(TWO_BANDS.encode(), joint=True).groups == curve.groups
    assert opened(TWO_BANDS, joint=True, band="all").groups == reading.groups


@pytest.mark.parametrize(
    "column",
    ["tel", "Instrument", "observer", "Camera", "survey", "telescope_id", "group", "night", "session"],
)
def test_instruments_and_nights_are_groups_but_not_bands(column):
    reading = opened(levels((20, 0), (10, 50), column=column), joint=True)
    assert (reading.groups, reading.curve.band) == ({"n0": 20, "n1": 10}, None)
    assert not reading.curve.unfitted_offsets and "mixed_instruments" not in codes(reading)


def test_bands_and_instruments_at_once():
    assert opened(OBSERVERS, joint=True).groups == {"AAA V": 48, "BBB V": 24, "AAA B": 24}
    one_band = opened(OBSERVERS, joint=True, band="V")
    assert (one_band.band, one_band.groups, one_band.curve.band) == ("V", {"AAA": 48, "BBB": 24}, None)
    assert opened(OBSERVERS, joint=True, band="B").curve.group is None


def test_an_instrument_for_each_band_adds_nothing_to_the_names():
    content = "time,mag,err,band,camera\n" + rows("{t},{y},{e},g,one") + rows("{t},{y},{e},r,two")
    assert set(opened(content, joint=True).groups) == {"g", "r"}


def test_a_file_with_no_header_may_have_both():
    content = rows("{t} {y} {e} V north") + rows("{t} {y} {e} V south") + rows("{t} {y} {e} B north")
    assert set(opened(content, joint=True).groups) == {"north V", "south V", "north B"}


def test_labels_differ_by_letter_case_but_not_by_how_an_accent_is_encoded():
    names = ("Zo\u00eb", "Zoe\u0308", "ZO\u00cb")
    content = "time,mag,err,observer\n" + "".join(
        rows("{t},{y},{e}," + name, later=n) for n, name in enumerate(names)
    )
    assert opened(content, joint=True).groups == {names[0]: 48, names[2]: 24}


def test_nights_within_instruments():
    table = levels((12, 0), (12, 1)).assign(night=[1] * 6 + [2] * 12 + [3] * 6)
    assert set(opened(table, joint=True).groups) == {"n0 1", "n0 2", "n1 2", "n1 3"}
    table["night"] = np.repeat([1, 2, 3, 4], 6)
    assert set(opened(table, joint=True).groups) == {"1", "2", "3", "4"}


def test_nights_of_one_point_are_not_groups():
    reading = opened("time,mag,err,night\n" + rows("{t},{y},{e},{i}"), joint=True)
    assert reading.groups == {} and reading.warnings[0].code == "nights_not_used"


def nightly(points):
    """A Cepheid of 5.3 d, measured so many times in each of 30 nights."""
    random = np.random.default_rng(4)
    nights = np.repeat(random.choice(90, 30, replace=False), points)
    time = nights + np.repeat(random.uniform(0, 0.3, 30), points) + random.uniform(0, 0.01, len(nights))
    mag = 9 + 0.4 * np.sin(2 * np.pi * time / 5.3) + random.normal(0, 0.02, len(time))
    return pd.DataFrame({"time": time, "mag": mag, "mag_err": 0.02, "night": nights})


def test_brief_visits_share_a_zero_point_and_so_keep_a_slow_period():
    reading = opened(nightly(3), joint=True)
    assert reading.groups == {} and "nights_not_used" in codes(reading)
    assert search(reading.curve).to_dict()["period"] == pytest.approx(5.3, abs=0.01)


def test_nights_that_are_runs_or_are_called_instruments_have_their_own():
    assert len(opened(nightly(20), joint=True).groups) == 30
    assert len(opened(nightly(3).rename(columns={"night": "instrument"}), joint=True).groups) == 30


def test_nights_change_nothing_unless_asked():
    table = levels(*[(3, 10 * night) for night in range(300)], column="night")
    reading = opened(table)
    assert (len(reading.curve), reading.bands, reading.curve.warnings) == (900, {}, ())
    assert not reading.curve.unfitted_offsets


@pytest.mark.parametrize("column", ["night", "observer", "instrument", "band"])
def test_the_limit_on_groups(column):
    most = [(3, 0)] * limits.MAX_GROUPS
    assert len(opened(levels(*most, column=column), joint=True).groups) == limits.MAX_GROUPS
    message = refusal(levels(*most, (3, 0), column=column), joint=True)
    assert f"251 groups in '{column}', and at most 250" in message


def test_the_points_of_all_bands_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", 30)
    assert refusal(TWO_BANDS, joint=True).code == "too_many_points"
    assert len(opened(TWO_BANDS, joint=True, band="r").curve) == 24


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN, {}),
        ("time,mag,err,band,tel,night\n" + rows("{t},{y},{e},g,k,1") + "1,,,g,k,1\n", {}),
        ("time,mag,tel\n" + rows("{t},{y},k"), {}),
        (TWO_BANDS, {"band": "r"}),
        (TWO_BANDS, {"events": True}),
        ("time,tel,night\n" + rows("{t},k,1") + rows("{t},j,2"), {"events": True}),
    ],
)
def test_one_group_or_events_are_read_as_without_it(content, options):
    plain, joint = opened(content, **options), opened(content, **options, joint=True)
    np.testing.assert_equal(vars(joint.curve), vars(plain.curve))
    assert (joint.to_dict(), joint.describe()) == (plain.to_dict(), plain.describe())
    assert not any("joint" in warning.options for warning in plain.warnings)


def test_each_band_is_cleaned_on_its_own_and_the_losses_add_up():
    content = (
        "time,flux,flux_err,band,catflags\n"
        + rows("{t},{y},{e},g,0")
        + rows("{t},99.{i},{e},r,0")
        + "59001,99.99,1,g,0\n59002,99.99,1,r,0\n59003,14,1,g,4\n59004,99.5,1,r,4\n"
    )
    reading = opened(content, joint=True)
    assert (
        reading.groups == {band: len(opened(content, band=band).curve) for band in "gr"} == {"g": 24, "r": 25}
    )
    assert reading.dropped == {"sentinel value": 1, "bad quality flag": 2}
    assert [row[:3] for row in reading.dropped_preview.rows] == [
        ("49", "sentinel value", "g"),
        ("51", "bad quality flag", "g"),
        ("52", "bad quality flag", "r"),
    ]
    assert "Kept 2 rows" in " ".join(opened(content, joint=True, keep_flagged=True).warnings)


def test_a_band_with_no_errors_has_its_own_estimated():
    content = "time,mag,err,band\n" + rows("{t},{y},,Vis.") + rows("{t},{y},{e},V") + "1,14,,B\n"
    curve = opened(content, joint=True).curve
    np.testing.assert_array_equal(curve.error[curve.band == "V"], ERROR)
    np.testing.assert_allclose(curve.error[curve.band == "Vis."], opened(content, band="Vis.").curve.error)
    assert not curve.errors_estimated and "for Vis., B," in curve.warnings[0]


def test_bands_side_by_side():
    content = "time,g_mag,g_mag_err,r_mag,r_mag_err_lo,r_mag_err_hi,tel\n" + rows("{t},{y},{e},1{y},1,3,k")
    reading = opened(content + "59001,14,1,,,,j\n", joint=True)
    curve = reading.curve
    assert reading.groups == {"k g": 24, "k r": 24, "j g": 1} and curve.magnitudes
    assert set(curve.error[curve.band == "r"]) == {2} and set(curve.error_high[curve.band == "r"]) == {3}
    np.testing.assert_array_equal(curve.error_low[curve.group == "k g"], ERROR)
    assert reading.dropped_preview.rows[0][:3] == ("25", "missing or NaN", "r")


@pytest.mark.parametrize("options", [{}, {"error": "none"}])
def test_any_number_of_bands_side_by_side_with_no_header(options):
    assert len(opened(rows(14 * "{t} {y} {e} "), joint=True, **options).groups) == 14


@pytest.mark.parametrize(
    ("header", "row", "reason"),
    [
        ("time,g_mag,g_mag_err,r_flux,r_flux_err", "{t},{y},{e},1{y},{e}", "not the same kind"),
        ("time,g_flux [mJy],r_flux [Jy]", "{t},{y},1{y}", "is in Jy but"),
        ("g_time [d],g_mag,r_time [h],r_mag", "{t},{y},{t},1{y}", "is in h but"),
        ("g_time,g_mag,r_time,r_mag", "{t},{y},{jd},1{y}", "different origins"),
    ],
)
def test_a_band_that_cannot_be_joined_is_left_out_with_the_reason(header, row, reason):
    reading = opened(header + "\n" + rows(row), joint=True)
    assert (reading.band, len(reading.curve), reading.groups) == ("g", 24, {})
    assert reading.warnings[0].startswith("Band r was left out") and reason in reading.warnings[0]


def test_inspect_names_the_groups(tmp_path):
    (tmp_path / "a.csv").write_text(OBSERVERS.replace("BBB", "B\x1b"))
    assert printed_json("inspect", tmp_path / "a.csv")["groups"] == {}
    assert printed_json("inspect", tmp_path / "a.csv", "--joint")["groups"]["B\x1b V"] == 24
    text = succeeded("inspect", tmp_path / "a.csv", "--joint").out
    assert "AAA V (48)" in text and "B\\x1b V (24)" in text and "'Observer Code'" in text


def test_without_it_the_warnings_name_the_option():
    bands, observers = opened(OBSERVERS).warnings
    assert bands.options == observers.options == ["joint"] and "AAA (48), BBB (24)" in observers
    assert opened(OBSERVERS, band="B").warnings == ()


@pytest.mark.parametrize(
    ("groups", "too_far"),
    [
        ([(50, 0), (50, 0.5)], False),
        ([(50, 0), (50, 4)], True),
        ([(500, 0), (4, 1000)], True),
        ([(50, 0), (2, 1000), (1, -1000)], False),
        ([(3, 0)] * 60, False),
        ([(5, 0)] * 60, False),
    ],
)
@pytest.mark.parametrize("scale", [1, 1e-20])
def test_levels_that_differ_by_more_than_the_signal(groups, too_far, scale):
    table = levels(*groups)
    table[["rv", "rv_err"]] *= scale
    curve = opened(table).curve
    assert curve.unfitted_offsets == too_far == ("levels differ" in curve.warnings[0])
    assert "joint" in curve.warnings[0].options and curve.group is None


def test_an_outlier_does_not_hide_an_offset():
    table = levels((50, 0), (50, 10))
    table.loc[0, "rv"] = 500
    assert opened(table).curve.unfitted_offsets


def test_mixed_bands_are_held_to_the_same_rule():
    mixed = opened(TWO_BANDS, band="all").curve
    assert (
        mixed.unfitted_offsets
        and "joint" in mixed.warnings[0].options
        and "levels differ" in mixed.warnings[0]
    )
    assert not opened(TWO_BANDS).curve.unfitted_offsets
