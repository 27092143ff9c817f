"""The gate's curves, from textbook formulas. Each takes a random generator, for its times and its noise."""

from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from bayests_core import LightCurve, read_light_curve
from benchmarks.coverage import noisy
from tests.core.kinds.stars import contact_binary, rr_lyrae
from tests.core.searching.curves import red_noise
from tests.core.stars import bump, wave
from tests.core.textbook import cycles_passed, dimming, eclipses, velocity

EXAMPLES = Path(__file__).parents[1] / "assets" / "examples"


def example(name):
    return lambda rng: read_light_curve(EXAMPLES / name, joint=True)


def at_random(rng, points, span):
    return np.sort(rng.uniform(0, span, points))


def with_no_gap(rng, points, span):
    return (np.arange(points) + rng.random(points)) * span / points


def nightly(rng, points, nights, hours):
    return np.sort(rng.choice(nights, points) + rng.uniform(0, hours / 24, points))


def in_turn(time, *labels):
    return np.resize(labels, len(time))


def magnitudes(rng, time, fainter, error=0.02, **labels):
    return noisy(rng, time, 15 + fainter, error, magnitudes=True, **labels)


def flux(rng, time, brighter, error=0.001):
    return noisy(rng, time, 1 + brighter, error, signal_name="flux")


def velocities(rng, time, signal, **labels):
    return noisy(rng, time, signal, 2.0, signal_unit="m/s", **labels)


def constant(rng):
    return magnitudes(rng, at_random(rng, 40, 30), 0)


def white_scatter(rng):
    return magnitudes(rng, at_random(rng, 40, 30), rng.normal(0, 0.1, 40))


def spikes(rng):
    fainter = np.zeros(60)
    fainter[[0, 22, 41]] = 0.6, -0.9, 0.4
    return magnitudes(rng, at_random(rng, 60, 30), fainter)


def random_walk(rng):
    time = at_random(rng, 100, 60)
    return magnitudes(rng, time, 0.3 * red_noise(time, 4, rng))


def smooth_noise(rng):
    """A Matérn 3/2 process."""
    time = at_random(rng, 100, 60)
    lag = np.abs(time[:, None] - time) / 2
    return magnitudes(rng, time, 0.5 * np.linalg.cholesky((1 + lag) * np.exp(-lag)) @ rng.normal(size=100))


def drift(rng):
    time = at_random(rng, 40, 30)
    return magnitudes(rng, time, 0.01 * time)


def aliased(rng):
    time = nightly(rng, 50, 40, hours=4)
    return magnitudes(rng, time, wave(0.73, 0.1)(time))


def too_fast(rng):
    time = nightly(rng, 60, 20, hours=7)
    return magnitudes(rng, time, wave(0.0379, 0.1)(time))


def overstated_errors(rng):
    time = at_random(rng, 80, 30)
    return LightCurve(time, rng.normal(wave(3.7, 0.03)(time), 0.02), 0.1)


def sawtooth_with_outliers(rng):
    time = at_random(rng, 80, 40)
    fainter = rr_lyrae(time / 0.56)
    fainter[[5, 50]] += 2.0, -1.5
    return magnitudes(rng, time, fainter)


def sparse_bands(rng):
    time = nightly(rng, 45, 60, hours=7)
    fainter = in_turn(time, 0.4, 0, -0.2) + in_turn(time, 1, 0.75, 0.6) * rr_lyrae(time / 0.61)
    return magnitudes(rng, time, fainter, band=in_turn(time, "g", "r", "i"))


def cycle_on_red_noise(rng):
    time = at_random(rng, 100, 40)
    return magnitudes(rng, time, 0.4 * rr_lyrae(time / 1.37) + 0.3 * red_noise(time, 20, rng))


def like_minima(rng):
    time = at_random(rng, 80, 30)
    return magnitudes(rng, time, contact_binary(time / 0.32))


def detached(rng, secondary_phase=0.48, secondary_depth=0.3):
    time = with_no_gap(rng, 200, 30)
    return magnitudes(rng, time, eclipses(time, 2.6, 0.6, secondary_depth, 0.2, 0.3, 14.0, secondary_phase))


def transits(rng):
    time = np.arange(0, 10, 0.03)
    return flux(rng, time, -dimming(time, 2.3, 0.006, 0.12, 0.15, 5.4))


def transits_on_spots(rng):
    time = np.arange(0, 8, 0.03)
    brighter = (
        wave(1.3, 0.01)(time) + wave(0.65, 0.003, 0.1)(time) - dimming(time, 1.9, 0.008, 0.12, 0.15, 4.1)
    )
    brighter[100] += 0.03
    return flux(rng, time, brighter)


def slow_spots(rng):
    time = np.arange(0, 10, 0.03)
    return flux(rng, time, (1 + time / 20) * wave(6.1, 0.01)(time) + wave(2.9, 0.003)(time))


def transits_on_red_noise(rng):
    time = np.arange(0, 8, 0.03)
    brighter = 0.004 * red_noise(time, 3, rng) - dimming(time, 1.9, 0.015, 0.12, 0.15, 4.1)
    brighter[100:103] += 0.08, 0.04, 0.02  # a flare
    return flux(rng, time, brighter)


def cycle_on_two_noises(rng):
    time = np.arange(0, 20, 0.03)
    lag = np.abs(time[:, None] - time) / 1.5
    slow = np.linalg.cholesky((1 + lag) * np.exp(-lag) + 1e-9 * np.eye(len(time))) @ rng.normal(
        size=len(time)
    )
    return flux(rng, time, wave(0.37, 0.02)(time) + 0.01 * red_noise(time, 0.05, rng) + 0.02 * slow)


def drifting_cycle(rng):
    """Spots that grow, fade and move in a few turns."""
    time, knots = np.arange(0, 60, 0.4), np.linspace(0, 60, 7)
    size = CubicSpline(knots, [1, 1.5, 0.8, 0.6, 1.3, 1.6, 0.9])(time)
    lag = CubicSpline(knots, [0, 0.7, -0.4, 0.3, -0.5, 0.6, 0.1])(time)
    return flux(rng, time, size * wave(4.1, 0.01)(time - lag))


def changing_period(rng):
    time = np.r_[0, at_random(rng, 98, 40), 40]
    return magnitudes(rng, time, rr_lyrae(cycles_passed(time - 20, 0.56, 1.5e-4)), 0.04)


def three_modes(rng):
    time, sizes = at_random(rng, 100, 20), {7.1: 0.1, 9.23: 0.06, 12.9: 0.03, 7.1 + 9.23: 0.02}
    return magnitudes(rng, time, sum(wave(1 / x, size, x)(time) for x, size in sizes.items()), 0.005)


def two_planets(rng):
    time = at_random(rng, 50, 150)
    return velocities(rng, time, velocity(time, 41, 30, 0.4, 40, 3) + velocity(time, 7.3, 10, 0, 0, 1))


def two_instruments(rng):
    time = at_random(rng, 30, 100)
    is_new = time > 60
    return velocities(rng, time, velocity(time, 17, 40, 0.5, 110, 3) + 900 * is_new, group=is_new.astype(int))


def active_host(rng):
    time = at_random(rng, 40, 100)
    tracer = wave(23)(time) + rng.normal(0, 0.3, 40)
    return velocities(rng, time, velocity(time, 7.7, 10, 0, 0, 1) + 15 * tracer, covariates={"fwhm": tracer})


def lensing(rng):
    """A point lens (Paczynski 1986)."""
    time = at_random(rng, 80, 60)
    apart = np.hypot(0.4, (time - 33) / 5)
    return magnitudes(rng, time, -2.5 * np.log10((apart**2 + 2) / (apart * np.sqrt(apart**2 + 4))))


def fading(rng):
    time = with_no_gap(rng, 60, 30)
    return flux(rng, time, bump(time, -0.2, 15, 1.5), 0.01)


def pulsed_events(rng):
    time = at_random(rng, 400, 20)
    return LightCurve(time[2 * rng.random(400) < 1 + wave(1.7, 0.9)(time)], events=True)
