"""Off+Sin+Stoch under the paper's priors, as the usual tools would score it.

Each gets the same compiled likelihood and its own recommended settings. LOO comes from ArviZ's PSIS.
"""

import math
import warnings
from typing import NamedTuple

import numba
import numpy as np
from scipy import special

DEX = math.log(10)
DIMENSION = 5  # offset, amplitude, frequency, phase, scatter
PHASE = 3
NAUTILUS_SECONDS = 120  # unlimited, it trains networks on a comb of aliases for over a quarter of an hour


class Scores(NamedTuple):
    loo: float
    evidence: float | None
    finished: bool = True


@numba.njit(cache=True, fastmath=True)
def _terms(theta, time, signal, variance):
    mean = theta[0] + theta[1] / 2 * np.cos(2 * np.pi * (theta[2] * time + theta[3]))
    total = variance + theta[4] ** 2
    return -0.5 * ((signal - mean) ** 2 / total + np.log(2 * np.pi * total))


@numba.njit(cache=True, fastmath=True)
def _log_likelihood(theta, time, signal, variance):
    total = 0.0
    for j in range(len(time)):
        residual = (
            signal[j] - theta[0] - theta[1] / 2 * math.cos(2 * math.pi * (theta[2] * time[j] + theta[3]))
        )
        spread = variance[j] + theta[4] ** 2
        total -= 0.5 * (residual**2 / spread + math.log(2 * math.pi * spread))
    return total


@numba.njit(cache=True)
def _log_posterior(theta, time, signal, variance, sd):
    offset, amplitude, frequency, phase, scatter = theta
    if min(amplitude, frequency, scatter, phase) <= 0 or phase >= 1:
        return -np.inf
    prior = -0.5 * (offset / sd) ** 2 + math.log(amplitude * scatter * math.sqrt(frequency))
    prior -= amplitude / (2 * sd) + 2 * frequency + scatter / sd
    return prior + _log_likelihood(theta, time, signal, variance)


class Problem:
    """One curve, with times in hours."""

    def __init__(self, curve):
        self.data = (curve.time - curve.time.mean(), curve.signal - curve.signal.mean(), curve.error**2)
        self.sd = float(np.std(curve.signal, ddof=1))
        self.no_model = float(_terms(np.zeros(DIMENSION), *self.data).sum())
        self._shapes = np.array([1, 2, 1.5, 1, 2])
        self._scales = np.array([1, 2 * self.sd, 0.5, 1, self.sd])
        self.log_likelihood(np.ones(DIMENSION))
        self.log_posterior(np.full(DIMENSION, 0.5))

    def log_likelihood(self, theta):
        return _log_likelihood(theta, *self.data)

    def log_posterior(self, theta):
        return _log_posterior(theta, *self.data, self.sd)

    def from_cube(self, u):
        theta = self._scales * special.gammaincinv(self._shapes, u)
        theta[0], theta[PHASE] = self.sd * special.ndtri(u[0]), u[PHASE]
        return theta

    def scores(self, draws, log_evidence=None):
        """LOO and evidence in log10, relative to the no-model, from equally weighted draws."""
        import arviz

        terms = np.array([_terms(theta, *self.data) for theta in draws])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loo = arviz.loo(arviz.from_dict(log_likelihood={"y": terms[None]}), reff=1.0).elpd_loo
        evidence = None if log_evidence is None else (log_evidence - self.no_model) / DEX
        return Scores((loo - self.no_model) / DEX, evidence)


def by_dynesty(problem, seed):
    import dynesty

    rng = np.random.default_rng(seed)
    sampler = dynesty.NestedSampler(
        problem.log_likelihood,
        problem.from_cube,
        DIMENSION,
        nlive=500,
        sample="rwalk",
        periodic=[PHASE],
        rstate=rng,
    )
    sampler.run_nested(print_progress=False)
    return problem.scores(sampler.results.samples_equal(rng), sampler.results.logz[-1])


def by_nautilus(problem, seed):
    import nautilus

    sampler = nautilus.Sampler(problem.from_cube, problem.log_likelihood, n_dim=DIMENSION, seed=seed)
    finished = sampler.run(discard_exploration=True, timeout=NAUTILUS_SECONDS)
    points, log_weights, _ = sampler.posterior()
    weights = np.exp(log_weights - log_weights.max())
    chosen = np.random.default_rng(seed).choice(len(points), 10_000, p=weights / weights.sum())
    return problem.scores(points[chosen], sampler.log_z)._replace(finished=finished)


def by_emcee(problem, seed):
    """With the moves that emcee's documentation suggests for a posterior of several peaks."""
    import emcee

    rng = np.random.default_rng(seed)
    start = np.array([problem.from_cube(u) for u in rng.random((32, DIMENSION))])
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
    sampler = emcee.EnsembleSampler(len(start), DIMENSION, problem.log_posterior, moves=moves)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(seed).get_state()), 5000)
    return problem.scores(sampler.get_chain(discard=1000, thin=10, flat=True))
