"""Plain dates are moved to the barycentre once, and corrected ones never."""

import io
import warnings

import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.utils import iers

from bayests_core import InputError, read_light_curve
from bayests_core.reading.barycentre.light_travel import barycentric_shift
from bayests_core.reading.cleaning.star import Position
from tests.core.reading.samples import ERROR, SIGNAL, TIME, codes, csv_of, opened, rows

STAR = (82.5, -20.25)
HEADER = "# RA = 82.5\n# Dec = -20.25\n"
SECOND = 1 / 86400


def by_astropy(mjd, position=STAR, scale="utc"):
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings(action="ignore"):
        time = Time(mjd, format="mjd", scale=scale, location=EarthLocation.from_geocentric(0, 0, 0, "m"))
        return (time.tdb + time.light_travel_time(SkyCoord(*position, unit="deg"))).mjd


def table(name="MJD", time=TIME, **more):
    return csv_of(**{name: time}, mag=SIGNAL, mag_err=ERROR, **more)


def as_fits(name, time, unit="d", **keywords):
    extension = fits.table_to_hdu(Table({name: time, "mag": SIGNAL, "mag_err": ERROR}, units={name: unit}))
    extension.header.update({"RA_OBJ": STAR[0], "DEC_OBJ": STAR[1]} | keywords)
    extension.writeto(file := io.BytesIO())
    return file.getvalue()


def assert_moved(curve, origin=0.0, scale="utc"):
    assert np.abs(curve.time - origin - by_astropy(TIME, scale=scale)).max() < 0.01 * SECOND
    assert "BJD_TDB" in curve.time_system and "barycentric_times" in [w.code for w in curve.warnings]


@pytest.mark.parametrize("scale", ["UTC", "TT", "TAI", "TDB"])
def test_the_shift_is_astropys_own(scale):
    random = np.random.default_rng(0)
    mjd = np.r_[random.uniform(42000, 60000, 40), 57753.9, 57754.1]  # the last two straddle a leap second
    for position in [(90.0, 23.44), (301.0, -66.0)]:
        shifted = mjd + barycentric_shift(2400000.5, mjd, scale, Position(*position).direction)
        assert np.abs(shifted - by_astropy(mjd, position, scale.lower())).max() < 0.002 * SECOND


def test_old_plates_and_future_dates_raise_no_warning():
    with warnings.catch_warnings(action="error"):
        shift = barycentric_shift(2400000.5, np.array([12000.0, 69000.0]), "UTC", Position(*STAR).direction)
    assert (np.abs(shift) < 600 * SECOND).all()


@pytest.mark.parametrize(
    "content",
    [
        table(ra=STAR[0], dec=STAR[1]),
        table(RAJ2000="05:30:00.0", DEJ2000="-20:15:00"),
        table(**{"RA (hours)": 5.5, "Dec": STAR[1]}),
        HEADER + table(),
        "# Requested input R.A. = 82.5 degrees\n# Requested input Dec. = -20.25 degrees\n" + table(),
        "# RA: 05 30 00.0, Dec: -20 15 00\n" + table(),
        "# RA (J2000) 5h30m00s  Dec (J2000) −20°15′00″\n" + table(),
        "#ra= 5.500000 05:30:00.0\n#dec= -20.250000 -20:15:00.0\n" + table(),
        "# Observed from Dec 15, 2019 to 3 Dec 2020\n" + HEADER + table(),
        "# RA = 82,5\n# Dec = -20,25\n" + table(),
        HEADER + "# Times are MJD (UTC)\n" + table("time"),
        HEADER + table("date", Time(TIME, format="mjd").isot),
        as_fits("MJD", TIME),
        as_fits("MJD", TIME, RA_OBJ="05:30:00", DEC_OBJ="-20:15:00"),
    ],
    ids=range(14),
)
def test_a_position_in_the_file_moves_plain_dates(content):
    reading = opened(content)
    assert_moved(reading.curve)
    assert reading.moved_for == pytest.approx(STAR) and reading.curve.time_system == "BJD_TDB - 2400000.5"


@pytest.mark.parametrize(
    ("name", "origin", "system"),
    [
        ("JD", 2400000.5, "BJD_TDB"),
        ("time", 2400000.5, "BJD_TDB"),
        ("JD-2450000", -49999.5, "BJD_TDB - 2450000"),
        ("time", 0.0, "truncated BJD_TDB"),
    ],
)
def test_coordinates_move_dates_on_their_own_origin(name, origin, system):
    curve = read_light_curve(table(name, TIME + origin).encode(), coordinates=STAR)
    assert_moved(curve, origin)
    assert curve.time_system == system


def test_a_stated_time_scale_is_used():
    assert_moved(opened(HEADER + table("midpointMjdTai")).curve, scale="tai")
    assert_moved(opened(as_fits("MJD", TIME, TIMESYS="TT")).curve, scale="tt")
    held = Table({"time": Time(TIME, format="mjd", scale="tt"), "mag": SIGNAL, "mag_err": ERROR})
    assert_moved(read_light_curve(held, coordinates=STAR), scale="tt")


@pytest.mark.parametrize(
    ("content", "system"),
    [
        (HEADER + table("BJD", TIME + 2400000), "BJD"),
        (HEADER + table("BJD_TDB", TIME), "truncated BJD_TDB"),
        (HEADER + table("HJD-2450000", TIME - 50000), "HJD - 2450000"),
        (HEADER + table("hmjd"), "HJD - 2400000.5"),
        (HEADER + table("time (BTJD)", TIME - 57000), "BJD - 2457000"),
        (HEADER + table("jdb"), "truncated BJD"),
        (HEADER + "# Times are BJD_TDB - 2400000\n" + table("time"), "BJD_TDB - 2400000"),
        (HEADER + "# MJD is heliocentric\n" + table(), "HJD - 2400000.5"),
        (HEADER + "#DATE=HJD\n" + table("DATE", TIME + 2400000), "HJD"),
        (HEADER + csv_of(rjd=TIME, vrad=SIGNAL, svrad=ERROR), "BJD - 2400000"),
        (as_fits("MJD", TIME, TIMEREF="SOLARSYSTEM"), "BJD - 2400000.5"),
        (as_fits("TIME", TIME - 57000, TIMESYS="TDB", BJDREFI=2457000), "BJD_TDB - 2457000"),
    ],
    ids=range(12),
)
def test_corrected_times_are_never_corrected_again(content, system):
    plain, asked = opened(content), opened(content, coordinates=STAR)
    assert plain.curve.time_system == asked.curve.time_system == system
    assert np.allclose(asked.curve.time % 1, TIME % 1, 0, 1e-8) and "already_barycentric" in codes(asked)
    assert np.array_equal(plain.curve.time, asked.curve.time)


@pytest.mark.parametrize(
    "content",
    [
        table(),
        HEADER + table("time"),
        HEADER + table("MJD_bar"),
        HEADER + "# with the barycentric correction applied\n" + table(),
        HEADER + "# comparison star: RA = 82.6, Dec = -20.3\n" + table(),
        table(ra=0.0, dec=0.0),
        table(glon=STAR[0], glat=STAR[1]),
        table(ra=STAR[0] + (TIME - TIME[0]) / 10, dec=STAR[1]),
        as_fits("MJD", TIME, TELESCOP="Spitzer"),
        as_fits("MJD", TIME, TIMESYS="TDB"),
        as_fits("MJD", TIME, EQUINOX=1950.0),
    ],
    ids=range(11),
)
def test_times_stay_where_there_is_any_doubt(content):
    reading = opened(content)
    assert reading.curve.time.tolist() == TIME.tolist() and reading.moved_for is None


def test_events_are_moved_only_on_request_and_with_their_good_times():
    seconds = (TIME - 59000) * 86400
    content = io.BytesIO(as_fits("TIME", seconds, "s", MJDREF=59000.0, TIMESYS="TT", TIMEREF="LOCAL"))
    good = fits.table_to_hdu(Table({"START": seconds[:1], "STOP": seconds[-1:]}, meta={"EXTNAME": "GTI"}))
    fits.HDUList([*fits.open(content), good]).writeto(file := io.BytesIO())
    assert opened(file.getvalue(), events=True).curve.time.tolist() == seconds.tolist()
    curve = opened(file.getvalue(), events=True, coordinates=STAR).curve
    assert np.abs(curve.time - (by_astropy(TIME, scale="tt") - 59000) * 86400).max() < 0.01
    assert curve.good_times == ((curve.time[0], curve.time[-1]),)


def test_an_asteroids_times_are_not_moved():
    content = "STARTMETADATA\nOBJECTNUMBER=1\nENDMETADATA\n" + rows("DATA={jd}|{y}|{e}") + "ENDDATA\n"
    with pytest.raises(InputError) as refusal:
        opened(content, coordinates=STAR)
    assert refusal.value.code == "moving_object"


def test_coordinates_far_from_the_files_own_are_doubted():
    assert "coordinates_differ" in codes(opened(HEADER + table(), coordinates=(5.5, -20.25)))


@pytest.mark.parametrize(
    ("content", "coordinates", "code"),
    [
        (table("time", TIME - 59000), STAR, "times_not_dates"),
        (table("JD", TIME - 50000), STAR, "times_not_dates"),
        (table(ra=STAR[0] + (TIME - TIME[0]) / 10, dec=STAR[1]), STAR, "moving_object"),
        *((table(), bad, "bad_coordinates") for bad in [(361, 0), (10, -91), (np.nan, 0), (1,), "12"]),
    ],
    ids=range(8),
)
def test_coordinates_that_cannot_be_used_are_refused(content, coordinates, code):
    with pytest.raises(InputError) as refusal:
        read_light_curve(content.encode(), coordinates=coordinates)
    assert refusal.value.code == code
