"""One star in several files."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

from bayests_core import InputError, read_light_curve
from bayests_core.model.groups import MAX_FITTED_BANDS
from bayests_core.reading.merging.signals import MOST_OWN_SIZES
from tests.core.reading.samples import ERROR, SIGNAL, TIME

LATER = TIME[:20] + 100
WAVE = SIGNAL - np.median(SIGNAL)


def first(time="MJD", origin=0.0, signal="mag", values=SIGNAL, error=ERROR, **more):
    return pd.DataFrame({time: TIME + origin, signal: values, "err": error, **more})


def second(time="MJD", origin=0.0, signal="mag", values=SIGNAL, error=ERROR, **more):
    return pd.DataFrame({time: LATER + origin, signal: values[4:], "err": error[4:], **more})


def codes(curve):
    return [warning.code for warning in curve.warnings]


def test_each_file_is_a_group_in_any_order(tmp_path):
    tables = {
        "a/lc.csv": first(band=["g", "r"] * 12),
        "b/lc.csv": second(band="g"),
        "c.csv": second(origin=50),
    }
    for name, table in tables.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table.to_csv(tmp_path / name, index=False)
    curve, *others = (read_light_curve([tmp_path / name for name in order]) for order in permutations(tables))
    bands = {"a/lc.csv g": "g", "a/lc.csv r": "r", "b/lc.csv": "g", "c.csv": "c.csv"}
    assert dict(zip(curve.group, curve.band, strict=True)) == bands
    for other in others:
        np.testing.assert_equal(other.arguments(), curve.arguments())


@pytest.mark.parametrize(
    ("one", "two"),
    [
        (("MJD", 0), ("JD", 2400000.5)),
        (("MJD", 0), ("JD-2400000", 0.5)),
        (("JD - 2450000", -49999.5), ("mjd", 0)),
        (("BTJD", -56999.5), ("BKJD", -54832.5)),
        (("BJD", 2400000.5), ("time (BJD - 2,457,000)", -56999.5)),
        (("HJD", 2400000.5), ("hmjd", 0)),
    ],
)
def test_stated_origins_are_brought_together(one, two):
    curve = read_light_curve([second(*two), first(*one)])
    assert np.allclose(curve.time, np.r_[TIME, LATER] + one[1], 0, 1e-8)
    assert "time_origins_joined" in codes(curve)


def test_dates_and_other_units_are_brought_together():
    dates = second().assign(MJD=pd.to_datetime(LATER, unit="D", origin="1858-11-17"))
    assert np.allclose(read_light_curve([first(), dates]).time, np.r_[TIME, LATER], 0, 1e-8)
    hours = second("time (h)").assign(**{"time (h)": (LATER - 59000) * 24})
    curve = read_light_curve([first("time (d)", -59000), hours])
    assert np.allclose(curve.time, np.r_[TIME, LATER] - 59000) and "time_origin_assumed" in codes(curve)


def test_one_files_position_serves_the_others():
    curve = read_light_curve([first("BJD", 2400000.5, ra=82.5, dec=-20.25), second()])
    alone = read_light_curve(second(), coordinates=(82.5, -20.25))
    assert np.allclose(curve.time - 2400000.5, np.r_[TIME, alone.time], 0, 1e-8)
    assert curve.time_system == "BJD"


def test_times_that_may_differ_by_minutes_are_named():
    for name in ("HJD", "time"):
        curve = read_light_curve([first("BJD", 2400000.5), second(name, 2400000.5)])
        assert "mixed_time_systems" in codes(curve) and curve.time_system == ""


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ([first(), second("time")], "mixed_time_origins"),
        ([first(), second("JD")], "mixed_time_origins"),
        ([first("time"), second("time", 2400000.5)], "mixed_time_origins"),
        ([first("time"), second("time", -57000)], "mixed_time_origins"),
        ([first("time (h)", -59000), second("time", -59000)], "mixed_time_units"),
        ([first(), second("BJD", 2400000.5)], "mixed_time_systems"),
        ([first(), second(signal="flux")], "different_signal_kinds"),
        ([first(signal="rv"), second(signal="flux")], "different_signal_kinds"),
        ([first(), second(signal="y")], "different_signal_kinds"),
        (
            [first(signal="rv"), second(signal="rv", values=SIGNAL * 1e3, error=ERROR * 1e3)],
            "incompatible_units",
        ),
        ([first(star="HD 1"), second(star="HD 2")], "different_stars"),
        ([first(ra=10.0, dec=5.0), second(ra=10.0, dec=5.01)], "different_stars"),
        ([first(), second().assign(mag=np.nan)], "no_numbers"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(tables, code):
    for order in (tables, tables[::-1]):
        with pytest.raises(InputError) as refusal:
            read_light_curve(order)
        assert refusal.value.code == code and "table " in str(refusal.value)


def test_one_star_may_have_several_names():
    place = {"ra": 10.0, "dec": 5.0}
    for tables, options in [
        ([first(star="TIC 0042"), second(star="tic42")], {}),
        ([first(star="51 Peg", **place), second(star="HD 217014", **place)], {}),
        ([first(star="51 Peg"), second(star="HD 217014")], {"object": "all"}),
    ]:
        assert len(read_light_curve(tables, **options)) == 44


@pytest.mark.parametrize(("large", "small"), [("rv (km/s)", "rv (m/s)"), ("mag", "dm (mmag)")])
def test_a_unit_at_another_scale_is_converted(large, small):
    curve = read_light_curve(
        [first(signal=large), second(signal=small, values=SIGNAL * 1e3, error=ERROR * 1e3)]
    )
    assert np.allclose([curve.signal, curve.error], [np.r_[SIGNAL, SIGNAL[4:]], np.r_[ERROR, ERROR[4:]]])
    assert (curve.band is None) == curve.velocities


def test_counts_of_one_band_are_scaled_to_one_level_but_janskys_are_not():
    for unit, factor in (("e-/s", np.median(SIGNAL) / np.median(SIGNAL[4:])), ("mJy", 3.0)):
        name = f"flux ({unit})"
        tables = [
            first(signal=name, band="T"),
            second(signal=name, values=3 * SIGNAL, error=3 * ERROR, band="T"),
        ]
        curve = read_light_curve(tables)
        assert np.allclose([curve.signal[24:], curve.error[24:]], [factor * SIGNAL[4:], factor * ERROR[4:]])
        assert curve.band is None and curve.signal_unit == unit


def test_counts_with_no_level_get_their_own_gain():
    tables = [each(signal="flux", values=WAVE, band="T") for each in (first, second)]
    assert set(read_light_curve(tables).band) == {"T", "table 2 T"}


def test_files_of_no_named_passband_have_a_gain_each_while_gains_can_be_fitted():
    tables = [first(origin=100 * n) for n in range(MAX_FITTED_BANDS + 1)]
    assert len(set(read_light_curve(tables[1:]).band)) == MOST_OWN_SIZES == MAX_FITTED_BANDS
    assert read_light_curve(tables).band is None


@pytest.mark.parametrize(
    "copy",
    [first(), first("JD", 2400000.5), first()[5:15], first(values=SIGNAL - 14), first(values=SIGNAL * 2)[1:]],
)
def test_no_measurement_counts_twice(copy):
    curve = read_light_curve([first(), copy])
    assert curve.signal.tolist() == SIGNAL.tolist() and not curve.groups
    assert "repeated_measurements" in codes(curve) and sum(curve.dropped.values()) == len(copy)


def test_two_cadences_of_one_sector_count_once():
    def sector(start, step):
        time = np.arange(start, start + 2, step)
        flux = np.random.default_rng(len(time)).normal(100, 1, len(time))
        return Table({"BTJD": time, "flux": flux, "flux_err": np.ones(len(time))}, meta={"TELESCOP": "TESS"})

    curve = read_light_curve([sector(1400.003, 0.02), sector(1400, 0.005), sector(1403, 0.02)])
    assert sorted(curve.groups) == ["table 2", "table 3"] and len(curve) == 500


def test_other_measurements_at_the_same_times_are_kept():
    curve = read_light_curve([first(), first(values=SIGNAL[::-1])])
    assert len(curve) == 48 and "shared_times" in codes(curve)
    assert len(read_light_curve([first(band="g"), first(band="r")])) == 48


def test_a_file_may_lack_errors_or_a_covariate():
    tables = [first(signal="rv", FWHM=WAVE), second(signal="rv").drop(columns="err")]
    for options in ({}, {"covariate": "fwhm"}):
        curve = read_light_curve(tables, **options)
        assert np.array_equal(curve.covariates["FWHM"], np.r_[WAVE, [np.nan] * 20], equal_nan=True)
        assert curve.error[:24].tolist() == ERROR.tolist() and 0.1 < curve.error[24] < 0.4
        assert "errors_estimated" in codes(curve) and not curve.errors_estimated
    with pytest.raises(InputError, match="no column 'bis'"):
        read_light_curve(tables, covariate="bis")
