"""A small file that a visitor might bring, and a page's state with it open."""

from time import sleep

import numpy as np

from bayests_core.model.settings import Settings

PERIOD = 2.5
POINTS = 24  # in each band
QUICK = Settings(models=("Off+Stoch", "Off+Sin"), tolerance=0.1)


def two_bands(outlier=False):
    """One cycle in g and r, in magnitudes and as a flux, on two clocks."""
    random, lines = np.random.default_rng(1), ["mjd,hjd,mag,mag_err,flux,flux_err,band"]
    for band, level in (("g", 15), ("r", 14)):
        time = np.sort(random.uniform(0, 12, POINTS))
        mag = level + 0.1 * np.sin(2 * np.pi * time / PERIOD) + random.normal(0, 0.02, POINTS)
        mag[POINTS // 2] += 2 * (outlier and band == "g")
        for t, m, f in zip(58000 + time, mag, 10 ** (8 - 0.4 * mag), strict=True):
            lines.append(f"{t:.5f},{t + 2400000.501:.5f},{m:.4f},0.02,{f:.3f},{0.02 * f:.3f},{band}")
    return "\n".join(lines).encode()


def two_objects():
    """A sinusoid with much scatter, and white noise at its error bars."""
    random, lines = np.random.default_rng(2), ["object,mjd,mag,mag_err"]
    for name, amplitude, scatter in (("wave", 0.8, 0.2), ("noise", 0, 0.01)):
        time = np.sort(random.uniform(0, 30, 2 * POINTS))
        mag = 15 + amplitude * np.sin(2 * np.pi * time / PERIOD) + random.normal(0, scatter, len(time))
        lines += [f"{name},{58000 + t:.5f},{m:.4f},0.01" for t, m in zip(time, mag, strict=True)]
    return "\n".join(lines).encode()


def read_only(state):
    """Let the state finish reading a file, but start no analysis."""
    state.background.cancel("analysis")
    state.background.release()
    state.background.hold()
    while state.opening:
        sleep(0.002)
        state.background.deliver()
