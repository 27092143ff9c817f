"""Files as archives and observers wrote them. The counts are those of their manifest."""

import pytest

from bayests_core import compare
from bayests_core.reading import ReadOptions, read
from tests.reading.samples import chosen
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared

FIRST_THREE = ("column 1", "column 2", "column 3")
CORRECTED = ("TIME", "PDCSAP_FLUX", "PDCSAP_FLUX_ERR")
# The columns, the band, and its usable rows with flagged ones included.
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
}


def real(pattern, **options):
    return read(next((SHARED / "real").glob(pattern)), ReadOptions(**options))


@pytest.mark.parametrize("pattern", FILES)
def test_opens_with_no_option(pattern):
    reading = real(pattern)
    usable = len(reading.curve) + reading.dropped.get("bad quality flag", 0)
    assert (chosen(reading), reading.band, usable) == FILES[pattern]
    assert reading.curve.time_unit == "d"


def test_a_flux_called_m_is_not_plotted_as_a_magnitude():
    assert (real("agn.csv").curve.magnitudes, real("clcep.csv").curve.magnitudes) == (False, True)


def test_craters_are_events_with_errors():
    curve = real("earth-impact*", events=True).curve
    assert (len(curve), curve.time_unit, sum(curve.dropped.values())) == (91, "Myr", 98)
    assert curve.time_error[curve.time == 351] == [20]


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
