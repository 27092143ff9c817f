"""Ensemble MCMC, by emcee."""

from typing import NamedTuple

import emcee
import numpy as np
from scipy import optimize

WALKERS = 32
BALL = 1e-4  # about the optimum, as in emcee's tutorial on fitting a model
BURN_IN = 3  # autocorrelation times, "a few" in that tutorial
THINNING = 10
NORMAL_BOUND = 6.0  # prior standard deviations, within which the optimum is sought


class Chain(NamedTuple):
    thetas: np.ndarray
    steps: int
    burn_in: int
    autocorrelation: float  # the integrated time in steps, of the slowest parameter
    effective: float  # after burn-in, by the mean of the parameters' times


def _run(log_posterior, start, steps, seed, moves=None):
    sampler = emcee.EnsembleSampler(*start.shape, log_posterior, moves=moves)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(seed).get_state()), steps)
    return sampler


def from_prior(problem, seed, steps=5000, discard=1000):
    """Draws, by the moves that emcee's documentation suggests for a posterior of several peaks."""
    cube = np.random.default_rng(seed).random((WALKERS, problem.dimension))
    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(), 0.2)]
    sampler = _run(problem.log_posterior, np.array([problem.from_cube(u) for u in cube]), steps, seed, moves)
    return sampler.get_chain(discard=discard, thin=THINNING, flat=True)


def from_optimum(problem, seed, steps):
    """With its default move, from a small ball at the optimum that is nearest to `problem.guess()`."""
    best = optimize.minimize(
        lambda z: -problem.log_posterior_of_normal(z),
        problem.to_normal(problem.guess()[None])[0],
        method="L-BFGS-B",
        jac="3-point",
        bounds=[(-NORMAL_BOUND, NORMAL_BOUND)] * problem.dimension,
    ).x
    start = best + BALL * np.random.default_rng(seed).normal(size=(WALKERS, problem.dimension))
    sampler = _run(problem.log_posterior_of_normal, start, steps, seed)
    burn_in = min(round(BURN_IN * sampler.get_autocorr_time(tol=0).max()), steps // 2)
    times = sampler.get_autocorr_time(discard=burn_in, tol=0)
    kept = sampler.get_chain(discard=burn_in, thin=THINNING, flat=True)
    thetas = np.array([problem.from_normal(z) for z in kept])
    return Chain(thetas, steps, burn_in, times.max(), WALKERS * (steps - burn_in) / times.mean())
