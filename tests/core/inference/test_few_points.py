"""A sinusoid with no scatter on a handful of points, where the best fits hide in very narrow peaks."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from bayests_core import LightCurve, compare

pytestmark = pytest.mark.slow

CURVES = [
    (
        [27.018, 28.98, 29.426, 48.058, 51.758, 52.682, 52.871, 54.639],
        [2.16, 1.02, -1.64, 13.48, 1.26, -2.32, 0.32, 0.19],
        [1.39, 1.09, 0.88, 1.15, 0.89, 1.66, 1.04, 0.87],
    ),
    (
        [25.418, 26.134, 26.788, 26.825, 72.551, 72.855, 72.991, 73.261],
        [-0.26, 1.6, 1.87, 1.23, -2.35, -4.31, -34.59, 2.47],
        [0.55, 2.93, 0.7, 0.34, 2.29, 1.01, 2.06, 1.3],
    ),
    (
        [17.66, 21.565, 35.477, 47.088, 52.16, 55.364],
        [-7.38, -9.72, -38.43, -2.45, 36.54, -7.56],
        [1.7, 1.42, 1.41, 0.65, 1.62, 0.44],
    ),
    (
        [3.229, 10.554, 11.062, 13.222, 48.726],
        [-0.48, -0.41, 0.29, 42.97, 0.87],
        [0.73, 1.31, 0.85, 0.85, 1.05],
    ),
]
# No sinusoid comes near these, so the best is a chance peak at some very high frequency.
WILD = (
    [9.658, 12.897, 22.085, 23.149, 25.69, 33.465, 36.681],
    [21.79, -17.41, 49.55, 0.77, 25.49, 3.96, 40.46],
    [0.65, 0.89, 0.97, 0.32, 1.59, 0.36, 2.53],
)


def log_evidence(model, weight, low=0, high=12):
    """By quadrature in frequency, less the Gaussians' normalisation.

    A Gamma(2) amplitude with a uniform phase is a mixture of Gaussians in the cosine and sine coefficients,
    whose variance is Gamma(1.5). So those integrate out exactly.
    """
    step, scale = 1e-4, model.priors["amplitude"].scale / 2
    frequency = np.arange(low + step / 2, high, step)
    angle = math.tau * frequency[:, None] * model.time
    cosine, sine, pull = np.cos(angle), np.sin(angle), weight * model.signal
    variance = scale**2 * np.exp(np.arange(-4.0, 5.0, 0.75))[:, None]
    cc, ss, cs = cosine**2 @ weight + 1 / variance, sine**2 @ weight + 1 / variance, cosine * sine @ weight
    c, s, determinant = cosine @ pull, sine @ pull, cc * ss - cs**2
    gain = (ss * c**2 - 2 * cs * c * s + cc * s**2) / determinant
    logs = 0.5 * (gain - pull @ model.signal - np.log(determinant * variance**2))
    logs += stats.gamma(1.5, scale=2 * scale**2).logpdf(variance) + np.log(0.75 * variance)
    return logsumexp(logs + stats.gamma(1.5, scale=0.5).logpdf(frequency)) + math.log(step)


@pytest.mark.parametrize("columns", CURVES)
def test_scores_match_quadrature(columns):
    fit = compare(LightCurve(*columns, time_unit="h"), ["Sin"], priors="paper").fits["Sin"]
    model = fit.model
    weight = model.curve.error**-2
    whole, no_model = log_evidence(model, weight), -0.5 * weight @ model.signal**2
    loo = sum(whole - log_evidence(model, weight * kept) for kept in 1 - np.eye(len(weight)))
    assert fit.evidence.value == pytest.approx((whole - no_model) / math.log(10), abs=0.02)
    assert fit.loo.value == pytest.approx((loo - no_model) / math.log(10), abs=0.05)
    assert not fit.sampling_warnings


def test_with_a_scatter_the_peaks_that_only_a_fold_has_are_found():
    """Over so many cells, some wave passes near any nine of ten points. The tenth then hides it."""
    rng = np.random.default_rng(5)
    curve = LightCurve(np.sort(rng.uniform(0, 3000, 10)), rng.normal(0, 1, 10), 0.03)
    prior = {"frequency": "uniform(1,11)", "amplitude": "gamma(2,2)", "scatter": "loguniform(0.03,3)"}
    fit = compare(curve, ["Sin+Stoch"], prior=prior).fits["Sin+Stoch"]
    time, signal = fit.model.time, fit.model.signal
    # The same mixture as above, with the scatter on a grid. Equal errors let every node share the sums.
    variances, noises = np.exp(np.arange(-3.0, 3.5, 1.2)), 0.03**2 + np.geomspace(0.03, 3, 25)[1::2] ** 2
    log_priors = stats.gamma(1.5, scale=2).logpdf(variances) + np.log(1.2 * variances / len(noises))
    angle = math.tau * np.linspace(1, 11, 150_000)[:, None] * time
    cosine, sine = np.cos(angle), np.sin(angle)

    def log_evidence(kept):
        cc, cs, c, s = (
            cosine**2 @ kept,
            cosine * sine @ kept,
            cosine @ (kept * signal),
            sine @ (kept * signal),
        )
        logs = []
        for noise, (variance, log_prior) in product(noises, zip(variances, log_priors, strict=True)):
            a, d = cc + noise / variance, kept.sum() - cc + noise / variance
            determinant = a * d - cs**2
            misfit = (kept @ signal**2 - (d * c**2 - 2 * cs * c * s + a * s**2) / determinant) / noise
            mass = np.mean(np.exp(-misfit / 2) / np.sqrt(determinant)) * noise / variance
            logs.append(log_prior + math.log(mass + 1e-300) - kept.sum() / 2 * math.log(noise / 0.03**2))
        return logsumexp(logs)

    whole = log_evidence(np.ones(10))
    loo = sum(whole - log_evidence(kept) for kept in 1 - np.eye(10)) + 0.5 * signal @ signal / 0.03**2
    assert fit.loo.value == pytest.approx(loo / math.log(10), abs=0.05)


def test_mass_beyond_the_search_is_warned_of():
    curve = LightCurve(*WILD, time_unit="h")
    fits = compare(curve, ["Sin", "Sin+Stoch"], priors="paper").fits
    model, weight = fits["Sin"].model, curve.error**-2
    searched = fits["Sin"].evidence.value * math.log(10) - 0.5 * weight @ model.signal**2
    assert log_evidence(model, weight, 34, 36) > searched + math.log(10)
    assert "beyond the search" in " ".join(fits["Sin"].sampling_warnings)
    assert not fits["Sin+Stoch"].sampling_warnings
    assert (
        not compare(curve, ["Sin"], priors="paper", frequency_range=(0.01, 2)).fits["Sin"].sampling_warnings
    )


def test_a_real_sinusoid_with_understated_errors_is_not_warned_of():
    rng = np.random.default_rng(0)
    time = rng.uniform(0, 60, 30)
    curve = LightCurve(time, 40 * np.cos(2 * time) + rng.normal(0, 4, 30), 1.0, time_unit="h")
    assert not compare(curve, ["Off+Sin"], priors="paper").fits["Off+Sin"].sampling_warnings
