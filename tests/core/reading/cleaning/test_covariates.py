import io

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

from bayests_core import InputError, read_light_curve
from tests.core.reading.samples import ERROR, SIGNAL, TIME, codes, csv_of, opened

TRACER = (0.2 + np.cos(TIME) / 50).round(4)


def velocities(**more):
    return csv_of(bjd=TIME, rv=SIGNAL, rv_err=ERROR, **more)


@pytest.mark.parametrize("wanted", ["FWHM", 4, "4", ["fwhm (km/s)"], ["fwhm", 4]])
def test_a_named_column_follows_the_rows_that_are_kept(wanted):
    signal = np.where(np.arange(24) == 3, np.nan, SIGNAL)
    frame = pd.DataFrame({"time": TIME, "mag": signal, "mag_err": ERROR, "fwhm (km/s)": TRACER})[::-1]
    frame["band"] = ["g", "r"] * 12
    curve = read_light_curve(frame.to_csv(index=False).encode(), covariate=wanted, joint=True)
    assert list(curve.covariates) == ["fwhm"] and not curve.covariates_guessed
    assert curve.covariates["fwhm"].tolist() == np.delete(TRACER, 3).tolist()


def test_binary_formats_give_the_same_covariate():
    table = Table({"time": TIME, "mag": SIGNAL, "mag_err": ERROR, "x": np.ma.masked_greater(TRACER, 0.21)})
    table["flip"] = TIME[10] < TIME
    table.write(file := io.BytesIO(), format="fits")
    for source in (file.getvalue(), table.to_pandas().to_parquet(), table):
        found = read_light_curve(source, covariate=["x", "flip"]).covariates
        assert np.array_equal(found["x"], table["x"].filled(np.nan), equal_nan=True)
        assert found["flip"].tolist() == table["flip"].tolist()


@pytest.mark.parametrize(
    "name",
    ["fwhm", "ccf_fwhm", "dLW", "bis_span", "BIS", "ccf_bispan", "svalue", "s_mw", "S-index", "logR'HK",
     "log(R'HK)", "rhk", "Halpha", "H-alpha", "ha"],
)  # fmt: skip
def test_tracers_of_activity_are_kept_beside_velocities(name):
    errors = {f"e_{name}": ERROR, f"sig_{name}": ERROR, f"{name}_err": ERROR}
    reading = opened(velocities(**{name: TRACER}, **errors, berv=TRACER))
    assert list(reading.curve.covariates) == [name] and reading.curve.covariates_guessed
    assert "covariates_guessed" in [getattr(note, "code", "") for note in reading.notes]


def test_nothing_is_guessed_for_light_or_against_the_users_word():
    assert not opened(csv_of(time=TIME, mag=SIGNAL, fwhm=TRACER)).curve.covariates
    assert not opened(velocities(fwhm=TRACER), covariate="none").curve.covariates
    assert not opened(velocities(bis=TRACER, **{"fwhm (km/s)": TRACER}), signal="fwhm").curve.covariates
    assert list(opened(velocities(fwhm=TRACER, berv=-TRACER), covariate="berv").curve.covariates) == ["berv"]


def test_a_useless_tracer_is_left_out_in_silence():
    sparse = np.where(np.arange(24) < 5, TRACER, np.nan)
    reading = opened(velocities(fwhm=7.0, bis="n/a", halpha=sparse, rhk=sparse, s_mw=TRACER))
    assert list(reading.curve.covariates) == ["s_mw"] and not reading.warnings


@pytest.mark.parametrize("placeholder", ["-99", "-1", "0", "9999", "-99999.0", r"\nodata", "", "nan"])
def test_placeholders_are_missing_values(placeholder):
    content = velocities(svalue=[placeholder] * 5 + TRACER[5:].tolist())
    guessed, named = opened(content), opened(content, covariate="svalue")
    for curve in (guessed.curve, named.curve):
        assert np.array_equal(curve.covariates["svalue"], np.r_[[np.nan] * 5, TRACER[5:]], equal_nan=True)
    assert (codes(guessed), codes(named)) == ([], ["missing_covariates"])


def test_a_zero_among_both_signs_is_a_measurement():
    bisector = np.r_[0.0, TRACER[1:] - 0.2]
    assert np.isfinite(opened(velocities(bis=bisector)).curve.covariates["bis"]).all()


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"covariate": "rv"}, "column_used_twice"),
        ({"covariate": "rv_err"}, "column_used_twice"),
        ({"covariate": "remark"}, "no_numbers"),
        ({"covariate": "flat"}, "constant_covariate"),
        ({"covariate": "nothing"}, "no_such_column"),
        ({"covariate": ["none", "fwhm"]}, "bad_covariate"),
        ({"covariate": "fwhm", "events": True}, "bad_covariate"),
    ],
)
def test_a_covariate_that_cannot_be_used_is_refused(options, code):
    with pytest.raises(InputError) as refusal:
        opened(velocities(fwhm=TRACER, flat=1.5, remark="cloudy"), **options)
    assert refusal.value.code == code
