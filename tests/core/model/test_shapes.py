"""The kernels and the components' curves, against their definitions."""

import numpy as np
import pytest
from scipy import optimize, stats

from bayests_core import LightCurve, compare
from bayests_core.compiled.cycles import harmonics, kepler
from bayests_core.inference.likelihood.terms import pointwise
from bayests_core.model.components.repeating import Periodic
from tests.core.dense import built
from tests.core.textbook import TURN, dimming, harmonic_variances, small_curve, velocity

TIMES = np.linspace(-5, 5, 401)[:, None]


def drawn(name, curve=None, size=40, **settings):
    model = built(name, curve or small_curve("none"), frequency_range=(0.2, 0.6), **settings)
    draws = model.draw_prior(np.random.default_rng(0), size)
    return model, draws | model.derived(draws)


@pytest.mark.parametrize("e", [0, 1e-9, 0.3, 0.7, 0.9, 0.96, 0.99])
def test_the_kepler_kernel_matches_root_finding(e):
    near = np.geomspace(1e-12, 0.5, 40)
    cycles = np.concatenate([[0, 1], near, -near, np.linspace(-3, 3, 37)])

    def miss(anomaly, mean):
        return anomaly - e * np.sin(anomaly) - mean

    means = TURN * (cycles - np.rint(cycles))
    anomaly = np.array([optimize.brentq(miss, -4, 4, (mean,), xtol=1e-15) for mean in means])
    true = 2 * np.arctan2(np.sqrt(1 + e) * np.sin(anomaly / 2), np.sqrt(1 - e) * np.cos(anomaly / 2))
    assert kepler(cycles, np.array(e)) == pytest.approx(np.array([np.cos(true) + e, np.sin(true)]), abs=1e-9)


def test_an_orbit_is_the_textbook_curve_of_its_reported_elements():
    model, p = drawn("Orbit", prior={"eccentricity": "uniform(0, 0.99)"})
    elements = (p[name] for name in ("semi_amplitude", "eccentricity", "omega", "periastron_time"))
    expected = velocity(TIMES + model.scales.epoch, 1 / p["frequency"], *elements)
    assert model.mean(p, TIMES) == pytest.approx(expected, abs=1e-6)


def test_the_harmonics_kernel_matches_cosines_and_sines():
    cycles = 1000 * TIMES[::40] + 0.123
    expected = [wave(TURN * h * cycles) for h in range(1, 33) for wave in (np.cos, np.sin)]
    assert harmonics(32, cycles) == pytest.approx(np.array(expected), abs=1e-8)


@pytest.mark.parametrize("order", [12, 32])
@pytest.mark.parametrize(("roughness", "odd_power"), [(0, 1), (0, 0.01), (0.6, 0.5), (1, 1), (0.9, 1e-9)])
def test_a_periodic_shape_has_the_prior_variance_that_it_names(order, roughness, odd_power):
    given = {"frequency": 0.3, "cycle_sd": 1.7, "roughness": roughness, "odd_power": odd_power}
    columns = (
        Periodic(order).design[0].values({name: np.array([x], float) for name, x in given.items()}, TIMES)
    )
    assert np.sum(np.square(columns), axis=0) == pytest.approx(1.7**2)


@pytest.mark.parametrize("points_a_cycle", [2, 3, 4])
def test_on_even_times_the_overtones_of_a_fast_cycle_cannot_trace_a_drift(points_a_cycle):
    def sizes(frequency, nyquist):
        given = {"frequency": frequency, "cycle_sd": 1, "roughness": 0.9, "odd_power": 0.5}
        return Periodic(nyquist=nyquist).design[0].scales({name: np.array([x]) for name, x in given.items()})

    frequency = 0.999 / points_a_cycle
    kept = (sizes(frequency, 0.5) / sizes(frequency, np.inf)).reshape(-1, points_a_cycle)
    assert kept[:, -1].max() < 0.02 and kept[:, :-1].min() > 0.98
    assert sizes(0.04, 0.5) == pytest.approx(sizes(0.04, np.inf))


@pytest.mark.parametrize(("name", "order", "exposure"), [("Periodic", 12, 0.4), ("Periodic32", 32, 0)])
def test_the_periodic_likelihood_is_a_dense_gaussian(name, order, exposure):
    curve, shape = small_curve("Periodic", 20), {"cycle_sd": 1.2, "roughness": 0.8, "odd_power": 0.4}
    fixed = {key: f"fixed({x})" for key, x in (shape | {"frequency": 0.3}).items()}
    fit = compare(curve, [name], prior=fixed, exposure=exposure).fits[name]
    frequencies, lag = 0.3 * np.arange(1, order + 1), np.subtract.outer(curve.time, curve.time)[..., None]
    power = harmonic_variances(order, **shape) * np.sinc(frequencies * exposure) ** 2
    noise, residual = np.diag(curve.error**2), fit.model.signal
    ratio = stats.multivariate_normal.logpdf(residual, cov=noise + np.cos(TURN * frequencies * lag) @ power)
    ratio -= stats.multivariate_normal.logpdf(residual, cov=noise)
    assert fit.evidence.value == pytest.approx(ratio / np.log(10), abs=1e-6)


@pytest.mark.parametrize(("magnitudes", "sign"), [(False, -1), (True, 1)])
def test_a_transit_is_a_trapezoid_that_dims_the_star(magnitudes, sign):
    model, p = drawn("Transit", LightCurve(**small_curve("none").arguments() | {"magnitudes": magnitudes}))
    dip = (p[name] for name in ("depth", "duration", "ingress", "mid_transit"))
    expected = sign * dimming(TIMES + model.scales.epoch, 1 / p["frequency"], *dip)
    assert model.mean(p, TIMES) == pytest.approx(expected, abs=1e-7)
    assert model.mean(p, p["mid_transit"] - model.scales.epoch) == pytest.approx(sign * p["depth"])


def test_a_transit_with_no_ingress_is_a_box():
    model, p = drawn("Transit", prior={"ingress": "fixed(0)"})
    assert set(np.unique(model.mean(p, TIMES) / p["depth"])) == {-1, 0}


@pytest.mark.parametrize(
    ("name", "exposure"),
    [("Periodic", 0.3), ("Orbit", 0.1), ("Transit", 0.02), ("Transit", 0.5), ("Transit", 7)],
)
def test_an_exposure_records_the_mean_of_the_curve(name, exposure):
    (instant, p), (exposed, _) = drawn(name, size=6), drawn(name, exposure=exposure)
    times, size = TIMES[::20], p[instant.terms[0].cycles[0].size]
    lags = exposure * ((np.arange(4000) + 0.5) / 4000 - 0.5)
    expected = np.array([instant.mean(p, time + lags[:, None]).mean(axis=0) for time in times])
    assert exposed.mean(p, times) / size == pytest.approx(expected / size, abs=5e-4)


@pytest.mark.parametrize("name", ["Periodic", "Orbit", "Transit"])
def test_each_term_of_the_likelihood_is_a_gaussian_about_the_curve(name):
    model, p = drawn(name)
    terms = pointwise(model, {key: p[key] for key in model.priors})
    mean = model.mean(p, model.time[:, None])
    assert terms == pytest.approx(stats.norm.logpdf(model.signal[:, None], mean, model.curve.error[:, None]))
