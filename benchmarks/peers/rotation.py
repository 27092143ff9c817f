"""The likelihood of QP+Stoch, by celerite2."""

import math

import celerite2
import numpy as np
from astropy.timeseries import LombScargle
from celerite2 import terms

from benchmarks.peers.problem import Problem


def _oscillator(variance, damping, frequency):
    natural = math.hypot(2 * math.pi * frequency, damping)
    quality = natural / (2 * damping)
    return terms.SHOTerm(S0=variance / (natural * quality), w0=natural, Q=quality)


class Rotation(Problem):
    names = (
        "frequency",
        "coherence",
        "cycle_sd",
        "overtone",
        "background_sd",
        "background_tau",
        "mean",
        "scatter",
    )

    def __init__(self, model):
        super().__init__(model)
        self._process = celerite2.GaussianProcess(terms.RealTerm(a=1.0, c=1.0))

    def log_likelihood(self, theta):
        frequency, coherence, cycle_sd, overtone, background_sd, background_tau, mean, scatter = theta
        if not np.isfinite(theta).all():
            return -math.inf
        time, signal, variance = self.data
        self._process.kernel = terms.TermSum(
            _oscillator(cycle_sd**2 * (1 - overtone), frequency / coherence, frequency),
            _oscillator(cycle_sd**2 * overtone, frequency / coherence, 2 * frequency),
            terms.RealTerm(a=background_sd**2, c=1 / background_tau),
        )
        self._process.compute(time, diag=variance + scatter**2, check_sorted=False, quiet=True)
        return self._process.log_likelihood(signal - mean)

    def guess(self):
        """The periodogram's peak, a cycle with all the variance, and scatter the size of the error bars."""
        time, signal, variance = self.data
        low, high = self.model.priors["frequency"].support
        frequency, power = LombScargle(time, signal).autopower(minimum_frequency=low, maximum_frequency=high)
        known = {
            "frequency": frequency[power.argmax()],
            "cycle_sd": signal.std(),
            "scatter": math.sqrt(np.median(variance)),
        }
        medians = self.from_cube(np.full(self.dimension, 0.5))
        return np.array([known.get(name, median) for name, median in zip(self.names, medians, strict=True)])
