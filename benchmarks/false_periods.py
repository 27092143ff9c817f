"""How often `search` gives a period to noise, and whether the error of a true period is honest.

    python -m benchmarks.false_periods [noise] [errors] [--curves N]

The curves have the times and error bars of stars in ../shared/catalogue. The noise is drawn from its dense
covariance, and the shapes are written out here, so neither comes from the models that are fitted.
"""

import argparse
from collections import Counter

import numpy as np

from bayests_core import LightCurve, read_light_curve, search
from benchmarks.stars import FOLDER, is_right, stars
from benchmarks.timing import in_processes, print_table

CADENCES = ("rrlyrae_sparse", "asas", "hipparcos", "planets", "quasars", "quiet", "rrlyrae")
KERNELS = {
    "white": lambda lag: 1.0 * (lag == 0),
    "OU": lambda lag: np.exp(-lag),
    "smooth": lambda lag: (1 + np.sqrt(3) * lag) * np.exp(-np.sqrt(3) * lag),
}
SHAPES = {
    "sinusoid": lambda phase: np.cos(2 * np.pi * phase),
    "sawtooth": lambda phase: np.interp(phase % 1, [0, 0.2, 1], [1, -1, 1]),
    "eclipses": lambda phase: np.interp(phase % 1, [0, 0.1, 0.4, 0.5, 0.6, 0.9, 1], [3, 0, 0, 1, 0, 0, 3]),
}
OUTLIER_SHARE, OUTLIER_SIZES = 0.02, (4, 20)  # of the points; in standard deviations of the curve


def cadence(seed, names):
    rng = np.random.default_rng([seed, 1])
    tables = [table for _, table, _ in stars(names[seed % len(names)])]
    return read_light_curve(tables[rng.integers(len(tables))], joint=True), rng


def observed(like, signal, rng):
    return LightCurve(**like.arguments() | {"signal": signal + rng.normal(0, like.error)})


def noise(seed):
    """A third have outliers. The spread is 0.5 to 10 error bars, and the memory from a day to the span."""
    like, rng = cadence(seed, CADENCES)
    kind, spread = list(KERNELS)[seed % 3], np.median(like.error) * 0.5 * 20 ** rng.random()
    covariance = KERNELS[kind](np.abs(like.time[:, None] - like.time) / like.span ** rng.random())
    signal = spread * rng.multivariate_normal(np.zeros(len(like)), covariance, method="eigh")
    if wild := seed // 3 % 3 == 0:
        rows = rng.choice(len(like), max(int(OUTLIER_SHARE * len(like)), 1), replace=False)
        sizes = rng.choice([-1, 1], len(rows)) * rng.uniform(*OUTLIER_SIZES, len(rows))
        signal[rows] += sizes * np.hypot(spread, np.median(like.error))
    verdict = search(observed(like, signal, rng)).judgement
    return kind + " with outliers" * wild, verdict.behaviour, seed if verdict.period else None


def errors(seed):
    """The miss in stated errors; None if the period is not the true one."""
    like, rng = cadence(seed, ("hipparcos",))
    shape, period = list(SHAPES)[seed % 3], 0.2 * 200 ** rng.random()
    size = np.median(like.error) * 3 * 5 ** rng.random()
    verdict = search(observed(like, size * SHAPES[shape](like.time / period + rng.random()), rng)).judgement
    found = is_right(verdict.period, period, like.span)
    return shape, abs(verdict.period - period) / verdict.period_error if found else None


def noise_rows(outcomes):
    for kind in sorted({kind for kind, _, _ in outcomes}):
        own = [(behaviour, seed) for other, behaviour, seed in outcomes if other == kind]
        verdicts = ", ".join(f"{word} {n}" for word, n in Counter(word for word, _ in own).most_common())
        seeds = [seed for _, seed in own if seed is not None]
        yield kind, len(own), len(seeds), verdicts, " ".join(map(str, seeds))


def error_rows(outcomes):
    for shape in (*SHAPES, "all"):
        own = [miss for other, miss in outcomes if shape in (other, "all")]
        found = np.array([miss for miss in own if miss is not None])
        yield shape, len(own), len(found), f"{np.mean(found < 1):.0%}", f"{np.mean(found < 2):.0%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["noise", "errors"])
    parser.add_argument("--curves", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="of the first curve")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.curves) if FOLDER.is_dir() else ()
    if seeds and "noise" in arguments.parts:
        header = ["noise", "curves", "given a period", "verdicts", "the seeds of those"]
        print_table(header, noise_rows(in_processes(noise, seeds)))
    if seeds and "errors" in arguments.parts:
        header = ["shape", "curves", "found", "within one error", "within two"]
        print_table(header, error_rows(in_processes(errors, seeds)))


if __name__ == "__main__":
    main()
