import pickle

import numpy as np
import pandas as pd
import pytest

from bayests_core import InputError, LightCurve
from bayests_core.data.limits import MAX_COVARIATES

TIME = np.array([5.0, 3, 1, 4, 2, 6, 7, 8])
SIGNAL = np.sin(TIME)
GROUP = list("aabbaabb")


def codes(curve):
    return [warning.code for warning in curve.warnings]


def test_a_covariate_follows_its_points():
    signal = np.where(TIME == 4, np.nan, SIGNAL)
    curve = LightCurve(TIME, signal, 0.1, group=GROUP, covariates=pd.DataFrame({"fwhm": 10 * TIME}))
    copies = [curve.without([0, 3]), curve.with_values(signal=curve.time), LightCurve(**curve.arguments())]
    for each in (curve, *copies, pickle.loads(pickle.dumps(curve))):
        assert each.covariates["fwhm"].tolist() == (10 * each.time).tolist()
        assert not each.covariates["fwhm"].flags.writeable
        with pytest.raises(TypeError):
            each.covariates["other"] = each.time


def test_missing_values_drop_no_point_and_are_counted_once():
    curve = LightCurve(TIME, SIGNAL, 0.1, covariates={"s": [1, None, np.inf, 2, 3, 4, 5, 6]})
    assert len(curve) == 8
    assert codes(curve) == ["missing_covariates"]
    assert "'s' at 2 of 8" in curve.warnings[0]
    assert ["'s' at 1 of 7" in warning for warning in curve.without([0]).warnings] == [True]
    assert codes(curve.without([0, 2])) == []


@pytest.mark.parametrize(
    ("covariates", "code"),
    [
        ({"x": list("abcdefgh")}, "not_numbers"),
        ({"x": np.ones(8)}, "constant_covariate"),
        ({"x": [label == "a" for label in GROUP]}, "constant_covariate"),
        ({"x": np.full(8, np.nan)}, "empty_covariate"),
        ({"x": TIME[:5]}, "unequal_lengths"),
        ({" ": TIME}, "bad_label"),
        (TIME, "wrong_shape"),
        (pd.Series(TIME), "wrong_shape"),
        ({str(n): TIME**n for n in range(1, MAX_COVARIATES + 2)}, "too_many_covariates"),
    ],
)
def test_a_useless_covariate_is_refused(covariates, code):
    with pytest.raises(InputError) as refusal:
        LightCurve(TIME, SIGNAL, 0.1, group=GROUP, covariates=covariates)
    assert refusal.value.code == code


def test_a_useless_guess_is_left_out_in_silence():
    given = {"flat": np.ones(8), "gappy": np.where(TIME == 1, np.nan, TIME)}
    curve = LightCurve(TIME, SIGNAL, 0.1, covariates=given, covariates_guessed=True)
    assert (list(curve.covariates), curve.covariates_guessed, codes(curve)) == (["gappy"], True, [])
