"""How often a search's stated errors, and its detection limit, hold the truth.

    python -m benchmarks.coverage [CASE ...] [--curves N] [--seed N]

The curves are made here from textbook formulas, and not by the models that fit them. An honest error holds
the truth 68% of the time. The limit is read at the true period, on the curves where no period is claimed.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd

from bayests_core import LightCurve, search
from benchmarks.timing import in_processes, print_table
from tests.core.textbook import velocity

START = 2_459_000.0
DATES = ("epoch", "conjunction")
LARGEST_HIDDEN = 7.0  # times the error of a semi-amplitude; a larger sinusoid is always found


def noisy(rng, time, signal, error, **labels):
    return LightCurve(time, signal + rng.normal(0, error, len(time)), error, **labels)


def dips(time, period, middle, duration, ingress):
    from_middle = np.abs((time - middle + period / 2) % period - period / 2)
    return np.clip((duration / 2 - from_middle) / (ingress * duration), 0, 1)


def planet(rng):
    time, period = START + rng.uniform(0, 400, 50), 10 ** rng.uniform(0.5, 1.6)
    size, e, omega = rng.uniform(6, 20), min(abs(rng.normal(0, 0.3)), 0.7), rng.uniform(0, 360)
    periastron = START + 200 + rng.uniform(0, period)
    anomaly = 2 * np.arctan(np.sqrt((1 - e) / (1 + e)) * np.tan(np.radians(90 - omega) / 2))
    conjunction = periastron + period * (anomaly - e * np.sin(anomaly)) / (2 * np.pi)
    jittered = velocity(time, period, size, e, omega, periastron) + rng.normal(0, 1, len(time))
    truth = {"period": period, "semi_amplitude": size, "eccentricity": e, "conjunction": conjunction}
    return noisy(rng, time, jittered, 2.0, signal_unit="m/s"), truth


def transit(rng):
    time, period = START + np.arange(0, 15, 0.025), rng.uniform(2, 4)
    truth = {"period": period, "epoch": START + 7 + rng.uniform(0, period)}
    truth |= {"depth": rng.uniform(0.005, 0.01), "duration": rng.uniform(0.1, 0.2)}
    shape = dips(time, period, truth["epoch"], truth["duration"], rng.uniform(0.05, 0.45))
    return noisy(rng, time, 1 - truth["depth"] * shape, 0.001), truth


def binary(rng):
    time, period = START + rng.uniform(0, 100, 300), rng.uniform(1, 3)
    truth = {"period": period, "epoch": START + 50 + rng.uniform(0, period), "duration": 0.1 * period}
    truth |= {"depth": rng.uniform(0.5, 0.8), "secondary_depth": rng.uniform(0.15, 0.35)}
    shape = partial(dips, time, period, duration=truth["duration"], ingress=rng.uniform(0.1, 0.45))
    first, second = shape(truth["epoch"]), shape(truth["epoch"] + period / 2)
    return noisy(
        rng, time, truth["depth"] * first + truth["secondary_depth"] * second, 0.02, magnitudes=True
    ), truth


def pulsator(rng, change=0.0):
    """An RR Lyrae star's sawtooth. Its epoch is the maximum nearest to mid-data, and `change` is dP/dt."""
    time, period = START + np.append(rng.uniform(0, 400, 148), [0, 400]), rng.uniform(0.5, 0.7)
    heights, first = rng.uniform(0.2, 0.4) * 0.5 ** np.arange(4), rng.random()

    def light(since):
        cycles = since / period - change * (since / period) ** 2 / 2 + first
        return sum(x * np.sin(2 * np.pi * h * cycles) for h, x in enumerate(heights, 1))

    cycle = np.linspace(-period / 2, period / 2, 100_001)
    truth = {"period": period, "semi_amplitude": np.ptp(light(cycle)) / 2}
    truth["epoch"] = START + 200 + cycle[light(cycle).argmax()]
    return noisy(rng, time, 15 - light(time - START - 200), 0.03, magnitudes=True), truth


def changing(rng):
    change = rng.choice([-1, 1]) * rng.uniform(2e-6, 1e-5)
    curve, truth = pulsator(rng, change)
    return curve, truth | {"period_change": change}


def modes(rng):
    time, truth = START + rng.uniform(0, 30, 200), {"period": 1 / rng.uniform(5, 9), "semi_amplitude": 0.02}
    truth["epoch"] = START + 15 + rng.uniform(0, truth["period"])
    waves = 0.02 * np.cos(2 * np.pi * (time - truth["epoch"]) / truth["period"])
    waves += 0.01 * np.cos(2 * np.pi * (rng.uniform(10.3, 12) * (time - START) + rng.random()))
    return noisy(rng, time, 10 - waves, 0.008, magnitudes=True), truth


MEASURED = {x.__name__: x for x in (planet, transit, binary, pulsator, changing, modes)}
NOISES = {"white noise": 0.0, "red noise": 2.0}  # the sd of a damped random walk, over the error bars


def deviations(job):
    """Give each quantity's distance from the truth, in its errors, or nothing if the period is wrong."""
    curve, truth = MEASURED[job[0]](np.random.default_rng([job[1], 5]))
    found = next(iter(search(curve).to_dict()["signals"]), None)
    if found is None or abs(1 / found["period"] - 1 / truth["period"]) > 0.5 / curve.span:
        return {}
    misses = {key: found[key] - x for key, x in truth.items() if found.get(key) is not None}
    misses |= {key: (misses[key] / truth["period"] + 0.5) % 1 - 0.5 for key in DATES if key in misses}
    misses |= {key: misses[key] * truth["period"] for key in DATES if key in misses}
    return {key: x / found["error" if key == "period" else f"{key}_error"] for key, x in misses.items()}


def hidden(job):
    """Give a sinusoid's size over the limit at its period, or NaN if a period is claimed."""
    rng = np.random.default_rng([job[1], 6])
    time = np.sort(rng.choice(120, 60, replace=False) + rng.uniform(0, 0.25, 60))  # one point a night
    covariance = NOISES[job[0]] ** 2 * np.exp(-np.abs(time - time[:, None]) / 10) + 1e-12 * np.eye(len(time))
    period = 10 ** rng.uniform(-1, 1.8)
    waves = np.array([np.cos(2 * np.pi * time / period), np.sin(2 * np.pi * time / period)])
    error = np.trace(waves @ np.linalg.solve(covariance + np.eye(len(time)), waves.T)) ** -0.5 * np.sqrt(2)
    size, angle = rng.uniform(0, LARGEST_HIDDEN) * error, rng.uniform(0, 2 * np.pi)
    signal = size * np.array([np.cos(angle), np.sin(angle)]) @ waves
    signal += np.linalg.cholesky(covariance) @ rng.normal(size=len(time))
    result = search(noisy(rng, time, signal, 1.0))
    limit = result.detection_limit
    return (
        np.nan
        if result.period
        else size / np.interp(np.log(period), np.log(limit.period), limit.semi_amplitude)
    )


def share(is_so):
    return f"{is_so.mean():.0%} ± {np.sqrt(is_so.var() / len(is_so)):.0%}"


def error_rows(cases, seeds):
    for case in (name for name in cases if name in MEASURED):
        found = pd.DataFrame(in_processes(deviations, [(case, seed) for seed in seeds]))
        for key, column in found.items():
            sizes = column.dropna().abs()
            yield case, f"`{key}`", f"{len(sizes)} of {len(seeds)}", share(sizes < 1), share(sizes < 2)


def limit_rows(cases, seeds):
    for case in (name for name in cases if name in NOISES):
        ratios = pd.Series(in_processes(hidden, [(case, seed) for seed in seeds])).dropna()
        yield case, f"{len(ratios)} of {len(seeds)}", share(ratios < 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*MEASURED, *NOISES])
    parser.add_argument("--curves", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0, help="of the first curve")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.curves)
    print_table(
        ["star", "quantity", "measured", "within one error", "within two"], error_rows(arguments.cases, seeds)
    )
    print_table(["a sinusoid in", "undetected", "under the limit"], limit_rows(arguments.cases, seeds))


if __name__ == "__main__":
    main()
