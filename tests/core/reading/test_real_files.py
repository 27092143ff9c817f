"""Files as archives and observers wrote them. The counts are those of their manifest."""

import numpy as np
import pandas as pd
import pytest

from bayests_core import compare
from bayests_core.reading import ReadOptions, read
from bayests_core.reading.choosing.flags import FLAGGED
from bayests_core.reading.cleaning.mistakes import REPEATED
from tests.core.reading.samples import chosen, codes
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared

FIRST_THREE = ("column 1", "column 2", "column 3")
CORRECTED = ("TIME", "PDCSAP_FLUX", "PDCSAP_FLUX_ERR")
# The columns, the band, and its usable rows with flagged and repeated ones included.
DOUBTED_OBJECTS = {"possible_objects", "scattered_positions", "runs_at_different_levels", "merged_objects"}
FILES = {
    "kepler_zw229*": (CORRECTED, None, 4226),
    "hlsp_tess*": (CORRECTED, None, 18123),
    "lc_dr19.csv": (("hjd", "mag", "magerr"), "zr", 898),
    "ASASSN-14ko.csv": (("HJD", "mag", "mag_err"), "g", 3588),
    "VXHya*": (FIRST_THREE, "V", 850),
    "OGLE*": (FIRST_THREE, None, 435),
    "lc_1.3444*": (("MJD", "Mag", "Err"), None, 1235),
    "EPOCH*": (("time", "flux", "flux_error"), "G", 41),
    "1627677": (("column 7", "column 8", "column 9"), "columns 7-9", 68),
    "RRLyrae.txt": (("column 1", "column 3", "column 4"), "i", 131),
    "LINEAR*": (("t", "mag", "magerr"), None, 280),
    "job211831.txt": (("MJD", "uJy", "duJy"), "o", 850),
    "obs_ATLAS.ecsv": (("MJD", "uJy", "duJy"), "o", 732),
    "ASASSN-21qj*": (("mjd", "w1mpro", "w1sigmpro"), "W1", 312),
    "OJ287.txt": (("MJD", "Mag", "Magerr"), None, 605),
    "55135.dat": (FIRST_THREE, None, 282),
    "Measurements*": (("J.D.-2400000", "rel_flux_T1", "rel_flux_err_T1"), None, 31),
    "51Peg.rv": (FIRST_THREE, None, 256),
    "Kepler16.rdb": (("bjd", "vrad", "svrad"), None, 140),
    "164922*": (("time", "mnvel", "errvel"), None, 401),
    "agn.csv": (("t", "m", "merr"), None, 237),
    "clcep.csv": (("t", "m", "merr"), None, 109),
    "dscut.csv": (("t", "m", "merr"), None, 116),
    "2M1047*": (("MJD", "FLUX", None), None, 1439),
    "pearson_york.csv": (("x", "y", "sigma_y"), None, 10),
    "HD106252*": (("bjd", "rv", "error"), None, 110),
    "GJ1046.dat": (FIRST_THREE, None, 14),
    "ztf_fps*": (("jd", "forcediffimflux", "forcediffimfluxunc"), "ZTF_r", 50),
    "tglc*": (("time", "psf_flux", None), None, 1048 + 45),
    "K2-3.csv": (("time", "flux", None), None, 3632),
    "KIC10002792.csv": (("time", "flux", "error"), None, 4070),
    "PG1302.csv": (("time", "mag", "error"), None, 660),
}


def real(pattern, **options):
    return read(next((SHARED / "real").glob(pattern)), ReadOptions(**options))


@pytest.mark.parametrize("pattern", FILES)
def test_opens_with_no_option(pattern):
    reading = real(pattern)
    usable = len(reading.curve) + sum(reading.dropped.get(why, 0) for why in (FLAGGED, REPEATED))
    assert (chosen(reading), reading.band, usable) == FILES[pattern]
    assert reading.curve.time_unit == "d" and not DOUBTED_OBJECTS & set(codes(reading))


def test_no_file_is_left_untried():
    tried = {path for pattern in [*FILES, "earth-impact*"] for path in (SHARED / "real").glob(pattern)}
    assert {path.name for path in set((SHARED / "real").iterdir()) - tried} == {"MANIFEST.tsv"}


def test_keplers_harmless_bits_cost_no_row():
    assert len(real("kepler*").curve) == 4226


def test_tglc_has_its_error_from_the_header_and_two_flags():
    reading = real("tglc*")
    assert (len(reading.curve), reading.curve.errors_estimated) == (1048, False)
    assert reading.curve.error / np.median(reading.curve.signal) == pytest.approx(0.0089518, rel=1e-4)
    assert "the filtered 'cal_psf_flux'" in reading.warnings[0]
    assert real("tglc*", signal="cal_psf_flux").curve.error == pytest.approx(0.0079965, rel=1e-4)


def test_forced_photometry_is_brought_to_one_zero_point():
    curve = real("ztf_fps*", keep_flagged=True).curve
    first = 118.727110391092 * 10 ** (0.4 * (23.9 - 26.275))
    assert (curve.signal[0], curve.signal_unit) == (pytest.approx(first), "uJy")


GROUPS = {
    "HD106252*": {"1": 40, "2": 43, "3": 12, "4": 15},
    "164922*": {"j": 276, "a": 72, "k": 52},
    "RRLyrae.txt": {"u": 124, "g": 124, "r": 130, "i": 131, "z": 131},
    "PG1302.csv": {"CRTS": 290, "ASAS-SN": 232, "LINEAR": 138},
    "lc_dr19.csv": {"zr": 854, "zg": 504},
    "1627677": {f"columns {3 * k + 1}-{3 * k + 3}": n for k, n in enumerate([66, 67, 68, 68, 67])},
    "EPOCH_PHOTOMETRY*": {"G": 40, "RP": 39, "BP": 37},
    "obs_ATLAS.ecsv": {"o": 732, "c": 171},
    "job211831.txt": {"o": 850, "c": 186, "g": 4, "H": 1},
    "ztf_fps*": {"ZTF_r": 31, "ZTF_i": 24, "ZTF_g": 8},
    "ASASSN-21qj*": {"W1": 298, "W2": 297},
    "ASASSN-14ko.csv": {"bn": 1246, "bF": 1171, "bj": 1168, "bf": 1012, "bp": 3},
}


@pytest.mark.parametrize("pattern", GROUPS)
def test_a_joint_reading_has_the_rows_of_every_band(pattern):
    joint = real(pattern, joint=True)
    assert joint.groups == GROUPS[pattern] and not joint.curve.unfitted_offsets
    labels = joint.curve.group if joint.curve.band is None else joint.curve.band
    for band in (band for band, points in joint.bands.items() if points >= 4):
        alone = real(pattern, band=band).curve
        assert sorted(joint.curve.signal[labels == band]) == sorted(alone.signal)
    default = real(pattern)
    assert any("joint" in warning.options for warning in default.warnings)
    assert default.curve.unfitted_offsets == (pattern == "HD106252*")


def test_a_star_with_one_band_a_night_keeps_every_night():
    stars = pd.read_csv(SHARED / "catalogue" / "rrlyrae_sparse.csv.gz")
    star = stars[stars.object_id == stars.object_id[0]]
    assert read(star, ReadOptions(joint=True)).groups == star.band.value_counts().to_dict()


def test_a_flux_called_m_is_not_plotted_as_a_magnitude():
    assert (real("agn.csv").curve.magnitudes, real("clcep.csv").curve.magnitudes) == (False, True)


def test_craters_are_events_with_errors():
    curve = real("earth-impact*", events=True).curve
    assert (len(curve), curve.time_unit, sum(curve.dropped.values())) == (91, "Myr", 98)
    assert curve.time_error[curve.time == 351] == [20] and not DOUBTED_OBJECTS & set(codes(curve))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "options", "period", "tolerance"),
    [
        ("51Peg.rv", {}, 4.2308, 3e-4),
        ("clcep.csv", {}, 16.66, 0.02),
        ("dscut.csv", {}, 0.067179, 1e-6),
        ("LINEAR*", {}, 0.107506, 1e-6),
        ("OGLE*", {}, 75.6, 0.2),
        ("lc_1.3444*", {}, 0.93697, 2e-5),
        ("RRLyrae.txt", {"band": "g"}, 0.56384, 2e-5),
        ("Kepler16.rdb", {}, 41.08, 0.02),
        ("VXHya*", {}, 0.223, 1e-3),
        ("164922*", {}, 1200, 20),
        ("2M1047*", {"table": 2}, 0.0725, 3e-4),
    ],
)
def test_known_periods_are_found(pattern, options, period, tolerance):
    result = compare(real(pattern, **options).curve, ["Off+Sin+Stoch"], seed=1).to_dict()
    peak = result["models"]["Off+Sin+Stoch"]["frequency_peaks"][0]
    assert peak["period"] == pytest.approx(period, abs=tolerance)
    assert peak["mass"] > 0.99
