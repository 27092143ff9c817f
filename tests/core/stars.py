"""Small seeded stars, and a quick comparison of them."""

import numpy as np

from bayests_core import LightCurve, compare

SINE = ["Off+Sin+Stoch", "Off+Stoch"]
TWO_SINES = ["Off+Sin+Sin+Stoch", *SINE]
TIES = {"f1+f2": "fixed(0.3)", "2f1": "fixed(0.3)"}
START = 5000.0


def star(shape, noise=0.1, points=80, span=40.0, seed=0, **options):
    rng = np.random.default_rng(seed)
    time = np.concatenate([[0, span], rng.uniform(0, span, points - 2)])
    return LightCurve(START + time, shape(time) + rng.normal(0, noise, points), noise, **options)


def wave(period, height=1.0, crest=0.0):
    return lambda time: height * np.cos(2 * np.pi * (time - crest) / period)


def quick(curve, models=SINE, frequency_range=(0.02, 2), **options):
    return compare(curve, models, tolerance=0.3, frequency_range=frequency_range, **options)


def double_mode():
    """In magnitudes, with modes at 3.1 and 4.03 cycles a day, their sum and the first's harmonic."""
    waves = [(3.1, 0.2, 0), (4.03, 0.1, 0.1), (7.13, 0.04, 0.3), (6.2, 0.025, 0.02)]
    return star(lambda t: 12 + sum(wave(1 / x, *rest)(t) for x, *rest in waves), 0.01, 120, magnitudes=True)


def changing(rate=0.002):
    """With a period of 1.3 at mid-data. The cycles are the integral of 1 / period."""
    return star(lambda time: np.cos(2 * np.pi * np.log1p(rate * (time - 20) / 1.3) / rate))


def bump(time, height=1.0, centre=15.0, sd=1.5):
    return height * np.exp(-0.5 * ((time - centre) / sd) ** 2)
