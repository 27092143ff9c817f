"""`search` on twenty simulated modes in a TESS sector, beside a joint least-squares fit by SciPy.

python -m benchmarks.pulsator [--seed N]
"""

import argparse

import numpy as np
from scipy.optimize import curve_fit

from bayests_core import LightCurve, search
from benchmarks.timing import print_table, timed

MODES, FREQUENCIES, SIZES = 20, (5.0, 24.0), (1e-4, 5e-3)  # as in a delta Scuti star
SPAN, DOWNLINK, CADENCE, ERROR = 27.0, 1.0, 2 / 1440, 1e-3  # days, and the error of the relative flux
APART = 3 / SPAN  # so that the sector resolves them


def waves(time, level, *parameters):
    frequency, cosine, sine = np.reshape(parameters, (3, -1))
    angles = 2 * np.pi * np.outer(time, frequency)
    return level + np.cos(angles) @ cosine + np.sin(angles) @ sine


def simulated(seed):
    """The times from mid-sector, the flux, and the true parameters of `waves`."""
    rng, time = np.random.default_rng(seed), np.arange(-SPAN / 2, SPAN / 2, CADENCE)
    time, room = time[np.abs(time) > DOWNLINK / 2], np.ptp(FREQUENCIES) - MODES * APART
    frequency = FREQUENCIES[0] + np.sort(rng.uniform(0, room, MODES)) + APART * np.arange(MODES)
    phasors = np.exp(rng.uniform(*np.log(SIZES), MODES) + 2j * np.pi * rng.random(MODES))
    truth = np.concatenate([[1.0], frequency, phasors.real, phasors.imag])
    return time, waves(time, *truth) + rng.normal(0, ERROR, len(time)), truth


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    time, flux, truth = simulated(parser.parse_args().seed)
    fitted, covariance = curve_fit(waves, time, flux, truth, np.full(len(time), ERROR), absolute_sigma=True)
    frequency, error = fitted[1 : 1 + MODES], np.sqrt(np.diag(covariance))[1 : 1 + MODES]
    run = timed(lambda: search(LightCurve(time, flux, ERROR)).judgement)
    ours, errors = np.array([(1 / x.period, x.error / x.period**2) for x in run.value.signals]).T
    nearest = np.abs(ours[:, None] - frequency).argmin(axis=1)
    offsets, ratios = np.abs(ours - frequency[nearest]) / error[nearest], errors / error[nearest]
    counts = f"{len(time):,}", len(ours), len(set(nearest[offsets < 1])), len(run.value.combinations)
    figures = f"{offsets.max():.2f}", f"{ratios.min():.2f} to {ratios.max():.2f}", f"{run.cpu:.0f}"
    header = ["points", "signals", "modes found", "combinations", "largest offset, in errors"]
    print_table([*header, "errors, over the fit's", "CPU, s"], [[*counts, *figures]])


if __name__ == "__main__":
    main()
