"""Plain importance sampling with a peer's likelihood: an answer that rests on neither sampler being right."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

DEGREES_OF_FREEDOM = 6  # tails heavier than the posterior's, which are at most the normal prior's


class Weighted(NamedTuple):
    thetas: np.ndarray
    weights: np.ndarray  # they sum to 1
    log_evidence: float

    @property
    def effective(self):
        return 1 / np.sum(self.weights**2)


def by_importance(problem, pilots, size, seed):
    """Draws from a mixture with a Student's t about each pilot, which is some sampler's equal draws."""
    rng = np.random.default_rng(seed)
    parts = [
        stats.multivariate_t(z.mean(axis=0), np.cov(z.T), df=DEGREES_OF_FREEDOM, seed=rng)
        for z in map(problem.to_normal, pilots)
    ]
    points = np.concatenate([part.rvs(size // len(parts)) for part in parts])
    log_proposal = special.logsumexp([part.logpdf(points) for part in parts], axis=0, b=1 / len(parts))
    log_weights = np.array([problem.log_posterior_of_normal(z) for z in points]) - log_proposal
    thetas = np.array([problem.from_normal(z) for z in points])
    log_evidence = special.logsumexp(log_weights, b=1 / len(points))
    return Weighted(thetas, special.softmax(log_weights), log_evidence)
