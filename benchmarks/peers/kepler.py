"""The likelihood of Off+Orbit+Stoch, compiled."""

import math

import numba
import numpy as np

from benchmarks.peers.problem import Problem

PRECISION = 1e-10  # radians, in Kepler's equation
MOST_ITERATIONS = 30


@numba.njit(cache=True, fastmath=True)
def _eccentric_anomaly(mean, e):
    """Its cosine and sine, by Halley's method from Danby's start. `mean` is within pi of zero."""
    anomaly = mean + math.copysign(0.85 * e, mean)
    for _ in range(MOST_ITERATIONS):
        cosine, sine = math.cos(anomaly), math.sin(anomaly)
        miss, slope = anomaly - e * sine - mean, 1 - e * cosine
        if abs(miss) < PRECISION:
            break
        anomaly -= miss / (slope - miss * e * sine / (2 * slope))
    return cosine, sine


@numba.njit(cache=True, fastmath=True)
def _terms(theta, time, signal, variance):
    offset, frequency, size, e, argument, anomaly, scatter = theta
    along = size * (1 - e**2) * math.cos(2 * math.pi * argument)
    across = size * math.sqrt(1 - e**2) * math.sin(2 * math.pi * argument)
    terms = np.empty(len(time))
    for j in range(len(time)):
        cycles = frequency * time[j] + anomaly
        cosine, sine = _eccentric_anomaly(2 * math.pi * (cycles - np.rint(cycles)), e)
        residual = signal[j] - offset - (along * cosine - across * sine) / (1 - e * cosine)
        spread = variance[j] + scatter**2
        terms[j] = -0.5 * (residual**2 / spread + math.log(2 * math.pi * spread))
    return terms


@numba.njit(cache=True, fastmath=True)
def _total(theta, time, signal, variance):
    return _terms(theta, time, signal, variance).sum()


class Kepler(Problem):
    names = (
        "offset",
        "frequency",
        "semi_amplitude",
        "eccentricity",
        "periastron_argument",
        "mean_anomaly",
        "scatter",
    )
    ARGUMENT, ANOMALY = names.index("periastron_argument"), names.index("mean_anomaly")

    def from_cube(self, u):
        """The cube holds the mean longitude, the sum of the two angles, which even a circular orbit fixes.

        Both are uniform over a cycle, so the prior is the same.
        """
        theta = super().from_cube(u)
        theta[self.ANOMALY] = (theta[self.ANOMALY] - theta[self.ARGUMENT]) % 1
        return theta

    def terms(self, theta):
        return _terms(theta, *self.data)

    def log_likelihood(self, theta):
        return _total(theta, *self.data)
