"""BayesTS's priors as functions of one number, which cost a sampler far less than those of arrays."""

import math

from scipy.special.cython_special import gammaincinv, ndtri

from bayests_core import Gamma, LogUniform, Normal, Uniform
from bayests_core.model.priors import Truncated


def quantile_function(prior):
    match prior:
        case Uniform(low, high):
            return lambda u: low + u * (high - low)
        case LogUniform(low, high):
            return lambda u: low * (high / low) ** u
        case Gamma(shape, scale):
            return lambda u: scale * gammaincinv(shape, u)
        case Normal(mean, sd):
            return lambda u: mean + sd * ndtri(u)
        case Truncated(mean, sd):
            below, above = prior.whole.cdf(prior.support).tolist()
            return lambda u: mean + sd * ndtri(below + u * (above - below))
    raise TypeError(f"The peers have no quantile function for {prior}.")


def log_density_function(prior):
    """Less a constant."""
    match prior:
        case Uniform(low, high):
            return lambda x: 0.0 if low < x < high else -math.inf
        case Gamma(shape, scale):
            return lambda x: (shape - 1) * math.log(x) - x / scale if x > 0 else -math.inf
        case Normal(mean, sd):
            return lambda x: -0.5 * ((x - mean) / sd) ** 2
    raise TypeError(f"The peers have no density for {prior}.")
