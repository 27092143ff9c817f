"""A BayesTS model as another sampler sees it: the same data and priors, and a likelihood of its own."""

import math
import warnings
from functools import cached_property

import arviz
import numpy as np
from scipy import special, stats

from bayests_core.inference.likelihood.terms import pointwise
from benchmarks.peers.priors import log_density_function, quantile_function

DEX = math.log(10)
CHECKED_DRAWS = 8


class Problem:
    """A subclass gives `log_likelihood(theta)`, and for LOO `terms(theta)`, with one term a point."""

    names = ()  # of the parameters, in the order of `theta`

    def __init__(self, model):
        assert set(self.names) == set(model.priors), f"{model.name} has other parameters"
        self.model, self.dimension = model, len(self.names)
        self.data = (model.time, model.signal, model.variance)
        self.priors = [model.priors[name] for name in self.names]
        self.periodic = [at for at, name in enumerate(self.names) if model.quantity(name).circular]
        self.no_model = stats.norm.logpdf(model.curve.signal, model.scales.mean, model.curve.error).sum()
        self._quantiles = [quantile_function(prior) for prior in self.priors]

    def from_cube(self, u):
        return np.array([quantile(own) for quantile, own in zip(self._quantiles, u.tolist(), strict=True)])

    def from_normal(self, z):
        """In these coordinates the prior is a standard normal, and has no edges."""
        return self.from_cube(special.ndtr(z))

    def to_normal(self, thetas):
        cube = [prior.cdf(own) for prior, own in zip(self.priors, thetas.T, strict=True)]
        return special.ndtri(np.clip(cube, 1e-12, 1 - 1e-12)).T

    def log_posterior_of_normal(self, z):
        """With the prior's constant, so that its integral is the evidence."""
        return self.log_likelihood(self.from_normal(z)) - (z @ z + self.dimension * math.log(2 * math.pi)) / 2

    @cached_property
    def _log_densities(self):
        return [log_density_function(prior) for prior in self.priors]

    def log_posterior(self, theta):
        prior = sum(density(own) for density, own in zip(self._log_densities, theta.tolist(), strict=True))
        return prior + self.log_likelihood(theta) if prior > -math.inf else prior

    def named(self, thetas):
        return dict(zip(self.names, np.ascontiguousarray(thetas.T), strict=True))

    def stacked(self, draws):
        return np.column_stack([draws[name] for name in self.names])

    def score(self, log_value):
        """In log10 and relative to the no-model, as BayesTS gives it."""
        return (log_value - self.no_model) / DEX

    def loo(self, thetas):
        """By ArviZ's PSIS, from draws of equal weight."""
        terms = np.array([self.terms(theta) for theta in thetas])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return self.score(
                arviz.loo(arviz.from_dict(log_likelihood={"y": terms[None]}), reff=1.0).elpd_loo
            )

    def check(self, posterior):
        """That the priors and the likelihood are BayesTS's, at draws from its posterior. It also compiles."""
        thetas = self.stacked(posterior.resample(CHECKED_DRAWS))
        for prior, quantile, values in zip(self.priors, self._quantiles, thetas.T, strict=True):
            np.testing.assert_allclose([quantile(u) for u in prior.cdf(values).tolist()], values, rtol=1e-6)
        ours = pointwise(self.model, self.named(thetas))[: len(self.model.time)].sum(axis=0)
        np.testing.assert_allclose([self.log_likelihood(theta) for theta in thetas], ours, rtol=0, atol=1e-3)
