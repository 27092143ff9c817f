"""Columns, bands and units, on invented files in the layouts of the surveys."""

import json

import numpy as np
import pandas as pd
import pytest

from bayests_core.reading import Preview, preview_of
from tests.core.reading.samples import (
    CLEAN,
    ERROR,
    SIGNAL,
    TIME,
    chosen,
    csv_of,
    opened,
    refusal,
    rows,
    seasons,
)

# A header, a row, and the names that must be chosen.
LAYOUTS = {
    "AAVSO": (
        "JD,Magnitude,Uncertainty,HQuncertainty,Band,Observer Code,Comment Code(s),Comp Star 1,Comp Star 2,"
        "Charts,Comments,Transfomed,Airmass,Validation Flag,Cmag,Kmag,HJD,Star Name",
        "{jd},{y},{e},,V,XXX,,110,120,X123,,0,1.{i},Z,11.0{i},12.0{i},,SS CYG",
        "JD Magnitude Uncertainty",
    ),
    "AAVSO, new": (
        "#,target,auid,jd,mag,uncertainty,fainterthan,band,type,observer,airmass",
        "{i},SS Cyg,000-BCP-220,{jd},{y},{e},False,Johnson V,CCD,XXX,1.{i}",
        "jd mag uncertainty",
    ),
    "AAVSO report": (
        "#TYPE=EXTENDED\n#DELIM=,\n#NAME,DATE,MAG,MERR,FILT,TRANS,MTYPE,CNAME,CMAG,KNAME,KMAG,AMASS",
        "SS CYG,{jd},{y},{e},V,NO,STD,105,10.{i},110,11.{i},1.{i}",
        "DATE MAG MERR",
    ),
    "ASAS-SN Sky Patrol 2": (
        "# ASAS-SN\nJD,Flux,Flux Error,Mag,Mag Error,Limit,FWHM,Filter,Quality,Camera",
        "{jd},3.{i},0.2,{y},{e},17.{i},1.5,g,G,bA",
        "JD Mag Mag_Error",
    ),
    "ATLAS": ("###MJD m dm uJy duJy F err chi/N", "{t} 15.{i} 0.1 {y} {e} o 0 1.{i}", "MJD uJy duJy"),
    "ZTF alerts": (
        "jd,fid,diffmaglim,magpsf,sigmapsf,magnr,sigmagnr",
        "{jd},1,20.{i},{y},{e},15.{i},0.1",
        "jd magpsf sigmapsf",
    ),
    "ZTF forced": (
        " index, field, filter, zpdiff, jd, forcediffimflux, forcediffimfluxunc, forcediffimsnr",
        " {i} 700 ZTF_r 23.9 {jd} {y} {e} 5.{i}",
        "jd forcediffimflux forcediffimfluxunc",
    ),
    "Pan-STARRS": (
        "objID,filterID,obsTime,psfFlux,psfFluxErr,apFlux,apFluxErr",
        "7,2,{t},{y},{e},1.{i},0.1",
        "obsTime psfFlux psfFluxErr",
    ),
    "Rubin": ("band,midpointMjdTai,psfFlux,psfFluxErr", "r,{t},{y},{e}", "midpointMjdTai psfFlux psfFluxErr"),
    "SNANA": ("MJD FLT FIELD FLUXCAL FLUXCALERR", "{t} g X3 {y} {e}", "MJD FLUXCAL FLUXCALERR"),
    "SuperWASP": (
        "HJD,camera,magnitude,magnitude error",
        "{jd},101,{y},{e}",
        "HJD magnitude magnitude_error",
    ),
    "Hipparcos": ("BJD|Hpmag|e_Hpmag|flag", "{t}|{y}|{e}|0", "BJD Hpmag e_Hpmag"),
    "DACE": ("rjd\tfwhm\tfwhm_err\trv\trv_err\tberv", "{t}\t7.{i}\t0.1\t{y}\t{e}\t1.{i}", "rjd rv rv_err"),
    "HARPS RVBank": (
        "BJD,RV_mlc_nzp,e_RV_mlc_nzp,CRX,e_CRX",
        "{jd},{y},{e},1.{i},0.1",
        "BJD RV_mlc_nzp e_RV_mlc_nzp",
    ),
    "AstroImageJ": (
        "Label\tJD_UTC\tBJD_TDB\tEXPTIME\trel_flux_C2\trel_flux_T1\trel_flux_err_C2\trel_flux_err_T1",
        "a.fits\t{jd}\t{jd}\t30\t1.{i}\t{y}\t0.1\t{e}",
        "BJD_TDB rel_flux_T1 rel_flux_err_T1",
    ),
    "Muniwin": ("JD V-C s1 V-K s2\nAperture: 1, Filter: V", "{jd} {y} {e} 1.{i} 0.1", "JD V-C s1"),
    "unknown names in a pair": (
        "airmass,epoch,width,width_err",
        "1.{i},{t},{y},{e}",
        "epoch width width_err",
    ),
    "ASAS": ("# HJD MAG_0 MAG_1 MER_0 MER_1 GRADE", "{t} {y} 1.{i} {e} 0.5 A", "HJD MAG_0 MER_0"),
    "shared qualifier": ("time,g_mag,g_flux,g_snr,g_err", "{t},1.{i},{y},5,{e}", "time g_flux g_err"),
    "repeated names": ("time,counts,err,flux,err", "{t},1.{i},0.5,{y},{e}", "time flux err_#5"),
    "loosely named error": (
        "mjd,mag_autocorr,magerr_auto,fwhm",
        "{t},{y},{e},2",
        "mjd mag_autocorr magerr_auto",
    ),
    "plus or minus": ("time,brightness,+/-", "{t},{y},{e}", "time brightness +/-"),
    "letters": ("a,b,c", "{t},{y},{e}", "a b c"),
    "two times and no header": ("", "{jd} {t} {y} {e}", "column_1 column_3 column_4"),
    "sigma first": ("time,sigma_flux,flux", "{t},{e},{y}", "time flux sigma_flux"),
    "flux has the error": ("time,mag,flux,err", "{t},1.{i},{y},{e}", "time flux err"),
    "difference with an error": ("time,dmag,dmag_err", "{t},{y},{e}", "time dmag dmag_err"),
    "exposure is not the time": (
        "exp_time,obs time,counts,sigma",
        "{i},{t},{y},{e}",
        "obs_time counts sigma",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    header, row, names = LAYOUTS[layout]
    reading = opened(header + "\n" + rows(row))
    assert [str(name).replace(" ", "_") for name in chosen(reading)] == names.split()
    np.testing.assert_array_equal([reading.curve.signal, reading.curve.error], [SIGNAL, ERROR])


GAIA = (
    "source_id,g_transit_time,g_transit_flux,g_transit_flux_error,g_transit_flux_over_error,g_transit_mag,"
    "bp_obs_time,bp_flux,bp_flux_error,bp_mag,variability_flag_g_reject,variability_flag_bp_reject\n"
    + rows("1,{t},{y},{e},50,15.{i},{jd},2{y},1{e},16.{i},false,false")
    + "1,59100,5,1,5,15,2459100,5,1,16,false,true\n1,59101,5,1,5,15,,,,,false,false\n"
)


def test_bands_side_by_side_have_their_own_times_errors_and_flags():
    assert opened(GAIA).bands == {"g": 26, "BP": 24}
    blue = opened(GAIA, band="bp")
    assert chosen(blue) == ("bp_obs_time", "bp_flux", "bp_flux_error")
    assert blue.dropped == {"missing or NaN": 1, "bad quality flag": 1}
    assert chosen(opened(GAIA, signal="bp_flux")) == chosen(blue)


def test_a_magnitude_never_takes_the_error_of_a_flux():
    assert opened(GAIA, signal="bp_mag").curve.errors_estimated
    assert opened("time,mag,flux_err\n" + rows()).curve.errors_estimated
    assert opened("time,mag,flux,err\n" + rows("{t},{y},1.{i},{e}"), signal="mag").curve.errors_estimated
    assert refusal(GAIA, signal="bp_mag", error="bp_flux_error").code == "error_of_another_kind"
    assert opened(GAIA, signal="g_transit_mag").curve.error[0] == pytest.approx(1.0857 / 50, rel=1e-4)


@pytest.mark.parametrize("header", ["time,mag,airmass\n", "time,B,V\n", "time,star,other\n", ""])
def test_a_third_column_is_not_always_an_error(header):
    assert opened(header + rows("{t},{y},13.{i}")).curve.errors_estimated


@pytest.mark.parametrize("header", ["time,mag,err,filter\n", "time,mag,err,what\n", ""])
def test_the_fullest_band_is_taken_and_the_others_offered(header):
    content = header + rows("{t},1{y},{e},R") + seasons(2, "{t},{y},{e},r")
    reading = opened(content)
    assert (reading.band, reading.bands, reading.dropped) == ("r", {"r": 48, "R": 24}, {})
    assert "R (24)" in reading.curve.warnings[0]
    assert opened(content, band="R").curve.signal.min() > 100
    assert opened(content, band="all").curve.warnings[0].code == "mixed_bands"
    assert "choose from R, r" in refusal(content, band="V")


def test_instruments_are_kept_together_with_a_warning():
    content = "time rv err tel\n" + rows("{t} {y} {e} k") + rows("{t} -{y} {e} j")
    assert (len(opened(content).curve), opened(content).band) == (48, None)
    assert opened(content).curve.warnings[0].code == "mixed_instruments"
    assert opened(content, band="j").curve.signal.max() < 0


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("time (hours)", "h"),
        ("t [s]", "s"),
        ("time_min", "min"),
        ("Time in hours", "h"),
        ("t/h", "h"),
        ("time_h", "h"),
        ("Year", "yr"),
        ("age (Ma)", "Myr"),
        ("Time (BJD - 2457000)", "d"),
        ("# time unit: minutes\ntime", "min"),
    ],
)
def test_time_units(name, unit):
    reading = opened(f"{name},flux,err\n" + rows())
    assert (reading.curve.time_unit, reading.curve.time[0], reading.curve.warnings) == (unit, TIME[0], ())


def test_doubtful_time_units_are_warned_of():
    assert opened("time (orbits),flux,err\n" + rows()).warnings[0].code == "time_unit_guessed"
    assert opened("time (d),flux,err\n" + rows(), time_unit="h").warnings[0].code == "time_unit_overruled"
    assert opened("timestamp,flux,err\n" + rows("17000{t},{y},{e}")).curve.time_unit == "s"


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("mag,err (mmag)", 1e-3),
        ("rv [km/s],rv_err [m/s]", 1e-3),
        ("flux_mJy,flux_err_uJy", 1e-3),
        ("flux,err (%)", SIGNAL / 100),
    ],
)
def test_errors_in_other_units_are_converted(header, factor):
    np.testing.assert_allclose(opened(f"time,{header}\n" + rows()).curve.error, ERROR * factor)


@pytest.mark.parametrize(
    "pair", ["flux_err_lo,flux_err_hi", "error_minus,error_plus", "e_flux,E_flux", "err-,err+"]
)
def test_lower_and_upper_errors(pair):
    curve = opened(f"time,flux,{pair}\n" + rows("{t},{y},-{e},1")).curve
    np.testing.assert_allclose([curve.error_low, curve.error], [ERROR, (ERROR + 1) / 2])


def test_time_errors_are_used_only_when_asked_for():
    content = "t (h),t_err (min),y,y_err\n" + rows("{t},30,{y},{e}")
    assert opened(content).curve.time_error is None
    assert "t_err" in opened(content).notes[0]
    assert opened(content, time_error=2).curve.time_error[0] == pytest.approx(0.5)


def test_events():
    curve = opened(
        "name,age (Myr)\na,351 ± 20\nb,<70\nc,5±1\nd,~60\ne,39\nf,1.5 +/- 0.1\ng,8 ± 2\n", events=True
    ).curve
    np.testing.assert_array_equal([curve.time, curve.time_error], [[1.5, 5, 8, 351], [0.1, 1, 2, 20]])
    assert (curve.time_unit, sum(curve.dropped.values())) == ("Myr", 3)
    for content in (rows("{t}"), "time\n" + rows("{t}").replace(".", ","), CLEAN):
        np.testing.assert_array_equal(opened(content, events=True).curve.time, TIME)


def test_columns_by_name_or_number():
    content = "a,b,c,d\n" + rows("{e},{y},1.{i},{t}")
    assert chosen(opened(content, time=4, signal="2", error="A")) == ("d", "b", "a")
    assert opened(CLEAN, error="none").curve.errors_estimated
    assert opened(content).curve.warnings[0].code == "columns_guessed"
    assert "choose from a, b, c, d" in refusal(content, time=5)
    assert refusal(content, time=1, signal=1).code == "column_used_twice"
    assert refusal(content, error_low=1).code == "unpaired_errors"


def test_names_and_first_rows_are_offered_even_when_reading_fails():
    assert preview_of(b"time,time,\n1,a,b\n") == Preview(("time", "time #2", "column 3"), (("1", "a", "b"),))
    assert preview_of(b"") == Preview()


def test_the_report_keeps_names_as_text():
    names = ("<b>time</b>", "=1+1", "\x1b err")
    reading = opened(",".join(names) + ",band\n" + rows("{t},{y},{e},<i>\u202e") + "1,,,<i>\u202e\n")
    assert reading.column_names[:3] == names
    assert json.loads(json.dumps(reading.to_dict(), allow_nan=False))["band"] == "<i>\u202e"
    assert all(line.isprintable() for line in reading.describe().split("\n"))
    assert reading.preview.rows[0][0] == str(TIME[0])
    assert reading.dropped_preview.rows == (("25", "missing or NaN", "1", "", ""),)


@pytest.mark.parametrize(
    ("header", "row", "error"),
    [
        ("time,mag,dmag,err", "{t},{y},0.{i},{e}", "err"),
        ("time,mag,error,dmag", "{t},{y},{e},0.{i}", "error"),
        ("time,mag,dmag,err", "{t},{y},{e},0", "dmag"),
        ("time,mag,dmag,airmass,err", "{t},{y},0.{i},1.{i},{e}", "err"),
        ("time,mag,dmag,flux,err", "{t},{y},{e},,1.{i}", "dmag"),
        ("time,mag,dmag,rms", "{t},{y},{e},0.{i}", "dmag"),
        ("time,mag,error,sigma", "{t},{y},1,{e}", "sigma"),
        ("time,mag,sigma,error", "{t},{y},{e},2", "sigma"),
        ("time,mag,error", "{t},{y},1", "error"),
    ],
)
def test_a_difference_or_a_code_is_not_the_error(header, row, error):
    assert chosen(opened(f"{header}\n{rows(row)}")) == ("time", "mag", error)


def test_ifilt_is_a_band():
    content = "mjd,mag,err,ifilt\n" + rows("{t},{y},{e},1") + rows("{t},1{y},{e},2")
    assert opened(content).bands == {"1": 24, "2": 24}


@pytest.mark.parametrize(
    ("form", "whole_days", "taken"),
    [("%Y-%m-%dT%H:%M:%S", False, "date"), ("%Y-%m-%d", True, "date"), ("%Y-%m-%d", False, "mjd")],
)
def test_whole_dates_beat_times_with_gaps_unless_they_are_coarser(form, whole_days, taken):
    dates = pd.to_datetime(TIME - 40587, unit="D").strftime(form)
    time = np.where(np.arange(24) % 4, np.floor(TIME) if whole_days else TIME, np.nan)
    assert chosen(opened(csv_of(mjd=time, date=dates, mag=SIGNAL)))[0] == taken
    assert chosen(opened(csv_of(mjd=TIME, date=dates, mag=SIGNAL)))[0] == "mjd"
