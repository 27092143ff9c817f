import numpy as np
import pytest
from scipy.stats import multivariate_normal

from bayests_core import InputError, LightCurve, compare, search

RNG = np.random.default_rng(0)
TIME = np.sort(RNG.uniform(0, 300, 70))
SEEING, NOISE, JUNK = RNG.normal(size=(3, len(TIME)))


def test_the_evidence_and_the_slopes_match_the_dense_formula():
    time = np.round(TIME / 20) * 20  # so that points share their times
    covariates = {"seeing": np.where(np.arange(70) == 5, np.nan, SEEING), "{junk}": JUNK}
    curve = LightCurve(time, 3 * SEEING + NOISE, 1.0, covariates=covariates)
    prior = {"offset": "normal(0,2)", "covariate_seeing": "normal(0,4)", "covariate_{junk}": "normal(0,1)"}
    result = compare(curve, ["Off+Covariates"], prior=prior, baseline=0)
    columns = np.array(
        [np.ones(70), *(np.nan_to_num(x - np.nanmean(x)) for x in curve.covariates.values())]
    ).T
    spread = np.diag([4.0, 16.0, 1.0])
    exact = multivariate_normal(cov=np.eye(70) + columns @ spread @ columns.T).logpdf(curve.signal)
    exact -= multivariate_normal(np.full(70, curve.signal.mean())).logpdf(curve.signal)
    assert result.fits["Off+Covariates"].evidence.value == pytest.approx(exact / np.log(10), abs=1e-6)
    slopes = np.linalg.solve(columns.T @ columns + np.linalg.inv(spread), columns.T @ curve.signal)
    assert result.table("parameters")["median"].tolist() == pytest.approx(slopes, abs=0.02)
    assert result.residuals() == pytest.approx(curve.signal - columns @ slopes, abs=0.05)
    assert len(result.curve) == 70 and "missing_covariates" in [x.code for x in result.warnings]


def test_each_band_has_its_slope_and_each_instrument_its_mean():
    band = np.resize(["g", "r"], 70)
    signal = np.where(band == "g", 3.0, -1.0) * SEEING + 0.1 * NOISE
    curve = LightCurve(TIME, signal, 0.1, band=band, covariates={"seeing": SEEING + 100 * (band == "r")})
    result = compare(curve, ["Off+Covariates"], tolerance=0.1)
    assert np.std(result.residuals()) < 0.12
    for name in curve.groups:
        own = band == name
        assert result.predict(TIME[own], group=name).median == pytest.approx(signal[own], abs=0.4)


def test_named_covariates_join_the_default_models_and_are_missed_in_others():
    curve = LightCurve(TIME, 3 * SEEING + NOISE, 1.0, covariates={"seeing": SEEING})
    result = compare(curve, tolerance=0.3, frequency_range=(0.01, 0.1))
    assert "Covariates" in result.best and result.behaviour == "constant" and not result.warnings
    assert [x.code for x in compare(curve, ["Off+Stoch"]).warnings] == ["unused_covariates"]
    unfair = compare(curve, ["Off+Covariates+Sin+Stoch", "Off+Stoch"], prior={"period": "fixed(9)"})
    assert unfair.period is None and "add Off+Covariates+Stoch" in unfair.verdict
    with pytest.raises(InputError, match="no covariates") as refusal:
        compare(LightCurve(TIME, NOISE, 1.0), ["Off+Covariates"])
    assert refusal.value.message.options == ["covariate"]


def searched(signal, tracer):
    curve = LightCurve(
        TIME, signal, 1.0, velocities=True, covariates={"fwhm": tracer}, covariates_guessed=True
    )
    return search(curve, frequency_range=(0.005, 0.3))


ROTATION, PLANET = np.sin(2 * np.pi * TIME / 23), 3 * np.sin(2 * np.pi * TIME / 7.7)


def test_a_search_keeps_a_tracer_that_explains_a_period():
    tracer = ROTATION + 0.3 * SEEING
    result = searched(6 * tracer + PLANET + NOISE, tracer)
    assert [round(x.period, 1) for x in result.signals] == [7.7] and "Covariates" in result.best
    assert "fwhm, which may trace activity" in result.verdict and not result.judgement.doubts


def test_a_search_leaves_out_a_tracer_that_explains_nothing():
    result = searched(PLANET + NOISE, JUNK)
    assert "Covariates" not in result.best and not result.judgement.doubts and not result.warnings
    assert any("fwhm" in step and "left them out" in step for step in result.steps)


def test_a_period_that_a_tracer_has_too_is_doubted():
    tracer = np.cos(2 * np.pi * TIME / 23) + 2 * np.sin(2 * np.pi * TIME / 250) + 0.2 * SEEING
    result = searched(6 * ROTATION + PLANET + NOISE, tracer)
    doubts = [x for x in result.judgement.doubts if x.code == "covariate_period"]
    assert len(result.signals) == 2 and len(doubts) == 1 and "period of 23" in doubts[0]
