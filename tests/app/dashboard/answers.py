"""Results that have something of each kind to show."""

from dataclasses import replace
from functools import cache

import numpy as np

from bayests_core import LightCurve, Uniform
from tests.core.stars import bump, quick, star, wave

PERIODS, HEIGHTS, SLOPE = (7.0, 2.6), (1.0, 0.5), 0.8
OUTLIERS, EXCLUDED = (10, 40), 25


@cache
def two_signals():
    """In velocities, with a covariate, two outliers that a search set aside and one point of the user's."""
    rng = np.random.default_rng(0)
    time, airmass = np.sort(rng.uniform(0, 30, 60)), rng.uniform(1, 2, 60)
    signal = sum(wave(*x)(time) for x in zip(PERIODS, HEIGHTS, strict=True)) + SLOPE * airmass
    signal += rng.normal(0, 0.05, 60)
    signal[np.array(OUTLIERS) - 1] = 6
    curve = LightCurve(time, signal, 0.05, covariates={"<b>air</b>": airmass}, velocities=True)
    prior = {"frequency": Uniform(0.1, 0.2), "frequency_2": Uniform(0.3, 0.5)}
    models = ["Off+Covariates+Sin+Sin", "Off+Covariates+Sin+Stoch", "Off+Covariates+Stoch", "Off+Covariates"]
    result = quick(curve, models, prior=prior, exclude=(*OUTLIERS, EXCLUDED))
    return replace(result, steps=("Set two points aside.",), set_aside=OUTLIERS)


@cache
def transient():
    return quick(star(bump, points=50), ["Off+Pulse+Stoch", "Off+Stoch"], None)


def two_files():
    """Names and contents, of one star at two levels."""
    rows = (
        (f"{59000 + t + shift},{level + np.sin(t):.3f},0.1" for t in range(count))
        for shift, level, count in ((0.1, 12, 14), (0.6, 15, 10))
    )
    contents = ("\n".join(["mjd,mag,mag_err", *lines]).encode() for lines in rows)
    return dict(zip(("north.csv", "south pole.csv"), contents, strict=True))
