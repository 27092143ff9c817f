"""Flags, units and layouts as particular missions and brokers write them. The values are invented."""

import io

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from bayests_core import read_light_curve
from tests.core.reading.samples import (
    ERROR,
    FLAGGED,
    SIGNAL,
    TIME,
    assert_is_the_sample,
    chosen,
    opened,
    refusal,
    rows,
    sample,
    seasons,
)


def fits_file(columns, primary=(), **header):
    buffer = io.BytesIO()
    table = fits.BinTableHDU(Table(columns), header=fits.Header(header))
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(dict(primary))), table]).writeto(buffer)
    return buffer.getvalue()


# A header, a row, the names that must be chosen, and another signal that must be named.
PRODUCTS = {
    "Kepler": (
        "TIME,TIMECORR,SAP_FLUX,SAP_FLUX_ERR,PDCSAP_FLUX,PDCSAP_FLUX_ERR",
        "{t},0.00{i},1{y},1{e},{y},{e}",
        "TIME PDCSAP_FLUX PDCSAP_FLUX_ERR SAP_FLUX",
    ),
    "QLP": (
        "TIME,CADENCENO,SAP_FLUX,DET_FLUX,DET_FLUX_ERR,SYS_RM_FLUX",
        "{t},{i},{y},1.{i},{e},2.{i}",
        "TIME SAP_FLUX DET_FLUX_ERR DET_FLUX",
    ),
    "eleanor": (
        "TIME,BARYCORR,RAW_FLUX,CORR_FLUX,FLUX_ERR,X_CENTROID,FLUX_BKG,FFIINDEX,PCA_FLUX",
        "{t},0.00{i},1{y},{y},{e},5.{i},7.{i},{i},2{y}",
        "TIME CORR_FLUX FLUX_ERR RAW_FLUX",
    ),
    "CDIPS": (
        "BGV,IFE1,IFL1,IRE1,IRE2,IRM1,IRM2,IRQ1,IRQ2,TMID_UTC,TMID_BJD,BJDCORR,TFA1,PCA1",
        "9.{i},3.{i},90{y},{e},0.5,{y},1{y},G,X,{jd},{t},0.00{i},2{y},3{y}",
        "TMID_BJD IRM1 IRE1 TFA1",
    ),
    "HAT": (
        "# CAMFILTERS\n# 1 - r - Sloan r\n# COLUMNS\n# 00 - rjd - reduced Julian date\n# 01 - stf - station\n"
        "# 02 - aim_000 - raw magnitude\n# 03 - aie_000 - its error\n# 04 - aiq_000 - its flag\n"
        "# 05 - aep_000 - EPD magnitude\n# LIGHTCURVE",
        "{t},5,1{y},{e},G,{y}",
        "rjd aep_000 aie_000 aim_000",
    ),
    "SuperWASP": (
        "TMID,FLUX2,FLUX2_ERR,TAMFLUX2,TAMFLUX2_ERR,FLAG,HJD",
        "7000{i},1{y},1,{y},{e},32,{t}",
        "HJD TAMFLUX2 TAMFLUX2_ERR FLUX2",
    ),
    "ALeRCE": (
        "oid,candid,mjd,fid,mag,e_mag,mag_corr,e_mag_corr,e_mag_corr_ext,isdiffpos",
        "ZTF18a,10{i},{t},1,1{y},0.1,{y},100,{e},-1",
        "mjd mag_corr e_mag_corr_ext mag",
    ),
    "Rubin alerts": (
        "r:diaSourceId,r:timeProcessedMjdTai,r:visit,r:x,r:y,r:yErr,r:psfFlux,r:psfFluxErr,r:scienceFlux,"
        "r:scienceFluxErr,r:band,r:midpointMjdTai",
        "1700{i},{jd},20251{i},1.{i},2.{i},0.1,{y},{e},1{y},{e},g,{t}",
        "r:midpointMjdTai r:psfFlux r:psfFluxErr r:scienceFlux",
    ),
}


@pytest.mark.parametrize("product", PRODUCTS)
def test_one_signal_is_taken_and_the_other_named(product):
    header, row, names = PRODUCTS[product]
    reading = opened(header + "\n" + rows(row))
    *columns, other = names.split()
    assert list(chosen(reading)) == columns
    assert_is_the_sample(reading.curve)
    assert len(reading.warnings) == 1 and f"'{other}'" in reading.warnings[0]
    assert not reading.curve.columns_guessed


def test_tglc_keeps_its_slow_changes():
    header = "time,psf_flux,aperture_flux,cal_psf_flux,cal_aper_flux\n"
    reading = opened(header + rows("{t},{y},1{y},1.{i},2.{i}"))
    assert reading.curve.signal.tolist() == list(SIGNAL)
    assert any("the filtered 'cal_psf_flux'" in warning for warning in reading.warnings)


NAMED = {
    "shared prefix": "ztf_jd,ztf_fid,ztf_magpsf,ztf_sigmapsf\n" + rows("{t},2,{y},{e}"),
    "flattened alert": "candidate.fid,candidate.magpsf,candidate.sigmapsf,candidate.jd\n"
    + rows("2,{y},{e},{t}"),
    "Fink's lists": "cdec,cmagpsf,csigmapsf,cfid,cjd\n" + rows("21.0{i},{y},{e},2,{t}"),
    "a comment that few rows have": "JD mag err comment\n" + rows("{t} {y} {e}").replace("\n", " cloud\n", 1),
    "capitals": "I:JD,I:FID,I:MAGPSF,I:SIGMAPSF\n" + rows("{t},2,{y},{e}"),
    "R": "sky.flux,mag.err,mag,obs.time\n" + rows("3.{i},{e},{y},{t}"),
    "camel case": "expTime,vMagErr,vMag,obsMidTime\n" + rows("3.{i},{e},{y},{t}"),
    "numbered on one line": "# (1) mag, (2) error, (3) MJD\n" + rows("{y} {e} {t}"),
    "defined in comments": "# Site: Hanle\n# mag = V\n# err = its error\n# mjd = mid-exposure\n#\n"
    + rows("{y} {e} {t}"),
    "described in JSON": '# {"err": {"colnum": 1},\n# "mag": {"colnum": 0},\n# "rjd": {"colnum": 2}}\n'
    + rows("{y},{e},{t}"),
    "AAVSO report": "#TYPE=Extended\n#DELIM=,\n"
    + rows("SS CYG,{t},{y},{e},V,NO,STD,105,10.{i},110,11.{i},1.{i},na,X1,na"),
    "Chandra": "TIME_BIN,TIME_MIN,TIME,TIME_MAX,COUNTS,COUNT_RATE,COUNT_RATE_ERR,NET_RATE,ERR_RATE\n"
    + rows("{i},1.{i},{t},2.{i},{i},1{y},1,{y},{e}"),
    "fermipy": "tmin,tmax,tmin_mjd,tmax_mjd,flux,flux_err,flux_ul95,ts,fit_success\n"
    + rows("3000000{i:02},3100000{i:02},{t},{t},{y},{e},1{y},5{i},True"),
    "Swift": "READ TERR 1 2\n! Time T_+ve T_-ve Rate Ratepos Rateneg\n" + rows("{t} 1 -1 {y} {e} -{e}"),
    "Swift with no names": rows("{t} 1 -1 {y} {e} -{e}"),
    "a transient's alerts": "jd,magpsf,sigmapsf,isdiffpos,magpsf_corr,sigmapsf_corr\n"
    + rows("{t},{y},{e},t,,"),
}


@pytest.mark.parametrize("layout", NAMED)
def test_names_are_understood(layout):
    curve = opened(NAMED[layout]).curve
    assert_is_the_sample(curve)
    assert (curve.columns_guessed, curve.time_unit, curve.warnings) == (False, "d", ())


def test_a_difference_without_its_sign_is_warned_of():
    assert (
        opened("jd,magpsf,sigmapsf,magnr\n" + rows("{t},{y},{e},15")).warnings[0].code
        == "unsigned_difference"
    )


def test_bins_whose_ends_come_first():
    curve = read_light_curve({"t_stop": TIME + 1, "t_start": TIME - 1, "rate": SIGNAL})
    np.testing.assert_allclose(curve.time, TIME)


def test_an_aavso_download_with_no_header_has_its_observers_and_flags():
    row = "{jd},{y},,,Vis.,%s,K,76,84,X1,,No,,%s,,,,SS CYG"
    reading = opened(
        rows(row % ("AAA", "G")) + rows(row % ("BBB", "T")) + rows(row % ("CCC", "P")), joint=True
    )
    assert (set(reading.groups), reading.dropped) == ({"AAA", "CCC"}, {FLAGGED: 24})


def test_free_text_costs_no_row_but_a_lost_cell_still_does():
    remarks = ["", "cloud", "2 stars used", "thin cloud all night"] * 6
    lines = [
        f"{line} {text} 1.2 Z\n"
        for line, text in zip(rows("{t} {y} {e} AAA").splitlines(), remarks, strict=True)
    ]
    reading = opened("".join(lines) + "59070.5 0.02 AAA cloud 1.2 Z\n")
    assert_is_the_sample(reading.curve)
    assert reading.dropped == {"wrong number of cells": 1}


@pytest.mark.parametrize(
    ("mission", "bad"),
    [
        ("Kepler", [0, 1, 2, 3, 5, 8, 14, 16, 20]),
        ("K2", [0, 1, 2, 3, 5, 8, 14, 16, 20]),
        ("TESS", [0, 1, 2, 3, 4, 5, 7, 9, 14]),
    ],
)
def test_each_mission_has_its_own_bad_bits(mission, bad):
    columns = {"time": TIME, "flux": SIGNAL, "flux_err": ERROR, "quality": 1 << np.arange(24)}
    for source in (fits_file(columns, {"TELESCOP": mission}), Table(columns, meta={"MISSION": mission})):
        np.testing.assert_array_equal(read_light_curve(source).time, np.delete(TIME, bad))


def test_keplers_cadence_shows_its_mission():
    columns = {
        "flux": SIGNAL,
        "flux_err": ERROR,
        "quality": 128 * (np.arange(24) == 5),
        "cadenceno": range(24),
    }
    points = [
        len(read_light_curve(columns | {"time": 1500 + step * np.arange(24)})) for step in (0.0204336, 1 / 48)
    ]
    assert points == [24, 23]


def test_a_common_bit_does_not_switch_off_the_others():
    content = "time,mag,err,flag\n" + rows("{t},{y},{e},8") + "59070,9,0.1,10\n59071,9,0.1,1\n"
    reading = opened(content)
    assert_is_the_sample(reading.curve)
    assert "The value 8 of 'flag'" in reading.warnings[0]


@pytest.mark.parametrize(
    ("header", "good", "bad", "reason"),
    [
        ("i:magpsf,i:sigmapsf,d:tag", "valid", "0.1,badquality", FLAGGED),
        ("magpsf,sigmapsf,diffmaglim", "20", ",19", "upper limit"),
        ("unforced_mag,unforced_mag_error,unforced_mag_status", "positive", ",limit", "upper limit"),
        ("w1mpro,w1sigmpro,na", "0", "null,0", "upper limit"),
        ("flux,flux_err,TS", "40", "-,1", "upper limit"),
        ("flux,flux_err,MINUIT Return Code", "0", "0.1,102", FLAGGED),
        ("rate,error,FRACEXP", "0.7", "0.1,0", FLAGGED),
        ("psfFlux,psfFluxErr,pixelFlags_saturatedCenter", "False", "0.1,True", FLAGGED),
        ("w3mpro_ep,w3sigmpro_ep,na", "0", "null,0", "upper limit"),
        ("mag,mag_err,is_uplim", "0", "0.1,1", "upper limit"),
        ("mag,mag_err,detected", "True", "0.1,False", "upper limit"),
        ("irm1,ire1,irq1", "G", "0.1,X", FLAGGED),
    ],
)
def test_bad_rows_and_limits(header, good, bad, reason):
    reading = opened(f"mjd,{header}\n" + rows("{t},{y},{e}," + good) + f"59070,19,{bad}\n")
    assert_is_the_sample(reading.curve)
    assert reading.dropped == {reason: 1}


@pytest.mark.parametrize("cell", ["", "nan", "N/A", "0.000"])
def test_elsewhere_a_missing_error_is_estimated(cell):
    curve = opened("mjd,mag,uncertainty\n" + rows() + f"59070,14.1,{cell}\n").curve
    assert len(curve) == 25
    assert np.median(ERROR) < curve.error[-1] <= ERROR.max()


def test_an_empty_bin_among_high_counts_is_a_gap():
    counts = np.r_[np.arange(400, 423), 0]
    assert len(read_light_curve({"time": TIME, "counts": counts, "error": np.sqrt(counts)})) == 23


@pytest.mark.parametrize("background", [0, 0.01])
def test_low_counts_as_a_rate_and_a_flare_among_them(background):
    counts = np.r_[np.tile([0, 1, 2, 1], 6)[:-1], 400]
    curve = read_light_curve({"time": TIME, "rate": counts / 50 - background, "error": np.sqrt(counts) / 50})
    np.testing.assert_allclose(curve.error[:-1], np.sqrt(counts.mean()) / 50)
    assert curve.error[-1] == pytest.approx(20 / 50, rel=0.1)


@pytest.mark.parametrize(
    ("unit", "ours", "factor"),
    [
        ("ks", "s", 1e3),
        ("Ms", "s", 1e6),
        ("ms", "ms", 1),
        ("us", "s", 1e-6),
        ("wk", "d", 7),
        ("10**3 s", "s", 1e3),
    ],
)
def test_units_of_time_keep_their_letter_case(unit, ours, factor):
    columns = {"TIME": TIME, "RATE": SIGNAL, "ERROR": ERROR}
    for reading in (
        opened(f"time [{unit}],rate,error\n" + rows()),
        opened("time,rate,error\n" + rows(), time_unit=unit),
        opened(fits_file(columns, TIMEUNIT=unit)),
        opened(fits_file(columns, {"TIMEUNIT": unit})),
        opened(columns | {"time_unit": unit}),
    ):
        assert (reading.curve.time_unit, reading.curve.time[0]) == (ours, pytest.approx(TIME[0] * factor))


def test_errors_follow_such_units():
    curve = opened(
        "time_ks,time_err,flux [MJy],flux_err [mJy]\n" + rows("{t},2,{y},{e}e9"), time_error=2
    ).curve
    np.testing.assert_allclose([curve.time_error, curve.error], [np.full(24, 2000), ERROR])


@pytest.mark.parametrize("origin", [2400000.5, 2457000])
def test_any_two_origins_are_refused(origin):
    late = f"{2459100.5 - origin},14,0.1\n"
    assert "jump by about 2,4" in refusal("time,mag,err\n" + rows("{jd},{y},{e}") + late)


@pytest.mark.parametrize(
    "content", ["t,mag,err\n" + rows("{t},14,{e}"), "t,mag,err\n" + rows("5,{y},{e}"), "t,mag,err\n1,2,3\n"]
)
def test_every_refusal_names_the_columns(content):
    assert "took 't' as the time, 'mag' as the signal, 'err' as the error" in refusal(content)


def test_gaias_lists_of_quoted_flags():
    kinds = {"time": "float64", "flux": "float64", "rejected_by_variability": "bool"}
    header = "".join(f"# - {{name: {n}, datatype: string, subtype: '{k}[null]'}}\n" for n, k in kinds.items())
    flags = ",".join(['""True""'] + ['""False""'] * 23)
    row = f'"{TIME.tolist()}" "{SIGNAL.tolist()}" "[{flags}]"'
    reading = opened(f"# %ECSV 1.0\n# ---\n# datatype:\n{header}{' '.join(kinds)}\n{row}\n")
    assert (len(reading.curve), reading.dropped) == (23, {FLAGGED: 1})


@pytest.mark.parametrize("options", [{}, {"joint": True}, {"band": "ZTF_r"}])
def test_each_of_ztfs_reference_images_has_its_own_zero_point(options):
    assert sample("ztf_two_fields.txt", **options).groups == {"531": 167, "1577": 86}
    template = "{t},{y},{e},ZTF_r,531,8,"
    content = "jd,forcediffimflux,forcediffimfluxunc,filter,field,ccdid,qid,procstatus\n"
    for n, end in enumerate(["1,0", "2,57", '2,"56,57"', "1,255"]):
        content += rows(template + end, later=100 * n)
    reading = opened(content, **options)
    assert (reading.groups, reading.dropped) == ({"1": 24, "2": 24}, {FLAGGED: 48})


@pytest.mark.parametrize(
    ("good", "bad"), [("True", "False"), ("TRUE", "FALSE"), ("1", "0"), ("PASSED", "FAILED")]
)
def test_rows_that_failed_daces_check_are_dropped(good, bad):
    content = "rjd,rv,rv_err,drs_qc\n" + rows("{t},{y},{e}," + good) + seasons(2, "{t}1,{y},{e}," + bad)
    assert_is_the_sample(opened(content).curve)


@pytest.mark.parametrize(
    ("seen", "unseen", "limits"), [("1", "0", 24), ("True", "False", 24), ("MOS", "PN", 0)]
)
def test_det_marks_limits_unless_it_names_detectors(seen, unseen, limits):
    content = "mjd,mag,err,det\n" + rows("{t},{y},{e}," + seen) + rows("{t},{y},{e}," + unseen, later=100)
    assert opened(content).dropped.get("upper limit", 0) == limits
    assert opened(content.replace("mag", "flux")).dropped.get("upper limit", 0) == limits
    assert not opened(content.replace("mag", "flux").replace(",14.", ",-14.")).dropped  # forced fluxes
