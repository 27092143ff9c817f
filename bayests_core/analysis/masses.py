"""The least mass of a companion, from its star's velocities."""

import math
import re

import numpy as np

from bayests_core.arrays import Array
from bayests_core.data.lightcurve import LightCurve

SUN, JUPITER = 1.3271244e20, 1.2668653e17  # G M in m^3/s^2, the nominal values of IAU 2015 Resolution B3
SECONDS_PER_DAY = 86_400
METRES = {"": 1.0, "c": 0.01, "k": 1000.0}  # by the prefix of the unit
FINEST_ERROR = 0.1  # m/s; no spectrograph does better, so error bars under this number are in km/s
ROUNDS = 40  # each leaves at most two thirds of the error in the log of the mass


def speed_unit(curve: LightCurve) -> str:
    """Give the velocities' unit, or the one that their error bars suggest if they state none."""
    if stated := re.match(r"([ck]?)m(?![a-rt-z])", curve.signal_unit.strip().lower()):
        return f"{stated[1]}m/s"
    return "km/s" if np.median(curve.error) < FINEST_ERROR else "m/s"


def minimum_mass(
    semi_amplitude: Array, period: Array, eccentricity: Array | float, star: float, curve: LightCurve
) -> Array:
    """Solve the mass function for an orbit seen edge-on. The star is in Suns, and the result in Jupiters."""
    speed = semi_amplitude * METRES[speed_unit(curve).removesuffix("m/s")] * np.sqrt(1 - eccentricity**2)
    root = speed * np.cbrt(period * curve.days_per_unit * SECONDS_PER_DAY / (2 * math.pi))
    mass = np.zeros_like(root)
    for _ in range(ROUNDS):
        mass = root * np.cbrt(star * SUN + mass) ** 2
    return mass / JUPITER
