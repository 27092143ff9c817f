"""Each compiled kernel against a plain NumPy twin."""

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

from bayests_core import LightCurve
from bayests_core.compiled import elementary, normal_equations, power_law, sums
from bayests_core.compiled.cycles import cosine
from bayests_core.compiled.lanes import LANES, load, store
from bayests_core.compiled.pulses import stretched_exponential
from bayests_core.compiled.whitening import TILE
from bayests_core.inference.folds import Folds
from bayests_core.inference.likelihood.terms import block_terms
from bayests_core.inference.linear.regression import linear_part
from bayests_core.inference.modes.search import find_modes
from bayests_core.inference.periodogram import Cells, Residuals, log_bayes_factors
from bayests_core.inference.targets import Targets
from bayests_core.model.building import build_models
from bayests_core.model.settings import Settings
from tests.core.exact import curve
from tests.core.textbook import pulse


@numba.njit
def elementary_functions(x):
    found = np.empty((4, len(x)))
    for at in range(0, len(x), LANES):
        value = load(x, at)
        store(found, (0, at), elementary.exp(value))
        store(found, (1, at), elementary.log(value * value))
        cosine, sine = elementary.cos_sin(value)
        store(found, (2, at), cosine)
        store(found, (3, at), sine)
    return found


def test_elementary_functions():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.uniform(-590, 700, 800), rng.normal(size=800), 10 ** rng.uniform(-100, 0, 800)])
    found = elementary_functions(x)
    np.testing.assert_allclose(found[0], np.exp(x), rtol=1e-12)
    np.testing.assert_allclose(found[1], np.log(x * x), rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose(found[2] + 1j * found[3], np.exp(2j * np.pi * (x % 1)), atol=1e-12)
    assert not elementary_functions(np.array([-np.inf, -1e300, -601, np.nan] * 2))[0].any()


@pytest.mark.parametrize("draws", [LANES, LANES + 3])
def test_cosine(draws):
    height, frequency, phase = np.random.default_rng(1).uniform(0, 30, (3, draws))
    time = np.linspace(-500, 500, 11)[:, None]
    expected = height * np.cos(2 * np.pi * (frequency * time + phase))
    np.testing.assert_allclose(cosine(height, frequency, phase, time), expected, atol=1e-8)


@pytest.mark.parametrize("decays", [(LANES,), (401, LANES)])
def test_stretched_exponential(decays):
    rng, time = np.random.default_rng(2), np.linspace(-200, 200, 401)[:, None]
    peak, rise, decay = np.arange(LANES) / 2, rng.uniform(0.5, 3, LANES), rng.uniform(0.5, 3, decays)
    flatness = np.geomspace(0.9, 8, LANES)
    found = stretched_exponential(peak, rise, decay, flatness, time)
    np.testing.assert_allclose(found, pulse(time, peak, 1, rise, decay, flatness), atol=1e-12)


@pytest.mark.parametrize("power", [0, 0.05, 1, 1.5, 2])
@pytest.mark.parametrize("softening", [0, 1e-20])
def test_power_law(power, softening):
    rng = np.random.default_rng(6)
    lower, u = 10 ** rng.uniform(-8, 1, 101), rng.random(101)
    lower[0] *= power == 0
    upper = lower * (1 + 10 ** rng.uniform(-6, 0.5, 101)) + (lower == 0)
    low, high = (softening * np.sinh(end) if softening else end for end in (lower, upper))
    value, log_density = power_law.quantiles(lower, upper, u, power, softening)
    area = (lambda x: x**power / power) if power else np.log
    np.testing.assert_allclose((area(value) - area(low)) / (area(high) - area(low)), u, atol=1e-6)
    np.testing.assert_allclose(
        log_density, np.log(value ** (power - 1) / (area(high) - area(low))), atol=1e-6
    )


def test_sums_of_exponentials():
    rng = np.random.default_rng(2)
    logs, offsets = rng.normal(0, 3, (5, 3 * LANES)) + rng.normal(0, 2000, (5, 1)), rng.normal(size=5)
    np.testing.assert_allclose(
        sums.over_folds(logs, -1.0, offsets), logsumexp(offsets[:, None] - logs, axis=0)
    )
    np.testing.assert_allclose(sums.over_draws(logs), logsumexp(logs, axis=1))
    steps = softmax(logs, axis=1) - softmax(logs[0])
    by_draw, by_row = sums.departures(logs, logsumexp(logs, axis=1))
    expected = [softmax(logs[0]), steps.clip(0).sum(axis=0), steps.sum(axis=0)]
    np.testing.assert_allclose(by_draw, expected, atol=1e-11)
    np.testing.assert_allclose(by_row.sum(axis=1), steps.clip(0).sum(axis=1), atol=1e-11)


def dense(model, linear, draws):
    """The mean and covariance of the signal, with the linear parameters integrated out."""
    time, priors = model.time, model.priors
    covariance = np.diag(model.curve.error**2 + draws["scatter"] ** 2) + priors["offset"].sd ** 2
    covariance += priors["slope"].sd ** 2 * np.outer(time, time)
    for pair in linear.waves:
        covariance += pair.sd**2 * np.cos(
            2 * np.pi * pair.wave.harmonic * draws["frequency"] * (time[:, None] - time)
        )
    if not model.processes:
        return np.zeros(len(time)), covariance
    decay, settled = np.exp(-(time - time[0]) / draws["tau"]), draws["diffusion"] * draws["tau"] / 2
    covariance += settled * np.exp(-abs(time[:, None] - time) / draws["tau"])
    covariance += (draws["start_sd"] ** 2 + priors["start_mean"].sd ** 2 - settled) * np.outer(decay, decay)
    return priors["start_mean"].mean * decay, covariance


@pytest.mark.parametrize("name", ["Off+Trend+Harm2+Stoch", "Off+Trend+Sin+OU+Stoch"])
def test_regression_gives_the_evidence_of_a_dense_gaussian_with_any_fold_hidden(name):
    model = build_models(curve("aliased"), Settings(models=[name], priors="paper"))[name]
    linear, points = linear_part(model), len(model.time)
    folds = Folds(model.rows, None if model.processes else np.arange(points) % 3)
    targets = Targets(folds, np.arange(model.rows - points, len(folds)))  # those that truly hide their points
    prior = model.draw_prior(np.random.default_rng(3), 3)
    draws = {name: prior[name] for name in linear.nonlinear}
    found = linear.regress(draws, 3, targets).evidence
    for draw in range(3):
        mean, covariance = dense(model, linear, {name: values[draw] for name, values in draws.items()})
        for row, hidden in enumerate([[], *(folds.members(fold) % points for fold in targets.chosen)]):
            kept = np.delete(np.arange(points), hidden)
            expected = stats.multivariate_normal(mean[kept], covariance[np.ix_(kept, kept)]).logpdf(
                model.signal[kept]
            )
            assert found[row, draw] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["Off+Trend+Sin+Stoch", "Off+Trend+Sin+OU+Stoch"])
@pytest.mark.parametrize("points", [TILE, 2 * TILE + 37])
def test_long_curves_carry_their_state_from_tile_to_tile(name, points):
    rng = np.random.default_rng(5)
    data = LightCurve(rng.uniform(0, 50, points), rng.normal(size=points), rng.uniform(0.5, 2, points))
    model = build_models(data, Settings(models=[name], priors="paper"))[name]
    linear, draws = linear_part(model), model.draw_prior(rng, LANES)
    one = {name: values[3] for name, values in draws.items()}
    hidden = np.unique([0, 100, TILE - 1, TILE % points, points - 1])
    two_sided = model.rows - points

    def exact(residual, covariance):
        """The log density of all points, and of each given the others."""
        precision = np.linalg.inv(covariance)
        pulls, own = precision @ residual, np.diag(precision)
        whole = -0.5 * (residual @ pulls + np.linalg.slogdet(2 * np.pi * covariance)[1])
        return whole, stats.norm.logpdf(pulls / own, scale=own**-0.5)

    mean, covariance = dense(model, linear, one)
    whole, each = exact(model.signal - mean, covariance)
    targets = Targets(Folds(model.rows), two_sided + hidden)
    found = linear.regress({name: draws[name] for name in linear.nonlinear}, LANES, targets).evidence[:, 3]
    np.testing.assert_allclose(found, [whole, *(whole - each[hidden])], atol=1e-6, rtol=0)

    time, covariance = model.time, np.diag(model.variance + one["scatter"] ** 2)
    residual = model.signal - model.mean(draws, time[:, None])[:, 3]
    if model.processes:
        decay, settled = np.exp(-(time - time[0]) / one["tau"]), one["diffusion"] * one["tau"] / 2
        covariance += settled * np.exp(-abs(time[:, None] - time) / one["tau"])
        covariance += (one["start_sd"] ** 2 - settled) * np.outer(decay, decay)
        residual -= one["start_mean"] * decay
    whole, each = exact(residual, covariance)
    terms = block_terms(model, draws, LANES)
    assert sums.of_rows(terms[:points])[3] == pytest.approx(whole, abs=1e-6)
    np.testing.assert_allclose(terms[two_sided:, 3], each, atol=1e-8)


def test_regression_draws_from_the_posterior_without_the_chosen_fold():
    model = build_models(curve("outlier"), Settings(models=["Off+Trend"]))["Off+Trend"]
    linear, targets = linear_part(model), Targets(Folds(model.rows), np.array([5]))
    choices = np.zeros((normal_equations.NORMALS + 2, LANES))
    choices[normal_equations.PICK], choices[normal_equations.NORMALS :, 1:3] = 0.5, np.eye(2)
    found = linear.regress_block({}, LANES, targets, np.array([-1e9, 0.0]), choices).coefficients
    design = np.delete(
        np.array([s.prior.sd * s.values / model.curve.error for s in linear.columns]), 5, axis=1
    )
    covariance = np.linalg.inv(np.eye(2) + design @ design.T)
    np.testing.assert_allclose(
        found[:, 0], covariance @ design @ np.delete(model.signal / model.curve.error, 5)
    )
    root = found[:, 1:3] - found[:, :1]
    np.testing.assert_allclose(root @ root.T, covariance)


@pytest.mark.parametrize("floating", [False, True])
def test_the_screen_gives_the_evidence_for_a_wave(floating):
    rng = np.random.default_rng(4)
    time, residual, weight = rng.uniform(-200, 200, 25), rng.normal(1, 1, 25), rng.uniform(0.5, 2, 25)
    cells = Cells(0.3, 1 / 1600, 70_001)  # more than one transform's worth
    found = log_bayes_factors(time, Residuals(residual, weight), cells, [(1, 2.0)], floating)
    quiet = np.diag(1 / weight) + 1e6 * floating
    for cell in (0, 1234, 65_536, 70_000):
        wave = 4 * np.cos(2 * np.pi * (cells.low + (cell + 0.5) * cells.width) * (time[:, None] - time))
        with_wave, without = (
            stats.multivariate_normal(cov=c).logpdf(residual) for c in (quiet + wave, quiet)
        )
        assert found[cell] == pytest.approx(with_wave - without, abs=1e-3)


def test_a_histogram_of_frequency_gives_the_density_of_its_own_draws():
    model = build_models(curve("aliased"), Settings(models=["Off+Sin"]))["Off+Sin"]
    scan = find_modes(model, 0).scans["frequency"]
    values, log_density = scan.invert(np.random.default_rng(0).random(200))
    np.testing.assert_allclose(scan.log_density(values), log_density, atol=1e-6)
