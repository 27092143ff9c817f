"""The likelihood of Off+Sin+Stoch, compiled."""

import math

import numba
import numpy as np

from benchmarks.peers.problem import Problem


@numba.njit(cache=True, fastmath=True)
def _terms(theta, time, signal, variance):
    offset, amplitude, frequency, phase, scatter = theta
    terms = np.empty(len(time))
    for j in range(len(time)):
        residual = signal[j] - offset - amplitude / 2 * math.cos(2 * math.pi * (frequency * time[j] + phase))
        spread = variance[j] + scatter**2
        terms[j] = -0.5 * (residual**2 / spread + math.log(2 * math.pi * spread))
    return terms


@numba.njit(cache=True, fastmath=True)
def _total(theta, time, signal, variance):
    return _terms(theta, time, signal, variance).sum()


class Sinusoid(Problem):
    names = ("offset", "amplitude", "frequency", "phase", "scatter")

    def terms(self, theta):
        return _terms(theta, *self.data)

    def log_likelihood(self, theta):
        return _total(theta, *self.data)
