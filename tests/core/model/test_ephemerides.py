"""Priors on a period, a time of mid-transit and a conjunction."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import trapezoid
from scipy.special import logsumexp

from bayests_core import LightCurve, Normal, Signal, Uniform, compare, search
from bayests_core.model.priors import parse_prior
from tests.core.textbook import velocity

PERIOD, MIDDLE = 3.52474859, 2_460_000.72
NIGHT = 2_460_000.6 + np.linspace(0, 0.25, 100)
AIRMASS = 1.05 + 24 * (NIGHT - NIGHT[33]) ** 2
NOISE = np.random.default_rng(1).normal(0, 0.002, len(NIGHT))


def dip(time, middle=MIDDLE):
    return 0.012 * np.clip((0.05 - np.abs(time - middle)) / 0.015, 0, 1)


@pytest.mark.parametrize(
    ("spec", "period"),
    [
        ("normal(3.5,0.01)", stats.norm(3.5, 0.01)),
        ("uniform(2,7)", stats.uniform(2, 5)),
        ("gamma(9,2)", stats.gamma(9, scale=2)),
        ("loguniform(2,70)", stats.loguniform(2, 70)),
    ],
)
def test_a_frequency_takes_the_prior_of_its_period(spec, period):
    prior, levels = parse_prior(f"1/{spec}"), np.linspace(0.001, 0.999, 2001)
    frequency = prior.quantile(levels)
    assert 1 / frequency == pytest.approx(period.ppf(1 - levels), rel=1e-6)
    assert prior.cdf(frequency) == pytest.approx(levels, abs=1e-8)
    assert trapezoid(np.exp(prior.log_density(frequency)), frequency) == pytest.approx(0.998, abs=1e-3)
    assert parse_prior(str(prior)) == prior


def test_a_distant_date_and_a_period_match_quadrature():
    """The night pins one sum of the two, so their posterior is a thin ridge."""
    curve, date = LightCurve(NIGHT, -dip(NIGHT) + NOISE, 0.002), MIDDLE - 700 * PERIOD + 0.004
    shape = {"depth": "fixed(0.012)", "duration": "fixed(0.1)", "ingress": "fixed(0.15)"}
    prior = shape | {"period": Normal(PERIOD, 5e-5), "mid_transit": Normal(date, 0.02)}
    result = compare(curve, ["Transit", "Off+Stoch"], prior=prior, baseline=0)

    middles = MIDDLE + np.linspace(-0.01, 0.01, 2001)
    logs = stats.norm(-dip(NIGHT, middles[:, None]), 0.002).logpdf(curve.signal).sum(axis=1)
    logs += stats.norm(date + 700 * PERIOD, np.hypot(0.02, 700 * 5e-5)).logpdf(middles) + np.log(1e-5)
    exact = logsumexp(logs) - stats.norm(curve.signal.mean(), 0.002).logpdf(curve.signal).sum()
    assert result.fits["Transit"].evidence.value == pytest.approx(exact / np.log(10), abs=0.04)
    (signal,) = result.signals
    assert signal.error == pytest.approx((5e-5**-2 + (700 / 0.02) ** 2) ** -0.5, rel=0.08)
    assert signal.epoch == pytest.approx(
        np.exp(logs - logsumexp(logs)) @ middles, abs=0.2 * signal.epoch_error
    )


@pytest.mark.parametrize("date", [{}, {"mid_transit": f"normal({MIDDLE + 0.01},0.02)"}])
def test_one_night_with_a_transit_and_an_airmass_trend(date):
    curve = LightCurve(NIGHT, 1 - dip(NIGHT) - 0.02 * AIRMASS + NOISE, 0.002, covariates={"airmass": AIRMASS})
    result = search(curve, prior={"period": f"fixed({PERIOD})"} | date)
    (signal,) = result.signals
    assert result.best == "Off+Covariates+Transit+Stoch" and not result.judgement.doubts
    for key, true in {"epoch": MIDDLE, "depth": 0.012, "duration": 0.1}.items():
        assert abs(getattr(signal, key) - true) < 3 * getattr(signal, f"{key}_error") < 0.02


def test_no_transit_is_claimed_for_its_ephemeris_alone():
    curve = LightCurve(NIGHT, 1 - 0.02 * AIRMASS + NOISE, 0.002, covariates={"airmass": AIRMASS})
    result = search(curve, prior={"period": f"fixed({PERIOD})", "mid_transit": f"normal({MIDDLE},0.002)"})
    assert (result.period, result.behaviour) == (None, "constant")


def test_cycles_that_cannot_be_counted_are_doubted():
    curve = LightCurve(NIGHT, -dip(NIGHT) + NOISE, 0.002)
    prior = {"period": Normal(PERIOD, 0.003), "mid_transit": Normal(MIDDLE - 700 * PERIOD, 0.001)}
    result = compare(curve, ["Off+Transit", "Off+Stoch"], prior=prior, tolerance=0.5)
    assert "uncounted_cycles" in [x.code for x in result.judgement.doubts]
    assert result.period_error == result.signals[0].error == pytest.approx(0.003, rel=0.1)  # the prior's


def test_a_conjunction_over_one_period_is_as_good_as_a_free_phase():
    """Both are then uniform in phase. Periastron lies where its argument wraps round."""
    time = 2_459_000 + np.sort(np.random.default_rng(2).uniform(0, 200, 50))
    signal = velocity(time, 7.3, 12, 0.35, 358, 2_459_050) + 1000 * NOISE[:50]
    curve, models = LightCurve(time, signal, 2.0, signal_unit="m/s"), ["Off+Orbit+Stoch", "Off+Stoch"]
    free = compare(curve, models, prior={"period": "uniform(7,8)"}, tolerance=0.02)
    date = free.signals[0].conjunction
    prior = {"period": "uniform(7,8)", "conjunction": Uniform(date - 3, date + 4.3)}
    dated = compare(curve, models, prior=prior, tolerance=0.02)
    assert dated.fits[models[0]].evidence.value == pytest.approx(
        free.fits[models[0]].evidence.value, abs=0.08
    )
    for key in ("semi_amplitude", "eccentricity", "conjunction", "periastron"):
        error = getattr(free.signals[0], f"{key}_error")
        assert getattr(dated.signals[0], key) == pytest.approx(
            getattr(free.signals[0], key), abs=0.15 * error
        )
        assert getattr(dated.signals[0], f"{key}_error") == pytest.approx(error, rel=0.1)


def test_a_second_period_goes_to_the_second_signal_and_a_users_own_parameter_comes_first():
    class Ramp(Signal):
        def priors(self, data):
            return {"period": Uniform(1, 2)}

        def mean(self, draws, time):
            return 0.001 * (time / draws["period"] % 1)

    curve, options = LightCurve(NIGHT, NOISE, 0.002), {"tolerance": 1, "components": [Ramp]}
    prior = {"period": "fixed(0.1)", "period_2": "fixed(0.05)"}
    priors = compare(curve, ["Sin+Sin"], prior=prior, **options).models["Sin+Sin"].priors
    assert (priors["frequency"].value, priors["frequency_2"].value) == (10, 20)
    models = compare(curve, ["Ramp", "Sin"], prior={"period": "fixed(0.1)"}, **options).models
    assert models["Ramp"].priors["period"].value == 0.1 and models["Sin"].parameters["frequency"].free
