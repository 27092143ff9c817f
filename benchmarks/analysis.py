"""Processor time and peak memory of each analysis, from a short curve to the longest allowed."""

import sys
import time
import tracemalloc

import numpy as np

from bayests_core import LightCurve, compare_live
from bayests_core.analysis.criteria import criteria
from bayests_core.analysis.partitions import partition_posteriors
from bayests_core.analysis.periodogram import periodogram
from bayests_core.analysis.prediction import predict
from bayests_core.analysis.residuals import residuals

MODELS = ("Off+Sin+Stoch", "OU")


def measured(work, *arguments):
    tracemalloc.start()
    began = time.process_time()
    work(*arguments)
    seconds, peak = time.process_time() - began, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2g} s, {peak / 1e6:.0f} MB"


def rows(points):
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 100, points)
    curve = LightCurve(times, np.cos(2 * np.pi * 0.3 * times) + rng.normal(0, 1.2, points), 1.0)
    for name in MODELS:
        # The first draws will do, since the work is capped whatever their number.
        results = compare_live(curve, name, frequency_range=(0.01, 25))
        fit = next(result.fits[name] for result in results if result.fits)
        yield [
            f"{points:,}",
            name,
            measured(predict, fit, np.linspace(0, 100, 1000)),
            measured(criteria, fit),
            measured(residuals, fit),
            measured(partition_posteriors, fit),
            measured(periodogram, curve, 0.01, 25),
        ]


def main(sizes=(100, 10_000, 500_000)):
    list(rows(20))  # loads the compiled kernels
    print("| points | model | prediction | criteria | residuals | partitions | periodogram |")
    print("|---" * 7 + "|")
    for points in sizes:
        for row in rows(points):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*([[int(size) for size in sys.argv[1:]]] if sys.argv[1:] else []))
