"""A known curve among other columns is read rightly, refused, or marked as a guess."""

import os
from collections import Counter

import numpy as np
import pytest

from bayests_core import compare
from bayests_core.errors import InputError
from tests.core.reading.samples import chosen, opened, refusal

TRIALS = int(os.environ.get("BAYESTS_FUZZ", 60))
ROLES = ("time", "signal", "error")
KNOWN = {
    "time": ["mjd", "i:jd", "obsMJD"],
    "signal": ["mag", "i:mag", "psfMag"],
    "error": ["magerr", "e_mag", "err"],
}
UNKNOWN = [
    "zork",
    "quux",
    "blip",
    "wibble",
    "grault",
    "plugh",
    "xyzzy",
    "thud",
    "fnord",
    "snark",
    "flob",
    "wug",
]
UNKNOWN += ["gorp", "zed", "baz", "waldo"]


def columns(random):
    """The curve, and each decoy with names that it might have."""
    size = int(random.integers(30, 120))
    time = np.sort(random.uniform(59000, 59000 + random.choice([40, 900]), size))
    error = random.uniform(0.01, 0.03, size)
    signal = 14 + 0.3 * np.sin(2 * np.pi * time / 3.3) + random.normal(0, error)
    decoys = {
        "visit exposure_id candid": 2024110800000 + np.cumsum(random.integers(1, 900, size)),
        "source_id oid asas_sn_id": np.full(size, 4057091150787104896),
        "index count epoch frame": np.arange(size) + random.integers(0, 2),
        "station ccd mag_type": random.choice([101, 102, 143], size),
        "amp chip f": random.integers(1, 4, size),
        "ra RAJ2000": 226.1 + random.normal(0, 1e-4, size),
        "dec decl": 10.49 + random.normal(0, 1e-4, size),
        "x xpos": random.normal(900, 3, size),
        "y ypos": random.normal(400, 3, size),
        "airmass secz": 1 + random.exponential(0.25, size),
        "timecorr barycorr hjd_minus_jd": 0.0052 * np.sin(2 * np.pi * time / 365.25 + 1),
        "mask status": random.choice([0, 0, 0, 0, 4], size),
    }
    kept = random.choice(list(decoys), random.integers(1, 8), replace=False)
    return {"time": time, "signal": signal, "error": error}, {names: decoys[names] for names in kept}


def written(random, curve, decoys, naming, shuffled=True):
    """`naming` says which columns have names that mean something. None leaves the header out."""
    spare = iter(random.permutation(UNKNOWN))
    table = [
        (random.choice(KNOWN[role]) if naming in ("all", "curve") else next(spare), values)
        for role, values in curve.items()
    ]
    table += [
        (random.choice(names.split()) if naming in ("all", "decoys") else next(spare), values)
        for names, values in decoys.items()
    ]
    table = [table[i] for i in random.permutation(len(table))] if shuffled else table
    mark = random.choice([",", " ", "\t"])
    lines = [mark.join(map(repr, row)) for row in zip(*(values.tolist() for _, values in table), strict=True)]
    return "\n".join([mark.join(name for name, _ in table)] * bool(naming) + lines) + "\n"


def outcome(content, truth):
    try:
        curve = opened(content).curve
    except InputError:
        return "refused"
    errors = curve.errors_estimated or np.array_equal(curve.error, truth["error"])
    shift = 0.007 if "BJD" in curve.time_system else 0  # days, where the decoys give a position
    times = len(curve) == len(truth["time"]) and np.allclose(curve.time, truth["time"], 0, shift)
    if times and np.array_equal(curve.signal, truth["signal"]) and errors:
        return "right"
    return "guess" if curve.columns_guessed else "misread"


def outcomes(naming, shuffled):
    generators = map(np.random.default_rng, range(TRIALS))
    tables = ((random, *columns(random)) for random in generators)
    return Counter(outcome(written(r, curve, decoys, naming, shuffled), curve) for r, curve, decoys in tables)


@pytest.mark.parametrize("naming", ["decoys", "none", None])
def test_an_unnamed_curve_is_never_misread_silently(naming):
    found = outcomes(naming, shuffled=True)
    assert not found["misread"] and found["right"] > TRIALS / 5


@pytest.mark.parametrize("naming", ["all", "curve"])
def test_a_named_curve_is_always_read(naming):
    assert outcomes(naming, shuffled=True) == {"right": TRIALS}


@pytest.mark.slow
@pytest.mark.parametrize("naming", ["decoys", "none", None])
def test_a_curve_in_the_first_three_columns_is_always_read(naming):
    assert outcomes(naming, shuffled=False) == {"right": TRIALS}


def test_a_guess_reaches_the_verdict():
    random = np.random.default_rng(0)
    curve = opened(written(random, *columns(random), "none", shuffled=False)).curve
    assert "columns were guessed" in compare(curve, ["Off+Stoch"], tolerance=0.3).verdict


RANDOM = np.random.default_rng(5)
TIME = np.sort(RANDOM.uniform(59000, 59900, 60))
MAG, ERROR = RANDOM.normal(14, 0.2, 60), RANDOM.uniform(0.01, 0.03, 60)
COUNTS = RANDOM.poisson(0.8, 60)
NO_SIGNALS = {
    "a filter's number": RANDOM.integers(1, 4, 60),
    "a station's number": RANDOM.choice([101, 143, 225], 60),
    "a counter": np.arange(60),
    "an identifier": RANDOM.integers(10**17, 10**18, 60),
    "a correction in days": 0.005 * np.sin(2 * np.pi * TIME / 365.25),
    "a correction in seconds": 430 * np.sin(2 * np.pi * TIME / 365.25),
    "the time again": TIME + 2400000.5,
}


def table(header, *values):
    lines = (",".join(map(repr, row)) for row in zip(*(each.tolist() for each in values), strict=True))
    return "\n".join([header, *lines]).lstrip()


@pytest.mark.parametrize("header", ["mjd,zork,quux,blip", ""])
@pytest.mark.parametrize("decoy", NO_SIGNALS)
def test_what_is_no_signal_is_passed_over(decoy, header):
    curve = opened(table(header, TIME, NO_SIGNALS[decoy], MAG, ERROR)).curve
    np.testing.assert_array_equal([curve.signal, curve.error], [MAG, ERROR])


@pytest.mark.parametrize("decoy", NO_SIGNALS)
def test_with_no_signal_the_reader_asks(decoy):
    message = refusal(table("mjd,zork,airmass", TIME, NO_SIGNALS[decoy], 1 + ERROR))
    assert (message.code, message.options) == ("no_clear_column", ["signal", "events"])
    assert all(words in message for words in ("'zork'", "'airmass'", "'mjd' as the time"))


def test_with_no_time_the_reader_asks():
    content = table("visit,flux,flux_err", 2024110800000 + np.arange(60), MAG, ERROR)
    assert refusal(content).options == ["time"] and "from 'visit'" in refusal(content)
    assert chosen(opened(content, time="visit"))[0] == "visit"


@pytest.mark.parametrize("header", ["time,counts", "time,zork", ""])
def test_low_counts_are_a_signal(header):
    np.testing.assert_array_equal(opened(table(header, TIME, COUNTS)).curve.signal, COUNTS)


@pytest.mark.parametrize("name", ["O-C [s]", "timing_residual (us)", "ttv"])
def test_timing_residuals_are_a_signal(name):
    reading = opened(table(f"epoch,BJD,{name},err", np.arange(60), TIME, (MAG - 14) * 100, ERROR * 100))
    assert chosen(reading) == ("BJD", name, "err") and not reading.curve.columns_guessed


@pytest.mark.parametrize(
    ("name", "values"), [("err", MAG - 14), ("sigma", 1000 * ERROR), ("mag_err", 1e4 * ERROR)]
)
def test_a_senseless_error_is_not_taken_unless_named(name, values):
    content = table(f"time,mag,{name}", TIME, MAG, values)
    assert opened(content).curve.errors_estimated and f"'{name}'" in opened(content).warnings[0]
    assert not opened(content, error=name).curve.errors_estimated


def test_a_signal_with_gaps_does_not_beat_a_complete_one():
    gappy = np.where(np.arange(60) % 2, MAG, np.nan)
    content = table("time,mag,mag_err,flux,flux_err", TIME, gappy, ERROR, MAG, ERROR)
    assert chosen(opened(content))[1] == "flux"


@pytest.mark.parametrize("size", [0.003, 0.3])
def test_a_smooth_yearly_signal_is_no_correction(size):
    signal = size * np.sin(2 * np.pi * TIME / 365.25)
    for content in (table("", TIME, signal, ERROR * size), table("day,level", TIME, signal)):
        np.testing.assert_array_equal(opened(content).curve.signal, signal)


def test_the_only_other_column_is_a_guess_even_if_it_looks_like_a_code():
    assert opened(table("", TIME, NO_SIGNALS["a filter's number"])).curve.columns_guessed
    assert refusal(table("mjd,station", TIME, NO_SIGNALS["a station's number"])).options == [
        "signal",
        "events",
    ]


@pytest.mark.parametrize(("name", "values"), [("time", RANDOM.choice([30, 60, 120], 60)), ("T", MAG - 34)])
def test_an_exposure_or_a_temperature_is_not_the_time(name, values):
    assert chosen(opened(table(f"{name},MJD,mag,err", values, TIME, MAG, ERROR)))[0] == "MJD"


@pytest.mark.parametrize("other", ["inst_mag", "C1_mag"])
def test_an_instrumental_magnitude_or_a_comparison_star_gives_way(other):
    content = table(f"jd,{other},{other}_err,V,V_err", TIME, MAG - 17, ERROR, MAG, ERROR)
    assert chosen(opened(content)) == ("jd", "V", "V_err")


def test_minutes_that_look_like_mjd_are_a_guess():
    assert opened(table("time_min,mag", TIME, MAG)).curve.columns_guessed
    assert not opened(table("time_min,mag", TIME - 59000, MAG)).curve.columns_guessed


def test_the_columns_of_single_photons_are_no_signal():
    assert refusal(table("TIME,PHA,PI", TIME, COUNTS + 300, COUNTS + 20)).options == ["signal", "events"]


@pytest.mark.parametrize("header", ["phase,mag", "dt,mag", "Julian Day Number,mag", "year,sunspot number"])
def test_plain_files_whose_names_could_mean_something_else(header):
    signal = (100 * MAG).astype(int)
    np.testing.assert_array_equal(opened(table(header, TIME - 59100, signal)).curve.signal, signal)


def test_errors_that_are_all_zero_or_blank_are_estimated_whatever_the_signal():
    assert opened(table("time,mag,err", TIME, -MAG, 0 * ERROR)).curve.errors_estimated
    assert opened(table("time,mag,err,limit", TIME, MAG, np.nan * ERROR, MAG + 3)).curve.errors_estimated
