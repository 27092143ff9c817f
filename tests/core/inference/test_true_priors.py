"""Linear parameters under every family of prior, against quadrature, with likelihoods sharp or far off."""

import numpy as np
import pytest
from scipy.special import logsumexp

from bayests_core import LightCurve, compare
from bayests_core.inference.linear.true_priors import ScalarPrior, WavePrior
from bayests_core.inference.quasirandom import lattice, sobol
from bayests_core.model.priors import Fixed, Gamma, LogUniform, Truncated, Uniform

pytestmark = pytest.mark.slow

DRAWS = 4096
QUADRATURE = {"frequency": 140, "phase": 48, "scatter": 60}
AMPLITUDES = [Fixed(1), Truncated(1, 0.05, 0, np.inf), Gamma(30, 0.04), Uniform(0.8, 1.1), LogUniform(0.2, 2)]
PHASES = [Fixed(0.3), Truncated(0.9, 0.04, 0, 1), Uniform(0.2, 0.6), Uniform(0, 1)]
# The best coefficients, and their precision matrix.
LIKELIHOODS = {
    "weak": ([0.5, 0.5], [[1, 0], [0, 1]]),
    "sharp": ([0.1, -1.0], [[300, 50], [50, 200]]),
    "far inside": ([-0.2, 0.1], [[150, 0], [0, 150]]),
    "far outside": ([2.0, 1.5], [[40, -10], [-10, 60]]),
    "two phases": ([0.5, 0.0], [[400, 0], [0, 0.5]]),
}


def nodes(prior, count):
    """Values, and the log of the prior mass that each stands for."""
    if isinstance(prior, Fixed):
        return np.array([prior.value]), np.zeros(1)
    low, high = prior.support[0], min(prior.support[1], 4)
    values = low + (high - low) * (np.arange(count) + 0.5) / count
    return values, prior.log_density(values) + np.log((high - low) / count)


@pytest.mark.parametrize("case", LIKELIHOODS)
@pytest.mark.parametrize("phase", PHASES, ids=str)
@pytest.mark.parametrize("amplitude", AMPLITUDES, ids=str)
def test_a_wave_is_integrated_roughly_and_drawn_exactly(amplitude, phase, case):
    best, precision = (np.array(x, float) for x in LIKELIHOODS[case])

    def log_likelihood(size, angle):
        x, y = size * np.cos(2 * np.pi * angle), -size * np.sin(2 * np.pi * angle)
        (a, b), (_, d), shift = *precision, precision @ best
        return shift[0] * x + shift[1] * y - (a * x * x + 2 * b * x * y + d * y * y) / 2

    (sizes, by_size), (angles, by_angle) = nodes(amplitude, 500), nodes(phase, 600)
    exact = logsumexp(log_likelihood(sizes[:, None], angles) + by_size[:, None] + by_angle)
    wave = WavePrior(ScalarPrior("a", amplitude, 0.0, 1.0), ScalarPrior("phase", phase, 0.0, 1.0))
    given = [np.repeat(x[..., None], DRAWS, axis=-1) for x in (precision @ best, precision)]
    assert wave.moments(*given).log_integral[0] == pytest.approx(exact, abs=np.log(4))

    drawn = wave.draw(*given, sobol(np.arange(DRAWS), np.random.default_rng(0).random((2, 1))))
    size, angle = drawn.parameters.values()
    log_weights = log_likelihood(size, angle) + amplitude.log_density(size) + phase.log_density(angle)
    weights = np.exp(log_weights - drawn.log_density - exact)
    assert weights.mean() == pytest.approx(1, abs=0.03)
    assert np.mean(weights**2) < 3


@pytest.mark.parametrize("amplitude", [0.05, 1.0, 4.0])
def test_a_strong_signal_under_a_fixed_amplitude_matches_quadrature(amplitude):
    """Far too small, right and far too large, with one wild point."""
    rng = np.random.default_rng(3)
    time = np.sort(rng.uniform(0, 10, 14))
    signal = 0.5 * np.cos(2 * np.pi * 0.43 * time) + rng.normal(0, 0.15, 14) + 0.9 * (np.arange(14) == 5)
    prior = {"amplitude": f"fixed({amplitude})", "frequency": "uniform(0.2,0.9)", "scatter": "uniform(0.1,2)"}
    fit = compare(LightCurve(time, signal, 0.1), ["Sin+Stoch"], prior=prior).fits["Sin+Stoch"]

    model = fit.model
    frequency, phase, scatter = np.ix_(*(nodes(model.priors[x], n)[0] for x, n in QUADRATURE.items()))
    variance = 0.1**2 + scatter**2
    waves = amplitude / 2 * np.cos(2 * np.pi * (frequency * model.time[:, None, None, None] + phase))
    terms = -0.5 * ((model.signal[:, None, None, None] - waves) ** 2 / variance + np.log(variance / 0.1**2))
    total, no_model = terms.sum(axis=0), -0.5 * np.sum((model.signal / 0.1) ** 2)
    whole = logsumexp(total)
    loo = sum(whole - logsumexp(total - term) for term in terms)
    assert fit.evidence.value == pytest.approx((whole - np.log(total.size) - no_model) / np.log(10), abs=0.02)
    assert fit.loo.value == pytest.approx((loo - no_model) / np.log(10), abs=0.04)


def test_the_lattice_rule_integrates_a_smooth_periodic_function_almost_exactly():
    shifts = np.random.default_rng(0).random((3, 8))
    values = np.exp(np.sin(2 * np.pi * lattice(np.arange(512), shifts)).sum(axis=0)).reshape(512, 8)
    assert values.mean(axis=0) == pytest.approx(np.i0(1) ** 3, rel=1e-3)
