"""A sinusoid with no scatter on a handful of points, where the best fits hide in very narrow peaks."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from bayests_core import LightCurve, compare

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
]


def log_evidence(model, weight):
    """By quadrature in frequency, less the Gaussians' normalisation.

    A Gamma(2) amplitude with a uniform phase is a mixture of Gaussians in the cosine and sine coefficients,
    whose variance is Gamma(1.5). So those integrate out exactly.
    """
    step, scale = 1e-4, model.priors["amplitude"].scale / 2
    frequency = np.arange(step / 2, 12, step)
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
