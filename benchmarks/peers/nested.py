"""Nested sampling, by dynesty and nautilus."""

from typing import NamedTuple

import dynesty
import numpy as np

NAUTILUS_SECONDS = 120  # unlimited, it trains networks on a comb of aliases for over a quarter of an hour
NAUTILUS_DRAWS = 10_000


class Nested(NamedTuple):
    thetas: np.ndarray  # of equal weight, in random order
    log_evidence: float
    effective: float
    finished: bool = True


def _dynesty_options(problem, rng):
    """Its defaults, but for the random walk, whose cost a step stays bounded among many narrow peaks."""
    return {
        "loglikelihood": problem.log_likelihood,
        "prior_transform": problem.from_cube,
        "ndim": problem.dimension,
        "sample": "rwalk",
        "periodic": problem.periodic,
        "rstate": rng,
    }


def _found(sampler, rng):
    return Nested(sampler.results.samples_equal(rng), sampler.results.logz[-1], sampler.n_effective)


def by_dynesty(problem, seed):
    rng = np.random.default_rng(seed)
    sampler = dynesty.NestedSampler(**_dynesty_options(problem, rng))
    sampler.run_nested(print_progress=False)
    return _found(sampler, rng)


def by_dynamic_dynesty(problem, seed, live=None, batches=None):
    """Yields the first pass, and then the whole run. By default its batches bring 10,000 effective draws."""
    rng = np.random.default_rng(seed)
    sampler = dynesty.DynamicNestedSampler(**_dynesty_options(problem, rng))
    for most in (0, batches):
        sampler.run_nested(nlive_init=live, nlive_batch=live, maxbatch=most, print_progress=False)
        yield _found(sampler, rng)


def by_nautilus(problem, seed):
    import nautilus  # slow to import, and most runs have no use for it

    sampler = nautilus.Sampler(problem.from_cube, problem.log_likelihood, n_dim=problem.dimension, seed=seed)
    finished = sampler.run(discard_exploration=True, timeout=NAUTILUS_SECONDS)
    points, log_weights, _ = sampler.posterior()
    weights = np.exp(log_weights - log_weights.max())
    chosen = np.random.default_rng(seed).choice(len(points), NAUTILUS_DRAWS, p=weights / weights.sum())
    return Nested(points[chosen], sampler.log_z, sampler.n_eff, finished)
