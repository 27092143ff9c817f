import math

import numpy as np
import pytest
from scipy import integrate, stats

from bayests_core import Fixed, Gamma, InputError, LightCurve, LogUniform, Normal, SymLog, Uniform, compare
from bayests_core.data.time_sampling import sampling_warnings
from bayests_core.model.building import build_models
from bayests_core.model.priors import PositiveSymLog, Truncated, parse_prior
from bayests_core.model.scales import measure
from bayests_core.model.settings import Settings
from tests.core.exact import curve

TWINS = [
    (Normal(1, 2e-15), stats.norm(1, 2e-15)),
    (Normal(1, 2), stats.norm(1, 2)),
    (Gamma(1.5, 3e12), stats.gamma(1.5, scale=3e12)),
    (Uniform(-1, 4), stats.uniform(-1, 5)),
    (LogUniform(0.1, 30), stats.loguniform(0.1, 30)),
    (Truncated(1, 2, 0, math.inf), stats.truncnorm(-0.5, math.inf, 1, 2)),
]


def priors_of(data, model, **options):
    return build_models(data, Settings(models=[model], **options))[model].priors


def sampled_at(time, **options):
    return LightCurve(time, np.random.default_rng(0).normal(size=len(time)), 1.0, **options)


@pytest.mark.parametrize(("prior", "twin"), TWINS)
def test_priors_agree_with_scipy(prior, twin):
    levels = np.array([0.001, 0.3, 0.9])
    x = twin.ppf(levels)
    np.testing.assert_allclose(prior.quantile(levels), x)
    np.testing.assert_allclose(prior.cdf(x), twin.cdf(x))
    for values in (np.append(x, -2), np.append(x, [-2, -1, 0.1, 30, 31])):  # eight are compiled
        np.testing.assert_allclose(prior.log_density(values), twin.logpdf(values))


@pytest.mark.parametrize("prior", [SymLog(0.01, 30), PositiveSymLog(0.01, 30), SymLog(5, 1)])
def test_symlog_agrees_with_quadrature(prior):
    def mass(end):
        return integrate.quad(lambda x: 1 / math.hypot(x, prior.knee), prior.support[0], end, limit=200)[0]

    levels, whole = np.array([0.001, 0.3, 0.9]), mass(prior.high)
    x = prior.quantile(levels)
    np.testing.assert_allclose([[mass(end) / whole for end in x], prior.cdf(x)], [levels] * 2, rtol=1e-6)
    np.testing.assert_allclose(np.exp(prior.log_density(x)), 1 / np.hypot(x, prior.knee) / whole, rtol=1e-6)
    assert np.all(prior.log_density(np.add(prior.support, [-0.1, 0.1])) == -np.inf)


@pytest.mark.parametrize(
    "prior", [Gamma(2, 0.1 + 0.2), Normal(-1e-15, 3), LogUniform(1, 1e20), SymLog(1e-9, 0.05), Fixed(4)]
)
def test_a_spec_reads_back_exactly(prior):
    assert parse_prior(str(prior)) == prior


def test_a_spec_may_be_typed_loosely():
    assert parse_prior(" Log-Uniform( 1e-3 , 2 ) ") == LogUniform(0.001, 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"models": ["Off+Sine"]}, "no component 'Sine'"),
        ({"models": ["Sin+"]}, "no component ''"),
        ({"models": ["Off+off"]}, "more than once"),
        ({"models": ["RateSin+RateTrend"]}, "more than one event rate"),
        ({"models": ["+".join(["Sin"] * 11)]}, "at most 10 components"),
        ({"models": ["+".join(["Orbit"] * 7)]}, "more than 6 components with a frequency"),
        (
            {"models": [f"{a}+Harm{n}" for a in ("Off", "OU", "Sin", "Stoch") for n in range(2, 7)]},
            "At most 16",
        ),
        ({"prior": {"amplitude": "gamma(2,-1)"}}, "scale above zero"),
        ({"prior": {"amplitude": "gamma(2)"}}, r"gamma\(shape,scale\)"),
        ({"prior": {"amplitude": "gamma(nan,1)"}}, "finite shape"),
        ({"prior": {"amplitude": "cauchy(0,1)"}}, "not a prior"),
        ({"prior": {"amplitude": "uniform(-1,1)"}}, "cannot be below 0"),
        ({"prior": {"tau": "fixed(0)"}}, "above zero"),
        ({"prior": {"cycle": "fixed(1)"}}, "parameter 'cycle'"),
        ({"start": {"period": 1}}, "parameter 'period'"),
        ({"prior": {"period": "fixed(1)", "frequency": "fixed(1)"}}, "not both"),
        ({"prior": {"period": "uniform(-1,1)"}}, "must be above zero"),
        ({"stellar_mass": 0}, "stellar mass"),
        ({"frequency_range": (1, 1e9)}, "limit of 5,000,000"),
        ({"frequency_range": (2, 1)}, "low < high"),
        ({"widen": 0}, "'widen' must be from"),
        ({"seed": -1}, "'seed' must be at least 0"),
        ({"priors": "flat"}, "auto or paper"),
        ({"folds": 31}, "more than the 30 points"),
        ({"exclude": [31]}, "has 30 points"),
        ({"window": (50, 60)}, "must hold every time"),
        ({"models": ["OU"], "exposure": 1}, "not an exposure"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        compare(curve("aliased"), **options)


def test_later_components_get_suffixes_and_off_replaces_the_mean_of_ou():
    assert list(priors_of(curve("ou"), "ou + SIN+off+sin")) == [
        *("offset", "frequency", "amplitude", "phase", "frequency_2", "amplitude_2", "phase_2"),
        *("tau", "diffusion", "start_mean", "start_sd"),
    ]


def test_the_papers_frequency_prior_is_per_hour_in_any_unit():
    assert priors_of(curve("survey_weak"), "Sin", priors="paper")["frequency"].scale == pytest.approx(12)


def test_auto_sets_its_scale_without_points_of_huge_error():
    signal, error = np.array([1.0, 2, 3, 4, 1e11]), np.array([1, 1, 1, 1, 1e11])
    scales = measure(LightCurve([0, 1.3, 2.1, 3.7, 5], signal, error))
    assert (scales.sd, scales.mean) == pytest.approx((np.std(signal[:4], ddof=1), 2.5))


def test_auto_stops_at_the_nyquist_frequency_of_a_grid_with_holes_even_when_widened():
    data = sampled_at(np.delete(np.arange(200) * 0.5, np.s_[40:90]))
    assert priors_of(data, "Sin", widen=4)["frequency"].support == pytest.approx((0.5 / 99.5 / 4, 1))
    assert "evenly spaced" in sampling_warnings(data)[0]


def test_auto_searches_uneven_times_to_25_per_day_or_further_where_they_are_dense():
    time = np.random.default_rng(1).uniform(0, 1000, 300)
    assert measure(sampled_at(time)).frequency_range[1] == 25
    assert measure(sampled_at(time * 24, time_unit="h")).frequency_range[1] == pytest.approx(25 / 24)
    dense = measure(sampled_at(time / 1000))
    assert dense.frequency_range[1] == 0.5 / dense.gap
    assert "too few digits" in sampling_warnings(sampled_at(time, time_resolution=0.01))[0]


def test_seconds_read_as_days_get_a_short_search_and_a_warning():
    data = sampled_at(np.random.default_rng(1).uniform(0, 6e8, 24))
    assert measure(data).frequency_range[1] == 0.5 / measure(data).gap
    assert "check the time unit" in sampling_warnings(data)[0]
